"""One stage as a Faust application. Faust shares out the partitions and streams their events to the workers."""

import asyncio
import logging
import queue
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import faust
import mode
from faust.assignor import PartitionAssignor
from faust.transport.utils import DefaultSchedulingStrategy

from firmwatt.runtime.kafka.faust_consumer import ConsumingApp
from firmwatt.runtime.kafka.log import KafkaLog
from firmwatt.runtime.log import Message
from firmwatt.runtime.system import System
from firmwatt.runtime.worker import Worker
from firmwatt.stages.stage import Stage

logger = logging.getLogger(__name__)
BATCH_EVENTS = 256  # little is queued, so that an offer does not wait behind a backfill
SESSION_SECONDS = 10
BUSY_SECONDS = 5  # the stream waits this long for a worker, and then goes on without it
OUT_OF_GROUP_SECONDS = 180  # a process that is out of its consumer group this long exits, to be restarted
# Past this without a fetch, aiokafka leaves the group until the next one, and Faust makes none until it has rejoined.
POLL_INTERVAL_SECONDS = 10**9


class Batch(bytes):
    """Carries all the records of one partition's fetch through Faust, as the value of the last record."""

    records: list[Any]


class WholeFetches(DefaultSchedulingStrategy):
    """Gives Faust one event for each partition of a fetch, since Faust spends about 0.3 ms on each event."""

    def iterate(self, records: Mapping[Any, list[Any]]) -> Iterator[tuple[Any, Any]]:
        for partition, fetched in records.items():
            if fetched:
                batch = Batch()
                batch.records = fetched
                yield partition, replace(fetched[-1], key=None, value=batch)


