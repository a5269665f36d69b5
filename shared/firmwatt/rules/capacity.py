"""Computes a resource's ICAP, UCAP and ZRCs (BPM 4.2, 4.3, Appendix H, J, V)."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from firmwatt.rules.registration import LOAD_SIDE, Registration
from firmwatt.rules.steps import Working, shown

FULL_CONTRACT_HOURS = 1460
SOLAR_CLASS_XEFORD, SOLAR_WINTER_XEFORD = 0.5, 0.95
ZRC_STEP, GROUP_LIMIT_STEP = "ZRCs", "Convertible UCAP, limited"
ALL_CONVERTS = "It is behind the meter, so no service limit applies and all of its UCAP converts."
NO_MARGIN = "PRM is 0, so no planning reserve margin is added. Give prm in market_parameters, or as a setting."
SOURCES: dict[str, str] = {
    **dict.fromkeys(("thermal", "storage"), "BPM H.1.1"),
    "external": "BPM H.2",
    "wind": "BPM H.3.1.1",
    **dict.fromkeys(("solar", "other_intermittent", "run_of_river"), "BPM H.3.1.2"),
    **dict.fromkeys(LOAD_SIDE, "BPM 4.2.9.5"),
}


def zrc(convertible_ucap_mw: float) -> float:
    """Converts unforced capacity to zonal resource credits (ZRCs), by rounding half up to the nearest 0.1 MW.

    For example, 56.25 gives 56.3. The value is first rounded to 9 decimals to remove floating-point error, so
    3 x 0.95 gives 2.9.

    Args:
        convertible_ucap_mw: The deliverable part of the resource's UCAP, in MW.

    Returns:
        The ZRCs, in MW.

    Source:
        MISO BPM-011 r24, Appendix H.1.1.
    """
    return float(Decimal(f"{convertible_ucap_mw:.9f}").quantize(Decimal("0.1"), ROUND_HALF_UP))


def net_corrected_gvtc(
    gross_mw: float, station_service_mw: float, process_load_mw: float = 0.0, corrections_mw: float = 0.0
) -> float:
    """Computes a unit's generation verification test capacity (GVTC), net and corrected to summer peak conditions.

    GVTC = gross output - station service - process load + corrections.

    Args:
        gross_mw: The gross output in the test, in MW.
        station_service_mw: The power that the station used itself, in MW.
        process_load_mw: The process load that the unit served, in MW.
        corrections_mw: The signed sum of the corrections for air temperature, humidity and cooling water, in MW.

    Returns:
        The net corrected GVTC, in MW.

    Source:
        MISO BPM-011 r24, Appendix J, Table J.1.
    """
    return gross_mw - station_service_mw - process_load_mw + corrections_mw


def performance_payment(committed_mw: float, delivered_mw: float, hours: float, rate_per_mwh: float) -> float:
    """Computes the bonus or penalty for delivering more or less than was committed in performance events.

    Payment = (delivered - committed) x hours x rate. This is the Alberta operator's rule; MISO has no such payment.

    Args:
        committed_mw: The capacity that was committed, in MW.
        delivered_mw: The mean power delivered during the events, in MW.
        hours: The total length of the events, in hours.
        rate_per_mwh: The rate of the bonus or penalty, in $/MWh.

    Returns:
        The payment, in $. A bonus is positive and a penalty is negative.

    Source:
        AESO, Variable Generation UCAP determination, 2017.
    """
    return (delivered_mw - committed_mw) * hours * rate_per_mwh


@dataclass(frozen=True)
class Capacity:
    """A resource's ICAP, UCAP and ZRCs. `firm_tsr_needed_mw` is the extra firm TSR that would convert all its UCAP."""

    icap_mw: float
    ucap_mw: float = 0.0
    convertible_ucap_mw: float = 0.0
    zrc: float = 0.0
    firm_tsr_needed_mw: float | None = None


