"""Reads a large CSV file a piece at a time, on both cores, so that its text is never in memory whole.

Each piece is decoded as a small file that starts with the same preamble, and then the pieces' reports are joined. Some
things can be told only from a whole file, such as its order of day and month. So the pieces are used only if all were
read in the same way, and none depends on what is in another. Otherwise the file is read whole, as a small one is,
which takes more memory.
"""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from firmwatt.events.input_tables import TABLES
from firmwatt.settings import Source
from firmwatt.tables import limits
from firmwatt.tables.columns.layout import Layout
from firmwatt.tables.columns.remarks import UNIT_ROWS, Remark
from firmwatt.tables.decoding import Decoding
from firmwatt.tables.files.cutting import Span, cut, read_span
from firmwatt.tables.files.delimited import HEAD_BYTES, DamagedTextError, count
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, UnreadableError
from firmwatt.tables.merge.reports import is_about_rows, join_reports, manner, renumber
from firmwatt.tables.records.decoder import Origin
from firmwatt.tables.records.readings import Readings, Run
from firmwatt.tables.records.rows import Rows
from firmwatt.tables.timeline.lengths import lengths_shown
from firmwatt.tables.timeline.timezones import find_timezone, one_timezone

PIECE_BYTES = 8 << 20
HEAD_LINES = 200  # the first lines of a file that are searched for its first row of data
LEAST_LINES = 10_000  # per piece; with fewer, the fixed cost of each column would be paid too often
NO_ROW_PASSES = "no row passes"  # how the refusal starts where a source's `where` keeps nothing
_pool = ThreadPoolExecutor(2, "piece")


@dataclass
class Preamble:
    """A file's lines down to its header and any rows of units. `has_spares` says that some column is not read."""

    rows: int
    data: bytes
    columns: int
    has_spares: bool


@dataclass
class Piece:
    """A decoded piece. It has no content if none of its rows is kept, or if it is `fatal`, and so refuses the file.

    `remarks` are the units and time zones that its comments and footers name.
    """

    span: Span
    report: FileReport
    content: Readings | Rows | None = None
    fatal: bool = False
    is_ascii: bool = True
    remarks: list[Remark] = field(default_factory=list)
    row_count: int = 0
    has_odd_rows: bool = False  # a few of its rows share an interval with others, which may be in another piece
    rows_before: int = 0  # in the earlier pieces


class _PieceDecoding(Decoding):
    """Decodes a piece, and keeps the remarks that its layout finds."""

    remarks: Iterable[Remark] = ()

    def __init__(self, data: bytes, source: Source) -> None:
        super().__init__(data, source, limits.expansion_of(len(data), is_text=True))

    def lay_out(self, report: FileReport, typed: bool = False) -> tuple[Grid, Layout]:
        grid, layout = super().lay_out(report, typed)
        self.remarks = layout.remarks
        return grid, layout


def read_in_pieces(path: Path, origin: Origin, timezone: str) -> Readings | Rows | None:
    """Returns a large file's content, and fills in the origin's report and spare columns.

    Returns None if the file has no content that can be used: with errors in the report if it is refused, and with the
    report unchanged if it must be read whole.
    """
    source, table = origin.source, TABLES[origin.source.table]
    if not (table.is_series or table.columnar) or _joins_distant_rows(source):
        return None
    try:
        if not 2 * PIECE_BYTES <= path.stat().st_size <= limits.FILE_BYTES:
            return None
        if not (preamble := _preamble_of(path, source)):
            return None
        if not (pieces := _read_all(path, preamble, origin, timezone)):
            return None
        limits.check_shape(preamble.rows + sum(piece.row_count for piece in pieces), preamble.columns)
    except (OSError, UnreadableError):
        return None
    if pieces[-1].fatal:
        join_reports([pieces[-1].report], origin.report)
        return None
    if not _are_independent(pieces, preamble, table.sparse):
        return None
    join_reports([piece.report for piece in pieces], origin.report)
    if preamble.has_spares:
        origin.spare_columns = cache(partial(_spare_columns, path, preamble, pieces, source))
    return _gathered(pieces, origin)


def _joins_distant_rows(source: Source) -> bool:
    """Returns whether an option makes a row's meaning depend on other rows, or on its place among them."""
    has_records = bool(source.positions) or source.lines != 1
    return has_records or bool(source.sum_over) or source.number_events or source.readings in ("register", "samples")


