"""Finds how long a part takes to repair, and from that and its outage rate, its hourly chances."""

from collections.abc import Mapping

from firmwatt.records import OutageRateCalculated
from firmwatt.rules.registration import Registration
from firmwatt.simulation.model import Notes
from firmwatt.simulation.system import chances

DEFAULT_REPAIR_HOURS = 50.0


def repair_hours(
    row: Registration, rate: OutageRateCalculated, class_hours: Mapping[str | None, float | None], notes: Notes
) -> float | None:
    """Returns a resource's own repair time, else that of its GADS forced outages, else its class's, else None."""
    name, totals = rate["resource"], rate["totals"]
    if row.mttr_hours is not None or not rate["eford"]:
        return row.mttr_hours
    if totals and totals["forced_outages"] and totals["forced_outage_hours"]:
        notes.use_default(name, "with no mttr_hours, the repair time is the mean of its GADS forced outages")
        return max(1.0, totals["forced_outage_hours"] / totals["forced_outages"])
    if hours := class_hours.get(row.unit_class):
        notes.use_default(name, "with no mttr_hours and no GADS forced outage, the repair time is its class's")
    return hours


def hourly_chances(name: str, outage_rate: float, hours: float | None, notes: Notes) -> tuple[float, float]:
    """Returns a part's chances of failure and of repair in an hour, and notes any default that they rest on."""
    if hours is None and outage_rate:
        notes.use_default(name, f"with no repair time from any source, it is {DEFAULT_REPAIR_HOURS:g} hours")
    failure, repair = chances(outage_rate, hours or DEFAULT_REPAIR_HOURS)
    if repair < 1 / (hours or DEFAULT_REPAIR_HOURS):
        notes.use_default(name, "the repair time is too short to give the outage rate, so it is lengthened")
    return failure, repair
