"""Adds up the wind fleet's hourly output from the sums that each partition sends."""

from collections.abc import Callable

import numpy as np

from firmwatt.events import series
from firmwatt.events.series import BLOCK_HOURS
from firmwatt.records import FleetOutputSummed
from firmwatt.rules.calendar import Flags, Floats
from firmwatt.rules.seasons import EvidencePeriod
from firmwatt.stages.common_facts import Registry
from firmwatt.stages.facts import Bucketed
from firmwatt.stages.handlers import unless_withdrawn
from firmwatt.stages.spans import hours_in
from firmwatt.stages.state import State


class WindFleet:
    """The wind fleet's members and hourly totals. Each array that it returns covers one evidence period."""

    def __init__(self, state: State, registry: Registry, timezone: str) -> None:
        self._registry, self._timezone = registry, timezone
        self._sums = Bucketed[EvidencePeriod, tuple[int, int], FleetOutputSummed](state, "fleet_output")

    def keep(self, summed: FleetOutputSummed) -> None:
        self._sums.put(EvidencePeriod.of(summed), (summed["partition"], summed["block"]), unless_withdrawn(summed))

    def members(self, period: EvidencePeriod) -> dict[str, float]:
        """Returns each member's RMax on the day that the fleet is counted."""
        return self._registry.wind_fleet(period)

    def output_mw(self, period: EvidencePeriod) -> Floats:
        """Returns the fleet's hourly output. It is the same to the last bit, however the fleet is partitioned."""
        return self._total(period, lambda part: part["coarse_mw"]) + self._total(period, lambda part: part["fine_mw"])

    def reporting_mw(self, period: EvidencePeriod) -> Floats:
        """Returns, for each hour, the total RMax of the members that have a reading."""
        return self._total(period, lambda part: part["reporting_mw"])

    def in_service_mw(self, period: EvidencePeriod, members: dict[str, float]) -> Floats:
        """Returns, for each hour, the total RMax of the members that are in service."""
        start, stop = hours_in(period, self._timezone)
        throughout_mw, at_times_mw = 0.0, np.zeros(stop - start)
        for name, rmax_mw in members.items():
            history = self._registry[name]
            if history.serving_throughout(start, stop - 1, self._timezone):
                throughout_mw += rmax_mw
            else:
                at_times_mw += rmax_mw * ~np.isnan(history.rmax_mw(np.arange(start, stop), self._timezone))
        return throughout_mw + at_times_mw

    def has_set_aside(self, period: EvidencePeriod) -> Flags:
        """Returns, for each hour, whether any member's reading was set aside as implausible."""
        hours = [hour for part in self._sums.bucket(period).values() for hour in part["set_aside"]]
        return np.isin(period.calendar(self._timezone).hour, hours)

    def _total(self, period: EvidencePeriod, column: Callable[[FleetOutputSummed], bytes]) -> Floats:
        blocks, (start, stop) = series.blocks_in(period, self._timezone), hours_in(period, self._timezone)
        total = np.zeros((len(blocks), BLOCK_HOURS))
        for _, part in sorted(self._sums.bucket(period).items()):
            if part["block"] in blocks:  # a block summed in another time zone may lie outside the period
                total[part["block"] - blocks[0]] += series.unpack(column(part))
        return total.ravel()[start % BLOCK_HOURS :][: stop - start]
