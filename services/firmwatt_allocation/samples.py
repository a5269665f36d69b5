"""Picks out the few hours of a year on which an intermittent resource is judged."""

import math
from functools import cache

import numpy as np

from firmwatt.events.schemas import Record
from firmwatt.events.series import blocks_of, pack, years_of
from firmwatt.rules.allocation import SUMMER_HOURS_ENDING, SUMMER_MONTHS, longest_run, output_shares
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints, midnight, year_hours
from firmwatt.rules.plausible import usable
from firmwatt.rules.registration import History
from firmwatt.runtime.holdings import Blocks
from firmwatt.runtime.state import State


@cache
def _summer_of(block: int, zone: str) -> int | None:
    summers = {
        year: blocks_of(midnight(f"{year}-06-01", zone), midnight(f"{year}-10-01", zone))
        for year in years_of(block, zone)
    }
    return next((year for year, blocks in summers.items() if block in blocks), None)


class Sampler:
    """Holds June to September of every resource, since any may later register as intermittent."""

    def __init__(self, state: State, zone: str) -> None:
        self._zone = zone
        self._blocks = {table: Blocks(state, table, zone) for table in ("meter", "curtailment")}

    def absorb(self, table: str, record: Record) -> int | None:
        """Returns the year of the summer that this block is part of, if any."""
        year = _summer_of(record["block"], self._zone)
        if year:
            self._blocks[table].absorb(record)
        return year

    def peak_output(self, resource: str, history: History, peak_hours: list[int]) -> list[Record]:
        """The peak hours in which it was in service."""
        hours = np.array(peak_hours)
        columns = (hours, *self._read(resource, history, hours))
        return [
            {
                "interval_end": (hour + 1) * HOUR_MS,
                "metered_mw": None if math.isnan(metered) else metered,
                "curtailed_mw": curtailed,
                "rmax_mw": rmax,
            }
            for hour, metered, curtailed, rmax in zip(*(column.tolist() for column in columns), strict=True)
            if not math.isnan(rmax)
        ]

    def summer_output(self, resource: str, history: History, year: int) -> Record | None:
        """Output over RMax in each summer hour that has a reading, and its longest run of whole days."""
        calendar = year_hours(year, self._zone)
        chosen = calendar.within(SUMMER_MONTHS, SUMMER_HOURS_ENDING)
        metered, curtailed, rmax = self._read(resource, history, calendar.hour[chosen])
        known = ~np.isnan(metered)
        if not known.any():
            return None
        shares = output_shares((metered + curtailed)[known], rmax[known])
        return {"shares": pack(shares), "longest_run": longest_run(calendar.day[chosen][known])}

    def _read(self, resource: str, history: History, hours: Ints) -> tuple[Floats, Floats, Floats]:
        """The metered and curtailed MW that count, and RMax."""
        first, stop = int(hours[0]), int(hours[-1]) + 1
        metered, curtailed = (blocks.hours(first, stop, resource)[hours - first] for blocks in self._blocks.values())
        rmax = history.rmax_mw(hours, self._zone)
        return *usable(metered, curtailed, rmax), rmax
