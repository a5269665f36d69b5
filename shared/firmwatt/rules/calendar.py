"""Market time. An *hour* is a whole number of hours since 1970-01-01T00:00Z."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
HOURS_A_MONTH = 365.25 * 24 / 12
FIRST_YEAR, LAST_YEAR = 1971, 2099  # the bounds on any time in the data
EARLIEST_MS, LATEST_MS = 365 * DAY_MS, 47482 * DAY_MS
INTERVAL_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)  # all that divide the hour
MISO_TIME = "Etc/GMT+5"
PEAK_MONTHS = (6, 7, 8, 9)


@lru_cache(maxsize=65536)
def midnight(day: str, timezone: str) -> int:
    """Returns the hour at which a day (YYYY-MM-DD) starts."""
    return int(datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(timezone)).timestamp()) // 3600


@lru_cache(maxsize=65536)
def month_start(month: int, timezone: str) -> int:
    """Returns the hour at which a month starts. Months are counted as year x 12 + (month - 1)."""
    return midnight(f"{month // 12}-{month % 12 + 1:02}-01", timezone)


def local_time(ms: int, timezone: str) -> datetime:
    return datetime.fromtimestamp(ms / 1000, ZoneInfo(timezone))


@lru_cache(maxsize=65536)
def day_of(hour: int, timezone: str) -> str:
    return local_time(hour * HOUR_MS, timezone).date().isoformat()


def hour_name(hour: int, timezone: str) -> str:
    """Returns an hour's name as the market writes it, such as "2021-06-30 HE 24"."""
    return hour_starting(local_time(hour * HOUR_MS, timezone))


def hour_starting(start: datetime) -> str:
    """Returns the name of the hour that starts at this local time."""
    return f"{start.date().isoformat()} HE {start.hour + 1}"


@lru_cache(maxsize=65536)
def _offset(hour: int, timezone: str) -> int:
    return (local_time(hour * HOUR_MS, timezone).utcoffset() or timedelta()) // timedelta(hours=1)


def month_of(hour: float, timezone: str) -> int:
    """Returns the month that contains an hour, as year x 12 + (month - 1)."""
    month = 1970 * 12 + int(hour // HOURS_A_MONTH)  # an estimate, wrong by at most one month
    return month + (hour >= month_start(month + 1, timezone)) - (hour < month_start(month, timezone))


def year_of(hour: int, timezone: str) -> int:
    return month_of(hour, timezone) // 12


def years_of(hours: Ints, timezone: str) -> Ints:
    if not len(hours):
        return hours
    first, last = year_of(int(hours.min()), timezone), year_of(int(hours.max()), timezone)
    new_years = [month_start(year * 12, timezone) for year in range(first + 1, last + 1)]
    return first + np.searchsorted(new_years, hours, "right")


@lru_cache(maxsize=65536)
def add_days(day: str, days: int) -> str:
    return (date.fromisoformat(day) + timedelta(days)).isoformat()


def days_between(first: str, last: str) -> list[str]:
    """Returns the days from `first` to `last`, with both included."""
    return [add_days(first, n) for n in range((date.fromisoformat(last) - date.fromisoformat(first)).days + 1)]


def day_hours(day: str, timezone: str) -> range:
    """Returns a day's 23, 24 or 25 hours."""
    return range(midnight(day, timezone), midnight(add_days(day, 1), timezone))


def hours_touched(start_ms: int, end_ms: int) -> range:
    """Returns the hours that overlap a span given in milliseconds since 1970."""
    return range(start_ms // HOUR_MS, -(-end_ms // HOUR_MS)) if start_ms < end_ms else range(0)


def slice_within(hours: range, run: range) -> slice:
    """Returns the slice that selects `hours` from an array with a value for each hour of `run`."""
    return slice(max(0, hours.start - run.start), max(0, hours.stop - run.start))


def planning_year_of(day: str) -> int:
    return int(day[:4]) - (day[5:] < "06-01")


def first_year(planning_year: str) -> str:
    """Returns "2026" for a planning year written 2026-27, 2026/2027 or PY 2026. Any other text is returned as it is."""
    found = re.fullmatch(r"(?:py[ _-]?)?(\d{4})(?: ?[-/\u2013] ?(\d{4}|\d\d))?", planning_year.strip(), re.IGNORECASE)
    if found and (not found[2] or str(int(found[1]) + 1).endswith(found[2])):
        return found[1]
    return planning_year


def first_day(planning_year: int) -> str:
    return f"{planning_year}-06-01"


def last_day(planning_year: int) -> str:
    return f"{planning_year + 1}-05-31"


@dataclass(frozen=True)
class Hours:
    """An array of hours, with the local month, day and hour ending of each."""

    hour: Ints
    month: Ints
    day: Ints  # the local date, as days since 1970
    hour_ending: Ints

    @classmethod
    def of(cls, hours: Ints, timezone: str) -> "Hours":
        utc_days, day_at = np.unique(hours // 24, return_inverse=True)
        before, after = (
            np.array([_offset(day * 24 + at, timezone) for day in utc_days.tolist()], np.int64) for at in (0, 24)
        )
        local = hours + before[day_at]
        for at in np.flatnonzero((before != after)[day_at]).tolist():  # the days on which the clocks change
            local[at] = hours[at] + _offset(int(hours[at]), timezone)
        months = local.astype("datetime64[h]").astype("datetime64[M]").astype(np.int64)
        return cls(hours, months % 12 + 1, local // 24, local % 24 + 1)

    def within(self, months: tuple[int, ...], hours_ending: tuple[int, ...] | None = None) -> Flags:
        chosen = np.isin(self.month, months)
        return chosen if hours_ending is None else chosen & np.isin(self.hour_ending, hours_ending)


@lru_cache(maxsize=256)
def year_hours(year: int, timezone: str) -> Hours:
    """Returns every hour of a calendar year."""
    return Hours.of(np.arange(midnight(f"{year}-01-01", timezone), midnight(f"{year + 1}-01-01", timezone)), timezone)
