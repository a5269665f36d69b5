"""Merges one table's interval readings, and averages them to the hour.

Each moment takes the reading that has precedence among those that cover it. Only days with short readings are held as
slots: of five minutes, or of one once a reading does not fit those.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

from firmwatt.events.series import BLOCK_HOURS, EMPTY_BLOCK, is_ordinary, pack, pieces, unpack
from firmwatt.events.sizes import count_rows
from firmwatt.events.table import AnyTable
from firmwatt.events.topics import FRESHNESS, HALF_HOURS
from firmwatt.merging import precedence
from firmwatt.merging.precedence import Tally
from firmwatt.records import DataArrived, HalfHoursUpdated, HourlySeriesUpdated, SenderRole
from firmwatt.rules.calendar import HOUR_MS, Floats
from firmwatt.stages.changes import Change, nothing
from firmwatt.stages.facts import ByPeriod, Shared
from firmwatt.stages.handlers import Outbox
from firmwatt.stages.spans import Scope, block_span
from firmwatt.stages.staleness import DirtyPeriods
from firmwatt.stages.state import State

DAY_MINUTES = 24 * 60
USUAL_SLOT_MINUTES = 5
BLOCK_DAYS = BLOCK_HOURS // 24
AUTHORS = 4  # a rank is revision + author / AUTHORS


class Slots(TypedDict):
    """Packed values, and the rank of each: its revision, with its author as the fraction. None if all ranks are 0."""

    mw: bytes
    revisions: bytes | None


class Block(Slots):
    """Hourly values. Those of its `split_days` are the means of shorter slots."""

    split_days: list[int]


class Authority(NamedTuple):
    """The authority of a run of readings (its revision and its sender's role), and whether it deletes."""

    revision: int
    role: SenderRole | None
    deletes: bool

    @classmethod
    def of(cls, run: Mapping[str, Any]) -> "Authority":
        return cls(run["revision"], run["sent_as"], run["deleted"])

    @property
    def is_plain(self) -> bool:
        """Whether the run leaves a rank of 0 unchanged: it has no revision, deletes nothing and is no participant's."""
        return not (self.revision or self.deletes or self.role == "participant")

    def beats(self, ranks: Floats) -> Any:
        return precedence.wins(self.revision, self.role, ranks // 1, ranks % 1 * AUTHORS)

    def overrules(self, ranks: Floats) -> Any:
        return (ranks % 1 * AUTHORS == precedence.PARTICIPANT) & (self.role == "operator")

    def rank_over(self, ranks: Floats) -> Any:
        return self.revision + precedence.author(self.revision, self.role, ranks % 1 * AUTHORS) / AUTHORS


NOTHING = Block(mw=EMPTY_BLOCK, revisions=None, split_days=[])


def _its_hours(block: Change[int, Block]) -> Iterable[Scope]:
    return [Scope(block.resource, block_span(block.key))]


class Readings:
    """One series table's readings, in blocks of hours for each resource."""

    def __init__(self, state: State, table: AnyTable, partition: int) -> None:
        self.table, self._partition = table, partition
        self.blocks = ByPeriod[int, Block](state, table.name, about=_its_hours)
        self._days = ByPeriod[int, Slots](state, f"{table.name}_days", about=nothing)
        self._due_blocks, self._due_days = DirtyPeriods(state, table.name), DirtyPeriods(state, f"{table.name}_days")
        self._reach = Shared[int](state, f"{table.name}_reach", about=nothing)  # the hour at which its readings end

    def merge(self, run: Mapping[str, Any], only: Collection[int] | None = None) -> None:
        """Merges a run's readings. If `only` is given, it merges just those in these blocks."""
        resource, minutes, authority = run["resource"], run["interval_minutes"], Authority.of(run)
        if authority.is_plain and _is_whole_block(run):  # the usual case in a backfill
            block = run["interval_start"] // (BLOCK_HOURS * HOUR_MS)
            if only is None and resource not in self.blocks.at(block):
                self.blocks.put(resource, block, {**NOTHING, "mw": run["mw"]})
                return
        for block, first, values in _by_block(run):
            if only is not None and block not in only:
                continue
            if minutes < 60:
                self._merge_slots(resource, first, minutes, values, authority)
            elif self._block(resource, block)["split_days"]:
                self._merge_mixed(resource, first, values, authority)
            else:
                self._merge_hours(resource, block, first % BLOCK_HOURS, values, authority)

    def count(self, run: Mapping[str, Any]) -> Tally:
        """Counts what would become of a run's readings, without merging. One that covers several slots counts once."""
        tally, authority = Tally(), Authority.of(run)
        if not authority.deletes and not any(
            run["resource"] in self.blocks.at(block) for block in self.table.periods(run)
        ):
            return Tally({"added": count_rows(run)})  # the usual case in a backfill
        for values, slots in self._held_under(run):
            given = ~np.isnan(values)
            is_one_for_one = len(slots["mw"]) == values.nbytes
            if is_one_for_one and not (authority.deletes or slots["revisions"]):  # with no rank held, each one wins
                held = unpack(slots["mw"])
                added, same = int(np.count_nonzero(given & np.isnan(held))), int(np.count_nonzero(held == values))
                tally.update(added=added, unchanged=same, changed=int(np.count_nonzero(given)) - added - same)
                continue
            held, ranks = (each.reshape(len(values), -1)[given] for each in (unpack(slots["mw"]), _ranks(slots)))
            differs = ~np.isnan(held) if authority.deletes else held != values[given, None]
            applied = (differs & authority.beats(ranks)).any(axis=1)
            is_new = np.isnan(held).all(axis=1)
            tally["absent" if authority.deletes else "unchanged"] += int((~differs.any(axis=1)).sum())
            tally["lost"] += int((differs.any(axis=1) & ~applied).sum())
            tally["added"] += int((applied & is_new).sum())
            overruled = applied & ~is_new & authority.overrules(ranks).any(axis=1)
            tally["deleted" if authority.deletes else "overruled"] += int(overruled.sum())
            tally["deleted" if authority.deletes else "changed"] += int((applied & ~is_new & ~overruled).sum())
        return tally

    def replaced(self, run: Mapping[str, Any]) -> Iterator[tuple[Floats, Floats]]:
        """Yields, in pieces, the held MW that a run would change, and the MW that would replace them."""
        authority = Authority.of(run)
        for values, slots in () if authority.deletes else self._held_under(run):
            held, ranks = (each.reshape(len(values), -1) for each in (unpack(slots["mw"]), _ranks(slots)))
            changes = (abs(held - values[:, None]) > 0) & authority.beats(ranks)
            at = changes.any(axis=1)
            yield np.nanmean(held[at], axis=1), values[at]

    def forget(self, resource: str, block: int) -> None:
        """Empties a block. The empty block is kept, so that what was published is replaced even after a rebuild."""
        for day in self._block(resource, block)["split_days"]:
            self._days.put(resource, day, None)
        self.blocks.put(resource, block, NOTHING)
        for day in range(block * BLOCK_DAYS, (block + 1) * BLOCK_DAYS):
            self._due_days.add(day, resource)

    def note_changes(self) -> None:
        for block in self.blocks.changes():
            self._due_blocks.add(block.key, block.resource)
        for day in self._days.changes():
            self._due_days.add(day.key, day.resource)

    def note_hour(self, hour: int) -> None:
        """Marks an hour's block for publishing, because the hour has begun or ceased to be under way."""
        for resource in self._days.at(hour // 24):
            self._due_blocks.add(hour // BLOCK_HOURS, resource)

    def publish_changes(self, out: Outbox, under_way: Collection[int] = (), more_to_come: bool = False) -> None:
        """Publishes the changed half-hours and blocks, and how far the readings reach.

        With `more_to_come`, the latest block is held back, since it may still be filling.
        """
        stop = self._due_blocks.latest() if more_to_come else math.inf
        for day, resources in self._due_days.drain(stop * BLOCK_DAYS):
            for resource in resources:
                self._publish_day(resource, day, out)
            out.checkpoint()
        for block, resources in self._due_blocks.drain(stop):
            for resource in resources:
                mw = self._as_published(resource, block, under_way)
                out.put(self.table.facts, HourlySeriesUpdated(resource=resource, block=block, mw=mw))
            if (block + 1) * BLOCK_HOURS >= (self._reach.get() or 0):
                self._reach.put(reach := self._end_of_readings())
                arrived = DataArrived(table=self.table.name, partition=self._partition, through=reach * HOUR_MS)
                (out.put if reach else out.withdraw)(FRESHNESS, arrived)
            out.checkpoint()

    def on_record(self, resource: str, block: int) -> Iterator[tuple[int, int, Floats]]:
        """Yields a block's readings as runs: the start in minutes since 1970, the interval, and the values."""
        held = self._block(resource, block)
        hourly = unpack(held["mw"]).copy()
        for day in held["split_days"]:
            hourly[_hours_of(day)] = np.nan
            values = unpack(self._days.at(day)[resource]["mw"])
            yield day * DAY_MINUTES, DAY_MINUTES // len(values), values
        yield block * BLOCK_HOURS * 60, 60, hourly

    def hourly(self, resources: Sequence[str], blocks: Sequence[int]) -> Floats:
        """Returns an array of hourly values with a row for each resource, and these blocks end to end."""
        buckets = [self.blocks.at(block) for block in blocks]
        packed = b"".join([bucket.get(resource, NOTHING)["mw"] for resource in resources for bucket in buckets])
        return unpack(packed).reshape(len(resources), -1)

    def _publish_day(self, resource: str, day: int, out: Outbox) -> None:
        halves = HalfHoursUpdated(resource=resource, table=self.table.name, day=day)
        if slots := self._days.at(day).get(resource):
            halves["mw"] = pack(self.table.means(unpack(slots["mw"]).reshape(48, -1)))
            out.put(HALF_HOURS, halves)
        else:
            out.withdraw(HALF_HOURS, halves)

    def _merge_hours(self, resource: str, block: int, at: int, values: Floats, authority: Authority) -> None:
        held = self._block(resource, block)
        self.blocks.put(resource, block, {**held, **_overlay(held, at, values, authority)})

    def _merge_mixed(self, resource: str, first_hour: int, values: Floats, authority: Authority) -> None:
        for day, at, part in pieces(first_hour, values, 24):
            block = day // BLOCK_DAYS
            if day in self._block(resource, block)["split_days"]:
                self._merge_slots(resource, day * 24 + at, 60, part, authority)
            else:
                self._merge_hours(resource, block, day % BLOCK_DAYS * 24 + at, part, authority)

    def _merge_slots(self, resource: str, first: int, minutes: int, values: Floats, authority: Authority) -> None:
        """Merges readings into their days' slots, and updates the hourly means.

        `first` counts intervals of `minutes` since 1970.
        """
        for day, at, part in pieces(first, values, DAY_MINUTES // minutes):
            held = self._block(resource, block := day // BLOCK_DAYS)
            slots, each = self._slots(resource, day, minutes)
            slots = _overlay(slots, at * each, part.repeat(each), authority)
            self._days.put(resource, day, slots)
            hourly = unpack(held["mw"]).copy()
            hourly[_hours_of(day)] = self.table.means(unpack(slots["mw"]).reshape(24, -1))
            split_days = sorted({day, *held["split_days"]})
            self.blocks.put(resource, block, {**held, "mw": pack(hourly), "split_days": split_days})

    def _slots(self, resource: str, day: int, minutes: int) -> tuple[Slots, int]:
        """Returns a day's slots, split to fit intervals of this length, and the number of slots in an interval."""
        held = self._block(resource, day // BLOCK_DAYS)
        slots = self._days.at(day)[resource] if day in held["split_days"] else _cut(held, _hours_of(day))
        held_minutes = DAY_MINUTES // len(unpack(slots["mw"]))
        slot_minutes = math.gcd(held_minutes, minutes, USUAL_SLOT_MINUTES)
        if slot_minutes < held_minutes:
            slots = _reshaped(slots, lambda values: values.repeat(held_minutes // slot_minutes))
        return slots, minutes // slot_minutes

    def _held_under(self, run: Mapping[str, Any]) -> Iterator[tuple[Floats, Slots]]:
        """Yields the run's values in pieces, each with the held slots that it covers."""
        resource, minutes = run["resource"], run["interval_minutes"]
        for block, first, values in _by_block(run):
            held = self._block(resource, block)
            if minutes == 60 and not held["split_days"]:
                yield values, _cut(held, slice(first % BLOCK_HOURS, first % BLOCK_HOURS + len(values)))
                continue
            for day, at, part in pieces(first, values, DAY_MINUTES // minutes):
                slots, each = self._slots(resource, day, minutes)
                yield part, _cut(slots, slice(at * each, (at + len(part)) * each))

    def _end_of_readings(self) -> int:
        """Returns the hour at which the latest reading of any resource ends, or 0 if there is none."""
        for block in reversed(self.blocks.periods()):
            if resources := list(self.blocks.at(block)):
                known = np.flatnonzero(~np.isnan(self.hourly(resources, [block])).all(axis=0))
                if len(known):
                    return block * BLOCK_HOURS + int(known[-1]) + 1
        return 0

    def _as_published(self, resource: str, block: int, under_way: Collection[int]) -> bytes:
        """Returns a block's packed values. An hour that is under way is left out until its last reading has come."""
        held = self._block(resource, block)
        mw = held["mw"]
        for hour in under_way:
            if (day := hour // 24) in held["split_days"]:
                slots = unpack(self._days.at(day)[resource]["mw"]).reshape(24, -1)
                if np.isnan(slots[hour % 24, -1]):
                    mw = pack(np.where(np.arange(BLOCK_HOURS) == hour % BLOCK_HOURS, np.nan, unpack(mw)))
        return mw

    def _block(self, resource: str, block: int) -> Block:
        return self.blocks.at(block).get(resource, NOTHING)


def _by_block(run: Mapping[str, Any]) -> Iterator[tuple[int, int, Floats]]:
    """Yields a run's readings by block: the block, the first reading's interval since 1970, and the values."""
    minutes = run["interval_minutes"]
    size = BLOCK_HOURS * 60 // minutes
    for block, at, values in pieces(run["interval_start"] // (minutes * 60_000), unpack(run["mw"]), size):
        yield block, block * size + at, values


def _is_whole_block(run: Mapping[str, Any]) -> bool:
    is_aligned = run["interval_minutes"] == 60 and not run["interval_start"] % (BLOCK_HOURS * HOUR_MS)
    return is_aligned and len(run["mw"]) == len(EMPTY_BLOCK) and is_ordinary(run["mw"])


def _hours_of(day: int) -> slice:
    """Returns the positions of a day's hours within its block."""
    return slice(day % BLOCK_DAYS * 24, (day % BLOCK_DAYS + 1) * 24)


def _ranks(slots: Slots) -> Floats:
    return unpack(slots["revisions"]) if slots["revisions"] else np.zeros(len(unpack(slots["mw"])))


def _overlay(held: Slots, at: int, new: Floats, authority: Authority) -> Slots:
    """Returns the slots with the new values written from position `at`, wherever they win.

    A deleted reading keeps its rank, so that a lower revision arriving later cannot bring it back.
    """
    values, span = unpack(held["mw"]).copy(), slice(at, at + len(new))
    wins, revisions = ~np.isnan(new), None
    if held["revisions"] or not authority.is_plain:
        ranks = _ranks(held).copy()
        wins &= authority.beats(ranks[span])
        np.copyto(ranks[span], authority.rank_over(ranks[span]), where=wins)
        revisions = pack(ranks)
    np.copyto(values[span], np.nan if authority.deletes else new, where=wins)
    return {"mw": pack(values), "revisions": revisions}


def _cut(slots: Slots, part: slice) -> Slots:
    return _reshaped(slots, lambda values: values[part])


def _reshaped(slots: Slots, reshape: Callable[[Floats], Floats]) -> Slots:
    revisions = slots["revisions"]
    return {"mw": pack(reshape(unpack(slots["mw"]))), "revisions": revisions and pack(reshape(unpack(revisions)))}