def _preamble_of(path: Path, source: Source) -> Preamble | None:
    """Returns the preamble, or None unless the file is UTF-8 that can be cut at line feeds into many-line pieces."""
    lines = read_span(path, (0, HEAD_BYTES)).splitlines(True)[:-1][:HEAD_LINES]
    head, report = b"".join(lines), FileReport("", source.table)
    if b"\0" in head or not head.endswith(b"\n") or len(head) / len(lines) * LEAST_LINES > PIECE_BYTES:
        return None
    source = source.model_copy(update={"where": {}})  # these few rows may have none that passes
    decoding = _PieceDecoding(head, source)
    grid, layout = decoding.lay_out(report)
    if "utf-8" not in report.notes or grid.header_row is None or decoding.last_row != len(lines):
        return None
    for rows in range(grid.header_row, grid.header_row + UNIT_ROWS + 1):
        data = b"".join(lines[:rows])
        alone, _ = _PieceDecoding(data, source).lay_out(FileReport("", source.table))
        if [column.label for column in alone.columns] == [column.label for column in grid.columns]:
            return Preamble(rows, data, len(grid.columns), bool(layout.unread))
    return None


def _read_all(path: Path, preamble: Preamble, origin: Origin, timezone: str) -> list[Piece] | None:
    """Returns the decoded pieces in order, up to the first that is fatal; or None if one cannot be used."""
    spans = cut(path, len(preamble.data), PIECE_BYTES)
    jobs = [_pool.submit(_read_one, path, span, preamble, origin, timezone) for span in spans]
    pieces, rows_before = list[Piece](), 0
    try:
        for job in jobs:
            if not (piece := job.result()):
                return None
            renumber(piece.report, preamble.rows, rows_before)
            piece.rows_before, rows_before = rows_before, rows_before + piece.row_count
            pieces.append(piece)
            if piece.fatal:
                break
        return pieces
    finally:
        for job in jobs:
            job.cancel()


def _read_one(path: Path, span: Span, preamble: Preamble, origin: Origin, timezone: str) -> Piece | None:
    """Decodes the bytes in `span`. Returns None if they show that the file must be read whole."""
    data, report = preamble.data + read_span(path, span), FileReport(origin.report.file, origin.report.table)
    piece, decoding = Piece(span, report, is_ascii=data.isascii()), _PieceDecoding(data, origin.source)
    try:
        piece.content = decoding.content(replace(origin, report=report), timezone)
    except UnreadableError as error:
        is_at_remark = error.row is not None and any(remark.row == error.row for remark in decoding.remarks)
        if is_at_remark or isinstance(error, DamagedTextError):
            report.error(str(error), error.row, error.column)
            return replace(piece, fatal=True)
        if not str(error).startswith(NO_ROW_PASSES) or any("skipped" in note for note in report.notes):
            return None
    if any(error.row and error.row <= preamble.rows for error in report.errors):  # a column must be named first
        return replace(piece, content=None, fatal=True)
    piece.row_count = decoding.last_row - preamble.rows
    piece.remarks = [remark for remark in decoding.remarks if (remark.row or 0) > preamble.rows]
    if _may_end_in_a_cell(data, decoding.last_row):
        return None
    if piece.content is None:  # so what is said of it as a whole, such as that it has no data, is not so of the file
        report.warnings = [warning for warning in report.warnings if is_about_rows(warning, preamble.rows)]
        return None if piece.remarks else piece
    lacks_decimal_mark = any("decimal = " in error.message for error in report.errors)  # another piece may show it
    if lacks_decimal_mark or not all(_is_settled(remark, report) for remark in piece.remarks):
        return None
    piece.has_odd_rows = not piece.content.stand_alone
    return None if piece.has_odd_rows and not _others_stand_alone(data, piece, preamble, origin, timezone) else piece


def _others_stand_alone(data: bytes, piece: Piece, preamble: Preamble, origin: Origin, timezone: str) -> bool:
    """Returns whether a piece would stand alone without the rows that its report names, such as an extra sample."""
    named = {each.row for each in (*piece.report.errors, *piece.report.warnings) if (each.row or 0) > preamble.rows}
    if not named:
        return False
    rest = b"".join(line for row, line in enumerate(io.BytesIO(data), 1) if row not in named)
    origin = replace(origin, report=FileReport("", origin.report.table))
    content = _PieceDecoding(rest, origin.source).content(origin, timezone)
    return isinstance(content, Readings) and content.stand_alone


def _may_end_in_a_cell(data: bytes, rows: int) -> bool:
    """Returns whether a piece of this many rows may end within quotation marks. A stray one, as in 5", opens none."""
    if b'"' not in data or count(data, b'"') % 2 == 0:
        return False
    return rows < count(data, b"\n") or b'"' in data[data.rfind(b"\n", 0, -1) :]


