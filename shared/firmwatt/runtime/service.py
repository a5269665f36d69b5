"""What a service is: its topics and a handler. Nothing here knows how it is run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event, Topic
from firmwatt.runtime.state import State
from firmwatt.settings import Settings


class Outbox(Protocol):
    """Takes current results. Only those that differ from the last published go out, each with the next revision."""

    def put(self, topic: Topic, record: Record) -> None: ...

    def withdraw(self, topic: Topic, record: Record) -> None:
        """Withdraws the key of this record, if it is published."""

    def replace(self, topic: Topic, resource: str, records: Iterable[Record]) -> None:
        """These are all of the resource's results on this topic; any others are withdrawn."""

    def published(self, topic: Topic, resource: str) -> dict[str, Record]:
        """The key fields and remembered fields of what is published for a resource, by key."""


class Handler(ABC):
    """Folds events into state, then derives results from the state.

    Results must depend on the facts held and not on their order. Between the two calls a handler may note in its own
    attributes what is out of date: state is saved only after `derive`.
    """

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        self.state, self.settings, self.partition = state, settings, partition
        self.zone = settings.timezone

    @abstractmethod
    def absorb(self, event: Event) -> None:
        """May raise InvalidEventError, before it has changed anything."""

    @abstractmethod
    def derive(self, out: Outbox) -> None: ...


@dataclass(frozen=True, eq=False)
class Service:
    """A `partitioned` service has a worker for each partition; any other has one, which reads them all.

    State is rebuilt from the log when one of its `settings` or its `state_version` changes. `check` vets each event
    that comes off the wire. For up to `patience` seconds the service holds its results while those above it are still
    at work, so that one correction does not show as several.
    """

    name: str
    reads: tuple[Topic, ...]
    writes: tuple[Topic, ...]
    handler: Callable[[State, Settings, int], Handler]
    partitioned: bool
    settings: tuple[str, ...] = ()
    state_version: int = 1
    patience: float = 0.0
    check: Callable[[Event], None] = lambda _: None


def upstream_of(service: Service, pipeline: Sequence[Service]) -> list[Service]:
    """The services whose results reach this one. A pipeline lists each service after those that feed it."""
    above, needed = [], set(service.reads)
    for other in reversed(pipeline):
        if other.name != service.name and needed & set(other.writes):
            above.append(other)
            needed |= set(other.reads)
    return above[::-1]
