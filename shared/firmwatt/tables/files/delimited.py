"""Reads CSV and its relatives: finds the encoding, the delimiter and the header, and has Arrow parse the rest."""

import codecs
import contextlib
import csv
import io
from collections.abc import Callable, Collection
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from firmwatt.settings import Source
from firmwatt.tables import limits
from firmwatt.tables.files import arrays
from firmwatt.tables.files.grid import Grid, HeaderScore, NumericColumns, TextNeededError, best_header
from firmwatt.tables.findings import FileReport, UnreadableError

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)
HEAD_BYTES = 1 << 20
BLOCK_BYTES, QUICK_BLOCK_BYTES = 16 << 20, 2 << 20  # a row must fit in a block, and a small one stays in the cache
THREADED_BYTES = 32 << 20  # a smaller file is read beside another, which has the second core
OVERFLOW_CELLS = 100  # of a row's cells past the header's width, this many filled ones are kept
OVERFLOW_ROWS = 10_000  # once this many rows have such cells, and most do, the rest are not looked at
csv.field_size_limit(HEAD_BYTES)


class DamagedTextError(UnreadableError):
    """A fault in a file's text that refuses the file, whatever its other rows hold."""


def read_delimited(
    data: bytes, score: HeaderScore, numeric: NumericColumns | None, source: Source, report: FileReport, max_bytes: int
) -> Grid:
    """Returns the cells of a delimited text file.

    If the decimal mark must be a point, the `numeric` columns are parsed as numbers. That raises TextNeededError if one
    holds anything but plain finite numbers, or the rows differ in width.
    """
    data = as_utf8(data, source.encoding, report).rstrip(b"\x1a")
    lines = [line.decode(errors="ignore") for line in _first_lines(data[:HEAD_BYTES], limits.HEADER_SEARCH_ROWS)]
    line_count = count(data, b"\n") or count(data, b"\r")
    present = [delimiter for delimiter in DELIMITERS if any(delimiter in line for line in lines)] or [","]
    heads = {delimiter: _head(lines, delimiter) for delimiter in present}
    _check_width(data, heads)
    found = {delimiter: best_header([row for row, _ in head], score) for delimiter, head in heads.items()}
    delimiter = max(present, key=lambda each: found[each][0])
    if not found[delimiter][0][2]:
        raise UnreadableError("is empty; it needs a header row")
    at = found[delimiter][1]
    headers, header_lines = heads[delimiter][at]
    limits.check_shape(line_count, len(headers), max_bytes=max_bytes)
    report.notes.append(f"separated by {DELIMITERS[delimiter]}")
    body = memoryview(data)[sum(len(line.encode()) for line in lines[:header_lines]) :]
    if len(body) and not lines[header_lines - 1].endswith(("\n", "\r")):
        raise UnreadableError(f"its header does not end within the first {HEAD_BYTES >> 20} MB; shorten it", at + 1)
    decimal = "." if delimiter == "," else None  # where commas separate the cells, the decimal mark is a point
    overflow: dict[int, list[str]] = {}
    if numeric and len(body) and (source.decimal or decimal) == "." and (numbers := numeric(headers)):
        columns = _parse_typed(body, delimiter, len(headers), numbers)
    else:
        columns, overflow = _parse_text(body, delimiter, len(headers), at + 2)
    rows = np.arange(at + 2, at + 2 + len(columns[0]))
    if b'"' in data and len(rows) < line_count + (data[-1:] not in b"\r\n") - header_lines:
        _check_quotes(bytes(body).decode(), delimiter, len(headers), at + 2)
    above = [row for row, _ in heads[delimiter][:at]]
    grid = Grid.of(headers, columns, rows, header_row=at + 1, decimal=decimal, above=above, overflow=overflow)
    if any(not column.is_text and column.numbers is None for column in grid.columns):  # a cell says nan or inf
        raise TextNeededError
    return grid


def _check_width(data: bytes, heads: dict[str, list[tuple[list[str], int]]]) -> None:
    """Refuses a file whose first rows have too many cells, before the slow search for its header."""
    for delimiter, head in heads.items():
        wide = [line for row, line in head if len(row) > limits.COLUMNS]
        if 2 * len(wide) > len(head):  # a few such rows are only rows at fault
            whole_line = _first_lines(data, wide[0])[-1]  # the head may have only its start
            limits.check_shape(0, whole_line.count(delimiter.encode()) + 1)


def _first_lines(data: bytes, most: int) -> list[bytes]:
    """Returns up to `most` lines, with their line endings, without splitting the rest of the data."""
    return b"".join(islice(io.BytesIO(data), most)).splitlines(True)[:most]


def count(data: bytes, byte: bytes) -> int:
    """Counts the occurrences of one byte. It is quicker than `bytes.count`, and lets another thread run meanwhile."""
    whole = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(whole[at : at + HEAD_BYTES] == byte[0])) for at in range(0, len(data), HEAD_BYTES))


