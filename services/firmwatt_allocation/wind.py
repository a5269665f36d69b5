"""Works out the fleet's K, and from it each wind node's credit (wind report section 3; BPM H.3)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from firmwatt.records import FleetAllocated, OutputAssessed, PublishedWind, WindStudyCompleted
from firmwatt.rules.allocation import k_factor
from firmwatt.rules.plausible import awaited_in_mw, too_small_finding
from firmwatt.rules.published import missing_cell_name
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt.rules.steps import Working, shown
from firmwatt_allocation.nodes import Counting, Node

PUBLISHED = "as published, in market_parameters"


class Sharing(ABC):
    """Shares one planning period's wind credit among the nodes.

    `nodes` are in order of name. `years` are the wind years.
    """

    def __init__(
        self,
        period: PlanningPeriod,
        nodes: Mapping[str, Node],
        years: Sequence[int],
        k: Mapping[Counting, float | None],
    ) -> None:
        self.period, self._nodes, self._years, self._k = period, nodes, years, k

    @property
    def evidence_periods(self) -> list[EvidencePeriod]:
        return [self.period.evidence_period(year) for year in self._years]

    @abstractmethod
    def factors(self) -> FleetAllocated | None:
        """Returns the K factors to publish, or None if they were not calculated here."""

    @abstractmethod
    def _why_blocked(self, resource: str) -> str | None: ...

    @abstractmethod
    def _fleet_step(self, working: Working) -> float:
        """Adds the fleet credit to the working, and returns it."""

    @abstractmethod
    def _k_formula(self, counting: Counting) -> str: ...

    def _leading_steps(self, working: Working) -> None:
        """Adds to the working the steps from which K follows."""
        self._fleet_step(working)

    def _awaits(self, resource: str) -> list[str]:
        return []

    def assess(self, resource: str) -> OutputAssessed:
        """Returns one node's credit with its working, or the reason that the credit is blocked."""
        period, node, working = self.period, self._nodes[resource], Working()
        key = OutputAssessed(
            resource=resource, planning_year=period.year, season=period.season, awaits=self._awaits(resource)
        )
        if reason := self._why_blocked(resource):
            return {**key, "basis": "blocked", "reason": reason}
        last = period.evidence_period(max(self._years, default=period.year - 1))
        if node.is_new:
            fleet_credit = self._fleet_step(working)
            day = last.first_peak_day if period.is_seasonal else f"1 June {last.year}"
            credit = _credit_step(
                working, f"the fleet credit, as it was not in service on {day}", fleet_credit, "BPM H.3"
            )
            return {**key, "basis": "fleet_average", "credit": credit, "steps": working.steps}

        first = period.evidence_period(self._years[0])
        when = f"{first.name} to {last.name}" if period.is_seasonal else f"{first.year}-{last.year}"
        formula = f"mean of output / RMax in {node.hours} peak hours of {when}"
        own = working.step(
            "PKmetric", formula, node.pk_metric[Counting.WITH_CURTAILMENT], "fraction", "wind report 3.1"
        )
        if node.behind_meter:
            credit = _credit_step(working, "its own PKmetric, as it is behind the meter", own, "BPM H.3.2.1")
        else:
            credit = self._share(node, working)
        findings = list(node.findings)
        if node.not_in_mw:
            findings.append(too_small_finding("meter", (each.name for each in node.not_in_mw)))
            key["awaits"].append(awaited_in_mw("meter", resource))
        return {
            **key,
            "basis": "history",
            "credit": credit,
            "pk_metric": own,
            "steps": working.steps,
            "findings": findings,
            **node.deliverability,
        }

    def _share(self, node: Node, working: Working) -> float:
        self._leading_steps(working)
        products = {}
        for counting, k in self._k.items():
            metric = node.pk_metric[counting]
            if counting is Counting.METERED_ONLY:
                working.step(f"PKmetric{counting.value}", "on metered MW alone", metric, "fraction", "BPM H.3.1.1.1")
            factor = working.step(f"K{counting.value}", self._k_formula(counting), k or 0.0, "", "wind report 3.2")
            products[f"{shown(factor)} x {shown(metric)}"] = factor * metric
        formula = f"K x PKmetric = {'the larger of ' if len(products) > 1 else ''}{' and '.join(products)}"
        return _credit_step(working, formula, max(products.values()), "wind report 3.3")


