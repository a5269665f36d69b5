"""Gives the units of each external fleet one XEFORd (BPM Appendix Q)."""

from firmwatt.rules.qualification.contracts import FleetUnit, fleet_of, worked_fleet_xeford
from firmwatt_ucap.groups.members import Members

AWAITS_LISTED = 10


def share_fleet_rates(members: Members) -> None:
    """Gives every unit of each fleet the fleet's XEFORd.

    A fleet belongs to one participant, so that another participant cannot move its rate by using its name.
    """
    fleets: dict[tuple[str | None, str], list[str]] = {}
    for resource, row in members.rows.items():
        if fleet := fleet_of(row):
            fleets.setdefault((row.participant, fleet), []).append(resource)
    for (_, fleet), resources in fleets.items():
        _share(fleet, resources, members)


def _share(fleet: str, resources: list[str], members: Members) -> None:
    units, awaits = list[FleetUnit](), list[str]()
    for resource in resources:
        if (grounds := members.grounds(resource)) and (rate := grounds.rate):
            has_own = rate["basis"] in ("gads", "declared")
            units.append(FleetUnit(grounds.qualified.row.capability_mw, rate["xeford"] if has_own else None))
            if rate["months"]:  # a unit that has never reported may have no GADS to give
                awaits += rate["awaits"]
    xeford, formula = worked_fleet_xeford(fleet, units)
    for resource in resources:
        members[resource].fleet = {"xeford": xeford, "formula": formula, "awaits": awaits[:AWAITS_LISTED]}
