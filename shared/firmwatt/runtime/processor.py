"""Drives one handler, and keeps the ledger of what it has published. Every runner uses it; it does no I/O."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Protocol

from firmwatt.events.schemas import Record
from firmwatt.events.topic import AnyTopic, Event, resource_of
from firmwatt.events.topics import REJECTS
from firmwatt.records import EventRejected
from firmwatt.settings import Settings
from firmwatt.stages.spans import SYSTEM
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State, StateTable

MAX_CAUSES = 10
REJECTS_PER_BUCKET = 1000
MAX_UNSENT_RESULTS = 2000  # unsent results; with this many, a checkpoint sends them and saves
UNPUBLISHED: tuple[int, object, Any] = (0, None, None)

Fingerprint = Callable[[AnyTopic, Record], object]  # equal for results that differ only in their stamps
Causes = dict[str, None]  # an ordered set of submission ids


class Preempted(Exception):
    """The work stopped at a checkpoint, for new input. Its results so far have been sent, and the rest stay dirty."""


class Outlet(Protocol):
    """Receives a processor's results in parts, before all have been calculated."""

    def send(self, events: list[Event]) -> None: ...

    def needs_flush(self) -> bool:
        """Returns whether it is time to save the state and unload idle tables."""

    def save(self) -> None: ...

    def should_preempt(self) -> bool: ...


