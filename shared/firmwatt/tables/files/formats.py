"""Tells a file's format from its first bytes, unpacks archives, and reads Parquet and JSON rows."""

import gzip
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.settings import Source
from firmwatt.tables import limits
from firmwatt.tables.files.delimited import read_delimited
from firmwatt.tables.files.grid import Grid, HeaderScore, NumericColumns
from firmwatt.tables.files.workbooks import cell_text, read_workbook
from firmwatt.tables.findings import FileReport, UnreadableError

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".json", ".zip", ".gz")
ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def is_clutter(name: str) -> bool:
    """Returns whether a path is hidden, or is one of the files that Excel and macOS leave behind."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts)


def unpack(name: str, data: bytes, max_bytes: int) -> Iterator[tuple[str, bytes | None]]:
    """Yields the name and bytes of each file in an archive, or of the file itself if it is not an archive.

    A member of a kind that is not read has None for its bytes.
    """
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max_bytes + 1)
            limits.check_size(len(data), max_bytes, "expands to")
        if not data.startswith(b"PK\x03\x04") or _is_workbook(data, max_bytes):
            yield name, data
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if not member.is_dir() and not is_clutter(member.filename):
                    inner = archive.read(member) if member.filename.lower().endswith(SUFFIXES) else None
                    if inner and inner.startswith((b"PK\x03\x04", b"\x1f\x8b")) and not _is_workbook(inner, max_bytes):
                        raise UnreadableError(f"holds another archive, {member.filename}; unpack that one first")
                    yield f"{name}/{member.filename}", inner
    except ARCHIVE_FAULTS as error:
        raise UnreadableError(f"is a damaged or encrypted archive: {str(error)[:120]}") from None


def _is_workbook(data: bytes, max_bytes: int) -> bool:
    if not data.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        limits.check_size(sum(member.file_size for member in members), max_bytes, "expands to")
        if len(members) > limits.ARCHIVE_MEMBERS:
            raise UnreadableError(f"holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files")
        return "[Content_Types].xml" in archive.namelist()


def read_grid(
    data: bytes, score: HeaderScore, numeric: NumericColumns | None, source: Source, report: FileReport, max_bytes: int
) -> Grid:
    """Returns the cells of an Excel, Parquet, JSON or delimited text file, whichever its first bytes show it to be."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        try:
            return read_workbook(data, score, source.sheet, report)
        except ARCHIVE_FAULTS as error:
            raise UnreadableError(f"cannot be opened as an Excel workbook: {str(error)[:120]}") from None
    if data.startswith(b"PAR1"):
        report.notes.append("Parquet")
        return _read_parquet(data, max_bytes)
    if data[:4096].removeprefix(b"\xef\xbb\xbf").translate(None, b" \t\r\n").startswith((b"[{", b"[]", b'{"')):
        report.notes.append("JSON")
        return _read_json(data)
    return read_delimited(data, score, numeric, source, report)


def _read_parquet(data: bytes, max_bytes: int) -> Grid:
    from pyarrow import parquet  # slow to import

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        shape = file.metadata.num_rows, file.metadata.num_columns
        limits.check_shape(*shape)
        limits.check_size(8 * shape[0] * shape[1], max_bytes, "expands to")
        table = file.read()
        table.validate(full=True)
        arrays = [pc.cast(column, pa.large_string()).combine_chunks() for column in table.columns]
        arrays = [pc.if_else(pc.equal(cells, ""), None, cells) for cells in arrays]
        return Grid.of(
            table.column_names, arrays, np.arange(1, len(table) + 1), header_row=None, decimal=".", typed=True
        )
    except (pa.ArrowException, OSError, ValueError) as error:
        raise UnreadableError(f"cannot be read as a flat Parquet table: {str(error)[:120]}") from None


def _read_json(data: bytes) -> Grid:
    try:
        parsed = json.loads(data, object_pairs_hook=_object)
        json.dumps(parsed, ensure_ascii=False).encode()  # a lone surrogate is valid JSON but not text
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"is not valid JSON: {str(error)[:120]}") from None
    rows = parsed.get("rows") if isinstance(parsed, dict) else parsed
    if not isinstance(rows, list) or not rows:
        raise UnreadableError('JSON must be a list of rows, or {"rows": [...]}, with at least one row')
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict) or any(isinstance(value, list | dict) for value in row.values()):
            raise UnreadableError("a row must be an object whose values are text, numbers, true, false or null", number)
    headers = list(dict.fromkeys(name for row in rows for name in row))
    limits.check_shape(len(rows), len(headers), limits.WORKBOOK_CELLS)
    body = [[cell_text(row.get(name)) for name in headers] for row in rows]
    return Grid.of_rows(headers, body, 1, header_row=None, decimal=".", typed=True, keyed=True)


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("an object gives one name twice")
    return found
