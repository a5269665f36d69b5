"""The wind fleet's summed output, kept block by block so that one reading costs one block's work."""

from collections.abc import Iterable

import numpy as np

from firmwatt.events import series
from firmwatt.events.schemas import Record
from firmwatt.events.series import BLOCK_HOURS, EMPTY_BLOCK, pack, unpack
from firmwatt.rules.calendar import Floats
from firmwatt.rules.plausible import cannot_be_right, surely_right
from firmwatt.runtime.holdings import Blocks, Registry
from firmwatt.runtime.state import State


class WindFleet:
    def __init__(self, state: State, registry: Registry, zone: str) -> None:
        self._state, self._registry, self._zone = state, registry, zone
        self._blocks = {table: Blocks(state, table, zone) for table in ("meter", "curtailment")}
        self._members: dict[int, dict[str, float]] = {}

    def absorb(self, table: str, record: Record) -> set[int]:
        """Returns the years whose output this changes."""
        self._blocks[table].absorb(record)
        history = self._registry[record["resource"]]
        years = {year for year in series.years_of(record["block"], self._zone) if history.wind_fleet_row(year)}
        for year in years:
            self._state[f"sums/{year}"].discard(record["block"])
        return years

    def forget(self, years: Iterable[int]) -> None:
        """Call with every year that has been summed, when a wind registration changes."""
        self._members.clear()
        for year in years:
            self._state[f"sums/{year}"].clear()

    def members(self, year: int) -> dict[str, float]:
        """Each member's RMax on 30 June."""
        if year not in self._members:
            rows = {name: self._registry[name].wind_fleet_row(year) for name in self._registry}
            self._members[year] = {name: row.rmax_mw for name, row in rows.items() if row}
        return self._members[year]

    def hourly(self, year: int, column: str) -> Floats:
        """The fleet's `output_mw`, the RMax `in_service_mw` or `reporting_mw` a reading, or 1 if any is `set_aside`."""
        return series.read_year(lambda block: self._sums(year, block)[column], year, self._zone)

    def _sums(self, year: int, block: int) -> dict[str, bytes]:
        sums: dict[str, bytes] | None = self._state[f"sums/{year}"].get(block)
        if sums is None:
            sums = self._state[f"sums/{year}"][block] = self._add_up(self.members(year), block)
        return sums

    def _add_up(self, members: dict[str, float], block: int) -> dict[str, bytes]:
        rmax_then = np.empty((len(members), BLOCK_HOURS))
        for row, name in zip(rmax_then, members, strict=True):
            row[:] = self._rmax_mw(name, block)
        metered, curtailed = (
            unpack(b"".join([blocks.block(block, name) or EMPTY_BLOCK for name in members])).reshape(rmax_then.shape)
            for blocks in self._blocks.values()
        )
        serving, aside = ~np.isnan(rmax_then), np.zeros(rmax_then.shape, bool)
        doubtful = ~surely_right(metered, curtailed, np.fmin.reduce(rmax_then, axis=1))
        aside[doubtful] = cannot_be_right(metered[doubtful], curtailed[doubtful], rmax_then[doubtful])
        counts = serving & ~aside
        reporting, rmax_mw = counts & ~np.isnan(metered), np.array(list(members.values()))[:, None]
        output_mw = metered.sum(axis=0, where=reporting) + curtailed.sum(axis=0, where=counts & ~np.isnan(curtailed))
        return {
            "output_mw": pack(output_mw),
            "in_service_mw": pack((serving * rmax_mw).sum(axis=0)),
            "reporting_mw": pack((reporting * rmax_mw).sum(axis=0)),
            "set_aside": pack(aside.any(axis=0).astype(float)),
        }

    def _rmax_mw(self, resource: str, block: int) -> Floats | float:
        history, first = self._registry[resource], block * BLOCK_HOURS
        if row := history.serving_throughout(first, first + BLOCK_HOURS - 1, self._zone):
            return row.rmax_mw
        return history.rmax_mw(np.arange(first, first + BLOCK_HOURS), self._zone)
