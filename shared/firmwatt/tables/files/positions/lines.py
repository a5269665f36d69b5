"""Holds a file's lines, as text that is cut by character or as cells that are picked by number."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.rules.calendar import Flags, Ints
from firmwatt.tables import limits
from firmwatt.tables.files import arrays
from firmwatt.tables.files.delimited import DELIMITERS
from firmwatt.tables.files.grid import Grid
from firmwatt.tables.files.positions.options import Position
from firmwatt.tables.findings import UnreadableError

BLOCK_BYTES, BLOCK_LINES = 1 << 20, 10_000
BLANK_OR_RULE = r"^[\s,;|]*$|^[\s+|]*[-=_]{3}[-=_+|\s]*$"


@dataclass
class TextLines:
    """Lines of text in an Arrow array, with each one's number in the file."""

    texts: Any
    numbers: Ints

    @property
    def lengths(self) -> Ints:
        return lengths_of(self.texts)

    @property
    def size(self) -> int:
        """Returns the bytes of memory that the lines take."""
        return int(self.texts.nbytes)

    def take(self, at: Ints) -> "TextLines":
        return TextLines(arrays.take(self.texts, at), self.numbers[at])

    def slice(self, first: int, last: int) -> Any:
        """Returns these characters of each line, with their spaces. They count from 1, and both ends are included."""
        return pc.utf8_slice_codeunits(self.texts, max(0, first - 1), last)

    def field(self, position: Position) -> Any:
        """Returns each line's trimmed text at a position, or null where it has none."""
        return _trimmed(self.slice(position.first, position.last))

    def starts(self) -> Any:
        """Returns text that starts as each line does."""
        return self.texts

    def parts(self, at: int) -> list[str]:
        """Returns one line's text, split where it has several spaces in a row."""
        return re.split(r"\s{2,}|\t", self.texts[int(at)].as_py().strip())

    def content(self, at: int) -> object:
        """Returns a value that is equal for two lines only if they say the same."""
        return self.texts[int(at)].as_py().rstrip()


@dataclass
class CellLines:
    """Lines of cells. All the cells are in one Arrow array, where each line has `lengths` of them from its offset."""

    cells: Any
    offsets: Ints
    lengths: Ints
    numbers: Ints

    @property
    def size(self) -> int:
        """Returns the bytes of memory that the lines take."""
        return int(self.cells.nbytes)

    def take(self, at: Ints) -> "CellLines":
        return CellLines(self.cells, self.offsets[at], self.lengths[at], self.numbers[at])

    def field(self, position: Position) -> Any:
        """Returns each line's trimmed cell at a position, or null where it has none."""
        reaches = self.lengths >= position.first
        return _trimmed(arrays.take(self.cells, np.where(reaches, self.offsets + position.first - 1, 0), reaches))

    def starts(self) -> Any:
        """Returns text that starts as each line does."""
        return self.field(Position(1, 1))

    def parts(self, at: int) -> list[str]:
        """Returns one line's cells, up to the last that is filled."""
        cells = [(cell or "").strip() for cell in self.cells.slice(self.offsets[at], self.lengths[at]).to_pylist()]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def content(self, at: int) -> object:
        """Returns a value that is equal for two lines only if they say the same."""
        return self.parts(at)


Lines = TextLines | CellLines


def matches(texts: Any, pattern: str) -> Flags:
    """Returns which of an Arrow array's texts have a match for the pattern."""
    return arrays.is_true(pc.match_substring_regex(texts, pattern))


def lengths_of(texts: Any) -> Ints:
    """Returns the number of characters in each of an Arrow array's texts."""
    return arrays.values(pc.utf8_length(texts), np.int64, 0)