class KnownPartitions(PartitionAssignor):
    """Assigns partitions from the known partition count, and not from the broker's metadata.

    A broker that has just restarted may report no topics. Faust would then assign nothing, and never try again.
    """

    def __init__(self, partitions: int, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._known = SimpleNamespace(partitions_for_topic=lambda _: set(range(partitions)))

    def assign(self, cluster: Any, members: Any) -> Any:
        return super().assign(self._known, members)


class AllToOne(KnownPartitions):
    """Assigns every partition to one member, which keeps them while it stays in the group. The others stand by."""

    def assign(self, cluster: Any, members: Any) -> Any:
        holders = [name for name, member in members.items() if self._get_client_metadata(member).assignment.actives]
        holder = min(holders or members)
        for name, member in members.items():
            if name != holder:
                member.subscription = []
        return super().assign(cluster, members)


class FaustFeed:
    """Hands Faust's events to a worker's thread, and acknowledges them only once the worker has saved them.

    If the feed may have skipped events, it calls `catch_up` on that thread before it hands over any more. The worker
    cannot always detect a skip itself, because one missing offset looks like a transaction's marker.
    """

    def __init__(self, log: KafkaLog, loop: asyncio.AbstractEventLoop, catch_up: Callable[[], None]) -> None:
        self._waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._offered = self._taken = 0  # each is changed by one thread only
        self._polled: list[Any] = []
        self._log, self._loop, self._catch_up = log, loop, catch_up
        self._last_poll = time.monotonic()
        self._streaming: set[Any] = set()  # the partitions that have given an event since they were assigned
        self._has_skipped = False

    def reassigned(self) -> None:
        """Notes a rebalance. The stream then resumes from Faust's offsets, which may be past the worker's."""
        self._streaming.clear()

    async def offer(self, event: Any) -> None:
        """Queues an event for the worker, waiting for room if need be.

        If the worker has not polled for BUSY_SECONDS, as in a replay, the event is skipped. Waiting longer would hold
        up the other partitions.
        """
        while self._offered - self._taken >= BATCH_EVENTS:
            if time.monotonic() - self._last_poll > BUSY_SECONDS:
                self._has_skipped = True
                event.ack()
                return
            await asyncio.sleep(0.005)
        records = event.message.value.records
        if event.message.tp not in self._streaming and records[0].offset:
            self._has_skipped = True
        self._streaming.add(event.message.tp)
        self._offered += len(records)
        self._waiting.put(event)

    def poll(self, seconds: float) -> list[Message]:
        events = []
        with suppress(queue.Empty):
            events.append(self._waiting.get(timeout=seconds))
        while not self._waiting.empty():
            events.append(self._waiting.get())
        self._last_poll = time.monotonic()
        self._polled += events
        messages = [self._log.message(record) for event in events for record in event.message.value.records]
        for event in events:
            event.message.value.records = []  # frees memory: in a bulk load, the event waits long for its ack
        self._taken += len(messages)
        if self._has_skipped:
            self._has_skipped = False
            self._catch_up()
        return messages

    def has_pending(self) -> bool:
        return not self._waiting.empty()

    def acknowledge(self) -> None:
        if self._polled:
            saved, self._polled = self._polled, []
            self._loop.call_soon_threadsafe(lambda: [event.ack() for event in saved])

    def close(self) -> None:
        """Does nothing, since the feed outlives the worker's sessions."""


class FaustStage:
    """Runs one stage as a Faust application, with a worker for each partition that it is assigned.

    Faust's own offsets only decide where its stream resumes. The workers' offsets, in Redis, are the ones that count: a
    worker skips what it has seen, and reads from the log whatever came before the stream.
    """

    def __init__(self, system: System, stage: Stage, log: KafkaLog) -> None:
        self.system, self.stage, self.log = system, stage, log
        self.workers: dict[int, Worker] = {}
        self._is_assigned = False
        self._confirmed = time.monotonic()  # when it was last known to be in its group
        self._feeds: dict[int, FaustFeed] = {}
        self._topic_partitions = {
            topic_partition
            for topic_partitions in system.workers(stage).values()
            for topic_partition in topic_partitions
        }

    def is_ready(self) -> bool:
        is_member = self._is_assigned and time.monotonic() - self._confirmed < SESSION_SECONDS
        return is_member and all(worker.is_ready() for worker in list(self.workers.values()))

    async def run(self, stop: Callable[[], bool]) -> bool:
        """Runs until `stop` returns True. Returns False if Faust or a worker failed first."""
        with tempfile.TemporaryDirectory() as scratch:
            app = self._app(scratch)
            starting = asyncio.create_task(app.start())
            while not stop() and not any(worker.failed for worker in self.workers.values()):
                if app.crashed or (starting.done() and starting.exception()):
                    logger.error("Faust has stopped: %r", app.crash_reason or starting.exception())
                    break
                self._confirmed = app.last_confirmed() or self._confirmed
                if time.monotonic() - self._confirmed > OUT_OF_GROUP_SECONDS:
                    logger.error(
                        "%s has been out of its consumer group for %d s", self.stage.name, OUT_OF_GROUP_SECONDS
                    )
                    break
                await asyncio.sleep(0.1)
            self._release(set(self.workers))
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=5)
        return stop()

    def _app(self, scratch: str) -> ConsumingApp:
        names = [f"{self.log.prefix}.{topic.name}" for topic in self.stage.reads]
        has_replicas = any(each.partitioned for each in self.system.pipeline if each.service == self.stage.service)
        app = ConsumingApp(
            f"{self.log.prefix}.{self.stage.name}",
            broker=[f"kafka://{server}" for server in self.log.options["bootstrap_servers"]],
            broker_credentials=_credentials(self.log.options),
            datadir=scratch,
            web_enabled=False,
            topic_disable_leader=True,
            topic_allow_declare=False,
            agent_supervisor=mode.CrashingSupervisor,
            broker_session_timeout=SESSION_SECONDS,
            broker_heartbeat_interval=1,
            broker_max_poll_interval=POLL_INTERVAL_SECONDS,
            consumer_metadata_max_age_ms=3000,  # aiokafka asks a former leader where to start until this has passed
            ConsumerScheduler=WholeFetches,
            PartitionAssignor=partial(KnownPartitions if self.stage.partitioned else AllToOne, self.log.partitions),
            broker_max_poll_records=BATCH_EVENTS,
            stream_buffer_maxsize=16,
            stream_wait_empty=False,
            stream_recovery_delay=0,
            consumer_group_instance_id=None if has_replicas else _member_id(self.stage.name, names),
        )
        source = app.topic(*names, key_serializer="raw", value_serializer="raw", allow_empty=True)
        app.agent(source, name=self.stage.name)(self._forward)
        app.on_partitions_assigned.connect(self._assigned, weak=False)  # type: ignore[arg-type]
        app.on_partitions_revoked.connect(self._revoked, weak=False)  # type: ignore[arg-type]
        return app

    async def _forward(self, stream: faust.StreamT[Any]) -> None:
        async for event in stream.noack().events():  # type: ignore[attr-defined]
            message = event.message
            feed = self._feeds.get(message.partition if self.stage.partitioned else 0)
            if feed and self.log.from_kafka(message.topic, message.partition) in self._topic_partitions:
                await feed.offer(event)
            else:
                event.ack()

    async def _revoked(self, app: faust.App, revoked: set[Any], **_: object) -> None:
        """Marks the stage as not ready. The workers keep running, since most partitions come back."""
        self._is_assigned = False

    async def _assigned(self, app: faust.App, assigned: set[Any], **_: object) -> None:
        """Keeps the workers whose partitions stay, and starts one for each new partition."""
        topic_partitions = {self.log.from_kafka(each.topic, each.partition) for each in assigned}
        inputs = self.system.workers(self.stage).values()
        wanted = {
            partition
            for partition, its_topic_partitions in enumerate(inputs)
            if its_topic_partitions[0] in topic_partitions
        }
        self._release(set(self.workers) - wanted)
        for feed in self._feeds.values():
            feed.reassigned()
        for partition in sorted(wanted - set(self.workers)):
            self._start_worker(partition)
        self._is_assigned = True
        logger.info("%s now has partitions %s", self.stage.name, sorted(wanted))

    def _start_worker(self, partition: int) -> None:
        def catch_up() -> None:
            assert worker.session  # a worker polls its feed only during a session
            worker.session.catch_up()

        feed = self._feeds[partition] = FaustFeed(self.log, asyncio.get_running_loop(), catch_up)
        worker = self.workers[partition] = Worker(self.system, self.stage, partition, feed, feed.acknowledge)
        worker.start()

    def _release(self, partitions: set[int]) -> None:
        for partition in partitions:
            del self._feeds[partition]
            self.workers.pop(partition).stopping.set()


