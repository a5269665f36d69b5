"""Turns a file's named columns into rows."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from firmwatt.events import schemas
from firmwatt.events.schemas import Record
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats, Ints, year_of
from firmwatt.rules.market.row_checks import Fault
from firmwatt.rules.seasons import Spell
from firmwatt.tables.cells.dates import EPOCH
from firmwatt.tables.cells.text import read_choices, read_flags, read_names
from firmwatt.tables.cells.units import PRICE_UNITS
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import UnreadableError, quoted
from firmwatt.tables.records.decoder import Decoder, Origin
from firmwatt.tables.records.lacking import check_lacking
from firmwatt.tables.spec import EARLIEST_DATE, EARLIEST_MS, row_fault

WHOLE_NUMBER = re.compile(r"(\d+)(?:[.,]0+)?", re.ASCII)
_TELL_RUNS_APART = ("market", "region", "season", "submitted_at", "logged_at", "revision")


@dataclass
class Rows:
    resources: list[str]
    rows: list[Record]
    numbers: list[int]
    origin: Origin


class RowDecoder(Decoder):
    def rows(self) -> Rows:
        """Those with a fault are reported and left out, so that the rest can still be checked against each other."""
        names, resource = self._resources()
        fields, numbers = self.table.columns, self.row_numbers.tolist()
        self._dates_alone: dict[str, Flags] = {}
        cells = {name: self._cells(name, field) for name, field in fields.items() if name != "interval_start"}
        if not all(cells["deleted"]):
            check_lacking(self.layout, self.report, self.keyed)
        self._refuse_empty_days(cells)
        if "instructed_at" in self._dates_alone:
            why = "gives only the day, and its notice cannot be told without the time; add it, or leave it empty"
            self.moments.refuse(self.columns["instructed_at"], self._dates_alone["instructed_at"], why)
        if "available_flag" in self.columns:
            cells["mw"] = self._available_only(cells["mw"], self.columns["available_flag"])
        if "interval_start" in fields:
            cells["interval_start"] = self._hours(resource, cells)
        if self.table.per_resource:
            self._require(self.columns["resource"], np.array([not name for name in names])[resource])
        self._fill_required(cells)
        faulty = {problem.row for problem in self.report.errors}
        found, faults = Rows([], [], [], self.origin), []
        lines = zip(resource.tolist(), numbers, zip(*cells.values(), strict=True), strict=True)
        for code, number, values in lines if None not in faulty else ():  # None stands for rows too many to list
            if number in faulty:
                continue
            row = dict(zip(cells, values, strict=True))
            if self.table.name == "gads_events" and row["year"] is None:
                row["year"] = year_of(row["start"] // HOUR_MS, self.zone)
            if fault := row_fault(self.table, row) or self._out_of_season(row):
                faults.append((fault[1], number, self.report.columns.get(fault[0], fault[0])))
            found.resources.append(names[code])
            found.rows.append(row)
            found.numbers.append(number)
        self.report.errors_at(range(len(faults)), faults.__getitem__)
        return found

    def _out_of_season(self, row: Record) -> Fault | None:
        if self.table.name != "published_peak_hours" or row["season"] == "annual" or row["deleted"]:
            return None
        season = Spell.around(row["interval_start"] // HOUR_MS, self.zone).season
        return None if season == row["season"] else ("season", f"the hour is in {season}; correct it, or the season")

    def _refuse_empty_days(self, cells: dict[str, list[Any]]) -> None:
        """A span from a date to the same date is surely meant to cover it, and then so is every other row's end."""
        if "end" in self._dates_alone:
            same = np.array(cells["start"], object) == np.array(cells["end"], object)
            why = (
                "is the day of the start, and a date alone means 00:00, so the row would cover no time; "
                "write 24:00 after each end date that is meant to be included, in every row"
            )
            self.moments.refuse(self.columns["end"], same & self._dates_alone["end"] & ~np.array(cells["deleted"]), why)

    def _available_only(self, mw: list[float | None], flags: Column) -> list[float | None]:
        """A unit that is flagged as unavailable offers nothing, whatever its limits say. An empty flag says nothing."""
        available = np.array(read_flags(flags, self.report)) | ~flags.filled()
        if count := int(np.count_nonzero(~available)):
            self.report.note(f"{count:,} offers flagged as unavailable count as 0 MW")
        return [each if stands else 0.0 for each, stands in zip(mw, available.tolist(), strict=True)]

    def _fill_required(self, cells: dict[str, list[Any]]) -> None:
        """A row that deletes needs only its key, and is given stand-ins for the rest."""
        for name, field in self.table.columns.items():
            if "default" in field or name == "interval_start" or None not in cells[name]:
                continue
            lacking = np.array([cell is None for cell in cells[name]])
            excused = np.array(cells["deleted"]) & (name not in (*self.table.key_columns, "start"))
            if name == "start" and "year" in cells:
                excused = np.array(cells["deleted"]) & np.array([year is not None for year in cells["year"]])
            self._require(self.columns[name], lacking & ~excused)
            for at in np.flatnonzero(lacking & excused).tolist():
                cells[name][at] = _stand_in(field)

    def _cells(self, name: str, field: Record) -> list[Any]:
        column, kind, default = self.columns.get(name), schemas.base_type(field), field.get("default")
        if column is None:
            return [default] * self.count
        if kind == "boolean":
            return read_flags(column, self.report, "d" if name == "dominant" else "true")
        if isinstance(kind, dict) and kind["type"] == "enum":
            return [choice or default for choice in read_choices(column, kind["symbols"], self.report)]
        if field.get("format") == "date":
            return self._days(column)
        if kind == "string":
            names, codes = read_names(column, self.report)
            if name == "event":  # 0007, 7 and 7.0 are one event
                names = [str(int(found[1])) if (found := WHOLE_NUMBER.fullmatch(each)) else each for each in names]
            return [names[code] or None for code in codes.tolist()]
        if schemas.is_time(field):
            seconds, self._dates_alone[name] = self.moments.read(column, self.columns.get(f"{name}_clock"))
            values = np.round(seconds * 1000)
        else:
            values = self._numbers(column, name, field)
        known = np.isfinite(values)
        listed = (values if kind == "double" else np.where(known, values, 0).clip(-2e18, 2e18).astype(np.int64)).astype(
            object
        )
        listed[~known] = default
        return list(listed.tolist())

    def _numbers(self, column: Column, name: str, field: Record) -> Floats:
        limits, unit = (field["min"], field["max"]), field.get("unit")
        if schemas.base_type(field) == "int":
            return self.numbers.read_whole(column, *limits)
        if unit == "fraction":
            return self.numbers.read(column, *limits, fraction=True, percent=self.units.is_percent(column))
        if unit in PRICE_UNITS:
            self.units.check_price(column, unit)
            return self.numbers.read(column, *limits, price=True)
        if unit not in ("MW", "MWh", "hours"):
            return self.numbers.read(column, *limits)
        if unit == "hours":
            self.units.check_hours(column)
            return self.numbers.read(column, *limits)
        timed = "interval_start" in self.table.columns
        measure = self.units.of_readings(column, hourly=True) if timed else self.units.of_capacity(column, name)
        return self.numbers.read(column, *limits, scale=measure.scale())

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
        keys = zip(resource.tolist(), *(cells[name] for name in _TELL_RUNS_APART if name in cells), strict=True)
        series = np.array([runs.setdefault(key, len(runs)) for key in keys], np.int64)
        intervals = self._intervals(series, np.ones(self.count, bool))
        short = (intervals.seconds != 3600) | (False if intervals.offset is None else intervals.offset > 0)
        if short.any():
            row = int(self.row_numbers[short.argmax()])
            raise UnreadableError(f"{self.table.name} are by the hour, and this row's interval is shorter", row)
        return list((intervals.start * 1000).tolist())


def _stand_in(field: Record) -> object:
    kind = field["type"]
    if schemas.is_time(field):
        return EARLIEST_MS
    return kind["symbols"][0] if isinstance(kind, dict) else "-" if kind == "string" else 0
