"""When a participant owns a resource, and which owner a row of data belongs to. Times are in milliseconds."""

import math
from itertools import pairwise
from typing import cast

import numpy as np

from firmwatt.events.schemas import Record
from firmwatt.records import Deferral
from firmwatt.rules.calendar import HOUR_MS, Flags, Ints, midnight, month_start
from firmwatt.rules.qualification.deferrals import year_deferred
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.tables.spec import LATEST_MS, Table


class Ownership:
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
        return any(first <= start and stop <= last for first, last in self.spans)

    def touches(self, start: int, stop: int) -> bool:
        return any(first < stop and start < last for first, last in self.spans)

    def has(self, times: Ints) -> Flags:
        found = np.zeros(len(times), bool)
        for first, last in self.spans:
            found |= (first <= times) & (times < last)
        return found


def span_of(table: Table, row: Record, timezone: str) -> tuple[int, int]:
    """The time that decides whose a row is: a GADS event's start, a GADS month's end, or else its whole length."""
    if "interval_start" in row:
        return row["interval_start"], row["interval_start"] + HOUR_MS
    if table.name == "gads_performance":
        end = month_start(row["year"] * 12 + row["month"], timezone) * HOUR_MS
        return end - 1, end
    if table.name == "official_credits":
        hours = PlanningPeriod.of(row).hours(timezone)
        return hours.start * HOUR_MS, hours.stop * HOUR_MS
    if table.name == "deferrals":
        hours = PlanningPeriod(year_deferred(cast(Deferral, row), timezone)).hours(timezone)
        return hours.start * HOUR_MS, hours.stop * HOUR_MS
    return row["start"], max(row["start"] + 1, 0 if table.name == "gads_events" else row["end"] or LATEST_MS)
