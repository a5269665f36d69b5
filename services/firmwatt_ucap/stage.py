"""Gives each resource its credit for each planning year, from what the stages above found."""

from collections.abc import Iterable

from firmwatt.events import topics
from firmwatt.records import (
    ClassAverage,
    CreditChanged,
    Finding,
    OutageRateCalculated,
    OutputAssessed,
    ReadingsSetAside,
    WindStudyCompleted,
)
from firmwatt.rules.allocation import history_years
from firmwatt.rules.plausible import describe_set_aside
from firmwatt.rules.registration import DISPATCHABLE, LOAD_SIDE, Registration
from firmwatt.settings import Settings
from firmwatt.stages.facts import ByPeriod, ByResource, Shared, SystemWide
from firmwatt.stages.handlers import Outbox, ResourceHandler, unless_withdrawn
from firmwatt.stages.holdings import Registry
from firmwatt.stages.spans import Spans
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_ucap.credit import Draft


class Ucap(ResourceHandler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._classes = Shared[list[ClassAverage]](state, "classes")
        self._is_provisional = SystemWide[int, bool](state, "provisional")  # for each planning year that is accredited
        self._rates = ByPeriod[int, OutageRateCalculated](state, "outage_rates")
        self._allocations = ByPeriod[int, OutputAssessed](state, "allocations")
        self._set_aside = ByResource[int, ReadingsSetAside](state, "set_aside")
        self.on(topics.RESOURCES, self._registry.keep)
        self.on(topics.CLASS_AVERAGES, lambda new: self._classes.put(new["rows"]))
        self.on(topics.WIND_STUDIES, self._keep_study)
        self.on(topics.OUTAGE_RATES, self._keep_rate)
        self.on(topics.ALLOCATIONS, self._keep_allocation)
        self.on(topics.SET_ASIDE, lambda new: self._set_aside.put(new["resource"], new["year"], unless_withdrawn(new)))

    def _keep_study(self, study: WindStudyCompleted) -> None:
        self._is_provisional.put(study["planning_year"], None if study["withdrawn"] else study["provisional"])

    def _keep_rate(self, rate: OutageRateCalculated) -> None:
        self._rates.put(rate["resource"], rate["planning_year"], None if rate["withdrawn"] else {**rate, "events": []})

    def _keep_allocation(self, allocation: OutputAssessed) -> None:
        self._allocations.put(allocation["resource"], allocation["planning_year"], unless_withdrawn(allocation))

    def resources(self) -> Iterable[str]:
        return self._registry

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        credits = [self._credit(resource, year) for year in sorted(self._is_provisional.all())]
        out.replace(topics.CREDITS, resource, filter(None, credits))

    def _credit(self, resource: str, year: int) -> CreditChanged | None:
        """None if it is not in service, or while the stage above has yet to assess it as the type that it now is."""
        row = self._registry[resource].accredited(year)
        if row is None:
            return None
        draft = Draft(resource, year, self._is_provisional.all()[year], row)
        if row.type in LOAD_SIDE:
            return draft.load_side(self.settings.prm)
        if row.type in DISPATCHABLE:
            rate = self._rates.at(year).get(resource)
            return draft.dispatchable(rate) if rate else None
        allocation = self._allocations.at(year).get(resource)
        if allocation is None or not _fits(allocation, row):
            return None
        credit = draft.intermittent(allocation, self._classes.get() or [])
        return {**credit, "findings": [*self._hours_set_aside(resource, year, row), *credit["findings"]]}

    def _hours_set_aside(self, resource: str, planning_year: int, row: Registration) -> list[Finding]:
        """A finding, if there are any in the years on which the credit rests."""
        years = range(planning_year) if row.type == "wind" else history_years(row, planning_year)
        found = [each for year, each in sorted(self._set_aside.of(resource).items()) if year in years]
        return [{"kind": "set_aside", "message": describe_set_aside(found, self.zone, roughly=True)}] if found else []


def _fits(allocation: OutputAssessed, row: Registration) -> bool:
    return allocation["basis"] == "blocked" or (allocation["credit"] is not None) == (row.type == "wind")


STAGE = Stage(
    service="ucap",
    handler=Ucap,
    writes=(topics.CREDITS,),
    partitioned=True,
    settings=("timezone", "prm"),
    patience=2.0,
)
