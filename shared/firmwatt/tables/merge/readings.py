"""Gathers what all the files of a submission hold into events, and refuses two values for one key."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from firmwatt.events.schemas import Record, iso_time
from firmwatt.events.series import BLOCK_HOURS, pack
from firmwatt.events.topics import Event
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.tables.findings import FileReport
from firmwatt.tables.records.readings import Run
from firmwatt.tables.records.rows import Rows
from firmwatt.tables.spec import Table

FIX = "remove one, or give the correction a higher revision"


def series_events(table: Table, runs: list[Run], zone: str) -> Iterator[Event]:
    """One event for each resource, revision and block. Empties `runs`, to free their memory as it goes."""
    grouped: dict[tuple[str, int], list[Run]] = {}
    for run in runs:
        grouped.setdefault((run.resource, run.revision), []).append(run)
    runs.clear()
    for resource, revision in sorted(grouped):
        group = grouped.pop((resource, revision))
        minutes = min(run.minutes for run in group)
        slots, mw = _merge(group, minutes, zone)
        if not len(slots):
            continue
        size = BLOCK_HOURS * 60 // minutes
        edges = np.unique(np.searchsorted(slots, np.arange(slots[0] // size, slots[-1] // size + 2) * size)).tolist()
        for first, stop in pairwise(edges):
            values, start = mw[first:stop], int(slots[first])
            if slots[stop - 1] - start >= len(values):
                values = np.full(slots[stop - 1] - start + 1, np.nan)
                values[slots[first:stop] - start] = mw[first:stop]
            timing = {"interval_start": start * minutes * 60_000, "interval_minutes": minutes}
            yield table.submitted.event(resource=resource, revision=revision, mw=pack(values), **timing)


def _merge(runs: Sequence[Run], minutes: int, zone: str) -> tuple[Ints, Floats]:
    """The readings in order of time, as intervals of `minutes` since 1970."""
    spread = [(run, run.minutes // minutes) for run in runs]
    slots = np.concatenate(
        [(run.start[:, None] // minutes + np.arange(n)).ravel() if n > 1 else run.start // minutes for run, n in spread]
    )
    mw = np.concatenate([run.mw.repeat(n) if n > 1 else run.mw for run, n in spread])
    if not np.isnan(mw).any() and (slots[1:] > slots[:-1]).all():
        return slots, mw
    order = np.flatnonzero(~np.isnan(mw))
    if len(order) < len(mw):
        slots, mw = slots[order], mw[order]
    if (np.diff(slots) > 0).all():
        return slots, mw
    by_time = np.argsort(slots, kind="stable")
    slots, mw, order = slots[by_time], mw[by_time], order[by_time]
    again = np.diff(slots) == 0
    ends = np.cumsum([len(run.mw) * run.minutes // minutes for run in runs])

    def origin(at: int) -> tuple[Run, int]:
        index = int(np.searchsorted(ends, order[at], side="right"))
        run = runs[index]
        return run, int(run.rows[(order[at] - (ends[index - 1] if index else 0)) // (run.minutes // minutes)])

    clashes = np.flatnonzero(again & (np.diff(mw) != 0)) + 1
    for at in clashes[:3].tolist():
        (run, row), (other, other_row) = origin(at), origin(at - 1)
        when = f"{run.resource or 'the interval'} at {iso_time(int(slots[at]) * minutes * 60_000, zone)}"
        more = f" ({len(clashes):,} such clashes in all)" if len(clashes) > 3 and at == clashes[2] else ""
        message = (
            f"gives {mw[at]:.10g} for {when}, and {_place(other.report, other_row, run.report)} gives {mw[at - 1]:.10g}"
        )
        run.report.error(f"{message}; {FIX}{more}", row, run.column or None)
    first = np.append(True, ~again)
    return slots[first], mw[first]


def row_events(table: Table, files: Sequence[Rows]) -> Iterator[Event]:
    """One event for each resource and period, holding the highest revision of each row."""
    seen: dict[tuple[object, ...], tuple[Record, FileReport, int]] = {}
    periods: dict[tuple[str, int], dict[object, Record]] = {}
    for file in files:
        clashes = []
        for resource, row, number in zip(file.resources, file.rows, file.numbers, strict=True):
            key = table.key(row)
            earlier = seen.setdefault((resource, key, row["revision"]), (row, file.report, number))
            if earlier[0] != row:
                column = next(name for name in row if row[name] != earlier[0][name])
                message = (
                    f"differs from {_place(*earlier[1:], file.report)}, which has the same {table.key_name}; {FIX}"
                )
                clashes.append((message, number, file.report.columns.get(column, column)))
            rows = periods.setdefault((resource, table.period(row)), {})
            if key not in rows or row["revision"] > rows[key]["revision"]:
                rows[key] = row
                if len(rows) == table.most_rows + 1:
                    file.report.error(
                        f"is over the limit of {table.most_rows:,} rows for one resource and period", number
                    )
        file.report.errors_at(range(len(clashes)), clashes.__getitem__)
    for (resource, _), rows in periods.items():
        yield table.submitted.event(rows=list(rows.values()), **({"resource": resource} if table.per_resource else {}))


def _place(report: FileReport, row: int, here: FileReport) -> str:
    return f"row {row}" if report is here else f"{report.file}, row {row}"
