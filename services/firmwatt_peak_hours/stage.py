"""Ranks each year's daily peaks of load (BPM 4.2.3.3.1), finds the RA hours, and chooses the planning years."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace

import numpy as np

from firmwatt import records
from firmwatt.events import input_tables, series, topics
from firmwatt.records import PeakHour, PeakHoursDetected, PlanningYear, RaHoursChosen, SampleHoursChosen
from firmwatt.rules.calendar import HOUR_MS, PEAK_MONTHS, add_days, day_of, hours_touched, midnight, planning_year_of
from firmwatt.rules.peaks import PEAK_DAYS, latest_hour, peak_positions
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, PlanningPeriod, data_year_hours
from firmwatt.settings import Seasons, Settings
from firmwatt.stages.common_facts import Blocks, Parameters
from firmwatt.stages.facts import ByPeriod, Shared, SystemWide
from firmwatt.stages.handlers import FleetHandler, Outbox, memoized
from firmwatt.stages.spans import SYSTEM
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_peak_hours.ra_hours import Tightness, posted_sets


@dataclass(frozen=True)
class Choice:
    """Which hours count as peaks. The service uses MISO's choice; `firmwatt peaks` may use another."""

    months: tuple[int, ...] = PEAK_MONTHS
    top: int = PEAK_DAYS
    any_day: bool = False


MISO = Choice()


