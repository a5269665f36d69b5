"""Typed tables of facts. Each fact belongs to a resource, or to SYSTEM, and has a key within it.

A value is made of what msgpack keeps: TypedDicts, lists and scalars. It is replaced, never mutated. A key may be a
named tuple, but is listed as a plain one once it has been saved. The kinds of table differ in which facts are loaded
from Redis together, so choose the one whose bucket is what a change needs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any, Generic, TypeVar

from firmwatt.stages.changes import Change, its_resource
from firmwatt.stages.spans import SYSTEM, Scope
from firmwatt.stages.state import State

S = TypeVar("S")
K = TypeVar("K")
V = TypeVar("V")


@lru_cache(maxsize=65536)
def _bucket_name(table: str, bucket: Hashable) -> str:
    """Returns a bucket's name in the state. A named tuple and the plain tuple that Redis returns get the same name."""
    return f"{table}/{tuple(bucket) if isinstance(bucket, tuple) else bucket}"


class FactTable(ABC, Generic[K, V]):
    """The base of the typed tables. It stores facts in buckets, and records their changes.

    `about` gives the results that a change makes out of date. By default, those are all of its resource's results.
    """

    def __init__(self, state: State, name: str, about: Callable[[Change[K, V]], Iterable[Scope]] = its_resource):
        self._state, self._name, self.about = state, name, about
        self._only_bucket = _bucket_name(name, "")  # used by the tables that have just one bucket

    @abstractmethod
    def _location(self, resource: str, key: K) -> tuple[Hashable, object]:
        """Returns a fact's bucket, and its key in that bucket."""

    def stay_loaded(self) -> None:
        """Keeps this table's buckets in memory.

        Use it for small facts that do not pile up, where a trip to Redis for each bucket would cost too much.
        """
        self._state.resident += (f"{self._name}/",)

    def changes(self) -> list[Change[K, V]]:
        """Returns the changes since changes were last noted, except facts that are back at their old value."""
        return [change for change in self._state.changed_facts.get(self, {}).values() if change.before != change.after]

    def _bucket(self, bucket: Hashable) -> dict[Any, V]:
        return self._state[_bucket_name(self._name, bucket)]

    def _buckets(self) -> list[Any]:
        """Returns the buckets' keys in order, including those of buckets that have been emptied."""
        return sorted(dict.copy(self._state[self._name]))

    def _get(self, resource: str, key: K) -> V | None:
        bucket, at = self._location(resource, key)
        return self._bucket(bucket).get(at)

    def _put(self, resource: str, key: K, value: V | None) -> None:
        state, (bucket, at) = self._state, self._location(resource, key)
        name = _bucket_name(self._name, bucket)
        table = state[name]
        before = table.get(at)
        if value == before:
            return
        if not table:
            state[self._name][bucket] = True
            state.changed_tables.add(self._name)
        table.put(at, value)
        state.changed_tables.add(name)
        changes = state.changed_facts.setdefault(self, {})
        earlier = changes.get((resource, key))
        changes[resource, key] = Change(resource, key, earlier.before if earlier else before, value)


class ByResource(FactTable[K, V]):
    """A bucket for each resource."""

    def _location(self, resource: str, key: K) -> tuple[Hashable, object]:
        return resource, key

    def put(self, resource: str, key: K, value: V | None) -> None:
        """Stores a fact. None removes it."""
        self._put(resource, key, value)

    def of(self, resource: str) -> Mapping[K, V]:
        return self._bucket(resource)

    def resources(self) -> list[str]:
        return self._buckets()


class ByPeriod(FactTable[K, V]):
    """A bucket for each block, day or year."""

    def _location(self, resource: str, key: K) -> tuple[Hashable, object]:
        return key, resource

    def put(self, resource: str, period: K, value: V | None) -> None:
        self._put(resource, period, value)

    def at(self, period: K) -> Mapping[str, V]:
        """Returns one period's facts, by resource."""
        return self._bucket(period)

    def periods(self) -> list[K]:
        return self._buckets()

    def listed(self) -> Collection[K]:
        """Returns the same periods as `periods`, without the cost of copying and sorting them."""
        return self._state[self._name].keys()


class PerResource(FactTable[None, V]):
    """One value for each resource, all in one bucket."""

    def _location(self, resource: str, key: None) -> tuple[Hashable, object]:
        return "", resource

    def put(self, resource: str, value: V | None) -> None:
        self._put(resource, None, value)

    def all(self) -> Mapping[str, V]:
        return self._state[self._only_bucket]


class SystemWide(FactTable[K, V]):
    """Facts that belong to no resource, all in one bucket."""

    def _location(self, resource: str, key: K) -> tuple[Hashable, object]:
        return "", key

    def put(self, key: K, value: V | None) -> None:
        self._put(SYSTEM, key, value)

    def all(self) -> Mapping[K, V]:
        return self._state[self._only_bucket]


class Bucketed(FactTable[tuple[S, K], V], Generic[S, K, V]):
    """Facts that belong to no resource, in buckets of the handler's choosing."""

    def _location(self, resource: str, key: tuple[S, K]) -> tuple[Hashable, object]:
        return key

    def put(self, bucket: S, key: K, value: V | None) -> None:
        self._put(SYSTEM, (bucket, key), value)

    def bucket(self, bucket: S) -> Mapping[K, V]:
        return self._bucket(bucket)

    def buckets(self) -> list[S]:
        return self._buckets()

    def unlist_if_empty(self, bucket: S) -> None:
        if not self._bucket(bucket):
            self._state[self._name].discard(bucket)


class Shared(FactTable[None, V]):
    """One value for the whole system."""

    def _location(self, resource: str, key: None) -> tuple[Hashable, object]:
        return "", ""

    def put(self, value: V | None) -> None:
        self._put(SYSTEM, None, value)

    def get(self) -> V | None:
        return self._get(SYSTEM, None)


class Archive(Generic[S, K, V]):
    """A table for values that are written often and read seldom.

    A write does not load its bucket, and makes no result out of date.
    """

    def __init__(self, state: State, name: str) -> None:
        self._state, self._name = state, name

    def put(self, bucket: S, key: K, value: V | None) -> None:
        self._state.write_unseen(_bucket_name(self._name, bucket), key, value)

    def bucket(self, bucket: S) -> Mapping[K, V]:
        return self._state[_bucket_name(self._name, bucket)]
