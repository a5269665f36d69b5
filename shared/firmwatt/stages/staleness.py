"""Tracks which results are out of date."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from firmwatt.stages.spans import SYSTEM, Span, Spans
from firmwatt.stages.state import State

T = TypeVar("T")


class Stale(NamedTuple):
    """The dirty resources, in order of name, each with its dirty hours."""

    named: dict[str, Spans]  # made dirty by a fact of their own
    others: dict[str, Spans]  # made dirty only by a fact about the whole system


class StaleHours:
    """The hours whose results are dirty, by resource. It is saved with the state, so long work can be resumed."""

    def __init__(self, state: State) -> None:
        self._state = state

    def note_changes(self) -> None:
        found: defaultdict[str, set[Span]] = defaultdict(set)
        for facts in self._state.changed_facts:
            for change in facts.changes():
                for resource, hours in facts.about(change):
                    found[resource].add(hours)
        for resource, spans in found.items():
            self._add(resource, spans)

    def by_resource(self, everyone: Callable[[], Iterable[str]]) -> Stale:
        """Returns the dirty resources, after marking the hours of any system-wide change dirty for `everyone`."""
        dirty = self._state["stale"]
        named, shared = dirty.keys() - {SYSTEM}, dirty.get(SYSTEM)
        for resource in everyone() if shared is not None else ():
            self._add(resource, shared or ())
        dirty.discard(SYSTEM)
        stale = Stale({}, {})
        for resource in sorted(dirty):
            (stale.named if resource in named else stale.others)[resource] = Spans(dirty[resource])
        return stale

    def count(self) -> int:
        return len(self._state["stale"])

    def of(self, resources: Iterable[str]) -> dict[str, Spans]:
        """Returns the hours that are marked dirty for these resources, without those marked for the whole system."""
        dirty = self._state["stale"]
        return {resource: Spans(dirty[resource]) for resource in sorted(resources) if resource in dirty}

    def settle(self, resource: str) -> None:
        """Marks all of a resource's results as up to date."""
        self._state["stale"].discard(resource)

    def settle_before(self, resource: str, hour: int) -> None:
        """Marks a resource's results before this hour as up to date."""
        dirty = self._state["stale"]
        dirty[resource] = [(max(start, hour), stop) for start, stop in dirty[resource] if stop > hour]

    def _add(self, resource: str, spans: Iterable[Span]) -> None:
        dirty = self._state["stale"]
        dirty[resource] = Spans([*map(tuple, dirty.get(resource, ())), *map(tuple, spans)]).pairs()


class DirtyPeriods:
    """The resources whose results are dirty, by period. It is saved with the state."""

    def __init__(self, state: State, name: str) -> None:
        self._state, self._name = state, f"due/{name}"

    def add(self, period: int, resource: str = SYSTEM) -> None:
        if not (resources := self._state[f"{self._name}/{period}"]):
            self._state[self._name][period] = True
        resources[resource] = True

    def latest(self) -> int:
        return max(self._state[self._name], default=0)

    def drain(self, before: float = math.inf) -> Iterator[tuple[int, list[str]]]:
        """Yields each dirty period before `before`, in order, with its resources.

        A period is marked clean when the caller asks for the next.
        """
        for period in sorted(each for each in self._state[self._name] if each < before):
            yield period, (resources := sorted(self._state[f"{self._name}/{period}"]))
            table = self._state[f"{self._name}/{period}"]
            for resource in resources:
                table.discard(resource)
            self._state[self._name].discard(period)


class _Answer(NamedTuple):
    value: Any
    tables: set[str]  # the tables that were read to calculate it


class Memo:
    """Caches each answer until a table that it read changes, or a whole round passes without its being used.

    The cache is only in memory, so losing it costs time and nothing else.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._last_round: dict[Hashable, _Answer] = {}
        self._this_round: dict[Hashable, _Answer] = {}

    def begin_round(self) -> None:
        changed = self._state.changed_tables
        self._last_round = {key: each for key, each in self._this_round.items() if each.tables.isdisjoint(changed)}
        self._this_round = {}

    def answer(self, question: Hashable, work: Callable[[], T]) -> T:
        found = self._this_round.get(question) or self._last_round.get(question)
        if found is None:
            with self._state.watching() as tables:
                found = _Answer(work(), tables)
        self._this_round[question] = found
        self._state.note_used(found.tables)  # for an answer that is being worked out from this one
        value: T = found.value
        return value
