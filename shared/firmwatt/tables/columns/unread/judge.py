"""Judges the columns that are not read. One that could change what a row means is refused until the source names it.

`doubts` finds those that give a time, an interval or a size, and `states` a status or a flag. Those that give a unit or
a time zone are left to `remarks`, and those that tell apart rows with one key to `merge.clashes`.
"""

from firmwatt.rules.gads import SIZE_COLUMNS
from firmwatt.tables.columns.roles import HAS_DATE, NOT_SET, NUMBER, Roles
from firmwatt.tables.columns.synonyms import opposite
from firmwatt.tables.columns.unit_words import LONGEST_TEXT
from firmwatt.tables.columns.unread.doubts import doubt_about
from firmwatt.tables.columns.unread.spare import ColumnsRead, Spare
from firmwatt.tables.columns.unread.standard import is_standard
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, option

ANY_ONE_WILL_DO = ({"mw", "available_mw", "capacity_mw"}, set(SIZE_COLUMNS))


def judge_spare(grid: Grid, roles: Roles, vocabulary: Vocabulary, report: FileReport) -> dict[str, Column]:
    """Refuses each unread column that could matter, and warns of the rest. Returns those that are not standard."""
    table, read = vocabulary.table.name, ColumnsRead(vocabulary, roles.columns, _lacking(roles, vocabulary))
    only_deletes = "deleted" in roles.columns and not roles.columns["deleted"].matches(NOT_SET).any()
    _check_outage_sizes(roles, vocabulary, report, grid.header_row)
    _check_titles(grid, roles, vocabulary, report)
    unread = {name: each for name, each in roles.unread.items() if not is_standard(table, each.header)}
    refused, passed = [], [column.header for column in roles.ignored.values()]
    passed += [column.header for name, column in roles.unread.items() if name not in unread]
    for name, column in unread.items():
        spare, is_filled = Spare(name, column), column.filled().any()
        if roles.wide and not column.header and column is not grid.columns[0] and spare.has(NUMBER):
            fix = "if the headers do not stand over their columns, give each column's number in positions"
            report.error(
                f"has numbers and no header; {fix}; if it is spare, set {vocabulary.ignoring(name)}",
                grid.header_row,
                name,
            )
        elif is_filled and not only_deletes and (doubt := doubt_about(spare, read)):
            refused.append(name)
            remedies = {**doubt.remedies, "if it does not matter": vocabulary.ignoring(name)}
            advice = "; ".join(f"{condition}, set {setting}" for condition, setting in remedies.items())
            report.error(f"is not read, and {doubt.why}; {advice}", grid.header_row, name)
        elif spare.says_all_is_sound:
            report.note(f"by {name!r}, every row stands")
        elif vocabulary.ignores_the_rest:
            passed.append(column.header)
        elif column.header or is_filled:
            fix = f"if it is not needed, set {vocabulary.ignoring(name)}"
            fitting = [each for each in read.lacking if _may_fit(spare, each, vocabulary)]
            if close := vocabulary.closest(column.header, fitting):
                fix = f"did you mean {close}? If so, set {option('columns', {close: name})}"
            report.warn(f"is not a column of {table}, and is not read; {fix}", None, name)
    if len(refused) > 1:
        all_at_once = f"if none of these {len(refused)} columns matters, set {vocabulary.ignoring(*refused)}"
        report.error(all_at_once, grid.header_row)
    if any(passed):
        report.note(f"ignoring {', '.join(map(repr, filter(None, passed)))}")
    return unread


def _may_fit(spare: Spare, name: str, vocabulary: Vocabulary) -> bool:
    """Returns whether a column's cells are of a kind that one of the table's columns could hold."""
    if vocabulary.field(name).get("type") == "boolean":
        return spare.has_flags or not spare.labels
    return vocabulary.is_dated(name) or not spare.has(HAS_DATE)


def _check_outage_sizes(roles: Roles, vocabulary: Vocabulary, report: FileReport, row: int | None) -> None:
    """Refuses columns that were found for an outage's size, where they would not give it."""
    mw, left, capacity = map(roles.columns.get, ("mw", "available_mw", "capacity_mw"))
    if mw and left and vocabulary.is_bare_mw(mw.header):
        out, size = (option("columns", {name: mw.header}) for name in ("mw", "capacity_mw"))
        fix = f"if it is the MW that are out, set {out}; if it is the unit's capacity, set {size}"
        report.error(f"does not say what it measures, beside {left.header!r}; {fix}", row, mw.header)
    if capacity and not (mw or left or "available_mw" in vocabulary.constants):
        fix = f"if it is what is left itself, set {option('columns', {'available_mw': capacity.header})} instead"
        report.error(f"is the capacity, and no column gives the MW that are left; {fix}", row, capacity.header)


def _check_titles(grid: Grid, roles: Roles, vocabulary: Vocabulary, report: FileReport) -> None:
    """Refuses a bare MW under a title that says the opposite of what the table holds."""
    table, mw = vocabulary.table.name, roles.columns.get("mw")
    if mw and vocabulary.is_bare_mw(mw.header):
        titles = (" ".join(filter(None, row))[:LONGEST_TEXT] for row in grid.above)
        if word := next(filter(None, (opposite(table, title) for title in titles)), None):
            other = "name it as available_mw" if table == "outages" else "work them out with build"
            fix = f"if it does hold the {table}, set {option('columns', {'mw': mw.header})}; if not, {other}"
            report.error(f"does not say what it measures, and a title says {word!r}; {fix}", grid.header_row, mw.header)


def _lacking(roles: Roles, vocabulary: Vocabulary) -> list[str]:
    """Returns the table's columns that the file does not give, itself or through an alternative."""
    given = {*roles.columns, *vocabulary.constants, *CLOCKS, "date"}
    if roles.spread:
        given.add("mw")
    for alternatives in ANY_ONE_WILL_DO:
        if alternatives & given and alternatives.issubset(vocabulary.names):
            given |= alternatives
    return [name for name in vocabulary.names if name not in given]
