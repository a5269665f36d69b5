"""Turns values that were taken at moments, samples of power or a register's totals, into the readings of intervals.

Both become spans of steady power, which are then averaged over each interval. Times and lengths are in seconds.
"""

import math

import numpy as np

from firmwatt.events.table import AnyTable
from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.settings import Source
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, option
from firmwatt.tables.records.samples import Samples, Spans, time_weighted
from firmwatt.tables.timeline.lengths import HOUR, lengths_shown
from firmwatt.tables.validation import MAX_MW

MAX_HOLD_SECONDS = 8 * HOUR
MAX_ZERO_HOLD_SECONDS = 24 * HOUR  # a solar plant's output does not change all night
LONG_STEP_SECONDS = HOUR + 300  # an hourly logger may be a few minutes late
SPARE_READINGS = 2_000_000  # beyond two for each cell; this keeps a small file from filling the memory

LONG_HOLD = "a sample is held for over an hour, until the next; if the feed was down, add a row with no value"
SILENCE = (
    f"the samples stop for over {MAX_HOLD_SECONDS // HOUR} hours ({MAX_ZERO_HOLD_SECONDS // HOUR} at 0), "
    "so that time has no readings"
)
THIN = "under half of an interval is covered, so it has no reading"
PARTIAL = "an interval is only partly covered, and is the mean of that part"
FIRST_TOTAL = (
    "the first total only starts the count, so the interval that ends there has no reading; "
    "to keep it, start the file with the total before"
)
GAP = "totals are missing before this one, so the time since the last has no readings"
FALL = "the total falls, as at a reset or a rollover, so the time since the last has no reading"
GLITCH = "the total leaps and comes back, or leaps too far, so that time has no readings"
SHARED = "the totals are not on the intervals' marks, so the energy between two is shared out evenly by time"


