"""The reply to `what-if`."""

from typing import Annotated

from typing_extensions import TypedDict

from firmwatt.about import About
from firmwatt.reports.credits import InSeason, Owner, PlanningYear, Resource
from firmwatt.reports.planning.forecast import Assumptions, Percentiles, Price, Required, Warnings


class CreditMove(TypedDict):
    """A credit that would move."""

    resource: Resource
    planning_year: PlanningYear
    season: InSeason
    before_zrc: Annotated[float | None, About("Null if it does not exist. In an estimate, the middle.", "MW")]
    after_zrc: Annotated[float | None, About("Null if it would not exist. In an estimate, the middle.", "MW")]


class ScenarioChange(CreditMove):
    """A credit that a scenario moves."""

    participant: Owner
    estimated: Annotated[bool, About("The credit is not final, so forecasts are compared, on the same draws.")]
    change: Annotated[Percentiles, About("After less before, draw by draw, in ZRCs.")]
    dollars: Annotated[float | None, About("The mean change x price x days; null with no price.", "$")]
    reason: Annotated[str | None, About("Why it would be blocked, and count as 0.")]


class AtPrice(TypedDict):
    """A scenario's effect on one position, at a price that was asked for."""

    price: Annotated[float, About("The price tried.", "$/MW-day")]
    dollars: Annotated[float, About("The mean change in ZRCs x price x days.", "$")]
    before_short_cost: Annotated[float | None, About("What being short costs without the scenario.", "$")]
    after_short_cost: Annotated[float | None, About("What it costs with it.", "$")]


class PositionChange(TypedDict):
    """One participant's position without a scenario and with it. In an estimate, each MW figure is the middle."""

    participant: Owner
    planning_year: PlanningYear
    season: InSeason
    estimated: Annotated[bool, About("Some of its credits are not final.")]
    before_zrc: Annotated[float, About("Its own credits in all.", "MW")]
    after_zrc: Annotated[float, About("The same, with the scenario.", "MW")]
    change: Annotated[Percentiles, About("After less before, draw by draw, in ZRCs.")]
    before_required_mw: Required
    after_required_mw: Required
    before_short_mw: Annotated[float | None, About("What it lacks; null with no requirement.", "MW")]
    after_short_mw: Annotated[float | None, About("The same, with the scenario.", "MW")]
    price: Price
    dollars: Annotated[float | None, About("The mean change in ZRCs x price x days; null with no price.", "$")]
    before_short_cost: Annotated[float | None, About("What it lacks x price x days.", "$")]
    after_short_cost: Annotated[float | None, About("The same, with the scenario.", "$")]
    at_prices: Annotated[list[AtPrice], About("For each price that was asked for.")]


class WhatIf(TypedDict):
    """What a scenario would change in some planning years."""

    planning_year: PlanningYear
    through: Annotated[int, About("The last planning year.")]
    changes: Annotated[list[ScenarioChange], About("The credits that move, by resource and then in order of time.")]
    positions: Annotated[list[PositionChange], About("By participant, and then in order of time.")]
    assumptions: Assumptions
    warnings: Warnings
