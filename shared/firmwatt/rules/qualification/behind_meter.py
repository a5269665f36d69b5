"""Generation behind the meter (BTMG) beyond its entity's own need must show that it is deliverable (BPM 4.2.8.5)."""

from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import Working, shown

SOURCE = "BPM 4.2.8.5"


def excess_btmg_mw(btmg_ucap_mw: float, prmr_mw: float, demand_ucap_mw: float) -> float:
    """Returns one LSE's BTMG beyond its own need in one balancing authority (BPM 4.2.8.5.2, Appendix S)."""
    return max(0.0, btmg_ucap_mw - max(0.0, prmr_mw - demand_ucap_mw))


def deliverable_ucap_mw(row: Registration, ucap_mw: float, its_excess_mw: float, working: Working) -> float:
    """Returns a generator's UCAP, less any of its share of the excess that is not shown to be deliverable."""
    service_mw = (row.nris_mw or 0.0) + (row.firm_tsr_mw or 0.0)
    if row.found_deliverable:
        backed_mw, formula = its_excess_mw, "all, by a historical finding"
    elif service_mw:
        backed_mw = min(its_excess_mw, service_mw * ucap_mw / row.icap_mw)
        formula = f"at most (NRIS + firm TSR) x UCAP / ICAP = {shown(service_mw)} x {shown(ucap_mw / row.icap_mw)}"
    else:
        backed_mw, formula = 0.0, "none, as it has no NRIS, firm TSR or historical finding"
    return ucap_mw - its_excess_mw + working.step("Excess that is deliverable", formula, backed_mw, "MW", SOURCE)
