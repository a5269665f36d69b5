"""Studies of a whole system, and the review of a folder. Each returns its answer with the warnings about its data."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from firmwatt.compare.run import compare
from firmwatt.events import input_tables, series
from firmwatt.events.table import AnyTable
from firmwatt.reports.ratings import Comparison
from firmwatt.reports.shown import YearPeakHour
from firmwatt.rules.calendar import HOUR_MS, year_of
from firmwatt.rules.loss_of_load import why_not_a_market
from firmwatt.studies.adequacy import AdequacyStudy, adequacy_by_year
from firmwatt.studies.facts import StudyFacts
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import CREDIT_PATH, INGESTION, PEAK_HOURS, RISK_PATH
from firmwatt_engine.runs import Run, run_stages
from firmwatt_peak_hours.stage import Choice, PeakHours


def peak_hours(facts: Facts, months: tuple[int, ...], top: int, any_day: bool) -> tuple[list[YearPeakHour], list[str]]:
    """Finds each year's `top` daily peaks of load in these months. With `any_day`, one day may give several hours."""
    stage = replace(PEAK_HOURS, handler=partial(PeakHours, choice=Choice(months, top, any_day)))
    run = run_stages((INGESTION, stage), facts.select(inputs.PEAK_HOURS))
    hours = run.results.peak_hours()
    return hours, run.warnings if hours else [*run.warnings, "there is no load in those months"]


def adequacy(facts: Facts) -> tuple[AdequacyStudy, list[str]]:
    """Works out the loss-of-load risk of each whole year that has load."""
    facts = replace(facts.select(inputs.ADEQUACY), settings=facts.settings.model_copy(update={"seasons": None}))
    run = run_stages(RISK_PATH, facts, years_with_load(facts))
    study = adequacy_by_year(StudyFacts.of(facts.settings, run.published))
    notes = [f"{each['year']} is left out: {each['reason']}" for each in study["excluded_years"]]
    for each in study["years"]:
        if unrated := each["units_without_a_rate"]:
            notes.append(f"{each['year']}: units left out for want of an outage rate: {unrated}")
    for each in study["years"]:
        if reason := why_not_a_market(each["modelled_mw"], each["peak_load_mw"], each["year"]):
            notes.append(f"{reason}, and its risk is not the market's")
    return study, notes + run.warnings


def compare_methods(facts: Facts, year: int, methods: Sequence[str]) -> tuple[Comparison, Run]:
    """Rates the intermittent resources by other markets' methods. The run has MISO's credits, and the warnings."""
    run = run_stages(CREDIT_PATH, facts.select(inputs.COMPARISON), [year])
    return compare(StudyFacts.of(facts.settings, run.published), year, methods), run


def review(facts: Facts) -> list[str]:
    """Returns every warning about the facts. Where they have errors, only the reader's own can be given."""
    if facts.submission.errors:
        return [str(warning) for warning in facts.submission.warnings]
    return run_stages((INGESTION, PEAK_HOURS), facts).warnings


def years_with_load(facts: Facts, table: AnyTable = input_tables.LOAD) -> list[int]:
    """Returns the calendar years in which the submitted runs of a table of load start or end."""
    years = set()
    for topic, readings in facts.submission.events:
        if topic is table.submitted:
            first = readings["interval_start"]
            last = first + (series.length(readings["mw"]) - 1) * readings["interval_minutes"] * 60_000
            years |= {year_of(time // HOUR_MS, facts.settings.timezone) for time in (first, last)}
    return sorted(years)
