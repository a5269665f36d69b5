"""From a grid to named columns of data: drops the rows that are not data, and brings each layout to one form."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from firmwatt.rules.calendar import Ints
from firmwatt.tables.columns.vocabulary import CLOCKS, DAY_ROW_HOUR, VAGUE_TIMES, Vocabulary, bare
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, UnreadableError
from firmwatt.tables.spec import plain

COMMENT = r"^\s*(#|//|\\)"
DATUM = re.compile(r"[-+(]?[\d.,][\d\s.,:/*%+)TZXapme-]*|\d[\d/.-]+[ T]\d.*|(\d+[ -])?[a-z]{3,9}[ -]\d[\d\s,:-]*", re.I)
FOOTER_LABEL = re.compile(r"((grand |sub)?totals?|sum|average|mean|max(imum)?|min(imum)?|count|.*:)", re.IGNORECASE)
RESOURCE_UNIT = re.compile(r"\s*[(\[][mkg]wh?[)\]]$", re.IGNORECASE)
NOT_A_RESOURCE = re.compile(r"unnamed: \d+|__index_level_\d+__|remarks?|notes?|comments?", re.IGNORECASE)
FOOTER_ROWS = 30


@dataclass
class Layout:
    """`wide` holds one column of values for each resource; otherwise they are in `columns`, under "mw"."""

    columns: dict[str, Column]
    wide: dict[str, Column] = field(default_factory=dict)

    @property
    def rows(self) -> Ints:
        """Each row's number in the file."""
        return next(iter(self.columns.values())).rows


def arrange(grid: Grid, vocabulary: Vocabulary, report: FileReport) -> Layout:
    headers = [column.header for column in grid.columns]
    try:
        columns = {name: grid.columns[at] for name, at in vocabulary.match(headers).items()}
        filters = {vocabulary.position(headers, header): kept for header, kept in vocabulary.source.where.items()}
        spare = [each for at, each in enumerate(grid.columns) if at not in filters and not _among(each, columns)]
        hours, wide = _spread_columns(columns, spare, vocabulary)
    except UnreadableError as error:
        error.row = grid.header_row
        raise
    clocks = [name for name in CLOCKS if name in columns]
    for name in clocks[2 if clocks[:2] == ["interval_start", "interval_end"] else 1 :]:
        report.warn(f"is not read, as {columns[clocks[0]].header!r} gives the time", None, columns[name].header)
    report.columns = {name: column.header for name, column in columns.items()}
    _drop_other_rows(grid, columns, [*hours.values(), *wide.values()], vocabulary, report)
    for at, kept in filters.items():
        _filter(grid, grid.columns[at], kept if isinstance(kept, list) else [kept])
    for column in spare:
        if not (_among(column, hours) or _among(column, wide) or vocabulary.source.columns) and column.filled().any():
            name = column.header or f"number {next(n for n, each in enumerate(grid.columns, 1) if each is column)}"
            report.warn(
                f"is not a column of {vocabulary.table.name}, and is not read{vocabulary.hint(name)}", None, name
            )
    columns |= {name: grid.constant(name, value) for name, value in vocabulary.constants.items()}
    if hours:
        report.notes.append("one row for each day")
        return Layout(_melt(columns, hours, "hour_ending"))
    if wide:
        report.notes.append("one column for each resource")
    return (
        Layout(_melt(columns, wide, "resource")) if wide and not vocabulary.table.is_series else Layout(columns, wide)
    )


def _among(column: Column, columns: dict[str, Column]) -> bool:
    return any(column is each for each in columns.values())


def _spread_columns(
    columns: dict[str, Column], spare: list[Column], vocabulary: Vocabulary
) -> tuple[dict[str, Column], dict[str, Column]]:
    """The columns that each hold one hour, or one resource. Refuses a header that lacks something."""
    hours: dict[str, Column] = {}
    wide: dict[str, Column] = {}
    if vocabulary.timed and not any(name in columns for name in CLOCKS):
        hours = _by_name([(found[1], each) for each in spare if (found := DAY_ROW_HOUR.fullmatch(each.header))])
        if not hours or "date" not in columns:
            vague = next((each for each in spare if bare(each.header) in VAGUE_TIMES), columns.get("date"))
            names = "interval_start, interval_end, or date with hour_ending"
            if vague is None:
                raise UnreadableError(f"there is no time column; it needs {names}")
            fix = f"name it {names}, or say which with columns in a [[source]]"
            raise UnreadableError(f"does not say whether it is the start or the end; {fix}", column=vague.header)
    missing = [name for name in vocabulary.missing(dict.fromkeys(columns, 0)) if not (hours and name == "mw")]
    if vocabulary.timed and missing == ["resource", "mw"]:
        named = [each for each in spare if each.header and not NOT_A_RESOURCE.fullmatch(each.header)]
        wide = _by_name([(RESOURCE_UNIT.sub("", each.header), each) for each in named])
    if missing and not wide:
        seen = ", ".join(repr(each.header) for each in [*columns.values(), *spare][:12])
        fix = "add it, or give it with columns, constants or resource in a [[source]]"
        raise UnreadableError(f"there is no column for {', '.join(missing)} among {seen}; {fix}")
    return hours, wide


