"""Shares each load-serving entity's excess generation behind the meter among its generators (BPM 4.2.8.5.2)."""

from collections.abc import Mapping
from math import fsum

from firmwatt.rules.qualification.behind_meter import SOURCE, deliverable_ucap_mw, excess_btmg_mw
from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import shown
from firmwatt_ucap.groups.members import Members

Place = tuple[str, str]  # an entity and a balancing authority
STEP = "Excess BTMG"


def is_demand_backed(row: Registration) -> bool:
    return row.type == "demand" or (row.type == "thermal" and row.no_generator)


def limit_excess(members: Members, prmr_mw: Mapping[Place, float], drrs: Mapping[str, Registration]) -> None:
    """`drrs` has the DRR of each LMR that is also one, so that their demand is counted once."""
    generators: dict[Place, list[str]] = {}
    demand: dict[Place, list[str]] = {}
    for resource, row in members.rows.items():
        place = row.participant or "", row.lba or ""
        if is_demand_backed(row):
            if not (resource in drrs and is_demand_backed(drrs[resource])):
                demand.setdefault(place, []).append(resource)
        elif row.is_btmg and (row.lba or prmr_mw):
            generators.setdefault(place, []).append(resource)
    entities = {lse for lse, _ in prmr_mw}
    unplaced = {lse: resources[0] for (lse, lba), resources in demand.items() if (lse, lba) not in prmr_mw}
    for (lse, lba), resources in generators.items():
        if (lse, lba) in prmr_mw:
            demand_mw = fsum(map(members.ucap_mw, demand.get((lse, lba), ())))
            _share(resources, (lse, lba), prmr_mw[lse, lba], demand_mw, members)
            for resource in resources if lse in unplaced else ():
                members[resource].limit_notes.doubt(
                    f"Its excess may be too low: {unplaced[lse]} is not netted from PRMR, "
                    f"as it has no lba in which peak_forecasts gives {lse} demand."
                )
        else:
            _say_unchecked(resources, (lse, lba), lse in entities, members)


def _share(resources: list[str], place: Place, prmr_mw: float, demand_mw: float, members: Members) -> None:
    total_mw = fsum(map(members.ucap_mw, resources))
    excess_mw = excess_btmg_mw(total_mw, prmr_mw, demand_mw)
    formula = f"of {place[0]} in {place[1]}: max(0, BTMG - max(0, PRMR - demand)) = "
    formula += f"max(0, {shown(total_mw)} - max(0, {shown(prmr_mw)} - {shown(demand_mw)}))"
    for resource in resources:
        member, ucap_mw = members[resource], members.ucap_mw(resource)
        notes, qualified = member.limit_notes, members.evidence.qualified(resource, members.period)
        notes.step(STEP, formula, excess_mw, "MW", SOURCE)
        if excess_mw and ucap_mw and qualified:
            by_ucap = f"by UCAP: {shown(excess_mw)} x {shown(ucap_mw)} / {shown(total_mw)}"
            its_mw = notes.step("Its share of the excess", by_ucap, excess_mw * (ucap_mw / total_mw), "MW", SOURCE)
            if (most_mw := deliverable_ucap_mw(qualified.row, ucap_mw, its_mw, notes)) < ucap_mw:
                member.limit_to(most_mw)


def _say_unchecked(resources: list[str], place: Place, has_forecast: bool, members: Members) -> None:
    """It is a doubt only for an entity with a forecast: anyone else may well not hold the market's tables."""
    lse, lba = place
    why = (
        f"peak_forecasts has no demand of {lse} in {lba}"
        if lse and lba
        else f"it has no {'lba' if lse else 'participant'}"
    )
    for resource in resources:
        notes = members[resource].limit_notes
        notes.step(STEP, f"not checked, and taken as none, as {why}", 0.0, "MW", SOURCE)
        if has_forecast:
            notes.doubt(f"It is not checked for excess generation behind the meter, as {why}.")
