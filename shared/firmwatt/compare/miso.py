"""MISO's own credits, in the form of ratings."""

from collections.abc import Iterator

import numpy as np

from firmwatt.compare.fleet import Evidence, Fleet
from firmwatt.records import CreditChanged
from firmwatt.reports.credits import sac_mw
from firmwatt.reports.ratings import Rating
from firmwatt.rules.allocation import PeakHoursUsed, history_years, judged_hours, judged_hours_name, judged_period
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.seasons import PlanningPeriod


def miso_ratings(fleet: Fleet) -> Iterator[Rating]:
    """Yields each resource's UCAP, or its SAC in each season, as a fraction of RMax.

    Like the other methods' ratings, these take no account of deliverability.
    """
    for period in fleet.facts.settings.planning_periods(fleet.planning_year):
        credits = fleet.facts.credits.get(period, {})
        for resource, row in fleet.rated.items():
            if credit := credits.get(resource):
                share = sac_mw(credit) / row.rmax_mw if row.rmax_mw and credit["basis"] != "blocked" else None
                yield fleet.rating(resource, period.season, share, _evidence(fleet, credit), _note(credit, share))


def _note(credit: CreditChanged, share: float | None) -> str | None:
    if credit["reason"] or share is None:
        return credit["reason"] or "its RMax is 0"
    return None if credit["basis"] == "history" else f"the {credit['basis'].replace('_', ' ')}"


def _evidence(fleet: Fleet, credit: CreditChanged) -> Evidence:
    if credit["isac_mw"] is not None:
        return Evidence("every hour of the season, weighted towards its RA hours")
    return _peaks(fleet, PlanningPeriod.of(credit)) if credit["type"] == "wind" else _days(fleet, credit)


def _peaks(fleet: Fleet, period: PlanningPeriod) -> Evidence:
    study = fleet.facts.wind_studies.get(period)
    origin = "the published K" if study and study["published"] else "ELCC over every hour"
    months = period.season if period.is_seasonal else "Jun-Sep"
    words = f"{origin}; shared by the top {PEAK_DAYS} daily peaks of load, {months}"
    return Evidence(
        words,
        {evidence_period.year: PEAK_DAYS for evidence_period in PeakHoursUsed.of(study).evidence_periods}
        if study
        else {},
    )


def _days(fleet: Fleet, credit: CreditChanged) -> Evidence:
    resource, period = credit["resource"], PlanningPeriod.of(credit)
    evidence = Evidence(f"{judged_hours_name(period.season)}, {period.season if period.is_seasonal else 'Jun-Aug'}")
    for year in history_years(fleet.rated[resource], period.year) if credit["basis"] == "history" else ():
        hours = judged_period(period.evidence_period(year)).calendar(fleet.timezone)
        output_mw = fleet.facts.output(resource, hours.hour[judged_hours(hours, period.season)])[0]
        if count := int(np.count_nonzero(~np.isnan(output_mw))):
            evidence.counts[year] = count
    return evidence
