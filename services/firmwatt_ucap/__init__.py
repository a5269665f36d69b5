"""UCAP: each resource's credit, after the limits of its service."""

from collections.abc import Iterator

from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.rules.allocation import history_years
from firmwatt.rules.plausible import describe_set_aside
from firmwatt.rules.registration import DISPATCHABLE, INTERMITTENT, LOAD_SIDE, Registration
from firmwatt.runtime.holdings import Registry
from firmwatt.runtime.service import Handler, Outbox, Service
from firmwatt.runtime.state import State
from firmwatt.settings import Settings
from firmwatt_ucap.credit import DECLARED, build_credit


class Ucap(Handler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._stale: set[str] = set()

    def absorb(self, event: Event) -> None:
        topic, record = event
        if topic is topics.WIND_STUDIES:
            year, provisional = record["planning_year"], self.state["provisional"]
            if record["withdrawn"] or provisional.get(year, {}).get("provisional") != record["provisional"]:
                provisional.keep(year, {name: record[name] for name in ("provisional", "withdrawn")})
                self._stale.update(self._registry)
        elif topic is topics.CLASS_AVERAGES:
            self.state["shared"]["classes"] = record["rows"]
            self._stale.update(self._registry)
        else:
            if topic is topics.RESOURCES:
                self._registry.absorb(record)
            elif topic is topics.SET_ASIDE:
                self.state[f"set_aside/{record['resource']}"].keep(record["year"], record)
            else:
                self.state[topic.name].keep((record["resource"], record["planning_year"]), {**record, "events": []})
            self._stale.add(record["resource"])

    def derive(self, out: Outbox) -> None:
        for resource in sorted(self._stale):
            out.replace(topics.CREDITS, resource, self._credits(resource))
        self._stale.clear()

    def _credits(self, resource: str) -> Iterator[Record]:
        classes = self.state["shared"].get("classes", ())
        for year, study in sorted(self.state["provisional"].items()):
            row = self._registry[resource].accredited(year)
            if row and (evidence := self._evidence(resource, year, row)):
                key = {"resource": resource, "planning_year": year, "provisional": study["provisional"]}
                credit = build_credit(row, evidence, classes, self.settings.prm)
                yield {**key, **credit, "findings": [*self._set_aside(resource, year, row), *credit["findings"]]}

    def _set_aside(self, resource: str, planning_year: int, row: Registration) -> list[Record]:
        """A finding, if hours are set aside in the years on which the credit rests."""
        if row.type not in INTERMITTENT:
            return []
        years = range(planning_year) if row.type == "wind" else history_years(row, planning_year)
        found = [each for year, each in sorted(self.state[f"set_aside/{resource}"].items()) if year in years]
        if not found:
            return []
        return [{"kind": "set_aside", "message": describe_set_aside(found, self.zone, roughly=True)}]

    def _evidence(self, resource: str, year: int, row: Registration) -> Record | None:
        """None while the service above has yet to assess the resource as the type that it now is."""
        if row.type in LOAD_SIDE:
            return DECLARED
        if row.type in DISPATCHABLE:
            return self.state[topics.OUTAGE_RATES.name].get((resource, year))
        found: Record | None = self.state[topics.ALLOCATIONS.name].get((resource, year))
        if found and found["basis"] != "blocked" and (found["credit"] is not None) != (row.type == "wind"):
            return None
        return found


SERVICE = Service(
    name="ucap",
    reads=(
        *(topics.RESOURCES, topics.CLASS_AVERAGES, topics.SET_ASIDE),
        *(topics.OUTAGE_RATES, topics.WIND_STUDIES, topics.ALLOCATIONS),
    ),
    writes=(topics.CREDITS,),
    handler=Ucap,
    partitioned=True,
    settings=("timezone", "prm"),
    patience=2.0,
)
