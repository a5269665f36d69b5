"""Draws a resource's readings still to come, in long runs, from its own at the same time of past years."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmwatt.records import Outage
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints, hours_touched, midnight, slice_within
from firmwatt.rules.must_offer import outage_mw
from firmwatt.rules.outages import NO_END
from firmwatt.rules.peaks import latest_hour
from firmwatt.rules.plausible import usable
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, data_year_hours
from firmwatt_engine.planning.drawing.futures import DRAWS, Streams
from firmwatt_resource_performance.meters import Meters

ENOUGH_READINGS = 0.8  # a past year gives a run only if it has this share of the readings that the fullest year has
DOWN_SHARE = 0.5  # a unit that is below this share of its size at its last reading is taken to be in an outage


class Runs(NamedTuple):
    """How a kind of reading is drawn: in how many runs a year, each from at most this many days off its own date."""

    name: str
    count: int
    shift_days: int


OUTAGES, WEATHER = Runs("outages", 8, 21), Runs("weather", 24, 5)


@lru_cache(maxsize=1024)
def _lots(streams: Streams, runs: Runs, year: int, source_year: int) -> tuple[Floats, Ints]:
    """Returns a past year's lot for each draw and run of `year`, and each draw's shift in hours. The least lot wins.

    Every resource has the same lots, so that a fleet's units stay out together where they were, and share their
    weather. Each draw favours some past years over others, since so few years cannot show what is usual.
    """
    weights = streams.of(runs.name, source_year).exponential(size=(DRAWS, 1))
    random = streams.of(runs.name, year, source_year)
    shifts = random.integers(-runs.shift_days, runs.shift_days + 1, DRAWS) * 24
    return random.exponential(size=(DRAWS, runs.count)) / weights, shifts


class Readings:
    """One resource's hourly readings in the data years `years`, as shares of its size at the time.

    An intermittent resource's readings are its output with curtailment, and its size is RMax. Any other's are its
    availability, and its size is ICAP. `stop` is the hour after its latest reading.
    """

    def __init__(
        self, resource: str, history: History, meters: Meters, years: range, *, is_output: bool, is_borrowed: bool
    ) -> None:
        self._resource, self._timezone, self._is_output = resource, meters.timezone, is_output
        self._years = years
        self.hours = range(*(data_year_hours(year, self._timezone).start for year in (years.start, years.stop)))
        at = np.arange(self.hours.start, self.hours.stop)
        if is_output:
            self.size_mw = history.registered_rmax_mw(at, self._timezone)
            metered_mw, curtailed_mw = usable(*meters.in_hours(resource, at), self.size_mw)
            self.curtailed_shares = self._shares(curtailed_mw)
            self.shares = self._shares(metered_mw + curtailed_mw)
        else:
            self.size_mw = self._icap_mw(history, at)
            self.shares = self._shares(meters.available_mw(resource, self.hours))
        self.in_service = ~np.isnan(history.rmax_mw(at, self._timezone))
        if not is_borrowed:
            self.shares[~self.in_service] = np.nan
        latest = latest_hour(map(int, at[~np.isnan(self.shares)][::-1]))
        self.stop = self.hours.start if latest is None else latest + 1
        self.shares[self.stop - self.hours.start :] = np.nan

    def has_any_in(self, period: EvidencePeriod) -> bool:
        """Returns whether it has readings in that season of any year, from which to draw."""
        seasons = (EvidencePeriod(year, period.season).hours(self._timezone) for year in self._years)
        return any(not np.isnan(self.shares[self.slice_of(hours)]).all() for hours in seasons)

    def slice_of(self, hours: range) -> slice:
        return slice_within(hours, self.hours)

    def draw(self, streams: Streams, year: int, values: Floats | None = None) -> Floats:
        """Returns a data year's shares, with a row for each draw. Those before `stop` are the readings themselves.

        With `values`, which has one for each of `hours`, it returns those of the same past hours instead.
        """
        hours, runs = data_year_hours(year, self._timezone), WEATHER if self._is_output else OUTAGES
        values = self.shares if values is None else values
        drawn = np.tile(values[self.slice_of(hours)], (DRAWS, 1))
        edges = np.linspace(0, len(hours) // 24, runs.count + 1).astype(int) * 24
        edges[-1] = len(hours)
        for number, (start, stop) in enumerate(pairwise((hours.start + edges).tolist())):
            if (start := max(start, self.stop)) < stop:
                firsts = self._sources(streams, runs, year, number, range(start, stop))
                if firsts is not None:
                    drawn[:, start - hours.start : stop - hours.start] = sliding_window_view(values, stop - start)[
                        firsts
                    ]
        return drawn

    def outage_under_way(self, streams: Streams, outages: Sequence[Outage]) -> Ints | None:
        """Returns the hour at which the unit is back in each draw, or None unless it is down with no end on record.

        On average, the outage lasts as long again as it has so far.
        """
        last_ms, known = (self.stop - 1) * HOUR_MS, self.shares[: self.stop - self.hours.start]
        if self._is_output or not len(known) or known[-1] >= DOWN_SHARE:
            return None
        if any(row["start"] <= last_ms < row["end"] < NO_END for row in outages):
            return None
        down_hours = len(known) - 1 - int(np.flatnonzero(known >= DOWN_SHARE).max(initial=self._first - 1))
        return self.stop + streams.of("repair", self._resource).exponential(down_hours, DRAWS).astype(np.int64)

    def share_left(self, outages: Sequence[Outage]) -> Floats:
        """Returns the share of its size that these outages leave in each hour. It is 1 in an hour before `stop`."""
        left, future = np.ones(len(self.hours)), range(self.stop, self.hours.stop)
        ending = [row for row in outages if row["end"] < NO_END]
        touched = [hours_touched(row["start"], row["end"]) for row in ending]
        edges = {edge for hours in touched for edge in (hours.start, hours.start + 1, hours.stop - 1, hours.stop)}
        for start, stop in pairwise(sorted({future.start, future.stop, *(edge for edge in edges if edge in future)})):
            if out_mw := outage_mw(ending, start * HOUR_MS, (start + 1) * HOUR_MS):
                at = self.slice_of(range(start, stop))
                left[at] = 1 - np.divide(
                    out_mw, self.size_mw[at], out=np.ones(stop - start), where=self.size_mw[at] > 0
                )
        return np.maximum(left, 0.0)

    @cached_property
    def _first(self) -> int:
        """The position of its earliest reading."""
        return int(np.argmax(~np.isnan(self.shares)))

    @cached_property
    def _readings_before(self) -> Ints:
        return np.concatenate([[0], np.cumsum(~np.isnan(self.shares))])

    def _sources(self, streams: Streams, runs: Runs, year: int, number: int, run: range) -> Ints | None:
        """Returns the position at which each draw's copy of a run starts, or None if no past year has readings then."""
        lots, firsts, counts = [], [], []
        for source_year in range(self._years.start, year):
            same_date = run.start - self.hours.start - round((year - source_year) * 365.25) * 24
            if self._first - len(run) < same_date < self.stop - self.hours.start:
                its_lots, shifts = _lots(streams, runs, year, source_year)
                first = np.clip(same_date + shifts, same_date % 24, None)
                lots.append(its_lots[:, number])
                firsts.append(first)
                counts.append(self._readings_before[first + len(run)] - self._readings_before[first])
        if not counts:
            return None
        is_full = np.array(counts) >= ENOUGH_READINGS * np.max(counts, axis=0)
        return np.asarray(np.array(firsts)[np.where(is_full, lots, np.inf).argmin(axis=0), np.arange(DRAWS)])

    def _shares(self, mw: Floats) -> Floats:
        return np.asarray(np.divide(mw, self.size_mw, out=np.full(len(mw), np.nan), where=self.size_mw > 0))

    def _icap_mw(self, history: History, hours: Ints) -> Floats:
        """Returns the ICAP that the unit has in each hour, by the registration and the season of that hour."""
        icap_mw = np.empty(len(hours))
        for period in (EvidencePeriod(year, season) for year in self._years for season in SEASONS):
            its_hours = period.hours(self._timezone)
            for row in history.rows:
                since = (
                    midnight(row.effective_from, self._timezone)
                    if row is not history.rows[0] and row.effective_from
                    else 0
                )
                icap_mw[self.slice_of(range(max(since, its_hours.start), its_hours.stop))] = row.in_season(
                    period.season
                ).icap_mw
        return icap_mw
