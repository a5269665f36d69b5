"""Lists the columns that a table's files may have, and matches a file's headers to them."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

from firmwatt.events import input_tables, schemas
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.settings import Columns, Source
from firmwatt.tables.columns.across import count_times
from firmwatt.tables.columns.synonyms import other_quantity, synonyms
from firmwatt.tables.columns.templates import Template
from firmwatt.tables.columns.timezone_words import timezones_in, without_timezones
from firmwatt.tables.columns.unit_words import BRACKETED, PERCENT, is_known, units_in, without_units, words_of
from firmwatt.tables.findings import UnreadableError, option
from firmwatt.tables.validation import plain

DATED_CLOCKS = ("interval_start", "interval_end", "date_hour_ending")
CLOCKS = (*DATED_CLOCKS, "hour_ending", "hour_beginning")
TIME_PARTS = (*CLOCKS, "date", "timezone", "repeated_hour", "interval_minutes", "interval_number")
# Columns that a file may have, and that the reader turns into the table's own.
EXTRA_COLUMNS = {
    "offers": ("available_flag",),
    "availability": ("available_flag",),
    "outages": ("available_mw", "capacity_mw", "status"),
    "gads_performance": ("utility",),
    "gads_events": ("utility",),
}
SERIES_COLUMNS = ("mw", "revision", "deleted")
VAGUE_TIMES = {
    *("time", "timestamp", "datetime", "hour", "hr", "interval", "period", "localtime", "ts"),
    *("deliveryhour", "settlementperiod", "tradingperiod"),
}
METERED = {"", "net", "ac", "actual", "netgen", "netgeneration", "netoutput", "activepower"}  # with a unit, as NetMWh
EVERY_COLUMN = re.compile(r"\s*\*+\s*")  # in `ignore`; it names no column
_DATE = re.compile(r"\s*\d+[-/.]\d+[-/.]\d")
NTH = re.compile(r"(.*?) ?#([1-9]\d{0,3})")


@lru_cache(maxsize=65536)
def spellings_of(header: str, dated: bool = False) -> tuple[str, ...]:
    """Returns three plain spellings of a header: whole, without its brackets, and also without its unit.

    If `dated`, the third leaves out the time zone in place of the unit.
    """
    unbracketed = BRACKETED.sub(" ", header)
    return plain(header), plain(unbracketed), plain((without_timezones if dated else without_units)(unbracketed))


def is_vague_time(header: str) -> bool:
    """Returns whether a header names a time without saying whether it is an interval's start or its end."""
    return not VAGUE_TIMES.isdisjoint(spellings_of(header, dated=True))


