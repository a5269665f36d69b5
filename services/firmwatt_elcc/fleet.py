"""The wind fleet's summed output, kept block by block so that one reading costs one block's work."""

from collections.abc import Iterable

import numpy as np

from firmwatt.events import series
from firmwatt.events.schemas import Record
from firmwatt.events.series import BLOCK_HOURS, EMPTY_BLOCK, pack, unpack
from firmwatt.rules.calendar import Floats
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
        """The fleet's `output_mw`, the RMax `in_service_mw`, or the RMax `reporting_mw` a reading."""
        return series.read_year(lambda block: self._sums(year, block)[column], year, self._zone)

    def _sums(self, year: int, block: int) -> dict[str, bytes]:
        sums: dict[str, bytes] | None = self._state[f"sums/{year}"].get(block)
        if sums is None:
            members = self.members(year)
            hours = np.arange(block * BLOCK_HOURS, (block + 1) * BLOCK_HOURS)
            serving = np.ones((len(members), BLOCK_HOURS), bool)
            for index, name in enumerate(members):
                history = self._registry[name]
                if not history.serves_throughout(int(hours[0]), int(hours[-1]), self._zone):
                    serving[index] = ~np.isnan(history.rmax_mw(hours, self._zone))
            metered, curtailed = (
                unpack(b"".join([blocks.block(block, name) or EMPTY_BLOCK for name in members])).reshape(serving.shape)
                for blocks in self._blocks.values()
            )
            reporting, rmax_mw = serving & ~np.isnan(metered), np.array(list(members.values()))[:, None]
            output_mw = metered.sum(axis=0, where=reporting) + curtailed.sum(
                axis=0, where=serving & ~np.isnan(curtailed)
            )
            sums = self._state[f"sums/{year}"][block] = {
                "output_mw": pack(output_mw),
                "in_service_mw": pack((serving * rmax_mw).sum(axis=0)),
                "reporting_mw": pack((reporting * rmax_mw).sum(axis=0)),
            }
        return sums
