"""Gathers the rows of all the files into events."""

from collections.abc import Iterator, Sequence
from functools import partial

from firmwatt.events import input_tables
from firmwatt.events.schemas import Record
from firmwatt.events.table import EVENT_ROWS, AnyTable
from firmwatt.events.topic import Event
from firmwatt.rules.calendar import local_time
from firmwatt.tables.findings import MAX_ALIKE
from firmwatt.tables.merge.clashes import RowLocation, file_order, remedy, replaces, unread_label_advice
from firmwatt.tables.merge.groups import Group, Groups
from firmwatt.tables.records.decoder import Origin
from firmwatt.tables.records.rows import Rows

Seen = tuple[Record, Origin, int]  # a row, its file and its number there
Pair = tuple[str, Seen, Seen]  # a resource, and two of its rows with one key: the later, then the earlier


def row_events(table: AnyTable, files: Sequence[Rows], timezone: str) -> Iterator[Event]:
    """Yields an event for each resource and period, or several if it is large, with each row's highest revision."""
    if any(file.origin.source.later_files_win for file in files):
        files = sorted(files, key=lambda file: file_order(file.origin))
    if table.columnar and any(len(file.numbers) for file in files):
        groups = Groups(table, files)
        others = _row_by_row(table, groups.others(), timezone)
        for group, plain in groups:
            yield from _events(table, group, others[group] if plain is None else plain)
    else:
        for group, rows in _row_by_row(table, files, timezone).items():
            yield from _events(table, group, rows)


def _events(table: AnyTable, group: Group, rows: Sequence[Record]) -> list[Event]:
    topic, whose = table.submitted, {"resource": group[0]} if table.per_resource else {}
    if len(rows) <= EVENT_ROWS:
        return [topic.event({"rows": rows, **whose})]
    return [topic.event({"rows": rows[at : at + EVENT_ROWS], **whose}) for at in range(0, len(rows), EVENT_ROWS)]


def _row_by_row(table: AnyTable, files: Sequence[Rows], timezone: str) -> dict[Group, list[Record]]:
    """Returns the highest revision of each row, by resource and period. Reports clashes and duplicates."""
    seen: dict[tuple[object, ...], Seen] = {}
    periods: dict[Group, dict[object, Record]] = {}
    for file in files:
        origin, report, replaced = file.origin, file.origin.report, 0
        clashes: list[Pair] = []
        duplicates: list[Pair] = []
        for resource, row, number in file.lines():
            key, this = table.key(row), (row, origin, number)
            earlier = seen.setdefault((resource, key, row["revision"]), this)
            if earlier is not this:
                if replaces(origin, earlier[1]):
                    seen[resource, key, row["revision"]] = this
                    replaced += 1
                elif earlier[0] != row:
                    clashes.append((resource, this, earlier))
                elif table.additive and not row["deleted"]:
                    duplicates.append((resource, this, earlier))
            rows = periods.setdefault((resource, table.period(row)), {})
            if key not in rows or row["revision"] >= rows[key]["revision"]:
                rows[key] = row
                if table.max_rows and len(rows) == table.max_rows + 1:
                    report.error(f"is over the limit of {table.max_rows:,} rows for one resource and period", number)
        report.errors_at(range(len(clashes)), partial(_describe_clash, table, timezone, clashes))
        _warn_of_duplicates(table, duplicates)
        if replaced:
            report.note(f"it replaces {replaced:,} rows of earlier files")
    return {group: list(rows.values()) for group, rows in periods.items()}


def _describe_clash(table: AnyTable, timezone: str, clashes: list[Pair], at: int) -> tuple[str, int, str]:
    _, this, earlier = clashes[at]
    row, other = this[0], earlier[0]
    here, there = RowLocation(*this[1:]), RowLocation(*earlier[1:])
    column = next(name for name in row if row[name] != other[name])
    time = local_time(row["interval_start"], timezone) if "interval_start" in row else None
    message = f"differs from {there.seen_from(here)}, which has the same {table.key_name}"
    return f"{message}; {remedy(table, here, there, time)}", here.row, here.origin.report.columns.get(column, column)


def _warn_of_duplicates(table: AnyTable, duplicates: list[Pair]) -> None:
    for count, (resource, this, earlier) in enumerate(duplicates[:MAX_ALIKE], 1):
        here, there = RowLocation(*this[1:]), RowLocation(*earlier[1:])
        apart = "give each its own name" if table is input_tables.RESOURCES else "add them up in one row"
        advice = unread_label_advice(table, here, there) or f"if there are two, {apart}"
        more = f" ({len(duplicates):,} such rows in all)" if count == MAX_ALIKE < len(duplicates) else ""
        message = f"is the same as {there.seen_from(here)}, so {resource} counts once; {advice}{more}"
        here.origin.report.warn(message, here.row)
