"""Reports the hours of output that cannot be right.

The readings are published as they were sent. A service that uses them applies the same rule for itself, so that it
never depends on which of a reading and its registration reaches it first.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import partial

from firmwatt.events import series
from firmwatt.events.topics import SET_ASIDE
from firmwatt.rules.calendar import year_hours
from firmwatt.rules.plausible import set_aside, surely_right
from firmwatt.rules.registration import INTERMITTENT, History
from firmwatt.runtime.service import Outbox
from firmwatt.runtime.state import State
from firmwatt_ingestion.readings import Readings
from firmwatt_ingestion.rows import Rows

OUTPUT_TABLES = ("meter", "curtailment")


class Screening:
    """`output_years` lists the years in which each resource has output, to look at again if its RMax changes."""

    def __init__(self, state: State, readings: Readings, rows: Rows, zone: str) -> None:
        self._state, self._readings, self._rows, self._zone = state, readings, rows, zone

    def publish(self, out: Outbox) -> None:
        """Call it before the readings and rows are published, while they still know what has changed."""
        blocks: defaultdict[str, set[int]] = defaultdict(set)
        for table, resource, block in self._readings.changed:
            if table in OUTPUT_TABLES:
                blocks[resource].add(block)
        registered = {resource for table, resource, _ in self._rows.changed if table == "resources"}
        for resource in sorted({*blocks, *registered}):
            years = {year for block in blocks[resource] for year in series.years_of(block, self._zone)}
            known = set(self._state["output_years"].get(resource, ()))
            if not years <= known:
                self._state["output_years"][resource] = sorted(years | known)
            history = History(self._rows.current("resources", resource))
            if resource in registered:
                self._report(resource, history, years | known, out)
            elif out.published(SET_ASIDE, resource) or self._is_in_doubt(resource, history, blocks[resource]):
                self._report(resource, history, years, out)

    def _is_in_doubt(self, resource: str, history: History, blocks: Collection[int]) -> bool:
        """Only the output of an intermittent resource is in doubt, as no other's credit rests on its meter."""
        if not history.ever(*INTERMITTENT):
            return False
        metered, curtailed = (
            series.unpack(b"".join([self._readings.hourly(table, resource, block) for block in blocks]))
            for table in OUTPUT_TABLES
        )
        return not surely_right(metered, curtailed, history.least_rmax_mw)

    def _report(self, resource: str, history: History, years: set[int], out: Outbox) -> None:
        for year in sorted(years):
            key, hours = {"resource": resource, "year": year}, year_hours(year, self._zone).hour
            found = None
            if self._is_in_doubt(resource, history, series.blocks_of(int(hours[0]), int(hours[-1]) + 1)):
                metered, curtailed = (
                    series.read_year(partial(self._readings.hourly, table, resource), year, self._zone)
                    for table in OUTPUT_TABLES
                )
                found = set_aside(hours, metered, curtailed, history.rmax_mw(hours, self._zone))
            if found and found["count"]:
                out.put(SET_ASIDE, {**key, **found})
            else:
                out.withdraw(SET_ASIDE, key)
