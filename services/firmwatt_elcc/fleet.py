"""The wind fleet, hour by hour, from the sums that each partition sends. Each array covers one spell."""

from collections.abc import Callable

import numpy as np

from firmwatt.events import series
from firmwatt.events.series import BLOCK_HOURS
from firmwatt.records import FleetOutputSummed
from firmwatt.rules.calendar import Flags, Floats
from firmwatt.rules.seasons import Spell
from firmwatt.stages.facts import Shelved
from firmwatt.stages.handlers import unless_withdrawn
from firmwatt.stages.holdings import Registry
from firmwatt.stages.spans import hours_in
from firmwatt.stages.state import State


class WindFleet:
    def __init__(self, state: State, registry: Registry, zone: str) -> None:
        self._registry, self._zone = registry, zone
        self._sums = Shelved[Spell, tuple[int, int], FleetOutputSummed](state, "fleet_output")

    def keep(self, summed: FleetOutputSummed) -> None:
        self._sums.put(Spell.of(summed), (summed["partition"], summed["block"]), unless_withdrawn(summed))

    def members(self, spell: Spell) -> dict[str, float]:
        """Each member's RMax on the day of the count."""
        return self._registry.wind_fleet(spell)

    def output_mw(self, spell: Spell) -> Floats:
        """The same to the last bit, however the fleet is partitioned."""
        return self._total(spell, lambda part: part["coarse_mw"]) + self._total(spell, lambda part: part["fine_mw"])

    def reporting_mw(self, spell: Spell) -> Floats:
        """The RMax of the members that have a reading."""
        return self._total(spell, lambda part: part["reporting_mw"])

    def in_service_mw(self, spell: Spell, members: dict[str, float]) -> Floats:
        start, stop = hours_in(spell, self._zone)
        throughout_mw, at_times_mw = 0.0, np.zeros(stop - start)
        for name, rmax_mw in members.items():
            history = self._registry[name]
            if history.serving_throughout(start, stop - 1, self._zone):
                throughout_mw += rmax_mw
            else:
                at_times_mw += rmax_mw * ~np.isnan(history.rmax_mw(np.arange(start, stop), self._zone))
        return throughout_mw + at_times_mw

    def has_set_aside(self, spell: Spell) -> Flags:
        hours = [hour for part in self._sums.shelf(spell).values() for hour in part["set_aside"]]
        return np.isin(spell.calendar(self._zone).hour, hours)

    def _total(self, spell: Spell, column: Callable[[FleetOutputSummed], bytes]) -> Floats:
        blocks, (start, stop) = series.blocks_in(spell, self._zone), hours_in(spell, self._zone)
        total = np.zeros((len(blocks), BLOCK_HOURS))
        for _, part in sorted(self._sums.shelf(spell).items()):
            if part["block"] in blocks:  # one summed in another time zone may not be
                total[part["block"] - blocks[0]] += series.unpack(column(part))
        return total.ravel()[start % BLOCK_HOURS :][: stop - start]
