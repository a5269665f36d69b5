"""Reads the 23- and 25-hour days of daylight time, however each operator writes them. Times are in seconds."""

from datetime import tzinfo

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.tables.cells.dates import DAY, Stamps, has_date
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, option, quoted
from firmwatt.tables.timeline.timezones import both_instants, standard_time_advice

HOUR = 3600
GIVEN_ONCE = "the clocks show this time twice and the file has it once; it is read as the first"
OUT_OF_ORDER = "the rows are not in order of time; mark the second (02*) or give offsets"


class Clocks:
    """Converts the interval times of one time zone from the wall clock to UTC. `wall` is NaN in other zones' rows."""

    def __init__(
        self,
        timezone: tzinfo,
        wall: Floats,
        stamps: Stamps,
        series: Ints,
        has_value: Flags,
        column: Column,
        report: FileReport,
    ) -> None:
        self._timezone, self._wall, self._day, self._clock = timezone, wall, stamps.day, stamps.clock
        self._series, self._column, self._report = series, column, report
        self._counts = has_value & ~np.isnan(wall)
        self._marked = stamps.marked & ~np.isnan(wall)
        self._flags: Flags | None = None
        self._is_irregular = False
        self._shows_daylight_time = False  # whether the file has both passes through a repeated hour

    def use_flags(self, flags: Flags) -> None:
        """Sets the flags of a repeated_hour column. They mark either the repeated hour, or all of daylight time."""
        self._flags = flags

    def instants(self, ends: bool) -> Floats:
        """Returns each time in UTC, where the times are those of samples, and need not be evenly spaced."""
        self._is_irregular, second = True, np.ones(len(self._wall), np.int64)
        return self.starts_of_ends(second) + 1 if ends else self.starts(second)

    def starts(self, length: Ints) -> Floats:
        """Returns each interval's start in UTC, where the file gives starts."""
        start = self._resolve(self._wall)
        if not (self._counts & (np.isnan(start) | (self._clock >= DAY))).any():
            return start
        wall = self._wall.copy()
        from_midnight = self._from_midnight(wall, length, self._day, self._clock, counted=False)
        start = np.where(np.isnan(wall), from_midnight, start)
        self._read_jumps(start, np.isnan(start) & ~np.isnan(wall) & self._counts)
        self._refuse_skipped(np.isnan(start) & ~np.isnan(wall))
        return start

    def starts_of_ends(self, length: Ints, counted: bool = False) -> Floats:
        """Returns each interval's start in UTC, where the file gives ends.

        An end time is usually its start plus the length, on the start's clock: the repeated hour ends at 02:00 twice.
        Some files give the true moment instead, and then it is 01:00 that comes twice.

        `counted` says that the file numbers each day's intervals from midnight.
        """
        wall = self._wall.copy()
        from_midnight = None
        if self._timezone.utcoffset(None) is None or (self._clock > DAY).any():
            clock = np.nan_to_num(self._clock) - length
            day, clock = np.where(clock < 0, self._day - 1, self._day), np.where(clock < 0, clock + DAY, clock)
            from_midnight = self._from_midnight(wall, length, day, clock, counted)
        first, second = both_instants(wall, self._timezone)
        begins = both_instants(wall - length, self._timezone)
        only_end_repeats = np.flatnonzero((first < second) & (begins[0] == begins[1]))
        twice = [rows for rows in self._alike(only_end_repeats, wall) if len(rows) > 1 or self._marked[rows].any()]
        true_moments = np.isin(wall // DAY, [wall[rows[0]] // DAY for rows in twice])
        start = self._resolve(np.where(true_moments, wall, wall - length)) - np.where(true_moments, length, 0)

        # In spring, the hour from 01:00 ends at "02:00" for some operators and at "03:00" for others, never both.
        by_end = np.isnan(start) & ~np.isnan(first)
        for at in np.flatnonzero(by_end).tolist():
            taken = (start == first[at] - length[at]) & (self._series == self._series[at]) & self._counts & ~by_end
            start[at] = np.nan if taken.any() else first[at] - length[at]
        self._refuse_skipped(np.isnan(start) & ~np.isnan(wall))
        return start if from_midnight is None else np.fmax(start, from_midnight)

    def _from_midnight(self, wall: Floats, length: Ints, day: Floats, clock: Floats, counted: bool) -> Floats:
        """Returns the starts in UTC on the short and long days that are counted from midnight, and NaN on other days.

        `day` and `clock` are those of each interval's start. `wall` becomes NaN for the rows that are placed or
        refused here, and 02:00 for an hour 25 that is the repeat of HE 2.
        """
        start, days = np.full(len(wall), np.nan), np.unique(day[self._counts])
        midnights, next_midnights = (both_instants((days + later) * DAY, self._timezone)[0] for later in (0, 1))
        beyond = ~np.isnan(wall) & (clock >= DAY)
        for at in np.flatnonzero(abs(next_midnights - midnights - DAY) > 0).tolist():
            rows, seconds = np.flatnonzero(self._counts & (day == days[at])), next_midnights[at] - midnights[at]
            if seconds > DAY:
                for repeat in self._repeats_called_25(rows, length):
                    wall[repeat], self._marked[repeat], beyond[repeat] = days[at] * DAY + 2 * HOUR, True, False
                rows = self._without_repeats(rows, clock)
                is_counted = len(rows) > 0 and (counted or beyond[rows].any())
            else:
                runs_late = rows[clock[rows] + length[rows] > seconds]
                rows = rows[~np.isin(self._series[rows], self._series[runs_late])]
                is_counted = len(rows) > 0 and (counted or self._runs_through(rows, day, clock, length, seconds))
            if is_counted:
                start[rows], wall[rows], beyond[rows] = midnights[at] + clock[rows], np.nan, False
                if seconds > DAY or set(self._clock[rows]) != set(range(HOUR, DAY, HOUR)):  # HE 1 to 23 is plain
                    hours = f"1 to {seconds / HOUR:g}"
                    self._warn(
                        rows[clock[rows].argmax()], f"this day's hours are read as counted from midnight, {hours}"
                    )
        fault = f"is hour 25 of a day that has no 25th hour in {self._timezone}; correct it, or the timezone"
        self._refuse(beyond & self._counts, fault)
        wall[beyond] = np.nan
        return start

    def _repeats_called_25(self, rows: Ints, length: Ints) -> list[int]:
        """Returns those of one day's rows that are an hour 25 between hours 2 and 3, where the repeat belongs."""
        repeats = []
        for own in self._alike(rows[length[rows] == HOUR], self._day):
            hours = (self._clock[own] // HOUR).tolist()
            if 25 in hours and hours[hours.index(25) - 1 :][:3] == [2, 25, 3]:
                repeats.append(int(own[hours.index(25)]))
        return repeats

    def _without_repeats(self, rows: Ints, clock: Floats) -> Ints:
        """Returns one day's rows, but for the series that mark a repeated hour or give it twice, as a clock does."""
        marked = self._marked[rows]
        if self._flags is not None and not (clock[rows] >= DAY).any():
            marked |= self._flags[rows]
        repeats = [own[0] for own in self._alike(rows[clock[rows] < 4 * HOUR], clock) if len(own) > 1]
        return rows[~np.isin(self._series[rows], self._series[[*rows[marked], *repeats]])]

    def _runs_through(self, rows: Ints, day: Floats, clock: Floats, length: Ints, seconds: float) -> bool:
        """Returns whether a short day's rows run through the skipped hour, as no clock does, and fill its `seconds`."""
        wall, clock, length = day[rows] * DAY + clock[rows], clock[rows], length[rows]
        starts, ends = (both_instants(each, self._timezone)[0] for each in (wall, wall + length))
        in_skipped_hour = np.unique(clock[np.isnan(starts + ends)])
        last_step = np.diff(np.unique(clock)).min(initial=HOUR) if self._is_irregular else length[clock.argmax()]
        return bool(len(in_skipped_hour) > 1 and clock.max() + last_step >= seconds)

    def _resolve(self, wall: Floats) -> Floats:
        """Returns the times in UTC. In a repeated hour, a mark, a flag or the order of the rows says which is meant."""
        first, second = both_instants(wall, self._timezone)
        if first is second and not self._marked.any():  # the time zone has no daylight time
            return first
        repeated, later = first < second, self._marked.copy()
        self._refuse(
            later & ~repeated & ~np.isnan(wall), f"is marked as a repeated hour, which it is not in {self._timezone}"
        )
        if self._flags is not None:
            marks_daylight = (self._flags & ~repeated & ~np.isnan(wall)).any()
            later |= repeated & (self._flags != marks_daylight)
        elif repeated.any():
            (self._settle_by_turn if self._is_irregular else self._settle_by_order)(wall, repeated, later)
        self._shows_daylight_time = bool((later & repeated).any())
        return np.where(later, second, first)

    def _settle_by_order(self, wall: Floats, repeated: Flags, later: Flags) -> None:
        """Sets `later` for the rows that the file's order shows to be the second pass through a repeated hour."""
        marked_days = set((wall[later] // DAY).tolist())
        for rows in self._alike(np.flatnonzero(repeated), wall):
            if wall[rows[0]] // DAY in marked_days:
                continue
            if len(rows) == 1:
                self._warn(rows[0], GIVEN_ONCE)
                continue
            around = np.flatnonzero((self._series == self._series[rows[0]]) & (abs(wall - wall[rows[0]]) < DAY))
            steps, within = np.diff(wall[around][~repeated[around]]), np.flatnonzero(repeated[around])
            if within[-1] - within[0] >= len(within) or ((steps > 0).any() and (steps < 0).any()):
                self._refuse(np.isin(np.arange(len(wall)), rows[-1:]), f"comes twice, and {OUT_OF_ORDER}")
            later[rows[: len(rows) // 2] if (steps < 0).any() else rows[len(rows) // 2 :]] = True

    def _settle_by_turn(self, wall: Floats, repeated: Flags, later: Flags) -> None:
        """Sets `later` for the samples that come after their series' times turn back, within a repeated hour."""
        for rows in self._alike(np.flatnonzero(repeated), wall // DAY):
            if later[rows].any():
                continue
            around = (self._series == self._series[rows[0]]) & (abs(wall - wall[rows[0]]) < DAY) & ~repeated
            in_order = rows[::-1] if (np.diff(wall[around]) < 0).any() else rows
            steps = np.diff(wall[in_order])
            turns = np.flatnonzero(steps < 0 if steps.any() else steps == 0)
            if len(turns) == 1:
                later[in_order[turns[0] + 1 :]] = True
            elif len(turns) or 2 * len(np.unique(wall[rows])) <= len(rows):  # sorted, so the two passes are mixed
                self._refuse(np.isin(np.arange(len(wall)), rows[-1:]), f"is in the repeated hour, and {OUT_OF_ORDER}")
            else:
                self._warn(rows[0], GIVEN_ONCE)

    def _alike(self, positions: Ints, values: Floats) -> list[Ints]:
        """Groups these positions by series and value, each group in the file's order."""
        groups: dict[tuple[int, float], list[int]] = {}
        for at in positions.tolist():
            groups.setdefault((self._series[at], values[at]), []).append(at)
        return [np.array(group) for group in groups.values()]

    def _read_jumps(self, start: Floats, skipped: Flags) -> None:
        """Fills in `start` where a series writes the moment at which the clocks jump as 02:00, in place of 03:00.

        The row must be its series' only one in the skipped hour, and the series must go on without that moment.
        """
        for rows in self._alike(np.flatnonzero(skipped), self._day):
            jump = both_instants(self._wall[rows[:1]] - 1, self._timezone)[0][0] + 1
            after = start[self._counts & (self._series == self._series[rows[0]])] - jump
            if len(rows) == 1 and (after > 0).any() and not (after == 0).any():
                start[rows] = jump
                doubt = f"{quoted(self._column.text(rows[0]))} is skipped in {self._timezone}"
                self._warn(rows[0], f"{doubt}, and is read as the moment at which the clocks jump")

    def _refuse_skipped(self, unplaced: Flags) -> None:
        """Refuses the rows in a skipped hour. Standard time is advised only if the file may well keep it."""
        if not (bad := unplaced & self._counts).any():
            return
        at, column = int(bad.argmax()), self._column
        texts = list(dict.fromkeys(column.texts_at(np.flatnonzero(bad))))
        fix = "remove it, or leave its value empty"
        if all(map(has_date, texts)):  # a time of day alone would drop its row from every day
            fix = f"set {option('drop', {column.header: texts})}"
        fix = f"if it is a stray row, {fix}"
        near = self._counts & (self._series == self._series[at]) & (abs(self._wall - self._wall[at]) <= 2 * HOUR)
        steps = np.diff(np.unique(self._wall[near]))
        fills_the_hour = 2 * len(np.unique(self._wall[near & bad])) * steps.min(initial=HOUR) > HOUR
        if (fills_the_hour or self._is_irregular) and not self._shows_daylight_time:
            fix = f"{standard_time_advice(self._timezone, self._wall[at])}; {fix}"
        self._refuse(bad, f"does not exist in {self._timezone}, where the clocks skip that hour; {fix}")

    def _refuse(self, bad: Flags, why: str) -> None:
        self._column.refuse(self._report, bad, lambda at: f"{quoted(self._column.text(at))} {why}")

    def _warn(self, at: int, message: str) -> None:
        self._report.warn(message, int(self._column.rows[at]), self._column.header)
