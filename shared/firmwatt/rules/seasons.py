"""Defines the period that a credit is for, and the periods of its evidence. Each is a whole year or one season.

A month is year x 12 + (month - 1). Data year N runs from 1 September N-1 to 31 August N.
"""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from firmwatt.records import Season
from firmwatt.rules.calendar import (
    PEAK_MONTHS,
    Hours,
    add_days,
    midnight,
    month_of,
    month_start,
    planning_year_of,
    year_of,
)

SEASONS: tuple[Season, ...] = ("summer", "fall", "winter", "spring")  # as they come in a planning year
EVERY_SEASON: tuple[Season, ...] = ("annual", *SEASONS)
FIRST_SEASONAL_YEAR = 2023  # the first planning year that MISO accredited by season
DATA_YEARS = 3
SOURCE = "seasonal rules"


def season_of(month: int) -> Season:
    return SEASONS[(month - 5) % 12 // 3]


def data_year_of(month: int) -> int:
    return (month + 4) // 12


def data_year_hours(year: int, timezone: str) -> range:
    return range(midnight(f"{year - 1}-09-01", timezone), midnight(f"{year}-09-01", timezone))


def _first_day(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}-01"


def _hours(months: range, timezone: str) -> range:
    return range(month_start(months.start, timezone), month_start(months.stop, timezone))


class EvidencePeriod(NamedTuple):
    """One year of evidence: a calendar year, or one season of a data year."""

    year: int
    season: Season = "annual"

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "EvidencePeriod":
        return cls(record["year"], record["season"])

    @classmethod
    def around(cls, hour: int, timezone: str) -> "EvidencePeriod":
        """Returns the season that contains an hour."""
        month = month_of(hour, timezone)
        return cls(data_year_of(month), season_of(month))

    @classmethod
    def holding(cls, hour: int, season: Season, timezone: str) -> "EvidencePeriod":
        """Returns the period of an hour whose season is already known. For "annual" it is the hour's calendar year."""
        return cls(year_of(hour, timezone) if season == "annual" else data_year_of(month_of(hour, timezone)), season)

    @property
    def months(self) -> range:
        if self.season == "annual":
            return range(self.year * 12, self.year * 12 + 12)
        first = self.year * 12 + {"fall": -4, "winter": -1, "spring": 2, "summer": 5}[self.season]
        return range(first, first + 3)

    @property
    def peak_months(self) -> tuple[int, ...]:
        """The months in which peak hours are chosen, numbered from 1 to 12."""
        return PEAK_MONTHS if self.season == "annual" else tuple(month % 12 + 1 for month in self.months)

    @property
    def first_peak_day(self) -> str:
        """The first day of the peak months. A wind node that is not in service by this day counts as new."""
        return f"{self.year}-06-01" if self.season == "annual" else _first_day(self.months.start)

    @property
    def last_peak_day(self) -> str:
        return f"{self.year}-09-30" if self.season == "annual" else add_days(_first_day(self.months.stop), -1)

    @property
    def fleet_day(self) -> str:
        """The day on which the wind fleet is counted."""
        return add_days(self.first_peak_day, 29)

    @property
    def name(self) -> str:
        """The period's everyday name. For example, fall 2019 and winter 2019-20 are both in data year 2020."""
        first = self.months.start // 12
        if self.season == "winter":
            return f"winter {first}-{self.year % 100:02}"
        return f"{'summer' if self.season == 'annual' else self.season} {first}"

    def hours(self, timezone: str) -> range:
        return _hours(self.months, timezone)

    def calendar(self, timezone: str) -> Hours:
        return _calendar(self.hours(timezone), timezone)


@lru_cache(maxsize=256)
def _calendar(hours: range, timezone: str) -> Hours:
    return Hours.of(np.arange(hours.start, hours.stop), timezone)


class PlanningPeriod(NamedTuple):
    """The period that one credit is for: a planning year, or one season of it."""

    year: int
    season: Season = "annual"

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "PlanningPeriod":
        return cls(record["planning_year"], record["season"])

    @classmethod
    def around(cls, day: str) -> "PlanningPeriod":
        """Returns the season that contains a day."""
        return cls(planning_year_of(day), season_of(int(day[5:7]) - 1))

    @property
    def is_seasonal(self) -> bool:
        return self.season != "annual"

    @property
    def sort_key(self) -> tuple[int, int]:
        """A key that sorts planning periods in order of time."""
        return self.year, EVERY_SEASON.index(self.season)

    @property
    def months(self) -> range:
        first = self.year * 12 + 5 + (3 * SEASONS.index(self.season) if self.is_seasonal else 0)
        return range(first, first + (3 if self.is_seasonal else 12))

    @property
    def first_day(self) -> str:
        return _first_day(self.months.start)

    @property
    def last_day(self) -> str:
        return add_days(_first_day(self.months.stop), -1)

    @property
    def days(self) -> int:
        return (date.fromisoformat(self.last_day) - date.fromisoformat(self.first_day)).days + 1

    @property
    def name(self) -> str:
        return self.full_name if self.is_seasonal else str(self.year)

    @property
    def full_name(self) -> str:
        if self.is_seasonal:
            return f"{self.season} of planning year {self.year}"
        return f"planning year {self.year}"

    @property
    def data_years(self) -> range:
        return range(self.year - DATA_YEARS, self.year)

    @property
    def last_evidence_period(self) -> EvidencePeriod:
        """The latest period of evidence on which this period's credits are based."""
        return self.evidence_period(self.year - 1)

    def evidence_period(self, year: int) -> EvidencePeriod:
        return EvidencePeriod(year, self.season)

    def hours(self, timezone: str) -> range:
        return _hours(self.months, timezone)
