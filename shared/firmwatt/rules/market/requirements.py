"""Computes each zone's requirements and limits (BPM 5.2.2). A figure given directly overrides a computed one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum

from firmwatt.records import Losses, PeakForecast, ZoneRow
from firmwatt.rules.market.obligations import LseZone
from firmwatt.rules.market.remarks import Remarks
from firmwatt.rules.market.zones import Zone
from firmwatt.rules.registration import SOUTH, region_of_zone

LEAST_LIKELY_CONE, LEAST_LIKELY_LRR = 30, 0.5


def local_clearing_requirement(lrr_mw: float, zia_mw: float, controllable_exports_mw: float = 0.0) -> float:
    """Returns the MW of ZRCs that must lie inside a zone (BPM 5.2.2.3)."""
    return max(0.0, lrr_mw - zia_mw - controllable_exports_mw)


@dataclass(frozen=True)
class Requirements:
    """Builds each Zone from its row and the forecasts. `external_ucap_mw` is the UCAP registered in each zone."""

    forecasts: Sequence[PeakForecast]
    losses: Sequence[Losses]
    prmr_mw: Mapping[LseZone, float]
    opted_out_mw: Mapping[LseZone, float]
    external_ucap_mw: Mapping[str, float]
    remarks: Remarks

    def zone(self, row: ZoneRow) -> Zone:
        name, exports_mw = row["zone"], row["exports_mw"] or 0.0
        cil_mw, cel_mw = row["cil_mw"], row["cel_mw"]
        self._check_units(row)
        if cil_mw is None and row["zia_mw"] is not None:
            cil_mw = row["zia_mw"] + exports_mw
        if cel_mw is None and row["zea_mw"] is not None:
            cel_mw = row["zea_mw"] - exports_mw
            if cel_mw < 0:
                self.remarks.doubt(f"{name}'s exports_mw exceeds its zea_mw, so its CEL is below 0: it must import.")
        if row["external"]:
            cel_mw = self.external_ucap_mw.get(name) if cel_mw is None else cel_mw
            return Zone(name, cel_mw=cel_mw, cone=row["cone"], external=True, south_share=self._south_share(row))
        return Zone(
            name,
            prmr_mw=self._prmr_mw(row),
            lcr_mw=self._lcr_mw(row, cil_mw),
            cil_mw=cil_mw,
            cel_mw=cel_mw,
            cone=row["cone"],
            south_share=self._south_share(row),
            opted_out_mw=_total(self.opted_out_mw, name),
        )

    def lrr_mw(self, row: ZoneRow) -> float | None:
        """Returns the local reliability requirement (BPM 5.2.2.2), or None without a per-unit value or a forecast."""
        forecasts = [each for each in self.forecasts if each["zone"] == row["zone"]]
        if row["lrr_per_unit"] is None or not forecasts:
            return None
        return round(row["lrr_per_unit"] * fsum(map(self._at_zonal_peak_mw, forecasts)), 9)

    def _check_units(self, row: ZoneRow) -> None:
        name, cone, per_unit = row["zone"], row["cone"], row["lrr_per_unit"]
        if cone is not None and cone < LEAST_LIKELY_CONE:
            self.remarks.doubt(
                f"{name}'s cone of {cone:g} is very low for $/MW-day. For $/kW-month, multiply by 32.88."
            )
        if per_unit is not None and per_unit < LEAST_LIKELY_LRR:
            self.remarks.doubt(f"{name}'s lrr_per_unit of {per_unit:g} is very low. A margin of 15 % is written 1.15.")

    def _at_zonal_peak_mw(self, row: PeakForecast) -> float:
        losses = next((each for each in self.losses if each["lba"] == row["lba"]), None)
        peak_mw, loss_factor = row["zonal_peak_mw"], losses["zonal_loss_factor"] if losses else 0.0
        if peak_mw is None:
            peak_mw = row["peak_mw"]
            self.remarks.doubt(f"{row['zone']}'s LRR takes peak_mw where there is no zonal_peak_mw, so it may be low.")
        if loss_factor is None:
            loss_factor = losses["loss_factor"] if losses else 0.0
            self.remarks.doubt(f"{row['zone']}'s LRR takes loss_factor where there is no zonal_loss_factor.")
        return peak_mw * (1 + loss_factor)

    def _prmr_mw(self, row: ZoneRow) -> float:
        name, given_mw, summed_mw = row["zone"], row["prmr_mw"], _total(self.prmr_mw, row["zone"])
        if given_mw is None:
            if not summed_mw:
                self.remarks.doubt(f"{name} has no prmr_mw, and no demand in peak_forecasts, so it needs nothing.")
            return summed_mw
        if summed_mw > given_mw + 0.05:
            self.remarks.fault(f"zones: {name}'s prmr_mw is less than the sum of its entities' in peak_forecasts.")
        return given_mw

    def _lcr_mw(self, row: ZoneRow, cil_mw: float | None) -> float:
        name, lrr_mw = row["zone"], None if row["lcr_mw"] is not None else self.lrr_mw(row)
        if row["lcr_mw"] is not None:
            return row["lcr_mw"]
        if lrr_mw is None:
            self.remarks.doubt(f"{name}'s LCR is 0, as it has no lcr_mw, nor lrr_per_unit and peak_forecasts.")
            return 0.0
        if cil_mw is None:
            self.remarks.doubt(f"{name}'s LCR is 0, as an empty zia_mw means that its imports have no limit.")
            return 0.0
        if row["prmr_mw"] is not None and _total(self.prmr_mw, name) < row["prmr_mw"] - 0.05:
            self.remarks.doubt(f"{name}'s LRR rests on peak_forecasts for only part of its prmr_mw; give its lcr_mw.")
        zia_mw = cil_mw - (row["exports_mw"] or 0.0) if row["zia_mw"] is None else row["zia_mw"]
        return round(local_clearing_requirement(lrr_mw, zia_mw, row["controllable_exports_mw"] or 0.0), 9)

    def _south_share(self, row: ZoneRow) -> float:
        if row["south_share"] is not None:
            return row["south_share"]
        if not row["external"] and region_of_zone(row["zone"]) == SOUTH:
            self.remarks.doubt(f"{row['zone']} has no south_share, and is taken to be in the south, as 8 to 10 are.")
            return 1.0
        if row["external"]:
            self.remarks.doubt(f"{row['zone']} has no south_share, and is taken to be tied to the north alone.")
        return 0.0


def _total(by_lse_zone: Mapping[LseZone, float], zone: str) -> float:
    return round(fsum(mw for (_, its_zone), mw in by_lse_zone.items() if its_zone == zone), 9)
