"""Builds one credit, with its explanation."""

from collections.abc import Sequence

from firmwatt.records import ClassAverage, CreditChanged, Input, OutageRateCalculated, OutputAssessed
from firmwatt.rules.allocation import judged_hours_name, judged_spell
from firmwatt.rules.capacity import SOLAR_CLASS_XEFORD, SOLAR_WINTER_XEFORD, Accreditation, Capacity
from firmwatt.rules.outage_rate import class_rates
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import SOURCE, Term
from firmwatt.rules.steps import Working


class Draft:
    """Call the one method that fits the resource's type."""

    def __init__(self, resource: str, term: Term, row: Registration) -> None:
        self._term, self._row, self._working = term, row, Working()
        self._judged_in = judged_spell(term.last_spell).season
        self._heading: CreditChanged = {
            "resource": resource,
            "planning_year": term.year,
            "season": term.season,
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
            credit = self._credit(
                self._accreditation().measured(allocation["output_mw"], self._judged_in, *deliverability)
            )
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
        season, is_solar, source = self._judged_in, self._row.type == "solar", "BPM Appendix V"
        why = f"it lacks 30 consecutive {season} days with readings for {judged_hours_name(season)}"
        if is_solar and self._term.is_seasonal:
            xeford = SOLAR_WINTER_XEFORD if season == "winter" else SOLAR_CLASS_XEFORD
            origin, source = f"that of new solar in {season}", SOURCE
        elif rates := class_rates(classes, self._row.unit_class):
            xeford, origin = rates.xeford, f"the average of class {self._row.unit_class}"
        elif is_solar:
            xeford, origin = SOLAR_CLASS_XEFORD, "the BPM's average for solar"
        else:
            return self._blocked(f"{why}, and class_averages has no rate for its unit_class")
        self._working.step("XEFORd", f"{origin}, as {why}", xeford, "fraction", source)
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
