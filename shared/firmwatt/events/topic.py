"""What a topic is, and an event on one. `topics` declares each topic."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar, cast

from firmwatt.events import schemas
from firmwatt.events.schemas import ENVELOPE, Record

E = TypeVar("E", bound=Mapping[str, Any])  # the type of a topic's events
DECLARED_TOPICS: dict[str, "Topic[Any]"] = {}


class Route(Enum):
    """Which partitions a topic's events go to."""

    RESOURCE = auto()  # to the partition of its resource
    ALL = auto()  # a copy to every partition
    OWN = auto()  # to the partition of the worker that writes it


@dataclass(frozen=True, eq=False)
class Topic(Generic[E]):
    """Declares a topic: its name, the type of its events, their key and their route.

    An `input` is kept for ever, as is a topic with `history`. Any other keeps only the latest event of each key. An
    `internal` topic carries summaries from one stage to another, and is not part of the public contract.

    The topic's writer can look up the `remember` and `figures` fields of a key's last event. A withdrawal repeats the
    `remember` fields, but not the `figures`.
    """

    name: str
    carries: type[E]
    key: tuple[str, ...] = ("resource",)
    route: Route = Route.RESOURCE
    input: bool = False
    takes_a_table: bool = False  # it is the input topic of one of the tables
    history: bool = False
    internal: bool = False
    remember: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        DECLARED_TOPICS[self.name] = self

    def __deepcopy__(self, _: object) -> "Topic[E]":
        """Returns the topic itself. Topics are compared by identity, so a copy of an event must keep its topic."""
        return self

    @cached_property
    def schema_name(self) -> str:
        return self.carries.__name__

    @property
    def schema(self) -> Record:
        return schemas.schema(self.schema_name)

    @property
    def compacted(self) -> bool:
        return not self.key or not (self.input or self.history)  # of the ticks of a clock, only the last matters

    @cached_property
    def dated_by(self) -> str | None:
        """The field that says which day, block or period a result is about."""
        return next((name for name in ("day", "block", "period") if name in (*self.key, *self.remember)), None)

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(field["name"] for field in self.schema["fields"])

    @cached_property
    def kept(self) -> tuple[str, ...]:
        """The fields that its writer can look up."""
        return tuple(dict.fromkeys(("resource", *self.key, *self.remember, *self.figures)))

    @cached_property
    def defaults(self) -> Record:
        return schemas.defaults(self.schema)

    @cached_property
    def _annual_key(self) -> tuple[str, ...]:
        return tuple(name for name in self.key if name != "season")

    def key_of(self, record: Mapping[str, Any]) -> str:
        """Returns a record's message key. An annual record's key leaves out the season."""
        names = self._annual_key if record.get("season", "annual") == "annual" else self.key
        return "/".join([str(record.get(name, "")) for name in names]) if names else self.name

    def whole(self, record: E) -> E:
        """Returns a copy of the record, with the default of each field that was left out."""
        return cast(E, {**self.defaults, **record})

    def event(self, record: E) -> "Event":
        return Event(self, {**self.defaults, **record})

    def as_json(self, record: E, timezone: str, *, envelope: bool = False) -> Record:
        shown = schemas.as_json(self.schema, record, timezone)
        return shown if envelope else {name: value for name, value in shown.items() if name not in ENVELOPE}


AnyTopic = Topic[Any]


class Event(NamedTuple):
    """An event on any topic, as the transports carry it. A handler is given the record, under its topic's type."""

    topic: AnyTopic
    record: Record

    def on(self, topic: Topic[E]) -> E | None:
        """Returns the event's record if it is on this topic, and otherwise None."""
        return cast(E, self.record) if self.topic is topic else None


def resource_of(record: Mapping[str, Any]) -> str:
    """Returns a record's resource, or "" for an event about the whole system."""
    return record.get("resource") or ""
