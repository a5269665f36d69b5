"""A snapshot of a whole system's clean facts and results, for the studies that need all of them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from firmwatt import records
from firmwatt.events import input_tables, series, topics
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import AnyTopic, Event, resource_of
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.rules.loss_of_load import OutageTable
from firmwatt.rules.plausible import is_implausible
from firmwatt.rules.registration import INTERMITTENT, MODELLED, History
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt.settings import Settings
from firmwatt.stages.common_facts import modelled_eford
from firmwatt.stages.spans import SYSTEM, hours_in

SERIES = (input_tables.LOAD, input_tables.METER, input_tables.CURTAILMENT, input_tables.SUPPLY_CUSHION)
STUDY_TOPICS: tuple[AnyTopic, ...] = (  # what every study reads
    *(
        table.facts
        for table in (*SERIES, input_tables.RESOURCES, input_tables.EMERGENCIES, input_tables.ERCOT_CAPACITY)
    ),
    *(topics.HALF_HOURS, topics.OUTAGE_RATES, topics.CREDITS, topics.WIND_STUDIES),
)
SIMULATION_ROWS = (input_tables.CLASS_AVERAGES, input_tables.OUTAGES, input_tables.TIES, input_tables.WEATHER_OUTAGES)
SIMULATION_TOPICS = tuple(table.facts for table in (input_tables.ZONE_LOAD, *SIMULATION_ROWS))  # and those besides
Packed = Mapping[tuple[str, str], Mapping[int, bytes]]  # MW as packed doubles: by table and resource, then by period


class MissingDataError(Exception):
    """A study cannot be made. The message says what it lacks."""


class Unit(NamedTuple):
    """A generating unit in the loss-of-load model. Its outage rate is a fraction."""

    name: str
    zone: str | None
    icap_mw: float
    outage_rate: float


@dataclass(frozen=True)
class StudyFacts:
    """An immutable snapshot of the system. To study a variant, make a copy with `dataclasses.replace`."""

    settings: Settings
    registry: Mapping[str, History]  # in order of name
    emergencies: Sequence[records.Emergency]
    ercot_capacity: Mapping[str, Sequence[records.ErcotCapacity]]
    outage_rates: Mapping[PlanningPeriod, Mapping[str, records.OutageRateCalculated]]
    credits: Mapping[PlanningPeriod, Mapping[str, records.CreditChanged]]
    wind_studies: Mapping[PlanningPeriod, records.WindStudyCompleted]
    hourly: Packed  # by block
    half_hourly: Packed  # by UTC day
    simulation_rows: Mapping[tuple[str, str], Sequence[Any]]  # by table and resource, with every version of each

    @classmethod
    def of(cls, settings: Settings, events: Iterable[Event]) -> Self:
        """Takes the latest event under each key from what the stages have published."""
        latest: dict[AnyTopic, dict[str, Any]] = {topic: {} for topic in (*STUDY_TOPICS, *SIMULATION_TOPICS)}
        for topic, record in events:
            if topic in latest:
                latest[topic][topic.key_of(record)] = record

        def current(topic: AnyTopic) -> list[Any]:
            return [record for record in latest[topic].values() if not record["withdrawn"]]

        def rows(topic: AnyTopic) -> dict[str, list[Any]]:
            return dict(sorted((resource_of(each), each["rows"]) for each in current(topic) if each["rows"]))

        hourly = defaultdict[tuple[str, str], dict[int, bytes]](dict)
        for table in (*SERIES, input_tables.ZONE_LOAD):
            for block in current(table.facts):
                if block["mw"] and not series.is_empty(series.unpack(block["mw"])):
                    hourly[table.name, block["resource"]][block["block"]] = block["mw"]
        half_hourly = defaultdict[tuple[str, str], dict[int, bytes]](dict)
        for day in current(topics.HALF_HOURS):
            if day["mw"]:
                half_hourly[day["table"], day["resource"]][day["day"]] = day["mw"]
        simulation_rows = defaultdict[tuple[str, str], list[Any]](list)
        for listed in SIMULATION_ROWS:
            for each in current(listed.facts):
                simulation_rows[listed.name, resource_of(each)] += [*each.get("other_versions", ()), *each["rows"]]
        return cls(
            settings=settings,
            registry={name: History(its_rows) for name, its_rows in rows(input_tables.RESOURCES.facts).items()},
            emergencies=rows(input_tables.EMERGENCIES.facts).get(SYSTEM, []),
            ercot_capacity=rows(input_tables.ERCOT_CAPACITY.facts),
            outage_rates=_by_period(current(topics.OUTAGE_RATES)),
            credits=_by_period(current(topics.CREDITS)),
            wind_studies={PlanningPeriod.of(study): study for study in current(topics.WIND_STUDIES)},
            hourly=dict(hourly),
            half_hourly=dict(half_hourly),
            simulation_rows=dict(simulation_rows),
        )

    @property
    def timezone(self) -> str:
        return self.settings.timezone

    def history(self, resource: str) -> History:
        """Returns a resource's registrations. One that is not registered has none."""
        return self.registry.get(resource) or History([])

    def rows_of(self, table: AnyTable, resource: str = SYSTEM) -> Sequence[Any]:
        """Returns the rows of one of the SIMULATION_ROWS."""
        return self.simulation_rows.get((table.name, resource), ())

    def load_years(self, table: str = "load") -> list[int]:
        """Returns the calendar years in which this table has any load, in order."""
        loads = [blocks for (name, _), blocks in self.hourly.items() if name == table]
        years = series.evidence_periods_in(set[int]().union(*loads), self.timezone, ["annual"])

        def has_load(year: EvidencePeriod) -> bool:
            span = hours_in(year, self.timezone)
            return not all(np.isnan(series.read_hours(blocks.get, *span)).all() for blocks in loads)

        return [year.year for year in years if has_load(year)]

    def has_half_hours(self, table: str) -> bool:
        """Returns whether a system-wide series has readings that are finer than the hour."""
        return (table, SYSTEM) in self.half_hourly

    def values(self, table: str, hours: Ints, resource: str = SYSTEM, parts: int = 1) -> Floats:
        """Returns a series in MW at these hours, which are in order, with NaN where it has no reading.

        With `parts` = 2, each hour gives its two halves.
        """
        if not len(hours):
            return np.zeros(0)
        first, stop = int(hours[0]) // 24 * 24, (int(hours[-1]) // 24 + 1) * 24
        values = series.read_hours(self.hourly.get((table, resource), {}).get, first, stop)
        if parts == 1:
            return values[hours - first]
        halves = values.repeat(2)
        for day, packed in self.half_hourly.get((table, resource), {}).items():
            if first <= day * 24 < stop:
                halves[(day * 24 - first) * 2 :][:48] = series.unpack(packed)
        return halves.reshape(-1, 2)[hours - first].ravel()

    def output(self, resource: str, hours: Ints, parts: int = 1) -> tuple[Floats, Floats]:
        """Returns metered plus curtailed MW, with NaN where no reading counts; and the resource's RMax."""
        metered, curtailed = (self.values(table, hours, resource, parts) for table in ("meter", "curtailment"))
        rmax = self.history(resource).rmax_mw(hours, self.timezone).repeat(parts)
        unused = np.isnan(rmax) | is_implausible(metered, curtailed, rmax)
        if parts > 1:  # if an hour does not count, neither of its halves does
            unused |= np.isnan(self.output(resource, hours)[0]).repeat(parts)
        return np.where(unused, np.nan, metered + np.where(np.isnan(curtailed), 0.0, curtailed)), rmax

    def total_output(self, hours: Ints, types: tuple[str, ...] = INTERMITTENT, parts: int = 1) -> Floats:
        """Returns the MW of all resources of these types that are not behind the meter. A missing reading is 0."""
        total = np.zeros(len(hours) * parts)
        for resource, history in self.registry.items():
            if any(row.type in types and not row.behind_meter for row in history.rows):
                output = self.output(resource, hours, parts)[0]
                np.add(total, output, out=total, where=~np.isnan(output))
        return total

    def units(self, planning_year: int, rate: Literal["eford", "xeford"] = "eford") -> list[Unit]:
        """Returns the units that the loss-of-load model has on 1 June, each with its EFORd or XEFORd, by size."""
        period, found = self.settings.planning_periods(planning_year)[0], []
        for name, rates in self.outage_rates.get(period, {}).items():
            row, its_rate = self.history(name).accredited(period), rates[rate]
            if row and row.type in MODELLED and modelled_eford(rates) is not None and its_rate is not None:
                found.append(Unit(name, row.zone, row.icap_mw, its_rate))
        return sorted(found, key=lambda unit: (unit.icap_mw, unit.outage_rate, unit.name))

    def outage_table(self, planning_year: int) -> OutageTable:
        """Returns the outage table of those units, by EFORd. Raises MissingDataError if they do not make one."""
        if not (units := self.units(planning_year)):
            raise MissingDataError(
                f"no thermal or external resource with an outage rate is in service on 1 June {planning_year}"
            )
        try:
            return OutageTable([unit.icap_mw for unit in units], [unit.outage_rate for unit in units])
        except ValueError as error:
            raise MissingDataError(str(error)) from None


def _by_period(results: Iterable[Any]) -> dict[PlanningPeriod, dict[str, Any]]:
    found: dict[PlanningPeriod, dict[str, Any]] = {}
    for result in results:
        found.setdefault(PlanningPeriod.of(result), {})[result["resource"]] = result
    return found
