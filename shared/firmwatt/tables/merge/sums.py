"""Adds up the parts of a series, such as a market's load areas."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firmwatt.events.schemas import iso_time
from firmwatt.events.table import AnyTable
from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.tables.findings import option
from firmwatt.tables.records.decoder import Origin
from firmwatt.tables.records.readings import Run
from firmwatt.tables.validation import MAX_MW

TOTAL = re.compile(r"(?i)(?<![a-z])(total|sum|all|system|rto|[a-z]*iso|pjm|ercot|spp|nyca)(?![a-z])")
TOTAL_TOLERANCE = 0.005


def summed(table: AnyTable, parts: Sequence[Run], pieces: Sequence[Run], timezone: str) -> Run:
    """Returns the sum of a series' parts.

    `parts` has one run for each part, in order of time, and `pieces` the same readings as their files gave them. Unless
    the table is sparse, an interval that lacks a part has no sum, since a low one would pass for a reading.
    """
    parts = sorted(parts, key=lambda run: run.part or "")
    start, first = np.unique(np.concatenate([run.start for run in parts]), return_index=True)
    values = np.full((len(parts), len(start)), np.nan)
    for row, run in zip(values, parts, strict=True):
        row[np.searchsorted(start, run.start)] = run.mw
    total = replace(
        parts[0], start=start, mw=np.nansum(values, axis=0), rows=np.concatenate([run.rows for run in parts])[first]
    )
    report, names = total.origin.report, [run.part or "" for run in parts]

    def when(flags: Flags) -> str:
        return iso_time(int(start[flags.argmax()]) * 60_000, timezone)

    _check_for_total(total, names, values)
    if (too_large := abs(total.mw) > MAX_MW).any():
        report.error(f"the sum at {when(too_large)} is over {MAX_MW:,} MW; are the parts in kW?")
    if table.sparse:
        return total
    due = _due(names, pieces, start)
    lacking = due & np.isnan(values)
    if (short := lacking.any(axis=0)).any():
        name = names[lacking[:, short.argmax()].argmax()]
        report.warn(f"{short.sum():,} intervals lack a part, so they have no sum; the first is {name} at {when(short)}")
    if (changed := (due != due[:, :1]).any(axis=0)).any():
        report.warn(f"the files do not all have the same parts, so what is summed changes at {when(changed)}")
    return total.take(~short)


def _due(names: list[str], pieces: Sequence[Run], start: Ints) -> Flags:
    """Returns, for each part and interval, whether a file that has the part spans the interval."""
    spans: dict[Origin, tuple[int, int]] = {}
    for run in pieces:
        first, last = spans.get(run.origin, (run.start[0], run.start[0]))
        spans[run.origin] = min(first, run.start.min()), max(last, run.start.max())
    due = np.zeros((len(names), len(start)), bool)
    for run in pieces:
        first, last = spans[run.origin]
        due[names.index(run.part or ""), np.searchsorted(start, first) : np.searchsorted(start, last, "right")] = True
    return due


def _check_for_total(total: Run, names: list[str], values: Floats) -> None:
    """Reports a part that seems to be the total. Publishers often list it among the parts, which doubles the sum."""
    for name, own in zip(names, values, strict=True):
        known = ~np.isnan(own) & (total.mw != 0)
        is_half = abs(2 * own[known] - total.mw[known]) <= TOTAL_TOLERANCE * abs(total.mw[known])
        source, report = total.origin.source, total.origin.report
        fix = (
            f"if it is the total, read it alone: drop sum_over, and set {option('where', {source.sum_over[-1]: name})}"
        )
        if len(names) > 1 and known.any() and is_half.mean() > 0.9:
            if TOTAL.search(name):
                report.error(f"{name} is the sum of the other parts, and would double it; {fix}")
            elif len(names) > 2:
                report.warn(f"{name} equals the sum of the other parts; {fix}")
        elif len(names) > 1 and re.fullmatch(r"(?i).*\b(total|rto)\b.*", name):
            report.warn(f"{name} is summed with the other parts; {fix}")
