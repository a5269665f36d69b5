"""Selects the rows of a market table that apply to a planning period.

A row may leave out its planning year, its season or both, and then applies to all of them.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

from firmwatt.rules.seasons import PlanningPeriod

R = TypeVar("R", bound=Mapping[str, Any])

EVERY_YEAR = 0  # the period under which rows that name no planning year are kept


def for_period(rows: Iterable[R], period: PlanningPeriod, subject: Callable[[R], Hashable]) -> list[R]:
    """Returns the most specific rows that apply to the period, for each subject.

    A row that names the year takes precedence, and then one that names the season.
    """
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
