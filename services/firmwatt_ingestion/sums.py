"""This partition's part of the wind fleet's output, block by block, so that one reading costs one block's work."""

from collections.abc import Collection
from functools import cache

import numpy as np

from firmwatt.events import series
from firmwatt.events.series import BLOCK_HOURS, pack
from firmwatt.events.topics import FLEET_OUTPUT
from firmwatt.records import FleetOutputSummed, Season
from firmwatt.rules.plausible import cannot_be_right, surely_right
from firmwatt.rules.registration import History
from firmwatt.rules.wind import exact_sums
from firmwatt.stages.handlers import Outbox
from firmwatt.stages.holdings import Registry
from firmwatt.stages.staleness import Due
from firmwatt.stages.state import State
from firmwatt_ingestion.meters import Meters


class Sums:
    def __init__(self, state: State, meters: Meters, registry: Registry, seasons: Collection[Season], partition: int):
        self._meters, self._registry, self._seasons, self._partition = meters, registry, seasons, partition
        self._due = Due(state, "sums")

    def note_changes(self) -> None:
        for block in _changed_blocks(self._meters, self._registry):
            self._due.add(block)

    def publish(self, out: Outbox) -> None:
        fleet_of = cache(self._registry.wind_fleet)
        for block, _ in self._due.drain():
            for spell in series.spells_in([block], self._meters.zone, self._seasons):
                key = FleetOutputSummed(partition=self._partition, year=spell.year, season=spell.season, block=block)
                if self._meters.has_readings(members := fleet_of(spell), block):
                    out.put(FLEET_OUTPUT, _add_up(key, members, self._meters, self._registry))
                else:
                    out.withdraw(FLEET_OUTPUT, key)
            out.rest()


def _changed_blocks(meters: Meters, registry: Registry) -> set[int]:
    """Those with a new wind reading; or all, if a wind registration has changed, or any has gone."""
    for change in registry.changes():
        if not change.after or History([*(change.before or ()), *change.after]).ever("wind"):
            return meters.blocks()
    changes = [change for readings in meters.tables for change in readings.blocks.changes()]
    return {change.key for change in changes if registry[change.resource].ever("wind")}


def _add_up(key: FleetOutputSummed, members: dict[str, float], meters: Meters, registry: Registry) -> FleetOutputSummed:
    """Each array has a row for each member."""
    first_hour = key["block"] * BLOCK_HOURS
    rmax_then = np.empty((len(members), BLOCK_HOURS))
    for row, name in zip(rmax_then, members, strict=True):
        row[:] = registry[name].rmax_between(first_hour, first_hour + BLOCK_HOURS, meters.zone)
    metered, curtailed = meters.in_blocks(list(members), [key["block"]])

    aside = np.zeros(rmax_then.shape, bool)
    doubtful = ~surely_right(metered, curtailed, np.fmin.reduce(rmax_then, axis=1))
    aside[doubtful] = cannot_be_right(metered[doubtful], curtailed[doubtful], rmax_then[doubtful])
    counts = ~np.isnan(rmax_then) & ~aside
    reporting = counts & ~np.isnan(metered)

    output_mw = np.where(reporting, metered, 0.0)
    np.add(output_mw, curtailed, out=output_mw, where=counts & ~np.isnan(curtailed))
    coarse_mw, fine_mw = exact_sums(output_mw)
    rmax_mw = np.array(list(members.values()))[:, None]
    return {
        **key,
        "coarse_mw": pack(coarse_mw),
        "fine_mw": pack(fine_mw),
        "reporting_mw": pack((reporting * rmax_mw).sum(axis=0)),
        "set_aside": (first_hour + np.flatnonzero(aside.any(axis=0))).tolist(),
    }
