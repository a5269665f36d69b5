"""Gives data that was sent under an alias its resource's name. A registered name is never taken for an alias."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from firmwatt.errors import Problem
from firmwatt.events import input_tables
from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record, iso_time
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event, resource_of
from firmwatt.events.wire import CONTENT
from firmwatt.rules.calendar import Ints
from firmwatt.tables.reader import Submission
from firmwatt.tables.validation import MAX_RUN_MINUTES, reading_times


def names_in(events: Iterable[Event]) -> set[str]:
    """Returns the names of resources that an alias could stand for. Registrations always keep their own."""
    return {resource_of(record) for topic, record in events if _takes_aliases(table_of(topic))}


def _takes_aliases(table: AnyTable) -> bool:
    return table.per_resource and table is not input_tables.RESOURCES


def aliases_in(events: Sequence[Event]) -> dict[str, str]:
    """Returns the resource for which each alias stands, given a folder's events."""
    rows = [row for topic, record in events if topic is input_tables.ALIASES.submitted for row in record["rows"]]
    registrations = (record for topic, record in events if rows and topic is input_tables.RESOURCES.submitted)
    registered = {record["resource"] for record in registrations if not all(row["deleted"] for row in record["rows"])}
    return {row["alias"]: row["resource"] for row in rows if not row["deleted"] and row["alias"] not in registered}


def renamed(submission: Submission, aliases: Mapping[str, str], timezone: str) -> Submission:
    """Returns the submission with each alias replaced. It has an error if two names then give one reading or row."""
    if not aliases:
        return submission
    events, targets = list[Event](), set(aliases.values())
    by_name = defaultdict[tuple[AnyTable, str], dict[str, list[Record]]](dict)
    for topic, record in submission.events:
        table, name = table_of(topic), resource_of(record)
        if name in aliases and _takes_aliases(table):
            record = {**record, "resource": aliases[name]}
            record.pop(CONTENT, None)
        if resource_of(record) in targets:
            by_name[table, record["resource"]].setdefault(name, []).append(record)
        events.append(Event(topic, record))
    errors = {
        Problem(message, table.name): table.name
        for (table, resource), names in by_name.items()
        for message in _clashes(table, resource, names, timezone)
    }
    return replace(submission, events=events, other_errors=submission.other_errors | errors)


def _clashes(table: AnyTable, resource: str, names: Mapping[str, list[Record]], timezone: str) -> Iterator[str]:
    for one, other in combinations(sorted(names), 2):
        both = f"{one} and {other} both mean {resource}, and both give"
        if table.is_series:
            if (time := _first_overlap(names[one], names[other])) is not None:
                fix = "if they are its parts, add them up with sum_over or build; otherwise leave one out"
                yield f"{both} a reading at {iso_time(time, timezone)}; {fix}"
        elif not _keys(table, names[one]).isdisjoint(_keys(table, names[other])):
            yield f"{both} a row with the same {table.key_name}; leave one out, or give it a higher revision"


def _keys(table: AnyTable, records: list[Record]) -> set[object]:
    return {(table.key(row), row["revision"]) for record in records for row in record["rows"]}


def _first_overlap(runs: list[Record], others: list[Record]) -> int | None:
    """Returns the start of a reading that shares some time with one of the `others` of its revision, if any does."""
    for run in runs:
        for other in others:
            if run["revision"] == other["revision"] and _may_overlap(run, other):
                step = math.gcd(run["interval_minutes"], other["interval_minutes"]) * 60_000
                shared = np.intersect1d(_moments(run, step), _moments(other, step))
                if len(shared):
                    return int(shared[0])
    return None


def _may_overlap(run: Record, other: Record) -> bool:
    return bool(abs(run["interval_start"] - other["interval_start"]) < MAX_RUN_MINUTES * 60_000)


def _moments(run: Record, step_ms: int) -> Ints:
    """Returns a time in each `step_ms` that a run's readings cover."""
    return np.asarray(reading_times(run)[:, None] + np.arange(0, run["interval_minutes"] * 60_000, step_ms)).ravel()
