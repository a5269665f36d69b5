"""Merges every table but the resources' output and availability, and publishes clean facts."""

from firmwatt.events import topics
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.merging import intake
from firmwatt.records import ClockTicked
from firmwatt.settings import Settings
from firmwatt.stages.facts import Shared
from firmwatt.stages.handlers import Handler, Outbox
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt.tables.spec import TABLES, time_fault

MERGED_IN_OUTPUT = (topics.METER, topics.CURTAILMENT, topics.AVAILABILITY)
MERGED_HERE = [table for table in TABLES.values() if table.facts not in MERGED_IN_OUTPUT]


class Tables(Handler):
    """Time passes through here too, so that a close is never announced ahead of offers that are still waiting."""

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._clock = Shared[int](state, "clock")
        self._tables = [intake.merger(state, table, settings, partition) for table in MERGED_HERE]
        intake.Intake(self, self._tables)
        self.on(topics.TICKS, self._keep_time)

    def _keep_time(self, tick: ClockTicked) -> None:
        self._clock.put(max(tick["now"], self._clock.get() or 0))

    def publish(self, out: Outbox) -> None:
        for merged in self._tables:
            merged.publish_changes(out)
        if now := self._clock.get():
            out.put(topics.CLOCK, ClockTicked(now=now))


def _check(event: Event) -> None:
    intake.check(event)
    if (tick := event.on(topics.TICKS)) and (fault := time_fault(tick["now"])):
        raise InvalidEventError(f"now: {fault}")


STAGE = Stage(
    service="ingestion",
    handler=Tables,
    writes=(*(table.facts for table in MERGED_HERE), topics.HALF_HOURS, topics.FRESHNESS, topics.CLOCK),
    partitioned=True,
    settings=("timezone", "must_offer"),
    state_version=3,
    check=_check,
)
