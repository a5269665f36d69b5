"""Turns a file's named columns into readings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.tables.cells.text import clean_name, read_flags, read_names, warn_of_code_page
from firmwatt.tables.cells.units import Measure
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import UnreadableError, option, quoted
from firmwatt.tables.records.decoder import Decoder, Origin
from firmwatt.tables.records.instants import Instants
from firmwatt.tables.records.patterns import Patterns
from firmwatt.tables.records.samples import Samples, in_whole_minutes
from firmwatt.tables.timeline.intervals import Intervals, Timeline
from firmwatt.tables.validation import MAX_MW, text_fault

MAX_REVISION = 2_000_000_000
MAX_TOTAL_MWH = 10**12
DELETED = -np.inf  # stands for the value of a reading that is deleted, until events are made


@dataclass
class Run:
    """Readings of one resource from one file, all of one revision and one interval length.

    `start` is in minutes since 1970, and NaN in `mw` is an empty cell. `part` names the run if it is one of several to
    be summed. To save memory, `start` and `rows` have 32 bits.
    """

    resource: str
    revision: int
    minutes: int
    start: Ints
    mw: Floats
    rows: Ints
    column: str
    origin: Origin
    part: str | None = None

    def take(self, wanted: Flags | Ints) -> "Run":
        return replace(self, start=self.start[wanted], mw=self.mw[wanted], rows=self.rows[wanted])

    def split(self, minutes: int) -> "Run":
        """Returns the same readings as shorter intervals. `minutes` must divide the run's own length."""
        if (parts := self.minutes // minutes) == 1:
            return self
        start = (self.start[:, None] + np.arange(parts) * minutes).ravel()
        return replace(self, minutes=minutes, start=start, mw=self.mw.repeat(parts), rows=self.rows.repeat(parts))


class Readings(NamedTuple):
    """One file's runs. `stand_alone` says that no reading depends on distant rows, as in `Intervals`."""

    runs: list[Run]
    stand_alone: bool


class _Found(NamedTuple):
    """A run's readings, before it is named. `name` is its column's in a wide file, and `first` its first position."""

    name: str
    first: int
    minutes: int
    start: Ints
    mw: Floats
    rows: Ints


class SeriesDecoder(Decoder):
    """Decodes a file of a series table, such as meter or load."""

    def readings(self) -> Readings:
        """Returns a run for each resource, revision, part and interval length in the file."""
        names, resource = self._resources()
        values = self.layout.wide or {"": self.columns["mw"]}
        is_filled = np.logical_or.reduce([column.filled() for column in values.values()])
        deleted = self._deleted()
        has_value = is_filled | deleted
        if not self.layout.wide and self.table.name_column:
            self._require_names(names, resource, has_value)
        revision = self._revisions()
        levels, level = np.unique(revision, return_inverse=True) if revision.any() else ([0.0], 0)
        parts, part = self._parts(len(levels))
        series = resource
        if len(levels) * len(parts) > 1:
            series = np.asarray((resource * len(levels) + level) * len(parts) + part, np.int64)
        for name, column in values.items():
            warn_of_code_page([clean_name(name)], column.header, self.report)
            if name and (fault := text_fault(clean_name(name))):
                self.report.error(f"this {self.table.name_column}'s name {fault}", column=column.header)
        if self.origin.source.readings in ("samples", "register"):
            if deleted.any():
                fix = f"send deletions in a file of their own, with {option('readings', 'intervals')}"
                raise UnreadableError(f"a row deletes an interval, and this file's rows are not intervals; {fix}")
            found, stand_alone = self._from_instants(values, series, has_value), False
        else:
            intervals = self._intervals(series, has_value)
            found = self._from_intervals(values, series, intervals, deleted, is_filled)
            stand_alone = intervals.stand_alone and bool(
                (intervals.seconds == 3600).all() or not (intervals.seconds % 60).any()
            )
        runs = [
            Run(
                resource=clean_name(each.name) or names[resource[each.first]],
                revision=int(revision[each.first]),
                minutes=each.minutes,
                start=each.start,
                mw=each.mw,
                rows=each.rows,
                column=values[each.name].header,
                origin=self.origin,
                part=parts[series[each.first] % len(parts)],
            )
            for each in found
        ]
        return Readings(runs, stand_alone)

    def _from_intervals(
        self, values: dict[str, Column], series: Ints, intervals: Intervals, deleted: Flags, is_filled: Flags
    ) -> Iterator[_Found]:
        """Yields the readings of a file in which each value is that of one interval."""
        groups = _groups(series, intervals.seconds, intervals.start >= 0)
        hourly = bool((intervals.seconds == 3600).all())
        start_minutes, numbers = _narrow(intervals.start // 60), _narrow(self.row_numbers)  # a wide file shares them
        patterns = Patterns(self.table, self.layout, self.units, self.origin, self.timezone)
        for name, column in values.items():
            measure = self.units.of_readings(column, hourly)
            mw = self._mw(column, measure, intervals)
            if has_deletions := deleted.any():
                # In a wide file, a row deletes the cells that it fills; if it fills none, all of them.
                mw = np.where(deleted & (column.filled() | ~is_filled), DELETED, mw)
            for first, rows in groups:
                given = Samples(int(intervals.seconds[first]), intervals.start[rows], mw[rows], numbers[rows])
                if not has_deletions:
                    patterns.check(given, column, measure, first)
                offset = None if intervals.offset is None else intervals.offset[rows]
                whole = in_whole_minutes(given, offset, self.table.sparse)
                start = start_minutes[rows] if whole is given else _narrow(whole.start // 60)
                yield _Found(name, first, whole.seconds // 60, start, whole.mw, whole.rows)
        patterns.report()

    def _from_instants(self, values: dict[str, Column], series: Ints, has_value: Flags) -> Iterator[_Found]:
        """Yields the readings of a file of samples, or of a register's totals."""
        source, lengths = self.origin.source, self.columns.get("interval_minutes")
        stated = None if lengths is None else self.numbers.read_whole(lengths, 1, 60)
        timeline = Timeline(self.columns, self.moments, source, self.report, self.table.sparse)
        times, numbers = timeline.instants(series, has_value, stated), _narrow(self.row_numbers)
        groups = _groups(series, np.zeros(self.count, np.int64), times >= 0)
        instants = Instants(self.table, source, timeline.ends, self.count * len(values), self.report)
        for name, column in values.items():
            given = self._totals(column) if source.readings == "register" else self._samples(column)
            for first, rows in groups:
                found = instants.readings(times[rows], given[rows], numbers[rows], column)
                yield _Found(name, first, found.seconds // 60, _narrow(found.start // 60), found.mw, found.rows)
        instants.report()

    def _samples(self, column: Column) -> Floats:
        measure = self.units.of_readings(column, hourly=False)
        if measure.energy.any():
            fix = f"if they are power, set {option('unit', measure.name(energy=False))}"
            fix += f"; if they are a running total, set {option('readings', 'register')}"
            raise UnreadableError(f"is in a unit of energy, and samples are power; {fix}", column=column.header)
        return self.numbers.read(column, -MAX_MW if self.table.signed else 0, MAX_MW, scale=measure.per_mw)

    def _totals(self, column: Column) -> Floats:
        """Returns a register's totals in MWh. A column that has no unit, or just the standard name, is in MWh."""
        measure = self.units.of_readings(column, hourly=True)
        if not measure.energy.all():
            fix = f"set {option('unit', measure.name(energy=True))}"
            is_standard = column.label == "mw" and (measure.per_mw == 1).all() and not self.origin.source.unit
            if self.units.is_stated(column) and not is_standard:
                fault = "is in a unit of power, and a register counts energy"
                raise UnreadableError(f"{fault}; if that is what it counts, {fix}", column=column.header)
            self.report.warn("is read as a total of MWh; if it has another unit, set unit", None, column.header)
        return self.numbers.read(column, -MAX_TOTAL_MWH, MAX_TOTAL_MWH, scale=measure.per_mw)

    def _mw(self, column: Column, measure: Measure, intervals: Intervals) -> Floats:
        least = -MAX_MW if self.table.signed else 0
        mw = self.numbers.read(column, least, MAX_MW, scale=measure.scale(intervals.seconds))
        if intervals.offset is not None and (extra := (intervals.offset > 0) & ~np.isnan(mw)).any():
            doubt = "is energy at a time between the marks, so what it covers cannot be told"
            fix = "add it to its interval's own row if that row leaves it out, and remove it"
            column.refuse(self.report, extra & measure.energy, lambda at: f"{quoted(column.text(at))} {doubt}; {fix}")
            if not measure.energy.any():
                message = "has extra samples between the marks; each counts for the time that it stands"
                self.report.warn(message, int(column.rows[extra.argmax()]))
        return mw

    def _deleted(self) -> Flags:
        if "deleted" not in self.columns:
            return np.zeros(self.count, bool)
        deleted = read_flags(self.columns["deleted"], self.report)
        if deleted.any() and "part" in self.columns:
            raise UnreadableError("rows that are summed cannot be deleted; delete the total, without sum_over")
        return deleted

    def _revisions(self) -> Floats:
        if "revision" not in self.columns:
            return np.zeros(self.count)
        return np.nan_to_num(self.numbers.read_whole(self.columns["revision"], 0, MAX_REVISION)).clip(0, MAX_REVISION)

    def _parts(self, revisions: int) -> tuple[list[str | None], Ints | int]:
        if "part" not in self.columns:
            return [None], 0
        if revisions > 1:
            raise UnreadableError("rows that are summed must all have one revision; send every part of a corrected sum")
        names, codes = read_names(self.columns["part"], self.report)
        listed = ", ".join(filter(None, names[:12]))
        if len(names) > 13:
            listed += " and others"
        self.report.note(f"the sum of {listed}")
        return [*names], codes


def _narrow(numbers: Ints) -> Ints:
    return cast(Ints, numbers.astype(np.int32))


def _groups(series: Ints, seconds: Ints, valid: Flags) -> list[tuple[int, Any]]:
    """Groups the valid rows by series and length. Returns, for each group, its first position and an index of all."""
    keys = series if (seconds == seconds[0]).all() else series * 3601 + seconds
    if valid.all() and (keys[1:] >= keys[:-1]).all():
        edges = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), len(keys)]
        return [(first, slice(first, stop)) for first, stop in pairwise(edges)]
    positions = np.flatnonzero(valid)
    narrowed = keys[positions].astype(np.min_scalar_type(keys.max()))  # small keys sort in linear time
    order = positions[np.argsort(narrowed, kind="stable")]
    return [(int(rows[0]), rows) for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(rows)]
