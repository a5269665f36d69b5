"""Tells whether a column that is not read could change what a row means, by its header or by its cells."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from firmwatt.events import schemas
from firmwatt.tables.columns.remarks import labels_in
from firmwatt.tables.columns.roles import HAS_CLOCK, HAS_DATE, NUMBER
from firmwatt.tables.columns.statuses import CANCELLED, DOUBTFUL, SOUND
from firmwatt.tables.columns.timezone_words import timezones_in
from firmwatt.tables.columns.unit_words import is_known, units_in, words_of
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import MAX_ALIKE, option, quoted
from firmwatt.tables.validation import plain

# Words in a header
STATUS = "status stat quality qual validity validation statut estado stato"
FLAG = "flag flags indicator valid invalid estimated substituted questionable cancelled canceled void online offline"
CALENDAR = "holiday weekend weekday peak year month week day"
LENGTH = "interval intervals period duration resolution granularity timestep minute minutes mins seconds"
START, END = "start starting begin beginning from", "end ending to until stop finish return"
IDENTIFIER = "id no num number code mrid ticket zone unit unnamed index"
SCALE = re.compile(r"multiplier|scal(e|ing|ar)\b|\b(ct|pt|vt) ratio|meter constant|\bsign\b|(flow |^)direction")

# Cells
LENGTH_OF_TIME = re.compile(r"(?i)pt\d+[hms]|\d+[ -]?(min|mins|minutes?)|(half|quarter)[ -]?hour(ly)?")
PAST_THE_HOUR = r"(^|[ T])\d\d?:(0[1-9]|[1-5]\d)"
FEW_LABELS = 6
YES_OR_NO = {"y", "n", "yes", "no", "true", "false", "t", "f"}


class Doubt(NamedTuple):
    """Why a column may matter, and for each condition, the options that would then read it."""

    why: str
    remedies: dict[str, str]


class ColumnsRead(NamedTuple):
    """A file's columns that are read, by the table's names for them, and the names that it is `lacking`."""

    vocabulary: Vocabulary
    columns: dict[str, Column]
    lacking: list[str]


class Spare:
    """A column that is not read. `name` is what a source would call it, and `labels` are its distinct cells."""

    def __init__(self, name: str, column: Column) -> None:
        self.name, self.column, self.words = name, column, words_of(column.header)
        self.labels = labels_in(column)
        self.is_power = any(map(is_known, units_in(name)))

    def says(self, *words: str) -> bool:
        """Returns whether its header has any of these words, which spaces separate."""
        return not set(" ".join(words).split()).isdisjoint(self.words)

    def has(self, pattern: str) -> bool:
        """Returns whether any cell matches a pattern."""
        return bool(self.column.matches(pattern).any())

    @property
    def says_all_is_sound(self) -> bool:
        return self.says(STATUS) and bool(self.labels) and SOUND.issuperset(map(plain, self.labels))

    def naming(self, role: str, values: object = None) -> str:
        """Returns the options that read it as one of the table's columns, with its cells mapped by `values`."""
        named = option("columns", {role: self.name})
        return f"{named} and {option('values', {role: values})}" if values else named

    def keeping_one_kind(self) -> dict[str, str]:
        return {"to keep only one kind of row": option("where", {self.name: self.labels[0]})} if self.labels else {}


def doubt_about(spare: Spare, read: ColumnsRead) -> Doubt | None:
    """Returns the first reason for which a column that has some cells may matter, or None if there is none."""
    checks = (_size_of_outage, _part_of_a_span, _absent_column, _status, _flag, _interval, _scale, _size)
    return next((doubt for check in checks for doubt in check(spare, read)), None)


