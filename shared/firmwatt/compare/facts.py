"""A whole system's facts and results in one place, for the studies that need them all."""

from collections.abc import Iterable

import numpy as np

from firmwatt.events import series, topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.rules.loss_of_load import OutageTable
from firmwatt.rules.plausible import cannot_be_right
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.runtime.holdings import Blocks, Registry, modelled_eford
from firmwatt.runtime.state import State
from firmwatt.settings import Settings

SERIES = (topics.LOAD, topics.METER, topics.CURTAILMENT, topics.SUPPLY_CUSHION)
RESULTS = (topics.OUTAGE_RATES, topics.WIND_STUDIES, topics.CREDITS)
FACT_TOPICS = (topics.RESOURCES, topics.HALF_HOURS, topics.EMERGENCIES, topics.ERCOT_CAPACITY, *SERIES, *RESULTS)


class MissingDataError(Exception):
    """A study cannot be made. The message says what it lacks."""


class Facts:
    """Series are read at hours in order of time. With `parts` = 2 each hour gives its two halves."""

    def __init__(self, settings: Settings, events: Iterable[Event] = ()) -> None:
        self.settings, self.zone, self._state = settings, settings.timezone, State()
        self.registry = Registry(self._state)
        self._blocks = {topic.name: Blocks(self._state, topic.name, self.zone) for topic in SERIES}
        self._load_years: set[int] = set()
        for event in events:
            self.absorb(event)

    def absorb(self, event: Event) -> None:
        topic, record = event
        if topic is topics.RESOURCES:
            self.registry.absorb(record)
        elif topic in SERIES:
            self._blocks[topic.name].absorb(record)
            self._load_years |= series.years_of(record["block"], self.zone) if topic is topics.LOAD else set()
        elif topic is topics.HALF_HOURS:
            self._state[f"halves/{record['table']}/{record['resource']}"][record["day"]] = record["mw"]
        elif topic in RESULTS:
            self._state[f"{topic.name}/{record['planning_year']}"].keep(topics.resource_of(record), record)
        elif topic in FACT_TOPICS:
            self._state[topic.name][topics.resource_of(record)] = record["rows"]

    def load_years(self) -> list[int]:
        return [year for year in sorted(self._load_years) if not np.isnan(self._blocks["load"].year(year)).all()]

    def results(self, topic: topics.Topic, planning_year: int) -> dict[str, Record]:
        return self._state[f"{topic.name}/{planning_year}"]

    def rows(self, topic: topics.Topic) -> dict[str, list[Record]]:
        """By resource; a system-wide table is under ""."""
        return self._state[topic.name]

    def has_half_hours(self, table: str) -> bool:
        return bool(self._state[f"halves/{table}/"])

    def values(self, table: str, hours: Ints, resource: str = "", parts: int = 1) -> Floats:
        if not len(hours):
            return np.zeros(0)
        first, stop = int(hours[0]) // 24 * 24, (int(hours[-1]) // 24 + 1) * 24
        values = self._blocks[table].hours(first, stop, resource)
        if parts == 1:
            return values[hours - first]
        halves = values.repeat(2)
        for day, packed in self._state[f"halves/{table}/{resource}"].items():
            if first <= day * 24 < stop:
                halves[(day * 24 - first) * 2 :][:48] = series.unpack(packed)
        return halves.reshape(-1, 2)[hours - first].ravel()

    def output(self, resource: str, hours: Ints, parts: int = 1) -> tuple[Floats, Floats]:
        """Metered plus curtailed MW, NaN where it has no reading that counts; and its RMax."""
        metered, curtailed = (self.values(table, hours, resource, parts) for table in ("meter", "curtailment"))
        rmax = self.registry[resource].rmax_mw(hours, self.zone).repeat(parts)
        unused = np.isnan(rmax) | cannot_be_right(metered, curtailed, rmax)
        if parts > 1:  # both halves go with their hour
            unused |= np.isnan(self.output(resource, hours)[0]).repeat(parts)
        return np.where(unused, np.nan, metered + np.where(np.isnan(curtailed), 0.0, curtailed)), rmax

    def total_output(self, hours: Ints, types: tuple[str, ...] = INTERMITTENT, parts: int = 1) -> Floats:
        """Of all resources of these types that are not behind the meter. A missing reading counts as 0."""
        total = np.zeros(len(hours) * parts)
        for resource in self.registry:
            if any(row.type in types and not row.behind_meter for row in self.registry[resource].rows):
                output = self.output(resource, hours, parts)[0]
                np.add(total, output, out=total, where=~np.isnan(output))
        return total

    def units(self, planning_year: int, rate: str = "eford") -> list[tuple[float, float]]:
        """Each modelled unit's ICAP, and its EFORd or XEFORd."""
        rates = self.results(topics.OUTAGE_RATES, planning_year)
        modelled = {name: each[rate] for name, each in rates.items() if modelled_eford(each) is not None}
        return self.registry.modelled_units(planning_year, modelled)

    def outage_table(self, planning_year: int) -> OutageTable:
        if not (units := self.units(planning_year)):
            raise MissingDataError(
                f"no thermal or external resource with an outage rate is in service on 1 June {planning_year}"
            )
        try:
            return OutageTable(*zip(*units, strict=True))
        except ValueError as error:
            raise MissingDataError(str(error)) from None
