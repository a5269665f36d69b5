"""Works out when a participant owns a resource. Times are in milliseconds."""

import math
from itertools import pairwise

import numpy as np

from firmwatt.rules.calendar import HOUR_MS, Flags, Ints, midnight
from firmwatt.rules.registration import History


class Ownership:
    """The spans of time in which one participant owns one resource. A span includes its start but not its stop."""

    def __init__(self, history: History, participant: str | None, timezone: str) -> None:
        changes = [midnight(row.effective_from or "", timezone) * HOUR_MS for row in history.rows[1:]]
        self.spans: list[tuple[float, float]] = []
        for row, (start, stop) in zip(history.rows, pairwise([-math.inf, *changes, math.inf]), strict=False):
            if row.participant == participant:
                is_joined = self.spans and self.spans[-1][1] == start
                self.spans.append((self.spans.pop()[0] if is_joined else start, stop))

    @property
    def is_whole(self) -> bool:
        """Whether the resource has never had another owner, and is not due to."""
        return self.spans == [(-math.inf, math.inf)]

    def covers(self, start: int, stop: int) -> bool:
        """Returns whether the participant owns the resource for all of this span."""
        return any(first <= start and stop <= last for first, last in self.spans)

    def touches(self, start: int, stop: int) -> bool:
        """Returns whether the participant owns the resource for any part of this span."""
        return any(first < stop and start < last for first, last in self.spans)

    def has(self, times: Ints) -> Flags:
        """Returns, for each time, whether the participant owns the resource then."""
        found = np.zeros(len(times), bool)
        for first, last in self.spans:
            found |= (first <= times) & (times < last)
        return found
