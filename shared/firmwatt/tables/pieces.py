"""Reads a large CSV file a piece at a time, on both cores, so that its text is never in memory whole.

Each piece is decoded as a small file that starts with the same preamble. Some things can be told only from a whole
file, such as its order of day and month. So the pieces are used only if none has a fault, all were read in the same
way, and none depends on what is in another. Otherwise the file is read whole, as a small one is, which takes more
memory.
"""

import re
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from firmwatt.events.input_tables import TABLES
from firmwatt.tables import limits
from firmwatt.tables.decoding import Decoding
from firmwatt.tables.files.delimited import HEAD_BYTES, count
from firmwatt.tables.findings import FileReport, UnreadableError
from firmwatt.tables.records.decoder import Origin
from firmwatt.tables.records.readings import Readings, Run
from firmwatt.tables.records.rows import Rows
from firmwatt.tables.timeline.lengths import lengths_shown

PIECE_BYTES = 8 << 20
HEAD_LINES = 200  # the first lines of a file that are searched for its first row of data
LEAST_LINES = 10_000  # per piece; with fewer, the fixed cost of each column would be paid too often
COUNT = re.compile(r"[1-9][\d,]* ")  # a note that starts with a count is true only of its own piece
_pool = ThreadPoolExecutor(2, "piece")


@dataclass
class Preamble:
    """A file's lines before its first row of data: their count, their bytes, and the file's number of columns."""

    rows: int
    data: bytes
    columns: int


@dataclass
class Piece:
    report: FileReport
    content: Readings | Rows
    row_count: int


def read_in_pieces(path: Path, origin: Origin, timezone: str) -> Readings | Rows | None:
    """Returns a large file's content. If the file must be read whole, returns None and leaves its report unchanged."""
    table = TABLES[origin.source.table]
    if not (table.is_series or table.columnar) or origin.source.sum_over:
        return None
    try:
        if not 2 * PIECE_BYTES <= (size := path.stat().st_size) <= limits.FILE_BYTES:
            return None
        preamble = _preamble_of(path, origin)
        pieces = _read_all(path, size, preamble, origin, timezone) if preamble else None
        if not (preamble and pieces):
            return None
        limits.check_shape(preamble.rows + sum(piece.row_count for piece in pieces), preamble.columns)
    except (OSError, UnreadableError):
        return None
    first = pieces[0].report
    content = _gathered(pieces, origin)
    if isinstance(content, Readings) and not _show_one_length(content.runs, table.sparse):
        return None
    origin.report.notes, origin.report.columns, origin.report.warnings = first.notes, first.columns, first.warnings
    return content


def _gathered(pieces: list[Piece], origin: Origin) -> Readings | Rows:
    """Joins the pieces, numbering each row as in the whole file. Empties `pieces`, to free their memory as it goes."""
    runs, rows, before = list[Run](), list[Rows](), 0
    while pieces:
        piece = pieces.pop(0)
        if isinstance(piece.content, Rows):
            rows.append(replace(piece.content, numbers=piece.content.numbers + before))
        else:
            runs += [replace(run, rows=run.rows + before, origin=origin) for run in piece.content.runs]
        before += piece.row_count
    return Rows.joined(rows, origin) if rows else Readings(runs, stand_alone=True)


def _preamble_of(path: Path, origin: Origin) -> Preamble | None:
    """Returns the preamble, or None unless the file is UTF-8 that can be cut at line feeds into many-line pieces."""
    with path.open("rb") as file:
        lines = file.read(HEAD_BYTES).splitlines(True)[:-1][:HEAD_LINES]
    head, report = b"".join(lines), FileReport("", origin.source.table)
    if b"\0" in head or not head.endswith(b"\n") or len(head) / len(lines) * LEAST_LINES > PIECE_BYTES:
        return None
    decoding = Decoding(head, origin.source, 0)
    grid, _ = decoding.lay_out(report)
    if "utf-8" not in report.notes or grid.header_row is None or decoding.last_row != len(lines):
        return None
    rows = int(grid.rows[0]) - 1 if len(grid.rows) and not origin.source.where else grid.header_row
    return Preamble(rows, b"".join(lines[:rows]), len(grid.columns))


def _read_all(path: Path, size: int, preamble: Preamble, origin: Origin, timezone: str) -> list[Piece] | None:
    """Returns the decoded pieces in order, or None if one cannot be used or was not read as the first was.

    The last piece is read second, since a footer is the likeliest reason for a piece to differ.
    """
    edges = _edges(path, len(preamble.data), size)
    first, *middle, last = pairwise(edges)
    jobs = {span: _pool.submit(_read_one, path, span, preamble, origin, timezone) for span in (first, last, *middle)}
    try:
        for job in jobs.values():
            piece, model = job.result(), jobs[first].result()
            if not (piece and model and _were_read_alike(piece.report, model.report)):
                return None
        return [piece for span in sorted(jobs) if (piece := jobs[span].result())]
    finally:
        for job in jobs.values():
            job.cancel()


def _edges(path: Path, start: int, size: int) -> list[int]:
    """Returns the byte offsets that cut the file into pieces of about equal size, each of whole lines."""
    edges = [start]
    with path.open("rb") as file:
        for near in np.linspace(start, size, size // PIECE_BYTES + 1)[1:-1]:
            file.seek(int(near))
            edges.append(int(near) + len(file.readline()))
    return [*edges, size]


def _read_one(path: Path, span: tuple[int, int], preamble: Preamble, origin: Origin, timezone: str) -> Piece | None:
    """Decodes the bytes in `span`. Returns None if they show that the file must be read whole."""
    with path.open("rb") as file:
        file.seek(span[0])
        data = preamble.data + file.read(span[1] - span[0])
    if b'"' in data and count(data, b'"') % 2:  # the piece may end within a quoted cell
        return None
    report, decoding = FileReport(origin.report.file, origin.report.table), Decoding(data, origin.source, 0)
    content = decoding.content(replace(origin, report=report), timezone)
    is_doubted = report.errors or any((warning.row or 0) > preamble.rows for warning in report.warnings)
    if is_doubted or not (content and content.stand_alone) or any(map(COUNT.match, report.notes)):
        return None
    return Piece(report, content, decoding.last_row - preamble.rows)


def _were_read_alike(one: FileReport, other: FileReport) -> bool:
    return (one.notes, one.columns, one.warnings) == (other.notes, other.columns, other.warnings)


def _show_one_length(runs: list[Run], sparse: bool) -> bool:
    """Returns whether all runs have one interval length and, if it is under an hour, each whole series confirms it."""
    lengths = {run.minutes for run in runs}
    if lengths == {60} or len(lengths) != 1:
        return len(lengths) == 1
    series = defaultdict[tuple[str, int], list[Run]](list)
    for run in runs:
        series[run.resource, run.revision].append(run)
    for own in series.values():
        times = np.unique(np.concatenate([run.start for run in own])).astype(np.int64) * 60
        if (lengths_shown(times, sparse) != own[0].minutes * 60).any():
            return False
    return True
