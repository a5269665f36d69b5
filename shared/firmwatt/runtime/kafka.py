"""The log on Apache Kafka. aiokafka runs on a thread of its own, so callers block and arithmetic never stalls it."""

import asyncio
import contextlib
import threading
from collections.abc import AsyncIterator, Coroutine, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from firmwatt.errors import FirmwattError, UnavailableError
from firmwatt.events.topics import TOPICS, AnyTopic
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.log import Message, Positions, SupersededError, locate

T = TypeVar("T")
ANSWER_SECONDS = 10
WRITE_SECONDS = 30
SENDS_PER_TIMEOUT = 2000
FENCED = (errors.ProducerFenced, errors.InvalidProducerEpoch, errors.InvalidTxnState)


def topic_config(topic: AnyTopic, replication: int) -> dict[str, str]:
    return {
        "cleanup.policy": "compact" if topic.compacted else "delete",
        "retention.ms": "-1",
        "retention.bytes": "-1",
        "min.insync.replicas": str(max(1, replication - 1)),
        **({"flush.messages": "1"} if replication == 1 else {}),
    }


class KafkaLog:
    def __init__(self, connections: Connections) -> None:
        self.options, self.prefix = connections.kafka_options(), connections.prefix
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda *_: None)  # a failed send is reported by the call that made it
        threading.Thread(target=self._loop.run_forever, name="kafka", daemon=True).start()
        self._writer = KafkaWriter(self, None)
        self._offsets: AIOKafkaConsumer | None = None
        self._offsets_lock = asyncio.Lock()
        self._partitions = 0

    def call(self, work: Coroutine[Any, Any, T], seconds: float | None = ANSWER_SECONDS) -> T:
        try:
            return asyncio.run_coroutine_threadsafe(asyncio.wait_for(work, seconds), self._loop).result()
        except FENCED:
            raise SupersededError("Kafka has given this partition's writes to another worker") from None
        except errors.MessageSizeTooLargeError:
            raise  # trying again cannot help
        except (errors.KafkaError, OSError) as error:
            raise UnavailableError(f"Kafka does not answer: {error!r}") from None

    def topic_partition(self, place: str) -> TopicPartition:
        topic, partition = locate(place)
        return TopicPartition(f"{self.prefix}.{topic.name}", partition)

    def place(self, topic: str, partition: int) -> str:
        return f"{topic.removeprefix(self.prefix + '.')}/{partition}"

    def message(self, record: Any) -> Message:
        return Message(
            self.place(record.topic, record.partition), record.key, record.value, record.offset, record.timestamp
        )

    @property
    def partitions(self) -> int:
        if not self._partitions:
            counts = self.call(self._partition_counts())
            if len(counts) < len(TOPICS):
                raise FirmwattError(f"Kafka lacks {len(TOPICS) - len(counts)} of the topics; run `firmwatt topics`")
            if len(set(counts.values())) > 1:
                raise FirmwattError(f"the {self.prefix}.* topics must all have the same number of partitions")
            self._partitions = next(iter(counts.values()))
        return self._partitions

    def create_topics(self, partitions: int, replication: int | None) -> list[str]:
        """Creates those that are missing, with as many partitions as any that exist. Returns their names."""
        return self.call(self._create_topics(partitions, replication), 90)

    def append(self, messages: Sequence[Message]) -> Positions:
        return self._writer.append(messages)

    def sole_writer(self, name: str) -> "KafkaWriter":
        writer = KafkaWriter(self, f"{self.prefix}.{name}")
        self.call(writer.producer(), WRITE_SECONDS)
        return writer

    def reader(self, positions: Mapping[str, int]) -> "KafkaReader":
        return KafkaReader(self, positions)

    def ends(self, places: Iterable[str]) -> Positions:
        return self.call(self._ends(list(places)))

    def close(self) -> None:
        self._writer.close()
        if self._offsets:
            self.call(abandon(self._offsets))
        self._loop.call_soon_threadsafe(self._loop.stop)

    async def consumer(self) -> AIOKafkaConsumer:
        consumer = AIOKafkaConsumer(
            **self.options, enable_auto_commit=False, isolation_level="read_committed", auto_offset_reset="earliest"
        )
        await started(consumer)
        return consumer

    async def _ends(self, places: list[str]) -> Positions:
        async with self._offsets_lock:
            if self._offsets is None:
                self._offsets = await self.consumer()
                # Otherwise aiokafka learns of the topics one at a time, and pauses after each.
                await self._offsets._client.set_topics([f"{self.prefix}.{name}" for name in TOPICS])
        ends = await self._offsets.end_offsets([self.topic_partition(place) for place in places])
        return {place: ends[self.topic_partition(place)] for place in places}

    @contextlib.asynccontextmanager
    async def _admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self.options)
        try:
            await admin.start()
            yield admin
        finally:
            await admin.close()

    async def _partition_counts(self) -> dict[str, int]:
        async with self._admin() as admin:
            found = {each["topic"]: len(each["partitions"]) for each in await admin.describe_topics()}
        return {name: found[f"{self.prefix}.{name}"] for name in TOPICS if found.get(f"{self.prefix}.{name}")}

    async def _create_topics(self, partitions: int, replication: int | None) -> list[str]:
        counts = await self._partition_counts()
        partitions = next(iter(counts.values()), partitions)
        async with self._admin() as admin:
            replication = replication or min(3, len((await admin.describe_cluster())["brokers"]))
            missing = [
                NewTopic(
                    f"{self.prefix}.{name}", partitions, replication, topic_configs=topic_config(topic, replication)
                )
                for name, topic in TOPICS.items()
                if name not in counts
            ]
            for name, code, reason in (await admin.create_topics(missing)).topic_errors if missing else ():
                if code not in (0, errors.TopicAlreadyExistsError.errno):
                    raise FirmwattError(f"Kafka did not create {name}: {reason}")
        while len(await self._partition_counts()) < len(TOPICS):
            await asyncio.sleep(0.1)
        return [topic.name for topic in missing]


