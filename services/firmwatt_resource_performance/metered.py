"""Reads the meter table hour by hour: how much of an hour has readings, and which hours have changed."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from firmwatt.events.series import BLOCK_HOURS, unpack
from firmwatt.merging.readings import BLOCK_DAYS, NOTHING, Readings
from firmwatt.rules.calendar import Flags
from firmwatt.rules.market.calls.delivery import Reading


class ChangedHours(NamedTuple):
    resource: str
    block: int
    has_changed: Flags  # for each hour of the block


class Metered(Readings):
    """The meter's readings, with the hourly look-ups that judging a call needs."""

    def reading(self, resource: str, hour: int) -> Reading | None:
        """Returns an hour's mean MW and the minutes that its readings cover, or None if it has no reading."""
        block = self._block(resource, hour // BLOCK_HOURS)
        mw = float(unpack(block["mw"])[hour % BLOCK_HOURS])
        if math.isnan(mw):
            return None
        if hour // 24 not in block["split_days"]:
            return Reading(mw)
        slots = unpack(self._days.at(hour // 24)[resource]["mw"]).reshape(24, -1)[hour % 24]
        return Reading(mw, minutes=60 * int(np.count_nonzero(~np.isnan(slots))) // len(slots))

    def changed_hours(self, resources: Collection[str]) -> Iterator[ChangedHours]:
        """Yields the hours of these resources that have changed since changes were last noted.

        A sub-hourly reading marks its whole day, because it may fill an hour without changing that hour's mean.
        """
        for block in self.blocks.changes():
            if block.resource in resources:
                before, after = (unpack((each or NOTHING)["mw"]) for each in (block.before, block.after))
                yield ChangedHours(block.resource, block.key, (before != after) & ~(np.isnan(before) & np.isnan(after)))
        for day in self._days.changes():
            if day.resource in resources:
                in_day = np.arange(BLOCK_HOURS) // 24 == day.key % BLOCK_DAYS
                yield ChangedHours(day.resource, day.key // BLOCK_DAYS, in_day)
