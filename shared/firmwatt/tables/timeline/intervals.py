"""Places the intervals of a series on the UTC time line. Times and lengths are in seconds."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from firmwatt.rules.calendar import INTERVAL_MINUTES, Flags, Floats, Ints
from firmwatt.settings import Source
from firmwatt.tables.cells.dates import DAY, Stamps, past_mark
from firmwatt.tables.cells.text import read_flags
from firmwatt.tables.columns.unit_words import words_of
from firmwatt.tables.columns.vocabulary import CLOCKS
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, option
from firmwatt.tables.timeline.daylight import Clocks
from firmwatt.tables.timeline.lengths import HOUR, snapped
from firmwatt.tables.timeline.midnight import closing_midnights, may_be_closing
from firmwatt.tables.timeline.moments import Moments
from firmwatt.tables.timeline.numbering import Numbering, Slots
from firmwatt.tables.timeline.spacing import Spacing, samples_advice
from firmwatt.tables.timeline.timezones import both_instants, standard_time_advice

OFF_THE_MARK = "does not fall on a boundary of its interval in market time"
START_WORDS, END_WORDS = {"start", "starting", "begin", "beginning", "hb"}, {"end", "ending", "ended", "he"}


@dataclass
class Intervals:
    """Each row's interval: its start in UTC, which is -1 if it has none, and its length.

    An extra sample has the interval that it falls in, and its distance from the interval's own sample as `offset`,
    which is None if there are no extras.

    `stand_alone` says that, apart from lengths, no row's interval could depend on rows far from it in the file. Only
    then may the file be read in pieces.
    """

    start: Ints
    seconds: Ints
    offset: Ints | None
    stand_alone: bool


class Timeline:
    """Works out the intervals of one file's rows."""

    def __init__(
        self, columns: dict[str, Column], moments: Moments, source: Source, report: FileReport, sparse: bool
    ) -> None:
        self._columns, self._moments, self._source, self._report = columns, moments, source, report
        self._sparse = sparse
        self._name = next(name for name in (*CLOCKS, "date") if name in columns)
        if source.readings == "register" and "interval_end" in columns:  # a row's total includes its own interval
            self._name = "interval_end"
        self._is_counted = self._name == "date"  # the day's intervals are numbered from midnight
        self.column, self.ends = columns[self._name], "end" in self._name or self._is_counted

    def intervals(self, series: Ints, has_value: Flags, stated_minutes: Floats | None) -> Intervals:
        """Returns each row's interval. Rows with the same number in `series` are one run of readings."""
        if self._source.readings in ("samples", "register"):
            raise UnreadableError(f"{self._report.table} has no readings; remove the readings option from its source")
        stamps = self._stamps(series, has_value)
        if slots := self._slots(stamps, series, has_value, stated_minutes):
            return self._numbered(stamps, slots, series, has_value)
        if is_widened := self._widen(stamps, has_value):
            stated_minutes = np.full(len(series), float(self._source.interval_minutes or 0))
        as_written = self._moments.wall(self.column, stamps)
        wall = snapped(as_written, series)
        timezones = self._timezones(stamps, wall)
        if self._name == "interval_start" and "interval_end" in self._columns and stated_minutes is None:
            stated_minutes = self._stated_by_ends(wall, stamps, timezones)
        if stated_minutes is not None and not np.isnan(stated_minutes[~np.isnan(wall)]).all():
            seconds, offset = self._stated(wall, stated_minutes), None
        else:
            spacing = Spacing(self.column, self.ends, self._sparse, self._report)
            seconds = spacing.lengths(wall, series, self._source.interval_minutes)
            offset = self._offsets(wall, seconds, series)
        self._warn_of_side(stamps, seconds)
        start = np.full(len(wall), np.nan)
        for timezone, rows in timezones:
            own = rows if offset is None else rows & (offset == 0)
            if own.all():
                start = self._starts(timezone, wall, seconds, stamps, series, has_value)
            else:
                found = self._starts(timezone, np.where(own, wall, np.nan), seconds, stamps, series, has_value)
                start = np.where(own, found, start)
            if offset is not None:
                self._place_extras(start, np.flatnonzero(rows & ~own), timezone, wall, seconds, series)
        marks = 60 if self._sparse and stated_minutes is not None else seconds
        past = past_mark(start, marks)
        self._refuse(past > 0, OFF_THE_MARK + samples_advice(self._report))
        is_exact = wall is as_written and offset is None and not is_widened
        is_all_stated = stated_minutes is None or not np.isnan(stated_minutes).any()
        stand_alone = (
            is_exact and is_all_stated and not self._needs_whole_file(stamps, [timezone for timezone, _ in timezones])
        )
        return Intervals(np.where(past == 0, start, -1).astype(np.int64), seconds, offset, stand_alone)

    def instants(self, series: Ints, has_value: Flags, stated_minutes: Floats | None) -> Ints:
        """Returns each row's time in UTC, or -1 if it has none, where values are taken at moments and not intervals."""
        stamps = self._stamps(series, has_value)
        if slots := self._slots(stamps, series, has_value, stated_minutes):
            found = self._numbered(stamps, slots, series, has_value)
            return np.where(found.start < 0, -1, found.start + found.seconds * self.ends)
        if "interval_start" in self._columns and "interval_end" in self._columns:
            unused = self._columns["interval_start" if self.ends else "interval_end"]
            self._report.warn(f"is not read, as {self.column.header!r} gives each value's time", None, unused.header)
        wall = snapped(self._moments.wall(self.column, stamps), series)
        utc, timed = np.full(len(wall), np.nan), ~np.isnan(wall)
        for timezone, rows in self._timezones(stamps, wall):
            clocks = self._clocks(timezone, np.where(rows, wall, np.nan), stamps, series, has_value)
            utc = np.where(rows & timed, clocks.instants(self.ends), utc)
        return np.where(np.isnan(utc), -1, utc).astype(np.int64)

    def _timezones(self, stamps: Stamps, wall: Floats) -> list[tuple[tzinfo, Flags]]:
        given = [self.column, *filter(None, map(self._columns.get, ("date", "interval_end")))]
        return list(self._moments.precedence.timezones(given, stamps, wall))

    def _slots(self, stamps: Stamps, series: Ints, has_value: Flags, stated_minutes: Floats | None) -> Slots | None:
        """Returns where each row's interval_number puts it in its hour or day, or None if the times alone place it."""
        if "interval_number" not in self._columns:
            return None
        if stated_minutes is None and self._source.interval_minutes:
            stated_minutes = np.full(len(series), float(self._source.interval_minutes))
        numbering = Numbering(self._columns["interval_number"], series, has_value, self._sparse, self._report)
        if self._is_counted:
            self._refuse(stamps.clock > 0, "should be a date alone, since the intervals are numbered from midnight")
            return numbering.within_days(stamps.day, stated_minutes)
        has_both_ends = "interval_start" in self._columns and "interval_end" in self._columns
        if has_both_ends or (past_mark(stamps.clock, HOUR) > 0).any():
            numbering.pass_over(self.column, is_length_known=has_both_ends or stated_minutes is not None)
            return None
        return numbering.within_hours(stamps.day * DAY + np.nan_to_num(stamps.clock) - HOUR * self.ends, stated_minutes)

    def _numbered(self, stamps: Stamps, slots: Slots, series: Ints, has_value: Flags) -> Intervals:
        """Returns the intervals of rows that give their number within an hour or a day."""
        if self._is_counted:
            stamps.clock, length, within = slots.offset + slots.seconds, slots.seconds, np.zeros(len(series))
        else:  # the rows with one number are a series of hours, which is placed as any other is
            series = series * HOUR + np.nan_to_num(slots.offset).astype(np.int64)
            length, within = np.full(len(series), HOUR), slots.offset
        wall = np.where(np.isnan(slots.offset), np.nan, self._moments.wall(self.column, stamps))
        start, timezones = np.full(len(wall), np.nan), self._timezones(stamps, wall)
        for timezone, rows in timezones:
            found = self._starts(timezone, np.where(rows, wall, np.nan), length, stamps, series, has_value)
            start = np.where(rows, found + within, start)
        past = past_mark(start, slots.seconds)
        self._refuse(past > 0, OFF_THE_MARK)
        stand_alone = not self._needs_whole_file(stamps, [timezone for timezone, _ in timezones])
        return Intervals(np.where(past == 0, start, -1).astype(np.int64), slots.seconds, None, stand_alone)

    def _widen(self, stamps: Stamps, has_value: Flags) -> bool:
        """Moves each value to the mark of its interval, where the source's intervals span several of the file's rows.

        That is so if the values all have one place in their intervals, and the other rows are empty. It changes
        `stamps`, and returns whether it did.
        """
        if not self._source.interval_minutes or has_value.all():
            return False
        seconds = 60 * self._source.interval_minutes
        place = past_mark(np.nan_to_num(-stamps.clock if self.ends else stamps.clock), seconds)
        places, empty = np.unique(place[has_value]), place[~has_value & ~np.isnan(stamps.day)]
        if len(places) != 1 or (empty == places[0]).all() or (places[0] and empty.all()):
            return False
        stamps.clock = np.where(has_value, stamps.clock + (place if self.ends else -place), np.nan)
        stamps.day = np.where(has_value, stamps.day, np.nan)
        return True

    def _needs_whole_file(self, stamps: Stamps, timezones: list[tzinfo]) -> bool:
        """Returns whether the whole file is needed to tell how it writes a clock change or a closing midnight."""
        has_daylight_time = any(timezone.utcoffset(None) is None for timezone in timezones)
        if has_daylight_time and (self.ends or "repeated_hour" in self._columns):
            return True
        return self.ends and "date" in self._columns and bool((stamps.clock == 0).any())

    def _refuse(self, bad: Flags, why: str) -> None:
        self._moments.refuse(self.column, bad, why)

    def _warn(self, at: int, message: str) -> None:
        self._report.warn(message, int(self.column.rows[at]), self.column.header)

    def _stamps(self, series: Ints, has_value: Flags) -> Stamps:
        column, errors = self.column, len(self._report.errors)
        stamps = self._moments.stamps(column, None if self._is_counted else self._columns.get("date"))
        if self._is_counted:
            if len(self._report.errors) == errors:
                self._refuse(has_value & np.isnan(stamps.day), "is empty, and the row has a value")
            return stamps
        if np.isnan(stamps.clock).all() and len(np.unique(stamps.day)) > 1:
            raise UnreadableError(
                "has dates with no time of day; readings must be hourly or shorter", column=column.header
            )
        if len(self._report.errors) == errors:
            self._refuse(has_value & np.isnan(stamps.day) & np.isnan(stamps.clock), "is empty, and the row has a value")
        if self.ends and (closing := closing_midnights(stamps.day, np.nan_to_num(stamps.clock), series)).any():
            stamps.clock = np.where(closing, DAY, stamps.clock)
            self._warn(int(closing.argmax()), "00:00 comes after the rest of its date, so it is read as 24:00")
        if self._name == "hour_ending" and "date" in self._columns:
            self._refuse(has_value & np.isnan(stamps.clock) & ~column.filled(), "is empty, and the row has a value")
            starts = option("columns", {"hour_beginning": column.header})
            fix = f"if the hours are starts, set {starts}; if 0 closes its day, write 24"
            self._refuse(stamps.clock == 0, f"is not an hour ending, which runs from 1 to 24; {fix}")
        if not self.ends and (late := stamps.clock == DAY).any():
            if self._source.readings in ("samples", "register"):  # as a moment, 24:00 is the next day's 00:00
                stamps.day, stamps.clock = stamps.day + late, np.where(late, 0, stamps.clock)
            else:  # only a day of 25 hours has a start at 24:00, and it also has one at 00:00
                bad = late & ~np.isin(stamps.day, stamps.day[stamps.clock == 0])
                ends = option("columns", {"interval_end": column.header})
                self._refuse(bad, f"starts at 24:00; if these are the ends of the intervals, set {ends}")
                stamps.day = np.where(bad, np.nan, stamps.day)
        return stamps

    def _warn_of_side(self, stamps: Stamps, seconds: Ints) -> None:
        side, contrary = ("end", START_WORDS) if self.ends else ("start", END_WORDS)
        if words := contrary.intersection(words_of(self.column.label)):
            message = f"its header says {min(words)!r}, but it is read as each interval's {side}"
            self._report.warn(message, None, self.column.header)
        if self.ends and "date" in self._columns and may_be_closing(stamps.day, stamps.clock, seconds):
            doubt = "each date's 00:00 is read as the end of the day before; if it closes its own date, write 24:00"
            self._report.warn(doubt, None, self.column.header)

    def _stated_by_ends(self, wall: Floats, stamps: Stamps, timezones: list[tuple[tzinfo, Flags]]) -> Floats:
        """Returns each interval's length in minutes, from its start and its end."""
        ends = self._moments.stamps(self._columns["interval_end"], self._columns.get("date"))
        minutes = np.round((ends.day * DAY + np.nan_to_num(ends.clock) - wall) / 60)
        minutes = np.where((minutes <= -23 * 60) & (minutes > -24 * 60), minutes + 24 * 60, minutes)  # 23:00 to 00:00
        # Across a change of the clocks, an interval's two ends are an hour more or less apart on the wall.
        allowed = np.isin(minutes, INTERVAL_MINUTES)
        usual = np.median(minutes[allowed]) if allowed.any() else np.nan
        changes = (abs(minutes - usual) == 60) & (wall % DAY < 4 * HOUR)
        if not self._rows_give_timezones(stamps):
            for timezone, rows in timezones:
                at = np.flatnonzero(changes & rows)
                midnights = (both_instants(wall[at] // DAY * DAY + later, timezone)[0] for later in (0, DAY))
                changes[at] = np.diff(list(midnights), axis=0)[0] != DAY
        return np.where(changes, usual, minutes)

    def _rows_give_timezones(self, stamps: Stamps) -> bool:
        return any(stamps.timezones) or "timezone" in self._columns

    def _stated(self, wall: Floats, minutes: Floats) -> Ints:
        """Returns the stated lengths in seconds, and refuses any that is not allowed.

        A length must divide the hour, except in a sparse series, whose spans may start and stop at any minute.
        """
        if self._sparse:
            allowed = (minutes >= 1) & (minutes <= 60)
            fault = "is not from 1 to 60 minutes long; split a longer one at the hours"
        else:
            allowed, fault = np.isin(minutes, INTERVAL_MINUTES), "does not divide the hour"
            end = self._columns.get("interval_end")
            if end and np.isin(minutes[~np.isnan(minutes)] + 1, INTERVAL_MINUTES).all():
                without_ends = option("ignore", [*self._source.ignore, end.header])
                fault += f"; if each end is its last minute, as 00:14 is, set {without_ends}"
        self._refuse(~allowed & ~np.isnan(wall), f"is in a row whose interval {fault}")
        if self._sparse and (np.isin(wall + minutes * 60 + 60, wall) & ~np.isin(wall + minutes * 60, wall)).any():
            doubt = "some intervals end a minute before the next starts; that minute is not counted"
            self._report.warn(doubt, None, self.column.header)
        return np.where(allowed, minutes * 60, 60).astype(np.int64)

    def _offsets(self, wall: Floats, seconds: Ints, series: Ints) -> Ints | None:
        """Returns each row's distance from its interval's mark, or None if there are no extra samples.

        A time between the marks is an extra sample, so long as most intervals have one on their mark as well.
        """
        offset = past_mark(-wall if self.ends else wall, seconds)
        if not (extra := offset > 0).any():
            return None
        timed = ~np.isnan(wall)
        marks = np.where(timed, wall + offset if self.ends else wall - offset, 0).astype(np.int64)
        keys = series.astype(np.int64) << 33 | marks
        if 2 * len(np.unique(keys[timed & ~extra])) <= len(np.unique(keys[timed])):
            return None  # they are refused, as not on a boundary
        return np.where(extra, offset, 0).astype(np.int64)

    def _starts(
        self, timezone: tzinfo, wall: Floats, seconds: Ints, stamps: Stamps, series: Ints, has_value: Flags
    ) -> Floats:
        clocks = self._clocks(timezone, wall, stamps, series, has_value)
        return clocks.starts_of_ends(seconds, self._is_counted) if self.ends else clocks.starts(seconds)

    def _clocks(self, timezone: tzinfo, wall: Floats, stamps: Stamps, series: Ints, has_value: Flags) -> Clocks:
        clocks = Clocks(timezone, wall, stamps, series, has_value, self.column, self._report)
        if (flag_column := self._columns.get("repeated_hour")) is not None:
            flags = read_flags(flag_column, self._report)
            clocks.use_flags(flags)
            if flags.any() and timezone.utcoffset(None) is not None and not self._rows_give_timezones(stamps):
                doubt = "marks daylight time, but the times are read in a zone that has none; is timezone right?"
                self._report.warn(doubt, None, flag_column.header)
        return clocks

    def _place_extras(
        self, start: Floats, extras: Ints, timezone: tzinfo, wall: Floats, seconds: Ints, series: Ints
    ) -> None:
        """Fills in `start` for the extra samples.

        In a repeated hour, an extra sample is on the same pass as the nearest row of its series before it.
        """
        first, second = both_instants(wall[extras], timezone)
        moment = first.copy()
        for at in np.flatnonzero(first < second).tolist():
            row = extras[at]
            placed = np.flatnonzero((series[:row] == series[row]) & ~np.isnan(start[:row]))
            if len(placed) and abs(second[at] - start[placed[-1]]) < abs(first[at] - start[placed[-1]]):
                moment[at] = second[at]
        start[extras] = moment - wall[extras] % seconds[extras]
        skipped = np.zeros(len(wall), bool)
        skipped[extras] = np.isnan(moment)
        if skipped.any():
            fix = f"correct it, or {standard_time_advice(timezone, wall[skipped][0])}"
            self._refuse(skipped, f"does not exist in {timezone}: the clocks skip it; {fix}")
