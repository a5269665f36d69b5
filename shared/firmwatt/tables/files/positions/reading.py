"""Reads a file into a grid whose headers are the names in its source's `positions`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from firmwatt.errors import first_names
from firmwatt.rules.calendar import Flags, Ints
from firmwatt.settings import Source
from firmwatt.tables import limits
from firmwatt.tables.files import arrays
from firmwatt.tables.files.delimited import DELIMITERS, as_utf8
from firmwatt.tables.files.formats import PARQUET, XLS, ZIP, read_grid
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.files.positions.fit import Fit
from firmwatt.tables.files.positions.lines import Lines, find_delimiter, sheet_lines, split_lines, text_lines
from firmwatt.tables.files.positions.options import Position, RecordFormat, TableHints
from firmwatt.tables.files.positions.records import ABSENT, LabelledRecords, Records, counted_records
from firmwatt.tables.files.positions.titles import count_numbers, find_titles
from firmwatt.tables.findings import FileReport, UnreadableError

MAX_GROWTH, LEAST_BYTES = 10, 8_000_000  # the fields may take this many times the lines' memory, or else this much


class PositionedFile:
    """Reads one fixed-width or headerless file."""

    def __init__(self, form: RecordFormat, hints: TableHints, source: Source, report: FileReport) -> None:
        self._form, self._hints, self._source, self._report = form, hints, source, report
        position = form.fields.get(hints.revision or "") if form.key else None
        self._revision = position if position and position.label is None else None
        self._decimal: str | None = None

    def grid(self, data: bytes, max_bytes: int) -> Grid:
        """Returns a row for each record, numbered as its first line is in the file.

        Whatever no position names is in columns of its own, such as "column 5" or "characters 9-12".
        """
        lines = self._lines(data, max_bytes)
        most_bytes = min(max_bytes or limits.EXPANDED_BYTES, max(LEAST_BYTES, MAX_GROWTH * lines.size))
        limits.check_shape(len(lines.numbers), len(self._form.fields))
        _check_growth(limits.CELL_BYTES * len(lines.numbers) * len(self._form.fields), most_bytes)
        is_title = find_titles(lines, self._form, self._hints)
        if is_title.all():
            raise UnreadableError("has no lines of data")
        top = int(is_title.argmin())
        above = self._above(lines.take(np.arange(top)))
        is_unwanted = self._unwanted(lines) & ~is_title
        wanted = lines.take(np.flatnonzero(~is_title & ~is_unwanted))
        unwanted = lines.take(np.flatnonzero(is_unwanted))
        captions = lines.take(self._new_captions(lines, np.flatnonzero(is_title)[top:], above))

        records = self._records(wanted)
        rows = np.concatenate([_first_numbers(wanted, records), unwanted.numbers, captions.numbers])
        order = np.argsort(rows, kind="stable")
        caption_texts = arrays.of_texts(["  ".join(captions.parts(at)) for at in range(len(captions.numbers))])
        columns: dict[str, Any] = {}
        held_bytes = 0
        for header, cells in self._columns(wanted, records):
            position = self._form.fields.get(header)
            of_unwanted = unwanted.field(position) if position else pa.nulls(len(unwanted.numbers), cells.type)
            of_captions = pa.nulls(len(caption_texts), cells.type) if columns else caption_texts
            columns[header] = arrays.take(pa.concat_arrays([cells, of_unwanted, of_captions]), order)
            held_bytes += columns[header].nbytes
            _check_growth(held_bytes, most_bytes)
            limits.check_shape(len(rows), len(columns))
        grid = Grid.of(list(columns), list(columns.values()), rows[order], header_row=None, decimal=self._decimal)
        return replace(grid, typed=data.startswith((ZIP, XLS)), above=above)

    def _lines(self, data: bytes, max_bytes: int) -> Lines:
        form, report = self._form, self._report
        if data.startswith(PARQUET) or data[:4096].translate(None, b" \t\r\n").startswith((b"[{", b'{"')):
            raise UnreadableError("names its own columns, as Parquet and JSON do; use columns in place of positions")
        if data.startswith((ZIP, XLS)):
            if not form.by_cell:
                raise UnreadableError("is a workbook; give each position as a column's number, such as 2 for B")
            sheet = read_grid(data, lambda _: (True, 0), None, self._source, report, max_bytes)
            self._decimal = sheet.decimal
            return sheet_lines(sheet)
        lines = text_lines(as_utf8(data, self._source.encoding, report))
        if not form.by_cell:
            report.note("fixed width")
            return lines
        cell_count = max(position.last for position in form.fields.values())
        delimiter = find_delimiter(lines, cell_count)
        if delimiter is None and cell_count > 1 and len(lines.numbers):
            fix = 'give each position as a range of characters, such as "20-27"'
            raise UnreadableError(f"has no commas, semicolons, tabs or bars, so it has no cells to number; {fix}")
        report.note(f"separated by {DELIMITERS[delimiter or ',']}")
        self._decimal = "." if delimiter == "," else None
        return split_lines(lines, delimiter or ",")

    def _above(self, titles: Lines) -> list[list[str]]:
        """Returns the rows above the data, which may give a unit or a time zone. Warns of any that could be data."""
        if not len(titles.numbers):
            return []
        if titles.numbers[-1] > limits.HEADER_SEARCH_ROWS:
            fix = "check that the positions fit its lines, or remove the lines above its data"
            raise UnreadableError(
                f"has no number or date at any position in its first {titles.numbers[-1]:,} rows; {fix}"
            )
        parts = {int(number): titles.parts(at) for at, number in enumerate(titles.numbers)}
        may_be_data = count_numbers(titles, list(self._form.fields.values())) > 0
        may_be_data |= not self._hints.is_series  # such a row may have only words
        doubts = [
            str(number)
            for (number, cells), is_doubt in zip(parts.items(), may_be_data, strict=True)
            if is_doubt and self._hints.score(cells)[1] < 2 and not "".join(cells).startswith("#")
        ]
        if doubts:
            self._report.warn(f"taken as a title, and not read: row {first_names(doubts)}")
        self._report.note(f"{len(parts)} title or header row{'s' if len(parts) > 1 else ''} skipped")
        return [parts.get(number, []) for number in range(1, max(parts) + 1)]

    def _new_captions(self, lines: Lines, captions: Ints, above: list[list[str]]) -> Ints:
        """Returns the captions that do not repeat a row above the data, as the top of each page does."""
        is_new = np.array([lines.parts(at) not in above for at in captions], bool)
        if repeats := int((~is_new).sum()):
            self._report.note(f"{repeats:,} repeated title or header rows skipped")
        return np.asarray(captions[is_new])

    def _unwanted(self, lines: Lines) -> Flags:
        """Returns the lines that the source's `where` or `drop` will leave out.

        They may have another format, so each stays a row of its own and is not checked.
        """
        unwanted = np.zeros(len(lines.numbers), bool)
        for filters, keeps in ((self._source.where, True), (self._source.drop, False)):
            for header, values in filters.items():
                if (position := self._form.fields.get(header)) and self._form.is_on_every_line(position):
                    listed = {str(each).strip().lower() for each in (values if isinstance(values, list) else [values])}
                    texts, codes = Column(header, lines.field(position), lines.numbers).distinct
                    unwanted |= np.array([(text.lower() in listed) != keeps for text in texts])[codes]
        return unwanted

    def _records(self, lines: Lines) -> Records:
        form = self._form
        if form.key and form.label and len(lines.numbers):
            return LabelledRecords(lines, form, self._revision, self._report).gather(form.key, form.label)
        return counted_records(lines, form.line_count)

    def _columns(self, lines: Lines, records: Records) -> Iterator[tuple[str, Any]]:
        """Yields the header and the cells of each field, and then of each filled place that no position names."""
        form, fit = self._form, Fit(self._source, self._report)
        shared = {
            header: position
            for header, position in form.fields.items()
            if form.key and (form.is_on_every_line(position) or position == self._revision)
        }
        places = {header: (records.newest, position) for header, position in shared.items()}
        unnamed: dict[str, tuple[Ints, Position]] = {}
        for label, at in records.by_label.items():
            own = {
                header: position
                for header, position in form.fields.items()
                if header not in shared and (position.label or records.first_label) == label
            }
            places |= {header: (at, position) for header, position in own.items()}
            named = [*own.values(), *shared.values(), *([form.label] if form.label else [])]
            if label == records.first_label:
                own |= shared
            elif form.key:
                named.append(form.key)
            suffix = f" of line {label}" if form.key or form.line_count > 1 else ""
            if len(at) and (own or not form.key):
                gaps = fit.check(lines.take(at[at != ABSENT]), own, named, suffix)
                unnamed |= {header: (at, gap) for header, gap in gaps.items() if header not in form.fields}
        fit.refuse_split_numbers()
        for header, position in form.fields.items():
            yield header, _cells(lines, *places.get(header, (records.newest, position)))
        for header, (at, gap) in unnamed.items():
            if arrays.filled(cells := _cells(lines, at, gap)).any():
                yield header, cells


def _check_growth(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        fix = "give only the positions that are needed, or split it into several files"
        raise UnreadableError(f"would take over {most_bytes // 1_000_000:,} MB with these positions; {fix}")


def _cells(lines: Lines, at: Ints, position: Position) -> Any:
    return arrays.take(lines.field(position), np.maximum(at, 0), at != ABSENT)


def _first_numbers(lines: Lines, records: Records) -> Ints:
    first = records.by_label.get(records.first_label, records.newest)
    return lines.numbers[np.where(first == ABSENT, records.newest, first)]
