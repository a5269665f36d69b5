"""Limits how much of a resource's UCAP converts to ZRCs, because of its group, its long outages or its site."""

from firmwatt.records import CreditChanged, GroupAssessed, SiteLimit
from firmwatt.rules.capacity import ALL_CONVERTS, GROUP_LIMIT_STEP, ZRC_STEP, zrc
from firmwatt.rules.qualification import long_outages, sites
from firmwatt.rules.qualification.long_outages import LongOutage
from firmwatt.rules.qualification.notes import Notes
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import shown

UNCUT_STEP = "ZRCs, before its site's limit"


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


def within_site(credit: CreditChanged, site: SiteLimit | None) -> CreditChanged:
    """Returns `credit`, cut in proportion if the parts of its site together earn more than the site's limit.

    UCAP and SAC stay as they are, as they do under any limit on what converts, so the must-offer obligation falls with
    the ZRCs. More ISAC would not raise what a cut site earns, so one MW of it is worth nothing.
    """
    if site is None or credit["basis"] == "blocked":
        return credit
    own_zrc, notes = credit["zrc"], Notes([*credit["steps"]], [*credit["assumptions"]])
    plural = "" if site["others"] == 1 else "s"
    formula = f"its own and those of {site['others']} other resource{plural} at {site['name']} = "
    formula += f"{shown(own_zrc)} + {shown(site['others_zrc'])}, against a limit of {shown(site['limit_mw'])}"
    total_zrc = notes.step("Its site's ZRCs", formula, round(own_zrc + site["others_zrc"], 1), "MW", sites.SOURCE)
    awaits = list(dict.fromkeys([*credit["awaits"], *site["awaits"]]))
    if (share := sites.site_share(total_zrc, site["limit_mw"])) == 1:
        return {**credit, "steps": [*credit["steps"][:-1], notes.steps[-1], *credit["steps"][-1:]], "awaits": awaits}
    notes.steps = [{**step, "name": UNCUT_STEP} if step["name"] == ZRC_STEP else step for step in notes.steps]
    formula = f"limit / its site's ZRCs = {shown(site['limit_mw'])} / {shown(total_zrc)}"
    notes.step(sites.SITE_STEP, formula, share, "fraction", sites.SOURCE)
    formula = f"{shown(own_zrc)} x {shown(share)}, to the nearest 0.1 MW, half up"
    cut_zrc = notes.step(ZRC_STEP, formula, zrc(own_zrc * share), "MW", sites.SOURCE)
    notes.assumptions.append(
        f"Its site {site['name']} is above its limit. While it stays so, an outage moves ZRCs between the site's "
        "resources, and costs the site nothing."
    )
    is_seasonal = PlanningPeriod.of(credit).is_seasonal
    return {
        **credit,
        "convertible_ucap_mw": (credit["convertible_ucap_mw"] if is_seasonal else own_zrc) * share,
        "zrc": cut_zrc,
        "zrc_per_isac_mw": None if credit.get("zrc_per_isac_mw") is None else 0.0,
        "firm_tsr_needed_mw": None,
        "steps": notes.steps,
        "assumptions": [each for each in notes.assumptions if each != ALL_CONVERTS],
        "awaits": awaits,
    }


def _allowed_by_group(ucap_mw: float, group: GroupAssessed) -> float:
    left_mw, most_mw = max(0.0, ucap_mw - group["as_lmr_mw"]), group["most_convertible_mw"]
    return left_mw if most_mw is None else min(left_mw, most_mw)
