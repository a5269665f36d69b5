"""Gives every column of a file its role. One that has none is reported."""

import re

from firmwatt.tables.columns.across import Across, times_across
from firmwatt.tables.columns.unit_words import name_and_unit, units_in
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary, is_vague_time, position, reference
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, UnreadableError, option

NOT_A_RESOURCE = re.compile(r"unnamed: \d+|__index_level_\d+__|remarks?|notes?|comments?", re.IGNORECASE)
HAS_DATE = r"\d[-/.]\d+[-/.]\d|\d{8}|\d[- ][A-Za-z]{3,9}[- ,]+\d|[A-Za-z]{3}\.? \d+,? \d{4}"
NOT_SET = r"(?i)^\s*(f(alse)?|no?|0([.,]0)?)?\s*$"
STARTS_AS_TIME = r"^\s*((?i)he ?)?\d"


class Roles:
    """The role of each column of a file. Making one raises UnreadableError if a required column is missing.

    `wide` has a column for each resource, and `across` one for each time of day.
    """

    def __init__(self, grid: Grid, vocabulary: Vocabulary, report: FileReport) -> None:
        self._grid, self._vocabulary, self._report = grid, vocabulary, report
        self._headers = headers = [column.header for column in grid.columns]
        source = vocabulary.source
        self.columns = {name: grid.columns[at] for name, at in vocabulary.match(headers).items()}
        self.name_parts = [grid.columns[at] for at in vocabulary.name_parts(headers)]
        self.summed = [grid.columns[position(headers, header)] for header in source.sum_over]
        self.filters = [
            (grid.columns[position(headers, header)], kept if isinstance(kept, list) else [kept])
            for header, kept in source.where.items()
        ]
        self.drops = [
            (grid.columns[position(headers, header)], cells if isinstance(cells, list) else [cells])
            for header, cells in source.drop.items()
        ]
        self.ignored = {reference(headers, at): grid.columns[at] for at in vocabulary.ignored(headers)}
        self.across: Across | None = None
        self.wide: dict[str, Column] = {}
        if vocabulary.timed and not any(name in self.columns for name in CLOCKS):
            self.across = self._find_across()
        self._find_wide()
        self.unread = {reference(headers, at): grid.columns[at] for at in self._spare()}
        self._drop_spare_times()
        report.columns = {name: column.header for name, column in self.columns.items()}
        if len(self.name_parts) > 1:
            report.columns["resource"] = " + ".join(part.header for part in self.name_parts)

    @property
    def spread(self) -> list[Column]:
        """Returns the columns of values, if there is one for each time or for each resource."""
        return list((self.across.columns if self.across else self.wide).values())

    def report_unread(self) -> None:
        """Warns of each column that has no role, and notes those that the source ignores."""
        vocabulary = self._vocabulary
        given = {*self.columns, *vocabulary.constants, *CLOCKS, "date"}
        lacking = [name for name in vocabulary.names if name not in given]
        for name, column in self.unread.items():
            if column.header or column.filled().any():
                fix = f"if it is not needed, set {option('ignore', [name])}"
                if close := vocabulary.closest(column.header, lacking):
                    fix = f"did you mean {close}? If so, set {option('columns', {close: name})}"
                self._report.warn(f"is not a column of {vocabulary.table.name}, and is not read; {fix}", None, name)
        if names := [column.header for column in self.ignored.values() if column.header]:
            self._report.note(f"ignoring {', '.join(map(repr, names))}")

    def _spare(self) -> list[int]:
        """Returns the positions of the columns that have no role yet."""
        used = [*self.columns.values(), *self.name_parts, *self.summed, *self.ignored.values(), *self.spread]
        taken = {id(column) for column in used} | {id(column) for column, _ in (*self.filters, *self.drops)}
        return [at for at, column in enumerate(self._grid.columns) if id(column) not in taken]

    def _find_across(self) -> Across:
        spare = [self._grid.columns[at] for at in self._spare()]
        dated = "date" in self.columns or "date" in self._vocabulary.constants
        if dated and (across := times_across(spare, self._vocabulary.source)):
            return across
        names = "interval_start, interval_end, or date with hour_ending"
        vague = next((each for each in spare if is_vague_time(each.header)), None)
        if vague is None and "date" not in self.columns:
            raise UnreadableError(f"there is no time column; it needs {names}")
        header = (vague or self.columns["date"]).header
        if vague is None and not self.columns["date"].matches(r"\d:\d\d").any():
            raise UnreadableError(f"gives only the day, and there is no time of day; it needs {names}", column=header)
        start, end = (option("columns", {name: header}) for name in ("interval_start", "interval_end"))
        raise UnreadableError(f"does not say whether it is the start or the end; set {start} or {end}", column=header)

    def _find_wide(self) -> None:
        missing = [name for name in self._vocabulary.missing(self.columns) if not (self.across and name == "mw")]
        if self._vocabulary.timed and missing == ["resource", "mw"]:
            for at in self._spare():
                if self._headers[at] and not NOT_A_RESOURCE.fullmatch(self._headers[at]):
                    self._add_resource(at)
        if missing and not self.wide and not (missing == ["mw"] and self._only_deletes()):
            seen = ", ".join(repr(header) for header in self._headers[:12])
            fix = "add it, or give it with columns, constants or resource in a [[source]]"
            raise UnreadableError(f"there is no column for {', '.join(missing)} among {seen}; {fix}")

    def _only_deletes(self) -> bool:
        """Returns whether every row deletes a reading, so that the file needs no values."""
        flags = self.columns.get("deleted")
        return self._vocabulary.table.is_series and flags is not None and not flags.matches(NOT_SET).any()

    def _add_resource(self, at: int) -> None:
        column = self._grid.columns[at]
        name, column.label = name_and_unit(column.header)
        if self.wide.setdefault(name, column) is not column:
            drop = option("ignore", [reference(self._headers, at)])
            fix = f"if they are two resources, rename one; to leave out column {at + 1}, set {drop}"
            raise UnreadableError(f"appears twice in the header; {fix}", column=column.header)
        if not column.label and (units := set(units_in(name)) - {"MW", "w"}) and not self._vocabulary.source.unit:
            message = f"is read as a resource's whole name; if {min(units)} is its unit, put that last, in brackets"
            self._report.warn(message, None, column.header)

    def _drop_spare_times(self) -> None:
        """Drops the time columns that are not needed, with a warning.

        One column gives the time, or two its start and end. A date column is kept only for a time that has no date.
        """
        clocks = [name for name in CLOCKS if name in self.columns]
        used = clocks[: 2 if clocks[:2] == ["interval_start", "interval_end"] else 1]
        spare = clocks[len(used) :]
        if used and "date" in self.columns and all(_has_own_dates(self.columns[name]) for name in used):
            spare.append("date")
        for name in spare:
            message = f"is not read, as {self.columns[used[0]].header!r} gives the time"
            self._report.warn(message, None, self.columns.pop(name).header)


def _has_own_dates(column: Column) -> bool:
    if column.seconds is not None:
        return bool(column.filled().any())
    dated = column.matches(HAS_DATE)
    return bool(dated.any()) and not (column.matches(STARTS_AS_TIME) & ~dated).any()
