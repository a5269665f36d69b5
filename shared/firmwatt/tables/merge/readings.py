"""Gathers the readings of all the files into events."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from firmwatt.events.schemas import iso_time
from firmwatt.events.series import BLOCK_HOURS, pack
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event
from firmwatt.rules.calendar import Ints, local_time
from firmwatt.tables.findings import option
from firmwatt.tables.merge.clashes import CORRECT, Repeats, RowLocation, file_order, refuse_if_told_apart, remedy
from firmwatt.tables.merge.sums import summed
from firmwatt.tables.records.readings import DELETED, Run

BLOCK_MINUTES = BLOCK_HOURS * 60
CLASHES_REPORTED = 3


def series_events(table: AnyTable, runs: list[Run], timezone: str) -> Iterator[Event]:
    """Yields the events of each resource, revision and block. Empties `runs`, to free their memory as it goes."""
    grouped: dict[tuple[str, int], list[Run]] = {}
    for run in runs:
        grouped.setdefault((run.resource, run.revision), []).append(run)
    runs.clear()
    for key in sorted(grouped):
        for alike in _of_one_length(grouped.pop(key)):
            run = _combined(table, alike, timezone)
            if (deleted := run.mw == DELETED).any():
                yield from _events(table, replace(run.take(deleted), mw=np.zeros(deleted.sum())), deleted=True)
                run = run.take(~deleted)
            yield from _events(table, run)


def _of_one_length(runs: list[Run]) -> Iterator[list[Run]]:
    """Yields lists of runs that share an interval length, leaving out empty cells and runs with no readings.

    If the lengths differ, each list is one block, split only as finely as that block needs.
    """
    runs = [run.take(~empty) if (empty := np.isnan(run.mw)).any() else run for run in runs]
    runs = [run for run in runs if len(run.mw)]
    if len({run.minutes for run in runs}) == 1:
        yield runs
        return
    blocks: dict[int, list[Run]] = {}
    for run in runs:
        block = run.start // BLOCK_MINUTES
        for number in np.unique(block).tolist():
            blocks.setdefault(number, []).append(run.take(block == number))
    for _, within in sorted(blocks.items()):
        minutes = math.gcd(*(run.minutes for run in within))
        yield [run.split(minutes) for run in within]


def _combined(table: AnyTable, runs: list[Run], timezone: str) -> Run:
    """Returns one run. Each source's later_files_win and sum_over apply to its own files; then all are merged."""
    by_source: dict[int, list[Run]] = {}
    for run in runs:
        by_source.setdefault(id(run.origin.source), []).append(run)
    combined = []
    for own in by_source.values():
        parts: dict[str | None, list[Run]] = {}
        for run in own:
            parts.setdefault(run.part, []).append(run)
        if own[0].origin.source.later_files_win:
            parts = {part: _latest(files) for part, files in parts.items()}
        if None in parts:
            combined += parts[None]
        else:
            combined.append(summed(table, [_merged(table, files, timezone) for files in parts.values()], own, timezone))
    return _merged(table, combined, timezone)


def _latest(runs: list[Run]) -> list[Run]:
    """Returns the runs with each interval kept only in the last file that has it."""
    origins = sorted({run.origin for run in runs}, key=file_order)
    ranks = {origin: rank for rank, origin in enumerate(origins)}
    rank = np.concatenate([np.full(len(run.mw), ranks[run.origin]) for run in runs])
    starts, start_at = np.unique(np.concatenate([run.start for run in runs]), return_inverse=True)
    last = np.zeros(len(starts), np.int64)
    np.maximum.at(last, start_at, rank)
    stands = rank == last[start_at]
    for loser in np.unique(rank[~stands]).tolist():
        origins[loser].report.note("partly replaced by later files")
    return [
        run.take(kept)
        for run, kept in zip(runs, np.split(stands, np.cumsum([len(run.mw) for run in runs])), strict=False)
    ]


