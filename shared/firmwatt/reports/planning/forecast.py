"""The reply to `forecast`."""

from typing import Annotated, Literal

from typing_extensions import TypedDict

from firmwatt.about import About
from firmwatt.records import ResourceType
from firmwatt.reports.credits import InSeason, Owner, PlanningYear, Resource

Rule = Literal["annual", "seasonal", "dlol"]
Assumptions = Annotated[list[str], About("What the estimate takes for granted.")]
Warnings = Annotated[list[str], About("Doubts about the data.")]
Price = Annotated[float | None, About("The auction's price, else the published one, else CONE.", "$/MW-day")]
Required = Annotated[float | None, About("Its PRMR on the worst day, less any opted out; null with no load.", "MW")]


class Percentiles(TypedDict):
    """The range in which a figure should fall four times in five, and its middle."""

    low: Annotated[float, About("The 10th percentile.")]
    middle: Annotated[float, About("The 50th percentile.")]
    high: Annotated[float, About("The 90th percentile.")]


EarlierRule = Annotated[
    Percentiles | None, About("In a year of direct loss of load, the ZRCs under the rule before it; otherwise null.")
]


class CreditForecast(TypedDict):
    """What one credit should be once it is final. It is an estimate, and binds nothing."""

    resource: Resource
    participant: Owner
    type: Annotated[ResourceType, About("The resource's type on the first day.")]
    planning_year: PlanningYear
    season: InSeason
    low: Annotated[float | None, About("The 10th percentile of its ZRCs; null if there is a reason.", "MW")]
    middle: Annotated[float | None, About("The 50th percentile.", "MW")]
    high: Annotated[float | None, About("The 90th percentile.", "MW")]
    final: Annotated[bool, About("The credit is final already, so the three are equal.")]
    readings_known: Annotated[float, About("The share of its readings, or GADS months, that is in.", "fraction")]
    hours_known: Annotated[float, About("The share of its evidence whose RA or peak hours are known.", "fraction")]
    rule: Annotated[Rule, About("The rule behind the three. It stays seasonal where dlol gives no figure.")]
    earlier_rule: EarlierRule
    reason: Annotated[str | None, About("Why it cannot be estimated.")]
    assumptions: Assumptions


class PositionForecast(Percentiles):
    """One participant's own ZRCs in all, from the same draws, against what it must hold."""

    participant: Owner
    planning_year: PlanningYear
    season: InSeason
    final: Annotated[bool, About("All of its credits are final.")]
    earlier_rule: EarlierRule
    left_out: Annotated[list[str], About("Its resources that cannot be estimated, and count as 0.")]
    without_class_figure: Annotated[list[str], About("Its resources that count under the rule before dlol.")]
    held_mw: Annotated[Percentiles, About("Its ZRCs, with official credits in place of ours, after trades.", "MW")]
    required_mw: Required
    short_mw: Annotated[Percentiles | None, About("What it would lack; null with no requirement.", "MW")]
    chance_short: Annotated[float | None, About("The share of the draws in which it lacks any.", "fraction")]
    price: Price
    short_cost: Annotated[Percentiles | None, About("What it lacks x price x days; null with no price.", "$")]


class Forecast(TypedDict):
    """Estimates of the credits and positions of some planning years."""

    planning_year: PlanningYear
    through: Annotated[int, About("The last planning year.")]
    seed: Annotated[int, About("The same seed and facts give the same figures.")]
    draws: Annotated[int, About("How many futures were drawn.")]
    credits: Annotated[list[CreditForecast], About("By resource, and then in order of time.")]
    positions: Annotated[list[PositionForecast], About("By participant, and then in order of time.")]
    assumptions: Assumptions
    warnings: Warnings
