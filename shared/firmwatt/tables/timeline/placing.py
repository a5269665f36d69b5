"""Places a file's times on the UTC time line: single moments, and the intervals of a series."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.settings import Source
from firmwatt.tables.cells.dates import DAY, Dates, Stamps
from firmwatt.tables.cells.text import read_flags
from firmwatt.tables.columns.vocabulary import CLOCKS, zone_in
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, quoted
from firmwatt.tables.spec import EARLIEST_MS, FIRST_YEAR, LAST_YEAR, LATEST_MS
from firmwatt.tables.timeline.daylight import Clocks
from firmwatt.tables.timeline.zones import both_instants, find_zone

JITTER_SECONDS = 2
INTERVALS = (5, 15, 30, 60)


class Times:
    """Faults are reported as they are found, and their rows come back as NaN."""

    def __init__(self, columns: dict[str, Column], dates: Dates, source: Source, market_zone: str, report: FileReport):
        self._columns, self._dates, self._source, self._report = columns, dates, source, report
        self._market_zone = market_zone

    def moments(self, column: Column, clock_column: Column | None = None) -> Floats:
        """In seconds. A date alone is the start of that day."""
        stamps = self._stamps(clock_column or column, column if clock_column else None)
        self._refuse(column, stamps.clock > DAY, "has an hour 25, which only an hour_ending column may have")
        wall, utc = self._wall(column, stamps), np.full(len(column.rows), np.nan)
        for zone, rows in self._zones(column, stamps):
            first, second = both_instants(np.where(rows, wall, np.nan), zone)
            self._refuse(
                column, rows & np.isnan(first) & ~np.isnan(wall), f"does not exist in {zone}: the clocks skip it"
            )
            self._refuse(
                column, (first < second) & ~stamps.marked, f"happens twice in {zone}; add its offset, such as -05:00"
            )
            utc = np.where(rows, second, utc)
        return utc

    def intervals(self, series: Ints, has_value: Flags, stated_minutes: Floats | None) -> tuple[Ints, Ints]:
        """Each row's start, in minutes since 1970, and its length. Rows of one `series` are one run of readings."""
        name = next(name for name in CLOCKS if name in self._columns)
        column, errors = self._columns[name], len(self._report.errors)
        stamps = self._stamps(column, self._columns.get("date"))
        if np.isnan(stamps.clock).all() and len(np.unique(stamps.day)) > 1:
            raise UnreadableError(
                "has dates with no time of day; readings must be hourly or shorter", column=column.header
            )
        if len(self._report.errors) == errors:
            undated = np.isnan(stamps.day) & np.isnan(stamps.clock)
            self._refuse(column, has_value & undated, "is empty, and the row has a value")
        if name == "hour_ending" and "date" in self._columns:
            self._refuse(
                column, has_value & np.isnan(stamps.clock) & ~column.filled(), "is empty, and the row has a value"
            )
            self._refuse(
                column, stamps.clock == 0, "is not an hour ending, which runs from 1 to 24; is it hour_beginning?"
            )
        if not name.endswith("hour_ending"):
            self._refuse(column, stamps.clock > DAY, "has an hour 25, which only an hour_ending column may have")
        if name in ("interval_start", "hour_beginning"):
            self._refuse(column, stamps.clock == DAY, "starts at 24:00; are these the ends of the intervals?")
        wall = self._wall(column, stamps)
        snapped = np.round(wall / 60) * 60
        self._refuse(column, abs(wall - snapped) > JITTER_SECONDS, "is not on a whole minute")
        if name == "interval_start" and "interval_end" in self._columns and stated_minutes is None:
            stated_minutes = self._stated_by_ends(snapped)
        minutes = self._lengths(column, snapped, series, stated_minutes, hourly="hour" in name)
        start = np.full(len(wall), np.nan)
        for zone, rows in self._zones(column, stamps):
            clocks = Clocks(zone, np.where(rows, snapped, np.nan), stamps, series, has_value, column, self._report)
            flags = self._columns.get("repeated_hour")
            if flags is not None:
                clocks.use_flags(np.array(read_flags(flags, self._report)))
            found = (
                clocks.starts() if name in ("interval_start", "hour_beginning") else clocks.starts_of_ends(minutes * 60)
            )
            start = found if rows.all() else np.where(rows, found, start)
        start /= 60
        self._refuse(column, start % minutes > 0, "does not fall on a boundary of its interval in market time")
        return np.where(np.isnan(start), -1, start).astype(np.int64), minutes

    def _refuse(self, column: Column, bad: Flags, why: str) -> None:
        column.refuse(self._report, bad, lambda at: f"{quoted(column.text(at))} {why}".removeprefix("'' "))

    def _stamps(self, column: Column, date_column: Column | None) -> Stamps:
        stamps = self._dates.read(column)
        if date_column is not None:
            dated = self._dates.read(date_column)
            self._refuse(
                date_column, np.isnan(stamps.day) & (dated.clock > 0) & (dated.day >= 0), "should be a date alone"
            )
            self._refuse(date_column, np.isnan(dated.day) & ~np.isnan(dated.clock), "is not a date")
            stamps.day = np.where(np.isnan(stamps.day), dated.day, stamps.day)
            self._refuse(
                date_column, np.isnan(stamps.day) & ~np.isnan(stamps.clock) & ~date_column.filled(), "is empty"
            )
        else:
            self._refuse(
                column, np.isnan(stamps.day) & ~np.isnan(stamps.clock), "has no date, and there is no date column"
            )
        return stamps

    def _wall(self, column: Column, stamps: Stamps) -> Floats:
        wall = stamps.day * DAY + np.nan_to_num(stamps.clock)
        outside = (wall < EARLIEST_MS / 1000 + DAY) | (wall >= LATEST_MS / 1000 - DAY)
        self._refuse(column, outside, f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
        return np.where(outside, np.nan, wall)

    def _zones(self, column: Column, stamps: Stamps) -> Iterator[tuple[tzinfo, Flags]]:
        """A row's zone is the one in its cell, else its zone column, the source, the header, or the market."""
        default = self._source.timezone or zone_in(column.header) or self._market_zone
        names, codes, zone_column = stamps.zones, stamps.zone, self._columns.get("timezone")
        if zone_column is not None:
            texts, text_codes = zone_column.distinct
            names, codes = [*names, *texts], np.where(codes > 0, codes, text_codes + len(names))
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            name, rows = names[code] or default, codes == code
            if zone := find_zone(name):
                if (note := f"times in {name}") not in self._report.notes:
                    self._report.notes.append(note)
                yield zone, rows
            else:
                where = zone_column if zone_column is not None and code >= len(stamps.zones) else column
                self._refuse(where, rows, "has a time zone that is not known; give an offset such as -05:00")

    def _stated_by_ends(self, wall: Floats) -> Floats:
        ends = self._stamps(self._columns["interval_end"], self._columns.get("date"))
        minutes = np.round((ends.day * DAY + np.nan_to_num(ends.clock) - wall) / 60)
        if "date" in self._columns:
            minutes = np.where(minutes <= -23 * 60, minutes + 24 * 60, minutes)  # 23:00 to 00:00
        # Across a change of the clocks, an interval's two ends are an hour more or less apart on the wall.
        usual = np.median(minutes[np.isin(minutes, INTERVALS)]) if np.isin(minutes, INTERVALS).any() else np.nan
        changes = (abs(minutes - usual) == 60) & (wall % DAY < 4 * 3600)
        return np.where(changes, usual, minutes)

    def _lengths(self, column: Column, wall: Floats, series: Ints, stated: Floats | None, hourly: bool) -> Ints:
        if stated is not None and not np.isnan(stated[~np.isnan(wall)]).all():
            odd = ~np.isin(stated, INTERVALS) & ~np.isnan(wall)
            self._refuse(column, odd, "is in a row whose interval is not 5, 15, 30 or 60 minutes long")
            return np.where(np.isin(stated, INTERVALS), stated, 5).astype(np.int64)
        if self._source.interval_minutes or hourly or not (wall % 3600 > 0).any():
            return np.full(len(wall), self._source.interval_minutes or 60)
        lengths, order = np.zeros(len(wall), np.int64), np.argsort(series, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
            times = (np.unique(wall[rows][~np.isnan(wall[rows])]) // 60).astype(np.int64)
            lengths[rows] = _spacing(times)
        if len(known := np.unique(lengths[lengths > 0])) == 1:
            lengths[lengths == 0] = known[0]
        if (lengths <= 0).any():
            at = int(np.argmax(lengths <= 0))
            message = "the times do not show intervals of 5, 15, 30 or 60 minutes; state the length in interval_minutes"
            raise UnreadableError(message, int(column.rows[at]), column.header)
        return lengths


def _spacing(minutes: Ints) -> int:
    """The interval that these times show; 0 if they are too few to show one, and -1 if it is not allowed."""
    grid = int(np.gcd.reduce(np.append(minutes, 60)))
    if len(minutes) < 2:
        return 5 if grid in (5, 10, 20) else 0
    closest = int(np.diff(minutes).min())
    return grid if grid in INTERVALS and (closest == grid or grid == 60 or (grid == 5 and closest % 10)) else -1
