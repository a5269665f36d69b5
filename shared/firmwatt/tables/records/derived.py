"""Works out the columns that follow from other columns' numbers or flags, before any is read."""

from collections.abc import Iterable

import numpy as np

from firmwatt.rules.calendar import Flags
from firmwatt.tables.cells.numbers import Numbers
from firmwatt.tables.cells.text import read_flags
from firmwatt.tables.columns.rewrites import first_filled
from firmwatt.tables.columns.roles import Built
from firmwatt.tables.columns.unit_words import PERCENT, units_in
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, option

LARGEST_PART = 10**15
DECIMALS = 9  # so that 100 - 90.1 is 9.9


def worked_out(built: Built, numbers: Numbers, report: FileReport, *, has_unit: bool, may_lack: bool) -> Column:
    """Returns the column that a formula gives. A row in which every part is empty is empty.

    `has_unit` says that the source gives the unit of the result. With `may_lack`, as for readings, one empty part also
    leaves its row empty. Otherwise that is refused, since an empty cell has a meaning of its own.
    """
    fields = [first_filled(field) for field in built.fields]
    parts = [numbers.read(field, -LARGEST_PART, LARGEST_PART, fraction=True, price=True) for field in fields]
    empty = np.isnan(parts)
    if not may_lack:
        for field in fields:
            _refuse_empty(field, np.logical_not(empty.all(axis=0)), report)
    values = built.template.evaluate(parts).round(DECIMALS)
    column = Column(built.template.text, fields[0].cells, fields[0].rows, label=_label(built, has_unit))
    broken = ~np.isfinite(values) & ~empty.any(axis=0)
    column.refuse(report, broken, lambda _: "divides by 0 in this row; leave the row out with drop")
    values[broken] = np.nan
    column = column.with_texts([repr(value) if value == value else None for value in values.tolist()])
    numbers.supply(column, values)
    return column


def _refuse_empty(part: Column, is_needed: Flags, report: FileReport) -> None:
    fix = f"if that means 0, set {option('values', {part.header: {'': 0}})}"
    part.refuse(report, is_needed & ~part.filled(), lambda _: f"is empty, and build needs it; {fix}")


def _label(built: Built, has_unit: bool) -> str:
    """Returns what the headers of a formula's parts show of its unit, and refuses a formula that leaves it in doubt."""
    units = list(dict.fromkeys(unit for part in built.parts for unit in units_in(part.label)))
    if not built.template.scales:
        if len(units) > 1:
            fix = "bring them to one unit in the formula, as in {A} + {B} / 1000"
            raise UnreadableError(f"adds up {' and '.join(units)}; {fix}", column=built.template.text)
        return f"({units[0]})" if units else ""
    if not has_unit and (others := [unit for unit in units if unit not in ("MW", PERCENT)]):
        doubt = f"multiplies or divides values in {others[0]}, so the unit of its result is not known"
        fix = f"set {option('unit', others[0])}, or {option('unit', 'MW')} if it converts them"
        raise UnreadableError(f"{doubt}; {fix}", column=built.template.text)
    return ""


def zero_where_unavailable(values: Iterable[Column], flags: Column, numbers: Numbers, report: FileReport) -> None:
    """Has these columns of MW read as 0 where the unit is flagged as unavailable. An empty flag changes nothing."""
    unavailable = ~read_flags(flags, report) & flags.filled()
    if count := int(np.count_nonzero(unavailable)):
        report.note(f"{count:,} rows flagged as unavailable count as 0 MW")
        for column in values:
            numbers.supply(column, np.where(unavailable, 0.0, numbers.read(column, -LARGEST_PART, LARGEST_PART)))
