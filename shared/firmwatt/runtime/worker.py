"""Runs one partition of one service against a log and Redis. The Kafka and embedded runners share it."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace

from firmwatt.errors import UnavailableError
from firmwatt.events.schemas import Record
from firmwatt.events.topics import REJECTS, Event, resource_of
from firmwatt.events.wire import InvalidEventError, fingerprint
from firmwatt.runtime import metrics
from firmwatt.runtime.log import (
    Feed,
    Message,
    Positions,
    SupersededError,
    Writer,
    all_places,
    locate,
    messages_for,
    now_ms,
    partition_of,
    place_of,
    read_to,
)
from firmwatt.runtime.processor import Processor
from firmwatt.runtime.service import Service
from firmwatt.runtime.store import Claim
from firmwatt.runtime.system import System, furthest
from firmwatt.tables.spec import MAX_TEXT, count_rows

logger = logging.getLogger(__name__)
IDLE_SECONDS = 0.5
HOLD_POLL_SECONDS = 0.015
AUDIT_SECONDS = 10
BACKFILL_EVENTS, BACKFILL_PATIENCE = 500, 5  # with that many events in hand, a service holds on this much longer
UNLOAD_SECONDS = 600


class Worker(threading.Thread):
    """An outage or a rival makes it start afresh. Any other exception is a bug: it stops, and nothing is saved.

    Events come from `feed` if one is given, else straight from the log. `on_saved` hears each time that all the
    events polled so far are saved.
    """

    def __init__(
        self,
        system: System,
        service: Service,
        partition: int = 0,
        feed: Feed | None = None,
        on_saved: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(name=f"{service.name}/{partition}", daemon=True)
        self.system, self.service, self.partition = system, service, partition
        self.session: Session | None = None  # set while it is caught up and running
        self.failed = False
        self.stopping = threading.Event()
        self._feed, self._on_saved = feed, on_saved

    def is_ready(self) -> bool:
        return self.session is not None

    def run(self) -> None:
        while not self.stopping.is_set():
            try:
                with closing(self.system.log.sole_writer(self.name)) as writer:
                    self._follow(Session(self, writer))
            except (UnavailableError, SupersededError) as error:
                self.session = None
                logger.warning("%s will start afresh: %s", self.name, error)
                self.stopping.wait(1)
            except Exception:
                logger.exception("%s has stopped; its offsets have not moved", self.name)
                self.session, self.failed = None, True
                return
        self.session = None

    def _follow(self, session: "Session") -> None:
        self.session = session
        self._on_saved()
        verified = audited = unloaded = time.monotonic()
        with closing(self._feed or self.system.log.reader(session.read)) as feed:
            while not self.stopping.is_set():
                messages = feed.poll(HOLD_POLL_SECONDS if session.held_since else IDLE_SECONDS)
                session.absorb_live(messages)
                now = time.monotonic()
                audited = now if messages else audited
                if session.held_since:
                    if not session.may_publish():
                        continue
                    session.checkpoint()
                elif now - audited > AUDIT_SECONDS:  # a feed that has stalled cannot leave events unread
                    session.catch_up()
                    audited = now
                    continue
                elif now - verified > IDLE_SECONDS:
                    session.claim.verify()
                    verified = now
                self._on_saved()
                if now - unloaded > UNLOAD_SECONDS:
                    session.claim.state.unload_idle()
                    unloaded = now


class Session:
    """One unbroken hold on a partition."""

    def __init__(self, worker: Worker, writer: Writer) -> None:
        """Recovers. 1. `writer` has shut out any earlier holder, so what that one published is now final."""
        system, service = self.system, self.service = worker.system, worker.service
        self._partition, self._writer = worker.partition, writer
        self.held_since: float | None = None
        self._oldest_ms: int | None = None
        self._in_hand, self._next_look = 0, 0.0
        metrics.RECOVERIES.labels(service.name).inc()

        # 2. Claim the saved state. It starts empty if Redis has none for this format, these settings and this log.
        inputs, outputs = system.workers(service)[worker.name], self._output_places()
        stamp = f"{service.state_version}/{system.settings.digest(service.settings)}"
        self.claim = Claim(system.store, worker.name, stamp)
        ends = system.log.ends([*inputs, *outputs])
        saved = furthest(self.claim.progress.read, self.claim.progress.written)
        if any(offset > ends.get(place, offset) for place, offset in saved.items()):
            system.store.invalidate(worker.name)
            raise SupersededError("its state in Redis is ahead of the log, and will be rebuilt")
        self.read = {place: self.claim.progress.read.get(place, 0) for place in inputs}
        self.written = {place: self.claim.progress.written.get(place, 0) for place in outputs}
        self.processor = Processor(service, system.settings, self.claim.state, worker.partition, fingerprint)

        # 3. Read back what was published but not saved, so that revisions go on from there.
        for message in read_to(system.log, self.written, ends):
            self._recall(message)

        # 4. Read all the input that there is before publishing, so that nothing older than that goes out.
        self._scanned: Positions = {}
        self.catch_up()
        self._oldest_ms = None
        if not self.held_since or self.may_publish():
            self.checkpoint()

    def catch_up(self) -> None:
        start, self._scanned = furthest(self.read, self._scanned), self.system.log.ends(self.read)
        self._absorb(read_to(self.system.log, start, self._scanned))

    def absorb_live(self, messages: list[Message]) -> None:
        expected = furthest(self.read, self._scanned)
        for message in messages:
            if message.offset > expected[message.place] + 1:  # one offset may be a transaction's marker; more, a loss
                self.catch_up()
                break
            expected[message.place] = max(expected[message.place], message.offset + 1)
        self._absorb(messages)

    def may_publish(self) -> bool:
        assert self.held_since
        patience = self.service.patience * (BACKFILL_PATIENCE if self._in_hand > BACKFILL_EVENTS else 1)
        now = time.monotonic()
        if now - self.held_since >= patience:
            return True
        if now < self._next_look:
            return False
        self._next_look = now + (now - self.held_since) / 8  # the longer the wait, the less often Redis is asked
        return self.system.upstream_is_quiet(self.service, self.read)

    def checkpoint(self) -> None:
        name = self.service.name
        # 1. Work out the results that changed.
        events = self.processor.publish(now_ms())
        # 2. Publish them, all or none. A superseded worker is refused here.
        if events:
            messages = messages_for(events, self.system.wire, self.system.log.partitions, self._partition)
            self.written = furthest(self.written, self._writer.append(messages))
        # 3. Save state and offsets together. A crash before this is mended by steps 3 and 4 of recovery.
        self.claim.save(replace(self.claim.progress, read=dict(self.read), written=self.written))

        metrics.PUBLISHED.labels(name).inc(len(events))
        metrics.REJECTS.labels(name).inc(sum(event.topic is REJECTS for event in events))
        if self._oldest_ms:
            metrics.LATENCY.labels(name).observe(max(0, now_ms() - self._oldest_ms) / 1000)
        self.held_since, self._oldest_ms, self._in_hand = None, None, 0
        self._next_look = 0.0

    def _output_places(self) -> list[str]:
        if self.service.partitioned:
            return [place_of(topic, self._partition) for topic in (*self.service.writes, REJECTS)]
        copies = [place_of(topic, n) for topic in self.service.writes for n in range(self.system.log.partitions)]
        return [*copies, *all_places([REJECTS], 1)]

    def _recall(self, message: Message) -> None:
        topic, partition = locate(message.place)
        try:
            record = self.system.wire.decode(topic, message.value, to_restamp=True)
        except InvalidEventError:
            return  # a stranger wrote it, and whoever reads this topic rejects it
        if self.service.partitioned or topic.route != "all" or not partition:
            self.processor.recall(Event(topic, record))
        self.written[message.place] = message.offset + 1

    def _absorb(self, messages: Iterable[Message]) -> None:
        count = 0
        for message in messages:
            if message.offset >= self.read[message.place]:
                self._absorb_one(message)
                self.read[message.place] = message.offset + 1
                self.held_since = self.held_since or time.monotonic()
                self._oldest_ms = self._oldest_ms or message.timestamp
                count += 1
        self._in_hand += count
        metrics.EVENTS.labels(self.service.name).inc(count)

    def _absorb_one(self, message: Message) -> None:
        topic, partition = locate(message.place)
        record: Record = {}
        try:
            record = self.system.wire.decode(topic, message.value)
            if record["at"] is None:
                record["at"] = message.timestamp
            self.service.check(Event(topic, record))
            home = partition_of(resource_of(record), self.system.log.partitions)
            if topic.route == "resource" and partition != home:
                raise InvalidEventError(
                    f"belongs in partition {home}: key it by resource (an empty key if it has none) and use the "
                    "murmur2 partitioner (in librdkafka, partitioner=murmur2_random)"
                )
            self.processor.absorb(Event(topic, record))
        except InvalidEventError as error:
            where = {"topic": topic.name, "partition": partition, "offset": message.offset}
            what = {"resource": resource_of(record)[:MAX_TEXT] or None, "rows": count_rows(record)}
            what["submission"] = next((cause[:MAX_TEXT] for cause in record.get("cause", ())), None)
            self.processor.reject({**where, **what, "reason": str(error)[:500]})
