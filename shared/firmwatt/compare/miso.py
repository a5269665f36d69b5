"""MISO's own credits, in the form of ratings."""

from collections.abc import Iterator

import numpy as np

from firmwatt.compare.fleet import Evidence, Fleet
from firmwatt.reports.ratings import Rating
from firmwatt.rules.allocation import SUMMER_HOURS_ENDING, SUMMER_MONTHS, history_years
from firmwatt.rules.calendar import year_hours
from firmwatt.rules.peaks import PEAK_DAYS


def miso_ratings(fleet: Fleet) -> Iterator[Rating]:
    """UCAP over RMax: like the other methods' ratings, it comes before deliverability."""
    credits = fleet.facts.credits.at(fleet.planning_year)
    study = fleet.facts.studies.all().get(fleet.planning_year)
    words = f"ELCC over every hour; shared by the top {PEAK_DAYS} daily peaks of load, Jun-Sep"
    wind = Evidence(words, {each["year"]: PEAK_DAYS for each in study["years"]} if study else {})
    for resource, row in fleet.rated.items():
        if credit := credits.get(resource):
            share = credit["ucap_mw"] / row.rmax_mw if row.rmax_mw and credit["basis"] != "blocked" else None
            evidence = wind if row.type == "wind" else _summers(fleet, resource, credit["basis"] == "history")
            note = credit["reason"] or (
                "its RMax is 0"
                if share is None
                else None
                if credit["basis"] == "history"
                else f"the {credit['basis'].replace('_', ' ')}"
            )
            yield fleet.rating(resource, "annual", share, evidence, note)


def _summers(fleet: Fleet, resource: str, measured: bool) -> Evidence:
    evidence = Evidence("HE 15-17, Jun-Aug")
    for year in history_years(fleet.rated[resource], fleet.planning_year) if measured else ():
        hours = year_hours(year, fleet.zone)
        output_mw = fleet.facts.output(resource, hours.hour[hours.within(SUMMER_MONTHS, SUMMER_HOURS_ENDING)])[0]
        if count := int(np.count_nonzero(~np.isnan(output_mw))):
            evidence.counts[year] = count
    return evidence
