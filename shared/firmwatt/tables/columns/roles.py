"""Gives each column of a file its role. `unread` judges those that get none."""

import re
from typing import NamedTuple

from firmwatt.tables.columns.across import Across, heading_of, times_across
from firmwatt.tables.columns.synonyms import other_quantity
from firmwatt.tables.columns.templates import Template
from firmwatt.tables.columns.unit_words import name_and_unit, only_unit, units_in
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary, is_vague_time, position, references
from firmwatt.tables.files.error_cells import error_fault, is_error
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, UnreadableError, option
from firmwatt.tables.validation import plain

NOT_A_RESOURCE = re.compile(
    r"unnamed: \d+|__index_level_\d+__|remarks?|notes?|comments?|interval|period|minutes?|duration|multiplier"
    r"|(.*[ _.-])?(status|quality|flag)|(column|characters) (\d|from ).*",
    re.IGNORECASE,
)
HAS_DATE = r"\d[-/.]\d+[-/.]\d|\d{8}|\d[- ][A-Za-z]{3,9}[- ,]+\d|[A-Za-z]{3}\.? \d+,? \d{4}"
HAS_CLOCK = r"\d:\d\d"
NUMBER = r"^\s*[-+$(]*[\d., ]*\d\s*[%)]?\s*$"
NOT_SET = r"(?i)^\s*(f(alse)?|no?|0([.,]0)?)?\s*$"
STARTS_AS_TIME = r"^\s*((?i)he ?)?\d"
FEWEST_HOURS_IN_A_DAY = 23
MOST_SUMMED = 30  # columns, in advice
TIME_COLUMNS = "interval_start, interval_end, or date with hour_ending or interval_number"


class Built(NamedTuple):
    """A column that is made from others. `fields` has the columns in each of the template's pairs of braces."""

    template: Template
    fields: list[list[Column]]

    @property
    def parts(self) -> list[Column]:
        return [column for field in self.fields for column in field]


