"""Chooses the planning year on whose evidence an outage is tried, and checks that the unit can be priced on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from firmwatt.errors import FirmwattError
from firmwatt.events import input_tables
from firmwatt.events.series import unpack
from firmwatt.records import CreditChanged, Exemption, Season
from firmwatt.rules.calendar import HOUR_MS, month_of
from firmwatt.rules.isac import is_judged_on_availability
from firmwatt.rules.plausible import awaited_in_mw
from firmwatt.rules.seasons import DATA_YEARS, PlanningPeriod, data_year_of
from firmwatt.settings import Seasons
from firmwatt_engine.credits import unknown_resource
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import OUTPUT
from firmwatt_engine.planning.carried import carry_forward
from firmwatt_engine.planning.workbench import Workbench
from firmwatt_resource_performance.isac.evidence import Gatherer
from firmwatt_resource_performance.isac.judge import Workings
from firmwatt_resource_performance.isac.ra_sets import RaSets
from firmwatt_resource_performance.isac.working import SeasonWorking
from firmwatt_resource_performance.meters import Meters


@dataclass(frozen=True)
class PricedSeason:
    """A credit that rests on an ISAC, with the working of that ISAC."""

    credit: CreditChanged
    working: SeasonWorking


@dataclass(frozen=True)
class Reference:
    """One unit in the reference year. Each season is either `priced`, or has in `unpriced` the reason why not.

    `carried` says which figures the year has taken from an earlier one, as in a forecast.
    """

    bench: Workbench
    resource: str
    year: int
    options: Seasons
    priced: Mapping[Season, PricedSeason]
    unpriced: Mapping[Season, str]
    carried: Sequence[str]


def latest_reading(facts: Facts, resource: str) -> int | None:
    """Returns the hour of the resource's latest availability or meter reading, or None if it has none."""
    hours = []
    for topic, run in facts.with_own_names().submission.events:
        is_reading = topic in (input_tables.AVAILABILITY.submitted, input_tables.METER.submitted)
        if is_reading and run["resource"] == resource and not run["deleted"]:
            for at in np.flatnonzero(~np.isnan(unpack(run["mw"])))[-1:].tolist():
                hours.append((run["interval_start"] + at * run["interval_minutes"] * 60_000) // HOUR_MS)
    return max(hours, default=None)


def reference(facts: Facts, resource: str, year: int | None, latest_hour: int | None) -> Reference:
    """Returns the unit in this planning year or, for None, in the latest whose evidence is complete.

    Raises FirmwattError if the evidence is not complete, or if none of the year's credits rests on an ISAC.
    """
    options = facts.settings.seasons
    if options is None or (year is not None and year < options.from_year):
        why = "firmwatt.toml has no [seasons], so every year is" if options is None else f"planning year {year} is"
        fix = "add [seasons], with from_year" if options is None else f"choose {options.from_year} or later"
        raise FirmwattError(
            f"{why} annual, and an annual credit does not rest on an ISAC, so an outage cannot be priced; {fix}"
        )
    newest = year or _newest_year(latest_hour, options, facts.settings.timezone)
    unit = _Unit(Workbench(facts, range(newest, newest + 1)), resource, options)
    earlier = () if year else range(newest - 1, max(options.from_year, newest - DATA_YEARS) - 1, -1)
    chosen = next((each for each in (newest, *earlier) if unit.has_isac(each) and not unit.awaits(each)), newest)
    if chosen != newest:
        unit = _Unit(Workbench(facts, range(chosen, chosen + 1)), resource, options)
    return unit.in_year(chosen)


def _newest_year(latest_hour: int | None, options: Seasons, timezone: str) -> int:
    """Returns the latest seasonal planning year whose data years have ended by the end of this hour."""
    if latest_hour is None:
        return options.from_year
    return max(options.from_year, data_year_of(month_of(latest_hour + 1, timezone)))


class _Unit:
    """One resource's ISAC workings, from the readings and RA hours that a workbench holds."""

    def __init__(self, bench: Workbench, resource: str, options: Seasons) -> None:
        self._bench, self._resource, self._options = bench, resource, options
        self._history, state, timezone = bench.results.registry[resource], bench.state(OUTPUT), bench.settings.timezone
        if not self._history.rows:
            raise FirmwattError(unknown_resource(bench.results, resource))
        exemptions = [
            Exemption(start=row["start"], end=row["end"], tier=row["tier"], revision=0, deleted=False)
            for row in bench.rows(input_tables.EXEMPTIONS, resource)
        ]
        self._gatherer = Gatherer(Meters(state, 0, timezone), resource, self._history, exemptions)
        self._workings = Workings(self._gatherer, RaSets(state, timezone), options)

    def has_isac(self, year: int) -> bool:
        return any(not working.why_none() for working in self._of(year).values())

    def awaits(self, year: int) -> list[str]:
        """Returns the evidence that the year's ISACs still need."""
        awaited: list[str] = []
        for working in self._of(year).values():
            awaited += working.awaits_ra_hours()
            if not self._gatherer.reaches(working.years[-1].hours[-1], working.row):
                awaited.append(f"{working.table}: {self._resource}, through {year - 1}-08-31")
            if working.is_plainly_not_in_mw:
                awaited.append(awaited_in_mw(working.table, self._resource))
        return list(dict.fromkeys(awaited))

    def in_year(self, year: int) -> Reference:
        carried = carry_forward(self._bench)
        credits = {credit["season"]: credit for credit in self._bench.results.credits_of(self._resource, year)}
        workings, priced, unpriced = self._of(year), {}, {}
        for period in self._bench.settings.planning_periods(year):
            credit, working = credits.get(period.season), workings.get(period.season)
            if credit and working and credit["zrc_per_isac_mw"] is not None:
                priced[period.season] = PricedSeason(credit, working)
            else:
                unpriced[period.season] = self._why_unpriced(period, credit, working)
        needs = "; ".join(self.awaits(year))
        if not priced:
            raise FirmwattError(
                f"{self._resource}'s credits for planning year {year} do not rest on an ISAC, so an outage cannot be "
                f"priced: {next(iter(unpriced.values()))}" + (f". It needs {needs}" if needs else "")
            )
        if needs:
            raise FirmwattError(
                f"{self._resource}'s evidence for planning year {year} is not complete, so an outage cannot be priced "
                f"on it. It needs {needs}"
            )
        return Reference(self._bench, self._resource, year, self._options, priced, unpriced, carried)

    def _of(self, year: int) -> dict[Season, SeasonWorking]:
        periods = self._bench.settings.planning_periods(year)
        return {period.season: working for period in periods if (working := self._workings.of(period))}

    def _why_unpriced(self, period: PlanningPeriod, credit: CreditChanged | None, working: SeasonWorking | None) -> str:
        row = self._history.accredited(period)
        if row is None or credit is None:
            return f"it is not in service on {period.first_day}"
        if working:
            return working.why_none() or credit["reason"] or "it takes its class's share of ICAP, whatever its ISAC"
        if is_judged_on_availability(row, direct_loss_of_load=True):
            return f"a {row.type} resource has an ISAC only from planning year {self._options.dlol_from_year}"
        kind = "use-limited" if row.use_limited else "behind the meter" if row.behind_meter else f"of type {row.type}"
        return f"it is {kind}, so its SAC is its UCAP"
