"""A file's cells, as text, below its header. Every format is brought to this form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.rules.calendar import Flags, Ints
from firmwatt.tables.findings import FileReport

HeaderScore = Callable[[Sequence[str]], tuple[bool, int]]  # whether a row names all that is needed, and how much


@dataclass
class Column:
    """`cells` is an Arrow array of strings, null where empty. `sources` gives each cell's first column, after a melt.

    `label` is what the file says of the column's unit or zone: by default its header, and any row of units by it.
    """

    header: str
    cells: Any
    rows: Ints
    sources: "tuple[list[Column], Ints] | None" = None
    label: str = ""

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts, trimmed, and each cell's place among them. Parsing each text once is what is quick."""
        encoded = pc.dictionary_encode(self.cells)
        texts = [text.strip() for text in encoded.dictionary.to_pylist()]
        return [*texts, ""], encoded.indices.fill_null(len(texts)).to_numpy()

    def set_cells(self, cells: Any) -> None:
        self.cells = cells
        vars(self).pop("distinct", None)

    def text(self, at: int) -> str:
        return str(self.cells[at].as_py() or "").strip()

    def filled(self) -> Flags:
        return np.asarray(self.cells.is_valid().to_numpy(zero_copy_only=False))

    def matches(self, pattern: str) -> Flags:
        return np.asarray(pc.match_substring_regex(self.cells, pattern).fill_null(False).to_numpy(zero_copy_only=False))

    def take(self, positions: Ints, rows: Ints) -> "Column":
        sources = self.sources and (self.sources[0], self.sources[1][positions])
        return Column(self.header, self.cells.take(positions), rows, sources, self.label)

    def with_texts(self, texts: Sequence[str | None]) -> "Column":
        return replace(self, cells=pa.array([text or None for text in texts], pa.large_string()))

    def texts(self) -> list[str]:
        texts, codes = self.distinct
        return [texts[code] for code in codes.tolist()]

    def refuse(self, report: FileReport, bad: Flags, why: Callable[[int], str]) -> None:
        """Reports these cells; `why` is given a position."""

        def describe(at: int) -> tuple[str, int, str]:
            source = self.sources[0][self.sources[1][at]] if self.sources else self
            return why(at), int(self.rows[at]), source.header

        report.errors_at(np.flatnonzero(bad), describe)


@dataclass
class Grid:
    """`rows` holds each row's number in the file. `decimal` is the mark that the format itself implies, if any."""

    columns: list[Column]
    rows: Ints
    header_row: int | None
    decimal: str | None
    typed: bool = False  # its numbers were stored as numbers, so text beside them may use another decimal mark
    keyed: bool = False  # each row names its own cells, and may leave out those that are empty
    above: Sequence[Sequence[str]] = ()  # the rows before the header
    overflow: dict[int, list[str]] = field(default_factory=dict)  # by row number, cells beyond the header's width

    @classmethod
    def of(cls, headers: Sequence[str], arrays: Sequence[Any], rows: Ints, **rest: Any) -> "Grid":
        pairs = zip(map(str.strip, headers), arrays, strict=True)
        return cls([Column(header, cells, rows, label=header) for header, cells in pairs], rows, **rest)

    @classmethod
    def of_rows(cls, headers: Sequence[str], body: Sequence[Sequence[str]], first_row: int, **rest: Any) -> "Grid":
        arrays = [pa.array([row[at] or None for row in body], pa.large_string()) for at in range(len(headers))]
        return cls.of(headers, arrays, np.arange(first_row, first_row + len(body)), **rest)

    def keep(self, wanted: Flags) -> None:
        if not wanted.all():
            positions = np.flatnonzero(wanted)
            self.rows = self.rows[positions]
            for column in self.columns:
                taken = column.take(positions, self.rows)
                column.rows = taken.rows
                column.set_cells(taken.cells)

    def constant(self, header: str, value: str) -> Column:
        return Column(header, pa.repeat(pa.scalar(value, pa.large_string()), len(self.rows)), self.rows)


def best_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[tuple[bool, int, int], int]:
    """The first row that looks most like the header: how much it does, and its position."""
    ranks = [(*score(row), sum(map(bool, row))) for row in rows] or [(False, 0, 0)]
    best = max(rank[:2] for rank in ranks)
    at = max(
        (at for at, rank in enumerate(ranks) if rank[:2] == best), key=lambda at: ranks[at][2] if best[1] == 1 else -at
    )
    return ranks[at], at