def _is_settled(remark: Remark, report: FileReport) -> bool:
    """Returns whether a remark would get no more of an answer from the times in the other pieces than from its own."""
    if not remark.timezones or any(f"{remark.location} says" in warning.message for warning in report.warnings):
        return True
    used = [find_timezone(note.removeprefix("times in ")) for note in report.notes if note.startswith("times in ")]
    said = one_timezone(remark.timezones)
    if said is None or (offset := said.utcoffset(None)) is None:
        return all(timezone == said for timezone in used)
    return all(timezone and timezone.utcoffset(None) == offset for timezone in used)


def _are_independent(pieces: list[Piece], preamble: Preamble, sparse: bool) -> bool:
    """Returns whether the pieces were all read in one way, and in the way that they would be as one file."""
    if all(piece.is_ascii or "cp1252" in piece.report.notes for piece in pieces):
        _take_as_cp1252(pieces)
    filled = [piece for piece in pieces if piece.content]
    manners = [manner(piece.report, preamble.rows) for piece in filled]
    if not filled or any(each != manners[0] for each in manners):
        return False
    # What one piece warns of as missing, such as the second pass through a repeated hour, may be in another.
    are_in_doubt = sum(any((each.row or 0) > preamble.rows for each in piece.report.warnings) for piece in filled) > 1
    are_in_doubt |= any(piece.has_odd_rows for piece in filled)
    runs = [run for piece in filled if isinstance(piece.content, Readings) for run in piece.content.runs]
    if isinstance(filled[0].content, Rows):
        return not are_in_doubt
    return _show_one_length(runs, sparse) and not (are_in_doubt and _repeat_an_interval(runs))


def _take_as_cp1252(pieces: list[Piece]) -> None:
    """Notes every piece as cp1252 if one is, as when only a footer has a sign that is not ASCII."""
    if any("cp1252" in piece.report.notes for piece in pieces):
        for piece in pieces:
            piece.report.notes = ["cp1252" if note == "utf-8" else note for note in piece.report.notes]


def _series(runs: list[Run]) -> Iterator[list[Run]]:
    series = defaultdict[tuple[str, int], list[Run]](list)
    for run in runs:
        series[run.resource, run.revision].append(run)
    return iter(series.values())


def _repeat_an_interval(runs: list[Run]) -> bool:
    return any((np.diff(np.sort(np.concatenate([run.start for run in own]))) == 0).any() for own in _series(runs))


def _show_one_length(runs: list[Run], sparse: bool) -> bool:
    """Returns whether all runs have one interval length and, if it is under an hour, each whole series confirms it."""
    lengths = {run.minutes for run in runs}
    if lengths == {60} or len(lengths) != 1:
        return len(lengths) <= 1
    for own in _series(runs):
        times = np.unique(np.concatenate([run.start for run in own])).astype(np.int64) * 60
        if (lengths_shown(times, sparse) != own[0].minutes * 60).any():
            return False
    return True


def _gathered(pieces: list[Piece], origin: Origin) -> Readings | Rows:
    """Joins the pieces' content, numbering each row as in the whole file. Takes it from them, to free their memory."""
    runs, rows = list[Run](), list[Rows]()
    for piece in pieces:
        content, piece.content = piece.content, None
        if isinstance(content, Rows):
            rows.append(replace(content, numbers=content.numbers + piece.rows_before))
        elif content:
            runs += [replace(run, rows=run.rows + piece.rows_before, origin=origin) for run in content.runs]
    return Rows.joined(rows, origin) if rows else Readings(runs, stand_alone=True)


def _spare_columns(path: Path, preamble: Preamble, pieces: list[Piece], source: Source) -> dict[str, Column]:
    """Reads the pieces again for their unused columns. To save memory, their cells are dictionary-encoded."""
    parts, numbers = defaultdict[str, list[Column]](list), list[Any]()
    for piece in pieces:
        try:
            decoding = _PieceDecoding(preamble.data + read_span(path, piece.span), source)
            grid, layout = decoding.lay_out(FileReport("", source.table))
        except (OSError, UnreadableError):  # it has no row that passes, or the file has changed since
            continue
        numbers.append((grid.rows + piece.rows_before).astype(np.int32))
        for name, column in layout.unread.items():
            parts[name].append(replace(column, cells=column.cells.dictionary_encode(), rows=grid.rows[:0].copy()))
    rows = np.concatenate(numbers) if numbers else np.empty(0, np.int64)
    return {
        name: replace(own[0], cells=pa.chunked_array([column.cells for column in own]), rows=rows)
        for name, own in parts.items()
    }
