"""Detects events that Kafka should have kept but dropped: from a partition's start, or by compacting an input."""

import struct
from collections.abc import Collection
from typing import Any

from aiokafka.protocol.fetch import FetchRequest

from firmwatt.runtime.kafka.clients import FailoverClient

ADVICE = "restore it from a backup, or see docs/kafka.md"
# Four fields of a record batch's header: the base offset, the batch length, the last offset delta, the record count.
BATCH_HEADER = struct.Struct(">qi11xi30xi")
BATCH_PREFIX_BYTES = 12


def lost_start(topic: str, partition: int, start: int) -> str:
    return f"{topic} has lost the events before offset {start} of partition {partition}, to retention or deletion"


def lost_to_compaction(topic: str, partition: int, offset: int) -> str:
    return f"{topic} has lost events near offset {offset} of partition {partition}, to compaction"


def first_hole(batches: bytes, offset: int) -> int | None:
    """Returns the offset near which the batches fetched from `offset` first skip one, or None if they skip none.

    A transaction's marker is a batch too, so it does not count as a hole.
    """
    at = 0
    while at + BATCH_HEADER.size <= len(batches):
        first, length, span, records = BATCH_HEADER.unpack_from(batches, at)
        if first > offset or records <= span:
            return offset
        offset, at = first + records, at + BATCH_PREFIX_BYTES + length
    return None


class HoleFinder(FailoverClient):
    """A client that checks raw fetches from the `unbroken` topics for missing offsets, and sets `loss` if any is.

    A consumer cannot do this, because to a consumer a transaction's marker also looks like a hole.
    """

    unbroken: Collection[str] = ()
    loss: str | None = None

    async def send(self, node_id: int, request: Any, **options: int) -> Any:
        response = await super().send(node_id, request, **options)
        if isinstance(request, FetchRequest):
            asked = {(topic, partition): offset for topic, its in request.topics for partition, offset, _ in its}
            for topic, partitions in response.topics:
                for partition, *_, batches in partitions if topic in self.unbroken else ():
                    if (hole := first_hole(batches or b"", asked[topic, partition])) is not None:
                        self.loss = lost_to_compaction(topic, partition, hole)
        return response
