"""Draws a resource's readings still to come, in long runs, from its own at the same time of past years."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from firmwatt.records import Outage, Season
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats, Ints, hours_touched, midnight, slice_within
from firmwatt.rules.must_offer import outage_mw
from firmwatt.rules.outages import NO_END
from firmwatt.rules.peaks import latest_hour
from firmwatt.rules.plausible import usable
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, data_year_hours
from firmwatt_engine.planning.drawing.futures import DRAWS, Streams
from firmwatt_resource_performance.meters import Meters

ENOUGH_READINGS = 0.8  # a past year gives a run only if it has this share of the readings that the fullest year has
LEAST_HOURS = 60 * 24  # of a unit's record, before it stands in for other times of year; it is longer than a run
DOWN_SHARE = 0.5  # a unit that is below this share of its size at its last reading is taken to be in an outage


class Runs(NamedTuple):
    """How a kind of reading is drawn: in how many runs a year, each from at most this many days off its own date."""

    name: str
    per_year: int
    shift_days: int


OUTAGES, WEATHER = Runs("outages", 8, 21), Runs("weather", 24, 14)


@lru_cache(maxsize=1024)
def _lots(streams: Streams, runs: Runs, year: int, source_year: int) -> tuple[Floats, Ints]:
    """Returns a past year's lot for each draw and run of `year`, and each draw's shift in hours. The least lot wins.

    Every resource has the same lots, so that a fleet's units stay out together where they were, and share their
    weather. Each draw favours some past years over others, since so few years cannot show what is usual.
    """
    weights = streams.of(runs.name, source_year).exponential(size=(DRAWS, 1))
    random = streams.of(runs.name, year, source_year)
    shifts = random.integers(-runs.shift_days, runs.shift_days + 1, DRAWS) * 24
    return random.exponential(size=(DRAWS, runs.per_year)) / weights, shifts


class Source(NamedTuple):
    """A resource, and where its past is kept. `is_borrowed` lets it draw on readings from before its service."""

    resource: str
    history: History
    meters: Meters
    outages: Sequence[Outage]
    is_borrowed: bool


class Readings:
    """One resource's hourly readings in the data years `years`, as shares of its size at the time.

    An intermittent resource's readings (`is_output`) are its output with curtailment, and its size is RMax. Any
    other's are its availability, and its size is ICAP. Each array has a value for each of `hours`. `stop` is the hour
    after its latest reading.
    """

    def __init__(self, source: Source, years: range, streams: Streams, is_output: bool) -> None:
        self.resource, self.history, self.meters, self.outages, is_borrowed = source
        self._years, self.streams, self.is_output, self.timezone = years, streams, is_output, self.meters.timezone
        self.hours = range(*(data_year_hours(year, self.timezone).start for year in (years.start, years.stop)))
        at = np.arange(self.hours.start, self.hours.stop)
        if is_output:
            self.size_mw = self.history.registered_rmax_mw(at, self.timezone)
            metered_mw, curtailed_mw = usable(*self.meters.in_hours(self.resource, at), self.size_mw)
            self.shares, self.curtailed_shares = self._shares(metered_mw + curtailed_mw), self._shares(curtailed_mw)
        else:
            self.size_mw = self._icap_mw()
            self.shares = self._shares(self.meters.available_mw(self.resource, self.hours))
        self.in_service = ~np.isnan(self.history.rmax_mw(at, self.timezone))
        if not is_borrowed:
            self.shares[~self.in_service] = np.nan
        latest = latest_hour(map(int, at[~np.isnan(self.shares)][::-1]))
        self.stop = self.hours.start if latest is None else latest + 1
        self.shares[self.stop - self.hours.start :] = np.nan
        self._first = int(np.argmax(~np.isnan(self.shares)))  # the position of the earliest reading

    def slice_of(self, hours: range) -> slice:
        return slice_within(hours, self.hours)

    def has(self, hours: Ints) -> Flags:
        """Marks those of these hours that have a reading."""
        return ~np.isnan(self.shares[hours - self.hours.start])

    def years_with(self, season: Season) -> int:
        """Returns how many years have readings in a season, from which to draw."""
        seasons = (EvidencePeriod(year, season).hours(self.timezone) for year in self._years)
        return sum(not np.isnan(self.shares[self.slice_of(hours)]).all() for hours in seasons)

    @property
    def may_draw_any_season(self) -> bool:
        """Whether, for a time of year that it has not yet seen, it may draw from any other. Only availability may."""
        return not self.is_output and self.stop - self.hours.start - self._first >= LEAST_HOURS

    def draw(self, year: int, hours: range, values: NDArray[Any] | None = None) -> NDArray[Any]:
        """Returns the shares in some hours of a data year, with a row for each draw. Those before `stop` are as read.

        With `values`, an array like `shares`, it returns those of the same past hours instead.
        """
        whole, runs = data_year_hours(year, self.timezone), WEATHER if self.is_output else OUTAGES
        values = self.shares if values is None else values
        drawn = np.tile(values[self.slice_of(hours)], (DRAWS, 1))
        days = np.linspace(0, len(whole) // 24, runs.per_year, endpoint=False).astype(int)
        for number, (start, stop) in enumerate(pairwise([*(whole.start + 24 * days).tolist(), whole.stop])):
            run = range(max(start, self.stop), stop)
            part = range(max(run.start, hours.start), min(run.stop, hours.stop))
            if part and (firsts := self._sources(runs, year, number, run)) is not None:
                drawn[:, slice_within(part, hours)] = sliding_window_view(values, len(part))[
                    firsts + part.start - run.start
                ]
        return drawn

    def apply_outages(self, shares: Floats, hours: range, draw: int) -> None:
        """Lowers one draw's shares in these hours, in place, by the outages on record and by any that is under way."""
        left = self.share_left[self.slice_of(hours)]
        if self.is_output:
            shares *= left
            return
        if self.back_at is not None:
            shares[slice_within(range(self.stop, self.back_at[draw]), hours)] = self.shares[
                self.stop - 1 - self.hours.start
            ]
        np.fmin(shares, left, out=shares, where=left < 1)

    @cached_property
    def back_at(self) -> Ints | None:
        """The hour at which the unit is back in each draw, or None unless it is down with no end on record.

        On average, the outage lasts as long again as it has so far.
        """
        last_ms, known = (self.stop - 1) * HOUR_MS, self.shares[: self.stop - self.hours.start]
        if self.is_output or not len(known) or known[-1] >= DOWN_SHARE:
            return None
        if any(row["start"] <= last_ms < row["end"] < NO_END for row in self.outages):
            return None
        down_hours = len(known) - 1 - int(np.flatnonzero(known >= DOWN_SHARE).max(initial=self._first - 1))
        return self.stop + self.streams.of("repair", self.resource).exponential(down_hours, DRAWS).astype(np.int64)

    @cached_property
    def share_left(self) -> Floats:
        """The share of its size that the outages on record leave in each hour from `stop` on, and 1 before that."""
        return self.left_by(self.outages)

    def left_by(self, outages: Sequence[Outage]) -> Floats:
        """Returns `share_left` for only these outages. One with no end is left out."""
        out_mw, future = np.zeros(len(self.hours)), range(self.stop, self.hours.stop)
        ending = [row for row in outages if self.stop * HOUR_MS < row["end"] < NO_END]
        touched = [hours_touched(row["start"], row["end"]) for row in ending]
        edges = {edge for hours in touched for edge in (hours.start, hours.start + 1, hours.stop - 1, hours.stop)}
        for start, stop in pairwise(sorted({future.start, future.stop, *(edge for edge in edges if edge in future)})):
            out_mw[self.slice_of(range(start, stop))] = outage_mw(ending, start * HOUR_MS, (start + 1) * HOUR_MS)
        return np.asarray(np.fmax(1 - self._shares(out_mw), 0.0))

    @cached_property
    def _readings_before(self) -> Ints:
        return np.concatenate([[0], np.cumsum(~np.isnan(self.shares))])

    def _sources(self, runs: Runs, year: int, number: int, run: range) -> Ints | None:
        """Returns the position at which each draw's copy of a run starts, or None if there is nothing to copy."""
        lots, firsts, counts = [], [], []
        for source_year in range(self._years.start, year):
            same_date = run.start - self.hours.start - round((year - source_year) * 365.25) * 24
            if self._first - len(run) < same_date < self.stop - self.hours.start:
                its_lots, shifts = _lots(self.streams, runs, year, source_year)
                first = np.maximum(same_date + shifts, same_date % 24)
                lots.append(its_lots[:, number])
                firsts.append(first)
                counts.append(self._readings_before[first + len(run)] - self._readings_before[first])
        if self.may_draw_any_season and np.max(counts, initial=0) < len(run):
            latest = self.stop - self.hours.start - len(run)
            first = self.streams.of("any season", year, number).integers(self._first, latest + 1, DRAWS)
            lots.append(np.full(DRAWS, np.finfo(float).max))  # it wins only where no past year has enough
            firsts.append(first)
            counts.append(self._readings_before[first + len(run)] - self._readings_before[first])
        if not counts:
            return None
        is_full = np.array(counts) >= ENOUGH_READINGS * np.max(counts, axis=0)
        return np.asarray(np.array(firsts)[np.where(is_full, lots, np.inf).argmin(axis=0), np.arange(DRAWS)])

    def _shares(self, mw: Floats) -> Floats:
        return np.asarray(np.divide(mw, self.size_mw, out=np.full(len(mw), np.nan), where=self.size_mw > 0))

    def _icap_mw(self) -> Floats:
        """Returns the ICAP that the unit has in each hour, by the registration and the season of that hour."""
        icap_mw = np.empty(len(self.hours))
        for number, row in enumerate(self.history.rows):
            since = midnight(row.effective_from or "", self.timezone) if number else self.hours.start
            for season in SEASONS:
                mw = row.in_season(season).icap_mw
                for hours in (EvidencePeriod(year, season).hours(self.timezone) for year in self._years):
                    icap_mw[self.slice_of(range(max(since, hours.start), hours.stop))] = mw
        return icap_mw
