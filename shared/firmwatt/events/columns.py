"""An event's rows, held as columns. On the wire they are the schema's array of records, as any others are."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from firmwatt.events.schemas import Record
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats, Ints

AnyRows = Sequence[Mapping[str, Any]]  # a list, as off the wire, or RowColumns


class Cells(NamedTuple):
    """One column: booleans, doubles with NaN for null, or indexes into `labels`. `whole` marks doubles as integers."""

    array: NDArray[Any]
    labels: Sequence[str | None] | None = None
    whole: bool = False

    def listed(self, part: slice) -> list[Any]:
        array = self.array[part]
        if (labels := self.labels) is not None:
            return [labels[code] for code in array.tolist()]
        values: list[Any] = array.tolist()
        if self.whole:
            return [int(value) if value == value else None for value in values]
        return [value if value == value else None for value in values] if math.isnan(sum(values)) else values

    def is_null(self) -> Flags:
        return np.isnan(self.array) if self.labels is None else self.is_among([None])

    def is_among(self, labels: Collection[object]) -> Flags:
        return np.array([label in labels for label in self.labels or ()], bool).take(self.array)

    def take(self, positions: Ints) -> "Cells":
        if _is_constant(self.array):
            return self._replace(array=np.broadcast_to(self.array[0], len(positions)))
        return self._replace(array=self.array[positions])

    def ranks(self) -> Ints:
        """Returns a small number for each cell. Equal cells get equal numbers, ordered by the cells' `repr`."""
        if self.labels is not None:
            codes, distinct = self.array, list(self.labels)
        elif _is_constant(self.array):
            return np.zeros(len(self.array), np.int64)
        else:
            values = np.unique(self.array)
            codes, distinct = np.searchsorted(values, self.array), self._replace(array=values).listed(slice(None))
        rank_of = {value: rank for rank, value in enumerate(sorted(set(distinct), key=repr))}
        return np.array([rank_of[value] for value in distinct], np.int64).take(codes)

    @staticmethod
    def joined(parts: Sequence["Cells"]) -> "Cells":
        if len(parts) == 1:
            return parts[0]
        if all(_is_constant(part.array) and part.listed(slice(1)) == parts[0].listed(slice(1)) for part in parts):
            return parts[0]._replace(array=np.broadcast_to(parts[0].array[0], sum(len(part.array) for part in parts)))
        if parts[0].labels is None:
            return parts[0]._replace(array=np.concatenate([part.array for part in parts]))
        labels, codes = list[str | None](), []
        for part in parts:
            codes.append(part.array + len(labels))
            labels += part.labels or ()
        return Cells(np.concatenate(codes), labels)


def _is_constant(array: NDArray[Any]) -> bool:
    """Returns whether the array is one broadcast value, as is a column that a file leaves out."""
    return array.strides == (0,) and len(array) > 0


def joint_ranks(first: Ints, *others: Ints) -> Ints:
    """Combines several rankings into one, with numbers below 2**30. Each ranking breaks the ties of those before."""
    joint = first
    for ranks in others:
        if size := int(ranks.max(initial=0)):
            joint = joint * (size + 1) + ranks
            if joint.max() >= 1 << 30:
                joint = np.unique(joint, return_inverse=True)[1]
    return joint


class RowColumns(Sequence[Record]):
    """A table's rows, or a run of them that shares the table's arrays.

    Each row is built when it is read, so changing it has no effect. A run has a `period` if its rows are exactly what
    ingestion would hold, were they the first rows of that period.
    """

    __slots__ = ("_cells", "_found", "_part", "period")

    def __init__(self, cells: Mapping[str, Cells]) -> None:
        self._cells, self._part = cells, slice(0, len(next(iter(cells.values())).array))
        self._found: dict[Callable[[AnyRows], Any], Any] = {}  # the results of `for_each_row`, for the whole table
        self.period: int | None = None

    def run(self, start: int, stop: int, period: int | None = None) -> "RowColumns":
        """Returns a view of the rows from `start` to `stop`, which are positions in the whole table."""
        run = RowColumns.__new__(RowColumns)
        run._cells, run._found, run._part, run.period = self._cells, self._found, slice(start, stop), period
        return run

    def __len__(self) -> int:
        return int(self._part.stop - self._part.start)

    def __iter__(self) -> Iterator[Record]:
        names, columns = list(self._cells), [cells.listed(self._part) for cells in self._cells.values()]
        return (dict(zip(names, row, strict=False)) for row in zip(*columns, strict=True))

    @overload
    def __getitem__(self, at: int) -> Record: ...

    @overload
    def __getitem__(self, at: slice) -> list[Record]: ...

    def __getitem__(self, at: int | slice) -> Record | list[Record]:
        return list(self)[at]

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, list | RowColumns) and list(self) == list(other))

    def __repr__(self) -> str:
        return repr(list(self))


def values_of(rows: AnyRows, name: str) -> list[Any]:
    return rows._cells[name].listed(rows._part) if isinstance(rows, RowColumns) else [row[name] for row in rows]


def numbers_of(rows: AnyRows, name: str) -> Floats:
    """Returns a column of numbers or times, with NaN for null."""
    if isinstance(rows, RowColumns):
        return rows._cells[name].array[rows._part]
    return np.array([row[name] for row in rows], float)


def hours_spanned(rows: AnyRows) -> tuple[Floats, Floats]:
    """Returns each row's start and end, in hours since 1970. A missing end is infinity."""
    starts, ends = (numbers_of(rows, name) / HOUR_MS for name in ("start", "end"))
    return starts, np.where(np.isnan(ends), np.inf, ends)


def is_among(rows: AnyRows, name: str, labels: Collection[str]) -> Flags:
    """Returns a mask of the rows whose text column has one of these values."""
    if isinstance(rows, RowColumns):
        cells = rows._cells[name]
        return Cells(cells.array[rows._part], cells.labels).is_among(labels)
    return np.array([row[name] in labels for row in rows], bool)


def for_each_row(rows: AnyRows, work: Callable[[AnyRows], NDArray[Any]]) -> NDArray[Any]:
    """Returns `work(rows)`, which must give an item for each row, from that row alone.

    For a run of a RowColumns, `work` is called once on the whole table, and its result is cached and sliced.
    """
    if not isinstance(rows, RowColumns):
        return work(rows)
    if work not in rows._found:
        rows._found[work] = work(RowColumns(rows._cells))
    found: NDArray[Any] = rows._found[work][rows._part]
    return found


def joined(parts: Sequence[AnyRows]) -> AnyRows:
    """Concatenates sequences of rows. Neighbouring runs of one table stay in its columns."""
    if len(parts) == 1:
        return parts[0]
    runs = [part for part in parts if isinstance(part, RowColumns)]
    are_neighbours = (a._cells is b._cells and a._part.stop == b._part.start for a, b in pairwise(runs))
    if runs and len(runs) == len(parts) and all(are_neighbours):
        return runs[0].run(runs[0]._part.start, runs[-1]._part.stop)
    return [row for part in parts for row in part]
