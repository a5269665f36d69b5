"""Turns a grid into named columns of data: keeps the rows that are wanted, and brings each layout to one form."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from firmwatt.events import input_tables
from firmwatt.rules.calendar import Ints, first_year
from firmwatt.tables.columns import nerc
from firmwatt.tables.columns.clutter import drop_clutter
from firmwatt.tables.columns.markers import blank_markers
from firmwatt.tables.columns.remarks import Remark, remarks_above, remarks_below, remarks_in, remarks_on, take_unit_rows
from firmwatt.tables.columns.roles import HAS_DATE, Roles
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary
from firmwatt.tables.files import arrays
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, UnreadableError

NAME_JOINT = "-"
YES_AND_NO = ({"0", "1"}, {"y", "n"}, {"yes", "no"}, {"true", "false"})


@dataclass
class Layout:
    """A file's columns of data, by the table's names for them.

    `wide` holds one column of values for each resource; otherwise the values are in `columns`, under "mw". The column
    "part" tells apart the rows that are to be summed. `unread` and `ignored` are keyed by the name that a source would
    use.
    """

    columns: dict[str, Column]
    wide: dict[str, Column] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    unread: dict[str, Column] = field(default_factory=dict)
    ignored: dict[str, Column] = field(default_factory=dict)

    @property
    def rows(self) -> Ints:
        """Returns each row's number in the file."""
        return next(iter(self.columns.values())).rows


def numeric_columns(vocabulary: Vocabulary, headers: Sequence[str]) -> set[int]:
    """Returns the positions of the columns whose text will not be needed, provided that it is all plain numbers."""
    if vocabulary.source.missing:  # a marker is matched as text
        return set()
    grid = Grid.of_rows(headers, [], 1, header_row=None, decimal=None)
    try:
        roles = Roles(grid, vocabulary, FileReport("", vocabulary.table.name))
    except UnreadableError:
        return set()
    named = [each for name, each in roles.columns.items() if vocabulary.is_numeric(name) and name != "planning_year"]
    numeric = set(map(id, [*named, *roles.spread]))
    return {at for at, column in enumerate(grid.columns) if id(column) in numeric}


def arrange(grid: Grid, vocabulary: Vocabulary, report: FileReport) -> Layout:
    """Names a grid's columns, drops the rows that are not wanted, and returns the layout. It changes the grid."""
    try:
        roles = Roles(grid, vocabulary, report)
    except UnreadableError as error:
        error.row = grid.header_row
        raise
    columns, spread = roles.columns, roles.spread
    numbers = [*spread, *(column for name, column in columns.items() if vocabulary.is_numeric(name))]
    take_unit_rows(grid, numbers, [column for name, column in columns.items() if vocabulary.is_dated(name)], report)
    skipped = drop_clutter(grid, columns, spread, vocabulary, report)
    for column, kept in roles.filters:
        _filter(grid, column, kept, report)
    for column, dropped in roles.drops:
        _drop(grid, column, dropped, report)
    keys = ("resource", "date", *CLOCKS)
    blank_markers([*spread, *(each for name, each in columns.items() if name not in keys)], vocabulary.source, report)
    roles.report_unread()
    remarks = [*remarks_above(grid), *remarks_below(skipped)]
    if vocabulary.timed:
        remarks += [*remarks_on(numbers), *remarks_in(roles.unread)]

    if len(roles.name_parts) > 1:
        columns["resource"] = _joined(roles.name_parts)
    if roles.summed:
        columns["part"] = _joined(roles.summed)
    columns |= {name: grid.constant(name, value) for name, value in vocabulary.constants.items()}
    if vocabulary.table.is_series and not spread and "mw" not in columns:
        columns["mw"] = grid.constant("mw", "")  # every row deletes
    if vocabulary.table.is_gads:
        nerc.translate(columns)
    if vocabulary.table is input_tables.ZRC_ENTRIES and "confirmed" in columns and "confirmed_at" not in columns:
        _split_confirmations(columns)
    if (years := columns.get("planning_year")) is not None:
        columns["planning_year"] = years.with_texts([first_year(text) for text in years.texts()])
    layout = Layout(columns, roles.wide, remarks, roles.unread, roles.ignored)
    if across := roles.across:
        report.note(
            f"one row for each day, with each interval's {'end' if 'end' in across.clock else 'start'} above it"
        )
        if across.interval_minutes and not vocabulary.source.interval_minutes:
            columns.setdefault("interval_minutes", grid.constant("interval_minutes", str(across.interval_minutes)))
        return replace(layout, columns=_melt(columns, across.columns, across.clock))
    if roles.wide:
        report.note("one column for each resource")
        if not vocabulary.table.is_series:
            return replace(layout, columns=_melt(columns, roles.wide, "resource"), wide={})
    return layout


def _split_confirmations(columns: dict[str, Column]) -> None:
    """Splits a `confirmed` column that holds times into a flag and `confirmed_at`.

    A transfer may be confirmed with a flag, or with the time at which that was done.
    """
    given = columns["confirmed"]
    if (is_time := given.matches(HAS_DATE)).any():
        cells = list(zip(given.texts(), is_time.tolist(), strict=True))
        columns["confirmed"] = given.with_texts(["yes" if timed else text for text, timed in cells])
        columns["confirmed_at"] = given.with_texts([text if timed else None for text, timed in cells])


def _joined(parts: list[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    rows = zip(*(part.texts() for part in parts), strict=True)
    return parts[0].with_texts([NAME_JOINT.join(filter(None, texts)) for texts in rows])


def _filter(grid: Grid, column: Column, kept: list[str | int | float], report: FileReport) -> None:
    """Keeps the rows whose cell in `column` is one of `kept`.

    If no row passes, the filter is refused as a likely typing mistake. For a column of flags that is only a warning.
    """
    texts, codes = column.distinct
    wanted = {str(value).strip().lower() for value in kept}
    matches = np.array([text.lower() in wanted for text in texts])[codes]
    if len(matches) and not matches.any():
        message = f"no row passes the [[source]]'s where; the column holds {', '.join(map(repr, texts[:-1][:8]))}"
        if wanted | {text.lower() for text in texts if text} not in YES_AND_NO:
            raise UnreadableError(message, column=column.header)
        report.warn(message, None, column.header)
    grid.keep(matches)


def _drop(grid: Grid, column: Column, dropped: list[str | int | float], report: FileReport) -> None:
    texts, codes = column.distinct
    unwanted = {str(value).strip().lower() for value in dropped}
    matches = np.array([text.lower() in unwanted for text in texts])[codes]
    report.note(f"{int(matches.sum()):,} rows dropped for their {column.header!r}")
    grid.keep(~matches)


def _melt(columns: dict[str, Column], spread: dict[str, Column], label: str) -> dict[str, Column]:
    """Returns columns with one row for each filled cell of the `spread` columns, in the file's order.

    The cell goes in "mw", and its column's key in `label`.
    """
    filled = np.stack([column.filled() for column in spread.values()], axis=1)
    row_at, column_at = np.nonzero(filled)
    rows = next(iter(spread.values())).rows[row_at]
    sources = (list(spread.values()), column_at)
    end_to_end = pa.concat_arrays([column.cells for column in spread.values()])
    values = arrays.take(end_to_end, column_at * len(filled) + row_at)
    return {
        **{name: column.take(row_at, rows) for name, column in columns.items()},
        label: Column(label, arrays.take(arrays.of_texts(list(spread)), column_at), rows, sources),
        "mw": Column("", values, rows, sources),
    }
