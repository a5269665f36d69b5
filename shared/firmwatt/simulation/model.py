"""A system as it was read, with what was left out of it and what was assumed."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict

import numpy as np

from firmwatt.simulation.system import Resource, System, as_schedule

HOURS_IN_A_YEAR, WHOLE_YEAR_SHARE = 8760, 0.95
NAMES_SHOWN = 5
SPARE_LIMIT = 4  # a system with more than this x its peak load is probably in two different units


class Note(TypedDict):
    """A reason or a default, and every resource, tie or year to which it applies."""

    text: str
    names: list[str]


class Part(TypedDict):
    """How many of one kind of part a system has, and the sum of each one's highest MW."""

    kind: str
    count: int
    mw: float


@dataclass
class Notes:
    """What a reader of the results must know. `left_out` and `defaults` list names, by reason and by default."""

    left_out: dict[str, dict[str, None]] = field(default_factory=dict)
    defaults: dict[str, dict[str, None]] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, name: str, reason: str) -> None:
        self.left_out.setdefault(reason, {})[name] = None

    def use_default(self, name: str, default: str) -> None:
        self.defaults.setdefault(default, {})[name] = None


class Model(NamedTuple):
    system: System
    notes: Notes
    planning_year: int | None = None


def listed(names_by_text: dict[str, dict[str, None]]) -> list[Note]:
    return [{"text": text, "names": list(names)} for text, names in names_by_text.items()]


def some_names(names: list[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def parts_of(system: System) -> list[Part]:
    """Sums up a system. Its intermittent output is counted at its highest in any step."""

    def part(kind: str, parts: tuple[Resource, ...]) -> Part:
        highest = dict[str, float]()
        for each in parts:
            highest[each.name] = max(highest.get(each.name, 0.0), float(as_schedule(each.mw).values.max()))
        return {"kind": kind, "count": len(highest), "mw": sum(highest.values())}

    output_mw = max(float(np.max(sum(year.output_mw.values()))) for year in system.weather_years)
    ties_mw = sum(float(as_schedule(tie.mw).values.max()) for tie in system.ties)
    found: list[Part] = [
        part("units", system.units),
        {"kind": "intermittent resources", "count": len(system.intermittent_resources), "mw": output_mw},
        part("stores", system.stores),
        part("demand resources", system.demand_resources),
        {"kind": "ties", "count": len(system.ties), "mw": ties_mw},
    ]
    return [each for each in found if each["count"]]


def is_for_a_year(system: System) -> bool:
    """Returns whether each weather year has about a year's hours."""
    hours = [len(year.position) * system.step_hours for year in system.weather_years]
    return all(WHOLE_YEAR_SHARE <= each / HOURS_IN_A_YEAR <= 1.01 for each in hours)


def why_not_whole(system: System) -> str | None:
    """Returns why the resources and the load are probably not those of one system, or None if they may be."""
    peak_mw = max(float(year.load_mw.sum(axis=0).max()) for year in system.weather_years)
    peak_mw += system.added_load_mw * len(system.zones)
    supply_mw = sum(each["mw"] for each in parts_of(system) if each["kind"] != "ties")
    if supply_mw / SPARE_LIMIT <= peak_mw <= supply_mw:
        return None
    return (
        f"the resources add up to {supply_mw:,.0f} MW, and the peak load is {peak_mw:,.0f} MW; is this a whole "
        "system, with both in MW? If not, the risk is not the market's"
    )


def doubts_about(system: System) -> list[str]:
    """Returns warnings about a system that is probably not the one that its user meant."""
    doubts, years = [], system.weather_years
    if not is_for_a_year(system):
        covered = some_names([f"{len(year.position) * system.step_hours:,g} from {year.year}" for year in years])
        doubts.append(f"the figures are for the hours that have load ({covered}), and not for a year")
    if reason := why_not_whole(system):
        doubts.append(reason)
    tied = {zone for tie in system.ties for zone in (tie.from_zone, tie.to_zone)}
    if len(system.zones) > 1 and (alone := [zone for zone in system.zones if zone not in tied]):
        doubts.append(f"no tie reaches {some_names(alone)}, so each stands alone and gets no help")
    return doubts
