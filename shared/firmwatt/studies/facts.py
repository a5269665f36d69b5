"""A whole system's facts and results in one place, for the studies that need them all."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from firmwatt import records
from firmwatt.events import input_tables, series, topics
from firmwatt.events.topic import Event
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.rules.loss_of_load import OutageTable
from firmwatt.rules.plausible import cannot_be_right
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.settings import Settings
from firmwatt.stages.common_facts import Blocks, Registry, modelled_eford
from firmwatt.stages.facts import Bucketed, ByPeriod, PerResource, Shared, SystemWide
from firmwatt.stages.handlers import Handler, unless_withdrawn
from firmwatt.stages.spans import SYSTEM
from firmwatt.stages.state import State

SERIES = (
    input_tables.LOAD.facts,
    input_tables.METER.facts,
    input_tables.CURTAILMENT.facts,
    input_tables.SUPPLY_CUSHION.facts,
)


class MissingDataError(Exception):
    """A study cannot be made. The message says what it lacks."""


class Facts(Handler):
    """Series are read at hours in order of time. With `parts` = 2 each hour gives its two halves."""

    def __init__(self, settings: Settings, events: Iterable[Event] = ()) -> None:
        super().__init__(state := State(), settings)
        self.registry = Registry(state)
        self.emergencies = Shared[list[records.Emergency]](state, "emergencies")
        self.ercot_capacity = PerResource[list[records.ErcotCapacity]](state, "ercot_capacity")
        self.outage_rates = ByPeriod[PlanningPeriod, records.OutageRateCalculated](state, "outage_rates")
        self.credits = ByPeriod[PlanningPeriod, records.CreditChanged](state, "credits")
        self.studies = SystemWide[PlanningPeriod, records.WindStudyCompleted](state, "wind_studies")
        self._halves = Bucketed[tuple[str, str], int, bytes](state, "half_hours")  # by table and resource
        self._blocks = {topic.name: Blocks(state, topic.name) for topic in SERIES}
        for topic in SERIES:
            self.on(topic, self._blocks[topic.name].keep)
        self.on(input_tables.RESOURCES.facts, self.registry.keep)
        self.on(topics.HALF_HOURS, self._keep_halves)
        self.on(input_tables.EMERGENCIES.facts, lambda new: self.emergencies.put(new["rows"]))
        self.on(input_tables.ERCOT_CAPACITY.facts, lambda new: self.ercot_capacity.put(new["resource"], new["rows"]))
        self.on(topics.OUTAGE_RATES, self._keep_rate)
        self.on(topics.CREDITS, self._keep_credit)
        self.on(topics.WIND_STUDIES, lambda new: self.studies.put(PlanningPeriod.of(new), unless_withdrawn(new)))
        for event in events:
            if event.topic in self.inputs:
                self.absorb(event)

    def _keep_halves(self, halves: records.HalfHoursUpdated) -> None:
        self._halves.put((halves["table"], halves["resource"]), halves["day"], halves["mw"] or None)

    def _keep_rate(self, rate: records.OutageRateCalculated) -> None:
        self.outage_rates.put(rate["resource"], PlanningPeriod.of(rate), unless_withdrawn(rate))

    def _keep_credit(self, credit: records.CreditChanged) -> None:
        self.credits.put(credit["resource"], PlanningPeriod.of(credit), unless_withdrawn(credit))

    def load_years(self) -> list[int]:
        load = self._blocks["load"]
        years = load.evidence_periods(self.timezone, ["annual"])
        return [
            evidence_period.year
            for evidence_period in years
            if not np.isnan(load.during(evidence_period, self.timezone)).all()
        ]

    def has_half_hours(self, table: str) -> bool:
        return bool(self._halves.bucket((table, SYSTEM)))

    def values(self, table: str, hours: Ints, resource: str = SYSTEM, parts: int = 1) -> Floats:
        if not len(hours):
            return np.zeros(0)
        first, stop = int(hours[0]) // 24 * 24, (int(hours[-1]) // 24 + 1) * 24
        values = self._blocks[table].hours(first, stop, resource)
        if parts == 1:
            return values[hours - first]
        halves = values.repeat(2)
        for day, packed in self._halves.bucket((table, resource)).items():
            if first <= day * 24 < stop:
                halves[(day * 24 - first) * 2 :][:48] = series.unpack(packed)
        return halves.reshape(-1, 2)[hours - first].ravel()

    def output(self, resource: str, hours: Ints, parts: int = 1) -> tuple[Floats, Floats]:
        """Metered plus curtailed MW, NaN where it has no reading that counts; and its RMax."""
        metered, curtailed = (self.values(table, hours, resource, parts) for table in ("meter", "curtailment"))
        rmax = self.registry[resource].rmax_mw(hours, self.timezone).repeat(parts)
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

    def units(self, planning_year: int, rate: Literal["eford", "xeford"] = "eford") -> list[tuple[float, float]]:
        """Each modelled unit's ICAP, and its EFORd or XEFORd, on 1 June."""
        rates = self.outage_rates.at(period := self.settings.planning_periods(planning_year)[0])
        modelled = {name: each[rate] for name, each in rates.items() if modelled_eford(each) is not None}
        return self.registry.modelled_units(period, modelled)

    def outage_table(self, planning_year: int) -> OutageTable:
        if not (units := self.units(planning_year)):
            raise MissingDataError(
                f"no thermal or external resource with an outage rate is in service on 1 June {planning_year}"
            )
        try:
            return OutageTable(*zip(*units, strict=True))
        except ValueError as error:
            raise MissingDataError(str(error)) from None
