"""Shares the fleet's wind credit among its nodes, and assesses other intermittent resources on their own output."""

from collections.abc import Iterator

from firmwatt.events import input_tables, topics
from firmwatt.records import OutputAssessed, PeakOutputSampled, SummerOutputSampled, WindStudyCompleted
from firmwatt.rules.allocation import PeakHoursUsed, history_years
from firmwatt.rules.registration import BY_SUMMER_HOURS, INTERMITTENT
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt.settings import Settings
from firmwatt.stages.common_facts import Registry
from firmwatt.stages.facts import ByResource, SystemWide
from firmwatt.stages.handlers import FleetHandler, Outbox, memoized, unless_withdrawn
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_allocation.adjustments import not_applied_to_wind
from firmwatt_allocation.nodes import Node, measure_node
from firmwatt_allocation.summers import assess_summers
from firmwatt_allocation.wind import PublishedSharing, Sharing, StudySharing


class Allocation(FleetHandler):
    """Publishes the fleet's K and each intermittent resource's assessment, for each planning period."""

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._studies = SystemWide[PlanningPeriod, WindStudyCompleted](state, "studies")
        self._peaks = ByResource[EvidencePeriod, PeakOutputSampled](state, "peak_output")
        self.summers = ByResource[EvidencePeriod, SummerOutputSampled](state, "summer_output")
        self.on(input_tables.RESOURCES.facts, self._registry.keep)
        self.on(topics.WIND_STUDIES, lambda new: self._studies.put(PlanningPeriod.of(new), unless_withdrawn(new)))
        self.on(
            topics.PEAK_OUTPUT,
            lambda new: self._peaks.put(new["resource"], EvidencePeriod.of(new), unless_withdrawn(new)),
        )
        self.on(
            topics.SUMMER_OUTPUT,
            lambda new: self.summers.put(new["resource"], EvidencePeriod.of(new), unless_withdrawn(new)),
        )

    def derive(self, out: Outbox) -> None:
        sharings = [self._share(study) for _, study in sorted(self._studies.all().items())]
        out.replace_all(topics.FLEET_ALLOCATIONS, filter(None, (each.factors() for each in sharings)))
        out.replace_all(topics.ALLOCATIONS, [assessed for each in sharings for assessed in self._assess(each)])

    def _share(self, study: WindStudyCompleted) -> Sharing:
        """Measures each wind node in the study's peak hours, and finds K unless it is published."""
        period, peaks = PlanningPeriod.of(study), PeakHoursUsed.of(study)
        nodes = {resource: self._node(resource, period, peaks) for resource in self._registry.ever("wind")}
        if study["published"]:
            return PublishedSharing(period, nodes, study["published"])
        return StudySharing(study, nodes, larger_of=self.settings.elcc.allocation == "larger_of")

    def _assess(self, sharing: Sharing) -> Iterator[OutputAssessed]:
        """Yields each intermittent resource's assessment.

        A wind node takes its share of the fleet's credit. Any other resource is judged on its own output.
        """
        period, with_samples = sharing.period, set(self.summers.resources())
        for resource, history in self._registry.ever(*INTERMITTENT).items():
            row = history.accredited(period)
            if row and row.type == "wind":
                assessed = sharing.assess(resource)
                yield self._with_treatments(assessed, sharing) if resource in with_samples else assessed
            elif row and row.type in BY_SUMMER_HOURS:
                evidence_periods, sampled = (
                    map(period.evidence_period, history_years(row, period.year)),
                    self.summers.of(resource),
                )
                yield assess_summers(
                    resource, row, period, [sampled[each] for each in evidence_periods if each in sampled]
                )

    def _with_treatments(self, wind: OutputAssessed, sharing: Sharing) -> OutputAssessed:
        """Adds a finding if outages in the node's wind years name a treatment, since none applies to wind."""
        sampled = self.summers.of(wind["resource"])
        samples = [
            sampled[evidence_period] for evidence_period in sharing.evidence_periods if evidence_period in sampled
        ]
        return {**wind, "findings": [*wind.get("findings", ()), *not_applied_to_wind(samples)]}

    @memoized
    def _node(self, resource: str, period: PlanningPeriod, peaks: PeakHoursUsed) -> Node:
        return measure_node(self._registry[resource], period, peaks, self._peaks.of(resource), self.timezone)


STAGE = Stage(
    service="allocation",
    handler=Allocation,
    writes=(topics.FLEET_ALLOCATIONS, topics.ALLOCATIONS),
    partitioned=False,
    settings=("timezone", "elcc"),
    state_version=4,
    max_hold_seconds=2.0,
)
