"""Lays a planning year's seasons and outages on the positions of a calendar year, which has 366 x 24 of them."""

from collections.abc import Iterable, Mapping

import numpy as np

from firmwatt.records import Outage
from firmwatt.rules.calendar import Floats, Hours, Ints, hours_touched, slice_within
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.settings import Settings

POSITIONS = 366 * 24
_DAYS_BEFORE = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])  # each month of a leap year
_LEAP_DAY = slice(59 * 24, 60 * 24)


def positions_of(hours: Hours) -> Ints:
    """Returns each hour's position: its number in a leap year, by the market's clock."""
    days = hours.day.astype("datetime64[D]")
    day_of_month = (days - days.astype("datetime64[M]")).astype(np.int64)
    return np.asarray((_DAYS_BEFORE[hours.month - 1] + day_of_month) * 24 + hours.hour_ending - 1)


class PlanningYear:
    """A planning year, with the hour of it that stands for each position. 29 February is like the 28th, if need be."""

    def __init__(self, year: int, settings: Settings) -> None:
        self.periods, self._hours = settings.planning_periods(year), PlanningPeriod(year).hours(settings.timezone)
        calendar = Hours.of(np.array(self._hours), settings.timezone)
        self._hour_at: Ints = np.full(POSITIONS, -1)
        self._hour_at[positions_of(calendar)] = np.arange(len(self._hours))
        if (self._hour_at[_LEAP_DAY] < 0).all():
            self._hour_at[_LEAP_DAY] = self._hour_at[_LEAP_DAY.start - 24 : _LEAP_DAY.start]
        for skipped in np.flatnonzero(self._hour_at < 0):  # when the clocks go forward
            self._hour_at[skipped] = self._hour_at[skipped - 1]
        firsts = [period.hours(settings.timezone).start - self._hours.start for period in self.periods]
        self._period_at: Ints = np.searchsorted(firsts, self._hour_at, "right") - 1

    def by_position(self, values: Mapping[PlanningPeriod, float], otherwise: float = 0.0) -> Floats:
        """Returns the value at each position, given those of some of the periods."""
        return np.array([values.get(period, otherwise) for period in self.periods], float)[self._period_at]

    def out_mw(self, outages: Iterable[Outage]) -> Floats:
        """Returns the MW on outage at each position; infinity for all. An outage takes each hour it touches."""
        out_mw = np.zeros(len(self._hours))
        for outage in outages:
            hours = slice_within(hours_touched(outage["start"], outage["end"]), self._hours)
            out_mw[hours] += np.inf if outage["mw"] is None else outage["mw"]
        return out_mw[self._hour_at]
