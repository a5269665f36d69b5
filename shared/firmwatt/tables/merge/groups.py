"""Sorts a columnar table's rows into one group for each resource and period, working on whole columns."""

from collections.abc import Iterator, Sequence

import numpy as np

from firmwatt.events.columns import RowColumns, joint_ranks
from firmwatt.events.table import EVENT_ROWS, AnyTable
from firmwatt.rules.calendar import Flags, Ints
from firmwatt.tables.records.rows import Rows

Group = tuple[str, int]  # a resource and a period


class Groups:
    """The rows of a columnar table's files, grouped by resource and period.

    A group is *plain* if it fits in one event, each row has revision 0, none deletes or has `logged_at`, and a
    subject's versions come in order of time. Then no row can replace or contradict another. Any other group is left to
    be merged row by row.
    """

    def __init__(self, table: AnyTable, files: Sequence[Rows]) -> None:
        assert table.columnar
        self._files, whole = files, Rows.joined(files, files[0].origin)
        resources, cells = whole.resources, whole.cells
        periods = table.columnar.periods(cells).astype(np.int64)
        group = joint_ranks(resources.ranks(), periods - periods.min())
        subject = joint_ranks(group, *(cells[name].ranks() for name in table.key_columns))
        self._order = order = np.argsort(subject, kind="stable")  # as ingestion holds them
        self._cells = {name: each.take(order) for name, each in cells.items()}
        self._starts = np.flatnonzero(np.diff(group[order], prepend=-1))
        self._sizes = np.diff(self._starts, append=len(order))
        is_odd = np.logical_or.reduceat(self._odd_rows(table, subject[order]), self._starts)
        self._is_plain = ~is_odd & (self._sizes <= EVENT_ROWS)
        self._firsts = np.minimum.reduceat(order, self._starts)
        self._resources, self._periods = resources.take(self._firsts), periods[self._firsts]

    def others(self) -> list[Rows]:
        """Returns, for each file, the rows that are not in a plain group."""
        wanted = np.zeros(len(self._order), bool)
        wanted[self._order[(~self._is_plain).repeat(self._sizes)]] = True
        parts = np.split(wanted, np.cumsum([len(file.numbers) for file in self._files]))
        return [file.only(part) for file, part in zip(self._files, parts, strict=False)]

    def __iter__(self) -> Iterator[tuple[Group, RowColumns | None]]:
        """Yields the groups in the order that the files first give them, each with its rows, or None if not plain."""
        at, table = np.argsort(self._firsts), RowColumns(self._cells)
        resources = self._resources.take(at).listed(slice(None))
        columns = (each[at].tolist() for each in (self._periods, self._starts, self._sizes, self._is_plain))
        for resource, period, start, size, is_plain in zip(resources, *columns, strict=True):
            yield (resource, period), table.run(start, start + size, period) if is_plain else None

    def _odd_rows(self, table: AnyTable, subject: Ints) -> Flags:
        odd = self._cells["deleted"].array | (self._cells["revision"].array != 0)
        again = np.flatnonzero(subject[1:] == subject[:-1]) + 1
        if table.stamp:
            stamps = self._cells[table.stamp].array
            again = again[~(stamps[again] > stamps[again - 1])]
            odd |= ~self._cells["logged_at"].is_null()
        odd[again] = True
        return np.asarray(odd)
