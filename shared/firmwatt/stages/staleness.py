"""The one place that knows what is out of date."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple, TypeVar

from firmwatt.stages.spans import SYSTEM, Span, Spans
from firmwatt.stages.state import State

T = TypeVar("T")


class Stale(NamedTuple):
    """The resources that the changed facts are about, in order, each with the hours."""

    named: dict[str, Spans]  # by a fact of their own
    others: dict[str, Spans]  # only by a fact about the whole system


def out_of_date(state: State, everyone: Callable[[], Iterable[str]]) -> Stale:
    spans: defaultdict[str, set[Span]] = defaultdict(set)
    for facts in state.changed_facts:
        for change in facts.changes():
            for resource, hours in facts.about(change):
                spans[resource].add(hours)
    shared = spans.pop(SYSTEM, set())
    reached, for_all = set(everyone() if shared else ()), Spans(shared)
    named = {name: Spans(own | shared if name in reached else own) for name, own in sorted(spans.items())}
    return Stale(named, dict.fromkeys(sorted(reached - spans.keys()), for_all))


class _Answer(NamedTuple):
    value: Any
    tables: set[str]  # those that were read to find it


class Memo:
    """Keeps each answer until a table that it was worked out from changes, or a whole round passes without it.

    It is held in memory only, so losing it costs time and nothing else.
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
