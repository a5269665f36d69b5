"""A handler keeps the facts that events bring, and derives results from them.

Results must depend on the facts held, and not on their order. A worker saves its state and may be replaced after any
`note_changes` or `checkpoint`, so by then a handler keeps nothing outside its tables.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, Protocol, TypeVar

from firmwatt.events.topic import AnyTopic, E, Event, Topic
from firmwatt.settings import Settings
from firmwatt.stages.spans import Spans
from firmwatt.stages.staleness import Memo, StaleHours
from firmwatt.stages.state import State

MANY = 100  # resources; other results are sent ahead of a group larger than this


class Outbox(Protocol):
    """Takes current results. Only those that differ from the last published go out, each with the next revision."""

    def put(self, topic: Topic[E], record: E) -> None: ...

    def withdraw(self, topic: Topic[E], record: E) -> None:
        """Withdraws the key of this record, if it is published."""

    def replace(self, topic: Topic[E], resource: str, records: Iterable[E]) -> None:
        """Puts these records, and withdraws the resource's other results on this topic."""

    def replace_all(self, topic: Topic[E], records: Iterable[E]) -> None:
        """Puts these records, and withdraws this worker's other results on this topic, for every resource."""

    def published(self, topic: Topic[E], resource: str) -> Mapping[str, E]:
        """Returns a resource's published results by key, except those about one day, block or period.

        Each has only its key fields and the fields that the topic remembers.
        """

    def last(self, topic: Topic[E], record: E) -> E | None:
        """Returns the key fields and remembered fields of the result published under this record's key, if any."""

    def published_for(self, topic: Topic[E], date: str | int) -> list[E]:
        """Returns the key fields and remembered fields of every result about one day, block or period."""

    def dates(self, topic: Topic[E]) -> Collection[Any]:
        """Returns the days, blocks or periods for which anything has been published."""

    def checkpoint(self) -> None:
        """Lets the runtime send the results so far, save the state and unload tables. Call it often in long work."""

    def send_ahead(self) -> None:
        """Declares the results given so far final, so that they may be sent before the rest."""


class RereadRequest(NamedTuple):
    """Some resources' events on one topic, all of which lie within these runs of offsets."""

    resources: Collection[str]
    offsets: Sequence[range]


class Redo(Protocol):
    """Lets a handler drop some facts, and work them out again from input that it has already read."""

    def forget(self) -> Mapping[AnyTopic, RereadRequest]:
        """Drops the facts that are due to be dropped, and returns the events that are needed to rebuild them."""

    def absorb_again(self, event: Event) -> None:
        """Absorbs a replayed event. At least the requested events come, in order, before anything else happens."""


class Handler:
    """The base of all handlers. Used directly, it suits a stage that only stores facts or passes changes on."""

    def __init__(self, state: State, settings: Settings, partition: int = 0) -> None:
        self.state, self.settings, self.partition = state, settings, partition
        self.timezone = settings.timezone
        self.inputs: dict[AnyTopic, Callable[[Any], None]] = {}
        self.redo: Redo | None = None
        self.pass_on: Callable[[Outbox], None] | None = None  # gives the facts that need not wait for a bulk load's end
        self.offset = 0  # of the event being absorbed

    def on(self, topic: Topic[E], keep: Callable[[E], None]) -> None:
        """Subscribes `keep` to a topic. `keep` may raise InvalidEventError, but only before it changes anything."""
        self.inputs[topic] = keep

    def absorb(self, event: Event) -> None:
        self.inputs[event.topic](event.record)

    def flush(self) -> None:
        """Writes to the handler's tables whatever it has buffered from events."""

    def note_changes(self) -> None:
        """Records in the state the work that the tables' `changes` call for. The changes are then forgotten."""

    def publish(self, out: Outbox) -> None:
        """Gives the current results to `out`. It is called once on empty state, then whenever facts have changed."""


class ResourceHandler(Handler, ABC):
    """A handler that derives each resource's results from its own facts and the system's, so it can be partitioned."""

    def __init__(self, state: State, settings: Settings, partition: int = 0) -> None:
        super().__init__(state, settings, partition)
        self.dirty = StaleHours(state)
        self.priority: set[str] = set()  # resources to derive first; it only orders the work, so it is not saved

    @abstractmethod
    def resources(self) -> Iterable[str]:
        """Returns the resources that a system-wide fact affects."""

    @abstractmethod
    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        """Gives the resource's results to `out`. It may leave out those that lie outside the `stale` hours."""

    def derive_all(self, stale: Mapping[str, Spans], out: Outbox) -> None:
        for resource, hours in stale.items():
            self.derive(resource, hours, out)
            self.dirty.settle(resource)
            out.checkpoint()

    def note_changes(self) -> None:
        self.dirty.note_changes()

    def publish(self, out: Outbox) -> None:
        """Derives the dirty resources: priority ones first, then those whose own facts changed, then the rest.

        A corrected resource therefore does not wait for the many that its correction moves a little.
        """
        priority, self.priority = self.priority, set()
        if 0 < len(priority) <= MANY and len(priority) < self.dirty.count():
            self.derive_all(self.dirty.of(priority), out)
            out.send_ahead()
        named, others = self.dirty.by_resource(self.resources)
        self.derive_all(named, out)
        if len(others) > max(MANY, len(named)):
            out.send_ahead()
        self.derive_all(others, out)


class FleetHandler(Handler, ABC):
    """A handler that derives all of its results at once, from small summaries. Mark a costly step `@memoized`."""

    def __init__(self, state: State, settings: Settings, partition: int = 0) -> None:
        super().__init__(state, settings, partition)
        self.memo = Memo(state)

    @abstractmethod
    def derive(self, out: Outbox) -> None: ...

    def publish(self, out: Outbox) -> None:
        self.memo.begin_round()
        self.derive(out)


H = TypeVar("H", bound=FleetHandler)
P = ParamSpec("P")
T = TypeVar("T")


def memoized(step: Callable[Concatenate[H, P], T]) -> Callable[Concatenate[H, P], T]:
    """Caches a step of a FleetHandler. It runs again only for new arguments, or if a bucket it read has changed."""

    @wraps(step)
    def recall(handler: H, /, *args: P.args, **named: P.kwargs) -> T:
        return handler.memo.answer((step, args, *named.items()), lambda: step(handler, *args, **named))

    return recall


def unless_withdrawn(record: E) -> E | None:
    return None if record["withdrawn"] else record
