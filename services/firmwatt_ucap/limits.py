"""Limits how much of a resource's UCAP converts to ZRCs, because of its group or its long outages."""

from firmwatt.records import CreditChanged, GroupAssessed
from firmwatt.rules.capacity import ALL_CONVERTS, GROUP_LIMIT_STEP, ZRC_STEP, zrc
from firmwatt.rules.qualification import long_outages
from firmwatt.rules.qualification.long_outages import LongOutage
from firmwatt.rules.qualification.notes import Notes
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import shown


def limited(credit: CreditChanged, icap_mw: float, group: GroupAssessed, outage: LongOutage | None) -> CreditChanged:
    """Returns `credit` with the limits from its group and from a long outage applied.

    `icap_mw` is the plant's own ICAP, before a contract grosses it up. The limits' steps are inserted before the step
    that gives the ZRCs.
    """
    if not (outage or group["limit_steps"] or group["assumptions"] or group["findings"]):
        return credit
    notes = Notes(
        [*(step for step in credit["steps"] if step["name"] != ZRC_STEP), *group["limit_steps"]],
        [*credit["assumptions"], *group["assumptions"]],
        [*credit["findings"], *group["findings"]],
    )
    ucap_mw, convertible_mw = credit["ucap_mw"], credit["convertible_ucap_mw"]
    most_mw = _allowed_by_group(ucap_mw, group)
    if most_mw < convertible_mw:
        convertible_mw = notes.step(GROUP_LIMIT_STEP, "what those limits leave of UCAP", most_mw, "MW", "BPM 4.2.7-8")
    if outage and (share := long_outages.offerable_share(outage, icap_mw, PlanningPeriod.of(credit), notes)) < 1:
        most_mw = min(most_mw, ucap_mw * share)
        formula = f"min(convertible UCAP, UCAP x share) = min({shown(convertible_mw)}, {shown(ucap_mw * share)})"
        convertible_mw = min(convertible_mw, most_mw)
        notes.step("Convertible UCAP, to offer", formula, convertible_mw, "MW", long_outages.SOURCE)
    credits = zrc(convertible_mw)
    notes.steps += [{**step, "value": credits} for step in credit["steps"] if step["name"] == ZRC_STEP]
    return {
        **credit,
        "convertible_ucap_mw": convertible_mw,
        "zrc": credits,
        "firm_tsr_needed_mw": credit["firm_tsr_needed_mw"] if most_mw >= ucap_mw else None,
        "steps": notes.steps,
        "assumptions": [each for each in notes.assumptions if each != ALL_CONVERTS or most_mw >= ucap_mw],
        "findings": notes.findings,
    }


def _allowed_by_group(ucap_mw: float, group: GroupAssessed) -> float:
    left_mw, most_mw = max(0.0, ucap_mw - group["as_lmr_mw"]), group["most_convertible_mw"]
    return left_mw if most_mw is None else min(left_mw, most_mw)
