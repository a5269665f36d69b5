"""Turns the rows of `ties` into the ties of a system."""

from collections.abc import Sequence

from firmwatt.errors import InputError, Problem
from firmwatt.records import TieRow
from firmwatt.simulation.model import Notes, some_names
from firmwatt.simulation.system import Failures, Tie
from firmwatt.studies.system.repairs import hourly_chances
from firmwatt.studies.system.zones import Zones


def ties_of(rows: Sequence[TieRow], zones: Zones, notes: Notes) -> list[Tie]:
    """Returns the ties. Raises InputError if one names a zone that is not known."""
    ties = [_tie(row, notes) for row in rows]
    _check_zones(ties, zones)
    pairs = [(" and ".join(sorted([row["from_zone"], row["to_zone"]])), bool(row["tie"])) for row in rows]
    if mixed := sorted(pair for pair, is_named in pairs if not is_named and (pair, True) in pairs):
        fix = "they add up; if it corrects another, give it that one's name"
        notes.warnings.append(f"a tie between {some_names(mixed)} has no name, beside one that has; {fix}")
    return ties


def _tie(row: TieRow, notes: Notes) -> Tie:
    name = f"{row['from_zone']} to {row['to_zone']}" + (f" ({row['tie']})" if row["tie"] else "")
    if row["outage_rate"] is None:
        notes.use_default(name, "a tie with no outage_rate never fails")
    return Tie(
        name=name,
        from_zone=row["from_zone"],
        to_zone=row["to_zone"],
        mw=row["mw"],
        reverse_mw=row["mw"] if row["reverse_mw"] is None else row["reverse_mw"],
        failures=Failures(f"tie {name}", *hourly_chances(name, row["outage_rate"] or 0.0, row["mttr_hours"], notes)),
    )


def _check_zones(ties: Sequence[Tie], zones: Zones) -> None:
    unknown = dict[str, list[str]]()  # the names of ties, by zone
    for tie in ties:
        for zone in (tie.from_zone, tie.to_zone):
            if not zones.are_given or zone not in zones.names:
                unknown.setdefault(zone, []).append(tie.name)
    problems = [
        Problem(f"the tie {some_names(names)} names the zone {zone}, but {zones.why_unknown(zone)}", "ties")
        for zone, names in unknown.items()
    ]
    if problems:
        raise InputError(problems if zones.are_given else problems[:1])  # with no zone_load, all have one cause
