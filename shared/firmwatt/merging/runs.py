"""Joins a meter's readings, which come one to an event, so that many are merged at the cost of one."""

from collections.abc import Callable
from dataclasses import dataclass

from firmwatt.events.schemas import Record
from firmwatt.events.series import length, pack

MAX_READINGS = 48  # an event with more is merged on its own


@dataclass(slots=True)
class Run:
    """One resource's consecutive readings that have not yet been merged. `end` is in ms since 1970."""

    first: Record
    claim: tuple[object, ...]
    parts: list[bytes]
    end: int


class Runs:
    """Buffers one table's consecutive readings, and merges them as runs.

    Once `flush` has been called, the facts are the same as if each event had been merged in turn.
    """

    def __init__(self, merge: Callable[[Record], object]) -> None:
        self._merge = merge
        self._open: dict[str, Run] = {}  # by resource

    def add(self, submitted: Record) -> None:
        resource, count = submitted["resource"], length(submitted["mw"])
        if count > MAX_READINGS:
            if resource in self._open:
                self._close(self._open.pop(resource))
            self._merge(submitted)
            return
        start, minutes = submitted["interval_start"], submitted["interval_minutes"]
        mw = submitted["mw"] if isinstance(submitted["mw"], bytes) else pack(submitted["mw"])
        claim = (minutes, submitted["revision"], submitted["sent_as"], submitted["deleted"])
        run, end = self._open.get(resource), start + count * minutes * 60_000
        if run and run.end == start and run.claim == claim:
            run.parts.append(mw)
            run.end = end
            return
        if run:
            self._close(self._open.pop(resource))
        self._open[resource] = Run(submitted, claim, [mw], end)

    def flush(self) -> None:
        runs, self._open = self._open, {}
        for run in runs.values():
            self._close(run)

    def _close(self, run: Run) -> None:
        self._merge({**run.first, "mw": b"".join(run.parts)})
