"""Which rows of a market table hold for a term. Any may leave out its planning year, its season, or both."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

from firmwatt.rules.seasons import PlanningPeriod

R = TypeVar("R", bound=Mapping[str, Any])

EVERY_YEAR = 0  # the period of the rows that name no planning year


def for_period(rows: Iterable[R], period: PlanningPeriod, subject: Callable[[R], Hashable]) -> list[R]:
    """Of the rows about one subject, those that name the year come first, and then those that name the season."""
    fitting = [
        r for r in rows if r["planning_year"] in (None, period.year) and r["season"] in ("annual", period.season)
    ]
    if len(fitting) < 2:
        return fitting
    by_subject: dict[Hashable, list[R]] = {}
    for row in fitting:
        by_subject.setdefault(subject(row), []).append(row)
    chosen = []
    for each in sorted(by_subject, key=repr):
        closest = max(map(_closeness, by_subject[each]))
        chosen += [row for row in by_subject[each] if _closeness(row) == closest]
    return chosen


def _closeness(row: Mapping[str, Any]) -> tuple[bool, bool]:
    return row["planning_year"] is not None, row["season"] != "annual"