def _merged(table: AnyTable, runs: Sequence[Run], timezone: str) -> Run:
    """Merges runs into one, in order of time. Refuses two values for one interval."""
    start, mw = np.concatenate([run.start for run in runs]), np.concatenate([run.mw for run in runs])
    whole = replace(runs[0], start=start, mw=mw, rows=np.concatenate([run.rows for run in runs]))
    if (start[1:] > start[:-1]).all():
        return whole
    order = np.argsort(start, kind="stable")
    again = np.diff(start[order]) == 0
    clashes = np.flatnonzero(again & (mw[order][1:] != mw[order][:-1]))
    ends = np.cumsum([len(run.mw) for run in runs])

    def locations(at: int) -> tuple[Run, RowLocation, RowLocation]:
        """For the readings at `at` and `at + 1` in `order`, returns the later's run and row, and the earlier's row."""
        earlier, later = order[at : at + 2]
        other, run = (runs[int(np.searchsorted(ends, each, side="right"))] for each in (earlier, later))
        return run, RowLocation(run.origin, int(whole.rows[later])), RowLocation(other.origin, int(whole.rows[earlier]))

    if again.any() and not len(clashes):
        _refuse_repeats_told_apart(table, runs, order[:-1][again], order[1:][again], whole.rows)
    for count, at in enumerate(clashes[:CLASHES_REPORTED].tolist(), 1):
        (earlier, later), (run, here, there) = order[at : at + 2], locations(at)
        time = int(start[later]) * 60_000
        fix = remedy(table, here, there, local_time(time, timezone))
        if fix == CORRECT and not here.origin.source.readings and DELETED not in mw[[earlier, later]]:
            fix += f"; if both are samples of power, to be averaged, set {option('readings', 'samples')}"
        message = (
            f"gives {_shown(mw[later])} for {run.resource or 'the interval'} at {iso_time(time, timezone)}, and "
            f"{there.seen_from(here)} gives {_shown(mw[earlier])}; {fix}"
        )
        more = f" ({len(clashes):,} such clashes in all)" if count == CLASHES_REPORTED < len(clashes) else ""
        run.origin.report.error(message + more, here.row, run.column or None)
    return whole.take(order[np.append(True, ~again)])


def _refuse_repeats_told_apart(table: AnyTable, runs: Sequence[Run], earlier: Ints, later: Ints, rows: Ints) -> None:
    """Checks pairs of equal readings, which are given by their positions among all the runs' `rows`."""
    ends = np.cumsum([len(run.mw) for run in runs])
    pairs = np.searchsorted(ends, np.stack([later, earlier], axis=1), side="right")
    for run, earlier_run in np.unique(pairs, axis=0).tolist():
        own = (pairs == (run, earlier_run)).all(axis=1)
        repeats = Repeats(runs[run].origin, rows[later[own]], runs[earlier_run].origin, rows[earlier[own]])
        if refuse_if_told_apart(table, repeats):
            return


def _shown(mw: float) -> str:
    return "a deletion" if mw == DELETED else f"{mw:.10g}"


def _events(table: AnyTable, run: Run, deleted: bool = False) -> Iterator[Event]:
    if not len(run.start):
        return
    blocks = np.arange(run.start[0] // BLOCK_MINUTES, run.start[-1] // BLOCK_MINUTES + 2, dtype=run.start.dtype)
    edges = np.array(sorted(set(np.searchsorted(run.start, blocks * BLOCK_MINUTES).tolist())))
    first_slots, last_slots = (run.start[at] // run.minutes for at in (edges[:-1], edges[1:] - 1))
    spans = zip(pairwise(edges.tolist()), first_slots.tolist(), last_slots.tolist(), strict=True)
    topic, step_ms = table.submitted, run.minutes * 60_000
    alike = topic.whole({"resource": run.resource, "interval_minutes": run.minutes, "deleted": deleted})
    for (first, stop), start, last in spans:
        values = run.mw[first:stop]
        if last - start >= len(values):
            values = np.full(last - start + 1, np.nan)
            values[run.start[first:stop] // run.minutes - start] = run.mw[first:stop]
        yield Event(topic, {**alike, "interval_start": start * step_ms, "mw": pack(values), "revision": run.revision})
