"""Lists the names that a table's columns go by, and matches a file's headers to them."""

import difflib
import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from firmwatt.events import input_tables, schemas
from firmwatt.events.table import AnyTable
from firmwatt.settings import Source
from firmwatt.tables.columns.across import count_times
from firmwatt.tables.columns.timezone_words import without_timezones
from firmwatt.tables.columns.unit_words import BRACKETED, units_in, without_units, words_of
from firmwatt.tables.findings import UnreadableError, option
from firmwatt.tables.validation import plain

CLOCKS = ("interval_start", "interval_end", "date_hour_ending", "hour_ending", "hour_beginning")
TIME_PARTS = (*CLOCKS, "date", "timezone", "repeated_hour", "interval_minutes", "interval_number")
SERIES_COLUMNS = ("mw", "revision", "deleted")
VAGUE_TIMES = {"time", "timestamp", "datetime", "hour", "hr", "interval", "period", "localtime", "ts"}
METERED = {"", "net", "ac", "actual", "netgen", "netgeneration", "netoutput", "activepower"}  # with a unit, as NetMWh
NTH = re.compile(r"(.*?) ?#([1-9]\d{0,3})")

# Other names for a column, spelt without case, spaces or punctuation. Of two for a resource, the earlier is used.
SYNONYMS = {
    "resource": "resourcename resourceid cpnode cpnodename node asset generator unitname unitid unitcode unit",
    "interval_start": "intervalbeginning intervalbegin intervalstarting intervalstarttime periodstart start starttime "
    "datetimebeginning datetimestart startdatetime hourstart hourstarting begin",
    "interval_end": "intervalending intervalendtime periodend end endtime datetimeend datetimeending enddatetime",
    "date_hour_ending": "datehe",
    "hour_ending": "he hourend hrend localhourend",
    "hour_beginning": "hb hourbegin",
    "date": "day marketday marketdate operatingday operatingdate deliverydate tradedate localday",
    "timezone": "tz utcoffset",
    "repeated_hour": "repeatedhourflag dstflag dst isdst",
    "mw": "mwh kw kwh value output generation gen load demand reading power energy forecast offer offered curtailed "
    "curtailment metered unavailable cushion supplycushion available availability emergencymax",
    "available_flag": "unitavailableflag availabilityflag isavailable",
    "uom": "unit units unitofmeasure unitofmeasurement",
    "type": "resourcetype eventtype",
    "rmax_mw": "rmax registeredmax registeredmaximum nameplate",
    "participant": "marketparticipant owner mp",
    "zone": "lrz localresourcezone",
    "region": "county",
    "in_service": "inservicedate cod commercialoperationdate",
    "retired": "retirementdate retireddate",
    "effective_from": "effectivedate",
    "gvtc_mw": "gvtcsummer summergvtc",
    "gvtc_fall_mw": "fallgvtc",
    "gvtc_winter_mw": "wintergvtc",
    "gvtc_spring_mw": "springgvtc",
    "ucap_mw": "sac",
    "firm_tsr_mw": "tsr",
    "unit_class": "class",
    "behind_meter": "btm btmg behindthemeter",
    "zrc": "zrcs committedzrc committedzrcs",
    "planning_year": "py",
    "submitted_at": "submitted submittime",
    "approved_at": "approved",
    "outage": "outageid ticket",
    "revision": "rev revisioncode reportrevisioncode",
    "utility": "utilitycode utilityid utilitycompanycode",
    "year": "reportyear eventyear",
    "month": "reportperiod reportmonth period",
    "ndc_mw": "netdependablecapacity",
    "service_hours": "sh unitservicehours",
    "reserve_shutdown_hours": "rsh",
    "synchronous_hours": "synchronouscondensinghours synchhours condensinghours",
    "attempted_starts": "attemptedunitstarts",
    "actual_starts": "actualunitstarts",
    "event": "eventnumber eventno eventid",
    "start": "startofevent eventstart startdatetime startdate",
    "end": "endofevent eventend enddatetime enddate",
    "start_clock": "starttime",
    "end_clock": "endtime",
    "available_mw": "netavailablecapacity nac",
    "cause_code": "systemcomponentcausecode primarycausecode cause",
    "dominant": "dominantderate dominantderating dominantderatingcode dominantderatecode",
    "lse": "loadservingentity",
    "lba": "localbalancingauthority balancingauthority",
    "prmr_mw": "planningreservemarginrequirement",
    "lcr_mw": "localclearingrequirement",
    "cil_mw": "capacityimportlimit importlimit",
    "cel_mw": "capacityexportlimit exportlimit",
    "cone": "costofnewentry",
    "acp": "auctionclearingprice clearingprice",
    "entry": "entryid",
    "station_mw": "stationservice",
    "process_mw": "processload",
    "max_calls": "maxinterruptions",
    "rsg_rate": "rsg",
    "edr_penalised": "edrpenalized",
}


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
        self.required = ["resource"] if table.per_resource else []
        self.required += ["mw"] if table.is_series else [name for name in own if "default" not in table.columns[name]]
        self.names = ["resource", *own] if table.per_resource else [*own]
        if self.timed:
            self.names += [*TIME_PARTS, "uom"]
        if "start" in own:
            self.names += ["start_clock", "end_clock"]
        if table.is_gads:
            self.names.append("utility")
        if table is input_tables.OFFERS:
            self.names.append("available_flag")
        self.constants = {name: str(value) for name, value in source.constants.items()}
        if source.resource:
            self.constants["resource"] = source.resource
        self._spellings = {
            name: [plain(name), plain(name.removesuffix("_mwh").removesuffix("_mw")), *SYNONYMS.get(name, "").split()]
            for name in self.names
        }
        self.named = [header for each in source.columns.values() for header in _listed(each)]
        self.named += [*source.where, *source.drop, *source.sum_over]
        self._known = {spelling for spellings in self._spellings.values() for spelling in spellings}
        self._matched: dict[tuple[str, ...], dict[str, int]] = {}

    def check_source(self) -> None:
        """Refuses a source that names a column which the table lacks, or that sums a table which has no readings."""
        for name in (*self.source.columns, *self.constants):
            if name not in self.names:
                raise UnreadableError(
                    f"its [[source]] names a column {name!r} that {self.table.name} lacks{self.hint(name)}"
                )

        if self.source.sum_over and not self.table.is_series:
            raise UnreadableError(f"sum_over adds up readings, and {self.table.name} has none")

    def hint(self, header: str) -> str:
        close = self.closest(header, self.names)
        return f"; did you mean {close}?" if close else ""

    def closest(self, header: str, names: Sequence[str]) -> str | None:
        """Returns the one of `names` that the header misspells, or has as one of its words."""
        close = difflib.get_close_matches(header.lower(), names, n=1, cutoff=0.7)
        words = set(words_of(header))
        close += [name for name in names if name != "mw" and self._spellings[name][1] in words]
        return close[0] if close else None

    def is_dated(self, name: str) -> bool:
        """Returns whether the column holds dates or times."""
        field = None if self.table.is_series else self.table.columns.get(name)
        if field is None:
            return name in (*CLOCKS, "date", "start_clock", "end_clock")
        return "format" in field or schemas.is_time(field)

    def is_numeric(self, name: str) -> bool:
        return name == "mw" or (not self.table.is_series and "min" in self.table.columns.get(name, ()))

    def is_typed(self, name: str) -> bool:
        return self.is_numeric(name) or self.is_dated(name)

    def score(self, row: Sequence[str]) -> tuple[bool, int]:
        """Returns whether a row names all that the table needs, and how many of its cells are known names."""
        given = {plain(header) for header in self.named} | {plain(NTH.sub(r"\1", header)) for header in self.named}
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
        return complete, count

    def _is_known(self, header: str) -> bool:
        return not self._known.isdisjoint((*spellings_of(header), *spellings_of(header, True))) or is_vague_time(header)

    def missing(self, found: Collection[str]) -> list[str]:
        return [name for name in self.required if name not in found and name not in self.constants]

    def match(self, headers: Sequence[str]) -> dict[str, int]:
        """Returns the position of each column found. A resource name of several columns has that of the first."""
        if (key := tuple(headers)) not in self._matched:
            self._matched[key] = self._match(headers)
        return self._matched[key]

    def _match(self, headers: Sequence[str]) -> dict[str, int]:
        found = {name: position(headers, _listed(header)[0]) for name, header in self.source.columns.items()}
        spoken_for = [*self.name_parts(headers), *(position(headers, header) for header in self.source.sum_over)]
        taken = {*found.values(), *spoken_for, *self.ignored(headers)}
        told_time = any(name in found for name in CLOCKS)
        for name in self.names:
            if name in found or name in self.constants or (told_time and name in CLOCKS):
                continue
            free = [at for at in range(len(headers)) if at not in taken]
            if (at := self._best(name, headers, free)) is not None:
                found[name] = at
                taken.add(at)
        if self.table.is_series and self.missing(found) == ["mw"]:
            left = [at for at, header in enumerate(headers) if at not in taken and header.strip()]
            measured = [at for at in left if units_in(f"({headers[at]})")]
            if len(measured) == 1 and (
                left == measured or plain(without_units(f"({headers[measured[0]]})")) in METERED
            ):
                found["mw"] = measured[0]
        for name in ("start", "end"):
            if f"{name}_clock" in found and name not in found:
                found[name] = found.pop(f"{name}_clock")
        return found

    def _best(self, name: str, headers: Sequence[str], free: list[int]) -> int | None:
        """Returns the position of the `free` header that best matches a column, or None if none does.

        The column's own name beats a synonym. Two synonyms are refused as ambiguous, except for the resource.
        """
        spellings, dated, typed = self._spellings[name], self.is_dated(name), self.is_typed(name)
        ranked = []
        for at in free:
            forms = spellings_of(headers[at], dated)[: 3 if typed else 2]
            known = next((form for form in forms if form in spellings), None)
            if known and (name == "date_hour_ending" or forms[0] != "datehe"):
                ranked.append((spellings.index(known), at))
        best = min(ranked, default=(0, 0))[0]
        rivals = [at for rank, at in ranked if rank == best or (best > 1 and name != "resource")]
        if len(rivals) > 1:
            choices = [reference(headers, at) for at in rivals]
            fix = f"choose the right one with columns, as in {option('columns', {name: choices[0]})}"
            raise UnreadableError(f"{' and '.join(map(repr, choices))} could each be {name}; {fix}")
        return rivals[0] if rivals else None

    def name_parts(self, headers: Sequence[str]) -> list[int]:
        """Returns the positions of the columns that the source joins to make a resource's name."""
        return [position(headers, header) for header in _listed(self.source.columns.get("resource", []))]

    def ignored(self, headers: Sequence[str]) -> list[int]:
        """Returns the positions of the columns that the source ignores, where * stands for any text.

        A column that another of its options names is not ignored.
        """
        if not self.source.ignore:
            return []
        patterns = (".*".join(map(re.escape, each.strip().split("*"))) for each in self.source.ignore)
        pattern = re.compile("|".join(patterns), re.IGNORECASE | re.DOTALL)
        named = {position(headers, header) for header in self.named}
        return [
            at
            for at, header in enumerate(headers)
            if at not in named and (pattern.fullmatch(header.strip()) or pattern.fullmatch(reference(headers, at)))
        ]


