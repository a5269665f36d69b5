"""Checks that a submitted row or reading is valid. Columns and their ranges come from the Avro schemas."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import date
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np

from firmwatt.events import schemas, series
from firmwatt.events.columns import Cells
from firmwatt.events.schemas import Record
from firmwatt.events.sizes import MAX_TEXT
from firmwatt.events.table import AnyTable
from firmwatt.events.wire import InvalidEventError
from firmwatt.rules.calendar import (
    EARLIEST_MS,
    FIRST_YEAR,
    HOUR_MS,
    INTERVAL_MINUTES,
    LAST_YEAR,
    LATEST_MS,
    Flags,
    Ints,
)
from firmwatt.rules.row_checks import Fault

EARLIEST_DATE = "1880-01-01"  # a plant may be far older than its data
MAX_MW = 1_000_000
FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "1,0", "x"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "0,0", ""), False),
}
MAX_RUN_MINUTES = 32 * 24 * 60
CONTROL = re.compile("[\x00-\x1f\x7f\ufffd]")


@lru_cache(maxsize=65536)
def plain(name: str) -> str:
    """Returns a name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


def reading_times(run: Record) -> Ints:
    """Returns the start of each interval of a submitted run that has a reading, in milliseconds."""
    given = np.flatnonzero(~np.isnan(series.unpack(run["mw"])))
    return np.asarray(run["interval_start"] + given * run["interval_minutes"] * 60_000, np.int64)


def row_fault(table: AnyTable, row: Record) -> Fault | None:
    """Returns the column and message of a contradiction between a row's cells, or None if there is none."""
    if row.get("deleted"):
        return None
    if row.get("end") is not None and row["start"] is not None and row["end"] < row["start"]:
        return "end", "it ends before it starts; correct one of the two times"
    return table.check_row(row) if table.check_row else None


def may_be_faulty(table: AnyTable, cells: Mapping[str, Cells]) -> Flags:
    """Returns which rows to give to `row_fault`: all of them or, in a columnar table, only those it may refuse."""
    if table.columnar and table.columnar.may_be_faulty:
        return table.columnar.may_be_faulty(cells)
    return np.full(len(cells["deleted"].array), not table.columnar)


@lru_cache(maxsize=4096)
def text_fault(text: str, max_bytes: int = MAX_TEXT) -> str | None:
    """Returns why a text cannot be a name or an id, or None if it can."""
    if len(text.encode(errors="replace")) > max_bytes:
        return f"is longer than {max_bytes} bytes"
    if CONTROL.search(text):
        return "holds a control or undecodable character"
    return None if text and text == text.strip() else "is empty, or has a space at one end"


def time_fault(ms: int) -> str | None:
    """Returns why a time is out of range, or None if it is in range."""
    return None if EARLIEST_MS <= ms < LATEST_MS else f"is outside the years {FIRST_YEAR} to {LAST_YEAR}"


def check_submitted(table: AnyTable, record: Record) -> None:
    """Raises InvalidEventError for an event that did not come through the file reader and breaks its rules."""
    for column, fault in _faults(table, record):
        raise InvalidEventError(f"{column}: {fault}")


def _faults(table: AnyTable, record: Record) -> Iterator[Fault]:
    if table.name_column and (fault := text_fault(record["resource"])):
        yield "resource", fault
    if not table.name_column and record.get("resource"):
        yield "resource", f"must be empty, as {table.name} is system-wide"
    if record["at"] is not None and (fault := time_fault(record["at"])):
        yield "at", fault
    if len(record["cause"]) > 10 or any(map(text_fault, record["cause"])):
        yield "cause", f"takes at most 10 ids of at most {MAX_TEXT} bytes"
    yield from _reading_faults(table, record) if table.is_series else _row_faults(table, record)


def _reading_faults(table: AnyTable, record: Record) -> Iterator[Fault]:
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


def _row_faults(table: AnyTable, record: Record) -> Iterator[Fault]:
    if record["revision"] or record["withdrawn"]:
        yield "revision", "revision and withdrawn are set by Firmwatt; use each row's own revision and deleted"
    if record.get("other_versions"):
        yield "other_versions", "is set by Firmwatt; put every version in rows"
    rows = list(record["rows"])
    for name, field in table.columns.items():
        cells = list(map(itemgetter(name), rows)) if field["type"] != "boolean" else []
        for value in _values_to_check(field, cells):
            if fault := _cell_fault(field, value):
                yield f"row {cells.index(value) + 1}, {name}", fault
    seen: dict[tuple[object, ...], Record] = {}
    for number, row in enumerate(rows, 1):
        if contradiction := row_fault(table, row):
            yield f"row {number}, {contradiction[0]}", contradiction[1]
        if (earlier := seen.setdefault((table.key(row), row["revision"]), row)) is not row and earlier != row:
            yield f"row {number}", "gives a second value for the key of an earlier row"


def _values_to_check(field: Record, cells: list[Any]) -> list[Any]:
    """Returns the values of a column that need checking: if any cell is at fault, then one of these is."""
    values = [value for value in dict.fromkeys(cells) if value is not None]
    if len(values) < 3 or isinstance(values[0], str) or "format" in field or math.isnan(sum(values)):
        return values
    return [min(values), max(values)]


def _cell_fault(field: Record, value: str | float) -> str | None:
    if isinstance(value, str):
        is_date = field.get("format") == "date"
        return date_fault(value) if is_date else text_fault(value, field.get("max_bytes", MAX_TEXT))
    if "min" in field:
        in_range = math.isfinite(value) and field["min"] <= value <= field["max"]
        return None if in_range else f"must be between {field['min']:,} and {field['max']:,}"
    if field.get("format") == "hour" and value % HOUR_MS:
        return "is not the start of an hour"
    return time_fault(int(value)) if schemas.is_time(field) else None


def date_fault(text: str) -> str | None:
    """Returns why a text is not a valid YYYY-MM-DD date, or None if it is valid."""
    try:
        valid = date.fromisoformat(text).isoformat() == text and EARLIEST_DATE <= text < "2200"
    except ValueError:
        valid = False
    return None if valid else "is not a date of the form YYYY-MM-DD between 1880 and 2199"
