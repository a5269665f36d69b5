"""Turns a file's named columns into rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from firmwatt.events import input_tables, schemas
from firmwatt.events.columns import Cells, RowColumns, joint_ranks
from firmwatt.events.schemas import Record
from firmwatt.events.sizes import MAX_TEXT
from firmwatt.rules.calendar import EARLIEST_MS, HOUR_MS, Flags, Floats, Ints, years_of
from firmwatt.rules.gads import FULL_OUTAGES
from firmwatt.rules.outages import plain_number
from firmwatt.rules.row_checks import Fault
from firmwatt.rules.seasons import EvidencePeriod
from firmwatt.tables.cells.dates import EPOCH
from firmwatt.tables.cells.text import read_choices, read_flags, read_names
from firmwatt.tables.cells.units import PRICE_UNITS
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import UnreadableError, option, quoted
from firmwatt.tables.records import outages
from firmwatt.tables.records.decoder import Decoder, Origin
from firmwatt.tables.records.lacking import check_lacking
from firmwatt.tables.validation import EARLIEST_DATE, may_be_faulty, row_fault

SCIENTIFIC = re.compile(r"\d(?:[.,](?P<decimals>\d+))?[Ee]\+(?P<power>\d\d?)", re.ASCII)
_TELL_RUNS_APART = ("market", "region", "season", "unit_class", "zone", "submitted_at", "logged_at", "revision")


@dataclass
class Rows:
    """One file's rows, held as columns.

    `numbers` is each row's number in the file. `stand_alone` says that no row depends on distant rows, as in
    `Intervals`.
    """

    resources: Cells
    cells: dict[str, Cells]
    numbers: Ints
    origin: Origin
    stand_alone: bool = True

    @staticmethod
    def joined(parts: Sequence["Rows"], origin: Origin) -> "Rows":
        cells = {name: Cells.joined([part.cells[name] for part in parts]) for name in parts[0].cells}
        numbers = np.concatenate([part.numbers for part in parts])
        return Rows(Cells.joined([part.resources for part in parts]), cells, numbers, origin)

    def lines(self) -> Iterator[tuple[str, Record, int]]:
        """Yields each row's resource, the row, and its number in the file."""
        return zip(self.resources.listed(slice(None)), RowColumns(self.cells), self.numbers.tolist(), strict=True)

    def only(self, wanted: Flags) -> "Rows":
        if wanted.all():
            return self
        at = np.flatnonzero(wanted)
        cells = {name: each.take(at) for name, each in self.cells.items()}
        return Rows(self.resources.take(at), cells, self.numbers[at], self.origin)