def position(headers: Sequence[str], wanted: str) -> int:
    """Returns the position of a column that a source names. Wind#2 is the second column called Wind."""
    matches = [at for at, header in enumerate(headers) if header.strip() == wanted.strip()]
    if not matches and (nth := NTH.fullmatch(wanted)):
        matches = _alike(headers, nth[1])[int(nth[2]) - 1 :][:1]
    matches = matches or _alike(headers, wanted)
    if len(matches) > 1:
        choices = ", or ".join(f'"{reference(headers, at)}" for column {at + 1}' for at in matches[:10])
        raise UnreadableError(f"it has {len(matches)} columns called {wanted!r}; in columns, write {choices}")
    if not matches:
        listed = ", ".join(repr(header) for header in headers[:20] if header)
        raise UnreadableError(f"its [[source]] needs one column {wanted!r}, and it has 0: {listed}")
    return matches[0]


def reference(headers: Sequence[str], at: int) -> str:
    """Returns the name that a source would use for this column, such as Wind, or Wind#2 if the header is repeated."""
    header = headers[at].strip()
    if header and sum(other.strip() == header for other in headers) == 1:
        return header
    return f"{header}#{_alike(headers, header).index(at) + 1}"


def _alike(headers: Sequence[str], wanted: str) -> list[int]:
    return [at for at, header in enumerate(headers) if plain(header) == plain(wanted)]


def _listed(headers: str | list[str]) -> list[str]:
    return [headers] if isinstance(headers, str) else headers
