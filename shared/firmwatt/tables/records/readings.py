"""Turns a file's named columns into readings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.tables.cells.text import clean_name, warn_of_code_page
from firmwatt.tables.findings import FileReport
from firmwatt.tables.records.decoder import Decoder
from firmwatt.tables.spec import MAX_MW, text_fault

MAX_REVISION = 2_000_000_000


@dataclass
class Run:
    """Readings of one resource from one file. `start` is in minutes since 1970, and NaN is an empty cell."""

    resource: str
    revision: int
    minutes: int
    start: Ints
    mw: Floats
    rows: Ints
    column: str
    report: FileReport


class SeriesDecoder(Decoder):
    def runs(self) -> list[Run]:
        names, resource = self._resources()
        values = self.wide or {"": self.columns["mw"]}
        has_value = np.logical_or.reduce([column.filled() for column in values.values()])
        if not self.wide and self.table.per_resource:
            self._require(self.columns["resource"], has_value & np.array([not name for name in names])[resource])
        revision = self._revisions()
        levels, level = np.unique(revision, return_inverse=True) if revision.any() else (np.zeros(1), 0)
        series = resource.astype(np.int64) * len(levels) + level
        start, minutes = self.times.intervals(series, has_value, self._stated_minutes())
        groups = _groups(series * 61 + minutes, start >= 0)
        runs = []
        for name, column in values.items():
            warn_of_code_page([clean_name(name)], column.header, self.report)
            if name and (fault := text_fault(clean_name(name))):
                self.report.error(f"this resource's name {fault}", column=column.header)
            mw = self.numbers.read(
                column, -MAX_MW if self.table.signed else 0, MAX_MW, scale=self._scale(column, minutes)
            )
            for first, rows in groups:
                owner = clean_name(name) or names[resource[first]]
                found = (start[rows], mw[rows], column.rows[rows], column.header, self.report)
                runs.append(Run(owner, int(revision[first]), int(minutes[first]), *found))
        return runs

    def _revisions(self) -> Floats:
        if "revision" not in self.columns:
            return np.zeros(self.count)
        return np.nan_to_num(self.numbers.read_whole(self.columns["revision"], 0, MAX_REVISION)).clip(0, MAX_REVISION)


def _groups(keys: Ints, valid: Flags) -> list[tuple[int, Any]]:
    """For each different key among the valid rows, one of its positions and an index for all of them."""
    if valid.all() and (keys == keys[0]).all():
        return [(0, slice(None))]
    positions = np.flatnonzero(valid)
    order = positions[np.argsort(keys[positions], kind="stable")]
    return [(int(rows[0]), rows) for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(rows)]
