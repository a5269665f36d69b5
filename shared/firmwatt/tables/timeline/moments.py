"""Places a file's single moments, such as an outage's start, on the UTC time line."""

import re
from collections.abc import Sequence
from datetime import datetime, tzinfo

import numpy as np

from firmwatt.rules.calendar import EARLIEST_MS, FIRST_YEAR, LAST_YEAR, LATEST_MS, Flags, Floats
from firmwatt.tables.cells.dates import DAY, Dates, Stamps
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, option, quoted
from firmwatt.tables.timeline.precedence import Precedence
from firmwatt.tables.timeline.timezones import both_instants, standard_time_advice


class Moments:
    """Reads a file's columns of times. Faults are reported as they are found, and their rows come back as NaN."""

    def __init__(self, dates: Dates, precedence: Precedence, report: FileReport) -> None:
        self._dates, self.precedence, self._report = dates, precedence, report
        self._starts: Floats | None = None  # each row's start in UTC, once that column has been read

    def read(self, column: Column, clock_column: Column | None = None) -> tuple[Floats, Flags]:
        """Returns each time in UTC seconds, and whether it is only a date, which means the start of that day.

        A table's start must be read before its end.
        """
        timed = clock_column or column
        stamps = self.stamps(timed, column if clock_column else None)
        self.refuse(timed, stamps.clock > DAY, "is not a time of day, which ends at 24:00")
        wall, utc = self.wall(column, stamps), np.full(len(column.rows), np.nan)
        given: Sequence[Column] = [column, clock_column] if clock_column else [column]
        names = {name.removesuffix("_clock") for name, header in self._report.columns.items() if header == timed.header}
        for timezone, rows in self.precedence.timezones(given, stamps, wall):
            first, second = both_instants(np.where(rows, wall, np.nan), timezone)
            if (skipped := rows & np.isnan(first) & ~np.isnan(wall)).any():
                fix = f"correct it, or {standard_time_advice(timezone, wall[skipped][0])}"
                self.refuse(timed, skipped, f"does not exist in {timezone}: the clocks skip it; {fix}")
            if (twice := (first < second) & ~stamps.marked).any():
                is_bound = any(name.endswith(("start", "end")) for name in names)
                second = np.where(self._first_passes(timed, twice, first, timezone, is_bound), first, second)
            utc = np.where(rows, second, utc)
        if "start" in names and self._starts is None:
            self._starts = utc
        return utc, ~np.isnan(stamps.day) & np.isnan(stamps.clock)

    def _first_passes(self, column: Column, twice: Flags, first: Floats, timezone: tzinfo, is_bound: bool) -> Flags:
        """Returns which of the unmarked times that the clocks show `twice` are the first, and reports the doubt.

        A start or an end (`is_bound`) is the first, unless that is before the row's start. Any other time is refused:
        it decides which version counts or whether a deadline was met, so an hour's error could turn a verdict.
        """
        doubt = f"happens twice in {timezone}"
        if not is_bound:
            before, after = (
                datetime.fromtimestamp(first[twice][0] + later, timezone).isoformat()[-6:] for later in (0, 7200)
            )
            self.refuse(column, twice, f"{doubt}; add its offset, {before} for the first or {after} for the second")
            return twice
        too_early = twice & (False if self._starts is None else first < self._starts)
        for rows, reading in (
            (twice & ~too_early, "the first; if it is the second, put * after the time, as in 01:30*"),
            (too_early, "the second, since the first is before the row's start"),
        ):
            if rows.any():
                at, count = int(rows.argmax()), int(rows.sum())
                others = f" ({count:,} such times in all)" if count > 1 else ""
                message = f"{quoted(column.text(at))} {doubt}, and is read as {reading}{others}"
                self._report.warn(message, int(column.rows[at]), column.header)
        return np.asarray(twice & ~too_early)

    def refuse(self, column: Column, bad: Flags, why: str) -> None:
        column.refuse(self._report, bad, lambda at: f"{quoted(column.text(at))} {why}".removeprefix("'' "))

    def stamps(self, column: Column, date_column: Column | None) -> Stamps:
        """Returns a column's dates and times as written. A cell with no date takes that of `date_column`."""
        stamps = self._dates.read(column)
        if date_column is not None:
            dated = self._dates.read(date_column)
            self.refuse(
                date_column, np.isnan(stamps.day) & (dated.clock > 0) & (dated.day >= 0), "should be a date alone"
            )
            self.refuse(date_column, np.isnan(dated.day) & ~np.isnan(dated.clock), "is not a date")
            stamps.day = np.where(np.isnan(stamps.day), dated.day, stamps.day)
            self.refuse(date_column, np.isnan(stamps.day) & ~np.isnan(stamps.clock) & ~date_column.filled(), "is empty")
        else:
            self.refuse(
                column, np.isnan(stamps.day) & ~np.isnan(stamps.clock), "has no date, and there is no date column"
            )
        return stamps

    def wall(self, column: Column, stamps: Stamps) -> Floats:
        """Returns the wall-clock times in seconds since 1970. One outside the allowed years is refused, and is NaN."""
        wall = stamps.day * DAY + np.fmax(stamps.clock, 0)
        outside = (wall < EARLIEST_MS / 1000 + DAY) | (wall >= LATEST_MS / 1000 - DAY)
        if outside.any():
            fault, text = f"is outside the years {FIRST_YEAR} to {LAST_YEAR}", column.text(int(outside.argmax()))
            is_marker = re.search(r"9999|2999|1900|1899", text)
            fix = f"; if it means that there is none, set {option('missing', [text])}" if is_marker else ""
            self.refuse(column, outside, fault + fix)
        return np.where(outside, np.nan, wall) if outside.any() else wall
