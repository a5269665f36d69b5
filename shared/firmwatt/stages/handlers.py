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

MANY = 100


class Outbox(Protocol):
    """Takes current results. Only those that differ from the last published go out, each with the next revision."""

    def put(self, topic: Topic[E], record: E) -> None: ...

    def withdraw(self, topic: Topic[E], record: E) -> None:
        """Withdraws the key of this record, if it is published."""

    def replace(self, topic: Topic[E], resource: str, records: Iterable[E]) -> None:
        """These are all of the resource's results on this topic; any others are withdrawn."""

    def replace_all(self, topic: Topic[E], records: Iterable[E]) -> None:
        """These are all of this worker's results on this topic, for every resource; any others are withdrawn."""

    def published(self, topic: Topic[E], resource: str) -> Mapping[str, E]:
        """What is published for a resource, by key, less what is about one day, block or period.

        Only its key fields and those that the topic remembers are here.
        """

    def last(self, topic: Topic[E], record: E) -> E | None:
        """The same fields of what is published under this record's key."""

    def published_for(self, topic: Topic[E], date: str | int) -> list[E]:
        """The same fields of all that is published about one day, block or period."""

    def dates(self, topic: Topic[E]) -> Collection[Any]:
        """The days, blocks or periods for which anything has been published."""

    def checkpoint(self) -> None:
        """Call it often in long work. What has been given may go out, and the state be saved and partly unloaded."""

    def send_ahead(self) -> None:
        """What has been given so far is final, and may go out before the rest."""


class RereadRequest(NamedTuple):
    """Some resources' events on one topic, all of which lie within these runs of offsets."""

    resources: Collection[str]
    offsets: Sequence[range]


class Redo(Protocol):
    """Lets a handler drop some facts, and work them out again from input that it has already read."""

    def forget(self) -> Mapping[AnyTopic, RereadRequest]:
        """Drops what is due to be dropped. Returns the events that it needs again."""

    def absorb_again(self, event: Event) -> None:
        """Is given at least those, in their first order, before anything else happens."""


class Handler:
    """On its own, it suits a stage that only files its facts, or passes their changes on."""

    def __init__(self, state: State, settings: Settings, partition: int = 0) -> None:
        self.state, self.settings, self.partition = state, settings, partition
        self.timezone = settings.timezone
        self.inputs: dict[AnyTopic, Callable[[Any], None]] = {}
        self.redo: Redo | None = None
        self.pass_on: Callable[[Outbox], None] | None = None  # gives the facts that need not wait for a bulk load's end
        self.offset = 0  # that of the event being absorbed, in its partition

    def on(self, topic: Topic[E], keep: Callable[[E], None]) -> None:
        """Reads this topic. `keep` may raise InvalidEventError, before it has changed anything."""
        self.inputs[topic] = keep

    def absorb(self, event: Event) -> None:
        self.inputs[event.topic](event.record)

    def flush(self) -> None:
        """Puts into its tables whatever it has been gathering from events."""

    def note_changes(self) -> None:
        """Records in its state the work that its tables' `changes` call for. They are then forgotten."""

    def publish(self, out: Outbox) -> None:
        """Called once on empty state, and then whenever facts have changed."""


class ResourceHandler(Handler, ABC):
    """A resource's results are a function of its own facts and the system's, so its stage can be partitioned."""

    def __init__(self, state: State, settings: Settings, partition: int = 0) -> None:
        super().__init__(state, settings, partition)
        self.dirty = StaleHours(state)
        self.priority: set[str] = set()  # those whose results go first; it only orders the work, so is not saved

    @abstractmethod
    def resources(self) -> Iterable[str]:
        """Those that a fact about the whole system bears on."""

    @abstractmethod
    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        """Gives the resource's results. It may leave out those that lie outside the `stale` hours."""

    def derive_all(self, stale: Mapping[str, Spans], out: Outbox) -> None:
        for resource, hours in stale.items():
            self.derive(resource, hours, out)
            self.dirty.settle(resource)
            out.checkpoint()

    def note_changes(self) -> None:
        self.dirty.note_changes()

    def publish(self, out: Outbox) -> None:
        """A resource that was corrected does not wait for the many that its correction moves a little."""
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
    """Its results are worked out whole, from small summaries. Mark a costly step `@remembered`."""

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
    """The step is worked out again only if its arguments differ, or a bucket of facts that it read has changed."""

    @wraps(step)
    def recall(handler: H, /, *args: P.args, **named: P.kwargs) -> T:
        return handler.memo.answer((step, args, *named.items()), lambda: step(handler, *args, **named))

    return recall


def unless_withdrawn(record: E) -> E | None:
    return None if record["withdrawn"] else record
