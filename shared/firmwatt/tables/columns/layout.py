"""Turns a grid into named columns of data: keeps the rows that are wanted, and brings each layout to one form."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from firmwatt.events import input_tables
from firmwatt.rules.calendar import Ints, first_year
from firmwatt.tables.columns import nerc, rewrites
from firmwatt.tables.columns.clutter import drop_clutter
from firmwatt.tables.columns.remarks import Remark, remarks_above, remarks_below, remarks_in, remarks_on, take_unit_rows
from firmwatt.tables.columns.roles import HAS_DATE, Built, Roles
from firmwatt.tables.columns.unread.judge import judge_spare
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary
from firmwatt.tables.files import arrays
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, UnreadableError

PLANNED = {"planned": "yes", "unplanned": "no", "forced": "no"}  # as an outage's type is usually written


@dataclass
class Layout:
    """A file's columns of data, by the table's names for them.

    `wide` holds one column of values for each resource; otherwise the values are in `columns`, under "mw". The column
    "part" tells apart the rows that are to be summed. `formulas` are the columns still to be worked out, and `unread`
    those that the source neither reads nor names, less the standard ones, keyed by the name that it would use.
    """

    columns: dict[str, Column]
    wide: dict[str, Column] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    unread: dict[str, Column] = field(default_factory=dict)
    formulas: dict[str, Built] = field(default_factory=dict)

    @property
    def rows(self) -> Ints:
        """Returns each row's number in the file."""
        return next(iter(self.columns.values())).rows


def numeric_columns(vocabulary: Vocabulary, headers: Sequence[str]) -> set[int]:
    """Returns the positions of the columns whose text will not be needed, provided that it is all plain numbers."""
    source = vocabulary.source
    if source.missing or source.values or source.build:  # these work on text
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
    formulas = {name: built for name, built in roles.built.items() if vocabulary.is_numeric(name)}
    numbers = [
        *spread,
        *(each for name, each in columns.items() if vocabulary.is_numeric(name) and name not in formulas),
    ]
    numbers += [part for built in formulas.values() for part in built.parts]
    take_unit_rows(grid, numbers, [column for name, column in columns.items() if vocabulary.is_dated(name)], report)
    skipped = drop_clutter(grid, columns, spread, vocabulary, report)
    _rewrite(grid, roles, vocabulary, report)
    unread = judge_spare(grid, roles, vocabulary, report)
    remarks = [*remarks_above(grid), *remarks_below(skipped), *remarks_in(unread, vocabulary)]
    if vocabulary.timed:
        remarks += remarks_on(numbers)

    columns |= {name: grid.constant(name, value) for name, value in vocabulary.constants.items()}
    if "planned" in columns:
        columns["planned"] = rewrites.mapped(columns["planned"], PLANNED)
    if vocabulary.table.is_series and not spread and "mw" not in columns:
        columns["mw"] = grid.constant("mw", "")  # every row deletes
    if vocabulary.table.is_gads:
        nerc.translate(columns)
    if vocabulary.table is input_tables.ZRC_ENTRIES and "confirmed" in columns and "confirmed_at" not in columns:
        _split_confirmations(columns)
    if (years := columns.get("planning_year")) is not None:
        columns["planning_year"] = years.with_texts([first_year(text) for text in years.texts()])
    layout = Layout(columns, roles.wide, remarks, unread, formulas)
    if across := roles.across:
        report.note(
            f"one row for each day, with each interval's {'end' if 'end' in across.clock else 'start'} above it"
        )
        if across.interval_minutes and not vocabulary.source.interval_minutes:
            columns.setdefault("interval_minutes", grid.constant("interval_minutes", str(across.interval_minutes)))
        return replace(layout, columns=_melt(columns, across.columns, across.clock))
    if roles.wide:
        report.note(f"one column for each {vocabulary.table.name_column}")
        if not vocabulary.table.is_series:
            return replace(layout, columns=_melt(columns, roles.wide, "resource"), wide={})
    return layout


def _rewrite(grid: Grid, roles: Roles, vocabulary: Vocabulary, report: FileReport) -> None:
    """Applies the source's options to the rows and cells, in the order where, drop, missing, values and build.

    A key of `values` is one of the table's columns or, failing that, a header.
    """
    source, columns = vocabulary.source, roles.columns
    rewrites.choose_rows(grid, roles, source, report)
    holds_values = [name for name in columns if name not in (vocabulary.table.name_column, "resource", "date", *CLOCKS)]
    parts = [part for name in holds_values if name in roles.built for part in roles.built[name].parts]
    rewrites.blank_markers([*roles.spread, *parts, *(columns[name] for name in holds_values)], source, report)
    for key, values in source.values.items():
        if key not in columns:
            (column := roles.called(key)).set_cells(rewrites.mapped(column, values).cells)
    for name, built in roles.built.items():
        if not vocabulary.is_numeric(name):
            columns[name] = rewrites.filled_in(built, report, is_time=vocabulary.is_dated(name))
    if len(roles.name_parts) > 1:
        columns["resource"] = rewrites.joined(roles.name_parts)
    if roles.summed:
        columns["part"] = rewrites.joined(roles.summed)
    for name in columns.keys() & source.values.keys():
        columns[name] = rewrites.mapped(columns[name], source.values[name])


def _split_confirmations(columns: dict[str, Column]) -> None:
    """Splits a `confirmed` column that holds times into a flag and `confirmed_at`.

    A transfer may be confirmed with a flag, or with the time at which that was done.
    """
    given = columns["confirmed"]
    if (is_time := given.matches(HAS_DATE)).any():
        cells = list(zip(given.texts(), is_time.tolist(), strict=True))
        columns["confirmed"] = given.with_texts(["yes" if timed else text for text, timed in cells])
        columns["confirmed_at"] = given.with_texts([text if timed else None for text, timed in cells])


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
