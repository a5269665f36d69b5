"""Gives each resource its credit for each planning year or season, from the results of the upstream stages."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypedDict

from firmwatt import records
from firmwatt.events import input_tables, topics
from firmwatt.records import CreditChanged, Finding, GroupAssessed, IsacCalculated
from firmwatt.rules.allocation import history_years
from firmwatt.rules.isac import is_judged_on_availability
from firmwatt.rules.plausible import awaited_in_mw, describe_set_aside
from firmwatt.rules.registration import INTERMITTENT, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.settings import Settings
from firmwatt.stages.common_facts import Parameters
from firmwatt.stages.facts import ByPeriod, ByResource, SystemWide
from firmwatt.stages.handlers import Outbox, ResourceHandler, unless_withdrawn
from firmwatt.stages.spans import Spans, hours_in
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_ucap.deferred import with_deferral
from firmwatt_ucap.evidence import Evidence
from firmwatt_ucap.limits import limited
from firmwatt_ucap.outages import Outages
from firmwatt_ucap.qualified import Qualified
from firmwatt_ucap.sac import Market, Sac

UNGROUPED = topics.GROUPS.whole(GroupAssessed(resource="", planning_year=0))


class EvidenceStatus(TypedDict):
    """The state of the system-wide evidence for a planning period that is being accredited."""

    provisional: bool
    partial_fleet: bool


class Ucap(ResourceHandler):
    """Publishes each resource's credit for every planning period."""

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._evidence = Evidence(self, working=True)
        its_period = self._evidence.its_period
        self._outages = Outages(state, self.timezone)
        self._parameters = Parameters(state, self.timezone)
        self._planning_periods = SystemWide[PlanningPeriod, EvidenceStatus](state, "terms", about=its_period)
        self._ratios = SystemWide[PlanningPeriod, records.FleetRatioCalculated](state, "fleet_ratios", about=its_period)
        self._isacs = ByPeriod[PlanningPeriod, IsacCalculated](state, "isacs", about=its_period)
        self._groups = ByPeriod[PlanningPeriod, GroupAssessed](state, "groups", about=its_period)
        self._set_aside = ByResource[int, records.ReadingsSetAside](state, "set_aside")
        self.on(input_tables.OUTAGES.facts, self._outages.keep)
        self.on(input_tables.MARKET_PARAMETERS.facts, self._parameters.keep)
        self.on(topics.WIND_STUDIES, self._keep_study)
        self.on(topics.FLEET_RATIOS, lambda new: self._ratios.put(PlanningPeriod.of(new), unless_withdrawn(new)))
        self.on(topics.ISAC, self._keep_isac)
        self.on(
            topics.GROUPS, lambda new: self._groups.put(new["resource"], PlanningPeriod.of(new), unless_withdrawn(new))
        )
        self.on(topics.SET_ASIDE, lambda new: self._set_aside.put(new["resource"], new["year"], unless_withdrawn(new)))

    def _keep_study(self, study: records.WindStudyCompleted) -> None:
        standing = EvidenceStatus(provisional=study["provisional"], partial_fleet=study["partial_fleet"])
        self._planning_periods.put(PlanningPeriod.of(study), None if study["withdrawn"] else standing)

    def _keep_isac(self, isac: IsacCalculated) -> None:
        brief: IsacCalculated = {**isac, "ra_hours": None, "outages": []}
        self._isacs.put(isac["resource"], PlanningPeriod.of(isac), unless_withdrawn(brief))

    def resources(self) -> Iterable[str]:
        return self._evidence.registry

    def note_changes(self) -> None:
        super().note_changes()
        self.priority.update(self._evidence.remeasured())

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        current = sorted(map(PlanningPeriod._make, self._planning_periods.all()), key=lambda period: period.sort_key)
        published = map(PlanningPeriod.of, out.published(topics.CREDITS, resource).values())
        for period in dict.fromkeys([*current, *published]):
            if not stale.touch(hours_in(period, self.timezone)):
                continue
            if credit := self._credit(resource, period):
                out.put(topics.CREDITS, credit)
            else:
                key = CreditChanged(resource=resource, planning_year=period.year, season=period.season)
                out.withdraw(topics.CREDITS, key)

    def _credit(self, resource: str, period: PlanningPeriod) -> CreditChanged | None:
        """Returns the resource's credit for `period`.

        Returns None if the resource is not in service, or while an upstream stage has yet to assess it as its current
        type.
        """
        qualified, standing = self._evidence.qualified(resource, period), self._planning_periods.all().get(period)
        if qualified is None or standing is None:
            return None
        self._outages.note_misplaced(qualified)
        if (credit := self._accredit(qualified)) is None:
            return None
        if qualified.deferred:
            credit = with_deferral(credit, qualified.deferred, lambda row: self._zrc(replace(qualified, row=row)))
        credit["price"] = self._parameters.of(period).price(qualified.row.unit_class)
        return _settled(credit, period, standing)

    def _zrc(self, qualified: Qualified) -> float:
        credit = self._accredit(qualified)
        return credit["zrc"] if credit else 0.0

    def _accredit(self, qualified: Qualified) -> CreditChanged | None:
        resource, period, row = qualified.resource, qualified.period, qualified.row
        group = self._groups.at(period).get(resource, UNGROUPED)
        if (credit := self._evidence.by_ucap(qualified, group)) is None:
            return None
        if row.type in INTERMITTENT:
            credit["findings"] = [*self._hours_set_aside(resource, period, row), *credit["findings"]]
        credit = limited(credit, row.icap_mw, group, self._outages.long(resource, period.year))
        return self._by_sac(credit, qualified) if period.is_seasonal else credit

    def _by_sac(self, by_ucap: CreditChanged, qualified: Qualified) -> CreditChanged | None:
        period = qualified.period
        is_dlol = bool(self.settings.seasons and self.settings.seasons.is_dlol(period.year))
        if not is_judged_on_availability(qualified.row, is_dlol):
            return {**by_ucap, "sac_mw": by_ucap["ucap_mw"]}
        isac = self._isacs.at(period).get(by_ucap["resource"])
        market = Market(self._parameters.of(period), self._ratios.all().get(period), is_dlol)
        return Sac(by_ucap, qualified, isac, market).credit() if isac else None

    def _hours_set_aside(self, resource: str, period: PlanningPeriod, row: Registration) -> list[Finding]:
        """Returns a finding if any hours were set aside in the calendar years on which the credit rests."""
        years = range(period.year) if row.type == "wind" else history_years(row, period.year)
        first = period.evidence_period(years.start).months.start // 12
        found = [each for year, each in sorted(self._set_aside.of(resource).items()) if first <= year < years.stop]
        return (
            [{"kind": "set_aside", "message": describe_set_aside(found, self.timezone, roughly=True)}] if found else []
        )


def _settled(credit: CreditChanged, period: PlanningPeriod, standing: EvidenceStatus) -> CreditChanged:
    """Marks the credit as provisional or final, and lists what it awaits.

    A whole market's annual credits become final together, unless a published K lets a wind credit stand on its own,
    or a credit rests on readings that seem not to be in MW.
    """
    is_in_doubt = awaited_in_mw("meter", credit["resource"]) in credit["awaits"]
    stands_alone = is_in_doubt or (credit["type"] == "wind" and credit["awaits"])
    if not (period.is_seasonal or standing["partial_fleet"] or stands_alone):
        return {**credit, "provisional": standing["provisional"], "awaits": []}
    awaits = list(credit["awaits"])
    if standing["provisional"]:
        tables = "load" if standing["partial_fleet"] else "load, and the wind fleet's meter"
        awaits.append(f"{tables}: through {period.last_evidence_period.last_peak_day}")
    return {**credit, "provisional": bool(awaits) or credit["basis"] == "blocked", "awaits": awaits}


STAGE = Stage(
    service="ucap",
    handler=Ucap,
    writes=(topics.CREDITS,),
    partitioned=True,
    settings=("timezone", "prm", "seasons"),
    state_version=4,
    max_hold_seconds=2.0,
)
