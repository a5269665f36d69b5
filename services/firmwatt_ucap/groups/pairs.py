"""Shares one UCAP between a demand response resource (DRR) and the LMRs it is also registered as (BPM 4.2.7.1.1)."""

from math import fsum

from firmwatt.rules.capacity import zrc
from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import shown
from firmwatt_ucap.groups.members import Members

SOURCE = "BPM 4.2.7.1.1"


def share_one_ucap(members: Members) -> dict[str, Registration]:
    """Lets each LMR convert what it registers, and its DRR the rest. Returns each LMR's DRR registration."""
    lmrs: dict[str, list[str]] = {}
    paired: dict[str, Registration] = {}
    for resource, row in members.rows.items():
        if not row.drr:
            continue
        drr = members.crediting.registry[row.drr].accredited(members.period)
        if drr and _may_pair(row, drr):
            lmrs.setdefault(row.drr, []).append(resource)
            paired[resource] = drr
        else:
            why = _why_not(row, members.period.first_day)
            members[resource].limit_notes.disregard(f"Its drr {row.drr}", why, members.ucap_mw(resource), "MW", SOURCE)
    for name, resources in lmrs.items():
        _share(name, resources, members)
    return paired


def _may_pair(lmr: Registration, drr: Registration) -> bool:
    is_drr = drr.type == "thermal" and not drr.behind_meter
    return is_drr and lmr.is_load_modifying and lmr.participant == drr.participant


def _why_not(row: Registration, day: str) -> str:
    if not row.is_load_modifying:
        return "only a demand resource or a generator behind the meter is an LMR"
    return f"its participant has no thermal resource of that name in service on {day}, in front of the meter"


def _share(drr: str, lmrs: list[str], members: Members) -> None:
    one_mw, asked_mw = members.ucap_mw(drr), fsum(map(members.ucap_mw, lmrs))
    share, parts_mw = min(1.0, one_mw / asked_mw) if asked_mw else 1.0, []
    for lmr in lmrs:
        member = members[lmr]
        formula = f"UCAP x min(1, the UCAP of {drr} / its LMRs') = {shown(members.ucap_mw(lmr))} x "
        formula += f"min(1, {shown(one_mw)} / {shown(asked_mw)})"
        parts_mw.append(
            member.limit_notes.step("Part of one UCAP", formula, members.ucap_mw(lmr) * share, "MW", SOURCE)
        )
        if share < 1:
            member.limit_to(parts_mw[-1])
    others = f" and {len(lmrs) - 1} more" if len(lmrs) > 1 else ""
    formula = f"the ZRCs of {lmrs[0]}{others}, which come off its UCAP"
    member = members[drr]
    member.as_lmr_mw = member.limit_notes.step("Converted as an LMR", formula, fsum(map(zrc, parts_mw)), "MW", SOURCE)
