"""What each input table holds and what makes its rows valid. Columns and their ranges come from the Avro schemas."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property, lru_cache, partial
from operator import itemgetter
from typing import Any

import numpy as np

from firmwatt.events import schemas, series
from firmwatt.events.columns import Cells, RowColumns
from firmwatt.events.schemas import Record
from firmwatt.events.sizes import MAX_TEXT
from firmwatt.events.topics import SUBMITTED, TOPICS, AnyTopic
from firmwatt.events.wire import InvalidEventError
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, INTERVAL_MINUTES, Flags, Floats, Ints, year_of
from firmwatt.rules.gads import DERATINGS
from firmwatt.rules.market.row_checks import ROW_CHECKS, Fault
from firmwatt.rules.market.rows import EVERY_YEAR, SUBJECTS
from firmwatt.rules.must_offer import outage_id
from firmwatt.rules.qualification.deferrals import year_deferred

FIRST_YEAR, LAST_YEAR = 1971, 2099
EARLIEST_MS, LATEST_MS = 365 * DAY_MS, 47482 * DAY_MS
EARLIEST_DATE = "1880-01-01"  # a plant may be far older than its data
MAX_MW = 1_000_000
EVENT_ROWS = 4000  # with MAX_TEXT, half as many again still fit in one Kafka message
MARKET_ROWS = 1000  # their rows have several names each
MAX_RUN_MINUTES = 32 * 24 * 60
CONTROL = re.compile("[\x00-\x1f\x7f\ufffd]")


@dataclass(frozen=True)
class Table:
    """`key` identifies a row within its resource; `period` groups the rows that travel together.

    A table with a `stamp` column keeps several versions of one `subject`, such as an hour's offer, each from its time.
    A bulky one travels in columns, from which `periods_in` finds each row's period.
    """

    name: str
    key_columns: tuple[str, ...] = ()
    period: Callable[[Record], int] = lambda _: 0
    special_subject: Callable[[Any], object] | None = None
    stamp: str = ""
    per_resource: bool = True
    most_rows: int | None = EVENT_ROWS  # in a period
    signed: bool = False  # a series that may be negative
    sparse: bool = False  # a series that lists only the intervals that are not 0
    additive: bool = False  # two equal rows may be two things, whose MW should both count
    periods_in: Callable[[Mapping[str, Cells]], Floats] | None = None

    @cached_property
    def subject(self) -> Callable[[Record], object]:
        return self.special_subject or itemgetter(*self.key_columns)

    @cached_property
    def key(self) -> Callable[[Record], object]:
        subject, stamp = self.subject, self.stamp
        return (lambda row: (subject(row), row[stamp], row["logged_at"])) if stamp else subject

    @property
    def key_name(self) -> str:
        return ", ".join(["resource"] * self.per_resource + [*self.key_columns, *filter(None, [self.stamp])])

    @cached_property
    def submitted(self) -> AnyTopic:
        return SUBMITTED[self.name]

    @cached_property
    def facts(self) -> AnyTopic:
        return TOPICS[self.name]

    @cached_property
    def is_series(self) -> bool:
        return self.submitted.schema_name == "ReadingsSubmitted"

    @cached_property
    def columns(self) -> dict[str, Record]:
        """The Avro field of each column of a row."""
        rows = next(field for field in self.submitted.schema["fields"] if field["name"] == "rows")
        return {field["name"]: field for field in rows["type"]["items"]["fields"]}

    def periods(self, record: Mapping[str, Any]) -> set[int]:
        """Those that a submitted event reaches into. A series' periods are its blocks."""
        if not self.is_series:
            rows = record["rows"]
            return (
                {rows.period}
                if isinstance(rows, RowColumns) and rows.period is not None
                else set(map(self.period, rows))
            )
        first = record["interval_start"] // 60_000
        last = first + series.length(record["mw"]) * record["interval_minutes"] - 1
        return set(series.blocks_of(first // 60, last // 60 + 1))

    def means(self, slots: Floats) -> Floats:
        """The mean of each row of equal slots; NaN if all are empty. Equal readings give exactly their value.

        An empty slot is left out, or in a sparse series counts as 0.
        """
        known = ~np.isnan(slots)
        filled = np.where(known, slots, 0.0)
        counted = filled if self.sparse else slots
        low, high = np.fmin.reduce(counted, axis=1), np.fmax.reduce(counted, axis=1)
        means = filled.sum(axis=1) / (slots.shape[1] if self.sparse else np.maximum(1, known.sum(axis=1)))
        return np.where(known.any(axis=1), np.where(low == high, low, means), np.nan)


def _event_year(row: Record) -> int:
    return row["year"] or year_of(row["start"] // HOUR_MS, "UTC")


def _utc_day(row: Record) -> int:
    return int(row["interval_start"] // DAY_MS)


def _utc_days(cells: Mapping[str, Cells]) -> Floats:
    return np.asarray(np.floor(cells["interval_start"].array / DAY_MS))


def _its_day(row: Record) -> int:
    return (date.fromisoformat(row["date"]) - date(1970, 1, 1)).days


def _its_year(row: Record) -> int:
    return int(row["planning_year"] or EVERY_YEAR)


def _hourly(name: str, *key_columns: str) -> Table:
    return Table(name, key_columns, _utc_day, stamp="submitted_at", most_rows=None, periods_in=_utc_days)


def _market(name: str, *, per_resource: bool = False, additive: bool = False) -> Table:
    """A table whose rows may each be for one planning year or season."""
    columns = (*SUBJECTS[name], "planning_year", "season")
    return Table(name, columns, _its_year, per_resource=per_resource, most_rows=MARKET_ROWS, additive=additive)


TABLES = {
    table.name: table
    for table in (
        Table("resources", ("effective_from",), most_rows=1000, additive=True),
        Table("class_averages", ("unit_class",), per_resource=False),
        Table("load", per_resource=False),
        Table("load_forecast", per_resource=False),
        Table("meter", signed=True),
        Table("curtailment", sparse=True),
        Table("gads_performance", ("year", "month"), periods_in=lambda cells: np.zeros(len(cells["year"].array))),
        Table(
            "gads_events",
            ("year", "event"),
            _event_year,
            lambda row: (_event_year(row), row["event"]),
            periods_in=lambda cells: cells["year"].array,
        ),
        _hourly("offers", "market", "interval_start"),
        _hourly("forecasts", "interval_start"),
        Table("outages", ("outage number or, without one, start",), special_subject=outage_id, stamp="approved_at"),
        Table("commitments", ("planning_year", "season", "start", "end"), itemgetter("planning_year"), additive=True),
        Table("emergencies", ("start",), per_resource=False),
        Table("ercot_capacity", ("category", "season")),
        Table("supply_cushion", per_resource=False, signed=True),
        Table("availability", signed=True),
        Table("published_peak_hours", ("interval_start", "season"), per_resource=False),
        Table(
            "market_parameters",
            ("planning_year", "season", "unit_class"),
            itemgetter("planning_year"),
            per_resource=False,
            most_rows=1000,
        ),
        Table("official_credits", ("planning_year", "season"), itemgetter("planning_year")),
        Table("ra_hours", ("interval_start", "region"), _utc_day, per_resource=False),
        Table("exemptions", ("start", "tier")),
        Table("suspensions", ("start",)),
        Table("gvtc_tests", ("start",)),
        Table("deferrals", ("planning_year", "notified"), special_subject=partial(year_deferred, timezone="UTC")),
        Table("lmr_calls", ("interval_start",), _utc_day),
        _market("zones"),
        _market("regional_limits"),
        _market("peak_forecasts"),
        _market("losses"),
        _market("responsibility", additive=True),
        replace(_market("peak_contributions"), period=_its_day),
        _market("load_switches", additive=True),
        _market("zrc_entries", per_resource=True),
        _market("zrc_offers", per_resource=True, additive=True),
        _market("hedges", additive=True),
        _market("auction_prices"),
    )
}


@lru_cache(maxsize=65536)
def plain(name: str) -> str:
    """A name without its case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


@cache
def table_of(topic: AnyTopic) -> Table:
    return TABLES[topic.name.removeprefix("submitted.")]


def reading_times(run: Record) -> Ints:
    """The start of each interval of a submitted run that has a reading, in milliseconds."""
    given = np.flatnonzero(~np.isnan(series.unpack(run["mw"])))
    return np.asarray(run["interval_start"] + given * run["interval_minutes"] * 60_000, np.int64)


def row_fault(table: Table, row: Record) -> Fault | None:
    """A contradiction between a row's cells."""
    if row.get("deleted"):
        return None
    if row.get("end") is not None and row["start"] is not None and row["end"] < row["start"]:
        return "end", "it ends before it starts; correct one of the two times"
    if check := ROW_CHECKS.get(table.name):
        return check(row)
    if table.name == "gads_events":
        if row["type"] in DERATINGS and row["available_mw"] is None:
            return "available_mw", f"a {row['type']} derating needs the MW that stayed available"
    elif table.name == "gads_performance":
        if row["actual_starts"] > row["attempted_starts"]:
            return "actual_starts", "there are more actual starts than attempted starts; are the columns swapped?"
    elif row.get("retired") and row["in_service"] and row["retired"] < row["in_service"]:
        return "retired", "it retires before it enters service; correct one of the two dates"
    return None


def may_be_faulty(table: Table, cells: Mapping[str, Cells]) -> Flags:
    """The rows that are worth giving to `row_fault`: of a bulky table, only those that it may refuse."""
    if table.name == "gads_events":
        lacks_mw = cells["type"].is_among(DERATINGS) & cells["available_mw"].is_null()
        return np.asarray((cells["end"].array < cells["start"].array) | lacks_mw)
    if table.name == "gads_performance":
        return np.asarray(cells["actual_starts"].array > cells["attempted_starts"].array)
    return np.full(len(cells["deleted"].array), table.name not in ("offers", "forecasts"))


@lru_cache(maxsize=4096)
def text_fault(text: str) -> str | None:
    if len(text.encode(errors="replace")) > MAX_TEXT:
        return f"is longer than {MAX_TEXT} bytes"
    if CONTROL.search(text):
        return "holds a control or undecodable character"
    return None if text and text == text.strip() else "is empty, or has a space at one end"


def time_fault(ms: int) -> str | None:
    return None if EARLIEST_MS <= ms < LATEST_MS else f"is outside the years {FIRST_YEAR} to {LAST_YEAR}"


def check_submitted(table: Table, record: Record) -> None:
    """Raises InvalidEventError for an event that did not come through the file reader and breaks its rules."""
    for column, fault in _faults(table, record):
        raise InvalidEventError(f"{column}: {fault}")


def _faults(table: Table, record: Record) -> Iterator[Fault]:
    if table.per_resource and (fault := text_fault(record["resource"])):
        yield "resource", fault
    if not table.per_resource and record.get("resource"):
        yield "resource", f"must be empty, as {table.name} is system-wide"
    if record["at"] is not None and (fault := time_fault(record["at"])):
        yield "at", fault
    if len(record["cause"]) > 10 or any(map(text_fault, record["cause"])):
        yield "cause", f"takes at most 10 ids of at most {MAX_TEXT} bytes"
    yield from _reading_faults(table, record) if table.is_series else _row_faults(table, record)


def _reading_faults(table: Table, record: Record) -> Iterator[Fault]:
    minutes, start = record["interval_minutes"], record["interval_start"]
    if minutes not in INTERVAL_MINUTES:
        yield "interval_minutes", "must divide the hour, as 5, 10, 15 and 60 do"
    if start % (minutes * 60_000):
        yield "interval_start", f"is not on a {minutes}-minute boundary"
    if fault := time_fault(start):
        yield "interval_start", fault
    if record["revision"] < 0:
        yield "revision", "must not be negative"
    if isinstance(record["mw"], bytes) and len(record["mw"]) % 8:
        yield "mw", "is not a whole number of eight-byte doubles"
    values, least = series.unpack(record["mw"]), -MAX_MW if table.signed else 0
    if len(values) * minutes > MAX_RUN_MINUTES:
        yield "mw", "covers more than 32 days; split it"
    if series.is_ordinary(record["mw"], table.signed):
        return
    extremes = values.tolist() if len(values) < 3 else [np.fmin.reduce(values), np.fmax.reduce(values)]
    if any(mw < least or mw > MAX_MW for mw in extremes):
        yield "mw", f"must be between {least:,} and {MAX_MW:,}"


def _row_faults(table: Table, record: Record) -> Iterator[Fault]:
    if record["revision"] or record["withdrawn"]:
        yield "revision", "revision and withdrawn are set by Firmwatt; use each row's own revision and deleted"
    if record.get("other_versions"):
        yield "other_versions", "is set by Firmwatt; put every version in rows"
    rows = list(record["rows"])
    for name, field in table.columns.items():
        cells = list(map(itemgetter(name), rows)) if field["type"] != "boolean" else []
        for value in _telling_values(field, cells):
            if fault := _cell_fault(field, value):
                yield f"row {cells.index(value) + 1}, {name}", fault
    seen: dict[tuple[object, ...], Record] = {}
    for number, row in enumerate(rows, 1):
        if contradiction := row_fault(table, row):
            yield f"row {number}, {contradiction[0]}", contradiction[1]
        if (earlier := seen.setdefault((table.key(row), row["revision"]), row)) is not row and earlier != row:
            yield f"row {number}", "gives a second value for the key of an earlier row"


def _telling_values(field: Record, cells: list[Any]) -> list[Any]:
    """If any of a column's cells is at fault, one of these is."""
    values = [value for value in dict.fromkeys(cells) if value is not None]
    if len(values) < 3 or isinstance(values[0], str) or "format" in field or math.isnan(sum(values)):
        return values
    return [min(values), max(values)]


def _cell_fault(field: Record, value: str | float) -> str | None:
    if isinstance(value, str):
        return date_fault(value) if field.get("format") == "date" else text_fault(value)
    if "min" in field:
        in_range = math.isfinite(value) and field["min"] <= value <= field["max"]
        return None if in_range else f"must be between {field['min']:,} and {field['max']:,}"
    if field.get("format") == "hour" and value % HOUR_MS:
        return "is not the start of an hour"
    return time_fault(int(value)) if schemas.is_time(field) else None


def date_fault(text: str) -> str | None:
    try:
        valid = date.fromisoformat(text).isoformat() == text and EARLIEST_DATE <= text < "2200"
    except ValueError:
        valid = False
    return None if valid else "is not a date of the form YYYY-MM-DD between 1880 and 2199"
