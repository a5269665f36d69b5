"""A change to one fact, and the results that it makes out of date."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from firmwatt.stages.spans import Scope

K = TypeVar("K")
V = TypeVar("V")


class Change(NamedTuple, Generic[K, V]):
    """A fact's value before and after a change. None means that there was, or is, no such fact."""

    resource: str
    key: K
    before: V | None
    after: V | None


class ChangeSource(Protocol):
    """A table of facts, as seen by the code that works out which results are out of date."""

    about: Callable[[Change[Any, Any]], Iterable[Scope]]

    def changes(self) -> list[Change[Any, Any]]:
        """Returns the changes made since changes were last noted."""


def its_resource(change: Change[Any, Any]) -> Iterable[Scope]:
    """Returns all the results of the changed fact's resource, as what the change makes out of date."""
    return [Scope(change.resource)]


def nothing(_: Change[Any, Any]) -> Iterable[Scope]:
    """Returns no results. Use it for a fact from which no resource's results are derived."""
    return []