class RowDecoder(Decoder):
    """Decodes a file of a table that holds rows and not readings, such as resources or offers."""

    def rows(self) -> Rows:
        """Returns the file's rows.

        Those with a faulty cell are reported and left out, so that the rest can still be checked against each other.
        """
        names, resource = self._resources()
        fields = self.table.columns
        self._dates_alone: dict[str, Flags] = {}
        self._stand_alone = True
        cells = {name: self._cells(name, field) for name, field in fields.items() if name != "interval_start"}
        if self.table is input_tables.OUTAGES:
            self._read_tickets(cells)
        if self.origin.source.number_events:
            cells["event"] = _numbered_by_start(cells)
        if not cells["deleted"].array.all():
            check_lacking(self.layout, self.grid, self.report)
        self._refuse_empty_days(cells)
        if "instructed_at" in self._dates_alone:
            why = "gives only the day, and its notice cannot be told without the time; add it, or leave it empty"
            self.moments.refuse(self.columns["instructed_at"], self._dates_alone["instructed_at"], why)
        if "interval_start" in fields:
            cells["interval_start"] = self._hours(resource, cells)
        if self.table.per_resource:
            self._require_names(names, resource)
        self._fill_required(cells)
        found = Rows(Cells(resource, names), cells, self.row_numbers, self.origin, self._stand_alone)
        found = found.only(self._without_errors())
        if self.table is input_tables.GADS_EVENTS:
            found.cells["year"] = self._with_years_of_starts(found.cells["year"], found.cells["start"])
            self._doubt_sizes_of_outages(found)
        self._report_contradictions(found.only(may_be_faulty(self.table, found.cells)))
        return found

    def _without_errors(self) -> Flags:
        faulty = [problem.row for problem in self.report.errors]
        if None in faulty:  # an error with no row stands for more rows than were listed
            return np.zeros(self.count, bool)
        return np.isin(self.row_numbers, np.array(faulty, np.int64), invert=True)

    def _with_years_of_starts(self, years: Cells, starts: Cells) -> Cells:
        of_starts = years_of((starts.array // HOUR_MS).astype(np.int64), self.timezone)
        return years._replace(array=np.where(years.is_null(), of_starts, years.array))

    def _doubt_sizes_of_outages(self, rows: Rows) -> None:
        """Warns of a full outage that leaves some MW, since that column may then mean something else in deratings."""
        is_full = rows.cells["type"].is_among(FULL_OUTAGES)
        share = rows.cells["lost_share"].array
        for name, is_odd, question in (
            ("available_mw", rows.cells["available_mw"].array > 0, "are these the MW lost?"),
            ("lost_share", (share > 0) & (share < 1), "are these fractions, under a header that says percent?"),
        ):
            if name in self.columns and (odd := is_full & is_odd).any():
                message = f"leaves part of the unit available in a full outage; {question}"
                self.report.warn(message, int(rows.numbers[odd.argmax()]), self.columns[name].header)

    def _report_contradictions(self, rows: Rows) -> None:
        faults = [
            (fault[1], number, self.report.columns.get(fault[0], fault[0]))
            for _, row, number in rows.lines()
            if (fault := row_fault(self.table, row) or self._out_of_season(row))
        ]
        self.report.errors_at(range(len(faults)), faults.__getitem__)

    def _out_of_season(self, row: Record) -> Fault | None:
        if self.table is not input_tables.PUBLISHED_PEAK_HOURS or row["season"] == "annual" or row["deleted"]:
            return None
        season = EvidencePeriod.around(row["interval_start"] // HOUR_MS, self.timezone).season
        return None if season == row["season"] else ("season", f"the hour is in {season}; correct it, or the season")

    def _refuse_empty_days(self, cells: dict[str, Cells]) -> None:
        """Refuses a row whose end is a date alone and equals its start, so that it would cover no time.

        Its author surely meant to include that day, and so the end date of every other row too. A header that calls
        such dates inclusive shows the same, and is refused as a whole.
        """
        if "end" in self._dates_alone:
            column = self.columns["end"]
            if "inclusive" in column.label.lower() and self._dates_alone["end"].any():
                fix = f"to take in that day, set {option('build', {'end': f'{{{column.header}}} 24:00'})}"
                self.report.error(f"is inclusive, and a date alone means 00:00; {fix}", None, column.header)
                return
            start, end = cells["start"], cells["end"]
            same = (start.array == end.array) | (start.is_null() & end.is_null())
            why = (
                "is the day of the start, and a date alone means 00:00, so the row would cover no time; "
                "write 24:00 after each end date that is meant to be included, in every row"
            )
            self.moments.refuse(self.columns["end"], same & self._dates_alone["end"] & ~cells["deleted"].array, why)

    def _read_tickets(self, cells: dict[str, Cells]) -> None:
        """Brings outages' statuses, open ends and MW left to the table's own columns, in place."""
        columns, report = self.columns, self.report
        if "status" in columns:
            cells["deleted"] = Cells(cells["deleted"].array | outages.cancelled(columns["status"], report))
        stands = ~cells["deleted"].array
        cells["end"] = cells["end"]._replace(
            array=outages.ends_or_open(cells["end"].array, columns["end"], stands, report)
        )
        if "mw" in columns and self.origin.source.missing and (whole := stands & cells["mw"].is_null()).any():
            message = "is empty or marked as missing, so the outage is of the whole unit"
            report.warn(message, int(self.row_numbers[whole.argmax()]), columns["mw"].header)
        if "available_mw" in columns:
            left_mw, capacity_mw = (
                self._numbers(columns[name], name, self.table.columns["mw"])
                if name in columns
                else np.full(self.count, np.nan)
                for name in ("available_mw", "capacity_mw")
            )
            left_mw = np.where(stands, left_mw, np.nan)
            cells["mw"] = Cells(
                outages.mw_out(cells["mw"].array, left_mw, capacity_mw, columns["available_mw"], report)
            )

    def _fill_required(self, cells: dict[str, Cells]) -> None:
        """Reports required cells that are empty. A row that deletes needs only its key; the rest get placeholders."""
        for name, field in self.table.columns.items():
            if "default" in field or name == "interval_start" or not (lacking := cells[name].is_null()).any():
                continue
            excused = cells["deleted"].array & (name not in (*self.table.key_columns, "start"))
            if name == "start" and "year" in cells:
                excused = cells["deleted"].array & ~cells["year"].is_null()
            if name in self.columns:
                self._require(self.columns[name], lacking & ~excused)
            cells[name] = _with_placeholders(cells[name], lacking & excused, field)

    def _cells(self, name: str, field: Record) -> Cells:
        column, kind, default = self.columns.get(name), schemas.base_type(field), field.get("default")
        is_enum = isinstance(kind, dict) and kind["type"] == "enum"
        whole = kind in ("int", "long") or schemas.is_time(field)
        if column is None:
            if is_enum or kind == "string" or (kind == "boolean" and default is None):
                return Cells(np.broadcast_to(0, self.count), [default])
            return Cells(
                np.broadcast_to(np.array(default, bool if kind == "boolean" else float), self.count), None, whole
            )
        if name == "segment" and column.matches(r"^\s*([2-9]|[1-9]\d+)\s*$").any():  # it numbers the segments
            return Cells(column.filled())
        if kind == "boolean":
            return Cells(read_flags(column, self.report, "d" if name == "dominant" else "true"))
        if is_enum:
            choices, codes = read_choices(column, name, kind["symbols"], self.report)
            return Cells(codes, [choice or default for choice in choices])
        if field.get("format") == "date":
            return Cells(np.arange(self.count), self._days(column))
        if kind == "string":
            names, codes = read_names(column, self.report, field.get("max_bytes", MAX_TEXT))
            if name in ("event", "outage"):
                self._refuse_rounded(column)
                names = list(map(plain_number, names))
            return Cells(codes, [each or None for each in names])
        if schemas.is_time(field):
            seconds, self._dates_alone[name] = self.moments.read(column, self.columns.get(f"{name}_clock"))
            values = np.round(seconds * 1000)
        else:
            values = self._numbers(column, name, field)
        return Cells(np.where(np.isfinite(values), values, np.nan if default is None else default), None, whole)

    def _refuse_rounded(self, numbers: Column) -> None:
        """Refuses an identifying number that a spreadsheet has cut short, as 7.00123E+06 is of 7001234."""
        texts, codes = numbers.distinct
        found = map(SCIENTIFIC.fullmatch, texts)
        rounded = np.array([bool(each and len(each["decimals"] or "") < int(each["power"])) for each in found])[codes]
        why = "has lost its last digits in a spreadsheet; format the column as text, and save it again"
        numbers.refuse(self.report, rounded, lambda at: f"{quoted(numbers.text(at))} {why}")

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
            return self.numbers.read(column, *limits, fraction=self.grid.typed)  # a workbook may show a ratio in %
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

    def _hours(self, resource: Ints, cells: dict[str, Cells]) -> Cells:
        series = joint_ranks(resource, *(cells[name].ranks() for name in _TELL_RUNS_APART if name in cells))
        intervals = self._intervals(series, np.ones(self.count, bool))
        short = (intervals.seconds != 3600) | (False if intervals.offset is None else intervals.offset > 0)
        if short.any():
            row = int(self.row_numbers[short.argmax()])
            raise UnreadableError(f"{self.table.name} are by the hour, and this row's interval is shorter", row)
        self._stand_alone = intervals.stand_alone
        return Cells(intervals.start * 1000.0, whole=True)


def _numbered_by_start(cells: dict[str, Cells]) -> Cells:
    """Returns a number for each GADS event that any later file will give it too: its start in UTC, and its type."""
    starts = np.nan_to_num(cells["start"].array).astype("datetime64[ms]").astype("datetime64[m]").astype(str).tolist()
    types = cells["type"].listed(slice(None))
    return Cells(np.arange(len(starts)), [f"{start}Z {kind}" for start, kind in zip(starts, types, strict=True)])


def _with_placeholders(cells: Cells, rows: Flags, field: Record) -> Cells:
    if cells.labels is None:
        return cells._replace(array=np.where(rows, EARLIEST_MS if schemas.is_time(field) else 0, cells.array))
    placeholder = field["type"]["symbols"][0] if isinstance(field["type"], dict) else "-"
    return Cells(np.where(rows, len(cells.labels), cells.array), [*cells.labels, placeholder])
