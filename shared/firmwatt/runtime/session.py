"""A worker's ownership of one partition of a stage: how it recovers, and how it publishes and saves."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

from firmwatt.errors import LostEventsError
from firmwatt.events.schemas import Record
from firmwatt.events.sizes import MAX_TEXT, count_rows
from firmwatt.events.topic import Event, Route, resource_of
from firmwatt.events.topics import REJECTS, WITHDRAWALS
from firmwatt.events.wire import InvalidEventError, fingerprint
from firmwatt.runtime import metrics
from firmwatt.runtime.log import (
    Message,
    Positions,
    SupersededError,
    Writer,
    all_topic_partitions,
    check_partition,
    is_keyed_by_resource,
    messages_for,
    now_ms,
    read_between,
    read_to,
    split_topic_partition,
    topic_partition_of,
)
from firmwatt.runtime.processor import Preempted, Processor
from firmwatt.runtime.store import Claim
from firmwatt.runtime.summaries import Summaries
from firmwatt.runtime.system import System, furthest
from firmwatt.stages.stage import Stage

# Once a stage holds more than BACKFILL_EVENTS, its `max_hold_seconds` is multiplied by BACKFILL_HOLD_FACTOR.
BACKFILL_EVENTS, BACKFILL_HOLD_FACTOR = 500, 5
# Once a stage holds more than BULK_BYTES of events, it debounces, for at most LONGEST_BULK_HOLD_SECONDS.
BULK_BYTES, LONGEST_BULK_HOLD_SECONDS = 2_000_000, 45
BUSY_POLL = 100  # a poll that gives this many events suggests that more are waiting
SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.004, 0.25
MIN_RUN_SECONDS = 0.1  # work goes on for at least this long before it can be preempted
STEP_BYTES, ROW_BYTES = 2_000_000, 150  # a replay is saved every STEP_BYTES; each row counts ROW_BYTES extra


@dataclass
class Hold:
    """Counts the events that have been absorbed, and whose results are not yet published."""

    since: float = field(default_factory=time.monotonic)
    oldest_ms: int | None = None
    events: int = 0
    size: int = 0
    latest: float = 0.0  # when the last event came
    next_check: float = 0.0

    def pause(self) -> float:
        """Returns the seconds until the next check on upstream progress. A longer hold asks Redis less often."""
        return min(max((time.monotonic() - self.since) / 8, SHORTEST_PAUSE_SECONDS), LONGEST_PAUSE_SECONDS)


class Session:
    """One worker's run on its partition, from recovery until it stops. It is also the processor's Outlet."""

    def __init__(self, system: System, stage: Stage, partition: int, writer: Writer) -> None:
        """Recovers the partition's state in four steps, and publishes if it may."""
        # 1. `writer` has fenced off any earlier owner, so what that owner published is now final.
        self.system, self.stage, self._partition, self._writer = system, stage, partition, writer
        self.hold: Hold | None = None
        self._unsaved_bytes = 0
        self._has_recovered = False
        self._has_pending: Callable[[], bool] = lambda: False
        self._began = 0.0  # when the latest checkpoint began
        self._summaries = Summaries(system, stage)
        metrics.RECOVERIES.labels(stage.service).inc()

        # 2. Claim the saved state. It starts empty if Redis has none for this format, these settings and this log.
        name = f"{stage.name}/{partition}"
        inputs, outputs = system.workers(stage)[name], self._output_topic_partitions()
        self.claim = Claim(system.store, name, system.stamp(stage))
        ends = system.log.ends([*inputs, *outputs])
        _check_inputs(self.claim.progress.taken, ends)
        if self._is_ahead_of(ends):
            system.store.invalidate(name)
            raise SupersededError("its state in Redis is ahead of the log, and will be rebuilt")
        self.read = {topic_partition: self.claim.progress.taken.get(topic_partition, 0) for topic_partition in inputs}
        self.written = {
            topic_partition: self.claim.progress.written.get(topic_partition, 0) for topic_partition in outputs
        }
        self.processor = Processor(stage, system.settings, self.claim.state, partition, fingerprint)

        # 3. Read back what was published but not saved, so that revisions go on from there.
        for message in read_to(system.log, self.written, ends):
            self._recall(message)
            self._step()

        # 4. Read all the input that there is before publishing, so that no outdated result goes out.
        # Withdrawals come first, so that in a rebuild what they name is skipped and not merged twice.
        self._scanned: Positions = {}
        withdrawals = {
            topic_partition: self.read[topic_partition]
            for topic_partition in inputs
            if split_topic_partition(topic_partition)[0] is WITHDRAWALS
        }
        self._replay(read_to(system.log, withdrawals))
        self._redo()
        self.catch_up()
        self._has_recovered = True
        if self.hold or self._summaries.writers or self.claim.progress.taken != self.claim.progress.read:
            self.hold = replace(self.hold or Hold(), oldest_ms=None)  # a replay is not latency
        if not self.hold or self.may_publish():
            self.checkpoint()

    def catch_up(self) -> None:
        """Absorbs all the input that the log now holds, reading it directly and not through the feed."""
        start, self._scanned = furthest(self.read, self._scanned), self.system.log.ends(self.read)
        _check_inputs(self.read, self._scanned)
        self._replay(read_to(self.system.log, start, self._scanned))

    def absorb_live(self, messages: list[Message]) -> None:
        """Absorbs messages from the feed. If their offsets have a gap, it first catches up from the log."""
        expected = furthest(self.read, self._scanned)
        for message in messages:
            # A gap of one offset may be a transaction's marker. A larger gap suggests that the feed skipped events.
            if message.offset > expected[message.topic_partition] + 1:
                self.catch_up()
                break
            expected[message.topic_partition] = max(expected[message.topic_partition], message.offset + 1)
        self._absorb(messages)
        if self.processor.handler.pass_on:
            self._step()

    def is_debouncing(self) -> bool:
        """Returns whether a bulk load is still arriving, or more of it is waiting for the stages upstream."""
        hold, now = self.hold, time.monotonic()
        if not (
            hold
            and self.stage.debounce_seconds
            and hold.size > BULK_BYTES
            and now - hold.since < LONGEST_BULK_HOLD_SECONDS
        ):
            return False
        if now - hold.latest >= self.stage.debounce_seconds and self.system.upstream_backlog(self.stage) > BUSY_POLL:
            hold.latest = now
        return now - hold.latest < self.stage.debounce_seconds

    def may_publish(self, just_polled: int = 0) -> bool:
        """Returns whether the held results may be published now.

        A stage waits for its summaries for as long as they take. It waits for the stages upstream to go quiet only
        until its `max_hold_seconds` have passed.
        """
        assert self.hold
        hold, now = self.hold, time.monotonic()
        waited = now - hold.since
        if self.is_debouncing():
            return False
        may_wait_longer = hold.events > BACKFILL_EVENTS and not self.stage.preemptible
        is_overdue = waited >= self.stage.max_hold_seconds * (BACKFILL_HOLD_FACTOR if may_wait_longer else 1)
        if is_overdue and not self._summaries.writers:
            return True
        if now < hold.next_check or (just_polled >= BUSY_POLL and waited < self.stage.max_hold_seconds):
            return False
        hold.next_check = now + hold.pause()
        progress = self.system.store.progress()
        if not self._summaries.have_arrived(self.read, progress):
            return False
        return is_overdue or self.system.upstream_is_quiet(self.stage, self.read, progress)

    def checkpoint(self, has_pending: Callable[[], bool] = lambda: False) -> None:
        """Publishes the results that changed, and saves the state. New input (`has_pending`) may preempt it."""
        # 1. Work out the results that changed. If they are many, some are published and saved meanwhile.
        self._redo()
        self._has_pending, self._began = has_pending, time.monotonic()
        try:
            events = self.processor.publish(now_ms(), self)
        except Preempted:
            return  # the hold stays, so the work resumes at the next checkpoint
        # 2. Publish them, all or none. A superseded worker is refused here.
        self.send(events)
        # 3. Save state and offsets together. A crash before this is repaired by steps 3 and 4 of recovery.
        self._save(read=dict(self.read))

        metrics.note_clock(self.stage, self._partition, self.claim.state, self.system.settings)
        if self.hold and self.hold.oldest_ms:
            metrics.LATENCY.labels(self.stage.service).observe(max(0, now_ms() - self.hold.oldest_ms) / 1000)
        self.hold = None

    def needs_flush(self) -> bool:
        return self.claim.needs_flush()

    def should_preempt(self) -> bool:
        return self.stage.preemptible and time.monotonic() - self._began > MIN_RUN_SECONDS and self._has_pending()

    def save(self) -> None:
        """Saves all that has been absorbed, without advancing `read`, since some results are still dirty."""
        self._save(read=self.claim.progress.read)

    def send(self, events: list[Event]) -> None:
        if events:
            messages = messages_for(events, self.system.wire, self.system.log.partitions, self._partition)
            self.written = furthest(self.written, self._writer.append(messages))
        metrics.PUBLISHED.labels(self.stage.service).inc(len(events))
        metrics.REJECTS.labels(self.stage.service).inc(sum(event.topic is REJECTS for event in events))

    def _save(self, read: Positions) -> None:
        self.claim.save(replace(self.claim.progress, read=read, taken=dict(self.read), written=self.written))
        self.claim.unload()
        self._unsaved_bytes = 0

    def _step(self) -> None:
        """Saves the state once STEP_BYTES are unsaved, without calculating results.

        This keeps the memory of a replay or a bulk load small, and lets another worker resume it. After recovery, the
        clean facts that the handler passes on are published here, while they are still in memory.
        """
        if self._unsaved_bytes > STEP_BYTES:
            self._redo()
            self.send(self.processor.pause(now_ms(), self if self._has_recovered else None))
            self.save()

    def _is_ahead_of(self, ends: Positions) -> bool:
        """Returns whether the saved progress lies beyond the log's ends.

        Outputs routed by Route.OWN are ignored. Several stages may write to one, and another stage's open transaction
        can hide this stage's last event.
        """
        written = self.claim.progress.written
        own = {
            topic_partition: offset
            for topic_partition, offset in written.items()
            if split_topic_partition(topic_partition)[0].route is not Route.OWN
        }
        return any(
            offset > ends.get(topic_partition, offset)
            for topic_partition, offset in furthest(self.claim.progress.taken, own).items()
        )

    def _output_topic_partitions(self) -> list[str]:
        if self.stage.partitioned:
            return [topic_partition_of(topic, self._partition) for topic in (*self.stage.writes, REJECTS)]
        copies = [
            topic_partition_of(topic, n) for topic in self.stage.writes for n in range(self.system.log.partitions)
        ]
        return [*copies, *all_topic_partitions([REJECTS], 1)]

    def _recall(self, message: Message) -> None:
        """Enters in the processor's ledger an event that was published but not saved."""
        topic, partition = split_topic_partition(message.topic_partition)
        try:
            record = self.system.wire.decode(topic, message.value, to_restamp=True)
        except InvalidEventError:
            return  # another producer wrote it, and this topic's readers will reject it
        if self.stage.partitioned or topic.route is not Route.ALL or not partition:
            self.processor.recall(Event(topic, record))
        self.written[message.topic_partition] = message.offset + 1
        self._unsaved_bytes += len(message.value or b"")

    def _replay(self, messages: Iterator[Message]) -> None:
        while some := list(islice(messages, BUSY_POLL)):
            self._absorb(some)
            self._step()

    def _absorb(self, messages: Iterable[Message]) -> None:
        count = size = 0
        for message in messages:
            if message.offset >= self.read[message.topic_partition]:
                self._absorb_one(message)
                self.read[message.topic_partition] = message.offset + 1
                self.hold = self.hold or Hold(oldest_ms=message.timestamp)
                count += 1
                size += len(message.value or b"")
        if self.hold and count:
            self.hold.events += count
            self.hold.size += size
            self.hold.latest = time.monotonic()
            self._unsaved_bytes += size
            metrics.EVENTS.labels(self.stage.service).inc(count)

    def _redo(self) -> None:
        """Replays the input that the handler asks to see again, as far as this worker has read."""
        self.processor.handler.flush()
        if (redo := self.processor.handler.redo) is None:
            return
        for topic, again in redo.forget().items():
            topic_partition, keys = (
                topic_partition_of(topic, self._partition),
                {resource.encode() for resource in again.resources},
            )
            for offsets in again.offsets:
                for message in read_between(
                    self.system.log, topic_partition, offsets.start, min(offsets.stop, self.read[topic_partition])
                ):
                    if message.key in keys or not is_keyed_by_resource(message):
                        with suppress(InvalidEventError):  # it was rejected the first time
                            self._check(message, event := self.system.decode(message))
                            redo.absorb_again(event)

    def _check(self, message: Message, event: Event) -> None:
        self.stage.check(event)
        check_partition(message, event, self.system.log.partitions)

    def _absorb_one(self, message: Message) -> None:
        topic, partition = split_topic_partition(message.topic_partition)
        record: Record = {}
        try:
            event = self.system.decode(message)
            record = event.record
            self._check(message, event)
            self.processor.absorb(event, message.offset)
            self._unsaved_bytes += ROW_BYTES * (len(rows) if isinstance(rows := record.get("rows"), list) else 0)
        except InvalidEventError as error:
            self.processor.reject(
                {
                    "service": self.stage.service,
                    "topic": topic.name,
                    "partition": partition,
                    "offset": message.offset,
                    "resource": resource_of(record)[:MAX_TEXT] or None,
                    "rows": count_rows(record),
                    "submission": next((cause[:MAX_TEXT] for cause in record.get("cause", ())), None),
                    "reason": str(error)[:500],
                }
            )


def _check_inputs(read: Positions, ends: Positions) -> None:
    """Raises LostEventsError if an input ends before the offset that was already read.

    An input topic that was deleted and created again starts at 0, so its start does not show the loss.
    """
    for topic_partition, offset in read.items():
        if offset > ends.get(topic_partition, offset) and split_topic_partition(topic_partition)[0].input:
            raise LostEventsError(
                f"{topic_partition} ends at offset {ends[topic_partition]}, and had reached {offset}; "
                "restore it from a backup or, "
                "if the whole log has just been restored, empty Redis (in a data folder, delete `cache`)"
            )
