"""Reads the 23- and 25-hour days of daylight time, however each operator writes them. Times are in seconds."""

from datetime import tzinfo

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.tables.cells.dates import DAY, Stamps
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, quoted
from firmwatt.tables.timeline.timezones import both_instants

HOUR = 3600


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

    def use_flags(self, flags: Flags) -> None:
        """Sets the flags of a repeated_hour column. They mark either the repeated hour, or all of daylight time."""
        self._flags = flags

    def starts(self) -> Floats:
        """Returns each interval's start in UTC, where the file gives starts."""
        start = self._resolve(self._wall)
        self._refuse_skipped(np.isnan(start))
        return start

    def starts_of_ends(self, length: Ints) -> Floats:
        """Returns each interval's start in UTC, where the file gives ends.

        An end time is usually its start plus the length, on the start's clock: the repeated hour ends at 02:00 twice.
        Some files give the true moment instead, and then it is 01:00 that comes twice.
        """
        wall = self._wall.copy()
        numbered = self._numbered_days(wall, length)
        wall[numbered] = np.nan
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
        midnight = both_instants(self._day[numbered] * DAY, self._timezone)[0]
        start[numbered] = midnight + self._clock[numbered] - length[numbered]
        self._refuse_skipped(np.isnan(start) & ~(self._clock > DAY))
        return start

    def _numbered_days(self, wall: Floats, length: Ints) -> Flags:
        """Returns the rows of days whose hours are counted from midnight: 1 to 25 in autumn, or 1 to 23 in spring.

        It also changes `wall` for an hour 25 that is refused, or that is the repeat of HE 2.
        """
        numbered = np.zeros(len(wall), bool)
        days = np.unique(self._day[self._counts]) if self._timezone.utcoffset(None) is None else np.array([])
        starts, ends = (both_instants((days + later) * DAY, self._timezone)[0] for later in (0, 1))
        extra = self._counts & (self._clock > DAY)
        stray = extra & ~np.isin(self._day, days[ends - starts > DAY])
        self._refuse(stray, f"is hour 25 of a day that has no 25th hour in {self._timezone}; check the timezone")
        wall[stray] = np.nan
        for day, seconds in zip(days[ends - starts != DAY], (ends - starts)[ends - starts != DAY], strict=True):
            on_day = np.flatnonzero(self._counts & (self._day == day) & (length == HOUR))
            for rows in self._alike(on_day, self._day):
                hours = (self._clock[rows] // HOUR).tolist()
                if seconds < DAY:
                    numbered[rows] = sorted(hours) == list(range(1, 24))
                elif 25 in hours and hours[hours.index(25) - 1 :][:3] == [2, 25, 3]:
                    wall[rows[hours.index(25)]] = day * DAY + 2 * HOUR  # "25" stands where the repeat of HE 2 belongs
                    self._marked[rows[hours.index(25)]] = True
                elif 25 in hours:
                    numbered[rows] = True
                    self._warn(rows[hours.index(25)], "this day's hours are read as counted from midnight, 1 to 25")
        return numbered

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
            self._settle_by_order(wall, repeated, later)
        return np.where(later, second, first)

    def _settle_by_order(self, wall: Floats, repeated: Flags, later: Flags) -> None:
        """Sets `later` for the rows that the file's order shows to be the second pass through a repeated hour."""
        marked_days = set((wall[later] // DAY).tolist())
        for rows in self._alike(np.flatnonzero(repeated), wall):
            if wall[rows[0]] // DAY in marked_days:
                continue
            if len(rows) == 1:
                self._warn(rows[0], "the clocks show this time twice and the file has it once; it is read as the first")
                continue
            around = np.flatnonzero((self._series == self._series[rows[0]]) & (abs(wall - wall[rows[0]]) < DAY))
            steps, within = np.diff(wall[around][~repeated[around]]), np.flatnonzero(repeated[around])
            if within[-1] - within[0] >= len(within) or ((steps > 0).any() and (steps < 0).any()):
                why = "comes twice, and the rows are not in order of time; mark the second (02*) or give offsets"
                self._refuse(np.isin(np.arange(len(wall)), rows[-1:]), why)
            later[rows[: len(rows) // 2] if (steps < 0).any() else rows[len(rows) // 2 :]] = True

    def _alike(self, positions: Ints, values: Floats) -> list[Ints]:
        """Groups these positions by series and value, each group in the file's order."""
        groups: dict[tuple[int, float], list[int]] = {}
        for at in positions.tolist():
            groups.setdefault((self._series[at], values[at]), []).append(at)
        return [np.array(group) for group in groups.values()]

    def _refuse_skipped(self, unplaced: Flags) -> None:
        fix = 'if the file keeps standard time all year, set its timezone: EST is timezone = "Etc/GMT+5"'
        self._refuse(
            unplaced & self._counts, f"does not exist in {self._timezone}, where the clocks skip that hour; {fix}"
        )

    def _refuse(self, bad: Flags, why: str) -> None:
        self._column.refuse(self._report, bad, lambda at: f"{quoted(self._column.text(at))} {why}")

    def _warn(self, at: int, message: str) -> None:
        self._report.warn(message, int(self._column.rows[at]), self._column.header)
