"""The intermittent resources that are rated, and the form of a rating."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from firmwatt.reports.ratings import Rating
from firmwatt.rules.calendar import Floats, Ints, first_day
from firmwatt.rules.registration import INTERMITTENT, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.studies.facts import StudyFacts


@dataclass
class Evidence:
    """The hours and years that a rating used."""

    hours: str
    counts: dict[int, int] = field(default_factory=dict)  # the number of hours or intervals in each year


class Fleet:
    """The resources in service when a planning year starts (`today`), and the intermittent ones of them (`rated`)."""

    def __init__(self, facts: StudyFacts, planning_year: int) -> None:
        self.facts, self.planning_year, self.timezone = facts, planning_year, facts.timezone
        rows = {name: facts.history(name).accredited(PlanningPeriod(planning_year)) for name in facts.registry}
        self.today = {name: row for name, row in rows.items() if row}
        self.rated = {name: row for name, row in self.today.items() if row.type in INTERMITTENT}

    def of_type(self, kind: str) -> dict[str, Registration]:
        return {name: row for name, row in self.rated.items() if row.type == kind}

    def ever(self, kind: str) -> list[str]:
        """Returns the resources that make up a class's history. Retired ones count; those behind the meter do not."""
        registry = self.facts.registry
        return [
            name for name in registry if any(row.type == kind and not row.behind_meter for row in registry[name].rows)
        ]

    def shares(self, resources: Iterable[str], hours: Ints, parts: int = 1) -> tuple[Floats, Floats]:
        """Returns these resources' total output over their total RMax in each interval, and that total RMax.

        Only the resources that have a reading in an interval count in it.
        """
        output_mw, rmax_mw = np.zeros((2, len(hours) * parts))
        for resource in resources:
            output, rmax = self.facts.output(resource, hours, parts)
            known = ~np.isnan(output)
            np.add(output_mw, output, out=output_mw, where=known)
            np.add(rmax_mw, rmax, out=rmax_mw, where=known)
        return np.divide(output_mw, rmax_mw, out=np.full(len(rmax_mw), np.nan), where=rmax_mw > 0), rmax_mw

    def rating(
        self,
        resource: str,
        season: str,
        credit: float | None,
        evidence: Evidence,
        reason: str | None = None,
        mw: float | None = None,
    ) -> Rating:
        """Builds a resource's rating. `credit` is a fraction of `mw`, which by default is today's RMax."""
        row = self.facts.history(resource).latest_on(first_day(self.planning_year))
        credit = None if credit is None else max(0.0, float(credit))
        if credit and row and row.type in INTERMITTENT:  # only avoided losses take a credit above 1
            avoided_losses = (row.loss_factor or 0.0) if row.behind_meter else 0.0
            credit = min(credit, 1 + avoided_losses)
        size_mw = row.rmax_mw if row and mw is None else mw or 0.0
        return {
            "resource": resource,
            "type": row.type if row else None,
            "participant": row.participant if row else None,
            "season": season,
            "credit": credit,
            "mw": None if credit is None else credit * size_mw,
            "size_mw": size_mw,
            "hours": evidence.hours,
            "hour_count": sum(evidence.counts.values()),
            "years": sorted(evidence.counts),
            "reason": reason,
        }
