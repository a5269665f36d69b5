"""Drives one handler, and keeps the ledger of what it has published. Every runner uses it; it does no I/O."""

from collections.abc import Callable, Iterable

from firmwatt.events.schemas import Record
from firmwatt.events.topics import FIGURES, REJECTS, Event, Topic, resource_of
from firmwatt.runtime.service import Service
from firmwatt.runtime.state import State, StateTable
from firmwatt.settings import Settings

MAX_CAUSES = 10

Fingerprint = Callable[[Topic, Record], object]  # equal for results that differ only in their stamps


class Processor:
    """A ledger entry is (revision, fingerprint, remembered fields); a withdrawn key's fingerprint is None."""

    def __init__(self, service: Service, settings: Settings, state: State, partition: int, fingerprint: Fingerprint):
        self.service, self.state = service, state
        self.handler = service.handler(state, settings, partition)
        self._fingerprint = fingerprint
        self._causes: dict[str, dict[str, None]] = {}
        self._rejects: list[Record] = []
        self._outputs: list[Event] = []
        self._now = 0

    def absorb(self, event: Event) -> None:
        self.handler.absorb(event)
        if event.record["cause"]:
            scope = resource_of(event.record) if self.service.partitioned else ""
            causes = self._causes.setdefault(scope, {})
            causes.update(dict.fromkeys(event.record["cause"]))
            while len(causes) > MAX_CAUSES:
                del causes[next(iter(causes))]

    def reject(self, record: Record) -> None:
        self._rejects.append({"service": self.service.name, **record})

    def publish(self, now: int) -> list[Event]:
        """The results that have changed."""
        self._now = now
        self.handler.derive(self)
        for record in self._rejects:
            self.put(REJECTS, record)
        outputs, self._outputs, self._rejects, self._causes = self._outputs, [], [], {}
        return outputs

    def recall(self, event: Event) -> None:
        """Enters in the ledger an event that this worker published in an earlier life."""
        topic, record = event
        self._enter(topic, record, None if record["withdrawn"] else self._fingerprint(topic, record))

    def put(self, topic: Topic, record: Record) -> None:
        record = {**topic.defaults, **record}
        self._send(topic, record, self._fingerprint(topic, record))

    def withdraw(self, topic: Topic, record: Record) -> None:
        entry = self._ledger(topic, resource_of(record)).get(topic.key_of(record))
        if entry:
            names = {name: value for name, value in entry[2].items() if name not in FIGURES}
            self._send(topic, {**topic.defaults, **names, "withdrawn": True}, None)

    def replace(self, topic: Topic, resource: str, records: Iterable[Record]) -> None:
        gone = self.published(topic, resource)
        for record in records:
            gone.pop(topic.key_of(record), None)
            self.put(topic, record)
        for record in gone.values():
            self.withdraw(topic, record)

    def published(self, topic: Topic, resource: str) -> dict[str, Record]:
        return {key: kept for key, (_, mark, kept) in self._ledger(topic, resource).items() if mark is not None}

    def _send(self, topic: Topic, record: Record, mark: object) -> None:
        resource = resource_of(record)
        revision, last_mark, kept = self._ledger(topic, resource).get(topic.key_of(record), (0, None, None))
        if mark == last_mark:
            return
        causes = {**self._causes.get("", {}), **self._causes.get(resource, {})}
        stamped = {**record, "revision": revision + 1, "cause": list(causes)[-MAX_CAUSES:], "at": self._now}
        if "previous" in record and last_mark is not None:
            stamped["previous"] = {name: kept[name] for name in FIGURES}
        self._enter(topic, stamped, mark)
        self._outputs.append(Event(topic, stamped))

    def _enter(self, topic: Topic, record: Record, mark: object) -> None:
        kept = {name: record[name] for name in ("resource", *topic.key, *topic.remember) if name in record}
        self._ledger(topic, resource_of(record))[topic.key_of(record)] = (record["revision"], mark, kept)

    def _ledger(self, topic: Topic, resource: str) -> StateTable:
        return self.state[f"published/{topic.name}/{resource}"]
