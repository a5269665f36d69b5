"""Rates each dispatchable unit for each planning year or season."""

from collections.abc import Iterable

from firmwatt.events import input_tables, topics
from firmwatt.records import ClassAverage, GadsEventsReported, GadsPerformanceReported, Outage, OutagesReported
from firmwatt.rules import gads
from firmwatt.rules.registration import DISPATCHABLE
from firmwatt.settings import Settings
from firmwatt.stages import gads_columns
from firmwatt.stages.common_facts import PlanningPeriods, Registry
from firmwatt.stages.facts import ByResource, PerResource, Shared
from firmwatt.stages.handlers import Outbox, ResourceHandler
from firmwatt.stages.spans import Spans
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_outage_rates.rating import Rating
from firmwatt_outage_rates.restarts import Restarts


class OutageRates(ResourceHandler):
    """Publishes each dispatchable unit's outage rates for every planning period."""

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._excluded_causes = frozenset(settings.gads.excluded_causes)
        self._registry = Registry(state)
        self._planning_periods = PlanningPeriods(state)
        self._classes = Shared[list[ClassAverage]](state, "classes")
        self._months = ByResource[int, gads_columns.Months](state, "gads_performance")
        self._events = ByResource[int, gads_columns.Events](state, "gads_events")
        self._catastrophes = PerResource[list[Outage]](state, "catastrophes")
        self.on(input_tables.OUTAGES.facts, self._keep_outages)
        self.on(input_tables.RESOURCES.facts, self._registry.keep)
        self.on(topics.PLANNING_YEARS, self._planning_periods.keep)
        self.on(input_tables.CLASS_AVERAGES.facts, lambda new: self._classes.put(new["rows"]))
        self.on(input_tables.GADS_PERFORMANCE.facts, self._keep_months)
        self.on(input_tables.GADS_EVENTS.facts, self._keep_events)

    def _keep_months(self, new: GadsPerformanceReported) -> None:
        self._months.put(new["resource"], new["period"], gads_columns.months_of(new["rows"]))

    def _keep_events(self, new: GadsEventsReported) -> None:
        self._events.put(new["resource"], new["period"], gads_columns.events_of(new["rows"]))

    def _keep_outages(self, new: OutagesReported) -> None:
        self._catastrophes.put(
            new["resource"], [row for row in new["rows"] if row["treatment"] == "catastrophic"] or None
        )

    def resources(self) -> Iterable[str]:
        return self._registry

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        history, classes, outages = self._registry[resource], self._classes.get() or [], self._catastrophes.all()
        rates, unit = [], None
        for period in self._planning_periods.all():
            row = history.accredited(period)
            if row and row.type in DISPATCHABLE:
                unit = unit or self.unit(resource)
                rate = Rating(unit, row, classes, self._excluded_causes).of(resource, period)
                if resource in outages:
                    rate = Restarts(outages[resource], unit, history, classes, self._excluded_causes).added_to(
                        rate, row
                    )
                rates.append(rate)
        out.replace(topics.OUTAGE_RATES, resource, rates)

    def unit(self, resource: str) -> gads.Unit:
        years = [events for _, events in sorted(self._events.of(resource).items())]
        return gads_columns.unit_of(self._months.of(resource).get(0), years, self.timezone)


STAGE = Stage(
    service="outage-rates",
    handler=OutageRates,
    writes=(topics.OUTAGE_RATES,),
    partitioned=True,
    settings=("timezone", "gads"),
    state_version=6,
    max_hold_seconds=1.0,
    debounce_seconds=2.0,
)
