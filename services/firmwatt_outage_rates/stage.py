"""Rates each dispatchable unit for each planning year or season."""

import math
from collections.abc import Iterable

from firmwatt.events import topics
from firmwatt.records import ClassAverage, GadsEvent, GadsMonth
from firmwatt.rules import gads
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.registration import DISPATCHABLE
from firmwatt.settings import Settings
from firmwatt.stages.facts import ByResource, Shared
from firmwatt.stages.handlers import Outbox, ResourceHandler
from firmwatt.stages.holdings import Registry, Terms
from firmwatt.stages.spans import Spans
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_outage_rates.rating import Rating


class OutageRates(ResourceHandler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._excluded_causes = frozenset(settings.gads.excluded_causes)
        self._registry = Registry(state)
        self._terms = Terms(state)
        self._classes = Shared[list[ClassAverage]](state, "classes")
        self._months = ByResource[int, list[GadsMonth]](state, "gads_performance")
        self._events = ByResource[int, list[GadsEvent]](state, "gads_events")
        self.on(topics.RESOURCES, self._registry.keep)
        self.on(topics.PLANNING_YEARS, self._terms.keep)
        self.on(topics.CLASS_AVERAGES, lambda new: self._classes.put(new["rows"]))
        self.on(topics.GADS_PERFORMANCE, lambda new: self._months.put(new["resource"], new["period"], new["rows"]))
        self.on(topics.GADS_EVENTS, lambda new: self._events.put(new["resource"], new["period"], new["rows"]))

    def resources(self) -> Iterable[str]:
        return self._registry

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        rates, unit = [], None
        for term in self._terms.all():
            row = self._registry[resource].accredited(term)
            if row and row.type in DISPATCHABLE:
                unit = unit or self._unit(resource)
                rates.append(Rating(unit, row, self._classes.get() or [], self._excluded_causes).of(resource, term))
        out.replace(topics.OUTAGE_RATES, resource, rates)

    def _unit(self, resource: str) -> gads.Unit:
        events = [
            gads.Event(
                row["event"],
                row["type"],
                row["start"] / HOUR_MS,
                math.inf if row["end"] is None else row["end"] / HOUR_MS,
                row["available_mw"],
                row["cause_code"],
                row["dominant"],
            )
            for _, rows in sorted(self._events.of(resource).items())
            for row in rows
        ]
        return gads.Unit(self._months.of(resource).get(0, ()), events, self.zone)


STAGE = Stage(
    service="outage-rates",
    handler=OutageRates,
    writes=(topics.OUTAGE_RATES,),
    partitioned=True,
    settings=("timezone", "gads"),
    state_version=2,
)
