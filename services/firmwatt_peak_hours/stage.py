"""Ranks each year's daily peaks of load (BPM 4.2.3.3.1), and chooses the planning years."""

from dataclasses import astuple, dataclass

import numpy as np

from firmwatt.events import series, topics
from firmwatt.records import (
    CommitmentsReported,
    PeakHour,
    PeakHoursDetected,
    PlanningYear,
    PlanningYearsChosen,
    SampleHoursChosen,
)
from firmwatt.rules.calendar import HOUR_MS, PEAK_MONTHS, day_of, midnight, planning_year_of, year_hours
from firmwatt.rules.peaks import PEAK_DAYS, peak_positions
from firmwatt.settings import Settings
from firmwatt.stages.facts import ByPeriod
from firmwatt.stages.handlers import FleetHandler, Outbox, remembered
from firmwatt.stages.holdings import Blocks
from firmwatt.stages.spans import SYSTEM
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State


@dataclass(frozen=True)
class Choice:
    """Which hours count as peaks. The service uses MISO's choice; `firmwatt peaks` may use another."""

    months: tuple[int, ...] = PEAK_MONTHS
    top: int = PEAK_DAYS
    any_day: bool = False


MISO = Choice()


class PeakHours(FleetHandler):
    def __init__(self, state: State, settings: Settings, partition: int, choice: Choice = MISO) -> None:
        super().__init__(state, settings, partition)
        self._choice = choice
        self._load = Blocks(state, "load")
        self._committed = ByPeriod[int, bool](state, "committed")  # by planning year
        self.on(topics.LOAD, self._load.keep)
        self.on(topics.COMMITMENTS, self._keep_commitments)

    def _keep_commitments(self, reported: CommitmentsReported) -> None:
        any_zrc = any(row["zrc"] for row in reported["rows"])
        self._committed.put(reported["resource"], reported["period"], any_zrc or None)

    def derive(self, out: Outbox) -> None:
        for year in self._load.years(self.zone):
            if hours := self._ranked(year):
                starts = sorted(hour["interval_end"] // HOUR_MS - 1 for hour in hours)
                out.put(topics.PEAK_HOURS, PeakHoursDetected(year=year, hours=hours))
                out.put(topics.SAMPLE_HOURS, SampleHoursChosen(year=year, hours=starts))
        out.put(topics.PLANNING_YEARS, PlanningYearsChosen(years=self._planning_years()))

    @remembered
    def _ranked(self, year: int) -> list[PeakHour]:
        hours, load_mw = year_hours(year, self.zone), self._load.year(year, self.zone)
        return [
            {"rank": rank, "interval_end": (int(hours.hour[at]) + 1) * HOUR_MS, "load_mw": float(load_mw[at])}
            for rank, at in enumerate(peak_positions(hours, load_mw, *astuple(self._choice)), 1)
        ]

    def _planning_years(self) -> list[PlanningYear]:
        latest = self._latest_hour()
        return [
            {"planning_year": year, "load_complete": (latest or 0) + 1 >= midnight(f"{year - 1}-10-01", self.zone)}
            for year in sorted(set(self.settings.planning_years) or self._current_years(latest))
        ]

    def _current_years(self, latest: int | None) -> set[int]:
        """A year with commitments stays, since its must-offer obligations rest on its credits."""
        committed = {year for year in self._committed.periods() if self._committed.at(year)}
        if latest is None:
            return committed
        current = planning_year_of(day_of(latest, self.zone))
        return {current, current + 1, *committed}

    def _latest_hour(self) -> int | None:
        """The last that has load."""
        block = max(self._load.periods(), default=None)
        if block is None:
            return None
        known = np.flatnonzero(~np.isnan(series.unpack(self._load.at(block)[SYSTEM])))
        return block * series.BLOCK_HOURS + int(known[-1])


STAGE = Stage(
    service="peak-hours",
    handler=PeakHours,
    writes=(topics.PEAK_HOURS, topics.SAMPLE_HOURS, topics.PLANNING_YEARS),
    partitioned=False,
    settings=("timezone", "planning_years"),
)
