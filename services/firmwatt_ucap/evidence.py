"""Holds the facts about each resource that both ucap stages need, and works out the UCAP that follows from them."""

from collections.abc import Iterable
from typing import Any

from firmwatt.events import input_tables, topics
from firmwatt.records import ClassAverage, CreditChanged, GroupAssessed, OutageRateCalculated, OutputAssessed
from firmwatt.rules.qualification.catastrophes import rate_since
from firmwatt.rules.registration import DISPATCHABLE, LOAD_SIDE, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.stages.changes import Change
from firmwatt.stages.common_facts import Registry
from firmwatt.stages.facts import ByPeriod, Shared
from firmwatt.stages.handlers import Handler, unless_withdrawn
from firmwatt.stages.spans import Scope, hours_in
from firmwatt_ucap.credit import Draft
from firmwatt_ucap.qualified import Qualifications, Qualified


class Evidence:
    """Stores the registrations, outage rates, allocations and class averages on which UCAP rests.

    If `working` is False, it keeps the figures without their steps and findings. A stage that needs only the figures
    then has less state to save.
    """

    def __init__(self, handler: Handler, *, working: bool) -> None:
        state, self._timezone, self._prm, self._working = handler.state, handler.timezone, handler.settings.prm, working
        self.registry = Registry(state)
        self.rates = ByPeriod[PlanningPeriod, OutageRateCalculated](state, "outage_rates", about=self.its_period)
        self._allocations = ByPeriod[PlanningPeriod, OutputAssessed](state, "allocations", about=self.its_period)
        self._classes = Shared[list[ClassAverage]](state, "classes")
        self._qualifications = Qualifications(handler)
        handler.on(input_tables.RESOURCES.facts, self.registry.keep)
        handler.on(input_tables.CLASS_AVERAGES.facts, lambda new: self._classes.put(new["rows"]))
        handler.on(topics.OUTAGE_RATES, self.keep_rate)
        handler.on(topics.ALLOCATIONS, self._keep_allocation)

    def keep_rate(self, rate: OutageRateCalculated) -> None:
        brief: OutageRateCalculated = {**rate, "events": [], "totals": None}
        if not self._working:
            brief.update({"steps": [], "findings": []})
        self.rates.put(rate["resource"], PlanningPeriod.of(rate), unless_withdrawn(brief))

    def _keep_allocation(self, allocation: OutputAssessed) -> None:
        kept: OutputAssessed = allocation if self._working else {**allocation, "steps": [], "findings": []}
        self._allocations.put(allocation["resource"], PlanningPeriod.of(allocation), unless_withdrawn(kept))

    def remeasured(self) -> list[str]:
        """Returns the resources whose own output at peak has changed. The rest of the fleet moves only with K."""
        return [
            resource
            for resource, _, before, after in self._allocations.changes()
            if before and after and before["pk_metric"] != after["pk_metric"]
        ]

    def its_period(self, change: Change[PlanningPeriod, Any]) -> Iterable[Scope]:
        return [Scope(change.resource, hours_in(change.key, self._timezone))]

    def qualified(self, resource: str, period: PlanningPeriod) -> Qualified | None:
        """Returns the resource's registration after the qualification rules, or None if it is not in service."""
        history = self.registry[resource]
        if (row := history.accredited(period)) is None:
            return None
        rate = self.rates.at(period).get(resource)
        return self._qualifications.of(resource, period, row, history, rate["restarts"] if rate else ())

    def rate(self, resource: str, period: PlanningPeriod, group: GroupAssessed) -> OutageRateCalculated | None:
        """Returns the resource's own outage rate, without the months that a replaced catastrophic outage drops."""
        rate = self.rates.at(period).get(resource)
        return rate and rate_since(rate, group["gads_since"])

    def by_ucap(self, qualified: Qualified, group: GroupAssessed) -> CreditChanged | None:
        """Returns the resource's credit by UCAP, before any group or long outage limits what converts.

        Returns None while an upstream stage has yet to assess the resource as its current type.
        """
        resource, period, row, draft = qualified.resource, qualified.period, qualified.row, Draft(qualified)
        if row.type in LOAD_SIDE:
            return draft.load_side(self._prm)
        if row.type in DISPATCHABLE:
            rate = self.rate(resource, period, group)
            return draft.dispatchable(rate, group, self._prm) if rate else None
        allocation = self._allocations.at(period).get(resource)
        if allocation is None or not _fits(allocation, row):
            return None
        return draft.intermittent(allocation, self._classes.get() or [])


def _fits(allocation: OutputAssessed, row: Registration) -> bool:
    return allocation["basis"] == "blocked" or (allocation["credit"] is not None) == (row.type == "wind")
