"""Gives each row of a file the interval length that its series' times show, and reports the doubts."""

import numpy as np

from firmwatt.events.input_tables import TABLES
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.tables.cells.dates import DAY, past_mark
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, option
from firmwatt.tables.timeline.lengths import FIVE_MINUTES, HOUR, TOO_FEW, lengths_shown


def samples_advice(report: FileReport) -> str:
    """Returns the end of a refusal of times that are off the marks. It is empty for a table that has no readings."""
    if not TABLES[report.table].is_series:
        return ""
    samples, register = option("readings", "samples"), option("readings", "register")
    return f"; if the values are samples of power, set {samples}; if they are a running total, set {register}"


class Spacing:
    """Reads interval lengths, in seconds, from one column of times. `ends` says that these are the intervals' ends."""

    def __init__(self, column: Column, ends: bool, sparse: bool, report: FileReport) -> None:
        self.column, self._ends, self._sparse, self._report = column, ends, sparse, report

    def lengths(self, wall: Floats, series: Ints, minutes: int | None) -> Ints:
        """Returns the length that the source gives as `minutes`, or else the lengths that the times show."""
        if minutes or not (past_mark(wall, HOUR) > 0).any():
            if not (past_mark(wall, DAY) > 0).any() and len(np.unique(wall[~np.isnan(wall)])) > 2:
                self._warn(0, "every time is midnight, and each is read as one hour; daily totals cannot be used")
            return np.full(len(wall), 60 * (minutes or 60))
        seconds, timed = np.full(len(wall), HOUR), np.flatnonzero(~np.isnan(wall))
        order = timed[np.argsort(series[timed], kind="stable")]
        for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
            times, time_at = np.unique(
                (-wall[rows] if self._ends else wall[rows]).astype(np.int64), return_inverse=True
            )
            seconds[rows] = lengths_shown(times, self._sparse)[time_at]
            self._warn_of_changes(rows[np.argsort(wall[rows], kind="stable")], seconds)
        self._guess_lone(wall, seconds, timed)
        if (seconds <= 0).any():
            fix = "if each is on the mark of an interval that divides the hour, state its length in interval_minutes"
            row = int(self.column.rows[np.argmax(seconds <= 0)])
            fix += samples_advice(self._report)
            raise UnreadableError(f"the times do not show how long the intervals are; {fix}", row, self.column.header)
        return seconds

    def _warn_of_changes(self, rows: Ints, seconds: Ints) -> None:
        changes = np.flatnonzero((np.diff(seconds[rows]) != 0) & (seconds[rows[1:]] > 0) & (seconds[rows[:-1]] > 0))
        for at in changes[:10].tolist():
            before, after = (f"{seconds[row] / 60:g}" for row in rows[at : at + 2])
            self._warn(rows[at + 1], f"the intervals change from {before} to {after} minutes, to judge by the times")

    def _guess_lone(self, wall: Floats, seconds: Ints, timed: Ints) -> None:
        """Fills in `seconds` for each series that has too few times to show a length.

        It takes the length of the file's other series. Failing that, a time such as 14:05 or 14:10 means five minutes.
        """
        lone = np.flatnonzero(seconds == TOO_FEW)
        if not len(lone):
            return
        shown = np.unique(seconds[timed][seconds[timed] > 0])
        guess = np.where(np.isin(np.gcd(wall[lone].astype(np.int64), HOUR), (300, 600, 1200)), FIVE_MINUTES, TOO_FEW)
        if len(shown) == 1:
            guess = np.where(wall[lone] % shown[0] == 0, shown[0], guess)
        elif not len(shown) and guess.any():
            guess = np.where(wall[lone] % FIVE_MINUTES == 0, FIVE_MINUTES, guess)
        seconds[lone] = guess
        if len(doubted := lone[(guess > 0) & (wall[lone] % np.maximum(1, 2 * guess) == 0)]):
            length = f"{seconds[doubted[0]] / 60:g} minutes"
            self._warn(doubted[0], f"too few times to show a length: read as {length}; if wrong, give interval_minutes")

    def _warn(self, at: int, message: str) -> None:
        self._report.warn(message, int(self.column.rows[at]), self.column.header)
