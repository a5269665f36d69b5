"""Tells whether a column that is not read could change what a row means, by its header or by its cells."""

import re
from collections.abc import Iterator

from firmwatt.events import schemas
from firmwatt.tables.columns.roles import HAS_CLOCK, HAS_DATE, NUMBER
from firmwatt.tables.columns.statuses import UNAVAILABLE
from firmwatt.tables.columns.timezone_words import timezones_in
from firmwatt.tables.columns.unit_words import PERCENT, units_in, words_of
from firmwatt.tables.columns.unread import states
from firmwatt.tables.columns.unread.spare import (
    CALENDAR,
    IDENTIFIER,
    YES_OR_NO,
    ColumnsRead,
    Doubt,
    Spare,
    some,
)
from firmwatt.tables.columns.vocabulary import CLOCKS, Vocabulary
from firmwatt.tables.findings import MAX_ALIKE, option
from firmwatt.tables.validation import FLAGS, plain

# Words in a header
LENGTH = "interval intervals period duration resolution granularity timestep minute minutes mins seconds"
START, END = "start starting begin beginning from", "end ending to until stop finish return"
TAKEN_BACK = "cancel cancellation cancelled canceled withdrawn withdrawal void voided denied rejected superseded"
FORESEEN = "planned scheduled expected estimated original requested"
SCALE = re.compile(r"multiplier|scal(e|ing|ar)\b|\b(ct|pt|vt) ratio|meter constant|\bsign\b|(flow |^)direction")

# Cells
LENGTH_OF_TIME = re.compile(r"(?i)pt\d+[hms]|\d+[ -]?(min|mins|minutes?)|(half|quarter)[ -]?hour(ly)?")
PAST_THE_HOUR = r"(^|[ T])\d\d?:(0[1-9]|[1-5]\d)"
UTC_OFFSET = re.compile(r"[-+]\d\d?:\d\d")
WITH_SIZE = r"(?i)\d\s*([kmg]w\b|%)"

WHOLE_UNIT = "without it every outage would be of the whole unit"


def doubt_about(spare: Spare, read: ColumnsRead) -> Doubt | None:
    """Returns the first reason for which a column that has some cells may matter, or None if there is none."""
    checks = (
        *(_size_of_outage, _size_of_derating, _part_of_a_span, _cancellation, _absent_column, _offset),
        *(states.kind_of_outage, states.status, states.flag, _interval, _scale, _size, _mw_that_are_out),
    )
    return next((doubt for check in checks for doubt in check(spare, read)), None)


