"""Reads an Excel workbook: chooses the sheet that holds the table, and finds its header.

Only the first rows of the other sheets are looked at, and an empty row or cell costs nothing.
"""

from collections.abc import Iterable, Iterator
from typing import Protocol

from firmwatt.errors import first_names
from firmwatt.tables import limits
from firmwatt.tables.files.error_cells import MERGED
from firmwatt.tables.files.grid import Grid, HeaderScore, Merge, SparseRow, best_header
from firmwatt.tables.files.xlsx import Xlsx
from firmwatt.tables.findings import FileReport, UnreadableError, option


class Workbook(Protocol):
    sheet_names: list[str]

    def rows(self, sheet: str) -> Iterator[SparseRow]: ...

    def merges(self, sheet: str) -> Iterator[Merge]: ...


def read_workbook(data: bytes, score: HeaderScore, sheet: str | None, report: FileReport, max_bytes: int) -> Grid:
    """Returns the cells of the named `sheet`, or else of the one whose header fits the table."""
    try:
        return _read(_opened(data), score, sheet, report, max_bytes)
    except (UnreadableError, MemoryError):
        raise
    except Exception as error:  # xlrd and zipfile raise many kinds for a damaged file
        cause = str(error)[:120] or "it is damaged"
        raise UnreadableError(f"cannot be opened as an Excel workbook: {cause}; save it again as .xlsx") from None


def _opened(data: bytes) -> Workbook:
    if data.startswith(b"PK"):
        return Xlsx(data)
    from firmwatt.tables.files.xls import Xls  # slow to import

    return Xls(data)


def _read(workbook: Workbook, score: HeaderScore, wanted: str | None, report: FileReport, max_bytes: int) -> Grid:
    names = _candidates(workbook.sheet_names, wanted)
    found, search = {}, limits.Allowance(max_bytes)
    for name in names:
        if head := _head(_within(search, workbook.rows(name))):
            search.spend(limits.CELL_BYTES * sum(map(len, head)))
            found[name] = (*best_header(head, score), head)
    if not found:
        raise UnreadableError("is empty; it needs a header row")
    fitting = [name for name, (rank, *_) in found.items() if rank[0]] or [max(found, key=lambda name: found[name][0])]
    named = [name for name in fitting if name.strip().lower().replace(" ", "_") == report.table]
    if len(named or fitting) > 1:
        fix = f"choose one with sheet, as in {option('sheet', fitting[0])}"
        raise UnreadableError(f"sheets {_listed(fitting)} could each be the table; {fix}")
    name = (named or fitting)[0]
    report.notes.append(f"sheet {name!r}")
    if others := [other for other in found if other != name]:
        report.warn(f"only sheet {name!r} is read, not {_listed(others)}")
    _, at, head = found[name]
    below = (row for row in workbook.rows(name) if row.number > at + 1)
    body = _within(limits.Allowance(max_bytes), _with_merges_marked(below, workbook.merges(name)))
    return Grid.of_sparse(head[at], body, max_bytes, header_row=at + 1, decimal=".", typed=True, above=head[:at])


def _candidates(names: list[str], wanted: str | None) -> list[str]:
    """Returns the names of the sheets in which to look for the table."""
    chosen = [name for name in names if wanted is None or name.strip().lower() == wanted.strip().lower()]
    if wanted is not None and not chosen:
        raise UnreadableError(f"has no sheet {wanted!r}; it has {', '.join(map(repr, names[: limits.SHEETS]))}")
    if len(chosen) > limits.SHEETS:
        fix = f"name the one to read, as in {option('sheet', chosen[0])}"
        raise UnreadableError(f"has {len(chosen):,} sheets, and at most {limits.SHEETS} are searched; {fix}")
    return chosen


def _within(allowance: limits.Allowance, rows: Iterable[SparseRow]) -> Iterator[SparseRow]:
    """Yields the rows while their text fits the allowance. A workbook stores a text once, however many cells use it."""
    for row in rows:
        allowance.spend(sum(map(len, map(str.encode, row.cells.values()))))
        yield row


def _with_merges_marked(rows: Iterable[SparseRow], merges: Iterable[Merge]) -> Iterator[SparseRow]:
    """Yields the rows, with MERGED in each cell that is merged with a number or a date above it."""
    starting: dict[int, set[Merge]] = {}
    for merge in merges:
        if merge.last_row > merge.first_row:
            starting.setdefault(merge.first_row, set()).add(merge)
    running: list[Merge] = []
    for row in rows:
        running = [merge for merge in running if row.number <= merge.last_row]
        for merge in running:
            row.cells.setdefault(merge.column, MERGED)
        tops = starting.get(row.number, ())
        running += [merge for merge in tops if row.cells.get(merge.column, "").lstrip("-")[:1].isdigit()]
        yield row


def _head(rows: Iterable[SparseRow]) -> list[list[str]]:
    """Returns the rows that are searched for a header, with the empty ones in place; or none if the sheet is empty."""
    head: list[list[str]] = []
    for number, cells in rows:
        if number > limits.HEADER_SEARCH_ROWS:
            return head or [[]]
        head += [[] for _ in range(number - len(head))]
        head[number - 1] = [cells.get(at, "") for at in range(max(cells) + 1)]
    return head


def _listed(names: list[str]) -> str:
    return first_names([repr(name) for name in names])
