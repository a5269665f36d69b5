"""Ranks each year's daily peaks of load (BPM 4.2.3.3.1), and chooses the planning years."""

from collections.abc import Iterator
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
from firmwatt.rules.peaks import PEAK_DAYS, latest_hour, peak_positions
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
        found = [
            PeakHoursDetected(year=year, hours=hours)
            for year in self._load.years(self.zone)
            if (hours := self._ranked(year))
        ]
        out.replace_all(topics.PEAK_HOURS, found)
        out.replace_all(topics.SAMPLE_HOURS, map(_to_sample, found))
        out.put(topics.PLANNING_YEARS, PlanningYearsChosen(years=self._planning_years()))

    @remembered
    def _ranked(self, year: int) -> list[PeakHour]:
        hours, load_mw = year_hours(year, self.zone), self._load.year(year, self.zone)
        return [
            {"rank": rank, "interval_end": (int(hours.hour[at]) + 1) * HOUR_MS, "load_mw": float(load_mw[at])}
            for rank, at in enumerate(peak_positions(hours, load_mw, *astuple(self._choice)), 1)
        ]

    def _planning_years(self) -> list[PlanningYear]:
        latest = latest_hour(self._hours_with_load())
        return [
            {
                "planning_year": year,
                "load_complete": self._reaches(midnight(f"{year - 1}-10-01", self.zone) - 1, latest),
            }
            for year in sorted(set(self.settings.planning_years) or self._current_years(latest))
        ]

    def _reaches(self, hour: int, latest: int | None) -> bool:
        return (latest or 0) >= hour or not np.isnan(self._load.hours(hour, hour + 1)[0])

    def _current_years(self, latest: int | None) -> set[int]:
        """A year with commitments stays, since its must-offer obligations rest on its credits."""
        committed = {year for year in self._committed.periods() if self._committed.at(year)}
        if latest is None:
            return committed
        current = planning_year_of(day_of(latest, self.zone))
        return {current, current + 1, *committed}

    def _hours_with_load(self) -> Iterator[int]:
        """The latest first."""
        for block in reversed(self._load.periods()):
            load_mw = series.unpack(self._load.at(block).get(SYSTEM, series.EMPTY_BLOCK))
            yield from reversed((block * series.BLOCK_HOURS + np.flatnonzero(~np.isnan(load_mw))).tolist())


def _to_sample(found: PeakHoursDetected) -> SampleHoursChosen:
    starts = sorted(hour["interval_end"] // HOUR_MS - 1 for hour in found["hours"])
    return SampleHoursChosen(year=found["year"], hours=starts)


STAGE = Stage(
    service="peak-hours",
    handler=PeakHours,
    writes=(topics.PEAK_HOURS, topics.SAMPLE_HOURS, topics.PLANNING_YEARS),
    partitioned=False,
    settings=("timezone", "planning_years"),
    state_version=2,
)
