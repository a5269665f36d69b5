"""Gives each resource its credit for each planning year or season, from what the stages above found."""

from collections.abc import Iterable
from typing import Any, TypedDict

from firmwatt import records
from firmwatt.events import topics
from firmwatt.records import CreditChanged, Finding, IsacCalculated, OutageRateCalculated, OutputAssessed
from firmwatt.rules.allocation import history_years
from firmwatt.rules.isac import is_judged_on_availability
from firmwatt.rules.plausible import describe_set_aside
from firmwatt.rules.registration import DISPATCHABLE, LOAD_SIDE, Registration
from firmwatt.rules.seasons import Term
from firmwatt.settings import Settings
from firmwatt.stages.facts import ByPeriod, ByResource, Change, Shared, SystemWide
from firmwatt.stages.handlers import Outbox, ResourceHandler, unless_withdrawn
from firmwatt.stages.holdings import Parameters, Registry
from firmwatt.stages.spans import Scope, Spans, hours_in
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_ucap.credit import Draft
from firmwatt_ucap.sac import Market, Sac


class Standing(TypedDict):
    """Of the system's evidence for a term that is being accredited."""

    provisional: bool
    partial_fleet: bool


class Ucap(ResourceHandler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._classes = Shared[list[records.ClassAverage]](state, "classes")
        self._parameters = Parameters(state, self.zone)
        self._terms = SystemWide[Term, Standing](state, "terms", about=self._its_term)
        self._ratios = SystemWide[Term, records.FleetRatioCalculated](state, "fleet_ratios", about=self._its_term)
        self._rates = ByPeriod[Term, OutageRateCalculated](state, "outage_rates", about=self._its_term)
        self._allocations = ByPeriod[Term, OutputAssessed](state, "allocations", about=self._its_term)
        self._isacs = ByPeriod[Term, IsacCalculated](state, "isacs", about=self._its_term)
        self._set_aside = ByResource[int, records.ReadingsSetAside](state, "set_aside")
        self.on(topics.RESOURCES, self._registry.keep)
        self.on(topics.CLASS_AVERAGES, lambda new: self._classes.put(new["rows"]))
        self.on(topics.MARKET_PARAMETERS, self._parameters.keep)
        self.on(topics.WIND_STUDIES, self._keep_study)
        self.on(topics.FLEET_RATIOS, lambda new: self._ratios.put(Term.of(new), unless_withdrawn(new)))
        self.on(topics.OUTAGE_RATES, self._keep_rate)
        self.on(topics.ALLOCATIONS, self._keep_allocation)
        self.on(topics.ISAC, self._keep_isac)
        self.on(topics.SET_ASIDE, lambda new: self._set_aside.put(new["resource"], new["year"], unless_withdrawn(new)))

    def _keep_study(self, study: records.WindStudyCompleted) -> None:
        standing = Standing(provisional=study["provisional"], partial_fleet=study["partial_fleet"])
        self._terms.put(Term.of(study), None if study["withdrawn"] else standing)

    def _keep_rate(self, rate: OutageRateCalculated) -> None:
        brief: OutageRateCalculated = {**rate, "events": [], "totals": None}
        self._rates.put(rate["resource"], Term.of(rate), unless_withdrawn(brief))

    def _keep_allocation(self, allocation: OutputAssessed) -> None:
        self._allocations.put(allocation["resource"], Term.of(allocation), unless_withdrawn(allocation))

    def _keep_isac(self, isac: IsacCalculated) -> None:
        brief: IsacCalculated = {**isac, "ra_hours": None, "outages": []}
        self._isacs.put(isac["resource"], Term.of(isac), unless_withdrawn(brief))

    def _its_term(self, change: Change[Term, Any]) -> Iterable[Scope]:
        return [Scope(change.resource, hours_in(change.key, self.zone))]

    def resources(self) -> Iterable[str]:
        return self._registry

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        current = sorted(map(Term._make, self._terms.all()), key=lambda term: term.place)
        published = map(Term.of, out.published(topics.CREDITS, resource).values())
        for term in dict.fromkeys([*current, *published]):
            if not stale.touch(hours_in(term, self.zone)):
                continue
            if credit := self._credit(resource, term):
                out.put(topics.CREDITS, credit)
            else:
                key = CreditChanged(resource=resource, planning_year=term.year, season=term.season)
                out.withdraw(topics.CREDITS, key)

    def _credit(self, resource: str, term: Term) -> CreditChanged | None:
        """None if it is not in service, or while a stage above has yet to assess it as what it now is."""
        row, standing = self._registry[resource].accredited(term), self._terms.all().get(term)
        if row is None or standing is None:
            return None
        credit = self._by_ucap(resource, term, row)
        if credit and term.is_seasonal:
            credit = self._by_sac(credit, term, row)
        if credit is None:
            return None
        credit["price"] = self._parameters.of(term).price(row.unit_class)
        return _settled(credit, term, standing)

    def _by_ucap(self, resource: str, term: Term, row: Registration) -> CreditChanged | None:
        draft = Draft(resource, term, row)
        if row.type in LOAD_SIDE:
            return {**draft.load_side(self.settings.prm), "awaits": []}
        if row.type in DISPATCHABLE:
            rate = self._rates.at(term).get(resource)
            return {**draft.dispatchable(rate), "awaits": rate["awaits"]} if rate else None
        allocation = self._allocations.at(term).get(resource)
        if allocation is None or not _fits(allocation, row):
            return None
        credit = draft.intermittent(allocation, self._classes.get() or [])
        findings = [*self._hours_set_aside(resource, term, row), *credit["findings"]]
        return {**credit, "findings": findings, "awaits": allocation["awaits"]}

    def _by_sac(self, by_ucap: CreditChanged, term: Term, row: Registration) -> CreditChanged | None:
        is_dlol = bool(self.settings.seasons and self.settings.seasons.is_dlol(term.year))
        if not is_judged_on_availability(row, is_dlol):
            return {**by_ucap, "sac_mw": by_ucap["ucap_mw"]}
        isac = self._isacs.at(term).get(by_ucap["resource"])
        market = Market(self._parameters.of(term), self._ratios.all().get(term), is_dlol)
        return Sac(by_ucap, row, isac, market).credit() if isac else None

    def _hours_set_aside(self, resource: str, term: Term, row: Registration) -> list[Finding]:
        """A finding, if there are any in the calendar years on which the credit rests."""
        years = range(term.year) if row.type == "wind" else history_years(row, term.year)
        first = term.spell(years.start).months.start // 12
        found = [each for year, each in sorted(self._set_aside.of(resource).items()) if first <= year < years.stop]
        return [{"kind": "set_aside", "message": describe_set_aside(found, self.zone, roughly=True)}] if found else []


def _fits(allocation: OutputAssessed, row: Registration) -> bool:
    return allocation["basis"] == "blocked" or (allocation["credit"] is not None) == (row.type == "wind")


def _settled(credit: CreditChanged, term: Term, standing: Standing) -> CreditChanged:
    """A whole market's annual credits are final together, unless a published K lets wind stand on its own."""
    if not (term.is_seasonal or standing["partial_fleet"] or (credit["type"] == "wind" and credit["awaits"])):
        return {**credit, "provisional": standing["provisional"], "awaits": []}
    awaits = list(credit["awaits"])
    if standing["provisional"]:
        tables = "load" if standing["partial_fleet"] else "load, and the wind fleet's meter"
        awaits.append(f"{tables}: through {term.last_spell.last_peak_day}")
    return {**credit, "provisional": bool(awaits) or credit["basis"] == "blocked", "awaits": awaits}


STAGE = Stage(
    service="ucap",
    handler=Ucap,
    writes=(topics.CREDITS,),
    partitioned=True,
    settings=("timezone", "prm", "seasons"),
    state_version=2,
    patience=2.0,
)
