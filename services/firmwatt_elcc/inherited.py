"""Keeps a fleet credit that the first release published, while today's arithmetic differs from it only by rounding.

That release added the fleet's output up in another order, which can move an ELCC's ninth decimal. Without this, an
upgrade would publish every wind credit again with the same ZRCs.
"""

from typing import TypedDict

from firmwatt.events.topics import WIND_STUDIES
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.stages.facts import SystemWide
from firmwatt.stages.handlers import Outbox
from firmwatt.stages.spans import SYSTEM
from firmwatt.stages.state import State

ROUNDING_MW = 1e-7


class FirstStudy(TypedDict):
    """A planning period's fleet credit when this state first calculated it.

    `found` is the calculated value. `stands` is the value to publish for as long as `found` does not change.
    """

    found: float
    stands: float


class InheritedCredits:
    """Remembers each planning period's first fleet credit, and any published credit that stands in for it."""

    def __init__(self, state: State) -> None:
        self._first = SystemWide[PlanningPeriod, FirstStudy](state, "first_studies")

    def settle(self, period: PlanningPeriod, found: float, installed_mw: float, out: Outbox) -> float:
        """Returns the fleet credit to publish: `found`, or an inherited one that differs from it only by rounding."""
        first = self._first.all().get(period)
        if first is None:
            key = WIND_STUDIES.key_of({"planning_year": period.year, "season": period.season})
            study = out.published(WIND_STUDIES, SYSTEM).get(key)
            published = study["credit"] if study else None
            first = FirstStudy(found=found, stands=found)
            if published is not None and abs(published - found) * installed_mw < ROUNDING_MW:
                first["stands"] = published
            self._first.put(period, first)
        return first["stands"] if found == first["found"] else found
