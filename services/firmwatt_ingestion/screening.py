"""Reports the hours of output that cannot be right.

The readings are published as they were sent. A service that uses them applies the same rule for itself, so that it
never depends on which of a reading and its registration reaches it first.
"""

from collections import defaultdict
from functools import partial

from firmwatt.events import series
from firmwatt.events.topics import SET_ASIDE
from firmwatt.rules.calendar import year_hours
from firmwatt.rules.plausible import SetAside, set_aside, surely_right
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
        for resource, years in sorted(self._changed_years().items()):
            history = History(self._rows.current("resources", resource))
            for year in sorted(years):
                key = {"resource": resource, "year": year}
                found = self._screen(resource, history, year)
                if found and found["count"]:
                    out.put(SET_ASIDE, {**key, **found})
                else:
                    out.withdraw(SET_ASIDE, key)

    def _changed_years(self) -> dict[str, set[int]]:
        changed: defaultdict[str, set[int]] = defaultdict(set)
        for table, resource, block in self._readings.changed:
            if table in OUTPUT_TABLES:
                changed[resource] |= series.years_of(block, self._zone)
        for resource, years in changed.items():
            if not years.issubset(known := self._years(resource)):
                self._state["output_years"][resource] = sorted(years.union(known))
        for table, resource, _ in self._rows.changed:
            if table == "resources" and self._years(resource):
                changed[resource].update(self._years(resource))
        return changed

    def _years(self, resource: str) -> set[int]:
        return set(self._state["output_years"].get(resource, ()))

    def _screen(self, resource: str, history: History, year: int) -> SetAside | None:
        if not history.ever(*INTERMITTENT):
            return None  # no credit rests on its meter
        metered, curtailed = (
            series.read_year(partial(self._readings.hourly, table, resource), year, self._zone)
            for table in OUTPUT_TABLES
        )
        if surely_right(metered, curtailed, history.least_rmax_mw):
            return None
        hours = year_hours(year, self._zone).hour
        return set_aside(hours, metered, curtailed, history.rmax_mw(hours, self._zone))