class Vocabulary:
    """The columns that one table may have, and their names in one source."""

    def __init__(self, table: AnyTable, source: Source) -> None:
        self.table, self.source = table, source
        self.timed = table.is_series or "interval_start" in table.columns
        own = [name for name in (SERIES_COLUMNS if table.is_series else table.columns) if name != "interval_start"]
        self.required = [table.name_column] if table.name_column else []
        self.required += ["mw"] if table.is_series else [name for name in own if "default" not in table.columns[name]]
        self.names = [table.name_column, *own] if table.name_column else [*own]
        self.names += EXTRA_COLUMNS.get(table.name, ())
        if self.timed:
            self.names += TIME_PARTS
        elif any(schemas.is_time(table.columns[name]) for name in own):
            self.names.append("timezone")
        if self.timed or any(map(self.is_power, own)):
            self.names.append("uom")
        if "start" in own:
            self.names += ["start_clock", "end_clock"]
        self.constants = {name: str(value) for name, value in source.constants.items()}
        if source.resource:
            self.constants["resource"] = source.resource
        if source.number_events and "event" in self.required:
            self.required.remove("event")
        self.templates = {name: Template(text) for name, text in source.build.items()}
        self._spellings = {
            name: [plain(name), plain(name.removesuffix("_mwh").removesuffix("_mw")), *synonyms(table.name, name)]
            for name in self.names
        }
        self._parts = [header for template in self.templates.values() for header in template.headers]
        self._parts += [*_listed(source.columns.get("resource", [])), *source.sum_over]
        self._named = [header for each in source.columns.values() for header in _listed(each)]
        self._named += [*self._parts, *source.where, *source.drop]
        self.ignores_the_rest = any(map(EVERY_COLUMN.fullmatch, source.ignore))
        self._known = {spelling for spellings in self._spellings.values() for spelling in spellings}
        self._matched: dict[tuple[str, ...], dict[str, int]] = {}

    def check_source(self) -> None:
        """Refuses a source that names a column which the table lacks, or has an option that does not suit the table."""
        source, given = self.source, [*self.source.columns, *self.constants]
        for name in (*given, *self.templates):
            if name not in self.names:
                raise UnreadableError(
                    f"its [[source]] names a column {name!r} that {self.table.name} lacks{self.hint(name)}"
                )
        for name, template in self.templates.items():
            if name in given:
                raise UnreadableError(f"its [[source]] gives {name} in build, and in another option too; keep one")
            template.check(is_arithmetic=self.is_numeric(name))
        if source.sum_over and not self.table.is_series:
            raise UnreadableError(f"sum_over adds up readings, and {self.table.name} has none")
        if source.number_events and self.table is not input_tables.GADS_EVENTS:
            raise UnreadableError(f"number_events is for gads_events, and this is {self.table.name}")

    def ignoring(self, *names: str) -> str:
        """Returns the `ignore` option that leaves out these columns, as well as those that the source does already."""
        return option("ignore", [*self.source.ignore, *names])

    def hint(self, header: str) -> str:
        close = self.closest(header, self.names)
        return f"; did you mean {close}?" if close else ""

    def closest(self, header: str, names: Sequence[str]) -> str | None:
        """Returns the one of `names` that the header misspells, or has as one of its words."""
        close = difflib.get_close_matches(header.lower(), names, n=1, cutoff=0.7)
        words = set(words_of(header))
        close += [name for name in names if name != "mw" and self._spellings[name][1] in words]
        return close[0] if close else None

    def is_spelt_as(self, header: str, name: str) -> bool:
        """Returns whether a header is one of a column's names."""
        return self._rank(name, header) is not None

    def is_bare_mw(self, header: str) -> bool:
        """Returns whether `mw` was found by a header that gives only a unit, and so does not say what it measures."""
        return "mw" not in (*self.source.columns, *self.templates) and not plain(without_units(f"({header})"))

    def field(self, name: str) -> Record:
        """Returns a column's Avro field. It is empty for a column that only files have."""
        return {} if self.table.is_series else self.table.columns.get(name, {})

    def is_dated(self, name: str) -> bool:
        """Returns whether the column holds dates or times."""
        if not (field := self.field(name)):
            return name in (*CLOCKS, "date", "start_clock", "end_clock")
        return "format" in field or schemas.is_time(field)

    def is_numeric(self, name: str) -> bool:
        return self.is_power(name) or "min" in self.field(name)

    def is_power(self, name: str) -> bool:
        """Returns whether the column is in MW or MWh."""
        return name in ("mw", "available_mw", "capacity_mw") or self.field(name).get("unit") in ("MW", "MWh")

    def is_typed(self, name: str) -> bool:
        return self.is_numeric(name) or self.is_dated(name)

    def score(self, row: Sequence[str]) -> tuple[bool, int]:
        """Returns whether a row names all that the table needs, and how many of its cells are known names."""
        given = {plain(header) for header in self._named} | {plain(NTH.sub(r"\1", header)) for header in self._named}
        cells = [cell for cell in row if cell and (not cell[0].isdigit() or (given and plain(cell) in given))]
        count = sum(plain(cell) in given or self._is_known(cell) for cell in cells)
        if count and self.timed:
            count += count_times(row)
        try:
            found = self.match(row) if count else {}
        except UnreadableError:
            return False, count
        has_time = any(name in found or name in self.constants for name in (*CLOCKS, "date"))
        complete = bool(count) and has_time and sum(map(bool, row)) > 1 if self.timed else not self.missing(found)
        return complete, count if complete or not any(map(_DATE.match, row)) else 0  # MW may be a cell of data

    def _is_known(self, header: str) -> bool:
        return not self._known.isdisjoint((*spellings_of(header), *spellings_of(header, True))) or is_vague_time(header)

    def missing(self, found: Collection[str]) -> list[str]:
        return [name for name in self.required if name not in found and name not in self.constants]

    def match(self, headers: Sequence[str]) -> dict[str, int]:
        """Returns the position of each column found. One that is made of several has that of the first."""
        if (key := tuple(headers)) not in self._matched:
            self._matched[key] = self._match(headers)
        return self._matched[key]

    def _match(self, headers: Sequence[str]) -> dict[str, int]:
        found = {name: position(headers, _listed(header)[0]) for name, header in self._columns_told(headers).items()}
        found |= {name: position(headers, template.headers[0]) for name, template in self.templates.items()}
        taken = {*found.values(), *self.parts(headers), *self.ignored(headers)}
        told_time = any(name in found for name in CLOCKS)
        for name in self.names:
            if name in found or name in self.constants or (told_time and name in CLOCKS):
                continue
            if name == "date" and self.ignores_the_rest and not found.keys().isdisjoint(DATED_CLOCKS):
                continue
            free = [at for at in range(len(headers)) if at not in taken]
            if (at := self._best(name, headers, free)) is not None:
                found[name] = at
                taken.add(at)
        left = [at for at, header in enumerate(headers) if at not in taken and header.strip()]
        if self.table.is_series and self.missing(found) == ["mw"]:
            found |= self._lone_measurement(headers, left)
        if told_time:
            found |= self._other_end(headers, found, left)
        for name in ("start", "end"):
            if f"{name}_clock" in found and name not in found:
                found[name] = found.pop(f"{name}_clock")
        return found

    def _columns_told(self, headers: Sequence[str]) -> Columns:
        """Returns the source's `columns`, less an RA flag that it names as a repeat of a header which comes only once.

        MISO's posting has a second set of flags, the annual ones, only once the year is over.
        """
        told = self.source.columns
        repeat = NTH.fullmatch(str(told.get("annual", "")))
        if repeat and len(_alike(headers, repeat[1])) == 1 == int(repeat[2]) - 1:
            return {name: header for name, header in told.items() if name != "annual"}
        return told

    def _lone_measurement(self, headers: Sequence[str], left: list[int]) -> dict[str, int]:
        """Finds `mw` as the only column `left` that has a unit, provided that nothing else could be the reading."""
        measured = [at for at in left if units_in(f"({headers[at]})")]
        if len(measured) != 1 or other_quantity(self.table.name, header := headers[measured[0]]):
            return {}
        return {"mw": measured[0]} if left == measured or plain(without_units(f"({header})")) in METERED else {}

    def _other_end(self, headers: Sequence[str], found: dict[str, int], left: list[int]) -> dict[str, int]:
        """Finds the intervals' end where a source names only their start, or the reverse, since it gives their length.

        It must be in the same time zone, so that the two can be compared.
        """
        for told, other in (("interval_start", "interval_end"), ("interval_end", "interval_start")):
            if told in found and other not in found:
                timezones = timezones_in(headers[found[told]])
                alike = [at for at in left if timezones_in(headers[at]) == timezones]
                if len(ends := [at for at in alike if self.is_spelt_as(headers[at], other)]) == 1:
                    return {other: ends[0]}
        return {}

    def _best(self, name: str, headers: Sequence[str], free: list[int]) -> int | None:
        """Returns the position of the `free` header that best matches a column, or None if none does.

        The column's own name beats a synonym. Two synonyms are refused as ambiguous, except for the resource.
        """
        ranked = [(rank, at) for at in free if (rank := self._rank(name, headers[at])) is not None]
        best = min(ranked, default=(0, 0))[0]
        rivals = [at for rank, at in ranked if rank == best or (best > 1 and name != "resource")]
        if len(rivals) > 1:
            names = references(headers)
            choices = [names[at] for at in rivals]
            fix = f"choose the right one with columns, as in {option('columns', {name: choices[0]})}"
            raise UnreadableError(f"{' and '.join(map(repr, choices))} could each be {name}; {fix}")
        return rivals[0] if rivals else None

    def _rank(self, name: str, header: str) -> int | None:
        """Returns the place of a header among a column's names, or None if it is not one or contradicts it."""
        spellings, is_typed = self._spellings[name], self.is_typed(name)
        forms = spellings_of(header, self.is_dated(name))[: 3 if is_typed else 2]
        known = next((form for form in forms if form in spellings), None)
        if known is None or (forms[0] == "datehe" and name != "date_hour_ending"):
            return None
        units = units_in(header)
        if name == "mw":
            is_share_out = PERCENT in units and self.table is input_tables.OUTAGES
            contradicts = is_share_out or bool(other_quantity(self.table.name, header))
        elif name in ("lost_mw", "lost_share"):  # they share their synonyms, so only a unit tells them apart
            contradicts = known != spellings[0] and (not units or (PERCENT in units) != (name == "lost_share"))
        else:  # Outage (MW) is not an outage's number
            contradicts = not is_typed and name != "uom" and any(map(is_known, units))
        return None if contradicts else spellings.index(known)

    def parts(self, headers: Sequence[str]) -> list[int]:
        """Returns the positions of the columns from which the source builds others, or over which it sums."""
        return [position(headers, header) for header in self._parts]

    def name_parts(self, headers: Sequence[str]) -> list[int]:
        """Returns the positions of the columns that the source joins to make a resource's name."""
        return [position(headers, header) for header in _listed(self.source.columns.get("resource", []))]

    def ignored(self, headers: Sequence[str]) -> list[int]:
        """Returns the positions of the columns that the source names in `ignore`, where * stands for any text.

        A * alone names none. A column that another of its options names is not ignored.
        """
        if not (names := [each.strip() for each in self.source.ignore if not EVERY_COLUMN.fullmatch(each)]):
            return []
        patterns = (".*".join(map(re.escape, name.split("*"))) for name in names)
        pattern = re.compile("|".join(patterns), re.IGNORECASE | re.DOTALL)
        told = [header for each in self._columns_told(headers).values() for header in _listed(each)]
        named = {position(headers, header) for header in (*told, *self._parts, *self.source.where, *self.source.drop)}
        return [
            at
            for at, (header, name) in enumerate(zip(headers, references(headers), strict=True))
            if at not in named and (pattern.fullmatch(header.strip()) or pattern.fullmatch(name))
        ]


