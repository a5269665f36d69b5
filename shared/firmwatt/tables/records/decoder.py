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
from firmwatt.tables.records.derived import worked_out, zero_where_unavailable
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
        self.timezone, self.report, self.grid = timezone, origin.report, grid
        columns, source, report = layout.columns, origin.source, origin.report
        numbers = [
            column
            for name, column in columns.items()
            if vocabulary.is_numeric(name) or name in ("revision", "interval_minutes")
        ]
        parts = [part for formula in layout.formulas.values() for part in formula.parts]
        self.numbers = Numbers(grid, [*numbers, *parts, *layout.wide.values()], source.decimal, report)
        for name, formula in layout.formulas.items():
            has_unit = bool(source.unit) or "uom" in columns or not vocabulary.is_power(name)
            columns[name] = worked_out(formula, self.numbers, report, has_unit=has_unit, may_lack=self.table.is_series)
        if "available_flag" in columns:
            values = layout.wide.values() or [columns["mw"]]
            zero_where_unavailable(values, columns["available_flag"], self.numbers, report)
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
        self._require(self.columns[self.table.name_column], (resource == names.index("")) & needed)

    def _resources(self) -> tuple[list[str], Ints]:
        if self.table.name_column in self.columns:
            return read_names(self.columns[self.table.name_column], self.report)
        return [""], np.zeros(self.count, np.int64)

    def _intervals(self, series: Ints, has_value: Flags) -> Intervals:
        column = self.columns.get("interval_minutes")
        stated_minutes = None if column is None else self.numbers.read_whole(column, 1, 60)
        timeline = Timeline(self.columns, self.moments, self.origin.source, self.report, self.table.sparse)
        return timeline.intervals(series, has_value, stated_minutes)
