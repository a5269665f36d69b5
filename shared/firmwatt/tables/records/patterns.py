"""Finds the series whose values are not what their rows say: a running total, or an hour's among shorter rows."""

from typing import NamedTuple

import numpy as np

from firmwatt.events import input_tables
from firmwatt.events.table import AnyTable
from firmwatt.rules.calendar import Floats, Ints, local_time
from firmwatt.tables.cells.units import REGISTER_ADVICE, Measure, Units
from firmwatt.tables.columns.layout import Layout
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import option
from firmwatt.tables.records.decoder import Origin
from firmwatt.tables.records.samples import Samples
from firmwatt.tables.timeline.lengths import HOUR

RISING_HOURS = 24  # a series must rise in this many hours to be taken for a register; half as many if it starts high
MORNING = range(4, 16)  # the hours of market time in which the sun alone may keep output rising
HOURLY_STRETCH = 6  # this many hours running, each with one value in the same row, are not chance gaps


class Suspect(NamedTuple):
    """A series that shows a pattern: its column, and the position and number of its first row."""

    column: Column
    first: int
    row: int


class Patterns:
    """Checks one file's series in turn, and then reports each pattern once."""

    def __init__(self, table: AnyTable, layout: Layout, units: Units, origin: Origin, timezone: str) -> None:
        self._table, self._layout, self._units, self._timezone = table, layout, units, timezone
        self._source, self._report = origin.source, origin.report
        self._may_be_register = table in (input_tables.METER, input_tables.CURTAILMENT) and not origin.source.readings
        self._series_count = 0
        self._rising: dict[str | None, list[Suspect]] = {}  # by the unit of energy to advise, if they seem to be power
        self._spaced: dict[tuple[int, int], list[Suspect]] = {}  # by the seconds between their values, and their rows
        self._partly_hourly: list[Suspect] = []
        self._repeating: list[tuple[Suspect, str]] = []  # each with the unit of power to advise

    def check(self, samples: Samples, column: Column, measure: Measure, first: int) -> None:
        """Looks at one series, whose first row is at position `first`."""
        self._series_count += 1
        if self._series_count == 1 and not (self._source.timezone or self._table.sparse):  # all share one clock
            self._check_spring_day(samples)
        if self._may_be_register and _only_rises(samples, self._timezone):
            is_stated = all(map(self._units.is_stated, _sources(column)))
            is_power = not measure.energy.any() and (is_stated or _is_even_ramp(samples))
            unit = measure.name(energy=True) if is_power else None
            self._rising.setdefault(unit, []).append(Suspect(column, first, int(samples.rows[0])))
        if samples.seconds < HOUR and measure.energy.all() and not self._source.readings and _repeats_hours(samples):
            self._repeating.append((Suspect(column, first, int(samples.rows[0])), measure.name(energy=False)))
        if samples.seconds == HOUR or self._source.interval_minutes:
            return
        # An hour of power is the mean of the readings that it has, so it is the same whatever their length.
        if (self._table.sparse or measure.energy.any()) and (empty := np.isnan(samples.mw)).any():
            suspect, filled = (
                Suspect(column, first, int(samples.rows[empty.argmax()])),
                np.unique(samples.start[~empty]),
            )
            if stride := _stride(filled, samples):
                self._spaced.setdefault((stride, samples.seconds), []).append(suspect)
            elif not self._table.sparse and _has_hourly_stretch(filled, samples.start[empty]):
                self._partly_hourly.append(suspect)

    def report(self) -> None:
        """Refuses the file for what was found, or warns where a right file could show the same pattern."""
        for unit, (suspect, *others) in self._rising.items():
            more = f", as in {len(others):,} more series" if others else ""
            fault = f"the values only ever rise, apart from resets, as a meter's register does{more}"
            if unit:
                advice = REGISTER_ADVICE.replace(";", f" and {option('unit', unit)};", 1)
                self._report.warn(f"{fault}; {advice}", suspect.row, suspect.column.header or None)
            else:
                self._report.error(f"{fault}; {REGISTER_ADVICE}", suspect.row, suspect.column.header or None)
        for (stride, seconds), suspects in self._spaced.items():
            long, short = stride // 60, max(1, seconds // 60)
            fault = f"has a value only every {long} minutes, in rows that are {seconds / 60:g} minutes apart"
            fix = f"if each covers {long} minutes, set {option('interval_minutes', long)}{self._apart(suspects)}"
            fix += f"; if the others are gaps, set {option('interval_minutes', short)}"
            self._report.error(f"{fault}; {fix}", suspects[0].row, suspects[0].column.header)
        for (column, _, row), unit in self._repeating[:1]:
            fault = "changes only on the hour, in rows that are shorter"
            fix = f"if each row repeats its hour's energy, set {option('unit', unit)}"
            fix += f"; if each is its own interval's, set {option('readings', 'intervals')}"
            self._report.warn(f"{fault}; {fix}", row, column.header or None)
        for column, _, row in self._partly_hourly[:1]:
            fault = "has one value in each hour for part of the file, and more elsewhere"
            fix = "if those are whole hours, send them in a file of their own, without the empty rows"
            fix += "; if the others are gaps, state the rows' length in interval_minutes"
            self._report.error(f"{fault}; {fix}", row, column.header)

    def _check_spring_day(self, samples: Samples) -> None:
        """Warns of times that were taken as market time, and that lack just the hour which daylight time skips."""
        if f"times in {self._timezone}" not in self._report.notes:
            return
        known = np.flatnonzero(~np.isnan(samples.mw))
        for at in known[1:][np.diff(samples.start[known]) == HOUR + samples.seconds].tolist():
            time = local_time(int(samples.start[at]) * 1000, self._timezone)
            is_spring_day = time.month == 3 and time.weekday() == 6 and 8 <= time.day <= 14
            if is_spring_day and time.hour in (2, 3) and not time.minute and not time.dst():
                fix = f"if the file follows it, give its zone, as in {option('timezone', 'America/New_York')}"
                self._report.warn(f"follows a gap of the hour that daylight time skips; {fix}", int(samples.rows[at]))

    def _apart(self, suspects: list[Suspect]) -> str:
        """Returns advice on how to read these series apart from the file's others, or "" if it has no others."""
        if len(suspects) == self._series_count:
            return ""
        if self._layout.wide:
            own = list(dict.fromkeys(suspect.column.header for suspect in suspects))
            others = [column.header for column in self._layout.wide.values() if column.header not in own]
            these, those = option("ignore", others), option("ignore", own)
        elif names := self._layout.columns.get("part") or self._layout.columns.get(self._table.name_column):
            cells = {names.header: list(dict.fromkeys(names.text(suspect.first) for suspect in suspects))}
            these, those = option("where", cells), option("drop", cells)
        else:
            return ""
        return f" and {these}, and read the rest through a second source with {those}"


