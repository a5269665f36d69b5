"""Faust's consumer, on the same connections as every other client, and with word of whether it is in its group."""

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

FAUSTS_LOGGER = logging.getLogger("faust.consuming")  # or its subclasses would log their chatter as Firmwatt's own


class GroupClient(FailoverClient):
    confirmed: float | None = None  # when the coordinator last took it for a member

    async def send(self, node_id: int, request: Any, **options: int) -> Any:
        response = await super().send(node_id, request, **options)
        is_about_membership = isinstance(request, JoinGroupRequest | SyncGroupRequest | HeartbeatRequest)
        if is_about_membership and response.error_code == errors.UnknownError.errno:
            # aiokafka tries again after a failed send. This answer it would keep for a fetch, which Faust makes only
            # as a member with partitions.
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
        """Past the last event that was acknowledged; a worker reads for itself any that it lacks before that.

        Faust would wait for every offset in turn, though one event stands for a whole fetch, and keep them all.
        """
        with ack_lock:
            acked, self._acked[tp], self._acked_index[tp] = self._acked[tp], [], set()
        return max(acked) + 1 if acked else None

    async def _add_gap(self, tp: TP, offset_from: int, offset_to: int) -> None:
        """Nothing waits for a gap."""


class Transport(driver.Transport):
    Consumer = Consumer


class WithoutProducer(BootStrategy):
    enable_kafka_producer = False  # the workers publish for themselves


class ConsumingApp(faust.App):
    BootStrategy = WithoutProducer
    logger = FAUSTS_LOGGER

    def last_confirmed(self) -> float | None:
        """When its group's coordinator last took it for a member, on the monotonic clock."""
        consumer = self.consumer._thread._consumer  # type: ignore[attr-defined]
        return consumer._client.confirmed if consumer else None

    def _new_transport(self) -> Transport:
        return Transport(self.conf.broker_consumer, self)
