"""Merges interval readings and averages them to the hour.

Each moment takes the reading with the highest revision that covers it, and at equal revisions the later one. Only
days with short readings are held as slots: of five minutes, or of one once a reading does not fit those.
"""

import math

import numpy as np

from firmwatt.events.schemas import Record
from firmwatt.events.series import BLOCK_HOURS, EMPTY_BLOCK, pack, pieces, unpack
from firmwatt.events.topics import HALF_HOURS
from firmwatt.rules.calendar import HOUR_MS, Floats
from firmwatt.runtime.service import Outbox
from firmwatt.runtime.state import State
from firmwatt.tables.spec import TABLES, Table

DAY_MINUTES = 24 * 60
USUAL_SLOT_MINUTES = 5
BLOCK_DAYS = BLOCK_HOURS // 24
NOTHING: Record = {"mw": EMPTY_BLOCK, "revisions": None, "split_days": []}  # no revisions means all 0


class Readings:
    def __init__(self, state: State) -> None:
        self._state = state
        self.changed: set[tuple[str, str, int]] = set()
        self._days: set[tuple[str, str, int]] = set()

    def merge(self, table: Table, record: Record) -> None:
        name, resource, revision = table.name, record["resource"], record["revision"]
        values, minutes = unpack(record["mw"]), record["interval_minutes"]
        missing = np.isnan(values)
        whole = not missing.any()
        if not len(values) or (not whole and missing.all()):
            return
        first = record["interval_start"] // (minutes * 60_000)
        if minutes < 60:
            self._merge_slots(name, resource, first, minutes, values, revision)
        elif (
            whole
            and len(values) == BLOCK_HOURS
            and not first % BLOCK_HOURS
            and not revision
            and self._is_plain(name, resource, first // BLOCK_HOURS)
        ):
            mw = record["mw"] if isinstance(record["mw"], bytes) else pack(values)  # the usual case in a backfill
            self._save(name, resource, first // BLOCK_HOURS, {**NOTHING, "mw": mw})
        else:
            for block, at, part in pieces(first, values, BLOCK_HOURS):
                held = self._block(name, resource, block)
                if held["split_days"]:
                    self._merge_mixed(name, resource, block * BLOCK_HOURS + at, part, revision)
                else:
                    self._save(name, resource, block, _overlay(held, at, part, revision))
        last = len(values) - (0 if whole else int(np.argmin(missing[::-1])))
        through = -(-(first + last) * minutes // 60) * HOUR_MS
        if through > self._state["freshness"].get(name, 0):
            self._state["freshness"][name] = through

    def publish(self, out: Outbox) -> None:
        for name, resource, block in sorted(self.changed):
            mw = self.hourly(name, resource, block)
            out.put(TABLES[name].facts, {"resource": resource, "block": block, "mw": mw})
        for name, resource, day in sorted(self._days):
            mw = pack(TABLES[name].means(unpack(self._state[f"{name}/day/{day}"][resource]["mw"]).reshape(48, -1)))
            out.put(HALF_HOURS, {"resource": resource, "table": name, "day": day, "mw": mw})
        self.changed.clear()
        self._days.clear()

    def hourly(self, name: str, resource: str, block: int) -> bytes:
        packed: bytes = self._block(name, resource, block)["mw"]
        return packed

    def _merge_mixed(self, name: str, resource: str, first_hour: int, values: Floats, revision: int) -> None:
        for day, at, part in pieces(first_hour, values, 24):
            block = day // BLOCK_DAYS
            held = self._block(name, resource, block)
            if day in held["split_days"]:
                self._merge_slots(name, resource, day * 24 + at, 60, part, revision)
            else:
                self._save(name, resource, block, _overlay(held, day % BLOCK_DAYS * 24 + at, part, revision))

    def _merge_slots(self, name: str, resource: str, first: int, minutes: int, values: Floats, revision: int) -> None:
        """`first` counts intervals of `minutes` since 1970."""
        for day, at, part in pieces(first, values, DAY_MINUTES // minutes):
            block, hours = day // BLOCK_DAYS, slice(day % BLOCK_DAYS * 24, (day % BLOCK_DAYS + 1) * 24)
            held = self._block(name, resource, block)
            slots = self._state[f"{name}/day/{day}"].get(resource) or {
                column: held[column] and pack(unpack(held[column])[hours]) for column in ("mw", "revisions")
            }
            slots, slot_minutes = _fine_enough(slots, minutes)
            each = minutes // slot_minutes
            slots = self._state[f"{name}/day/{day}"][resource] = _overlay(slots, at * each, part.repeat(each), revision)
            hourly = unpack(held["mw"]).copy()
            hourly[hours] = TABLES[name].means(unpack(slots["mw"]).reshape(24, -1))
            split_days = sorted({day, *held["split_days"]})
            self._save(name, resource, block, {**held, "mw": pack(hourly), "split_days": split_days})
            self._days.add((name, resource, day))

    def _is_plain(self, name: str, resource: str, block: int) -> bool:
        held = self._block(name, resource, block)
        return not (held["revisions"] or held["split_days"])

    def _block(self, name: str, resource: str, block: int) -> Record:
        return self._state[f"{name}/{block}"].get(resource) or NOTHING

    def _save(self, name: str, resource: str, block: int, held: Record) -> None:
        self._state[f"{name}/{block}"][resource] = held
        self.changed.add((name, resource, block))


def _overlay(held: Record, at: int, new: Floats, revision: int) -> Record:
    values, span = unpack(held["mw"]).copy(), slice(at, at + len(new))
    wins, revisions = ~np.isnan(new), None
    if revision or held["revisions"]:
        levels = unpack(held["revisions"]).copy() if held["revisions"] else np.zeros(len(values))
        wins &= levels[span] <= revision
        levels[span][wins] = revision
        revisions = pack(levels)
    np.copyto(values[span], new, where=wins)
    return {**held, "mw": pack(values), "revisions": revisions}


def _fine_enough(slots: Record, minutes: int) -> tuple[Record, int]:
    """A day's slots, split so that intervals of this length fit them; and the minutes in each."""
    held_minutes = DAY_MINUTES // len(unpack(slots["mw"]))
    slot_minutes = math.gcd(held_minutes, minutes, USUAL_SLOT_MINUTES)
    if slot_minutes < held_minutes:
        parts = held_minutes // slot_minutes
        slots = {column: packed and pack(unpack(packed).repeat(parts)) for column, packed in slots.items()}
    return slots, slot_minutes