def _size_of_outage(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts any figure beside outages that have no size."""
    if read.vocabulary.table.name != "outages" or "mw" not in read.lacking:
        return
    is_figure = spare.has(NUMBER) and not spare.says(IDENTIFIER, CALENDAR, "duration hours days cause")
    if PERCENT in units_in(spare.name):
        share = f"{{{spare.name}}}" if spare.has("%") else f"{{{spare.name}}} / 100"  # 25% is read as 0.25
        formula = f"{option('build', {'mw': f'{share} * N'})} and {option('unit', 'MW')}"
        yield Doubt(WHOLE_UNIT, {"if it is the share that is out, with the unit's MW in place of N": formula})
    if units_in(spare.name) or is_figure or spare.has(WITH_SIZE) or spare.says("derate derating reduction amount size"):
        left = {"if it is the MW that are left": spare.naming("available_mw")}
        if spare.says("available remaining"):
            remedies = left
        elif spare.says("max maximum installed nominal rated"):
            remedies = {"if it is the unit's capacity, and another gives what is left": spare.naming("capacity_mw")}
            remedies |= left
        else:
            remedies = {"if it is the MW that are out": spare.naming("mw")} | left
        yield Doubt(WHOLE_UNIT, remedies)


def _size_of_derating(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a size beside GADS events that have none. Its header rarely shows whether it is left or lost."""
    is_size = spare.is_power or spare.says("capacity derate derated derating reduction")
    if "lost_mw" in read.lacking and is_size and spare.has(NUMBER):
        meanings = {"MW that are left": "available_mw", "MW that are lost": "lost_mw", "share lost": "lost_share"}
        remedies = {f"if it is the {meaning}": spare.naming(name) for meaning, name in meanings.items()}
        yield Doubt("it may give each derating's size", remedies)


def _part_of_a_span(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a time of day beside a start or an end that has none, and a second start or end."""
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
    for side, words in (("start", START), ("end", END)):
        if not (used := read.columns.get(side)) or not spare.says(words) or "start" not in read.vocabulary.names:
            continue
        if spare.says("hour hr he hb") and spare.has(NUMBER):
            yield Doubt("it gives an hour", _reading_the_hour(spare, side, used.header))
        gives_way = spare.says(FORESEEN) and "actual" in words_of(used.header)
        if spare.has(HAS_DATE) and not gives_way and not timezones_in(spare.name):
            first = option("build", {side: f"{{{spare.name}|{used.header}}}"})
            remedies = {f"to use it wherever it is filled, with no {side} in columns": first}
            yield Doubt(f"it may be the {side}, in place of {used.header!r}", remedies)


def _reading_the_hour(spare: Spare, side: str, date_header: str) -> dict[str, str]:
    """Returns the ways to join a start's or an end's hour to its date. HE 7 starts at 06:00."""
    joined = option("build", {side: f"{{{date_header}}} {{{spare.name}}}:00"})
    ways = {f"if the {side} is at that o'clock, with no {side} in columns": joined}
    if side == "start":
        earlier = option("values", {spare.name: {str(hour + 1): hour for hour in range(24)}})
        ways = {} if spare.says("he ending") else ways
        ways["if it is an hour ending, with no start in columns"] = f"{joined} and {earlier}"
    return ways


def _cancellation(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a column that says whether, or when, a row was taken back."""
    if spare.says(TAKEN_BACK):
        is_flag = FLAGS.keys() >= {label.lower() for label in spare.labels} and spare.labels
        remedies = {"if it marks the rows that are taken back": spare.naming("deleted")} if is_flag else {}
        only_empty = {"to keep only the rows in which it is empty": option("where", {spare.name: ""})}
        yield Doubt("it may take rows back", remedies or only_empty)


def _offset(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts an offset from UTC."""
    has_offsets = bool(spare.labels) and all(map(UTC_OFFSET.fullmatch, spare.labels))
    if "timezone" in read.lacking and (has_offsets or (spare.says("offset") and not spare.is_power)):
        yield Doubt("it may give each row's time zone", {"if it is the hours from UTC": spare.naming("timezone")})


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
    """Returns whether a column may be one of the table's figures, flags, choices or times."""
    kind, header = schemas.base_type(vocabulary.field(name)), spare.column.header
    if kind == "string" and not vocabulary.is_dated(name):
        return False
    if vocabulary.is_spelt_as(header, name):
        return True
    labels = set(map(plain, spare.labels))
    is_alike = bool(vocabulary.closest(header, [name])) and not spare.says(IDENTIFIER)
    if vocabulary.is_numeric(name):
        return is_alike and spare.has(NUMBER)
    if kind == "boolean":
        return plain(name) in labels or (is_alike and bool(labels) and labels <= {*YES_OR_NO, "0", "1", "x"})
    return isinstance(kind, dict) and not labels.isdisjoint(map(plain, kind.get("symbols", ())))


def _interval(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts a column that may make each row's interval shorter or longer than the times alone would."""
    has_length = "interval_minutes" not in read.lacking or {"interval_start", "interval_end"} <= read.columns.keys()
    if not read.vocabulary.timed or has_length or spare.is_power:
        return
    clock = next((read.columns[name] for name in CLOCKS if name in read.columns), None)
    if lengths := {label: _minutes(label) for label in spare.labels[:MAX_ALIKE] if LENGTH_OF_TIME.fullmatch(label)}:
        remedy = {"if that is each interval's": spare.naming("interval_minutes", lengths)}
        yield Doubt(f"it gives a length of time ({some(spare.labels)})", remedy)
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
        yield Doubt(f"it may scale the values ({some(spare.labels)})", remedies)


def _size(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts MW in a table that lacks one of its columns of MW."""
    sizes = [name for name in read.lacking if read.vocabulary.is_power(name)]
    if sizes and (spare.is_power or spare.says("capacity")) and spare.has(NUMBER):
        name = max(sizes, key=lambda name: len({*name.split("_")[:-1]} & {*spare.words}))
        why = f"it gives a size, and there is no {', '.join(sizes[:MAX_ALIKE])}"
        yield Doubt(why, {f"if it is {name}": spare.naming(name)})


def _mw_that_are_out(spare: Spare, read: ColumnsRead) -> Iterator[Doubt]:
    """Doubts MW that are out beside a bare MW, which may then be the unit's size and not what is available."""
    mw = read.columns.get("mw") if "available_flag" in read.vocabulary.names else None
    is_out = spare.is_power and spare.says(*UNAVAILABLE, "derate derating reduction") and spare.has(NUMBER)
    if mw and is_out and read.vocabulary.is_bare_mw(mw.header):
        less = option("build", {"mw": f"{{{mw.header}}} - {{{spare.name}}}"})
        yield Doubt(f"it may be out of {mw.header!r}", {"if so": less})


def _minutes(length: str) -> float:
    """Returns a length of time such as PT15M or "half-hourly" in minutes."""
    if not (number := re.search(r"\d+", length)):
        return 30 if length.lower().startswith("half") else 15
    per_unit = {"h": 60, "s": 1 / 60}.get(length[-1].lower(), 1) if length.lower().startswith("pt") else 1
    return round(int(number[0]) * per_unit, 3)
