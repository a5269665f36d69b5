"""Merges every table but the resources' output, and publishes clean facts."""

from firmwatt.events import topics
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import ClockTicked
from firmwatt.settings import Settings
from firmwatt.stages.facts import Shared
from firmwatt.stages.handlers import Handler, Outbox
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt.tables.spec import TABLES, check_submitted, table_of, time_fault
from firmwatt_ingestion.readings import Readings
from firmwatt_ingestion.rows import Rows

MERGED_HERE = [table for table in TABLES.values() if table.facts not in (topics.METER, topics.CURTAILMENT)]


class Tables(Handler):
    """Time passes through here too, so that a close is never announced ahead of offers that are still waiting."""

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._clock = Shared[int](state, "clock")
        self._tables = [
            Readings(state, each, partition) if each.is_series else Rows(state, each) for each in MERGED_HERE
        ]
        for merged in self._tables:
            self.on(merged.table.submitted, merged.merge)
        self.on(topics.TICKS, self._keep_time)

    def _keep_time(self, tick: ClockTicked) -> None:
        self._clock.put(max(tick["now"], self._clock.get() or 0))

    def publish(self, out: Outbox) -> None:
        for merged in self._tables:
            merged.publish_changes(out)
        if now := self._clock.get():
            out.put(topics.CLOCK, ClockTicked(now=now))


def _check(event: Event) -> None:
    if event.topic is not topics.TICKS:
        check_submitted(table_of(event.topic), event.record)
    elif fault := time_fault(event.record["now"]):
        raise InvalidEventError(f"now: {fault}")


STAGE = Stage(
    service="ingestion",
    handler=Tables,
    writes=(*(table.facts for table in MERGED_HERE), topics.HALF_HOURS, topics.FRESHNESS, topics.CLOCK),
    partitioned=True,
    check=_check,
)