class Roles:
    """The role of each column of a file. Making one raises UnreadableError if a required column is missing.

    `wide` has a column for each resource, and `across` one for each time of day. A column that is `built` stands in
    `columns` as its first part. `unread` and `ignored` are keyed by the name that a source would use.
    """

    def __init__(self, grid: Grid, vocabulary: Vocabulary, report: FileReport) -> None:
        self._grid, self._vocabulary, self._report = grid, vocabulary, report
        self._headers = headers = [column.header for column in grid.columns]
        self._references, source = references(headers), vocabulary.source
        self.columns = {name: grid.columns[at] for name, at in vocabulary.match(headers).items()}
        self.name_parts = [grid.columns[at] for at in vocabulary.name_parts(headers)]
        self.summed = [self.called(header) for header in source.sum_over]
        self.built = {name: self._built(template) for name, template in vocabulary.templates.items()}
        self.ignored = {self._references[at]: grid.columns[at] for at in vocabulary.ignored(headers)}
        self.across: Across | None = None
        self.wide: dict[str, Column] = {}
        self._release_mismatches()
        self._join_date_parts()
        has_hours = any(is_vague_time(headers[at]) and "hour" in headers[at].lower() for at in self._spare())
        is_numbered = {"date", "interval_number"} <= {*self.columns, *vocabulary.constants} and not has_hours
        if vocabulary.timed and not is_numbered and not any(name in self.columns for name in CLOCKS):
            self.across = self._find_across()
        self._find_wide()
        self.unread = {self._references[at]: grid.columns[at] for at in self._spare()}
        self._drop_spare_times()
        report.columns = {name: column.header for name, column in self.columns.items()}
        report.columns |= {name: built.template.text for name, built in self.built.items()}
        if len(self.name_parts) > 1:
            report.columns["resource"] = " + ".join(part.header for part in self.name_parts)

    @property
    def spread(self) -> list[Column]:
        """Returns the columns of values, if there is one for each time or for each resource."""
        return list((self.across.columns if self.across else self.wide).values())

    def called(self, header: str) -> Column:
        """Returns the column that a source names in this way."""
        return self._grid.columns[position(self._headers, header)]

    def _built(self, template: Template) -> Built:
        return Built(template, [list(map(self.called, field)) for field in template.fields])

    def _spare(self) -> list[int]:
        """Returns the positions of the columns that have no role yet."""
        source = self._vocabulary.source
        used = [*self.columns.values(), *self.name_parts, *self.summed, *self.ignored.values(), *self.spread]
        used += [part for built in self.built.values() for part in built.parts]
        taken = set(map(id, [*used, *map(self.called, (*source.where, *source.drop))]))
        return [at for at, column in enumerate(self._grid.columns) if id(column) not in taken]

    def _release_mismatches(self) -> None:
        """Takes back the roles that a header suggested, where the rest of the file shows them to be wrong."""
        told = {*self._vocabulary.source.columns, *self.built}
        uom = self.columns.get("uom")
        is_called_unit = uom is not None and "uom" not in told and plain(uom.header) in ("unit", "units")
        if uom and is_called_unit and not any(map(only_unit, uom.distinct[0])):
            is_doubted = self._vocabulary.timed and not uom.matches(r"\d").any()  # kVA is refused, and U1 is not
            if not is_doubted:
                del self.columns["uom"]  # it names or counts generating units
        if "capacity_mw" not in told and "available_mw" not in self.columns:
            self.columns.pop("capacity_mw", None)

    def _join_date_parts(self) -> None:
        """Makes one date of the columns Year, Month and Day."""
        day, spare = self.columns.get("date"), {plain(self._headers[at]): at for at in self._spare()}
        if not (day and plain(day.header) == "day" and {"year", "month"} <= spare.keys()) or "date" in self.built:
            return
        if not day.matches(HAS_DATE).any():
            parts = [self._grid.columns[spare["year"]], self._grid.columns[spare["month"]], day]
            self.built["date"] = Built(Template("{Year}-{Month}-{Day}"), [[part] for part in parts])

    def _find_across(self) -> Across:
        spare = [self._grid.columns[at] for at in self._spare()]
        dated = "date" in self.columns or "date" in self._vocabulary.constants
        vague = next((each for each in spare if is_vague_time(each.header)), None)
        if vague is None and not dated:  # whatever its header, a column of dates and times is the likeliest
            vague = next((each for each in spare if (each.matches(HAS_DATE) & each.matches(HAS_CLOCK)).any()), None)
        headings = [heading for column in spare if (heading := heading_of(column.header))]
        # Beside a column such as Period, a few numbered columns are more likely to be zones or units than hours.
        are_times = vague is None or len(headings) >= FEWEST_HOURS_IN_A_DAY or any(each.side for each in headings)
        source = self._vocabulary.source
        if dated and (are_times or source.times_across) and (across := times_across(spare, source)):
            return across
        if vague is None and "date" not in self.columns:
            raise UnreadableError(f"there is no time column; it needs {TIME_COLUMNS}")
        header = (vague or self.columns["date"]).header
        if vague is None and not self.columns["date"].matches(HAS_CLOCK).any():
            message = f"gives only the day, and there is no time of day; it needs {TIME_COLUMNS}"
            raise UnreadableError(message, column=header)
        raise UnreadableError(_side_advice(vague or self.columns["date"]), column=header)

    def _find_wide(self) -> None:
        vocabulary = self._vocabulary
        missing = [name for name in vocabulary.missing(self.columns) if not (self.across and name == "mw")]
        if vocabulary.timed and missing == [vocabulary.table.name_column, "mw"] and not vocabulary.ignores_the_rest:
            for at in self._spare():
                if self._headers[at] and not NOT_A_RESOURCE.fullmatch(self._headers[at]):
                    self._add_resource(at)
        if missing and not self.wide and not (missing == ["mw"] and self._only_deletes()):
            seen = ", ".join(repr(header) for header in self._headers[:12])
            raise UnreadableError(f"there is no column for {', '.join(missing)} among {seen}; {self._remedy(missing)}")

    def _remedy(self, missing: list[str]) -> str:
        """Returns advice for a file that lacks these required columns."""
        table = self._vocabulary.table.name
        if missing == ["event"] and table == "gads_events":
            by_start = option("number_events", True)
            return f"to know each event by its start and type, set {by_start}; or name its numbers with columns"
        numeric = {
            self._references[at]: each for at in self._spare() if (each := self._grid.columns[at]).matches(NUMBER).any()
        }
        varying = [name for name, column in numeric.items() if len(set(column.distinct[0])) > 2]
        candidates = [name for name in numeric if units_in(name)] or varying or list(numeric)
        if missing != ["mw"] or not candidates:
            return "add it, or give it with columns, build, constants or resource in a [[source]]"
        first, named = candidates[0], option("columns", {"mw": candidates[0]})
        if word := other_quantity(table, first):
            worked_out = "if they must be worked out from it, give the formula in build"
            return f"{first!r} says {word!r}, which {table} is not; if it does hold them, set {named}; {worked_out}"
        advice = f"choose one, as in {named}"
        if 1 < len(candidates) <= MOST_SUMMED:
            total = " + ".join(f"{{{name}}}" for name in candidates)
            advice += f", or add up several, as in {option('build', {'mw': total})}"
        return advice

    def _only_deletes(self) -> bool:
        """Returns whether every row deletes a reading, so that the file needs no values."""
        flags = self.columns.get("deleted")
        return self._vocabulary.table.is_series and flags is not None and not flags.matches(NOT_SET).any()

    def _add_resource(self, at: int) -> None:
        column = self._grid.columns[at]
        if is_error(column.header):
            fix = f"to leave out column {at + 1}, set {self._vocabulary.ignoring(self._references[at])}"
            raise UnreadableError(f"{error_fault(column.header, may_be_missing=False)}; {fix}", column=column.header)
        (name, column.label), kind = name_and_unit(column.header), self._vocabulary.table.name_column
        if self.wide.setdefault(name, column) is not column:
            drop = self._vocabulary.ignoring(self._references[at])
            fix = f"if they are two {kind}s, rename one; to leave out column {at + 1}, set {drop}"
            raise UnreadableError(f"appears twice in the header; {fix}", column=column.header)
        if not column.label and (units := set(units_in(name)) - {"MW", "w"}) and not self._vocabulary.source.unit:
            message = f"is read as a {kind}'s whole name; if {min(units)} is its unit, put that last, in brackets"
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
            self.built.pop(name, None)


def _has_own_dates(column: Column) -> bool:
    if column.seconds is not None:
        return bool(column.filled().any())
    dated = column.matches(HAS_DATE)
    return bool(dated.any()) and not (column.matches(STARTS_AS_TIME) & ~dated).any()


def _side_advice(column: Column) -> str:
    """Returns the refusal for a column of times that may be starts or ends, or of numbers that may not be hours."""

    def naming(name: str) -> str:
        return option("columns", {name: column.header})

    if column.matches(HAS_CLOCK).any() or column.matches(HAS_DATE).any() or not column.matches(r"^\s*\d").any():
        choices = f"{naming('interval_start')} or {naming('interval_end')}"
        return f"does not say whether it is the start or the end; set {choices}"
    if column.matches(r"^\s*(2[6-9]|[3-9]\d|[12]\d\d)(\.0)?\s*$").any():
        return f"runs past the hours of a day; if it numbers the day's intervals, set {naming('interval_number')}"
    return (
        f"does not say whether it is the start or the end of an hour; set {naming('hour_beginning')} or "
        f"{naming('hour_ending')}; if it numbers shorter intervals, set {naming('interval_number')}"
    )