class KafkaWriter:
    """With a transactional id, each append is a transaction, and the broker refuses older holders of that id."""

    def __init__(self, log: KafkaLog, transactional_id: str | None) -> None:
        self._log, self._transactional_id = log, transactional_id
        self._producer: AIOKafkaProducer | None = None
        self._lock = asyncio.Lock()

    async def producer(self) -> AIOKafkaProducer:
        async with self._lock:
            if self._producer is None:
                producer = AIOKafkaProducer(
                    **self._log.options,
                    acks="all",
                    enable_idempotence=True,
                    transactional_id=self._transactional_id,
                    transaction_timeout_ms=300_000,
                    max_batch_size=900_000,
                    retry_backoff_ms=10,
                )
                await started(producer)
                self._producer = producer
            return self._producer

    def append(self, messages: Sequence[Message]) -> Positions:
        seconds = WRITE_SECONDS if self._transactional_id else ANSWER_SECONDS
        try:
            return self._log.call(self._append(messages), seconds * (1 + len(messages) / SENDS_PER_TIMEOUT))
        except (UnavailableError, SupersededError):
            self.close()
            raise

    def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            self._log.call(abandon(producer))

    async def _append(self, messages: Sequence[Message]) -> Positions:
        producer = await self.producer()
        if self._transactional_id:
            await producer.begin_transaction()
        sent = []
        for message in messages:
            topic, partition = self._log.topic_partition(message.place)
            sent.append(await producer.send(topic, message.value, message.key, partition))
        if self._transactional_id:
            await producer.commit_transaction()
        return {message.place: (await done).offset + 1 for message, done in zip(messages, sent, strict=True)}


class KafkaReader:
    def __init__(self, log: KafkaLog, positions: Mapping[str, int]) -> None:
        self._log, self._places = log, {place: log.topic_partition(place) for place in positions}
        self._consumer = log.call(self._open(positions))

    def poll(self, seconds: float) -> list[Message]:
        found = self._log.call(self._consumer.getmany(timeout_ms=seconds * 1000), seconds + ANSWER_SECONDS)
        return [self._log.message(record) for records in found.values() for record in records]

    def positions(self) -> Positions:
        return self._log.call(self._positions())

    def close(self) -> None:
        self._log.call(abandon(self._consumer))

    async def _open(self, positions: Mapping[str, int]) -> AIOKafkaConsumer:
        consumer = await self._log.consumer()
        consumer.assign(list(self._places.values()))
        for place, offset in positions.items():
            consumer.seek(self._places[place], offset)
        return consumer

    async def _positions(self) -> Positions:
        return {place: await self._consumer.position(partition) for place, partition in self._places.items()}


async def started(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    try:
        await client.start()
    except BaseException:
        await abandon(client)
        raise


async def abandon(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    """Stops a client without waiting on a broker that may be gone. A producer would otherwise retry for ever."""
    with contextlib.suppress(Exception, asyncio.CancelledError):
        await asyncio.wait_for(client.stop(), 1)
    if isinstance(client, AIOKafkaProducer):
        if client._sender.sender_task:
            client._sender.sender_task.cancel()
        await client.client.close()
