"""Merges metered and curtailed output. It is the only stage that holds it: the others are sent samples and sums."""

from collections.abc import Iterable

from firmwatt.events import series, topics
from firmwatt.events.topics import AnyTopic
from firmwatt.merging import intake
from firmwatt.records import PeakOutputSampled, SampleHoursChosen, SummerOutputSampled
from firmwatt.rules.registration import BY_SUMMER_HOURS, INTERMITTENT
from firmwatt.settings import Settings
from firmwatt.stages.facts import Change, SystemWide
from firmwatt.stages.handlers import Outbox, ResourceHandler
from firmwatt.stages.holdings import Registry
from firmwatt.stages.spans import SYSTEM, Scope, Span, Spans, days_span, year_span
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_ingestion.meters import Meters
from firmwatt_ingestion.samples import peak_output, summer_output
from firmwatt_ingestion.screening import report_set_aside
from firmwatt_ingestion.sums import publish_sums

RESOURCE_RESULTS: tuple[AnyTopic, ...] = (topics.SET_ASIDE, topics.PEAK_OUTPUT, topics.SUMMER_OUTPUT)


class Output(ResourceHandler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._meters = Meters(state, partition, self.zone)
        self._peak_hours = SystemWide[int, list[int]](state, "peak_hours", about=self._its_summer)
        intake.Intake(self, self._meters.tables)
        self.on(topics.RESOURCES, self._registry.keep)
        self.on(topics.SAMPLE_HOURS, self._keep_peak_hours)

    def _keep_peak_hours(self, chosen: SampleHoursChosen) -> None:
        self._peak_hours.put(chosen["year"], chosen["hours"] or None)

    def _its_summer(self, peak_hours: Change[int, list[int]]) -> Iterable[Scope]:
        return [Scope(SYSTEM, self._summer(peak_hours.key))]

    def _summer(self, year: int) -> Span:
        return days_span(f"{year}-06-01", f"{year}-09-30", self.zone)

    def resources(self) -> Iterable[str]:
        return self._registry

    def publish(self, out: Outbox) -> None:
        for readings in self._meters.tables:
            readings.publish_changes(out)
        super().publish(out)
        publish_sums(self._meters, self._registry, self.partition, out)

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        """Only an intermittent resource's credit rests on its meter."""
        history = self._registry[resource]
        if not history.ever(*INTERMITTENT):
            for topic in RESOURCE_RESULTS:
                out.replace(topic, resource, [])
            return
        sampled = [each["year"] for each in out.published(topics.PEAK_OUTPUT, resource).values()]
        for year in sorted({*series.years_in(self._meters.blocks(), self.zone), *self._peak_hours.all(), *sampled}):
            if stale.touch(year_span(year, self.zone)):
                report_set_aside(self._meters, resource, history, year, stale, out)
            if stale.touch(self._summer(year)):
                self._sample(resource, year, out)

    def _sample(self, resource: str, year: int, out: Outbox) -> None:
        history, peak_hours = self._registry[resource], self._peak_hours.all().get(year)
        if peak_hours and history.ever("wind") and (hours := peak_output(self._meters, resource, history, peak_hours)):
            out.put(topics.PEAK_OUTPUT, PeakOutputSampled(resource=resource, year=year, hours=hours))
        else:
            out.withdraw(topics.PEAK_OUTPUT, PeakOutputSampled(resource=resource, year=year))
        if history.ever(*BY_SUMMER_HOURS) and (summer := summer_output(self._meters, resource, history, year)):
            out.put(topics.SUMMER_OUTPUT, summer)
        else:
            out.withdraw(topics.SUMMER_OUTPUT, SummerOutputSampled(resource=resource, year=year))


STAGE = Stage(
    service="ingestion",
    part="output",
    handler=Output,
    writes=(
        topics.METER,
        topics.CURTAILMENT,
        topics.HALF_HOURS,
        topics.FRESHNESS,
        topics.FLEET_OUTPUT,
        *RESOURCE_RESULTS,
    ),
    partitioned=True,
    settings=("timezone",),
    state_version=2,
    patience=1.0,
    check=intake.check,
)