def _size_of_outage(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts any figure beside outages that have no size."""
    if read.vocabulary.table.name != "outages" or "mw" not in read.lacking:
        return
    is_figure = spare.has(NUMBER) and not spare.says(IDENTIFIER, CALENDAR, "duration hours days cause")
    if units_in(spare.name) or is_figure or spare.says("derate derating reduction amount size"):
        remedies = {
            "if it is the MW that are out": spare.naming("mw"),
            "if it is the MW that are left": spare.naming("available_mw"),
        }
        if spare.says("available remaining"):
            del remedies["if it is the MW that are out"]
        elif spare.says("max maximum installed nominal rated"):
            remedies = {"if it is the unit's capacity, and another gives what is left": spare.naming("capacity_mw")}
        yield Doubt("without it every outage would be of the whole unit", remedies)


def _part_of_a_span(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a time of day beside a start or an end that has none, and a second end where the first is empty."""
    end = read.columns.get("end")
    if end and spare.says(END, "duration") and (spare.column.filled() & ~end.filled()).any():
        either = option("build", {"end": f"{{{end.header}|{spare.name}}}"})
        remedies = {"to use it there, with no end in columns": either} if spare.has(HAS_DATE) else {}
        yield Doubt(f"it may give an end where {end.header!r} has none", remedies)
    sides = [side for side in ("start", "end") if f"{side}_clock" in read.lacking and side in read.columns]
    if sides and spare.has(HAS_CLOCK) and not spare.has(HAS_DATE):
        bare = [side for side in sides if not read.columns[side].matches(HAS_CLOCK).any()]
        if remedies := {f"if it is that of the {side}": spare.naming(f"{side}_clock") for side in bare}:
            yield Doubt("it gives a time of day", remedies)


def _absent_column(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a column that seems to be one of the table's own, which the file otherwise lacks."""
    header = " ".join(spare.words)
    for telling in read.vocabulary.table.telling_columns:
        if telling.name in read.lacking and re.search(rf"(?<![a-z])(?:{telling.header_words})(?![a-z])", header):
            why = f"there is no {telling.name} column, so {telling.if_absent}"
            yield Doubt(why, {"if this is it": spare.naming(telling.name)})
    own = [name for name in read.lacking if read.vocabulary.field(name)]
    for name in sorted(own, key=lambda name: not read.vocabulary.is_spelt_as(spare.column.header, name)):
        if _may_be(spare, name, read.vocabulary):
            yield Doubt(f"it may be {name}", {"if so": spare.naming(name)})


def _may_be(spare: Spare, name: str, vocabulary: Vocabulary) -> bool:
    """Returns whether a column may be one of the table's figures, flags, choices or times. Names are not doubted."""
    kind, header = schemas.base_type(vocabulary.field(name)), spare.column.header
    if kind == "string" and not vocabulary.is_dated(name):
        return False
    if vocabulary.is_spelt_as(header, name):
        return True
    states = set(map(plain, spare.labels))
    is_alike = bool(vocabulary.closest(header, [name])) and not spare.says(IDENTIFIER)
    if vocabulary.is_numeric(name):
        return is_alike and spare.has(NUMBER)
    if kind == "boolean":
        return plain(name) in states or (is_alike and bool(states) and states <= {*YES_OR_NO, "0", "1", "x"})
    return isinstance(kind, dict) and not states.isdisjoint(map(plain, kind.get("symbols", ())))


def _status(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a status or a quality, unless it says that every row stands."""
    odd = [label for label in spare.labels if plain(label) in CANCELLED]
    if len(spare.labels) <= FEW_LABELS:  # among many causes or remarks, a word such as "test" is chance
        odd = [label for label in spare.labels if not (CANCELLED | DOUBTFUL).isdisjoint(words_of(label))]
    if spare.says(STATUS) and not spare.has(HAS_DATE):
        odd = [label for label in spare.labels if plain(label) not in SOUND]
    if not odd:
        return
    remedies = {"if it says whether each outage stands": spare.naming("status")} if "status" in read.lacking else {}
    remedies["to leave out such rows"] = option("drop", {spare.name: odd[:MAX_ALIKE]})
    if "available_flag" in read.lacking:
        flags = {label: plain(label) not in (*CANCELLED, *DOUBTFUL, "out") for label in spare.labels[:MAX_ALIKE]}
        remedies["if it says whether the unit is available, and the map is right"] = spare.naming(
            "available_flag", flags
        )
    yield Doubt(f"it gives a status ({_some(odd)})", remedies)


def _flag(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    states = {label.lower() for label in spare.labels}
    if not states or not spare.words or units_in(spare.name):
        return
    has_flags = (states <= YES_OR_NO or states == {"0", "1"}) and not spare.says(CALENDAR)
    is_called_a_flag = spare.says(FLAG) and len(states) <= MAX_ALIKE and not spare.has(HAS_DATE)
    if is_called_a_flag or (has_flags and spare.words[-1] not in IDENTIFIER.split()):
        remedies = spare.keeping_one_kind()
        if "available_flag" in read.lacking and has_flags:
            remedies = {"if it says that the unit is available": spare.naming("available_flag"), **remedies}
        yield Doubt(f"it is a flag ({_some(spare.labels)})", remedies)


def _interval(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a column that may make each row's interval shorter or longer than the times alone would."""
    has_length = "interval_minutes" not in read.lacking or {"interval_start", "interval_end"} <= read.columns.keys()
    if not read.vocabulary.timed or has_length or spare.is_power:
        return
    clock = next((read.columns[name] for name in CLOCKS if name in read.columns), None)
    if lengths := {label: _minutes(label) for label in spare.labels[:MAX_ALIKE] if LENGTH_OF_TIME.fullmatch(label)}:
        remedy = {"if that is each interval's": spare.naming("interval_minutes", lengths)}
        yield Doubt(f"it gives a length of time ({_some(spare.labels)})", remedy)
    elif clock and spare.says(START, END, LENGTH, "time") and spare.has(HAS_CLOCK):
        side = "end" if spare.says(END) else "start"
        is_other_side = spare.says(START, END) and f"interval_{'start' if side == 'end' else 'end'}" in read.columns
        is_finer = spare.has(PAST_THE_HOUR) and not clock.matches(PAST_THE_HOUR).any()
        is_of_the_row = spare.says(START, END, LENGTH) or len(spare.words) == 1  # Publish Time is not
        if (is_finer and is_of_the_row) or (is_other_side and not timezones_in(spare.name)):
            yield Doubt("it may give each row's interval", {f"if it is the {side}": spare.naming(f"interval_{side}")})
    elif spare.says(LENGTH) and spare.has(NUMBER):
        remedies = {
            "if it is each interval's length in minutes": spare.naming("interval_minutes"),
            "if it numbers the intervals": spare.naming("interval_number"),
        }
        if clock and spare.says("minute"):
            start = option("build", {"interval_start": f"{{{clock.header}}}:{{{spare.name}}}"})
            remedies["if it is the minute at which each starts"] = start
        yield Doubt("it may give each row's interval", remedies)


def _scale(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a meter's multiplier or direction."""
    if read.vocabulary.timed and SCALE.search(" ".join(spare.words)) and not {"1", "1.0"}.issuperset(spare.labels):
        remedies = spare.keeping_one_kind()
        if "mw" in read.columns and spare.has(NUMBER):
            product = option("build", {"mw": f"{{{read.columns['mw'].header}}} * {{{spare.name}}}"})
            remedies = {"if the values are to be multiplied by it, with no mw in columns": product}
        yield Doubt(f"it may scale the values ({_some(spare.labels)})", remedies)


def _size(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts MW in a table that lacks one of its columns of MW."""
    sizes = [name for name in read.lacking if read.vocabulary.is_power(name)]
    if sizes and (spare.is_power or spare.says("capacity")) and spare.has(NUMBER):
        name = max(sizes, key=lambda name: len({*name.split("_")[:-1]} & {*spare.words}))
        why = f"it gives a size, and there is no {', '.join(sizes[:MAX_ALIKE])}"
        yield Doubt(why, {f"if it is {name}": spare.naming(name)})


def _some(labels: list[str]) -> str:
    return ", ".join(map(quoted, labels[:4]))


def _minutes(length: str) -> float:
    """Returns a length of time such as PT15M or "half-hourly" in minutes."""
    if not (number := re.search(r"\d+", length)):
        return 30 if length.lower().startswith("half") else 15
    per_unit = {"h": 60, "s": 1 / 60}.get(length[-1].lower(), 1) if length.lower().startswith("pt") else 1
    return round(int(number[0]) * per_unit, 3)