async def run_together(apps: Sequence[FaustStage], stop: Callable[[], bool]) -> bool:
    """Runs the stages until `stop` returns True or one of them ends. Returns False if any failed.

    Each stage has its own consumer, so that one's backlog never holds up another.
    """
    ended: list[bool] = []

    async def run(app: FaustStage) -> None:
        ended.append(await app.run(lambda: stop() or bool(ended)))

    await asyncio.gather(*map(run, apps))
    return all(ended)


def _member_id(stage: str, topics: list[str]) -> str:
    """Returns the static consumer group member id for a stage of a service that has no replicas.

    With a static id, a restarted process takes over at once, and a second copy displaces the first. The id changes with
    the topics, because Kafka gives a returning member its old assignment, whatever it now reads.
    """
    return f"{stage}.{zlib.crc32(' '.join(sorted(topics)).encode()):08x}"


def _credentials(options: dict[str, Any]) -> faust.types.auth.CredentialsT | None:
    if "sasl_mechanism" in options:
        return faust.SASLCredentials(
            username=options["sasl_plain_username"],
            password=options["sasl_plain_password"],
            mechanism=options["sasl_mechanism"],
            ssl_context=options.get("ssl_context"),
        )
    return faust.SSLCredentials(options["ssl_context"]) if "ssl_context" in options else None
