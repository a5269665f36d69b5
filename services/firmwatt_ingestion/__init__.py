"""Ingestion: merges submissions under their natural keys, and publishes clean facts."""

from firmwatt.events import topics
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.runtime.service import Handler, Outbox, Service
from firmwatt.runtime.state import State
from firmwatt.settings import Settings
from firmwatt.tables.spec import TABLES, check_submitted, table_of, time_fault
from firmwatt_ingestion.readings import Readings
from firmwatt_ingestion.rows import Rows
from firmwatt_ingestion.screening import Screening


class Ingestion(Handler):
    """Time passes through here too, so that a close is never announced ahead of offers that are still waiting."""

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._readings, self._rows = Readings(state), Rows(state)
        self._screening = Screening(state, self._readings, self._rows, self.zone)

    def absorb(self, event: Event) -> None:
        if event.topic is topics.TICKS:
            self.state["clock"]["now"] = max(event.record["now"], self.state["clock"].get("now", 0))
        else:
            table = table_of(event.topic)
            (self._readings if table.is_series else self._rows).merge(table, event.record)

    def derive(self, out: Outbox) -> None:
        self._screening.publish(out)
        self._rows.publish(out)
        self._readings.publish(out)
        for table, through in self.state["freshness"].items():
            out.put(topics.FRESHNESS, {"table": table, "partition": self.partition, "through": through})
        if now := self.state["clock"].get("now"):
            out.put(topics.CLOCK, {"now": now})


def _check(event: Event) -> None:
    if event.topic is not topics.TICKS:
        check_submitted(table_of(event.topic), event.record)
    elif fault := time_fault(event.record["now"]):
        raise InvalidEventError(f"now: {fault}")


SERVICE = Service(
    name="ingestion",
    reads=(*topics.SUBMITTED.values(), topics.TICKS),
    writes=(
        *(table.facts for table in TABLES.values()),
        *(topics.HALF_HOURS, topics.SET_ASIDE, topics.FRESHNESS, topics.CLOCK),
    ),
    handler=Ingestion,
    partitioned=True,
    settings=("timezone",),
    state_version=2,
    check=_check,
)
