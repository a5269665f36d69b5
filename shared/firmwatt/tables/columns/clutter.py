"""Drops the rows that are not data."""

import re
from functools import reduce

import numpy as np

from firmwatt.rules.calendar import Flags
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary
from firmwatt.tables.files.error_cells import is_error
from firmwatt.tables.files.grid import COMMENT, Column, Grid, TextNeededError
from firmwatt.tables.findings import FileReport
from firmwatt.tables.validation import plain

DATUM = re.compile(r"[-+(]?[\d.,][\d\s.,:/*%+)TZXapme-]*|\d[\d/.-]+[ T]\d.*|(\d+[ -])?[a-z]{3,9}[ -]\d[\d\s,:-]*", re.I)
FOOTER_LABEL = re.compile(r"((grand |sub)?totals?|sum|average|mean|max(imum)?|min(imum)?|count|.*:)", re.IGNORECASE)
FOOTER_ROWS = 30


def drop_clutter(
    grid: Grid, columns: dict[str, Column], values: list[Column], vocabulary: Vocabulary, report: FileReport
) -> dict[int, list[str]]:
    """Drops empty rows, comments, repeated headers, captions and footers. A row that may be data stays.

    Returns the cells of the comments, captions and footers, by row.
    """
    needed = {*vocabulary.required, *CLOCKS, "date"} - ({"mw"} if vocabulary.table.is_series else set())
    if all(column.cells.null_count for column in grid.columns):  # there may be millions of empty rows
        grid.keep(reduce(np.logical_or, (column.filled() for column in grid.columns)))
    doubtful, first = np.zeros(len(grid.rows), bool), grid.columns[0]
    if grid.overflow:
        doubtful |= np.isin(grid.rows, list(grid.overflow))
    doubtful[-FOOTER_ROWS:] = True
    if not _is_plain(first):
        doubtful |= first.matches(COMMENT)
    for name, column in columns.items():
        if name in needed:
            doubtful |= ~(_starts_as_number(column) if vocabulary.is_typed(name) else column.filled())
    positions = np.flatnonzero(doubtful)
    cells = zip(*(column.texts_at(positions) for column in grid.columns), strict=True)
    judge = _RowJudge(grid, columns, values, vocabulary)
    wanted, skipped, data_below = np.ones(len(grid.rows), bool), [], False
    said: dict[int, list[str]] = {}
    for at, row in reversed(list(zip(positions.tolist(), cells, strict=True))):
        number, texts = int(grid.rows[at]), list(row)
        data_below = data_below or (at + 1 < len(wanted) and bool(wanted[at + 1]))
        if (kind := judge.kind(texts, trailing=not data_below)) != "data":
            wanted[at] = False
            skipped += [(number, kind)] if any(texts) else []
            if any(texts) and not judge.is_header(texts):
                said[number] = texts + grid.overflow.get(number, [])
        elif number in grid.overflow:
            report.error(
                "has more cells than the header; put quotation marks round a cell that holds the delimiter", number
            )
    if skipped and not grid.is_text:  # what they say must be read as it was written
        raise TextNeededError
    if doubts := [str(number) for number, kind in reversed(skipped) if kind == "doubt"]:
        more = " ..." if len(doubts) > 10 else ""
        report.warn(f"taken as a comment or a footer, and not read: row {', '.join(doubts[:10])}{more}")
    if skipped:
        report.notes.append(f"{len(skipped):,} caption, comment or footer row{'s' if len(skipped) > 1 else ''} skipped")
    grid.keep(wanted)
    return said


def _is_rule(text: str) -> bool:
    """Returns whether a cell is only number signs, as in a line that sets a comment apart."""
    return not text.strip("#")


def _is_plain(column: Column) -> bool:
    """Returns whether every cell is already known to be empty, a number or a time."""
    return not column.is_text or column.seconds is not None


def _starts_as_number(column: Column) -> Flags:
    return column.filled() if _is_plain(column) else column.matches(r"^\s*[-+.]?\d")


class _RowJudge:
    """Tells rows of data from comments, captions, footers and repeated headers."""

    def __init__(self, grid: Grid, columns: dict[str, Column], values: list[Column], vocabulary: Vocabulary) -> None:
        position = {id(column): at for at, column in enumerate(grid.columns)}
        self._header = [plain(column.header) for column in grid.columns]
        self._typed = [position[id(each)] for name, each in columns.items() if vocabulary.is_typed(name)]
        self._typed += [position[id(each)] for each in values]
        self._times = [position[id(each)] for name, each in columns.items() if name in (*CLOCKS, "date")]
        self._type = position[id(columns["type"])] if "type" in columns else None
        self._series = vocabulary.table.is_series

    def is_header(self, texts: list[str]) -> bool:
        return all(plain(text) == name for text, name in zip(texts, self._header, strict=True))

    def kind(self, texts: list[str], trailing: bool) -> str:
        """Returns "data", "other" for a row to drop, or "doubt" for one to drop with a warning.

        `trailing` says that no data comes below the row.
        """
        filled = [text for text in texts if text]
        if not filled or self.is_header(texts):
            return "other"
        is_comment = re.match(COMMENT, texts[0]) and not (is_error(texts[0]) and not all(map(_is_rule, filled)))
        if self._times and not is_comment and all(DATUM.fullmatch(texts[at]) for at in self._times):
            return "data"
        data = [at for at in self._typed if DATUM.fullmatch(texts[at])]
        if is_comment:
            return "doubt" if data else "other"
        has_type = self._type is not None and bool(texts[self._type]) and " " not in texts[self._type]
        labelled = FOOTER_LABEL.fullmatch(filled[0]) and not has_type
        prose = not data and not has_type and (len(filled) == 1 or len(filled[0].split()) > 2)
        if (trailing and (labelled or prose)) or (len(filled) == 1 and " " in filled[0] and not data):
            return "other" if self._series else "doubt"
        caption = self._series and len(filled) == 1 and any(texts[at] for at in self._times)
        return "other" if caption else "data"
