"""Works out a planning year's credits, and explains one of them."""

import difflib

from firmwatt.errors import FirmwattError
from firmwatt.records import Season
from firmwatt.reports.credits import ExplainedCredit
from firmwatt.reports.results import Results
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import CREDIT_PATH
from firmwatt_engine.runs import READINGS, Run, run_stages


def accredit(facts: Facts, year: int) -> Run:
    """Accredits every resource for this planning year. The credits are in the run's `results`."""
    return run_stages(CREDIT_PATH, facts.select(inputs.CREDITS), [year], unwanted=READINGS)


def explain(results: Results, resource: str, year: int, season: Season | None) -> ExplainedCredit:
    """Returns one credit with its working: by default, that of the first season in which the resource has one.

    Raises FirmwattError, which says why, if there is no such credit.
    """
    period = results.period_of(resource, year, season)
    credit = results.explanation(resource, period)
    if credit is None:
        raise FirmwattError(_why_none(results, resource, period))
    return credit


def unknown_resource(results: Results, resource: str) -> str:
    """Returns the message for a name that is not registered, with the closest name that is."""
    close = difflib.get_close_matches(resource.upper(), list(results.registry), n=1)
    return f"there is no resource {resource!r}" + (f"; did you mean {close[0]}?" if close else "")


def _why_none(results: Results, resource: str, period: PlanningPeriod) -> str:
    if not results.registry[resource].rows:
        return unknown_resource(results, resource)
    if period not in results.planning_periods(period.year):
        fix = "see [seasons] in firmwatt.toml"
        return f"planning year {period.year} is annual, so it has no {period.season} credit; {fix}"
    day = period.first_day if period.is_seasonal else f"1 June {period.year}"
    return f"{resource} is not in service on {day}, so it has no credit"
