"""Turns sampled hours into each intermittent resource's assessment."""

from collections.abc import Mapping, Sequence

import numpy as np

from firmwatt.events.schemas import Record
from firmwatt.events.series import unpack
from firmwatt.rules.allocation import CONSECUTIVE_DAYS, deliverable_ratio, k_factor, output_shares
from firmwatt.rules.calendar import HOUR_MS, Floats, first_day, hour_name
from firmwatt.rules.registration import History, Registration
from firmwatt.rules.steps import Working, shown

BASES = {"pk_metric": "", "pk_metered": " without curtailment"}


def assess_summers(row: Registration, years: range, summers: Sequence[Record]) -> Record:
    """Solar, run-of-river and other intermittents."""
    if not any(summer["longest_run"] >= CONSECUTIVE_DAYS for summer in summers):
        return {"basis": "class_average"}
    output_mw = unpack(b"".join(summer["shares"] for summer in summers)) * row.rmax_mw
    name, statistic = ("median", np.median) if row.type == "run_of_river" else ("mean", np.mean)
    formula = f"{name} of {len(output_mw)} readings, HE 15-17, June-August {years[0]}-{years[-1]}, at today's RMax"
    working = Working()
    typical_mw = working.step("Summer output", formula, float(statistic(output_mw)), "MW", "BPM Appendix V")
    return {"basis": "history", "output_mw": typical_mw, "steps": working.steps, **_deliverability(row, output_mw)}


def measure_wind(
    history: History, planning_year: int, last_wind_year: int, hours: Sequence[Record], zone: str
) -> Record:
    """What a wind node's own history says, before the fleet's credit is shared out."""
    today, fleet_row = history.accredited(planning_year), history.wind_fleet_row(last_wind_year)
    today = today if today and today.type == "wind" else None
    node: Record = {"accredited": bool(today), "behind_meter": bool(today and today.behind_meter)}
    if not history.serving_on(first_day(last_wind_year)):
        return {**node, "new": True, "fleet_rmax_mw": 0.0}
    metered = np.array([hour["metered_mw"] or 0.0 for hour in hours])
    rmax = np.array([hour["rmax_mw"] for hour in hours])
    shares = output_shares(metered + [hour["curtailed_mw"] for hour in hours], rmax)
    missing = [hour_name(hour["interval_end"] // HOUR_MS - 1, zone) for hour in hours if hour["metered_mw"] is None]
    message = f"No meter reading in {len(missing)} of its {len(hours)} peak hours, and each counts as 0 MW. "
    message += f"Submit {', '.join(missing[:8])}{' and others' * (len(missing) > 8)}."
    return {
        **node,
        "new": False,
        "fleet_rmax_mw": fleet_row.rmax_mw if fleet_row else 0.0,
        "hours": len(hours),
        "pk_metric": float(shares.mean()) if hours else 0.0,
        "pk_metered": float(output_shares(metered, rmax).mean()) if hours else 0.0,
        "deliverability": _deliverability(today, shares * today.rmax_mw) if today and hours else {},
        "findings": [{"kind": "missing_readings", "message": message}] if missing else [],
    }


class Sharing:
    """One planning year's fleet credit, shared among its nodes."""

    def __init__(self, study: Record, nodes: Mapping[str, Record], larger_of: bool) -> None:
        self._study = study
        fleet = [node for _, node in sorted(nodes.items()) if node["fleet_rmax_mw"]]
        rmax = [node["fleet_rmax_mw"] for node in fleet]
        self._fleet_mw = sum(rmax)
        metrics = {basis: [node[basis] for node in fleet] for basis in (BASES if larger_of else ["pk_metric"])}
        self._at_peak_mw = {basis: float((np.array(rmax) * values).sum()) for basis, values in metrics.items()}
        self.k = {basis: k_factor(study["credit"], rmax, values) for basis, values in metrics.items()}

    def assess(self, node: Record) -> Record:
        working, years = Working(), [year["year"] for year in self._study["years"]]
        if node["new"]:
            self._fleet_step(working)
            formula = f"the fleet credit, as it was not in service on 1 June {years[-1]}"
            credit = _credit_step(working, formula, self._study["credit"], "BPM H.3")
            return {"basis": "fleet_average", "credit": credit, "steps": working.steps}
        formula = f"mean of output / RMax in {node['hours']} peak hours of {years[0]}-{years[-1]}"
        working.step("PKmetric", formula, node["pk_metric"], "fraction", "wind report 3.1")
        if node["behind_meter"]:
            formula = "its own PKmetric, as it is behind the meter"
            credit = _credit_step(working, formula, node["pk_metric"], "BPM H.3.2.1")
        else:
            credit = self._share(node, working)
        found = {"credit": credit, "pk_metric": node["pk_metric"], "findings": node["findings"]}
        return {"basis": "history", "steps": working.steps, **found, **node["deliverability"]}

    def _fleet_step(self, working: Working) -> None:
        years, penetration = self._study["years"], self._study["penetration"]
        formula = f"mean of {len(years)} years' ELCC at a penetration of {shown(penetration)}"
        working.step("Fleet credit", formula, self._study["credit"], "fraction", "wind report 2")

    def _share(self, node: Record, working: Working) -> float:
        self._fleet_step(working)
        products = {}
        for basis, k in self.k.items():
            formula = f"fleet credit x sum(RMax) / sum(RMax x PKmetric) = {shown(self._study['credit'])} x "
            formula += f"{shown(self._fleet_mw)} / {shown(self._at_peak_mw[basis])}"
            if basis != "pk_metric":
                working.step(f"PKmetric{BASES[basis]}", "on metered MW alone", node[basis], "fraction", "BPM H.3.1.1.1")
            formula = "none: the fleet made nothing at peak" if k is None else formula
            factor = working.step(f"K{BASES[basis]}", formula, k or 0.0, "", "wind report 3.2")
            products[f"{shown(factor)} x {shown(node[basis])}"] = factor * node[basis]
        formula = f"K x PKmetric = {'the larger of ' * (len(products) > 1)}{' and '.join(products)}"
        return _credit_step(working, formula, max(products.values()), "wind report 3.3")


def _credit_step(working: Working, formula: str, share: float, source: str) -> float:
    if share > 1:
        formula += ", at most 1"
    return working.step("Credit", formula, min(1.0, max(0.0, share)), "fraction", source)


def _deliverability(row: Registration, output_mw: Floats) -> Record:
    if row.deliverable_mw >= row.icap_mw:
        return {}
    ratio = deliverable_ratio(output_mw, row.deliverable_mw)
    return {"deliverable_ratio": ratio, "highest_output_mw": float(output_mw.max())}
