"""The rows that an upload sends to one of the market's tables, and how it is refused for some of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from firmwatt.errors import InputError, Problem
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event, resource_of
from firmwatt.tables.findings import MAX_PROBLEMS
from firmwatt.tables.reader import Submission


class SentRow(NamedTuple):
    """One row of an upload. `number` is its position among the upload's rows of that table, from 1."""

    resource: str
    row: Record
    number: int


class RowFault(NamedTuple):
    sent: SentRow
    column: str
    message: str


def sent_to(table: AnyTable, events: Iterable[Event]) -> list[SentRow]:
    """Returns the events' rows of one table. They are the rows themselves, so a change to one changes its event."""
    rows = [
        (resource_of(record), row) for topic, record in events if topic is table.submitted for row in record["rows"]
    ]
    return [SentRow(resource, row, number) for number, (resource, row) in enumerate(rows, 1)]


def refuse_rows(upload: Submission, table: AnyTable, faults: Sequence[RowFault]) -> None:
    """Raises InputError with the first fault of each row, if there are any faults.

    A row that came in no file is identified by its number, from which `firmwatt submit` finds its file and line.
    """
    first = {fault.sent.number: fault for fault in reversed(faults)}
    problems = []
    for (resource, row, number), column, message in (first[each] for each in sorted(first)[:MAX_PROBLEMS]):
        problem = upload.problem_at(table.name, resource, row, column, message)
        problems.append(problem if problem.row else replace(problem, row=number))
    if (rest := len(first) - MAX_PROBLEMS) > 0:
        problems.append(Problem(f"and {rest:,} more problems"))
    if problems:
        raise InputError(problems)
