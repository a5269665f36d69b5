"""Turns a file's named columns into readings."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.tables.cells.text import clean_name, read_flags, read_names, warn_of_code_page
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import UnreadableError, quoted
from firmwatt.tables.records.decoder import Decoder, Origin
from firmwatt.tables.records.samples import Samples, in_whole_minutes
from firmwatt.tables.timeline.intervals import Intervals
from firmwatt.tables.validation import MAX_MW, text_fault

MAX_REVISION = 2_000_000_000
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


class SeriesDecoder(Decoder):
    """Decodes a file of a series table, such as meter or load."""

    def readings(self) -> Readings:
        """Returns a run for each resource, revision, part and interval length in the file."""
        names, resource = self._resources()
        values = self.layout.wide or {"": self.columns["mw"]}
        is_filled = np.logical_or.reduce([column.filled() for column in values.values()])
        deleted = self._deleted()
        has_value = is_filled | deleted
        if not self.layout.wide and self.table.per_resource:
            self._require_names(names, resource, has_value)
        revision = self._revisions()
        levels, level = np.unique(revision, return_inverse=True) if revision.any() else ([0.0], 0)
        parts, part = self._parts(len(levels))
        series = resource
        if len(levels) * len(parts) > 1:
            series = np.asarray((resource * len(levels) + level) * len(parts) + part, np.int64)
        intervals = self._intervals(series, has_value)
        groups = _groups(series, intervals.seconds, intervals.start >= 0)
        hourly, runs = bool((intervals.seconds == 3600).all()), []
        start_minutes, numbers = _narrow(intervals.start // 60), _narrow(self.row_numbers)  # a wide file shares them
        for name, column in values.items():
            warn_of_code_page([clean_name(name)], column.header, self.report)
            if name and (fault := text_fault(clean_name(name))):
                self.report.error(f"this resource's name {fault}", column=column.header)
            mw = self._mw(column, intervals, hourly)
            if deleted.any():  # in a wide file, a row deletes the cells that it fills; if it fills none, all of them
                mw = np.where(deleted & (column.filled() | ~is_filled), DELETED, mw)
            for first, rows in groups:
                given = Samples(int(intervals.seconds[first]), intervals.start[rows], mw[rows], numbers[rows])
                offset = None if intervals.offset is None else intervals.offset[rows]
                whole = in_whole_minutes(given, offset, self.table.sparse)
                run = Run(
                    resource=clean_name(name) or names[resource[first]],
                    revision=int(revision[first]),
                    minutes=whole.seconds // 60,
                    start=start_minutes[rows] if whole is given else _narrow(whole.start // 60),
                    mw=whole.mw,
                    rows=whole.rows,
                    column=column.header,
                    origin=self.origin,
                    part=parts[series[first] % len(parts)],
                )
                runs.append(run)
        return Readings(runs, intervals.stand_alone and (hourly or not (intervals.seconds % 60).any()))

    def _mw(self, column: Column, intervals: Intervals, hourly: bool) -> Floats:
        measure = self.units.of_readings(column, hourly)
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
