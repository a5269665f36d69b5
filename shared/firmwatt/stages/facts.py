"""Typed tables of facts. Each fact belongs to a resource, or to SYSTEM, and has a key within it.

A value is made of what msgpack keeps: TypedDicts, lists and scalars. It is replaced, never mutated. A key may be a
named tuple, but is listed as a plain one once it has been saved. The kinds of table differ in which facts are loaded
from Redis together, so choose the one whose shelf is what a change needs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from firmwatt.stages.spans import SYSTEM, Scope
from firmwatt.stages.state import State

S = TypeVar("S")
K = TypeVar("K")
V = TypeVar("V")


class Change(NamedTuple, Generic[K, V]):
    resource: str
    key: K
    before: V | None
    after: V | None


def its_resource(change: Change[Any, Any]) -> Iterable[Scope]:
    return [Scope(change.resource)]


def nothing(_: Change[Any, Any]) -> Iterable[Scope]:
    """For a fact from which no resource's results are derived."""
    return []


@lru_cache(maxsize=65536)
def _shelf_name(table: str, shelf: Hashable) -> str:
    """A named tuple comes back from Redis as a plain one, and must name the same shelf."""
    return f"{table}/{tuple(shelf) if isinstance(shelf, tuple) else shelf}"


class FactTable(ABC, Generic[K, V]):
    """`about` says what a fact bears on: by default, all of its resource's results."""

    def __init__(self, state: State, name: str, about: Callable[[Change[K, V]], Iterable[Scope]] = its_resource):
        self._state, self._name, self.about = state, name, about
        self._only_shelf = _shelf_name(name, "")  # of a table that has just one

    @abstractmethod
    def _place(self, resource: str, key: K) -> tuple[Hashable, object]:
        """A fact's shelf, and its key there."""

    def stay_loaded(self) -> None:
        """For small facts that do not pile up, where a trip to Redis for each shelf would cost too much."""
        self._state.resident += (f"{self._name}/",)

    def changes(self) -> list[Change[K, V]]:
        """Since changes were last noted. A fact that has come back to what it was has not changed."""
        return [change for change in self._state.changed_facts.get(self, {}).values() if change.before != change.after]

    def _shelf(self, shelf: Hashable) -> dict[Any, V]:
        return self._state[_shelf_name(self._name, shelf)]

    def _shelves(self) -> list[Any]:
        """In order. Those that have been emptied are listed too."""
        return sorted(dict.copy(self._state[self._name]))

    def _get(self, resource: str, key: K) -> V | None:
        shelf, at = self._place(resource, key)
        return self._shelf(shelf).get(at)

    def _put(self, resource: str, key: K, value: V | None) -> None:
        state, (shelf, at) = self._state, self._place(resource, key)
        name = _shelf_name(self._name, shelf)
        table = state[name]
        before = table.get(at)
        if value == before:
            return
        if not table:
            state[self._name][shelf] = True
            state.changed_tables.add(self._name)
        table.put(at, value)
        state.changed_tables.add(name)
        changes = state.changed_facts.setdefault(self, {})
        earlier = changes.get((resource, key))
        changes[resource, key] = Change(resource, key, earlier.before if earlier else before, value)


class ByResource(FactTable[K, V]):
    """A shelf for each resource."""

    def _place(self, resource: str, key: K) -> tuple[Hashable, object]:
        return resource, key

    def put(self, resource: str, key: K, value: V | None) -> None:
        """None removes the fact."""
        self._put(resource, key, value)

    def of(self, resource: str) -> Mapping[K, V]:
        return self._shelf(resource)

    def resources(self) -> list[str]:
        return self._shelves()


class ByPeriod(FactTable[K, V]):
    """A shelf for each block, day or year."""

    def _place(self, resource: str, key: K) -> tuple[Hashable, object]:
        return key, resource

    def put(self, resource: str, period: K, value: V | None) -> None:
        self._put(resource, period, value)

    def at(self, period: K) -> Mapping[str, V]:
        """By resource."""
        return self._shelf(period)

    def periods(self) -> list[K]:
        return self._shelves()

    def listed(self) -> Collection[K]:
        """The same, in no order and at no cost."""
        return self._state[self._name].keys()


class PerResource(FactTable[None, V]):
    """One value for each resource, all on one shelf."""

    def _place(self, resource: str, key: None) -> tuple[Hashable, object]:
        return "", resource

    def put(self, resource: str, value: V | None) -> None:
        self._put(resource, None, value)

    def all(self) -> Mapping[str, V]:
        return self._state[self._only_shelf]


class SystemWide(FactTable[K, V]):
    """Facts that belong to no resource, all on one shelf."""

    def _place(self, resource: str, key: K) -> tuple[Hashable, object]:
        return "", key

    def put(self, key: K, value: V | None) -> None:
        self._put(SYSTEM, key, value)

    def all(self) -> Mapping[K, V]:
        return self._state[self._only_shelf]


class Shelved(FactTable[tuple[S, K], V], Generic[S, K, V]):
    """Facts that belong to no resource, on shelves of the handler's choosing."""

    def _place(self, resource: str, key: tuple[S, K]) -> tuple[Hashable, object]:
        return key

    def put(self, shelf: S, key: K, value: V | None) -> None:
        self._put(SYSTEM, (shelf, key), value)

    def shelf(self, shelf: S) -> Mapping[K, V]:
        return self._shelf(shelf)

    def shelves(self) -> list[S]:
        return self._shelves()

    def unlist_if_empty(self, shelf: S) -> None:
        if not self._shelf(shelf):
            self._state[self._name].discard(shelf)


class Shared(FactTable[None, V]):
    """One value for the whole system."""

    def _place(self, resource: str, key: None) -> tuple[Hashable, object]:
        return "", ""

    def put(self, value: V | None) -> None:
        self._put(SYSTEM, None, value)

    def get(self) -> V | None:
        return self._get(SYSTEM, None)


class Archive(Generic[S, K, V]):
    """What is added to often and read seldom. A write does not load its shelf, and makes no result out of date."""

    def __init__(self, state: State, name: str) -> None:
        self._state, self._name = state, name

    def put(self, shelf: S, key: K, value: V | None) -> None:
        self._state.write_unseen(_shelf_name(self._name, shelf), key, value)

    def shelf(self, shelf: S) -> Mapping[K, V]:
        return self._state[_shelf_name(self._name, shelf)]
