"""Tries an outage in the reference year's evidence, and works out each season's ISAC again with it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firmwatt.rules.calendar import Floats, days_between, midnight, slice_within
from firmwatt.rules.isac import DataYear, SeasonShare, Tiers
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, PlanningPeriod
from firmwatt_engine.planning.outages.reference import PricedSeason, Reference
from firmwatt_resource_performance.isac.evidence import YearEvidence

NO_EXEMPTION = 0


class Trial(NamedTuple):
    """What one window costs each priced season, in ZRCs. A cost is NaN if an exemption would leave no ISAC."""

    zrc: Floats
    tier1_exempt_zrc: Floats
    tier2_exempt_zrc: Floats


@dataclass(frozen=True)
class _Season:
    """One priced season: its three data years, and what its ISAC earns."""

    years: tuple[int, ...]  # indexes into `Trials._evidence`
    tiers: Tiers
    zrc_per_isac_mw: float
    most_isac_mw: float


class Trials:
    """Outages of one length and size, on any day of the three data years.

    A day is given by its index in `days`. The days form a ring: the one after the last is the first.
    """

    def __init__(self, reference: Reference, length: int, mw: float | None) -> None:
        self._reference, self._length, timezone = reference, length, reference.bench.settings.timezone
        self.data_years = PlanningPeriod(reference.year).data_years
        self.days = days_between(f"{self.data_years[0] - 1}-09-01", f"{self.data_years[-1]}-08-31")
        self._index = {day: at for at, day in enumerate(self.days)}
        self._midnights = [midnight(day, timezone) for day in (*self.days, f"{self.data_years[-1]}-09-01")]
        # Seasons share their evidence, unless the unit's registration changes within the planning year.
        distinct = {id(each): each for season in reference.priced.values() for each in season.working.years}
        self._evidence = list(distinct.values())
        self._seasons = [_season(each, list(distinct)) for each in reference.priced.values()]
        self._icap_mw = [self._icap_by_hour(each) for each in self._evidence]
        self._left_mw = [np.maximum(each - (np.inf if mw is None else mw), 0.0) for each in self._icap_mw]
        self._obstacles = self._obstacles_by_day()
        self._tried: dict[int, Trial] = {}

    def same_day(self, day: str, data_year: int) -> int:
        """Returns the day of a data year that has this month and day. 28 February stands in for a missing 29th."""
        year = data_year - (day[5:] >= "09-01")
        return self._index.get(f"{year}{day[4:]}", self._index.get(f"{year}-02-28", 0))

    def obstacle(self, start: int) -> str | None:
        """Returns why the evidence cannot price the window that starts on this day, or None if it can."""
        found = (self._obstacles.get(day % len(self.days)) for day in range(start, start + self._length))
        return next(filter(None, found), None) if self._obstacles else None

    def cost(self, start: int) -> Trial:
        """Returns the ZRCs with ICAP available throughout the window, less those with the outage."""
        start %= len(self.days)
        if start not in self._tried:
            parts = self._parts(start)
            whole = self._zrcs(parts, self._icap_mw, NO_EXEMPTION)
            self._tried[start] = Trial(*(whole - self._zrcs(parts, self._left_mw, tier) for tier in (0, 1, 2)))
        return self._tried[start]

    def _parts(self, start: int) -> dict[int, list[slice]]:
        """Returns the window's hours in each data year that it touches."""
        stop, count = start + self._length, len(self.days)
        spans = [(start, min(stop, count)), (0, max(0, stop - count))]
        parts: dict[int, list[slice]] = {}
        for at, year in enumerate(self._evidence):
            for first, end in spans:
                part = slice_within(range(self._midnights[first], self._midnights[end]), year.hours)
                if part.start < min(part.stop, len(year.hours)):
                    parts.setdefault(at, []).append(part)
        return parts

    def _zrcs(self, parts: dict[int, list[slice]], levels_mw: list[Floats], exempt_tier: int) -> Floats:
        """Returns each season's unrounded ZRCs, with these readings and this exemption in the window's hours."""
        edited = {at: _edited(self._evidence[at].counted, parts[at], levels_mw[at], exempt_tier) for at in parts}
        ra_hours, zrcs = self._reference.options.ra_hours, []
        for season in self._seasons:
            shares = [
                SeasonShare(edited[at], share.hours, ra_hours) if at in edited else share
                for at, share in zip(season.years, season.tiers.shares, strict=True)
            ]
            tiers = Tiers(shares, season.tiers.tier2_weight)
            isac_mw = min(tiers.isac_mw, season.most_isac_mw) if tiers.tier1_hours and tiers.tier2_entries else np.nan
            zrcs.append(isac_mw * season.zrc_per_isac_mw)
        return np.array(zrcs)

    def _icap_by_hour(self, year: YearEvidence) -> Floats:
        icap_mw = np.zeros(len(year.hours))
        for season, priced in self._reference.priced.items():
            icap_mw[year.slice_of(season)] = priced.working.row.icap_mw
        return icap_mw

    def _obstacles_by_day(self) -> dict[int, str]:
        """Returns the days in which an outage would seem to cost nothing, only for want of evidence, and why."""
        reference, midnights, found = self._reference, np.array(self._midnights), {}

        def mark(hours: range, why: str) -> None:
            found.update(dict.fromkeys(range(*midnights.searchsorted([hours.start, hours.stop]).tolist()), why))

        for year in self._evidence:
            first, stop = midnights.searchsorted([year.hours.start, year.hours.stop]).tolist()
            for day in np.flatnonzero(~year.in_service[midnights[first:stop] - year.hours.start]).tolist():
                found[first + day] = f"it was not in service in that part of data year {year.year}"
            if year.in_service.any() and not year.counted.has_reading.any():
                table = next(iter(reference.priced.values())).working.table
                mark(year.hours, f"data year {year.year} has no {table} readings; submit them, and its ra_hours")
            for season in SEASONS:
                if why := reference.unpriced.get(season):
                    hours = EvidencePeriod(year.year, season).hours(year.timezone)
                    mark(hours, f"its {season} credit does not rest on an ISAC, as {why}")
        return found


def _edited(year: DataYear, parts: list[slice], level_mw: Floats, exempt_tier: int) -> DataYear:
    available_mw, tiers = year.available_mw.copy(), year.exempt_tier.copy()
    for part in parts:
        available_mw[part], tiers[part] = level_mw[part], exempt_tier
    return DataYear(available_mw, year.seasonal_ra, year.annual_ra, tiers)


def _season(priced: PricedSeason, evidence_ids: list[int]) -> _Season:
    """Reads the ratio and the share from the credit's steps, since a cap that binds sets `zrc_per_isac_mw` to 0."""
    credit, working = priced.credit, priced.working
    steps = {step["name"]: step["value"] for step in credit["steps"]}
    return _Season(
        years=tuple(evidence_ids.index(id(each)) for each in working.years),
        tiers=working.tiers,
        zrc_per_isac_mw=steps["UCAP/ISAC ratio"] * steps.get("Deliverable share", 1.0),
        most_isac_mw=credit["icap_mw"] if credit["icap_mw"] < working.row.icap_mw else np.inf,
    )