def _by_name(pairs: list[tuple[str, Column]]) -> dict[str, Column]:
    named: dict[str, Column] = {}
    for name, column in pairs:
        if named.setdefault(name, column) is not column:
            raise UnreadableError("appears twice in the header; remove or rename one", column=column.header)
    return named


def _drop_other_rows(
    grid: Grid, columns: dict[str, Column], values: list[Column], vocabulary: Vocabulary, report: FileReport
) -> None:
    """Drops empty rows, comments, repeated headers, captions and footers. A row that may be data stays."""
    needed = {*vocabulary.required, *CLOCKS, "date"} - ({"mw"} if vocabulary.table.is_series else set())
    doubtful = grid.columns[0].matches(COMMENT) | np.isin(grid.rows, list(grid.overflow))
    doubtful[-FOOTER_ROWS:] = True
    for name, column in columns.items():
        if name in needed:
            doubtful |= ~(column.matches(r"^\s*[-+.]?\d") if vocabulary.is_typed(name) else column.filled())
    positions = np.flatnonzero(doubtful)
    cells = zip(*(column.cells.take(positions).to_pylist() for column in grid.columns), strict=True)
    judge = _RowJudge(grid, columns, values, vocabulary)
    wanted, skipped, data_below = np.ones(len(grid.rows), bool), [], False
    for at, row in reversed(list(zip(positions.tolist(), cells, strict=True))):
        number, texts = int(grid.rows[at]), [(cell or "").strip() for cell in row]
        data_below = data_below or (at + 1 < len(wanted) and bool(wanted[at + 1]))
        if (kind := judge.kind(texts, trailing=not data_below)) != "data":
            wanted[at] = False
            skipped += [(number, kind)] if any(texts) else []
        elif number in grid.overflow:
            report.error(
                "has more cells than the header; put quotation marks round a cell that holds the delimiter", number
            )
    if doubts := [str(number) for number, kind in reversed(skipped) if kind == "doubt"]:
        report.warn(
            f"taken as a comment or a footer, and not read: row {', '.join(doubts[:10])}{' ...' * (len(doubts) > 10)}"
        )
    if skipped:
        report.notes.append(f"{len(skipped)} caption, comment or footer row{'s' * (len(skipped) > 1)} skipped")
    grid.keep(wanted)


class _RowJudge:
    def __init__(self, grid: Grid, columns: dict[str, Column], values: list[Column], vocabulary: Vocabulary) -> None:
        place = {id(column): at for at, column in enumerate(grid.columns)}
        self._header = [plain(column.header) for column in grid.columns]
        self._typed = [place[id(each)] for name, each in columns.items() if vocabulary.is_typed(name)]
        self._typed += [place[id(each)] for each in values]
        self._times = [place[id(each)] for name, each in columns.items() if name in (*CLOCKS, "date")]
        self._type = place[id(columns["type"])] if "type" in columns else None
        self._series = vocabulary.table.is_series

    def kind(self, texts: list[str], trailing: bool) -> str:
        """ "data", "other", or "doubt" for a row that is dropped with a warning."""
        filled = [text for text in texts if text]
        if not filled or [plain(text) for text in texts] == self._header:
            return "other"
        data = [at for at in self._typed if DATUM.fullmatch(texts[at])]
        if re.match(COMMENT, texts[0]):
            return "doubt" if data else "other"
        if self._times and all(at in data for at in self._times):
            return "data"
        has_type = self._type is not None and bool(texts[self._type]) and " " not in texts[self._type]
        labelled = FOOTER_LABEL.fullmatch(filled[0]) and not has_type
        prose = not data and not has_type and (len(filled) == 1 or len(filled[0].split()) > 2)
        if (trailing and (labelled or prose)) or (len(filled) == 1 and " " in filled[0] and not data):
            return "other" if self._series else "doubt"
        caption = self._series and len(filled) == 1 and any(texts[at] for at in self._times)
        return "other" if caption else "data"


def _filter(grid: Grid, column: Column, kept: list[str | int | float]) -> None:
    texts, codes = column.distinct
    wanted = {str(value).strip().lower() for value in kept}
    matches = np.array([text.lower() in wanted for text in texts])[codes]
    if len(matches) and not matches.any():
        seen = ", ".join(map(repr, texts[:8]))
        raise UnreadableError(f"no row passes the [[source]]'s where; the column holds {seen}", column=column.header)
    grid.keep(matches)


def _melt(columns: dict[str, Column], spread: dict[str, Column], label: str) -> dict[str, Column]:
    """One row for each filled cell of the spread columns, in the file's order."""
    filled = np.stack([column.filled() for column in spread.values()], axis=1)
    row_at, column_at = np.nonzero(filled)
    rows = next(iter(spread.values())).rows[row_at]
    sources = ([column.header for column in spread.values()], column_at)
    values = pa.concat_arrays([column.cells for column in spread.values()]).take(column_at * len(filled) + row_at)
    return {
        **{name: column.take(row_at, rows) for name, column in columns.items()},
        label: Column(label, pa.array(list(spread), pa.large_string()).take(column_at), rows, sources),
        "mw": Column("", values, rows, sources),
    }