def position(headers: Sequence[str], wanted: str) -> int:
    """Returns the position of a column that a source names. Wind#2 is the second column called Wind."""
    matches = [at for at, header in enumerate(headers) if header.strip() == wanted.strip()]
    if not matches and (nth := NTH.fullmatch(wanted)):
        matches = _alike(headers, nth[1])[int(nth[2]) - 1 :][:1]
    matches = matches or _alike(headers, wanted)
    if len(matches) > 1:
        names = references(headers)
        choices = ", or ".join(f'"{names[at]}" for column {at + 1}' for at in matches[:10])
        raise UnreadableError(f"it has {len(matches)} columns called {wanted!r}; in columns, write {choices}")
    if not matches:
        listed = ", ".join(repr(header) for header in headers[:20] if header)
        raise UnreadableError(f"its [[source]] needs one column {wanted!r}, and it has 0: {listed}")
    return matches[0]


def references(headers: Sequence[str]) -> list[str]:
    """Returns the name that a source would use for each column, such as Wind, or Wind#2 if the header is repeated."""
    trimmed = [header.strip() for header in headers]
    counts, seen, names = Counter(trimmed), Counter[str](), []
    for header in trimmed:
        seen[plain(header)] += 1
        names.append(header if header and counts[header] == 1 else f"{header}#{seen[plain(header)]}")
    return names


def _alike(headers: Sequence[str], wanted: str) -> list[int]:
    return [at for at, header in enumerate(headers) if plain(header) == plain(wanted)]


def _listed(headers: str | list[str]) -> list[str]:
    return [headers] if isinstance(headers, str) else headers
