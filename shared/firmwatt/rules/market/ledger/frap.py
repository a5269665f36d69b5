"""Fixed resource adequacy plans (BPM 5.3)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from firmwatt.rules.calendar import HOUR_MS, day_of
from firmwatt.rules.market.amounts import EPSILON_MW
from firmwatt.rules.market.ledger.facts import Huc, LedgerFacts
from firmwatt.rules.market.ledger.results import Frap, Refused, in_mw
from firmwatt.rules.market.zones import Zone

DUE_BUSINESS_DAY = 7  # of March


class FrapTest(NamedTuple):
    """The result of a FRAP's test: the local MW that its remote MW need, and the remote MW that its local MW allow."""

    passes: bool
    least_local_mw: float
    most_remote_mw: float


def local_share(zone: Zone) -> float:
    """Returns the fraction of each FRAP for this zone that must lie inside it: LCR / PRMR, at most 1."""
    return zone.lcr_mw / max(zone.prmr_mw, zone.lcr_mw) if zone.lcr_mw > 0 else 0.0


def frap_test(local_mw: float, remote_mw: float, share: float) -> FrapTest:
    """Tests whether local >= share x (local + remote). A share of 1 allows no remote ZRC, and 0 allows any number."""
    most_remote_mw = local_mw * (1 - share) / share if share > 0 else math.inf
    least_local_mw = remote_mw * share / (1 - share) if share < 1 else math.inf if remote_mw else 0.0
    return FrapTest(remote_mw <= most_remote_mw + EPSILON_MW, least_local_mw, most_remote_mw)


@lru_cache(maxsize=256)
def frap_deadline(planning_year: int) -> str:
    """Returns the day on which FRAPs are due. It counts weekdays, since no federal holiday falls in March."""
    days = (date(planning_year, 3, day) for day in range(1, 32))
    return [day for day in days if day.weekday() < 5][DUE_BUSINESS_DAY - 1].isoformat()


def lateness_warnings(time: int, facts: LedgerFacts) -> list[str]:
    due = frap_deadline(facts.period.year)
    return [f"FRAPs were due on {due}."] if day_of(time // HOUR_MS, facts.timezone) > due else []


def path_warnings(fraps: Iterable[Frap], hucs: Iterable[Huc], zones: Mapping[str, Zone]) -> list[str]:
    """Returns a warning for each zone whose limits the FRAPs, or the HUCs, exceed (BPM Appendix M).

    They may bring in at most the zone's requirement less its LCR, and take out at most its CEL.
    """
    paths = [(frap.zone, frap.load_zone, frap.mw) for frap in fraps]
    return [*_beyond_limits("FRAPs", paths, zones), *_beyond_limits("HUCs", hucs, zones)]


def _beyond_limits(what: str, paths: Iterable[tuple[str, str, float]], zones: Mapping[str, Zone]) -> list[str]:
    into_mw: defaultdict[str, float] = defaultdict(float)
    out_mw: defaultdict[str, float] = defaultdict(float)
    for source, sink, mw in sorted(paths):
        if source != sink:
            into_mw[sink] += mw
            out_mw[source] += mw
    warnings = []
    for name, zone in sorted(zones.items()):
        room_mw = max(0.0, zone.required_mw - zone.lcr_mw)
        if into_mw[name] > room_mw + EPSILON_MW:
            warnings.append(f"{what} into zone {name} exceed its requirement less its LCR, {in_mw(room_mw)}.")
        if zone.cel_mw is not None and out_mw[name] > max(0.0, zone.cel_mw) + EPSILON_MW:
            warnings.append(f"{what} out of zone {name} exceed its export limit, {in_mw(zone.cel_mw)}.")
    return warnings


class Plans:
    """Every LSE's plan for each of its zones. Amounts are tenths of a MW."""

    def __init__(self, facts: LedgerFacts) -> None:
        self._facts = facts
        self._zones_served: defaultdict[str, list[str]] = defaultdict(list)
        for lse, zone in sorted(facts.obligations):
            self._zones_served[lse].append(zone)
        self._local: Counter[tuple[str, str]] = Counter()
        self._remote: Counter[tuple[str, str]] = Counter()
        self._planned: Counter[tuple[str, str, str, str]] = Counter()

    @property
    def fraps(self) -> list[Frap]:
        return [Frap(*names, amount / 10) for names, amount in sorted(self._planned.items())]

    def add(self, lse: str, resource: str, load_zone: str | None, amount: int) -> str:
        """Adds ZRCs to an LSE's FRAP and returns its load zone. Raises Refused if the FRAP would fail a test."""
        load_zone = self._load_zone(lse, load_zone)
        zone = self._facts.zone_of(resource)
        if zone is None:
            raise Refused("zone", f"{resource} has no zone. Give it one in resources.")
        if zone not in self._facts.zones:
            raise Refused("zone", f"{resource} is in zone {zone}, which is not in zones.")
        self._test_prmr(lse, load_zone, amount)
        if zone == load_zone:
            self._local[lse, load_zone] += amount
        else:
            self._test_local_share(lse, load_zone, amount)
            self._remote[lse, load_zone] += amount
        self._planned[lse, resource, zone, load_zone] += amount
        return load_zone

    def _load_zone(self, lse: str, named: str | None) -> str:
        served = self._zones_served[lse]
        if not named and not served:
            raise Refused("obligation", f"{lse} has no PRMR in any zone. Supply its peak_forecasts.")
        if not named and len(served) > 1:
            raise Refused("zone", f"{lse} has load in zones {', '.join(served)}. Name one as load_zone.")
        zone = named or served[0]
        if zone not in self._facts.zones:
            raise Refused("zone", f"The load zone, {zone}, is not in zones.")
        if zone not in served:
            raise Refused("obligation", f"{lse} has no PRMR in zone {zone}. Supply its peak_forecasts.")
        return zone

    def _test_prmr(self, lse: str, zone: str, amount: int) -> None:
        obligation = self._facts.obligations[lse, zone]
        planned_mw = (self._local[lse, zone] + self._remote[lse, zone] + amount) / 10
        over_mw = planned_mw + obligation.opted_out_mw - obligation.prmr_mw
        if over_mw > EPSILON_MW:
            opted_out = f" less the {in_mw(obligation.opted_out_mw)} opted out" if obligation.opted_out_mw else ""
            message = f"The FRAP for zone {zone} would be {in_mw(over_mw)} over the PRMR of {in_mw(obligation.prmr_mw)}"
            raise Refused("prmr", f"{message}{opted_out}.", over_mw)

    def _test_local_share(self, lse: str, zone: str, amount: int) -> None:
        local_mw, remote_mw = self._local[lse, zone] / 10, (self._remote[lse, zone] + amount) / 10
        test = frap_test(local_mw, remote_mw, local_share(self._facts.zones[zone]))
        if test.passes:
            return
        over_mw = remote_mw - test.most_remote_mw
        if math.isinf(test.least_local_mw):
            why = "Its LCR is its whole PRMR, so none is allowed."
        else:
            why = (
                f"At this entry's time it has {in_mw(local_mw)} of local ZRCs, which allow "
                f"{in_mw(test.most_remote_mw)}; {in_mw(remote_mw)} need {in_mw(test.least_local_mw)}. "
                "Later entries do not count, so enter local ZRCs first."
            )
        message = f"The FRAP for zone {zone} would have {in_mw(over_mw)} too much from outside the zone. {why}"
        raise Refused("local_share", message, over_mw)
