"""Builds one credit, with its explanation."""

from collections.abc import Sequence

from firmwatt.records import ClassAverage, CreditChanged, Input, OutageRateCalculated, OutputAssessed
from firmwatt.rules.capacity import SOLAR_CLASS_XEFORD, Accreditation, Capacity
from firmwatt.rules.outage_rate import class_rates
from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import Working

TOO_LITTLE_HISTORY = "it lacks 30 consecutive summer days with readings for HE 15-17"


class Draft:
    """Call the one method that fits the resource's type."""

    def __init__(self, resource: str, planning_year: int, provisional: bool, row: Registration) -> None:
        self._row, self._working = row, Working()
        self._heading: CreditChanged = {
            "resource": resource,
            "planning_year": planning_year,
            "provisional": provisional,
            "type": row.type,
            "participant": row.participant,
            "zone": row.zone,
        }

    def load_side(self, prm: float) -> CreditChanged:
        credit = self._credit(self._accreditation().load_side(prm))
        margin = Input(name="prm", value=prm, unit="fraction")
        return {**credit, "basis": "declared", "inputs": [*credit["inputs"], margin]}

    def dispatchable(self, rate: OutageRateCalculated) -> CreditChanged:
        self._working.steps += rate["steps"]
        xeford = rate["xeford"]
        if xeford is None:
            return {**self._blocked(rate["reason"]), "findings": rate["findings"]}
        credit = self._credit(self._accreditation().dispatchable(xeford))
        return {**credit, "basis": rate["basis"], "xeford": xeford, "findings": rate["findings"]}

    def intermittent(self, allocation: OutputAssessed, classes: Sequence[ClassAverage]) -> CreditChanged:
        self._working.steps += allocation["steps"]
        deliverability = allocation["deliverable_ratio"], allocation["highest_output_mw"]
        if allocation["credit"] is not None:
            credit = self._credit(self._accreditation().wind(allocation["credit"], *deliverability))
        elif allocation["output_mw"] is not None:
            credit = self._credit(self._accreditation().measured(allocation["output_mw"], *deliverability))
        elif allocation["basis"] == "class_average":
            return self._by_class(classes)
        else:
            return self._blocked(allocation["reason"])
        return {
            **credit,
            "basis": allocation["basis"],
            "pk_metric": allocation["pk_metric"],
            "findings": allocation["findings"],
        }

    def _by_class(self, classes: Sequence[ClassAverage]) -> CreditChanged:
        if rates := class_rates(classes, self._row.unit_class):
            xeford, source = rates.xeford, f"the average of class {self._row.unit_class}"
        elif self._row.type == "solar":
            xeford, source = SOLAR_CLASS_XEFORD, "the BPM's average for solar"
        else:
            return self._blocked(f"{TOO_LITTLE_HISTORY}, and class_averages has no rate for its unit_class")
        self._working.step("XEFORd", f"{source}, as {TOO_LITTLE_HISTORY}", xeford, "fraction", "BPM Appendix V")
        return {**self._credit(self._accreditation().unmeasured(xeford)), "basis": "class_average", "xeford": xeford}

    def _blocked(self, reason: str | None) -> CreditChanged:
        return {**self._credit(self._accreditation().blocked()), "basis": "blocked", "reason": reason}

    def _accreditation(self) -> Accreditation:
        """Its steps, from ICAP on, follow those written so far."""
        return Accreditation(self._row, self._working)

    def _credit(self, capacity: Capacity) -> CreditChanged:
        return {
            **self._heading,
            "icap_mw": capacity.icap_mw,
            "ucap_mw": capacity.ucap_mw,
            "convertible_ucap_mw": capacity.convertible_ucap_mw,
            "zrc": capacity.zrc,
            "firm_tsr_needed_mw": capacity.firm_tsr_needed_mw,
            "inputs": _inputs(self._row),
            "steps": self._working.steps,
            "assumptions": self._working.assumptions,
            "findings": [],
        }


def _inputs(row: Registration) -> list[Input]:
    registered = (
        ("rmax_mw", row.rmax_mw, "MW"),
        ("gvtc_mw", row.gvtc_mw, "MW"),
        ("nris_mw", row.nris_mw, "MW"),
        ("eris_mw", row.eris_mw, "MW"),
        ("firm_tsr_mw", row.firm_tsr_mw, "MW"),
        ("energy_mwh", row.energy_mwh, "MWh"),
        ("contract_hours", row.contract_hours, "hours"),
        ("loss_factor", row.loss_factor, "fraction"),
    )
    return [{"name": name, "value": value, "unit": unit} for name, value, unit in registered if value is not None]
