"""CSV and its relatives: finds the encoding, the delimiter and the header, and has Arrow parse the rest."""

import codecs
import contextlib
import csv
import io
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from firmwatt.tables import limits
from firmwatt.tables.files.grid import Grid, HeaderScore, best_header
from firmwatt.tables.findings import FileReport, UnreadableError

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)
HEAD_BYTES = 1 << 20
csv.field_size_limit(HEAD_BYTES)


def read_delimited(data: bytes, score: HeaderScore, encoding: str | None, report: FileReport) -> Grid:
    data = _as_utf8(data, encoding, report).rstrip(b"\x1a")
    lines = [line.decode(errors="ignore") for line in data[:HEAD_BYTES].splitlines(True)[: limits.HEADER_SEARCH_ROWS]]
    line_count = data.count(b"\n") or data.count(b"\r")
    present = [delimiter for delimiter in DELIMITERS if any(delimiter in line for line in lines)] or [","]
    heads = {delimiter: _head(lines, delimiter) for delimiter in present}
    found = {delimiter: best_header([row for row, _ in head], score) for delimiter, head in heads.items()}
    delimiter = max(present, key=lambda each: found[each][0])
    if not found[delimiter][0][2]:
        raise UnreadableError("is empty; it needs a header row")
    at = found[delimiter][1]
    headers, header_lines = heads[delimiter][at]
    limits.check_shape(line_count, len(headers))
    report.notes.append(f"separated by {DELIMITERS[delimiter]}")
    body = memoryview(data)[sum(len(line.encode()) for line in lines[:header_lines]) :]
    arrays, rows, overflow = _parse(body, delimiter, len(headers), at + 2)
    if b'"' in data and len(rows) < line_count + (data[-1:] not in b"\r\n") - header_lines:
        _check_quotes(bytes(body).decode(), delimiter, len(headers), at + 2)
    decimal = "." if delimiter == "," else None  # where commas part the cells, the decimal mark is a point
    above = [row for row, _ in heads[delimiter][:at]]
    return Grid.of(headers, arrays, rows, header_row=at + 1, decimal=decimal, above=above, overflow=overflow)


def _as_utf8(data: bytes, encoding: str | None, report: FileReport) -> bytes:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    if encoding is None and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            encoding = "cp1252"
    report.notes.append((encoding or "utf-8").removesuffix("-sig"))
    try:
        data = data.decode(encoding).lstrip("\ufeff").encode() if encoding else data
    except LookupError:
        raise UnreadableError(f"there is no encoding called {encoding!r}") from None
    except UnicodeError:
        raise UnreadableError(f"is not text in {encoding}; save it as UTF-8, or set encoding in a [[source]]") from None
    if b"\0" in data:
        raise UnreadableError(
            "has a NUL byte, so it is damaged or is not text, Excel, Parquet, zip or gzip",
            data[: data.index(0)].count(b"\n") + 1,
        )
    return data


def _head(lines: list[str], delimiter: str) -> list[tuple[list[str], int]]:
    """The first rows, each with the number of lines used up to its end."""
    reader, rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), []
    with contextlib.suppress(csv.Error):
        for row in reader:
            rows.append((row, reader.line_num))
    return rows


def _parse(body: memoryview, delimiter: str, width: int, first_row: int) -> tuple[list[Any], Any, dict[int, list[str]]]:
    """Rows of another width are parsed apart and put back in their place, so that none is lost."""
    ragged: dict[int, list[str]] = {}

    def set_aside(row: Any) -> str:
        try:
            ragged[row.number - 1] = next(csv.reader(io.StringIO(row.text, newline=""), delimiter=delimiter), [])
        except csv.Error:
            return "error"
        return "skip"

    names = [str(at) for at in range(width)]
    arrays = [pa.array([], pa.large_string())] * width
    if len(body):
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(body)),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=8 << 20),
                arrow_csv.ParseOptions(
                    delimiter=delimiter,
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.large_string()),
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid as error:
            raise UnreadableError(
                f"cannot be split into cells; is a quotation mark unclosed? ({str(error)[:120]})"
            ) from None
        arrays = [column.combine_chunks() for column in table.columns]
    count = len(arrays[0]) + len(ragged)
    if ragged:
        order = np.argsort(np.append(np.delete(np.arange(count), list(ragged)), list(ragged)))
        for at, cells in enumerate(arrays):
            extra = [row[at] or None if at < len(row) else None for row in ragged.values()]
            arrays[at] = pa.concat_arrays([cells, pa.array(extra, pa.large_string())]).take(order)
    overflow = {first_row + at: row[width:] for at, row in ragged.items() if any(map(str.strip, row[width:]))}
    return arrays, np.arange(first_row, first_row + count), overflow


def _check_quotes(body: str, delimiter: str, width: int, first_row: int) -> None:
    """A cell may hold a line break, but a stray quotation mark must not swallow the rows after it."""
    number = first_row - 1
    try:
        for number, row in enumerate(csv.reader(io.StringIO(body, newline=""), delimiter=delimiter), first_row):
            later_lines = (line for cell in row for line in cell.splitlines()[1:])
            if any(line.count(delimiter) >= width - 1 and any(map(str.isdigit, line)) for line in later_lines):
                raise UnreadableError("a quotation mark here is not closed, and takes in the rows after it", number)
    except csv.Error:
        raise UnreadableError("a quotation mark here is not closed", number + 1) from None