def text_lines(data: bytes) -> TextLines:
    """Returns the lines of UTF-8 text, without those that are blank or are only a rule of dashes."""
    data = data.rstrip(b"\x1a").replace(b"\r\n", b"\n").replace(b"\r", b"\n").replace(b"\f", b"")
    texts, numbers = [arrays.of_texts([])], [np.empty(0, np.int64)]
    start = lines_before = 0
    while start < len(data):
        end = data.find(b"\n", start + BLOCK_BYTES)
        end = len(data) if end < 0 else end
        block = pc.split_pattern(arrays.of_texts([data[start:end].decode()]), "\n").flatten()
        kept = np.flatnonzero(~matches(block, BLANK_OR_RULE))
        texts.append(arrays.take(block, kept))
        numbers.append(kept + lines_before + 1)
        start, lines_before = end + 1, lines_before + len(block)
        limits.check_shape(lines_before, 1)
    return TextLines(pa.concat_arrays(texts), np.concatenate(numbers))


def find_delimiter(lines: TextLines, cell_count: int) -> str | None:
    """Returns the delimiter that gives the most lines at least `cell_count` cells, or None if they have none.

    A comma loses a tie, since it may be a decimal mark.
    """
    head = [re.sub(r'"[^"]*"', "", text) for text in lines.texts[: limits.HEADER_SEARCH_ROWS].to_pylist()]

    def rank(delimiter: str) -> tuple[int, int, bool]:
        counts = [text.count(delimiter) + 1 for text in head]
        return sum(count >= cell_count for count in counts), sum(count > 1 for count in counts), delimiter != ","

    return max((each for each in DELIMITERS if any(each in text for text in head)), key=rank, default=None)


def split_lines(lines: TextLines, delimiter: str) -> CellLines:
    """Splits each line into cells at a delimiter that is not within quotation marks."""
    if matches(lines.texts, '"').any():
        rows, blocks, counts = _quoted_rows(lines, delimiter), [], []
        while block := list(islice(rows, BLOCK_LINES)):
            blocks.append(arrays.of_texts([cell for row in block for cell in row]))
            counts.append(np.array([len(row) for row in block], np.int64))
        cells, lengths = pa.concat_arrays(blocks), np.concatenate(counts)
    else:
        lengths = arrays.values(pc.count_substring(lines.texts, delimiter), np.int64, 0) + 1
        limits.check_shape(1, int(lengths.max(initial=0)))
        cells = pc.split_pattern(lines.texts, delimiter).flatten()
    return CellLines(cells, lengths.cumsum() - lengths, lengths, lines.numbers)


def sheet_lines(sheet: Grid) -> CellLines:
    """Returns the filled rows of a sheet whose first row was taken for its header."""
    columns = [pa.concat_arrays([arrays.of_texts([each.header]), each.cells]) for each in sheet.columns]
    numbers = np.append(sheet.header_row or 1, sheet.rows)
    kept = np.flatnonzero(np.any([arrays.filled(column) for column in columns], axis=0))
    width = len(columns)
    cells = arrays.take(pa.concat_arrays(columns), (kept[:, None] + np.arange(width) * len(numbers)).ravel())
    return CellLines(cells, np.arange(len(kept)) * width, np.full(len(kept), width), numbers[kept])


def _quoted_rows(lines: TextLines, delimiter: str) -> Iterator[list[str]]:
    for start in range(0, len(lines.numbers), BLOCK_LINES):
        texts = lines.texts[start : start + BLOCK_LINES].to_pylist()
        reader = csv.reader([*texts, ""], delimiter=delimiter, skipinitialspace=True)  # an open quote takes in the ""
        for at in range(len(texts)):
            try:
                row = next(reader)
            except csv.Error:  # a cell is over the csv module's limit
                row = None
            if row is None or reader.line_num != at + 1:
                message = "a quotation mark here is not closed on its line; close it, or take the line break out"
                raise UnreadableError(message, int(lines.numbers[start + at]))
            limits.check_shape(1, len(row))
            yield row


def _trimmed(texts: Any) -> Any:
    trimmed = pc.utf8_trim_whitespace(texts)
    return arrays.take(trimmed, np.arange(len(trimmed)), lengths_of(trimmed) > 0)
