"""Shares the fleet's wind credit among its nodes, and assesses every other intermittent resource on its summers."""

from collections.abc import Iterator

from firmwatt.events import topics
from firmwatt.records import OutputAssessed, PeakOutput, SummerOutputSampled, WindStudyCompleted
from firmwatt.rules.allocation import history_years
from firmwatt.rules.registration import BY_SUMMER_HOURS, INTERMITTENT
from firmwatt.settings import Settings
from firmwatt.stages.facts import ByResource, SystemWide
from firmwatt.stages.handlers import FleetHandler, Outbox, remembered, unless_withdrawn
from firmwatt.stages.holdings import Registry
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_allocation.summers import assess_summers
from firmwatt_allocation.wind import Node, Sharing, measure_node


class Allocation(FleetHandler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._studies = SystemWide[int, WindStudyCompleted](state, "studies")
        self._peaks = ByResource[int, list[PeakOutput]](state, "peak_output")
        self._summers = ByResource[int, SummerOutputSampled](state, "summer_output")
        self.on(topics.RESOURCES, self._registry.keep)
        self.on(topics.WIND_STUDIES, lambda new: self._studies.put(new["planning_year"], unless_withdrawn(new)))
        self.on(topics.PEAK_OUTPUT, lambda new: self._peaks.put(new["resource"], new["year"], new["hours"] or None))
        self.on(
            topics.SUMMER_OUTPUT, lambda new: self._summers.put(new["resource"], new["year"], unless_withdrawn(new))
        )

    def derive(self, out: Outbox) -> None:
        sharings = [self._share(study) for _, study in sorted(self._studies.all().items())]
        out.replace_all(topics.FLEET_ALLOCATIONS, [each.factors() for each in sharings if each.has_credit])
        out.replace_all(topics.ALLOCATIONS, [assessed for each in sharings for assessed in self._assess(each)])

    def _share(self, study: WindStudyCompleted) -> Sharing:
        """Measures each wind node in the study's peak hours, and finds K."""
        year, wind_years = study["planning_year"], tuple(each["year"] for each in study["years"])
        nodes = {resource: self._node(resource, year, wind_years) for resource in self._registry.ever("wind")}
        return Sharing(study, nodes, larger_of=self.settings.elcc.allocation == "larger_of")

    def _assess(self, sharing: Sharing) -> Iterator[OutputAssessed]:
        """Wind takes its share of the fleet's credit. The others are judged on their own summers."""
        for resource, history in self._registry.ever(*INTERMITTENT).items():
            row = history.accredited(sharing.planning_year)
            if row and row.type == "wind":
                yield sharing.assess(resource)
            elif row and row.type in BY_SUMMER_HOURS:
                years, sampled = history_years(row, sharing.planning_year), self._summers.of(resource)
                yield assess_summers(resource, row, years, [sampled[year] for year in years if year in sampled])

    @remembered
    def _node(self, resource: str, planning_year: int, wind_years: tuple[int, ...]) -> Node:
        hours = [hour for year in wind_years for hour in self._peaks.of(resource).get(year, ())]
        last_wind_year = max(wind_years, default=planning_year - 1)
        return measure_node(self._registry[resource], planning_year, last_wind_year, hours, self.zone)


STAGE = Stage(
    service="allocation",
    handler=Allocation,
    writes=(topics.FLEET_ALLOCATIONS, topics.ALLOCATIONS),
    partitioned=False,
    settings=("timezone", "elcc"),
    patience=2.0,
)