class Processor:
    """Feeds events to a handler, and acts as its Outbox: only results that differ from the ledger are published.

    A ledger entry is (revision, fingerprint, remembered fields). A withdrawn key's fingerprint is None. Entries are
    bucketed by their date if they have one, so that today's work loads no history, and otherwise by resource.
    """

    def __init__(
        self,
        stage: Stage,
        settings: Settings,
        state: State,
        partition: int,
        fingerprint: Fingerprint,
        unwanted: Collection[AnyTopic] = (),
    ) -> None:
        """Creates the stage's handler on this state. Results on the `unwanted` topics will be dropped."""
        self.stage, self.state, self._unwanted = stage, state, unwanted
        self.handler = stage.handler(state, settings, partition)
        self._fingerprint = fingerprint
        noted = state["processor"]
        self._causes: dict[str, Causes] = {name: dict(its) for name, its in noted.get("causes", {}).items()}
        self._all_causes: Causes = dict(noted.get("all_causes", {}))
        self._outputs: list[Event] = []
        self._rejects: list[EventRejected] = []
        self._now = 0
        self._outlet: Outlet | None = None

    def absorb(self, event: Event, offset: int = 0) -> None:
        self.handler.offset = offset
        self.handler.absorb(event)
        if cause := event.record["cause"]:
            _note(self._causes.setdefault(resource_of(event.record), {}), cause)
            _note(self._all_causes, cause)

    def reject(self, record: EventRejected) -> None:
        self._rejects.append(record)

    def pause(self, now: int, outlet: Outlet | None = None) -> list[Event]:
        """Prepares the state to be saved before its dirty results have been calculated.

        Returns the events that need not wait: the rejects and, given an `outlet`, the facts that the handler passes on.
        """
        self._now, self._outlet = now, outlet
        self._note_changes()
        if outlet and self.handler.pass_on:
            self.handler.pass_on(self)
        self._note_causes()
        return self._take_outputs()

    def publish(self, now: int, outlet: Outlet | None = None) -> list[Event]:
        """Calculates the dirty results, and returns those that changed, except any already sent to `outlet`."""
        self._now, self._outlet = now, outlet
        self._note_changes()
        if not self.state["processor"].get("is_settled"):
            self.handler.publish(self)
            self.state.forget_changes()
            self.state["processor"]["is_settled"] = True
        self._causes, self._all_causes = {}, {}
        self._note_causes()
        return self._take_outputs()

    def recall(self, event: Event) -> None:
        """Enters in the ledger an event that this worker published before it restarted."""
        topic, record = event
        mark = None if record["withdrawn"] else self._fingerprint(topic, record)
        self._enter(topic, record, mark, topic.key_of(record), self._ledger(topic, record))

    def put(self, topic: AnyTopic, record: Mapping[str, Any]) -> None:
        if topic in self._unwanted:
            return
        whole = {**topic.defaults, **record}
        self._send(topic, whole, self._fingerprint(topic, whole))

    def withdraw(self, topic: AnyTopic, record: Mapping[str, Any]) -> None:
        if last := self.last(topic, record):
            names = {name: value for name, value in last.items() if name not in topic.figures}
            self._send(topic, {**topic.defaults, **names, "withdrawn": True}, None)

    def replace(self, topic: AnyTopic, resource: str, records: Iterable[Mapping[str, Any]]) -> None:
        gone = self.published(topic, resource)
        for record in records:
            gone.pop(topic.key_of(record), None)
            self.put(topic, record)
        for record in gone.values():
            self.withdraw(topic, record)

    def replace_all(self, topic: AnyTopic, records: Iterable[Mapping[str, Any]]) -> None:
        by_resource: dict[str, list[Mapping[str, Any]]] = {name: [] for name in self.state[f"published/{topic.name}"]}
        for record in records:
            by_resource.setdefault(resource_of(record), []).append(record)
        for resource, its_records in by_resource.items():
            self.replace(topic, resource, its_records)

    def published(self, topic: AnyTopic, resource: str) -> dict[str, Any]:
        ledger = self.state[f"published/{topic.name}/{resource}"]
        return {key: kept for key, (_, mark, kept) in ledger.items() if mark is not None}

    def last(self, topic: AnyTopic, record: Mapping[str, Any]) -> Any:
        _, mark, kept = self._ledger(topic, record).get(topic.key_of(record), UNPUBLISHED)
        return None if mark is None else kept

    def published_for(self, topic: AnyTopic, date: str | int) -> list[Any]:
        return [kept for _, mark, kept in self.state[f"dated/{topic.name}/{date}"].values() if mark is not None]

    def dates(self, topic: AnyTopic) -> Collection[Any]:
        return self.state[f"dated/{topic.name}"].keys()

    def send_ahead(self) -> None:
        if self._outlet:
            self._outlet.send(self._take_outputs())

    def checkpoint(self) -> None:
        if self._outlet and (len(self._outputs) >= MAX_UNSENT_RESULTS or self._outlet.needs_flush()):
            self.send_ahead()
            self._note_causes()
            self._outlet.save()
        if self._outlet and self._outlet.should_preempt():
            self.send_ahead()
            raise Preempted

    def _note_changes(self) -> None:
        self.handler.flush()
        if self.state.changed_facts:
            self.handler.note_changes()
            self.state.changed_facts = {}
            self.state["processor"]["is_settled"] = False

    def _note_causes(self) -> None:
        """Stores the pending causes in the state, so that a worker that takes over gives results the same ones."""
        self.state["processor"].put("causes", self._causes or None)
        self.state["processor"].put("all_causes", self._all_causes or None)

    def _take_outputs(self) -> list[Event]:
        for record in self._rejects:
            self.put(REJECTS, record)
        outputs, self._outputs, self._rejects = self._outputs, [], []
        return outputs

    def _send(self, topic: AnyTopic, record: Record, mark: object) -> None:
        """Stamps a result and queues it, unless its fingerprint, `mark`, equals the last one published for its key."""
        key, ledger = topic.key_of(record), self._ledger(topic, record)
        revision, last_mark, kept = ledger.get(key, UNPUBLISHED)
        if mark == last_mark:
            return
        cause = self._causes_of(topic, resource_of(record)) if self._all_causes else []
        stamped = {**record, "revision": revision + 1, "cause": cause, "at": self._now}
        if last_mark is not None and "previous" in record:
            stamped["previous"] = {name: kept[name] for name in topic.figures}
        self._enter(topic, stamped, mark, key, ledger)
        self._outputs.append(Event(topic, stamped))

    def _causes_of(self, topic: AnyTopic, resource: str) -> list[str]:
        """Returns the ids of the submissions that may have caused a result.

        A fleet's result, or a partition's sum, may follow from any event. A resource's result follows only from its own
        events and system-wide ones.
        """
        if not self.stage.partitioned or (topic.internal and resource == SYSTEM):
            return list(self._all_causes)
        return list({**self._causes.get(SYSTEM, {}), **self._causes.get(resource, {})})[-MAX_CAUSES:]

    def _enter(self, topic: AnyTopic, record: Record, mark: object, key: str, ledger: StateTable) -> None:
        if not ledger:
            listing, bucket = _bucket_of(topic, record)
            self.state[listing][bucket] = True
        ledger[key] = (record["revision"], mark, {name: record[name] for name in topic.kept if name in record})

    def _ledger(self, topic: AnyTopic, record: Mapping[str, Any]) -> StateTable:
        listing, bucket = _bucket_of(topic, record)
        return self.state[f"{listing}/{bucket}"]


def _bucket_of(topic: AnyTopic, record: Mapping[str, Any]) -> tuple[str, str | int]:
    """Returns the name of the table that lists the ledger's buckets, and this record's bucket."""
    if topic is REJECTS:
        return f"dated/{topic.name}", record["offset"] // REJECTS_PER_BUCKET
    if topic.dated_by and (date := record.get(topic.dated_by)) is not None:
        return f"dated/{topic.name}", date
    return f"published/{topic.name}", resource_of(record)


def _note(causes: Causes, latest: list[str]) -> None:
    """Adds the latest causes, and drops the oldest beyond MAX_CAUSES."""
    for cause in latest:
        causes[cause] = None
    while len(causes) > MAX_CAUSES:
        del causes[next(iter(causes))]
