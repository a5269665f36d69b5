"""Fills in a file's report with what it holds."""

from collections import defaultdict

import numpy as np

from firmwatt.events.input_tables import TABLES
from firmwatt.events.schemas import iso_time
from firmwatt.rules.calendar import HOUR_MS, Floats
from firmwatt.tables.findings import FileReport
from firmwatt.tables.records.readings import Run
from firmwatt.tables.records.rows import Rows


def describe_rows(rows: Rows, report: FileReport) -> None:
    """Sets the report's counts of rows and resources, and the span of time that the rows cover."""
    report.rows = len(rows.numbers)
    names = rows.resources.labels or ()
    report.resources = len({names[code] for code in np.flatnonzero(np.bincount(rows.resources.array)).tolist()} - {""})
    is_hourly = "interval_start" in rows.cells
    starts, ends = _times(rows, "interval_start" if is_hourly else "start"), _times(rows, "end")
    if len(starts):
        report.span = int(starts.min()), int(max(starts.max(), ends.max(initial=0))) + (HOUR_MS if is_hourly else 0)


def _times(rows: Rows, name: str) -> Floats:
    """Returns the times that a column gives, leaving out empty cells and rows that delete."""
    if name not in rows.cells:
        return np.empty(0)
    return np.asarray(rows.cells[name].array[~rows.cells[name].is_null() & ~rows.cells["deleted"].array])


def describe_runs(runs: list[Run], report: FileReport, timezone: str) -> None:
    """Sets the report's counts, span and coverage, notes the interval lengths, and warns of partly covered hours."""
    counts = [len(run.mw) - int(np.count_nonzero(np.isnan(run.mw))) for run in runs]
    report.rows, report.resources = sum(counts), len({run.resource for run in runs} - {""})
    if not report.rows:
        report.warn("has no readings")
        return
    timed = [run for run in runs if len(run.start)]
    first, last = min(int(run.start.min()) for run in timed), max(int(run.start.max()) + run.minutes for run in timed)
    covered = sum(count * run.minutes for count, run in zip(counts, runs, strict=True))
    series = len({(run.resource, run.part) for run in runs})
    report.span, report.coverage = (first * 60_000, last * 60_000), min(1.0, covered / (last - first) / series)
    report.notes += [f"{minutes}-minute intervals" for minutes in sorted({run.minutes for run in runs})]
    if not TABLES[report.table].sparse and any(run.minutes < 60 for run in runs):
        _warn_of_partial_hours(runs, report, timezone)


def _warn_of_partial_hours(runs: list[Run], report: FileReport, timezone: str) -> None:
    """Warns of hours that are partly covered because of a gap. A series may start or stop within an hour."""
    series: defaultdict[tuple[str, int, str | None], list[Run]] = defaultdict(list)
    for run in runs:
        series[run.resource, run.revision, run.part].append(run)
    partial = []
    for own in series.values():
        starts = [np.unique(run.start[~np.isnan(run.mw)]) for run in own]
        start = np.concatenate(starts)
        end = np.concatenate([each + run.minutes for each, run in zip(starts, own, strict=True)])
        start, end = np.sort(start), np.sort(end)
        hole = start[1:] > end[:-1]
        edges = np.concatenate([end[:-1][hole], start[1:][hole]])
        partial += np.unique(edges[edges % 60 > 0] // 60).tolist()
    if partial:
        report.warn(
            f"{len(partial):,} hour{'s are' if len(partial) > 1 else ' is'} only partly covered, the first at "
            f"{iso_time(min(partial) * HOUR_MS, timezone)}; each is the mean of the readings that it has, taken as "
            f"{min(run.minutes for run in runs)}-minute intervals"
        )
