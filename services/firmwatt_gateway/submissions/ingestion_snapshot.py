"""A private copy of what ingestion holds, for just the resources of one submission."""

import threading
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from firmwatt.errors import UnavailableError
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.topic import AnyTopic, Event, resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.merging.intake import Merged, merger
from firmwatt.merging.rows import Rows
from firmwatt.runtime.kafka.partitioner import partition_of
from firmwatt.runtime.log import Positions, split_topic_partition
from firmwatt.runtime.store import Progress
from firmwatt.runtime.system import System, furthest
from firmwatt.settings import Settings
from firmwatt.stages.state import State

MAX_WAITING_EVENTS = 10_000  # in a longer backlog, an upload is compared with facts that may be out of date

Part = tuple[str, str, int]  # a table, a resource and a period


class IngestionSnapshot:
    """A private copy of ingestion's merged tables. Merging into it changes nothing else.

    Any use may raise UnavailableError, because the copy loads from Redis on demand.
    """

    def __init__(self, state: State, settings: Settings) -> None:
        self._state, self._settings = state, settings
        self._tables: dict[str, Merged] = {}

    def __getitem__(self, table: str) -> Merged:
        if table not in self._tables:
            self._tables[table] = merger(self._state, TABLES[table], self._settings)
        return self._tables[table]

    def rows(self, table: str) -> Rows:
        merged = self[table]
        assert isinstance(merged, Rows)
        return merged


class _Sent(NamedTuple):
    """A submission that this gateway has written to the log, and that ingestion may not have saved yet."""

    positions: Positions
    events: Sequence[Event]
    parts: Mapping[Part, list[int]]  # for each part, the indexes of the events that affect it


class IngestionSnapshots:
    """Makes snapshots from ingestion's state in Redis, plus this gateway's submissions that are not yet saved there."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._stages = [each for each in system.pipeline if any(topic.takes_a_table for topic in each.reads)]
        self._waiting: deque[_Sent] = deque()
        self._lock = threading.Lock()

    def copy_for(self, events: Sequence[Event], beside: Collection[Part] = ()) -> IngestionSnapshot:
        """Returns a snapshot of the parts that these events affect, and of the further parts in `beside`.

        Raises UnavailableError while ingestion rebuilds.
        """
        with self._lock:  # copied before Redis is read, so that no event is missing from both
            waiting = list(self._waiting)
        progress = self._system.store.progress()
        sought = {(topic, resource_of(record)) for topic, record in events}
        sought |= {(TABLES[table].submitted, resource) for table, resource, _ in beside}
        held = IngestionSnapshot(self._system.store.peek(self._wanted(sought, progress)), self._system.settings)
        read = self._read(progress)
        if waiting := [sent for sent in waiting if not _is_read(sent, read)]:
            parts = {*_parts(events), *beside}
            for sent in waiting:
                for number in sorted({number for part in sent.parts.keys() & parts for number in sent.parts[part]}):
                    topic, record = sent.events[number]
                    with suppress(InvalidEventError):
                        held[table_of(topic).name].merge(record)
        self._release(read)
        return held

    def note_sent(self, events: Sequence[Event], positions: Positions) -> None:
        """Remembers events that were written to the log, so that snapshots include them until ingestion saves them."""
        topic_partitions = {
            topic_partition: offset for topic_partition, offset in positions.items() if _is_table(topic_partition)
        }
        sent = _Sent(topic_partitions, events, _parts(events))
        with self._lock:
            self._waiting.append(sent)
            excess = sum(len(each.events) for each in self._waiting) - MAX_WAITING_EVENTS
            while excess > 0 and len(self._waiting) > 1:
                excess -= len(self._waiting.popleft().events)

    def release(self) -> None:
        """Forgets the remembered events that ingestion has since saved."""
        if self._waiting:
            self._release(self._read(self._system.store.progress()))

    def _release(self, read: Positions) -> None:
        with self._lock:
            self._waiting = deque(sent for sent in self._waiting if not _is_read(sent, read))

    def _read(self, progress: Mapping[str, Progress]) -> Positions:
        names = [name for stage in self._stages for name in self._system.workers(stage)]
        return furthest(*(progress[name].taken for name in names if name in progress))

    def _wanted(
        self, sought: Collection[tuple[AnyTopic, str]], progress: Mapping[str, Progress]
    ) -> dict[str, tuple[Progress, list[str]]]:
        """Returns, for each worker that holds some of the resources sought, its progress and those resources."""
        system, wanted = self._system, {}
        for stage in self._stages:
            by_worker: dict[str, list[str]] = {}
            for resource in {resource for topic, resource in sought if topic in stage.reads}:
                by_worker.setdefault(f"{stage.name}/{partition_of(resource, system.log.partitions)}", []).append(
                    resource
                )
            for name, resources in by_worker.items():
                if name in progress and progress[name].is_built_for(system.stamp(stage)):
                    wanted[name] = progress[name], resources
                elif any(system.log.ends(each for each in system.workers(stage)[name] if _is_table(each)).values()):
                    raise UnavailableError("ingestion is catching up with the log")
        return wanted


def _is_table(topic_partition: str) -> bool:
    return split_topic_partition(topic_partition)[0].takes_a_table


def _is_read(sent: _Sent, read: Positions) -> bool:
    return all(read.get(topic_partition, 0) >= offset for topic_partition, offset in sent.positions.items())


def _parts(events: Sequence[Event]) -> dict[Part, list[int]]:
    parts: dict[Part, list[int]] = {}
    for number, (topic, record) in enumerate(events):
        table = table_of(topic)
        for period in table.periods(record):
            parts.setdefault((table.name, resource_of(record), period), []).append(number)
    return parts
