"""Reads a column that numbers the intervals within their hour or their day. Times and lengths are in seconds."""

import re
from typing import NamedTuple, NoReturn

import numpy as np

from firmwatt.rules.calendar import INTERVAL_MINUTES, Flags, Floats, Ints
from firmwatt.tables.cells.dates import DAY
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, option, quoted
from firmwatt.tables.timeline.lengths import HOUR, SETTLED_HOURS

NUMBER = re.compile(r"(\d{1,4})(?:[.,]0+)?", re.ASCII)
USUAL_SECONDS = (300, 900, 3600)  # the lengths that a single whole hour or day is enough to suggest


class Slots(NamedTuple):
    """How far into its hour or day each row's interval starts, which is NaN if it has none, and its length."""

    offset: Floats
    seconds: Ints


class Numbering:
    """One file's interval numbers. They count from 1, or from 0 if any is 0.

    A length that is not stated is taken from the numbers, if they run through whole hours or days.
    """

    def __init__(self, column: Column, series: Ints, has_value: Flags, sparse: bool, report: FileReport) -> None:
        self._column, self._series, self._has_value = column, series, has_value
        self._sparse, self._report = sparse, report
        texts, codes = column.distinct
        numbers = np.array([int(found[1]) if (found := NUMBER.fullmatch(text)) else np.nan for text in texts])[codes]
        self._first = 0 if (numbers == 0).any() else 1
        self._index = numbers - self._first
        given = numbers[~np.isnan(numbers)]
        self._may_be_length = len(given) > 0 and given.min() == given.max() > 1 and given[0] in INTERVAL_MINUTES

    def pass_over(self, clock: Column, is_length_known: bool) -> None:
        """Notes that the numbers are not needed, as `clock` gives the minutes. Refuses numbers that may be lengths."""
        if self._may_be_length and not is_length_known:
            self._refuse_unshown()
        self._report.note(f"{self._column.header!r} is not needed, as {clock.header!r} gives the time")

    def within_days(self, day: Floats, minutes: Floats | None) -> Slots:
        """Returns each row's place in its day. `minutes` is each row's length, if that is stated."""
        self._check_numbers()
        return self._slots(self._index, self._lengths(self._index, day, DAY, minutes), DAY + HOUR, "a day")

    def within_hours(self, hour: Floats, minutes: Floats | None) -> Slots:
        """Returns each row's place in its hour, which starts at `hour` on the wall clock.

        Numbers that run on through the day, as 65 to 68 do in hour 17, are read too.
        """
        self._check_numbers()
        index, hour_of_day = self._index, hour % DAY // HOUR
        stated = [] if minutes is None else np.intersect1d(minutes, INTERVAL_MINUTES).astype(int).tolist()
        for per_hour in (60 // each for each in reversed(stated or INTERVAL_MINUTES)):
            # On the day of a clock change, a count from midnight is an hour away from the clock.
            drift = (index // per_hour - hour_of_day)[~np.isnan(index + hour)]
            agrees = (abs(drift) <= 1).all() and 2 * (drift == 0).sum() > len(drift)
            if agrees and np.nanmax(index) >= (per_hour if stated else max(12 * self._sparse, 2 * per_hour)):
                self._report.note("intervals numbered through the day")
                if per_hour == 1:  # each number only repeats its hour
                    return Slots(index * 0, np.full(len(index), HOUR))
                index = index % per_hour
                break
        return self._slots(index, self._lengths(index, hour, HOUR, minutes), HOUR, "an hour")

    def _check_numbers(self) -> None:
        column = self._column
        fix = f"if this column does not number the intervals, set {option('ignore', [column.header])}"
        bad = np.isnan(self._index) & self._has_value
        column.refuse(self._report, bad, lambda at: f"{quoted(column.text(at))} is not an interval's number; {fix}")
        self._report.note(f"intervals numbered from {self._first}")

    def _slots(self, index: Floats, seconds: Ints, most: int, period: str) -> Slots:
        column, beyond = self._column, (index + 1) * seconds > most

        def why(at: int) -> str:
            fault = f"is past the end of {period} of {seconds[at] // 60}-minute intervals, numbered from {self._first}"
            return f"{quoted(column.text(at))} {fault}; correct it, or interval_minutes, or renumber with values"

        column.refuse(self._report, beyond & self._has_value, why)
        return Slots(np.where(beyond, np.nan, index * seconds), seconds)

    def _lengths(self, index: Floats, period: Floats, period_seconds: int, minutes: Floats | None) -> Ints:
        """Returns the stated lengths, or else those that each series' numbers show within each `period`."""
        if minutes is not None and not np.isnan(minutes).all():
            allowed = np.isin(minutes, INTERVAL_MINUTES)
            fault = "is in a row whose interval_minutes is empty, or does not divide the hour"
            self._column.refuse(self._report, ~allowed & self._has_value, lambda _: fault)
            return np.where(allowed, minutes * 60, 60).astype(np.int64)
        seconds, known = np.full(len(index), HOUR), np.flatnonzero(~np.isnan(index + period))
        order = known[np.argsort(self._series[known], kind="stable")]
        for rows in np.split(order, np.flatnonzero(np.diff(self._series[order])) + 1) if len(order) else ():
            seconds[rows] = self._length_shown(index[rows], period[rows], period_seconds)
        return seconds

    def _length_shown(self, index: Floats, period: Floats, period_seconds: int) -> int:
        """Returns the length at which one series' numbers fill their hours or days, or refuses the file."""
        pairs = np.unique(period.astype(np.int64) << 16 | index.astype(np.int64))
        _, first, counts = np.unique(pairs >> 16, return_index=True, return_counts=True)
        highest = np.maximum.reduceat(pairs & 0xFFFF, first) + 1
        slack = HOUR if period_seconds == DAY else 0  # two days of the year are an hour short or long
        lengths = np.array(INTERVAL_MINUTES) * 60
        fills = np.isin(highest * lengths[:, None] - period_seconds, (-slack, 0, slack))
        best = fills.sum(axis=1).argmax()
        length, reached = int(lengths[best]), int(fills[best].sum())
        shorter = ~fills[best] & (counts == highest)  # whole hours or days at a longer length
        changes = np.convolve(shorter, np.ones(SETTLED_HOURS)).max() >= SETTLED_HOURS
        overruns = highest.max() * length > period_seconds + slack
        is_dense = 2 * reached >= len(counts) and 2 * counts.sum() * length > period_seconds * len(counts)
        if self._sparse or not is_dense or changes or overruns or (reached < 2 and length not in USUAL_SECONDS):
            self._refuse_unshown()
        if reached < 2 or length == period_seconds:
            doubt = f"too few numbers to be sure of a length: read as {length / 60:g} minutes"
            self._report.warn(f"{doubt}; if wrong, give interval_minutes", None, self._column.header)
        return length

    def _refuse_unshown(self) -> NoReturn:
        header = self._column.header
        fix = f"state it, as in {option('interval_minutes', 5)} or {option('interval_minutes', 15)}"
        if self._may_be_length:
            fix += f"; if this column is the length, set {option('columns', {'interval_minutes': header})}"
        fault = "numbers the intervals, and the numbers do not show one length for them"
        raise UnreadableError(f"{fault}; {fix}", column=header)
