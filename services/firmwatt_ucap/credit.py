"""Builds one credit, with its explanation."""

from collections.abc import Sequence

from firmwatt.events.schemas import Record
from firmwatt.rules.capacity import SOLAR_CLASS_XEFORD, Accreditation, Capacity
from firmwatt.rules.outage_rate import class_average
from firmwatt.rules.registration import DISPATCHABLE, LOAD_SIDE, Registration
from firmwatt.rules.steps import Working

INPUTS = {
    **dict.fromkeys(("rmax_mw", "gvtc_mw", "nris_mw", "eris_mw", "firm_tsr_mw"), "MW"),
    "energy_mwh": "MWh",
    "contract_hours": "hours",
    "loss_factor": "fraction",
}
DECLARED: Record = {"basis": "declared", "reason": None, "steps": [], "findings": []}


def build_credit(row: Registration, evidence: Record, classes: Sequence[Record], prm: float) -> Record:
    """`evidence` is the resource's outage rate or allocation, or DECLARED for demand and efficiency."""
    working = Working(list(evidence["steps"]))
    found = {name: evidence.get(name) for name in ("basis", "reason", "xeford", "pk_metric", "findings")}
    if evidence["basis"] == "class_average" and row.type not in DISPATCHABLE:
        found |= _class_rate(row, classes, working)
    capacity = _capacity(Accreditation(row, working), {**evidence, **found}, prm)
    inputs = [{"name": name, "value": getattr(row, name), "unit": unit} for name, unit in INPUTS.items()]
    if row.type in LOAD_SIDE:
        inputs.append({"name": "prm", "value": prm, "unit": "fraction"})
    return {
        "type": row.type,
        "participant": row.participant,
        "zone": row.zone,
        **found,
        **vars(capacity),
        "inputs": [each for each in inputs if each["value"] is not None],
        "steps": working.steps,
        "assumptions": working.assumptions,
    }


def _capacity(accreditation: Accreditation, evidence: Record, prm: float) -> Capacity:
    kind = accreditation.row.type
    if evidence["basis"] == "blocked":
        return accreditation.blocked()
    if kind in LOAD_SIDE:
        return accreditation.load_side(prm)
    if kind in DISPATCHABLE:
        return accreditation.dispatchable(evidence["xeford"])
    if evidence["basis"] == "class_average":
        return accreditation.unmeasured(evidence["xeford"])
    deliverability = evidence["deliverable_ratio"], evidence["highest_output_mw"]
    if kind == "wind":
        return accreditation.wind(evidence["credit"], *deliverability)
    return accreditation.measured(evidence["output_mw"], *deliverability)


def _class_rate(row: Registration, classes: Sequence[Record], working: Working) -> Record:
    why = "it lacks 30 consecutive summer days with readings for HE 15-17"
    rate, source = class_average(classes, row.unit_class, "xeford"), f"the average of class {row.unit_class}"
    if rate is None and row.type == "solar":
        rate, source = SOLAR_CLASS_XEFORD, "the BPM's average for solar"
    if rate is None:
        return {"basis": "blocked", "reason": f"{why}, and class_averages has no rate for its unit_class"}
    return {"xeford": working.step("XEFORd", f"{source}, as {why}", rate, "fraction", "BPM Appendix V")}
