"""A unit's monthly GADS performance records, in columns. Times and months are counted as in `gads`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from firmwatt.rules.calendar import Floats, month_start

AVAILABLE_HOURS = ("service_hours", "reserve_shutdown_hours", "synchronous_hours", "pumping_hours")
HOURS_SLACK = 1.01  # a month with a change of the clocks may be reported an hour long or short

Span = tuple[float, float]


class Performance:
    """A unit's rows of gads_performance, as columns.

    `column` returns a column by its name. `months` maps each month to its position in the columns.
    """

    def __init__(self, column: Callable[[str], Floats]) -> None:
        self.column = cache(column)
        numbers: list[int] = (column("year") * 12 + column("month") - 1).astype(np.int64).tolist()
        self.months = dict(zip(numbers, range(len(numbers)), strict=True))

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[str, Any]]) -> "Performance":
        """Builds the columns from rows. A row may lack `ndc_mw`, which only a derating needs."""
        return cls(lambda name: np.array([row.get(name) if name == "ndc_mw" else row[name] for row in rows], float))

    def totals(self, names: Iterable[str], months: Sequence[int]) -> list[float]:
        """Returns the sum of each named column over these months, added in order of month."""
        positions = self._positions(months)
        return [sum(self.column(name)[positions].tolist()) for name in names]

    def unaccounted_hours(
        self, months: Sequence[int], unavailable: Iterable[Span], in_service: Span, timezone: str
    ) -> dict[int, float]:
        """Returns the discrepancy, in hours, of each month whose hours and outages do not add up to its length.

        `months` must be sorted. A positive value is time in service that is neither available nor in an outage. A
        negative value is time that is counted twice.
        """
        start, end = _bounds(tuple(months), timezone)
        available = sum(map(self.column, AVAILABLE_HOURS), np.zeros(1))[self._positions(months)]
        outages = np.array(merged(unavailable), float).reshape(-1, 2)
        overlaps = np.maximum(0.0, np.minimum(end, outages[:, 1:]) - np.maximum(start, outages[:, :1]))
        spare = np.subtract.reduce(np.concatenate([[end - start - available], overlaps]))
        if not (abs(spare) > HOURS_SLACK).any():
            return {}
        serving = np.maximum(0.0, np.minimum(end, in_service[1]) - np.maximum(start, in_service[0]))
        spare = np.where(spare > HOURS_SLACK, np.maximum(0.0, spare - (end - start - serving)), spare)
        return {month: hours for month, hours in zip(months, spare.tolist(), strict=True) if abs(hours) > HOURS_SLACK}

    def _positions(self, months: Sequence[int]) -> Any:
        return np.fromiter(map(self.months.__getitem__, months), np.int64, len(months))


@lru_cache(maxsize=256)
def _bounds(months: tuple[int, ...], timezone: str) -> tuple[Floats, Floats]:
    starts, ends = ([month_start(month + later, timezone) for month in months] for later in (0, 1))
    return np.array(starts, float), np.array(ends, float)


def merged(spans: Iterable[Span]) -> list[Span]:
    """Returns the spans in order, with any that touch or overlap joined into one."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span[0] <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(span[1], joined[-1][1]))
        else:
            joined.append(span)
    return joined
