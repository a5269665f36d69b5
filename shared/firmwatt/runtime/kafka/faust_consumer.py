"""Faust's consumer, changed to use the failover connections and to report whether it is in its consumer group."""

import asyncio
import logging
import time
from typing import Any

import faust
from aiokafka import AIOKafkaConsumer, errors
from aiokafka.protocol.group import HeartbeatRequest, JoinGroupRequest, SyncGroupRequest
from faust.app import BootStrategy
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import ack_lock

from firmwatt.runtime.kafka.clients import PAUSE_SECONDS, FailoverClient, fetch_in_step, fit

FAUSTS_LOGGER = logging.getLogger("faust.consuming")  # otherwise the subclasses below would log as Firmwatt


class GroupClient(FailoverClient):
    """A failover client that records when its membership of the consumer group was last confirmed."""

    confirmed: float | None = None  # when the coordinator last accepted it as a member

    async def send(self, node_id: int, request: Any, **options: int) -> Any:
        response = await super().send(node_id, request, **options)
        is_about_membership = isinstance(request, JoinGroupRequest | SyncGroupRequest | HeartbeatRequest)
        if is_about_membership and response.error_code == errors.UnknownError.errno:
            # Raising makes aiokafka retry, as after any failed send. Otherwise it would keep this error for the next
            # fetch, which Faust makes only as a member with partitions.
            await asyncio.sleep(PAUSE_SECONDS)
            raise errors.UnknownError
        if isinstance(request, HeartbeatRequest | SyncGroupRequest) and not response.error_code:
            self.confirmed = time.monotonic()
        return response


class ConsumerThread(driver.AIOKafkaConsumerThread):
    logger = FAUSTS_LOGGER

    def _create_consumer(self, loop: asyncio.AbstractEventLoop) -> AIOKafkaConsumer:
        consumer = super()._create_consumer(loop)
        consumer._isolation_level = "read_committed"  # Faust would pass on the events of aborted transactions
        return fit(consumer, GroupClient)

    async def on_start(self) -> None:
        await super().on_start()
        fetch_in_step(self._consumer)


class Consumer(driver.Consumer):
    logger = FAUSTS_LOGGER

    def _new_consumer_thread(self) -> ConsumerThread:
        return ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    def _new_offset(self, tp: TP) -> int | None:
        """Returns the offset to commit: the one after the last acknowledged event.

        A worker reads from the log any earlier event that it lacks. Faust's own method would wait for every offset in
        turn, and keep them all, although here one event stands for a whole fetch.
        """
        with ack_lock:
            acked, self._acked[tp], self._acked_index[tp] = self._acked[tp], [], set()
        return max(acked) + 1 if acked else None

    async def _add_gap(self, tp: TP, offset_from: int, offset_to: int) -> None:
        """Does nothing, since `_new_offset` does not wait for gaps to be filled."""


class Transport(driver.Transport):
    Consumer = Consumer


class WithoutProducer(BootStrategy):
    enable_kafka_producer = False  # the workers publish for themselves


class ConsumingApp(faust.App):
    """A Faust application that only consumes, through the consumer above."""

    BootStrategy = WithoutProducer
    logger = FAUSTS_LOGGER

    def last_confirmed(self) -> float | None:
        """Returns when the group's coordinator last accepted it as a member, on the monotonic clock."""
        consumer = self.consumer._thread._consumer  # type: ignore[attr-defined]
        return consumer._client.confirmed if consumer else None

    def _new_transport(self) -> Transport:
        return Transport(self.conf.broker_consumer, self)
