"""Turns a file's named columns into readings or rows."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from firmwatt.events import schemas
from firmwatt.events.schemas import Record
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats, Ints, year_of
from firmwatt.settings import Source
from firmwatt.tables import nerc
from firmwatt.tables.cells import NOT_GIVEN, Numbers, clean_name, read_choices, read_flags, read_names
from firmwatt.tables.findings import FileReport, UnreadableError, quoted
from firmwatt.tables.grid import Column, Grid
from firmwatt.tables.headers import CLOCKS, unit_in
from firmwatt.tables.layout import RESOURCE_UNIT, Layout
from firmwatt.tables.spec import EARLIEST_DATE, EARLIEST_MS, LATEST_MS, MAX_MW, Table, row_fault, text_fault
from firmwatt.tables.stamps import EPOCH, Dates
from firmwatt.tables.times import Times

PER_MW = {"mw": 1.0, "kw": 1000.0, "gw": 0.001}
MAX_REVISION = 2_000_000_000
WHOLE_NUMBER = re.compile(r"(\d+)(?:[.,]0+)?", re.ASCII)
_CONTENT = {  # required columns that are no part of a key
    *("type", "rmax_mw", "zrc", "mw", "end"),
    *("ndc_mw", "service_hours", "reserve_shutdown_hours", "attempted_starts", "actual_starts"),
}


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


@dataclass
class Rows:
    resources: list[str]
    rows: list[Record]
    numbers: list[int]
    report: FileReport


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
        self.count = len(next(iter(self.columns.values())).rows)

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

    def rows(self) -> Rows:
        names, resource = self._resources()
        fields, numbers = self.table.columns, next(iter(self.columns.values())).rows.tolist()
        cells = {name: self._cells(name, field) for name, field in fields.items() if name != "interval_start"}
        kept = ~np.array(cells["deleted"], bool)
        if "interval_start" in fields:
            cells["interval_start"] = self._hours(resource, cells)
        resources = [names[code] for code in resource.tolist()]
        if self.table.per_resource:
            self._require(self.columns["resource"], np.array([not name for name in resources], bool))
        for name, field in fields.items():
            if "default" not in field and name in self.columns and name != "interval_start":
                needed = kept | (name not in _CONTENT)
                if name == "start" and "year" in cells:
                    needed = kept | np.array([year is None for year in cells["year"]], bool)
                self._require(self.columns[name], needed & np.array([cell is None for cell in cells[name]], bool))
        rows = [dict(zip(cells, values, strict=True)) for values in zip(*cells.values(), strict=True)]
        faulty = {problem.row for problem in self.report.errors}
        for at in np.flatnonzero(~kept).tolist():
            rows[at] |= {
                name: _placeholder(fields[name])
                for name in _CONTENT & {*fields}
                if rows[at][name] is None and "default" not in fields[name]
            }
            rows[at] |= {"start": EARLIEST_MS} if "event" in fields and rows[at]["start"] is None else {}
        if "event" in fields:
            for row in rows:
                row["year"] = row["year"] or (row["start"] and year_of(row["start"] // HOUR_MS, self.zone))
        if None not in faulty:
            faults = [
                (number, fault)
                for number, row in zip(numbers, rows, strict=True)
                if number not in faulty and (fault := row_fault(row))
            ]
            self.report.errors_at(
                range(len(faults)), lambda n: (faults[n][1][1], faults[n][0], self._header(faults[n][1][0]))
            )
        return Rows(resources, rows, numbers, self.report)

    def _header(self, name: str) -> str:
        return self.columns[name].header if name in self.columns else name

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

    def _revisions(self) -> Floats:
        if "revision" not in self.columns:
            return np.zeros(self.count)
        return np.nan_to_num(self.numbers.read_whole(self.columns["revision"], 0, MAX_REVISION)).clip(0, MAX_REVISION)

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

    def _cells(self, name: str, field: Record) -> list[Any]:
        column, kind, default = self.columns.get(name), schemas.base_type(field), field.get("default")
        if column is None:
            return [default] * self.count
        if kind == "boolean":
            return read_flags(column, self.report, "d" if name == "dominant" else "true")
        if isinstance(kind, dict) and kind["type"] == "enum":
            return read_choices(column, kind["symbols"], self.report)
        if field.get("format") == "date":
            return self._days(column)
        if kind == "string":
            names, codes = read_names(column, self.report)
            if name == "event":  # 0007, 7 and 7.0 are one event
                names = [str(int(found[1])) if (found := WHOLE_NUMBER.fullmatch(each)) else each for each in names]
            return [names[code] or None for code in codes.tolist()]
        if schemas.is_time(field):
            values = np.round(self.times.moments(column, self.columns.get(f"{name}_clock")) * 1000)
        elif kind == "int":
            values = self.numbers.read_whole(column, field["min"], field["max"])
        else:
            scale = self._scale(column) if field["unit"] in ("MW", "MWh") else 1.0
            values = self.numbers.read(
                column, field["min"], field["max"], fraction=field["unit"] == "fraction", scale=scale
            )
        known = np.isfinite(values)
        listed = (values if kind == "double" else np.where(known, values, 0).clip(-2e18, 2e18).astype(np.int64)).astype(
            object
        )
        listed[~known] = default
        return list(listed.tolist())

    def _days(self, column: Column) -> list[str | None]:
        stamps = self.dates.read(column, far_dates=True)
        timed = (stamps.clock > 0) | (np.isnan(stamps.day) & ~np.isnan(stamps.clock))
        column.refuse(
            self.report, timed, lambda at: f"{quoted(column.text(at))} should be a date alone, such as 2021-06-01"
        )
        days = [
            None if np.isnan(day) else date.fromordinal(int(day) + EPOCH).isoformat() for day in stamps.day.tolist()
        ]
        outside = np.array([day is not None and not EARLIEST_DATE <= day < "2200" for day in days], bool)
        column.refuse(
            self.report,
            outside,
            lambda at: f"{quoted(column.text(at))} is outside 1880 to 2199; leave it empty for never",
        )
        return days

    def _hours(self, resource: Ints, cells: dict[str, list[Any]]) -> list[int]:
        runs: dict[tuple[object, ...], int] = {}
        keys = zip(
            resource.tolist(),
            cells.get("market", cells["revision"]),
            cells["submitted_at"],
            cells["revision"],
            strict=True,
        )
        series = np.array([runs.setdefault(key, len(runs)) for key in keys], np.int64)
        start, minutes = self.times.intervals(series, np.ones(self.count, bool), self._stated_minutes())
        if (minutes != 60).any():
            row = int(self.columns["mw"].rows[np.argmax(minutes != 60)])
            raise UnreadableError(f"{self.table.name} are by the hour, and this row's interval is shorter", row)
        return list((start * 60_000).tolist())


def _unit_part(column: Column, wide: dict[str, Column]) -> str:
    """A resource may be called GW or KW_1, so a wide column's unit is only what follows it in brackets."""
    header = column.sources[0][0] if column.sources else column.header
    return found[0] if (found := RESOURCE_UNIT.search(header)) else "" if wide or column.sources else header


def _placeholder(field: Record) -> object:
    """A row that deletes needs only its key."""
    kind = field["type"]
    return (
        kind["symbols"][0]
        if isinstance(kind, dict) and "symbols" in kind
        else LATEST_MS - 1
        if schemas.is_time(field)
        else 0
    )


def _groups(keys: Ints, valid: Flags) -> list[tuple[int, Any]]:
    """For each different key among the valid rows, one of its positions and an index for all of them."""
    if valid.all() and (keys == keys[0]).all():
        return [(0, slice(None))]
    positions = np.flatnonzero(valid)
    order = positions[np.argsort(keys[positions], kind="stable")]
    return [(int(rows[0]), rows) for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(rows)]
