"""One live system as a process sees it: its log, its Redis, its stages and how far each has got."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from firmwatt.events.topic import Event
from firmwatt.events.wire import WRITTEN_AT, Wire
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.log import (
    Log,
    Message,
    Positions,
    all_topic_partitions,
    messages_for,
    split_topic_partition,
    topic_partition_of,
)
from firmwatt.runtime.store import Progress, Store
from firmwatt.settings import Settings
from firmwatt.stages.stage import Stage, upstream_of


@dataclass(frozen=True)
class System:
    """The pipeline, settings, log and store of a live system."""

    pipeline: Sequence[Stage]
    settings: Settings
    log: Log
    store: Store
    wire: Wire
    connections: Connections

    def append(self, events: Iterable[Event]) -> Positions:
        return self.log.append(messages_for(events, self.wire, self.log.partitions))

    def decode(self, message: Message) -> Event:
        """Returns a message's event. One that does not say when it was received is given the log's timestamp."""
        topic = split_topic_partition(message.topic_partition)[0]
        record = self.wire.decode(topic, message.value)
        if record["at"] is None:
            record["at"] = message.timestamp
        if topic.takes_a_table:
            record[WRITTEN_AT] = message.timestamp
        return Event(topic, record)

    def workers(self, stage: Stage) -> dict[str, list[str]]:
        """Returns the topic partitions that each of a stage's workers reads, by the worker's name."""
        return _workers(stage, self.log.partitions)

    def stamp(self, stage: Stage) -> str:
        """Returns the version and settings digest of a stage: all that its state depends on, apart from the log."""
        return f"{stage.state_version}/{self.settings.digest(stage.settings)}"

    def behind(self, stage: Stage, progress: Mapping[str, Progress], targets: Mapping[str, int]) -> int:
        """Returns how many offsets the stage must still process to reach these positions."""
        return sum(
            max(
                0,
                targets.get(topic_partition, 0)
                - (progress[name].read.get(topic_partition, 0) if name in progress else 0),
            )
            for name, topic_partitions in self.workers(stage).items()
            for topic_partition in topic_partitions
        )

    def lag(self) -> dict[str, int]:
        """Returns how many offsets each service has yet to process."""
        progress = self.store.progress()
        inputs = {topic for stage in self.pipeline for topic in stage.reads if topic.input}
        ends = self.log.event_ends(topic_partition_of(topic, n) for topic in inputs for n in range(self.log.partitions))
        targets = furthest(ends, *(each.written for each in progress.values()))
        lag = {stage.service: 0 for stage in self.pipeline}
        for stage in self.pipeline:
            lag[stage.service] += self.behind(stage, progress, targets)
        return lag

    def upstream_backlog(self, stage: Stage) -> int:
        """Returns how many offsets of input the stages upstream of this one have yet to process."""
        above = upstream_of(stage, self.pipeline)
        ends = self.log.event_ends(
            all_topic_partitions({topic for each in above for topic in each.reads if topic.input}, self.log.partitions)
        )
        progress = self.store.progress()
        return sum(self.behind(each, progress, ends) for each in above)

    def upstream_is_quiet(self, stage: Stage, read: Positions, progress: Mapping[str, Progress]) -> bool:
        """Returns whether a worker and the stages upstream of it have caught up with each other.

        Those stages must have processed every fact that the worker has read, and the worker all that they published.
        """
        above = upstream_of(stage, self.pipeline)
        reached = furthest(read, self.written_by(above, progress))
        targets = {
            topic_partition: end
            for topic_partition, end in reached.items()
            if not split_topic_partition(topic_partition)[0].input
        }
        has_read_theirs = all(offset >= targets.get(topic_partition, 0) for topic_partition, offset in read.items())
        return has_read_theirs and not any(self.behind(other, progress, targets) for other in above)

    def written_by(self, stages: Sequence[Stage], progress: Mapping[str, Progress]) -> Positions:
        """Returns the end of what these stages have published, in each topic partition."""
        return furthest(*(progress[name].written for each in stages for name in self.workers(each) if name in progress))


class PipelineProgress:
    """Tracks the input up to some positions as it passes down the pipeline. Later input does not hold it up."""

    def __init__(self, system: System, positions: Positions) -> None:
        self._system, self._targets = system, positions
        self._waiting = list(system.pipeline)

    @property
    def waiting_for(self) -> list[str]:
        """The services that have yet to process the input."""
        return list(dict.fromkeys(stage.service for stage in self._waiting))

    def advance(self) -> bool:
        """Checks progress, and returns True once every stage has processed the input and all that followed from it."""
        progress = self._system.store.progress() if self._waiting else {}
        while self._waiting:
            stage = self._waiting[0]
            names = self._system.workers(stage)
            if any(name not in progress for name in names) or self._system.behind(stage, progress, self._targets):
                return False
            self._targets = furthest(self._targets, *(progress[name].written for name in names))
            self._waiting = [other for other in self._waiting if other is not stage]
        return True


@cache
def _workers(stage: Stage, partitions: int) -> dict[str, list[str]]:
    if not stage.partitioned:
        return {f"{stage.name}/0": all_topic_partitions(stage.reads, partitions)}
    return {f"{stage.name}/{n}": [topic_partition_of(topic, n) for topic in stage.reads] for n in range(partitions)}


def furthest(*positions: Mapping[str, int]) -> Positions:
    """Returns the highest of the given offsets for each topic partition."""
    merged: Positions = {}
    for each in positions:
        for topic_partition, offset in each.items():
            merged[topic_partition] = max(offset, merged.get(topic_partition, 0))
    return merged
