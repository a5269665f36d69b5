"""Works out what the intermittent plants would give in a weather year, at today's sizes."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from firmwatt.records import ResourceType
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints, day_of
from firmwatt.rules.plausible import usable
from firmwatt.rules.registration import INTERMITTENT, Registration
from firmwatt.simulation.model import Notes, some_names
from firmwatt.simulation.system import OutputKey, WeatherYear
from firmwatt.studies.facts import StudyFacts

NO_OUTPUT = "in hours in which nothing of its class or type has a reading, it gives nothing"
FALLBACKS = tuple(
    f"in hours with no reading, it has the capacity factor of {whose}"
    for whose in ("its class in its zone", "its class in the system", "its type in the system")
)
Group = tuple[str | None, ...]


class Plant(NamedTuple):
    """An intermittent resource. `mw` is its RMax at each position, less its planned outages."""

    name: str
    type: ResourceType
    registered_zone: str | None
    key: OutputKey
    weather: str | None
    mw: Floats


def class_of(row: Registration) -> str:
    """Returns a resource's class, which is its type if it has none."""
    return row.unit_class or row.type


def _groups(kind: str, unit_class: str, zone: str | None) -> tuple[Group, ...]:
    """Returns the groups whose capacity factors stand in for a plant's, in the order of FALLBACKS."""
    return (kind, unit_class, zone), (kind, unit_class), (kind,)


class Output:
    """The output of some plants. A `borrowed` one has another's readings, which count before it entered service."""

    def __init__(self, facts: StudyFacts, plants: Sequence[Plant], borrowed: Collection[str], notes: Notes) -> None:
        self._facts, self._plants, self._borrowed, self._notes = facts, plants, borrowed, notes
        self._unread_hours = defaultdict[str, dict[int, int]](dict)  # by type and year

    def in_year(self, year: WeatherYear) -> dict[OutputKey, Floats]:
        """Returns the plants' MW in each step, less what the weather takes."""
        own, others = self._capacity_factors(year.start_ms // HOUR_MS)
        found = dict[OutputKey, Floats]()
        for plant in self._plants:
            mw = self._filled(plant, own[plant.name], others, year) * plant.mw[year.position]
            if plant.weather:
                mw *= 1 - year.weather_outages[plant.weather]
            found[plant.key] = found.get(plant.key, 0.0) + mw
        return found

    def doubts(self) -> list[str]:
        """Returns a warning for each type that had no reading at all in some hours of the years asked for."""
        return [
            f"no {kind} resource has a reading in {sum(hours.values()):,} hours of {some_names(list(map(str, hours)))}"
            ", so they give nothing then, and the risk may be too high"
            for kind, hours in self._unread_hours.items()
        ]

    def _capacity_factors(self, hours: Ints) -> tuple[dict[str, Floats], dict[Group, Floats]]:
        """Returns those of every intermittent resource, in service now or not, and of every group; NaN if unknown."""
        facts, own = self._facts, {}
        totals = defaultdict[Group, Floats](lambda: np.zeros((2, len(hours))))
        for name, history in facts.registry.items():
            if history.ever(*INTERMITTENT):
                row, is_borrowed = history.on(day_of(int(hours[-1]), facts.timezone)), name in self._borrowed
                rmax_mw = (history.registered_rmax_mw if is_borrowed else history.rmax_mw)(hours, facts.timezone)
                metered_mw, curtailed_mw = (facts.values(table, hours, name) for table in ("meter", "curtailment"))
                output_mw = np.add(*usable(metered_mw, curtailed_mw, rmax_mw))
                own[name] = _ratio(output_mw, rmax_mw)
                counted = np.where(np.isnan(own[name]) | is_borrowed, 0.0, [output_mw, rmax_mw])
                for group in _groups(row.type, class_of(row), row.zone):
                    totals[group] += counted
        return own, {group: _ratio(*sums) for group, sums in totals.items()}

    def _filled(self, plant: Plant, factor: Floats, others: Mapping[Group, Floats], year: WeatherYear) -> Floats:
        """Returns a plant's capacity factor, with the hours that have no reading filled in."""
        groups = _groups(plant.type, plant.key.unit_class, plant.registered_zone)
        for group, fallback in zip(groups, FALLBACKS, strict=True):
            if group in others and (is_filled := np.isnan(factor) & ~np.isnan(others[group])).any():
                factor = np.where(is_filled, others[group], factor)
                self._notes.use_default(plant.name, fallback)
        if (is_unread := np.isnan(factor)).any():
            self._notes.use_default(plant.name, NO_OUTPUT)
            self._unread_hours[plant.type][year.year] = int(is_unread.sum())
        return np.where(is_unread, 0.0, factor)


def _ratio(output_mw: Floats, rmax_mw: Floats) -> Floats:
    return output_mw / np.where(rmax_mw > 0, rmax_mw, np.nan)
