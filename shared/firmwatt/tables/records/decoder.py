"""What the decoders of readings and of rows share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Flags, Ints
from firmwatt.settings import Source
from firmwatt.tables.cells.dates import Dates
from firmwatt.tables.cells.numbers import NOT_GIVEN, Numbers
from firmwatt.tables.cells.text import read_names
from firmwatt.tables.cells.units import Units
from firmwatt.tables.columns.layout import Layout
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport
from firmwatt.tables.timeline.intervals import Intervals, Timeline
from firmwatt.tables.timeline.moments import Moments
from firmwatt.tables.timeline.precedence import Precedence


@dataclass(eq=False)
class Origin:
    """The file that some data came from. `spare_columns` reads it again and returns the columns that were not used."""

    report: FileReport
    source: Source
    spare_columns: Callable[[], dict[str, Column]]


class Decoder:
    """The base of SeriesDecoder and RowDecoder. It holds the readers of numbers, units, times and resources."""

    def __init__(self, vocabulary: Vocabulary, grid: Grid, layout: Layout, origin: Origin, timezone: str) -> None:
        self.table, self.layout, self.columns, self.origin = vocabulary.table, layout, layout.columns, origin
        self.timezone, self.report, self.keyed = timezone, origin.report, grid.keyed
        columns, source, report = layout.columns, origin.source, origin.report
        numbers = [
            column
            for name, column in columns.items()
            if vocabulary.is_numeric(name) or name in ("revision", "interval_minutes")
        ]
        self.numbers = Numbers(grid, [*numbers, *layout.wide.values()], source.decimal, report)
        self.units = Units(columns.get("uom"), layout.remarks, source, report)
        dated = [column for name, column in columns.items() if vocabulary.is_dated(name)]
        clock = next((columns[name] for name in ("date", *CLOCKS) if name in columns), None)
        self.dates = Dates(dated, source.date_order, report, clock)
        precedence = Precedence(columns.get("timezone"), layout.remarks, source, timezone, report)
        self.moments = Moments(self.dates, precedence, report)
        self.row_numbers, self.count = layout.rows, len(layout.rows)

    def _require(self, column: Column, lacking: Flags) -> None:
        """Reports the `lacking` cells that are empty. Those that could not be read have been reported already."""
        if lacking.any():
            texts, codes = column.distinct
            empty = np.array([text.lower() in NOT_GIVEN for text in texts])[codes]
            column.refuse(self.report, lacking & empty, lambda _: "is empty, and a value is required")

    def _require_names(self, names: list[str], resource: Ints, needed: Flags | bool = True) -> None:
        self._require(self.columns["resource"], (resource == names.index("")) & needed)

    def _resources(self) -> tuple[list[str], Ints]:
        if "resource" in self.columns:
            return read_names(self.columns["resource"], self.report)
        return [""], np.zeros(self.count, np.int64)

    def _intervals(self, series: Ints, has_value: Flags) -> Intervals:
        column = self.columns.get("interval_minutes")
        stated_minutes = None if column is None else self.numbers.read_whole(column, 1, 60)
        timeline = Timeline(self.columns, self.moments, self.origin.source, self.report, self.table.sparse)
        return timeline.intervals(series, has_value, stated_minutes)
