"""What a fact is about: one resource or all of them, in some span of hours."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from firmwatt.events.series import BLOCK_HOURS
from firmwatt.rules.calendar import add_days, midnight
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod

SYSTEM = ""  # stands for the resource of a fact that has none, and so bears on them all


class Span(NamedTuple):
    """Hours since 1970, from `start` up to but not including `stop`."""

    start: int
    stop: int


ALWAYS = Span(-(10**9), 10**9)
NO_HOURS = Span(0, 0)  # for a fact that bears only on results that have no time


class Scope(NamedTuple):
    resource: str
    hours: Span = ALWAYS


@lru_cache(maxsize=4096)
def block_span(block: int) -> Span:
    return Span(block * BLOCK_HOURS, (block + 1) * BLOCK_HOURS)


@lru_cache(maxsize=4096)
def utc_day_span(day: int) -> Span:
    return Span(day * 24, (day + 1) * 24)


@lru_cache(maxsize=4096)
def days_span(first: str, last: str, timezone: str) -> Span:
    return Span(midnight(first, timezone), midnight(add_days(last, 1), timezone))


@lru_cache(maxsize=1024, typed=True)
def hours_in(stretch: EvidencePeriod | PlanningPeriod, timezone: str) -> Span:
    hours = stretch.hours(timezone)
    return Span(hours.start, hours.stop)


def planning_year_span(planning_year: int, timezone: str) -> Span:
    return hours_in(PlanningPeriod(planning_year), timezone)


class Spans:
    """A set of hours."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        self._starts: list[int] = []
        self._stops: list[int] = []
        for start, stop in sorted(spans):
            if self._stops and start <= self._stops[-1]:
                self._stops[-1] = max(stop, self._stops[-1])
            elif start < stop:
                self._starts.append(start)
                self._stops.append(stop)

    def __bool__(self) -> bool:
        return bool(self._starts)

    def pairs(self) -> list[tuple[int, int]]:
        return list(zip(self._starts, self._stops, strict=True))

    def touch(self, span: Span) -> bool:
        """Returns whether any of these hours is in the span."""
        at = bisect_right(self._stops, span.start)
        return at < len(self._starts) and self._starts[at] < span.stop

    def within(self, *bounds: Span) -> Iterator[Span]:
        """Yields the parts of the set that lie inside all of these bounds."""
        first, last = max(each.start for each in bounds), min(each.stop for each in bounds)
        for start, stop in zip(self._starts, self._stops, strict=True):
            if max(start, first) < min(stop, last):
                yield Span(max(start, first), min(stop, last))
