"""The wind study and the outage rates, in the form that the API returns."""

from typing import Annotated

from typing_extensions import TypedDict

from firmwatt import records
from firmwatt.about import About
from firmwatt.reports.credits import InSeason, PlanningYear, Provisional, Resource

ExcludedYears = Annotated[list[records.ExcludedYear], About("Years with load that are not wind years.")]
WindReason = Annotated[str | None, About("Why there is no fleet credit.")]


class FleetCredit(TypedDict):
    """What the whole wind fleet is worth."""

    credit: Annotated[float, About("The fleet credit: ELCC over installed MW.", "fraction")]
    elcc_mw: Annotated[float, About("Fleet credit x installed MW.", "MW")]
    installed_mw: Annotated[float, About("The last wind year's fleet.", "MW")]


class Wind(FleetCredit):
    """The fleet credit, how it was found, and how it is shared."""

    penetration: Annotated[float, About("Installed MW over peak load in the last wind year.", "fraction")]
    modelled_units: Annotated[int, About("Units in the loss-of-load model.")]
    modelled_mw: Annotated[float, About("Their capacity.", "MW")]
    years: Annotated[list[records.WindYear], About("The wind years.")]
    excluded_years: ExcludedYears
    k: Annotated[float | None, About("Fleet credit over the fleet's RMax-weighted PKmetric, with curtailed MW.")]
    k_without_curtailment: Annotated[float | None, About("The same on metered MW alone, if allocation is larger_of.")]


class WindStudy(TypedDict):
    """The wind study of one planning year, or one season of it."""

    planning_year: Annotated[int, About("The year in which the planning year starts; 0 if none is accredited yet.")]
    season: InSeason
    provisional: Provisional
    wind: Annotated[Wind | None, About("Null if no study has found a fleet credit.")]
    published: Annotated[records.PublishedWind | None, About("The market's figures, if they stand for a study.")]
    wind_reason: WindReason
    excluded_years: ExcludedYears


class OutageRate(TypedDict):
    """A dispatchable resource's forced outage rates."""

    resource: Resource
    planning_year: PlanningYear
    season: InSeason
    basis: Annotated[records.RateBasis, About("Where XEFORd comes from.")]
    xeford: Annotated[float | None, About("EFORd without causes outside management control; sets UCAP.", "fraction")]
    eford_basis: Annotated[records.RateBasis, About("Where EFORd comes from.")]
    eford: Annotated[float | None, About("The rate used in the loss-of-load model.", "fraction")]
    months: Annotated[int, About("The reported months that count in XEFORd's window.")]
    reason: Annotated[str | None, About("Why it is blocked.")]
    findings: Annotated[list[records.Finding], About("Doubts about it.")]


def show_study(
    study: records.WindStudyCompleted, factors: records.FleetAllocated | None, provisional: bool
) -> WindStudy:
    wind: Wind | None = None
    if study["credit"] is not None:
        wind = {
            "installed_mw": study["installed_mw"] or 0.0,
            "penetration": study["penetration"] or 0.0,
            "credit": study["credit"],
            "elcc_mw": study["elcc_mw"] or 0.0,
            "modelled_units": study["modelled_units"],
            "modelled_mw": study["modelled_mw"],
            "years": study["years"],
            "excluded_years": study["excluded_years"],
            "k": factors["k"] if factors else None,
            "k_without_curtailment": factors["k_without_curtailment"] if factors else None,
        }
    return {
        "planning_year": study["planning_year"],
        "season": study["season"],
        "provisional": provisional,
        "wind": wind,
        "published": study["published"],
        "wind_reason": study["reason"],
        "excluded_years": study["excluded_years"],
    }


def show_outage_rate(rate: records.OutageRateCalculated) -> OutageRate:
    return {
        "resource": rate["resource"],
        "planning_year": rate["planning_year"],
        "season": rate["season"],
        "basis": rate["basis"],
        "xeford": rate["xeford"],
        "eford_basis": rate["eford_basis"],
        "eford": rate["eford"],
        "months": rate["months"],
        "reason": rate["reason"],
        "findings": rate["findings"],
    }
