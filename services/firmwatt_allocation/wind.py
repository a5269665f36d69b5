"""Each wind node's PKmetric, the fleet's K, and so each node's credit (wind report section 3; BPM H.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from firmwatt.records import Finding, FleetAllocated, OutputAssessed, PeakOutput, WindStudyCompleted
from firmwatt.rules.allocation import k_factor, output_shares
from firmwatt.rules.calendar import HOUR_MS, first_day, hour_name
from firmwatt.rules.registration import History
from firmwatt.rules.steps import Working, shown
from firmwatt_allocation.deliverability import UNLIMITED, Deliverability, deliverability

HOURS_NAMED = 8


class Counting(Enum):
    """Which output a PKmetric counts. The value ends the name of its steps."""

    WITH_CURTAILMENT = ""
    METERED_ONLY = " without curtailment"


@dataclass(frozen=True)
class Node:
    """What a wind node's own history says, before the fleet's credit is shared out."""

    is_new: bool = False  # it was not in service on 1 June of the last wind year
    behind_meter: bool = False
    fleet_rmax_mw: float = 0.0  # its weight in K
    hours: int = 0
    pk_metric: Mapping[Counting, float] = field(default_factory=dict)
    deliverability: Deliverability = field(default_factory=UNLIMITED.copy)
    findings: list[Finding] = field(default_factory=list)


def measure_node(
    history: History, planning_year: int, last_wind_year: int, hours: Sequence[PeakOutput], zone: str
) -> Node:
    if not history.serving_on(first_day(last_wind_year)):
        return Node(is_new=True)
    today, fleet_row = history.accredited(planning_year), history.wind_fleet_row(last_wind_year)
    metered = np.array([hour["metered_mw"] or 0.0 for hour in hours])
    rmax = np.array([hour["rmax_mw"] for hour in hours])
    shares = output_shares(metered + [hour["curtailed_mw"] for hour in hours], rmax)
    return Node(
        behind_meter=bool(today and today.behind_meter),
        fleet_rmax_mw=fleet_row.rmax_mw if fleet_row else 0.0,
        hours=len(hours),
        pk_metric={
            Counting.WITH_CURTAILMENT: float(shares.mean()) if hours else 0.0,
            Counting.METERED_ONLY: float(output_shares(metered, rmax).mean()) if hours else 0.0,
        },
        deliverability=deliverability(today, shares * today.rmax_mw) if today and hours else UNLIMITED,
        findings=_missing_readings(hours, zone),
    )


def _missing_readings(hours: Sequence[PeakOutput], zone: str) -> list[Finding]:
    missing = [hour_name(hour["interval_end"] // HOUR_MS - 1, zone) for hour in hours if hour["metered_mw"] is None]
    message = f"No meter reading in {len(missing)} of its {len(hours)} peak hours, and each counts as 0 MW. "
    message += f"Submit {', '.join(missing[:HOURS_NAMED])}{' and others' * (len(missing) > HOURS_NAMED)}."
    return [{"kind": "missing_readings", "message": message}] if missing else []


class Sharing:
    """One planning year's fleet credit, shared among its nodes, which are in order of name."""

    def __init__(self, study: WindStudyCompleted, nodes: Mapping[str, Node], larger_of: bool) -> None:
        self._study, self._nodes = study, nodes
        self.planning_year, self.has_credit = study["planning_year"], study["credit"] is not None
        self._fleet_credit = study["credit"] or 0.0
        fleet = [node for node in nodes.values() if node.fleet_rmax_mw]
        rmax = [node.fleet_rmax_mw for node in fleet]
        countings = list(Counting) if larger_of else [Counting.WITH_CURTAILMENT]
        metrics = {counting: [node.pk_metric[counting] for node in fleet] for counting in countings}
        self._fleet_mw = sum(rmax)
        self._at_peak_mw = {counting: float((np.array(rmax) * each).sum()) for counting, each in metrics.items()}
        self._k = {counting: k_factor(self._fleet_credit, rmax, each) for counting, each in metrics.items()}

    def factors(self) -> FleetAllocated:
        return {
            "planning_year": self.planning_year,
            "k": self._k[Counting.WITH_CURTAILMENT],
            "k_without_curtailment": self._k.get(Counting.METERED_ONLY),
        }

    def assess(self, resource: str) -> OutputAssessed:
        key: OutputAssessed = {"resource": resource, "planning_year": self.planning_year}
        if not self.has_credit:
            return {**key, "basis": "blocked", "reason": f"there is no fleet wind credit: {self._study['reason']}"}
        node, working = self._nodes[resource], Working()
        first_year, last_year = self._study["years"][0]["year"], self._study["years"][-1]["year"]
        if node.is_new:
            self._fleet_step(working)
            formula = f"the fleet credit, as it was not in service on 1 June {last_year}"
            credit = _credit_step(working, formula, self._fleet_credit, "BPM H.3")
            return {**key, "basis": "fleet_average", "credit": credit, "steps": working.steps}

        formula = f"mean of output / RMax in {node.hours} peak hours of {first_year}-{last_year}"
        own = working.step(
            "PKmetric", formula, node.pk_metric[Counting.WITH_CURTAILMENT], "fraction", "wind report 3.1"
        )
        if node.behind_meter:
            credit = _credit_step(working, "its own PKmetric, as it is behind the meter", own, "BPM H.3.2.1")
        else:
            credit = self._share(node, working)
        return {
            **key,
            "basis": "history",
            "credit": credit,
            "pk_metric": own,
            "steps": working.steps,
            "findings": node.findings,
            **node.deliverability,
        }

    def _fleet_step(self, working: Working) -> None:
        years, penetration = self._study["years"], self._study["penetration"] or 0.0
        formula = f"mean of {len(years)} years' ELCC at a penetration of {shown(penetration)}"
        working.step("Fleet credit", formula, self._fleet_credit, "fraction", "wind report 2")

    def _share(self, node: Node, working: Working) -> float:
        self._fleet_step(working)
        products = {}
        for counting, k in self._k.items():
            metric = node.pk_metric[counting]
            if counting is Counting.METERED_ONLY:
                working.step(f"PKmetric{counting.value}", "on metered MW alone", metric, "fraction", "BPM H.3.1.1.1")
            formula = f"fleet credit x sum(RMax) / sum(RMax x PKmetric) = {shown(self._fleet_credit)} x "
            formula += f"{shown(self._fleet_mw)} / {shown(self._at_peak_mw[counting])}"
            formula = "none: the fleet made nothing at peak" if k is None else formula
            factor = working.step(f"K{counting.value}", formula, k or 0.0, "", "wind report 3.2")
            products[f"{shown(factor)} x {shown(metric)}"] = factor * metric
        formula = f"K x PKmetric = {'the larger of ' * (len(products) > 1)}{' and '.join(products)}"
        return _credit_step(working, formula, max(products.values()), "wind report 3.3")


def _credit_step(working: Working, formula: str, share: float, source: str) -> float:
    if share > 1:
        formula += ", at most 1"
    return working.step("Credit", formula, min(1.0, max(0.0, share)), "fraction", source)
