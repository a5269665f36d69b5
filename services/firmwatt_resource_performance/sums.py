"""Sums this partition's part of the wind fleet's output, by block, so that a new reading costs one block's work."""

import math
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from firmwatt.events import series
from firmwatt.events.series import BLOCK_HOURS, pack
from firmwatt.events.topics import FLEET_OUTPUT
from firmwatt.records import FleetOutputSummed, Season
from firmwatt.rules.calendar import Floats
from firmwatt.rules.plausible import is_implausible, is_surely_plausible
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import EvidencePeriod
from firmwatt.rules.wind import exact_sums
from firmwatt.stages.common_facts import Registry
from firmwatt.stages.handlers import Outbox
from firmwatt.stages.staleness import DirtyPeriods
from firmwatt.stages.state import State
from firmwatt_resource_performance.meters import Meters


class Fleet(NamedTuple):
    """The wind fleet of one evidence period.

    `steady_rmax_mw` is NaN for a member whose RMax or service changes within the period's blocks.
    """

    names: list[str]
    histories: list[History]
    counted_rmax_mw: Floats  # RMax on the day that the fleet is counted
    steady_rmax_mw: Floats


class Sums:
    """Tracks which blocks of wind output have changed, and publishes their sums."""

    def __init__(self, state: State, meters: Meters, registry: Registry, seasons: Collection[Season], partition: int):
        self._meters, self._registry, self._seasons, self._partition = meters, registry, seasons, partition
        self._due = DirtyPeriods(state, "sums")

    def note_changes(self) -> None:
        for block in _changed_blocks(self._meters, self._registry):
            self._due.add(block)

    def publish(self, out: Outbox, before: float = math.inf) -> None:
        fleet_of = cache(self._fleet)
        for block, _ in self._due.drain(before):
            for period in series.evidence_periods_in([block], self._meters.timezone, self._seasons):
                key = FleetOutputSummed(partition=self._partition, year=period.year, season=period.season, block=block)
                if self._meters.has_readings((fleet := fleet_of(period)).names, block):
                    out.put(FLEET_OUTPUT, _add_up(key, fleet, self._meters))
                else:
                    out.withdraw(FLEET_OUTPUT, key)
            out.checkpoint()

    def _fleet(self, period: EvidencePeriod) -> Fleet:
        members, timezone = self._registry.wind_fleet(period), self._meters.timezone
        histories, blocks = [self._registry[name] for name in members], series.blocks_in(period, timezone)
        hours = blocks.start * BLOCK_HOURS, blocks.stop * BLOCK_HOURS - 1
        rows = (history.serving_throughout(*hours, timezone) for history in histories)
        steady_rmax_mw = np.array([row.rmax_mw if row else np.nan for row in rows], float)
        return Fleet(list(members), histories, np.array(list(members.values())), steady_rmax_mw)


def _changed_blocks(meters: Meters, registry: Registry) -> set[int]:
    """Returns the blocks that have a new wind reading.

    Returns every block if a wind registration has changed, or if any registration has been removed.
    """
    for change in registry.changes():
        if not change.after or History([*(change.before or ()), *change.after]).ever("wind"):
            return meters.blocks()
    changes = [change for readings in meters.tables for change in readings.blocks.changes()]
    wind = registry.ever("wind")
    return {change.key for change in changes if change.resource in wind}


def _add_up(key: FleetOutputSummed, fleet: Fleet, meters: Meters) -> FleetOutputSummed:
    """Sums one block of the fleet's output, without the readings that cannot be right."""
    first_hour = key["block"] * BLOCK_HOURS
    metered, curtailed = meters.in_blocks(fleet.names, [key["block"]])  # each array has a row for each member
    reporting, output_mw = ~np.isnan(metered), np.fmax(curtailed, 0.0)
    np.add(output_mw, metered, out=output_mw, where=reporting)

    is_aside = np.zeros(BLOCK_HOURS, bool)
    for row in np.flatnonzero(~is_surely_plausible(metered, curtailed, fleet.steady_rmax_mw)).tolist():
        rmax = fleet.histories[row].rmax_mw(np.arange(first_hour, first_hour + BLOCK_HOURS), meters.timezone)
        aside = is_implausible(metered[row], curtailed[row], rmax)
        unused = aside | np.isnan(rmax)
        reporting[row, unused], output_mw[row, unused] = False, 0.0
        is_aside |= aside

    coarse_mw, fine_mw = exact_sums(output_mw)
    return {
        **key,
        "coarse_mw": pack(coarse_mw),
        "fine_mw": pack(fine_mw),
        "reporting_mw": pack((reporting * fleet.counted_rmax_mw[:, None]).sum(axis=0)),
        "set_aside": (first_hour + np.flatnonzero(is_aside)).tolist(),
    }