class Instants:
    """Makes the readings of one file, a series at a time, and gathers its doubts so that each is reported once.

    `ends` says that a sample holds since the one before it, and not until the next. The file has `cells` values.
    """

    def __init__(self, table: AnyTable, source: Source, ends: bool, cells: int, report: FileReport) -> None:
        self._table, self._source, self._ends, self._report = table, source, ends, report
        self._room = SPARE_READINGS + 2 * cells
        self._doubts: dict[str, tuple[int, str, int]] = {}  # each one's first row and column, and its count
        self._header = ""

    def readings(self, times: Ints, values: Floats, rows: Ints, column: Column) -> Samples:
        """Returns one series' readings. `values` are in MW or MWh, and `rows` are their numbers in the file.

        The length is the source's, or else the series' own if it keeps to the marks of one, or else an hour.
        """
        self._header, is_register = column.header, self._source.readings == "register"
        distinct = np.unique(times[~np.isnan(values)] if is_register else times)
        own = _own_lengths(distinct)
        seconds = HOUR if own is None else math.lcm(int(np.gcd.reduce(own)), 60)
        if self._source.interval_minutes:
            seconds = 60 * self._source.interval_minutes
        if is_register:
            spans = self._differences(times, values, rows, own, seconds)
        else:
            spans = self._held(times, values, rows, seconds, is_across=column.sources is not None)
        self._room -= int((spans.end - spans.start).sum()) // seconds
        if self._room < 0:
            fix = f"set {option('interval_minutes', 60)}, or split it into several files"
            raise UnreadableError(f"its few values would make too many readings; {fix}", column=column.header)
        means, covered = time_weighted(spans, seconds, self._table.sparse)
        if self._table.sparse:
            return means
        kept = 2 * covered >= seconds
        self._doubt(THIN, means.rows[~kept])
        self._doubt(PARTIAL, means.rows[kept & (covered < 0.9 * seconds)])
        return Samples(seconds, means.start[kept], means.mw[kept], means.rows[kept])

    def report(self) -> None:
        """Notes how the file was read, and warns of the doubts."""
        self._report.note("differences of a register" if self._source.readings == "register" else "means of samples")
        for message, (row, header, count) in self._doubts.items():
            others = f" ({count:,} such cases in all)" if count > 1 else ""
            self._report.warn(message + others, row, header or None)

    def _doubt(self, message: str, rows: Ints) -> None:
        if len(rows):
            row, header, count = self._doubts.get(message, (int(rows.min()), self._header, 0))
            self._doubts[message] = row, header, count + len(rows)

    def _held(self, times: Ints, mw: Floats, rows: Ints, seconds: int, is_across: bool) -> Spans:
        """Returns the time for which each sample holds. Samples at one time are averaged, and an empty one has none.

        The last sample, and one before too long a silence, holds for the series' even step if it has one, but not
        beyond its own interval. A file with its times across the top has lost its empty cells, so any gap is a silence.
        """
        start, first, at = np.unique(-times if self._ends else times, return_index=True, return_inverse=True)
        counts = np.bincount(at, ~np.isnan(mw))
        mw = np.where(counts > 0, np.bincount(at, np.nan_to_num(mw)) / np.maximum(1, counts), np.nan)
        steps, step, rows = np.append(np.diff(start), 0), _even_step(start), rows[first]
        silent = steps > (step if is_across else np.where(mw == 0, MAX_ZERO_HOLD_SECONDS, MAX_HOLD_SECONDS))
        alone = np.minimum(step, seconds - start % seconds)
        end = start + np.where(silent | (steps == 0), alone, steps)
        if len(start) == 1:
            self._doubt(THIN, rows[counts > 0])
        if not is_across:
            self._doubt(SILENCE, rows[silent & (counts > 0)])
        self._doubt(LONG_HOLD, rows[(end - start > LONG_STEP_SECONDS) & (counts > 0)])
        spans = Spans(-end[::-1], -start[::-1], mw[::-1], rows[::-1]) if self._ends else Spans(start, end, mw, rows)
        return spans.take(~np.isnan(spans.mw))

    def _differences(self, times: Ints, mwh: Floats, rows: Ints, own: Ints | None, seconds: int) -> Spans:
        """Returns the power between each two neighbouring totals, where it can be known.

        `own` is the series' own interval length at each distinct time, if it keeps to the marks.
        """
        known = np.flatnonzero(~np.isnan(mwh))
        order = known[np.lexsort((-mwh[known], times[known]))]  # a total, and then the 0 that it is reset to
        times, mwh, rows = times[order], mwh[order], rows[order]
        start, end, energy, later_rows = times[:-1], times[1:], np.diff(mwh), rows[1:]
        clashes = np.flatnonzero((start == end) & (energy != 0) & (mwh[1:] != 0))
        fault = "at the same time; remove the wrong one, or name the column that tells them apart as the resource"
        self._report.errors_at(
            clashes, lambda at: (f"row {rows[at]} gives another total {fault}", int(rows[at + 1]), self._header)
        )
        if own is None:
            is_gap = end - start > LONG_STEP_SECONDS
        else:
            is_gap = end - start > own[np.searchsorted(np.unique(times), start)]
        is_gap &= start // seconds != (end - 1) // seconds  # within one interval, the energy is known all the same
        mw = energy * HOUR / np.maximum(1, end - start)
        takes_time = end > start
        may_be_reset = (energy < 0) & (~takes_time | (is_gap & (mwh[1:] != 0)))
        is_glitch = _comes_back(np.where(may_be_reset, -np.inf, energy)) | (takes_time & (mw > MAX_MW))
        sound = takes_time & ~is_gap & ~is_glitch & (energy >= 0)
        self._doubt(FIRST_TOTAL, rows[: int(self._ends)])
        self._doubt(GAP, later_rows[is_gap & takes_time])
        self._doubt(GLITCH, later_rows[is_glitch & ~is_gap])
        self._doubt(FALL, later_rows[takes_time & (energy < 0) & ~is_gap & ~is_glitch])
        self._doubt(SHARED, later_rows[sound & (start // seconds != (end - 1) // seconds) & (energy > 0)])
        return Spans(start, end, mw.round(9), later_rows).take(sound)  # a difference shows a large total's rounding


def _comes_back(changes: Floats) -> Flags:
    """Returns the steps of a register from a false total to the step that undoes it, as in 1000, 0, 0, 1010.

    Those are a fall and a rise, in either order and with nothing between, where the rise is at most twice the fall
    and no less than it. A reset is a fall that the next rise does not make up.
    """
    moves = np.flatnonzero(changes)
    one, other = changes[moves[:-1]], changes[moves[1:]]
    rise, fall = np.maximum(one, other), -np.minimum(one, other)
    undone = np.flatnonzero((fall > 0) & (fall <= rise) & (rise <= 2 * fall))
    edges = np.zeros(len(changes) + 1, np.int64)
    np.add.at(edges, moves[undone], 1)
    np.add.at(edges, moves[undone + 1] + 1, -1)
    return np.cumsum(edges)[:-1] > 0


def _own_lengths(times: Ints) -> Ints | None:
    """Returns the interval length at each of a series' distinct times, or None unless most keep to its marks."""
    lengths, steps = lengths_shown(times, sparse=False) if len(times) > 1 else times, np.diff(times)
    if len(times) < 2 or (lengths <= 0).any():
        return None
    regular = (steps == lengths[:-1]) & (times[:-1] % lengths[:-1] == 0)
    return lengths if 2 * regular.sum() > (steps <= HOUR).sum() else None


def _even_step(times: Ints) -> int:
    """Returns the step between most of a series' distinct times, if there is one and it divides the hour; else 0."""
    steps = np.diff(times)
    steps, counts = np.unique(steps[steps <= HOUR], return_counts=True)
    step = int(steps[counts.argmax()]) if 2 * counts.max(initial=0) > counts.sum() else 0
    return step if step and not HOUR % step else 0