def as_utf8(data: bytes, encoding: str | None, report: FileReport) -> bytes:
    """Returns a text file's bytes in UTF-8, and notes the encoding that it had."""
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
        raise DamagedTextError(
            "has a NUL byte, so it is damaged or is not text, Excel, Parquet, zip or gzip",
            data[: data.index(0)].count(b"\n") + 1,
        )
    return data


def _head(lines: list[str], delimiter: str) -> list[tuple[list[str], int]]:
    """Parses the first lines, and returns each row with the number of lines used up to its end."""
    reader, rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), []
    with contextlib.suppress(csv.Error):
        for row in reader:
            rows.append((row, reader.line_num))
    return rows


def _parse_typed(body: memoryview, delimiter: str, width: int, numbers: Collection[int]) -> list[Any]:
    types = [pa.float64() if at in numbers else pa.large_string() for at in range(width)]
    try:
        return _parse(body, delimiter, types, QUICK_BLOCK_BYTES, use_threads=len(body) > THREADED_BYTES)
    except pa.ArrowInvalid:
        raise TextNeededError from None


def _parse_text(body: memoryview, delimiter: str, width: int, first_row: int) -> tuple[list[Any], dict[int, list[str]]]:
    """Parses every cell as text. Returns the columns and, by row number, any cells beyond the header's width.

    Rows of another width are parsed separately and put back in position, so that none is lost.
    """
    ragged: dict[int, list[str]] = {}
    overflow: dict[int, list[str]] = {}
    is_hopeless = False

    def keep_ragged(row: Any) -> str:
        nonlocal is_hopeless
        try:
            cells = next(csv.reader(io.StringIO(row.text, newline=""), delimiter=delimiter), [])
        except csv.Error:
            return "error"
        ragged[row.number - 1] = cells[:width]
        if any(map(str.strip, extra := cells[width:])):
            is_long = len(extra) > OVERFLOW_CELLS
            overflow[first_row + row.number - 1] = [*filter(str.strip, extra)][:OVERFLOW_CELLS] if is_long else extra
            is_hopeless = len(overflow) > max(OVERFLOW_ROWS, 0.9 * row.number)
        return "error" if is_hopeless else "skip"

    columns = [arrays.of_texts([])] * width
    if len(body):
        try:
            columns = _parse(body, delimiter, [pa.large_string()] * width, BLOCK_BYTES, on_ragged=keep_ragged)
        except pa.ArrowInvalid as error:
            if is_hopeless:
                fix = "name every column, and put quotation marks round a cell that holds the delimiter"
                raise DamagedTextError(
                    f"has more cells than the header, as do most rows; {fix}", min(overflow)
                ) from None
            raise UnreadableError(
                f"cannot be split into cells; is a quotation mark unclosed? ({str(error)[:120]})"
            ) from None
    if ragged:
        order = np.argsort(np.append(np.delete(np.arange(len(columns[0]) + len(ragged)), list(ragged)), list(ragged)))
        for at, cells in enumerate(columns):
            extra = arrays.of_texts([row[at] if at < len(row) else None for row in ragged.values()])
            columns[at] = arrays.take(pa.concat_arrays([cells, extra]), order)
    return columns, overflow


def _parse(
    body: memoryview,
    delimiter: str,
    types: list[Any],
    block_bytes: int,
    use_threads: bool = False,
    on_ragged: Callable[[Any], str] | None = None,
) -> list[Any]:
    names = [str(at) for at in range(len(types))]
    table = arrow_csv.read_csv(
        pa.BufferReader(pa.py_buffer(body)),
        arrow_csv.ReadOptions(column_names=names, use_threads=use_threads, block_size=block_bytes),
        arrow_csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=on_ragged
        ),
        arrow_csv.ConvertOptions(
            column_types=dict(zip(names, types, strict=True)),
            null_values=[""],
            strings_can_be_null=True,
            check_utf8=False,
        ),
    )
    return [column.chunk(0) if column.num_chunks == 1 else _joined(column) for column in table.columns]


def _joined(column: Any) -> Any:
    return pa.concat_arrays(column.chunks) if column.num_chunks else pa.nulls(0, column.type)


def _check_quotes(body: str, delimiter: str, width: int, first_row: int) -> None:
    """Refuses a stray quotation mark that swallows the rows after it. A line break within a cell is allowed."""
    number = first_row - 1
    try:
        for number, row in enumerate(csv.reader(io.StringIO(body, newline=""), delimiter=delimiter), first_row):
            later_lines = (line for cell in row for line in cell.splitlines()[1:])
            if any(line.count(delimiter) >= width - 1 and any(map(str.isdigit, line)) for line in later_lines):
                raise DamagedTextError("a quotation mark here is not closed, and takes in the rows after it", number)
    except csv.Error:
        raise DamagedTextError("a quotation mark here is not closed", number + 1) from None