class StudySharing(Sharing):
    """Shares the fleet credit that an ELCC study found, with a K calculated from the whole fleet."""

    def __init__(self, study: WindStudyCompleted, nodes: Mapping[str, Node], larger_of: bool) -> None:
        self._study, self._fleet_credit = study, study["credit"] or 0.0
        fleet = [node for node in nodes.values() if node.fleet_rmax_mw]
        rmax = [node.fleet_rmax_mw for node in fleet]
        countings = list(Counting) if larger_of else [Counting.WITH_CURTAILMENT]
        metrics = {counting: [node.pk_metric[counting] for node in fleet] for counting in countings}
        self._fleet_mw = sum(rmax)
        self._at_peak_mw = {counting: float((np.array(rmax) * each).sum()) for counting, each in metrics.items()}
        k = {counting: k_factor(self._fleet_credit, rmax, each) for counting, each in metrics.items()}
        super().__init__(PlanningPeriod.of(study), nodes, [each["year"] for each in study["years"]], k)

    def factors(self) -> FleetAllocated | None:
        if self._study["credit"] is None:
            return None
        return {
            "planning_year": self.period.year,
            "season": self.period.season,
            "k": self._k[Counting.WITH_CURTAILMENT],
            "k_without_curtailment": self._k.get(Counting.METERED_ONLY),
        }

    def _why_blocked(self, resource: str) -> str | None:
        return f"there is no fleet wind credit: {self._study['reason']}" if self._study["credit"] is None else None

    def _fleet_step(self, working: Working) -> float:
        formula = (
            f"mean of {len(self._years)} years' ELCC at a penetration of {shown(self._study['penetration'] or 0.0)}"
        )
        return working.step("Fleet credit", formula, self._fleet_credit, "fraction", "wind report 2")

    def _k_formula(self, counting: Counting) -> str:
        if self._k[counting] is None:
            return "none: the fleet made nothing at peak"
        formula = f"fleet credit x sum(RMax) / sum(RMax x PKmetric) = {shown(self._fleet_credit)} x "
        return formula + f"{shown(self._fleet_mw)} / {shown(self._at_peak_mw[counting])}"


class PublishedSharing(Sharing):
    """Uses the K that the market published, so that a node's credit needs no other node's data."""

    def __init__(self, period: PlanningPeriod, nodes: Mapping[str, Node], published: PublishedWind) -> None:
        k = {Counting.WITH_CURTAILMENT: published["k"], Counting.METERED_ONLY: published["k_without_curtailment"]}
        super().__init__(
            period, nodes, published["peak_years"], {name: each for name, each in k.items() if each is not None}
        )
        self._wind_credit = published["wind_credit"]

    def factors(self) -> None:
        return None

    def _why_blocked(self, resource: str) -> str | None:
        node = self._nodes[resource]
        if node.is_new:
            wanted = missing_cell_name("wind_credit", self.period)
            return f"it is new, and so needs {wanted}" if self._wind_credit is None else None
        if not self._years:
            season = f" with season {self.period.season}" if self.period.is_seasonal else ""
            return f"published_peak_hours has no hour{season} before planning year {self.period.year}"
        return None if node.hours else "meter has no reading for it in any peak hour"

    def _awaits(self, resource: str) -> list[str]:
        last = self.period.last_evidence_period
        awaits = [
            f"meter: {resource}, the peak hours of {evidence_period.name}"
            for evidence_period in self._nodes[resource].left_out
        ]
        if last.year not in self._years:
            awaits.append(f"published_peak_hours: {last.name}")
        return awaits

    def _leading_steps(self, working: Working) -> None:
        """Adds no steps, since K is given."""

    def _fleet_step(self, working: Working) -> float:
        return working.step("Fleet credit", PUBLISHED, self._wind_credit or 0.0, "fraction", "wind report 2")

    def _k_formula(self, counting: Counting) -> str:
        return PUBLISHED


def _credit_step(working: Working, formula: str, share: float, source: str) -> float:
    if share > 1:
        formula += ", at most 1"
    return working.step("Credit", formula, min(1.0, max(0.0, share)), "fraction", source)