class PeakHours(FleetHandler):
    """Publishes the peak hours, the hours in which to sample output, the RA hours and the planning years."""

    def __init__(self, state: State, settings: Settings, partition: int, choice: Choice = MISO) -> None:
        super().__init__(state, settings, partition)
        self._choice = choice
        self.load = Blocks(state, "load")
        self._cushion = Blocks(state, "supply_cushion")
        self._emergencies = Shared[list[records.Emergency]](state, "emergencies")
        self._posted = SystemWide[int, list[records.PostedHour]](state, "ra_hours")  # by day
        self._published = Shared[list[records.PublishedPeakHour]](state, "published_peak_hours")
        self._parameters = Parameters(state, self.timezone)
        self._committed = ByPeriod[int, bool](state, "committed")  # by planning year
        self._official = ByPeriod[int, bool](state, "official")
        self.on(input_tables.LOAD.facts, self.load.keep)
        self.on(input_tables.SUPPLY_CUSHION.facts, self._cushion.keep)
        self.on(input_tables.EMERGENCIES.facts, lambda new: self._emergencies.put(new["rows"]))
        self.on(input_tables.RA_HOURS.facts, lambda new: self._posted.put(new["period"], new["rows"] or None))
        self.on(input_tables.PUBLISHED_PEAK_HOURS.facts, lambda new: self._published.put(new["rows"]))
        self.on(input_tables.MARKET_PARAMETERS.facts, self._parameters.keep)
        self.on(input_tables.COMMITMENTS.facts, self._keep_commitments)
        self.on(input_tables.OFFICIAL_CREDITS.facts, self._keep_official)

    def _keep_commitments(self, reported: records.CommitmentsReported) -> None:
        any_zrc = any(row["zrc"] for row in reported["rows"])
        self._committed.put(reported["resource"], reported["period"], any_zrc or None)

    def _keep_official(self, reported: records.OfficialCreditsReported) -> None:
        self._official.put(reported["resource"], reported["period"], bool(reported["rows"]) or None)

    def derive(self, out: Outbox) -> None:
        evidence_periods = self.load.evidence_periods(self.timezone, self.settings.evidence_seasons)
        found = {
            evidence_period: hours for evidence_period in evidence_periods if (hours := self.ranked(evidence_period))
        }
        published = self.published_hours()
        out.replace_all(
            topics.PEAK_HOURS, [PeakHoursDetected(year=at.year, season=at.season, hours=found[at]) for at in found]
        )
        out.replace_all(
            topics.SAMPLE_HOURS,
            [_to_sample(at, found.get(at, []), published.get(at, [])) for at in sorted({*found, *published})],
        )
        out.replace_all(topics.RA_HOUR_SETS, self._ra_hours(self.settings.seasons) if self.settings.seasons else [])
        out.put(topics.PLANNING_YEARS, records.PlanningYearsChosen(years=self._planning_years(list(published))))

    @memoized
    def ranked(self, evidence_period: EvidencePeriod) -> list[PeakHour]:
        hours, load_mw = evidence_period.calendar(self.timezone), self.load.during(evidence_period, self.timezone)
        choice = (
            self._choice
            if evidence_period.season == "annual"
            else replace(self._choice, months=evidence_period.peak_months)
        )
        return [
            {"rank": rank, "interval_end": (int(hours.hour[at]) + 1) * HOUR_MS, "load_mw": float(load_mw[at])}
            for rank, at in enumerate(peak_positions(hours, load_mw, *astuple(choice)), 1)
        ]

    def published_hours(self) -> dict[EvidencePeriod, list[int]]:
        found: dict[EvidencePeriod, list[int]] = {}
        for row in self._published.get() or ():
            hour, season = row["interval_start"] // HOUR_MS, row["season"]
            if season in self.settings.evidence_seasons:
                found.setdefault(EvidencePeriod.holding(hour, season, self.timezone), []).append(hour)
        return found

    def _ra_hours(self, options: Seasons) -> list[RaHoursChosen]:
        years = {evidence_period.year for evidence_period in self._cushion.evidence_periods(self.timezone, SEASONS)}
        for hours in filter(None, (hours_touched(row["start"], row["end"]) for row in self._emergencies.get() or ())):
            years.update(
                range(
                    EvidencePeriod.around(hours[0], self.timezone).year,
                    EvidencePeriod.around(hours[-1], self.timezone).year + 1,
                )
            )
        derived = [found for year in sorted(years) if (found := self._derived(year, options))]
        sets = [chosen for chosen, _ in derived]
        if derived:
            sets[-1] = {**sets[-1], "forming": EvidencePeriod.around(derived[-1][1], self.timezone).season}
        return [*self._posted_sets(), *sets]

    @memoized
    def _posted_sets(self) -> list[RaHoursChosen]:
        return posted_sets((row for rows in self._posted.all().values() for row in rows), self.timezone)

    @memoized
    def _derived(self, year: int, options: Seasons) -> tuple[RaHoursChosen, int] | None:
        """Returns a year's derived RA hours, and the latest hour of the data that they were chosen from.

        Returns None if the year has no margin and no emergency.
        """
        tightness = self.tightness(year)
        latest = tightness.latest_hour()
        return None if latest is None else (tightness.derived_set(options), latest)

    def tightness(self, year: int) -> Tightness:
        """Returns a data year's margins and emergencies, so far as they are known."""
        hours = data_year_hours(year, self.timezone)
        cushion_mw, load_mw = (each.hours(hours.start, hours.stop) for each in (self._cushion, self.load))
        return Tightness(year, cushion_mw, load_mw, self._emergencies.get() or (), self.timezone)

    def _planning_years(self, published: list[EvidencePeriod]) -> list[PlanningYear]:
        latest = latest_hour(self._hours_with_load())
        years = sorted(set(self.settings.planning_years) or self._current_years(latest))
        return [
            {
                "planning_year": period.year,
                "season": period.season,
                "load_complete": self._reaches_end_of(period, latest),
                "published_peak_years": sorted(
                    evidence_period.year
                    for evidence_period in published
                    if evidence_period.season == period.season and evidence_period.year < period.year
                ),
            }
            for year in years
            for period in self.settings.planning_periods(year)
        ]

    def _reaches_end_of(self, period: PlanningPeriod, latest: int | None) -> bool:
        hour = midnight(add_days(period.last_evidence_period.last_peak_day, 1), self.timezone) - 1
        return (latest or 0) >= hour or not np.isnan(self.load.hours(hour, hour + 1)[0])

    def _current_years(self, latest: int | None) -> set[int]:
        """Returns the planning years to accredit when the settings name none.

        They are the year of the latest load, the year after it, and any year that has commitments, official credits or
        published figures.
        """
        named = {year for table in (self._committed, self._official) for year in table.periods() if table.at(year)}
        named.update(self._parameters.all())
        if latest is None:
            return named
        current = planning_year_of(day_of(latest, self.timezone))
        return {current, current + 1, *named}

    def _hours_with_load(self) -> Iterator[int]:
        """Yields the hours that have load, latest first."""
        for block in reversed(self.load.periods()):
            load_mw = series.unpack(self.load.at(block).get(SYSTEM, series.EMPTY_BLOCK))
            yield from reversed((block * series.BLOCK_HOURS + np.flatnonzero(~np.isnan(load_mw))).tolist())


def _to_sample(evidence_period: EvidencePeriod, found: list[PeakHour], published: list[int]) -> SampleHoursChosen:
    starts = sorted(hour["interval_end"] // HOUR_MS - 1 for hour in found)
    return SampleHoursChosen(
        year=evidence_period.year, season=evidence_period.season, hours=starts, published_hours=sorted(published)
    )


STAGE = Stage(
    service="peak-hours",
    handler=PeakHours,
    writes=(topics.PEAK_HOURS, topics.SAMPLE_HOURS, topics.RA_HOUR_SETS, topics.PLANNING_YEARS),
    partitioned=False,
    settings=("timezone", "planning_years", "seasons"),
    state_version=3,
)
