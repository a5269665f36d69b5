"""Merges one table's interval readings, and averages them to the hour.

Each moment takes the reading with the highest revision that covers it, and at equal revisions the later one. Only
days with short readings are held as slots: of five minutes, or of one once a reading does not fit those.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypedDict

import numpy as np

from firmwatt.events.series import BLOCK_HOURS, EMPTY_BLOCK, pack, pieces, unpack
from firmwatt.events.topics import FRESHNESS, HALF_HOURS
from firmwatt.records import DataArrived, HalfHoursUpdated, HourlySeriesUpdated, ReadingsSubmitted
from firmwatt.rules.calendar import HOUR_MS, Floats
from firmwatt.stages.facts import ByPeriod, Change, Shared, nothing
from firmwatt.stages.handlers import Outbox
from firmwatt.stages.spans import Scope, block_span
from firmwatt.stages.state import State
from firmwatt.tables.spec import Table

DAY_MINUTES = 24 * 60
USUAL_SLOT_MINUTES = 5
BLOCK_DAYS = BLOCK_HOURS // 24


class Slots(TypedDict):
    """Packed values, and the revision of each; None if all are 0."""

    mw: bytes
    revisions: bytes | None


class Block(Slots):
    """Hourly values. Those of its `split_days` are the means of shorter slots."""

    split_days: list[int]


NOTHING = Block(mw=EMPTY_BLOCK, revisions=None, split_days=[])


def _its_hours(block: Change[int, Block]) -> Iterable[Scope]:
    return [Scope(block.resource, block_span(block.key))]


class Readings:
    def __init__(self, state: State, table: Table, partition: int) -> None:
        self.table, self._partition = table, partition
        self.blocks = ByPeriod[int, Block](state, table.name, about=_its_hours)
        self._days = ByPeriod[int, Slots](state, f"{table.name}_days", about=nothing)
        self._through = Shared[int](state, f"{table.name}_through", about=nothing)

    def merge(self, run: ReadingsSubmitted) -> None:
        resource, revision, minutes, values = (
            run["resource"],
            run["revision"],
            run["interval_minutes"],
            unpack(run["mw"]),
        )
        missing = np.isnan(values)
        whole = not missing.any()
        if not len(values) or (not whole and missing.all()):
            return
        first = run["interval_start"] // (minutes * 60_000)
        if minutes < 60:
            self._merge_slots(resource, first, minutes, values, revision)
        elif (
            whole
            and len(values) == BLOCK_HOURS
            and not first % BLOCK_HOURS
            and not revision
            and self._is_plain(resource, first // BLOCK_HOURS)
        ):
            mw = run["mw"] if isinstance(run["mw"], bytes) else pack(values)  # the usual case in a backfill
            self.blocks.put(resource, first // BLOCK_HOURS, {**NOTHING, "mw": mw})
        else:
            for block, at, part in pieces(first, values, BLOCK_HOURS):
                if self._block(resource, block)["split_days"]:
                    self._merge_mixed(resource, block * BLOCK_HOURS + at, part, revision)
                else:
                    self._merge_hours(resource, block, at, part, revision)
        last = len(values) - (0 if whole else int(np.argmin(missing[::-1])))
        through = -(-(first + last) * minutes // 60) * HOUR_MS
        self._through.put(max(through, self._through.get() or 0))

    def publish_changes(self, out: Outbox) -> None:
        name = self.table.name
        for resource, block, _, _ in self.blocks.changes():
            out.put(
                self.table.facts,
                HourlySeriesUpdated(resource=resource, block=block, mw=self._block(resource, block)["mw"]),
            )
        for resource, day, _, _ in self._days.changes():
            halves = self.table.means(unpack(self._days.at(day)[resource]["mw"]).reshape(48, -1))
            out.put(HALF_HOURS, HalfHoursUpdated(resource=resource, table=name, day=day, mw=pack(halves)))
        if self._through.changes() and (through := self._through.get()):
            out.put(FRESHNESS, DataArrived(table=name, partition=self._partition, through=through))

    def hourly(self, resources: Sequence[str], blocks: Sequence[int]) -> Floats:
        """A row for each resource, with these blocks end to end."""
        shelves = [self.blocks.at(block) for block in blocks]
        packed = b"".join([shelf.get(resource, NOTHING)["mw"] for resource in resources for shelf in shelves])
        return unpack(packed).reshape(len(resources), -1)

    def _merge_hours(self, resource: str, block: int, at: int, values: Floats, revision: int) -> None:
        held = self._block(resource, block)
        self.blocks.put(resource, block, {**held, **_overlay(held, at, values, revision)})

    def _merge_mixed(self, resource: str, first_hour: int, values: Floats, revision: int) -> None:
        for day, at, part in pieces(first_hour, values, 24):
            block = day // BLOCK_DAYS
            if day in self._block(resource, block)["split_days"]:
                self._merge_slots(resource, day * 24 + at, 60, part, revision)
            else:
                self._merge_hours(resource, block, day % BLOCK_DAYS * 24 + at, part, revision)

    def _merge_slots(self, resource: str, first: int, minutes: int, values: Floats, revision: int) -> None:
        """`first` counts intervals of `minutes` since 1970."""
        for day, at, part in pieces(first, values, DAY_MINUTES // minutes):
            block, hours = day // BLOCK_DAYS, slice(day % BLOCK_DAYS * 24, (day % BLOCK_DAYS + 1) * 24)
            held = self._block(resource, block)
            slots, slot_minutes = _fine_enough(self._days.at(day).get(resource) or _cut(held, hours), minutes)
            each = minutes // slot_minutes
            slots = _overlay(slots, at * each, part.repeat(each), revision)
            self._days.put(resource, day, slots)
            hourly = unpack(held["mw"]).copy()
            hourly[hours] = self.table.means(unpack(slots["mw"]).reshape(24, -1))
            split_days = sorted({day, *held["split_days"]})
            self.blocks.put(resource, block, {**held, "mw": pack(hourly), "split_days": split_days})

    def _is_plain(self, resource: str, block: int) -> bool:
        held = self._block(resource, block)
        return not (held["revisions"] or held["split_days"])

    def _block(self, resource: str, block: int) -> Block:
        return self.blocks.at(block).get(resource, NOTHING)


def _overlay(held: Slots, at: int, new: Floats, revision: int) -> Slots:
    values, span = unpack(held["mw"]).copy(), slice(at, at + len(new))
    wins, revisions = ~np.isnan(new), None
    if revision or held["revisions"]:
        levels = unpack(held["revisions"]).copy() if held["revisions"] else np.zeros(len(values))
        wins &= levels[span] <= revision
        levels[span][wins] = revision
        revisions = pack(levels)
    np.copyto(values[span], new, where=wins)
    return {"mw": pack(values), "revisions": revisions}


def _cut(slots: Slots, part: slice) -> Slots:
    return _reshaped(slots, lambda values: values[part])


def _fine_enough(slots: Slots, minutes: int) -> tuple[Slots, int]:
    """A day's slots, split so that intervals of this length fit them; and the minutes in each."""
    held_minutes = DAY_MINUTES // len(unpack(slots["mw"]))
    slot_minutes = math.gcd(held_minutes, minutes, USUAL_SLOT_MINUTES)
    if slot_minutes < held_minutes:
        slots = _reshaped(slots, lambda values: values.repeat(held_minutes // slot_minutes))
    return slots, slot_minutes


def _reshaped(slots: Slots, reshape: Callable[[Floats], Floats]) -> Slots:
    revisions = slots["revisions"]
    return {"mw": pack(reshape(unpack(slots["mw"]))), "revisions": revisions and pack(reshape(unpack(revisions)))}
