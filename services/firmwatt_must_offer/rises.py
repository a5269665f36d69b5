"""Tracks how far each submission has raised a resource's credits.

A submission reaches a credit by several paths, so it can move the credit in several steps. Consecutive steps that name
the submission as a cause count as one move.
"""

from typing import NamedTuple

from firmwatt.records import CreditChanged, Season
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.stages.facts import Archive
from firmwatt.stages.state import State

Starts = dict[str, float]  # for each submission that is moving a credit, the ZRCs before its first step
Move = tuple[str, int, Season, float]  # a submission, the credit's year and season, and the ZRCs before


class Rise(NamedTuple):
    """An increase in one credit, with the ZRCs before and after it."""

    period: PlanningPeriod
    before: float
    after: float

    @property
    def zrc(self) -> float:
        return self.after - self.before


class Rises:
    """Stores each move that raised a credit, by resource."""

    def __init__(self, state: State) -> None:
        self._ends = Archive[str, Move, float](state, "rises")  # by resource: the ZRCs after each move that is a rise

    def follow(self, step: CreditChanged, under_way: Starts) -> Starts:
        """Records one change to a credit, and returns the moves that are now under way.

        Pass the result back as `under_way` with the same credit's next change.
        """
        if step["previous"] is None:
            return {}
        period = PlanningPeriod.of(step)
        starts = {submission: under_way.get(submission, step["previous"]["zrc"]) for submission in step["cause"]}
        for submission, before in starts.items():
            move = (submission, period.year, period.season, before)
            if step["zrc"] > before:
                self._ends.put(step["resource"], move, step["zrc"])
            elif step["previous"]["zrc"] > before:
                self._ends.put(step["resource"], move, None)
        return starts

    def largest(self, resource: str) -> dict[str, Rise]:
        """Returns the largest rise that each submission caused in the resource's credits, keyed by submission."""
        largest: dict[str, Rise] = {}
        for (submission, year, season, before), after in sorted(self._ends.bucket(resource).items()):
            rise = Rise(PlanningPeriod(year, season), before, after)
            if submission not in largest or rise.zrc > largest[submission].zrc:
                largest[submission] = rise
        return largest
