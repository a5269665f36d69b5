"""A step function of time. A span includes its start and excludes its end."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import accumulate


@dataclass
class Levels:
    """An amount that changes at a few points in time. It is 0 wherever nothing was added."""

    changes: dict[int, int] = field(default_factory=dict)

    def add(self, start: int, end: int, amount: int) -> None:
        self.changes[start] = self.changes.get(start, 0) + amount
        self.changes[end] = self.changes.get(end, 0) - amount

    def spans(self, start: int, end: int) -> list[tuple[int, int, int]]:
        """Returns (start, end, level) for each constant piece. The pieces cover `start` to `end` with no gap."""
        times, levels = self._between(start, end)
        return list(zip(times, [*times[1:], end], levels, strict=True))

    def lowest(self, start: int, end: int) -> tuple[int, int]:
        """Returns the lowest level in the span, and when it is first reached."""
        times, levels = self._between(start, end)
        level = min(levels)
        return level, times[levels.index(level)]

    def highest(self, start: int, end: int) -> tuple[int, int]:
        """Returns the highest level in the span, and when it is first reached."""
        times, levels = self._between(start, end)
        level = max(levels)
        return level, times[levels.index(level)]

    def _between(self, start: int, end: int) -> tuple[list[int], list[int]]:
        times = sorted([time for time, change in self.changes.items() if change])
        levels = list(accumulate([self.changes[time] for time in times], initial=0))
        first, stop = bisect_right(times, start), bisect_left(times, end)
        return [start, *times[first:stop]], levels[first : stop + 1]