class Accreditation:
    """Works out one resource's capacity. Call the one method that fits its type.

    `rated_as` names the row's MW, if they are not the GVTC or RMax that was registered.
    """

    def __init__(self, row: Registration, working: Working, rated_as: str | None = None) -> None:
        self.row, self.working = row, working
        self._rated_as = rated_as or ("GVTC" if row.is_rated_by_gvtc else "RMax")
        self.source = SOURCES[row.type]
        self.icap_mw = self._icap()

    def blocked(self) -> Capacity:
        return Capacity(self.icap_mw)

    def dispatchable(self, xeford: float) -> Capacity:
        ucap_mw = self._derated(xeford)
        if self.row.deliverable_mw >= self.icap_mw:
            return self._finish(ucap_mw, ucap_mw, "all of UCAP, as it is fully deliverable")
        formula = f"deliverable x (1 - XEFORd) = {shown(self._deliverable())} x (1 - {shown(xeford)})"
        return self._finish(ucap_mw, self.row.deliverable_mw * (1 - xeford), formula, self.icap_mw)

    def load_side(self, prm: float) -> Capacity:
        losses = self.row.loss_factor or 0.0
        if not prm:
            self.working.assumptions.append(NO_MARGIN)
        formula = (
            f"ICAP x (1 + PRM) x (1 + losses) = {shown(self.icap_mw)} x (1 + {shown(prm)}) x (1 + {shown(losses)})"
        )
        ucap_mw = self._mw("UCAP", formula, self.icap_mw * (1 + prm) * (1 + losses))
        return self._finish(ucap_mw, ucap_mw, "all of UCAP")

    def wind(self, credit: float, ratio: float | None, highest_output_mw: float | None) -> Capacity:
        ucap_mw = self._mw("UCAP", f"ICAP x credit = {shown(self.icap_mw)} x {shown(credit)}", self.icap_mw * credit)
        return self._intermittent(ucap_mw, ratio, highest_output_mw)

    def measured(self, output_mw: float, season: str, ratio: float | None, highest_output_mw: float | None) -> Capacity:
        formula = f"min(ICAP, {season} output) = min({shown(self.icap_mw)}, {shown(output_mw)}), at least 0"
        ucap_mw = self._mw("UCAP", formula, max(0.0, min(self.icap_mw, output_mw)))
        return self._intermittent(ucap_mw, ratio, highest_output_mw)

    def unmeasured(self, class_xeford: float) -> Capacity:
        return self._intermittent(self._derated(class_xeford), None, None)

    def _mw(self, name: str, formula: str, value: float) -> float:
        return self.working.step(name, formula, value, "MW", self.source)

    def _icap(self) -> float:
        row, name, assume = self.row, self._rated_as, self.working.assumptions.append
        if name == "GVTC" and row.gvtc_mw is None:
            assume("No GVTC is given, so RMax is used.")
        if row.type == "storage" and row.energy_mwh is not None:
            self._mw("GVTC over four hours", f"min(GVTC, {shown(row.energy_mwh)} MWh / 4 h)", row.capability_mw)
        if row.provisional:
            return self._mw("ICAP", "0, as its interconnection service is provisional", 0.0)
        if row.type in LOAD_SIDE:
            return self._mw("ICAP", "the season's GVTC" if name == "GVTC" else name, row.icap_mw)
        if row.behind_meter:
            assume(ALL_CONVERTS)
        elif row.fully_deliverable:
            assume("No interconnection or transmission service is given, so it is taken as fully deliverable.")
        elif row.type != "external":
            formula = f"min({name}, NRIS + ERIS) = min({shown(row.capability_mw)}, {shown(row.service_mw)})"
            return self._mw("ICAP", formula, row.icap_mw)
        return self._mw("ICAP", name, row.icap_mw)

    def _derated(self, xeford: float) -> float:
        formula = f"ICAP x (1 - XEFORd) = {shown(self.icap_mw)} x (1 - {shown(xeford)})"
        return self._mw("UCAP", formula, self.icap_mw * (1 - xeford))

    def _deliverable(self) -> float:
        formula = "NRIS + firm TSR" if self.row.type == "external" else "NRIS + min(ERIS, firm TSR)"
        return self._mw("Deliverable", formula, self.row.deliverable_mw)

    def _intermittent(self, ucap_mw: float, ratio: float | None, highest_output_mw: float | None) -> Capacity:
        if self.row.deliverable_mw >= self.icap_mw:
            return self._finish(ucap_mw, ucap_mw, "all of UCAP, as it is fully deliverable")
        deliverable_mw = self._deliverable()
        formula, enough_mw = "mean(min(output, deliverable)) / mean(output)", min(self.icap_mw, highest_output_mw or 0)
        if ratio is None:
            formula, enough_mw = "deliverable / ICAP, as it has no history", self.icap_mw
            ratio = deliverable_mw / self.icap_mw
        self.working.step("Deliverable ratio", formula, ratio, "fraction", "BPM H.3.1")
        return self._finish(ucap_mw, ucap_mw * ratio, f"UCAP x ratio = {shown(ucap_mw)} x {shown(ratio)}", enough_mw)

    def _finish(self, ucap_mw: float, convertible_mw: float, formula: str, enough_mw: float = 0.0) -> Capacity:
        """Applies the loss and use-limited factors, and rounds to ZRCs.

        `enough_mw` is the deliverable MW at which all of the UCAP would convert.
        """
        row, factor = self.row, 1.0
        self._mw("Convertible UCAP", formula, convertible_mw)
        if row.behind_meter and row.type not in LOAD_SIDE:
            formula = f"1 + {shown(row.loss_factor or 0.0)}, behind the meter"
            factor *= self.working.step("Losses avoided", formula, 1 + (row.loss_factor or 0.0), "", "BPM Appendix V")
        if row.use_limited and row.contract_hours is not None and row.contract_hours < FULL_CONTRACT_HOURS:
            formula, share = f"{shown(row.contract_hours)} / 1460 hours", row.contract_hours / FULL_CONTRACT_HOURS
            factor *= self.working.step("Use-limited share", formula, share, "fraction", "BPM 4.2.4.2")
        if factor != 1:
            ucap_mw = self._mw("UCAP, adjusted", f"{shown(ucap_mw)} x {shown(factor)}", ucap_mw * factor)
            formula = f"{shown(convertible_mw)} x {shown(factor)}"
            convertible_mw = self._mw("Convertible UCAP, adjusted", formula, convertible_mw * factor)
        credits = self._mw(ZRC_STEP, "convertible UCAP to the nearest 0.1 MW, half up", zrc(convertible_mw))
        needed_mw = enough_mw - row.deliverable_mw if convertible_mw < ucap_mw else None
        return Capacity(self.icap_mw, ucap_mw, convertible_mw, credits, needed_mw)
