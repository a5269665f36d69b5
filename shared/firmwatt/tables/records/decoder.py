"""What decoding a series and decoding rows share: numbers, times, resources and units."""

from typing import Any

import numpy as np

from firmwatt.events import schemas
from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.settings import Source
from firmwatt.tables.cells.dates import Dates
from firmwatt.tables.cells.numbers import NOT_GIVEN, Numbers
from firmwatt.tables.cells.text import read_names
from firmwatt.tables.columns import nerc
from firmwatt.tables.columns.layout import RESOURCE_UNIT, Layout
from firmwatt.tables.columns.vocabulary import CLOCKS, unit_in
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, quoted
from firmwatt.tables.spec import Table
from firmwatt.tables.timeline.placing import Times

PER_MW = {"mw": 1.0, "kw": 1000.0, "gw": 0.001}


class Decoder:
    def __init__(self, table: Table, grid: Grid, layout: Layout, source: Source, zone: str, report: FileReport) -> None:
        self.table, self.columns, self.wide = table, layout.columns, layout.wide
        self.source, self.zone, self.report = source, zone, report
        if table.name.startswith("gads"):
            nerc.translate(self.columns)
        fields = {} if table.is_series else table.columns
        numeric = {"mw", "revision", "interval_minutes", *(name for name, field in fields.items() if "min" in field)}
        dated = {*CLOCKS, "date", *(name for name, f in fields.items() if schemas.is_time(f) or "format" in f)}
        numbers = [*(column for name, column in self.columns.items() if name in numeric), *self.wide.values()]
        self.numbers = Numbers(grid, numbers, source.decimal, report)
        clock = next((self.columns[name] for name in ("date", *CLOCKS) if name in self.columns), None)
        self.dates = Dates(
            [column for name, column in self.columns.items() if name in dated], source.date_order, report, clock
        )
        self.times = Times(self.columns, self.dates, source, zone, report)
        self.row_numbers, self.count = layout.rows, len(layout.rows)

    def _require(self, column: Column, lacking: Flags) -> None:
        """Cells that could not be read have been reported already; this reports those that are empty."""
        if lacking.any():
            texts, codes = column.distinct
            empty = np.array([text.lower() in NOT_GIVEN for text in texts])[codes]
            column.refuse(self.report, lacking & empty, lambda _: "is empty, and a value is required")

    def _resources(self) -> tuple[list[str], Ints]:
        if "resource" in self.columns:
            return read_names(self.columns["resource"], self.report)
        return [""], np.zeros(self.count, np.int64)

    def _stated_minutes(self) -> Floats | None:
        column = self.columns.get("interval_minutes")
        return None if column is None else self.numbers.read_whole(column, 5, 60)

    def _scale(self, column: Column, minutes: Ints | int = 60) -> Any:
        """What one MW is in the unit of each cell: the source's, else its unit column's, its header's, or MW."""
        units, codes = [(self.source.unit or unit_in(_unit_part(column, self.wide)) or "mw").lower()], None
        if "uom" in self.columns and not self.source.unit:
            texts, codes = self.columns["uom"].distinct
            units = [text.lower() or units[0] for text in texts]
            unknown = np.array([unit.removesuffix("h") not in PER_MW for unit in units])[codes]
            self.columns["uom"].refuse(
                self.report, unknown, lambda at: f"{quoted(units[codes[at]])} is not MW, kW, MWh or kWh"
            )
        for unit in set(units) - {"mw", "mwh" if "energy" in column.header.lower() and not self.wide else ""}:
            if (note := f"values in {unit.upper().replace('K', 'k').replace('H', 'h')}") not in self.report.notes:
                self.report.notes.append(note)
        size, energy = (
            np.array([PER_MW.get(u.removesuffix("h"), 1.0) for u in units]),
            np.array([u.endswith("h") for u in units]),
        )
        size, energy = (size[0], energy[0]) if codes is None else (size[codes], energy[codes])
        return size * np.where(energy, minutes / 60, 1.0) if energy.any() else size


def _unit_part(column: Column, wide: dict[str, Column]) -> str:
    """A resource may be called GW or KW_1, so a wide column's unit is only what follows it in brackets."""
    header = column.sources[0][0] if column.sources else column.header
    return found[0] if (found := RESOURCE_UNIT.search(header)) else "" if wide or column.sources else header
