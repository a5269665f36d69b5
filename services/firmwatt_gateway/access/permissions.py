"""Decides what a participant may submit and withdraw. Its rights depend on what it owned on the date of the data."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NoReturn

from fastapi import HTTPException

from firmwatt.errors import UnavailableError
from firmwatt.events import input_tables
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.schemas import Record, iso_time
from firmwatt.events.table import AnyTable, Sender
from firmwatt.events.topic import Event
from firmwatt.events.wire import CONTENT
from firmwatt.merging.rows import says_the_same
from firmwatt.records import Market
from firmwatt.reports.results import Results
from firmwatt.rules.calendar import EARLIEST_MS, HOUR_MS, LATEST_MS, day_of, days_between, planning_year_of
from firmwatt.stages.timetable import Timetable
from firmwatt.tables.validation import reading_times
from firmwatt_gateway.access.ownership import Ownership
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshot

OPEN_TABLES = [name for name, table in TABLES.items() if table.sender is not Sender.OPERATOR]


def check_table(table: AnyTable) -> None:
    """Raises a 403 if only an operator may change this table."""
    if table.sender is Sender.OPERATOR:
        raise HTTPException(
            403, f"only an operator may change {table.name}; a participant may send {', '.join(OPEN_TABLES)}"
        )


def check_owner(events: Sequence[Event], results: Results, held: IngestionSnapshot | None) -> None:
    """Refuses data for a time when the participant does not own the resource, and rows that would replace such data."""
    for topic, record in events:
        check_table(table := table_of(topic))
        if table.sender is Sender.HOLDER:
            continue
        resource = record["resource"]
        ownership = Ownership(results.registry[resource], results.participant, results.timezone)
        if not ownership.spans:
            raise HTTPException(403, f"{resource} is not registered to {results.participant}")
        if table.stamp == "submitted_at" and any(row["deleted"] for row in record["rows"]):
            raise HTTPException(403, f"a participant cannot delete {table.name}; send a new one instead")
        if ownership.is_whole:
            continue
        if table.is_series:
            times = reading_times(record)
            if len(others := times[~ownership.has(times)]):
                _refuse(table, resource, int(others[0]), results)
            continue
        dated = [row for row in record["rows"] if not (row["deleted"] and table.keyed_by_number)]
        for row in (*dated, *_replaced(table, record, held)):
            start, stop = _span_of(table, row, results.timezone)
            if not ownership.covers(start, stop):
                _refuse(table, resource, stop - 1 if ownership.covers(start, start + 1) else start, results)


def check_treatments(events: Sequence[Event], results: Results, held: IngestionSnapshot | None) -> None:
    """Refuses a participant's row that sets `treatment` or `notified`, or changes an outage that has either.

    An outage's treatment can raise a credit, so only an operator may do these things.
    """
    table = input_tables.OUTAGES
    for record in (record for topic, record in events if topic is table.submitted):
        resource = record["resource"]
        standing = {table.subject(row): row for row in _outages(resource, results, held)}
        for row in record["rows"]:
            was = standing.get(table.subject(row))
            is_treated = any(each and (each["treatment"] or each["notified"]) for each in (row, was))
            if is_treated and not says_the_same(was, row):
                raise HTTPException(
                    403,
                    f"{resource}'s outage from {iso_time(row['start'], results.timezone)}: only an operator may set "
                    "treatment or notified, or change an outage that has either",
                )


def _outages(resource: str, results: Results, held: IngestionSnapshot | None) -> list[Record]:
    """Returns a resource's current outages or, while ingestion rebuilds, only its catastrophic ones.

    The catastrophic ones are enough, because losing any other treatment raises no credit.
    """
    if held:
        with suppress(UnavailableError):
            return held.rows("outages").current(resource, 0)
    planning_period = results.market.planning_periods(
        planning_year_of(day_of((results.now() or 0) // HOUR_MS, results.timezone))
    )[0]
    return [dict(row) for row in results.market.facts(planning_period).catastrophes.get(resource, ())]


def stamp(events: Sequence[Event], now: int) -> list[str]:
    """Dates each offer, forecast and outage, in place, with the time when it was received. Returns warnings."""
    misdated = 0
    for topic, record in events:
        table = table_of(topic)
        if column := table.stamp:
            misdated += sum(row[column] not in (None, now) for row in record["rows"])
            in_order = sorted(record["rows"], key=lambda row: (row[column] or row["logged_at"] or 0, row["revision"]))
            last = {table.subject(row): {**row, column: now, "logged_at": None} for row in in_order}
            record.pop(CONTENT, None)
            record["rows"] = list(last.values())
    return [f"{misdated:,} rows gave another time, and count from when they were received"] if misdated else []


def check_withdrawal(events: Sequence[Event], results: Results, held: IngestionSnapshot, now: int) -> None:
    """Refuses to withdraw an offer, a forecast or an outage that was in time for a close that has passed."""
    timetable = Timetable(results.settings.must_offer, results.timezone)
    for topic, record in events:
        table = table_of(topic)
        for row in record["rows"] if table.stamp else ():
            for day, market in _closes_of(table, record["resource"], row, held, timetable, now):
                if (row[table.stamp] or 0) <= timetable.close(day, market) < now:
                    raise HTTPException(
                        403,
                        f"the {market} close for {day} has relied on its {table.name} for {record['resource']}, so "
                        "only an operator may withdraw it; send a correction for the closes to come",
                    )


def _closes_of(
    table: AnyTable, resource: str, row: Record, held: IngestionSnapshot, timetable: Timetable, now: int
) -> Iterator[tuple[str, Market]]:
    """Yields the day and market of each close, up to about now, that a row affects.

    One version of an outage affects the days of all its versions.
    """
    if table.keyed_by_number:
        versions = [
            each
            for each in held.rows(table.name).held(resource, 0)["rows"]
            if table.subject(each) == table.subject(row)
        ]
        spans = [_span_of(table, each, timetable.timezone) for each in (row, *versions) if not each["deleted"]]
        spans = spans or [(row["start"], LATEST_MS)]  # what it cancelled is no longer held
    else:
        spans = [_span_of(table, row, timetable.timezone)]
    first_day, last_day = timetable.days_around(row[table.stamp] or now, now)
    for start, stop in spans:
        first, last = (day_of(time // HOUR_MS, timetable.timezone) for time in (start, stop - 1))
        for day in days_between(max(first, first_day), min(last, last_day)):
            yield from ((day, market) for market in timetable.markets if row.get("market", market) == market)


def _span_of(table: AnyTable, row: Record, timezone: str) -> tuple[int, int]:
    """Returns the span of time, in milliseconds, throughout which the sender of a row must own its resource."""
    return table.owned_span(row, timezone) if table.owned_span else (EARLIEST_MS, LATEST_MS)


def _replaced(table: AnyTable, record: Record, held: IngestionSnapshot | None) -> list[Record]:
    """Returns the stored rows that this record would replace, in a table where they may have other dates."""
    if not table.keyed_by_number:
        return []
    if held is None:
        raise UnavailableError(f"{record['resource']} has changed hands, and ingestion is catching up with the log")
    subjects = set(map(table.subject, record["rows"]))
    rows = [
        row
        for period in table.periods(record)
        for row in held.rows(table.name).held(record["resource"], period)["rows"]
    ]
    return [row for row in rows if table.subject(row) in subjects and not row["deleted"]]


def _refuse(table: AnyTable, resource: str, time: int, results: Results) -> NoReturn:
    day = day_of(time // HOUR_MS, results.timezone)
    raise HTTPException(
        403, f"{resource} is not registered to {results.participant} on {day}, so it cannot change {table.name} there"
    )
