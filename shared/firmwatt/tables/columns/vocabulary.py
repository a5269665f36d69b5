"""Works out which column of a file is which."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from firmwatt.events import schemas
from firmwatt.settings import Source
from firmwatt.tables.findings import UnreadableError
from firmwatt.tables.spec import Table, plain

CLOCKS = ("interval_start", "interval_end", "date_hour_ending", "hour_ending", "hour_beginning")
TIME_PARTS = (*CLOCKS, "date", "timezone", "repeated_hour", "interval_minutes")
VAGUE_TIMES = {"time", "timestamp", "datetime", "hour", "hr", "interval", "period", "localtime", "ts"}
DAY_ROW_HOUR = re.compile(r"(?:he|hour[ _]?ending)[ _-]?(\d{1,2}(?::00)? ?(?:\*|x|dst)?)", re.IGNORECASE)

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
    "curtailment metered unavailable cushion supplycushion",
    "uom": "unit units unitofmeasure",
    "type": "resourcetype eventtype",
    "rmax_mw": "rmax registeredmax registeredmaximum nameplate",
    "participant": "marketparticipant owner mp",
    "zone": "lrz localresourcezone",
    "region": "county",
    "in_service": "inservicedate cod commercialoperationdate",
    "retired": "retirementdate retireddate",
    "effective_from": "effectivedate",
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
}
_QUALIFIER = re.compile(r"\(.*?\)|\[.*?\]|%|[ _-](?:[mkg]wh?|pct|percent|utc|gmt|[ecmp][sdp]t)$")
_ZONE_WORD = re.compile(r"(?<![a-z])(utc|gmt|[ecmp][sdp]t)([+-]\d\d?(?::\d\d)?)?(?![a-z])", re.IGNORECASE)
_UNIT_WORD = re.compile(r"(?<![a-z])([mkg]wh?)(?![a-z])", re.IGNORECASE)


@lru_cache(maxsize=65536)
def bare(header: str) -> str:
    """The header without its unit or zone."""
    return plain(_QUALIFIER.sub("", unicodedata.normalize("NFKC", header).strip().lower()))


def unit_in(header: str) -> str | None:
    units = _UNIT_WORD.findall(header)
    return units[-1].lower() if units else None


def zone_in(header: str) -> str | None:
    found = _ZONE_WORD.search(header)
    return found[0].upper() if found else None


def is_percent(header: str) -> bool:
    return bool(re.search(r"%|pct|percent", header.lower()))


class Vocabulary:
    """The columns that one table may have, and their names in one source."""

    def __init__(self, table: Table, source: Source) -> None:
        self.table, self.source = table, source
        self.timed = table.is_series or "interval_start" in table.columns
        own = ["mw", "revision"] if table.is_series else [name for name in table.columns if name != "interval_start"]
        self.required = ["resource"] * table.per_resource
        self.required += ["mw"] if table.is_series else [name for name in own if "default" not in table.columns[name]]
        self.names = ["resource"] * table.per_resource + own + [*TIME_PARTS, "uom"] * self.timed
        self.names += ["start_clock", "end_clock"] * ("start" in own) + ["utility"] * table.name.startswith("gads")
        self.constants = {name: str(value) for name, value in source.constants.items()}
        if source.resource:
            self.constants["resource"] = source.resource
        self._spellings = {name: [plain(name), bare(name), *SYNONYMS.get(name, "").split()] for name in self.names}
        self._known = {spelling for spellings in self._spellings.values() for spelling in spellings}

    def check_source(self) -> None:
        for name in (*self.source.columns, *self.constants):
            if name not in self.names:
                raise UnreadableError(
                    f"its [[source]] names a column {name!r} that {self.table.name} lacks{self.hint(name)}"
                )

    def hint(self, header: str) -> str:
        close = difflib.get_close_matches(header.lower(), self.names, n=1, cutoff=0.7)
        return f"; did you mean {close[0]}?" if close else ""

    def is_typed(self, name: str) -> bool:
        """Whether the column holds numbers or times."""
        if name in (*CLOCKS, "date", "mw"):
            return True
        field = None if self.table.is_series else self.table.columns.get(name)
        return field is not None and ("min" in field or "format" in field or schemas.is_time(field))

    def score(self, row: Sequence[str]) -> tuple[bool, int]:
        """Whether a row names all that the table needs, and how many of its cells are known names."""
        given = {plain(header) for header in self.source.columns.values()}
        cells = [cell for cell in row if cell and (not cell[0].isdigit() or (given and plain(cell) in given))]
        count = sum(plain(cell) in given or plain(cell) in self._known or bare(cell) in self._known for cell in cells)
        count += sum(bare(cell) in VAGUE_TIMES or bool(DAY_ROW_HOUR.fullmatch(cell.strip())) for cell in cells)
        try:
            found = self.match(row) if count else {}
        except UnreadableError:
            return False, count
        has_time = any(name in found for name in (*CLOCKS, "date"))
        complete = has_time and sum(map(bool, row)) > 1 if self.timed else not self.missing(found)
        return complete, count

    def missing(self, found: dict[str, int]) -> list[str]:
        return [name for name in self.required if name not in found and name not in self.constants]

    def match(self, headers: Sequence[str]) -> dict[str, int]:
        """The position of each column that is found."""
        found = {name: self.position(headers, header) for name, header in self.source.columns.items()}
        told_time = any(name in found for name in CLOCKS)
        for name, spellings in self._spellings.items():
            if name in found or name in self.constants or (told_time and name in CLOCKS):
                continue
            ranked = [
                (spellings.index(plain(header) if plain(header) in spellings else bare(header)), at)
                for at, header in enumerate(headers)
                if at not in found.values() and (plain(header) in spellings or bare(header) in spellings)
                if name == "date_hour_ending" or plain(header) != "datehe"
            ]
            best = min(ranked, default=(0, 0))[0]
            rivals = [at for rank, at in ranked if rank == best or (best > 1 and name != "resource")]
            if len(rivals) > 1:
                names = " and ".join(repr(headers[at]) for at in rivals)
                raise UnreadableError(
                    f"{names} could each be {name}; remove one, or choose with columns in a [[source]]"
                )
            if rivals:
                found[name] = rivals[0]
        for name in ("start", "end"):
            if f"{name}_clock" in found and name not in found:
                found[name] = found.pop(f"{name}_clock")
        return found

    @staticmethod
    def position(headers: Sequence[str], wanted: str) -> int:
        matches = [at for at, header in enumerate(headers) if header.strip() == wanted.strip()]
        matches = matches or [at for at, header in enumerate(headers) if plain(header) == plain(wanted)]
        if len(matches) != 1:
            listed = ", ".join(repr(header) for header in headers[:20] if header)
            raise UnreadableError(f"its [[source]] needs one column {wanted!r}, and it has {len(matches)}: {listed}")
        return matches[0]