def _sources(column: Column) -> list[Column]:
    return column.sources[0] if column.sources else [column]


def _only_rises(samples: Samples, timezone: str) -> bool:
    """Returns whether a series rises, rests and is reset as a register is, for too long to be chance."""
    start, mw = samples.start, samples.mw
    if len(mw) <= RISING_HOURS // 2:
        return False
    # Real output falls about as often as it rises, which settles nearly every series without sorting it.
    falls, rises = np.count_nonzero(mw[1:] < mw[:-1]), np.count_nonzero(mw[1:] > mw[:-1])
    if falls + rises == 0 and not np.isnan(mw).any():
        return False
    if 2 * falls > rises and (start[1:] > start[:-1]).all():
        climbs = mw[0] < mw[len(mw) // 2] < mw[-1] and mw[-1] > 0.99 * np.nanmax(mw)  # as a net meter's total does
        if not climbs:
            return False
    known = np.flatnonzero(~np.isnan(mw))
    order = known[np.argsort(start[known], kind="stable")]
    return _is_register(start[order], mw[order], samples.seconds, timezone)


def _is_register(start: Ints, mw: Floats, seconds: int, timezone: str) -> bool:
    """Judges a series' known values, in order of time."""
    change, joined = np.diff(mw), np.diff(start) == seconds
    if not (change > 0).any():
        return False
    falls = change < -0.05 * np.median(change[change > 0])  # a net meter runs back a little at night
    rises = (change > 0) & (joined | (not falls.any()))
    hours = np.unique(start[1:][rises] // HOUR)
    resets = falls & (~joined | (mw[1:] <= mw[:-1] / 2))
    others = falls & ~resets
    starts_high = not falls.any() and mw[0] > 10 * (mw[-1] - mw[0])
    if len(hours) < (RISING_HOURS // 2 if starts_high else RISING_HOURS):
        return False
    if 5 * resets.sum() > len(hours) or 50 * others.sum() > rises.sum():
        return False
    # A file of solar's mornings also rises every day, and starts low again on the next.
    late = sum(local_time(hour * HOUR * 1000, timezone).hour not in MORNING for hour in hours[:1000].tolist())
    return not falls.any() or 10 * late >= len(hours[:1000])


def _is_even_ramp(samples: Samples) -> bool:
    """Returns whether a series climbs by one exact step and starts again, as a profile made for a study may."""
    change = np.diff(samples.mw)[np.diff(samples.start) == samples.seconds]
    steps = change[change >= 0]
    return 0 < len(steps) < len(change) and bool(np.isclose(steps, np.median(steps)).mean() > 0.99)


def _repeats_hours(samples: Samples) -> bool:
    """Returns whether a series changes only on the hour, and often enough for that not to be chance."""
    changes, steps = np.abs(np.diff(samples.mw)) > 0, np.diff(samples.start)
    is_new_hour = np.diff(samples.start // HOUR) != 0
    at_once = changes & is_new_hour & (steps == samples.seconds)
    return not (changes & ~is_new_hour).any() and at_once.sum() >= HOURLY_STRETCH


def _stride(filled: Ints, samples: Samples) -> int:
    """Returns the seconds between a series' values, if they keep to one row in each longer interval; else 0.

    Values in most of those intervals show it. So do scattered ones, if they are too many to agree by chance.
    """
    stride = int(np.gcd.reduce(np.append(np.diff(filled), HOUR)))
    rows_in_one = stride // samples.seconds
    if rows_in_one < 2 or stride % 60 or len(filled) < 2 or not ((samples.start - filled[0]) % stride).any():
        return 0
    odds = rows_in_one ** min(len(filled) - 1, 20)
    is_dense = 2 * len(filled) * rows_in_one > len(samples.start)
    return stride if odds >= (4 if is_dense else 10_000) else 0


def _has_hourly_stretch(filled: Ints, empty: Ints) -> bool:
    """Returns whether the values are an hour apart for several hours running, in hours that also have empty rows."""
    hourly = (np.diff(filled) == HOUR) & np.isin(filled[:-1] // HOUR, empty // HOUR)
    return len(hourly) > 0 and np.convolve(hourly, np.ones(HOURLY_STRETCH)).max() >= HOURLY_STRETCH
