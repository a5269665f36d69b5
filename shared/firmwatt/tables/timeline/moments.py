"""Places a file's single moments, such as an outage's start, on the UTC time line."""

from collections.abc import Sequence

import numpy as np

from firmwatt.rules.calendar import EARLIEST_MS, FIRST_YEAR, LAST_YEAR, LATEST_MS, Flags, Floats
from firmwatt.tables.cells.dates import DAY, Dates, Stamps
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, quoted
from firmwatt.tables.timeline.precedence import Precedence
from firmwatt.tables.timeline.timezones import both_instants

HOUR_25 = "has an hour 25, which only an hour_ending column may have"


class Moments:
    """Reads a file's columns of times. Faults are reported as they are found, and their rows come back as NaN."""

    def __init__(self, dates: Dates, precedence: Precedence, report: FileReport) -> None:
        self._dates, self.precedence, self._report = dates, precedence, report

    def read(self, column: Column, clock_column: Column | None = None) -> tuple[Floats, Flags]:
        """Returns each time in UTC seconds, and whether it is only a date, which means the start of that day."""
        stamps = self.stamps(clock_column or column, column if clock_column else None)
        self.refuse(column, stamps.clock > DAY, HOUR_25)
        wall, utc = self.wall(column, stamps), np.full(len(column.rows), np.nan)
        given: Sequence[Column] = [column, clock_column] if clock_column else [column]
        for timezone, rows in self.precedence.timezones(given, stamps, wall):
            first, second = both_instants(np.where(rows, wall, np.nan), timezone)
            self.refuse(
                column, rows & np.isnan(first) & ~np.isnan(wall), f"does not exist in {timezone}: the clocks skip it"
            )
            self.refuse(
                column,
                (first < second) & ~stamps.marked,
                f"happens twice in {timezone}; add its offset, such as -05:00",
            )
            utc = np.where(rows, second, utc)
        return utc, ~np.isnan(stamps.day) & np.isnan(stamps.clock)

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
        self.refuse(column, outside, f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
        return np.where(outside, np.nan, wall) if outside.any() else wall
