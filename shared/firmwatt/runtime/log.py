"""The log, as workers and the gateway see it. Kafka and a file on disk each provide it."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple, Protocol

from firmwatt.errors import UnavailableError
from firmwatt.events.topic import AnyTopic, Event, Route, resource_of
from firmwatt.events.topics import TOPICS
from firmwatt.events.wire import InvalidEventError, Wire
from firmwatt.runtime.kafka.partitioner import partition_of

STALL_SECONDS = 30
FULL_POLL = 500

Positions = dict[str, int]  # the next offset at each place; a place is "topic/partition"


class SupersededError(Exception):
    """Another worker has taken this partition, or its state in Redis has gone. The worker must start afresh."""


class Message(NamedTuple):
    topic_partition: str
    key: bytes | None
    value: bytes | None
    offset: int = -1
    timestamp: int = 0


class Feed(Protocol):
    def poll(self, seconds: float) -> list[Message]:
        """What has arrived, in order within each place; waits this long for something."""

    def has_news(self) -> bool:
        """Whether something is known to have arrived. It does not wait."""

    def close(self) -> None: ...


class Reader(Feed, Protocol):
    def positions(self) -> Positions: ...


class Writer(Protocol):
    def append(self, messages: Sequence[Message]) -> Positions:
        """Returns once the log holds them all, with the offset after the last at each place."""

    def close(self) -> None: ...


class Log(Writer, Protocol):
    @property
    def partitions(self) -> int: ...

    def reader(self, positions: Mapping[str, int]) -> Reader: ...

    def ends(self, topic_partitions: Iterable[str]) -> Positions: ...

    def sole_writer(self, name: str) -> Writer:
        """A writer whose appends are atomic, and which shuts out every earlier writer of this name."""


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def topic_partition_of(topic: AnyTopic, partition: int) -> str:
    return f"{topic.name}/{partition}"


@lru_cache(maxsize=4096)
def split_topic_partition(topic_partition: str) -> tuple[AnyTopic, int]:
    name, _, partition = topic_partition.rpartition("/")
    return TOPICS[name], int(partition)


def all_topic_partitions(topics: Iterable[AnyTopic], partitions: int) -> list[str]:
    """Where to read these topics whole. One copy of a topic that goes to every partition is enough."""
    return [
        topic_partition_of(topic, n) for topic in topics for n in range(1 if topic.route is Route.ALL else partitions)
    ]


def check_partition(message: Message, event: Event, partitions: int) -> None:
    home = partition_of(resource_of(event.record), partitions)
    if event.topic.route is Route.RESOURCE and split_topic_partition(message.topic_partition)[1] != home:
        raise InvalidEventError(
            f"belongs in partition {home}: key it by resource (an empty key if it has none) and use the "
            "murmur2 partitioner (in librdkafka, partitioner=murmur2_random)"
        )


def is_keyed_by_resource(message: Message) -> bool:
    """Whether its record plainly starts with its key, so that the key tells its resource without decoding."""
    key = message.key or b""
    return 0 < len(key) < 64 and (message.value or b"").startswith(bytes([2 * len(key)]) + key, 5)


def messages_for(events: Iterable[Event], wire: Wire, partitions: int, own: int = 0) -> list[Message]:
    messages = []
    for topic, record in events:
        chosen = own if topic.route is Route.OWN else partition_of(resource_of(record), partitions)
        key, value = topic.key_of(record).encode(), wire.encode(topic, record)
        messages += [
            Message(topic_partition_of(topic, n), key, value)
            for n in (range(partitions) if topic.route is Route.ALL else [chosen])
        ]
    return messages


def read_to(log: Log, positions: Mapping[str, int], ends: Mapping[str, int] | None = None) -> Iterator[Message]:
    """Everything from these positions until at least `ends`, which by default are the log's present ends.

    It goes on while more is plainly waiting: compaction may just have moved a key's event from before an end to after.
    """
    ends = log.ends(positions) if ends is None else ends
    behind = {
        topic_partition: offset for topic_partition, offset in positions.items() if offset < ends[topic_partition]
    }
    if not behind:
        return
    with closing(log.reader(behind)) as reader:
        moved, messages = time.monotonic(), list[Message]()
        while len(messages) >= FULL_POLL or any(
            offset < ends[topic_partition] for topic_partition, offset in behind.items()
        ):
            yield from (messages := reader.poll(0.02))
            if (reached := reader.positions()) != behind:
                behind, moved = reached, time.monotonic()
            elif time.monotonic() - moved > STALL_SECONDS:
                raise UnavailableError("the log has stopped delivering events")


def read_between(log: Log, topic_partition: str, start: int, stop: int) -> Iterator[Message]:
    """Exactly these offsets of one place, the last excluded."""
    return takewhile(
        lambda message: message.offset < stop, read_to(log, {topic_partition: start}, {topic_partition: stop})
    )
