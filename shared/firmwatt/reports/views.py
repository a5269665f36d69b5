"""Files every result where `Results` can find it. The gateway runs this as its own service."""

from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import FIGURES, Event
from firmwatt.reports.changes import differences
from firmwatt.runtime.service import Handler, Outbox, Service

RECENT_CHANGES = 2000

# For each topic, the fields that choose a table and the fields that make the key within it.
SHELVES = {
    topics.CREDITS: (("planning_year",), ("resource",)),
    topics.OUTAGE_RATES: (("planning_year",), ("resource",)),
    topics.PEAK_OUTPUT: (("resource",), ("year",)),
    topics.VERDICTS: (("day",), ("resource", "market")),
    topics.PEAK_HOURS: ((), ("year",)),
    topics.WIND_STUDIES: ((), ("planning_year",)),
    topics.FLEET_ALLOCATIONS: ((), ("planning_year",)),
    topics.SET_ASIDE: ((), ("resource", "year")),
    topics.ALERTS: ((), ("id",)),
    topics.FRESHNESS: ((), ("table", "partition")),
    topics.DELIVERIES: ((), ("receiver",)),
    topics.REJECTS: ((), ("service", "topic", "partition", "offset")),
}


class Views(Handler):
    def absorb(self, event: Event) -> None:
        topic, record = event
        if topic is topics.RESOURCES:
            self.state["resources"][record["resource"]] = record["rows"]
        elif topic is topics.SUBMISSIONS:
            self.state[f"submissions/{record['id'][:2]}"][record["id"]] = record
            self._append_recent("recent_submissions", record)
        elif topic is topics.CLOCK:
            self.state["clock"]["now"] = max(record["now"], self.state["clock"].get("now", 0))
        else:
            shelf, key = ([record[name] for name in names] for names in SHELVES[topic])
            table = self.state["/".join([topic.name, *map(str, shelf)])]
            if topic is topics.CREDITS:
                self._record_change(table.get(record["resource"]), record)
            elif topic is topics.VERDICTS and record["day"] not in self.state["days"]:
                self.state["days"][record["day"]] = True
            table.keep(key[0] if len(key) == 1 else tuple(key), record)

    def derive(self, out: Outbox) -> None:
        """It publishes nothing."""

    def _record_change(self, before: Record | None, credit: Record) -> None:
        kept = (
            "resource",
            "planning_year",
            "participant",
            "revision",
            "at",
            "cause",
            "withdrawn",
            "previous",
            *FIGURES,
        )
        changed = differences(before, credit) if before and not credit["withdrawn"] else []
        change = {**{name: credit[name] for name in kept}, "changed": changed}
        self.state[f"history/{credit['planning_year']}/{credit['resource']}"][credit["revision"]] = change
        self._append_recent("recent_changes", change)

    def _append_recent(self, name: str, record: Record) -> None:
        count = self.state["counts"][name] = self.state["counts"].get(name, 0) + 1
        self.state[name][count] = record
        self.state[name].discard(count - RECENT_CHANGES)


VIEWS = Service(
    name="gateway",
    reads=(*SHELVES, topics.CLOCK, topics.RESOURCES, topics.SUBMISSIONS),
    writes=(),
    handler=Views,
    partitioned=False,
)
