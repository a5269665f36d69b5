"""Drives one handler, and keeps the ledger of what it has published. Every runner uses it; it does no I/O."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from firmwatt.events.schemas import Record
from firmwatt.events.topics import REJECTS, AnyTopic, Event, resource_of
from firmwatt.records import EventRejected
from firmwatt.settings import Settings
from firmwatt.stages.spans import SYSTEM
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State, StateTable

MAX_CAUSES = 10

Fingerprint = Callable[[AnyTopic, Record], object]  # equal for results that differ only in their stamps
Causes = dict[str, None]  # an ordered set of submission ids


class Processor:
    """It is the handler's Outbox.

    A ledger entry is (revision, fingerprint, remembered fields); a withdrawn key's fingerprint is None.
    """

    def __init__(self, stage: Stage, settings: Settings, state: State, partition: int, fingerprint: Fingerprint):
        self.stage, self.state = stage, state
        self.handler = stage.handler(state, settings, partition)
        self._fingerprint = fingerprint
        self._causes: dict[str, Causes] = {}  # by resource
        self._all_causes: Causes = {}
        self._rejects: list[EventRejected] = []
        self._outputs: list[Event] = []
        self._now = 0
        self._ahead: Callable[[list[Event]], None] | None = None

    def absorb(self, event: Event) -> None:
        self.handler.absorb(event)
        if cause := event.record["cause"]:
            _note(self._causes.setdefault(resource_of(event.record), {}), cause)
            _note(self._all_causes, cause)

    def reject(self, record: EventRejected) -> None:
        self._rejects.append(record)

    def publish(self, now: int, ahead: Callable[[list[Event]], None] | None = None) -> list[Event]:
        """The results that have changed, less any that have been given to `ahead` meanwhile."""
        self._now, self._ahead = now, ahead
        if self.state.changed_tables or not self.state["processor"].get("started"):
            self.handler.publish(self)
            self.state.forget_changes()
            self.state["processor"]["started"] = True
        for record in self._rejects:
            self.put(REJECTS, record)
        outputs, self._outputs, self._rejects = self._outputs, [], []
        self._causes, self._all_causes = {}, {}
        return outputs

    def recall(self, event: Event) -> None:
        """Enters in the ledger an event that this worker published in an earlier life."""
        topic, record = event
        self._enter(topic, record, None if record["withdrawn"] else self._fingerprint(topic, record))

    def put(self, topic: AnyTopic, record: Mapping[str, Any]) -> None:
        whole = {**topic.defaults, **record}
        self._send(topic, whole, self._fingerprint(topic, whole))

    def withdraw(self, topic: AnyTopic, record: Mapping[str, Any]) -> None:
        entry = self._ledger(topic, resource_of(record)).get(topic.key_of(record))
        if entry:
            names = {name: value for name, value in entry[2].items() if name not in topic.figures}
            self._send(topic, {**topic.defaults, **names, "withdrawn": True}, None)

    def replace(self, topic: AnyTopic, resource: str, records: Iterable[Mapping[str, Any]]) -> None:
        gone = self.published(topic, resource)
        for record in records:
            gone.pop(topic.key_of(record), None)
            self.put(topic, record)
        for record in gone.values():
            self.withdraw(topic, record)

    def replace_all(self, topic: AnyTopic, records: Iterable[Mapping[str, Any]]) -> None:
        by_resource: dict[str, list[Mapping[str, Any]]] = {resource: [] for resource in self._resources(topic)}
        for record in records:
            by_resource.setdefault(resource_of(record), []).append(record)
        for resource, its_records in by_resource.items():
            self.replace(topic, resource, its_records)

    def published(self, topic: AnyTopic, resource: str) -> dict[str, Any]:
        return {key: kept for key, (_, mark, kept) in self._ledger(topic, resource).items() if mark is not None}

    def send_ahead(self) -> None:
        if self._ahead:
            outputs, self._outputs = self._outputs, []
            self._ahead(outputs)

    def _send(self, topic: AnyTopic, record: Record, mark: object) -> None:
        resource = resource_of(record)
        revision, last_mark, kept = self._ledger(topic, resource).get(topic.key_of(record), (0, None, None))
        if mark == last_mark:
            return
        stamped = {**record, "revision": revision + 1, "cause": self._causes_of(topic, resource), "at": self._now}
        if "previous" in record and last_mark is not None:
            stamped["previous"] = {name: kept[name] for name in topic.figures}
        self._enter(topic, stamped, mark)
        self._outputs.append(Event(topic, stamped))

    def _causes_of(self, topic: AnyTopic, resource: str) -> list[str]:
        """A fleet's result, or a partition's sum, may follow from any event; a resource's, only from its own."""
        if not self.stage.partitioned or (topic.internal and resource == SYSTEM):
            return list(self._all_causes)
        return list({**self._causes.get(SYSTEM, {}), **self._causes.get(resource, {})})[-MAX_CAUSES:]

    def _enter(self, topic: AnyTopic, record: Record, mark: object) -> None:
        names = ("resource", *topic.key, *topic.remember, *topic.figures)
        kept = {name: record[name] for name in names if name in record}
        ledger = self._ledger(topic, resource := resource_of(record))
        if not ledger:
            self._resources(topic)[resource] = True
        ledger[topic.key_of(record)] = (record["revision"], mark, kept)

    def _resources(self, topic: AnyTopic) -> StateTable:
        """Those that have a ledger."""
        return self.state[f"published/{topic.name}"]

    def _ledger(self, topic: AnyTopic, resource: str) -> StateTable:
        return self.state[f"published/{topic.name}/{resource}"]


def _note(causes: Causes, latest: list[str]) -> None:
    causes.update(dict.fromkeys(latest))
    while len(causes) > MAX_CAUSES:
        del causes[next(iter(causes))]
