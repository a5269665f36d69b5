"""MISO's own credits, in the form of ratings."""

from collections.abc import Iterator

import numpy as np

from firmwatt.compare.fleet import Evidence, Fleet
from firmwatt.records import CreditChanged
from firmwatt.reports.credits import sac_mw
from firmwatt.reports.ratings import Rating
from firmwatt.rules.allocation import PeakHoursUsed, history_years, judged_hours, judged_hours_name, judged_spell
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.seasons import Term


def miso_ratings(fleet: Fleet) -> Iterator[Rating]:
    """UCAP, or a season's SAC, over RMax: like the other methods' ratings, it comes before deliverability."""
    for term in fleet.facts.settings.terms(fleet.planning_year):
        credits = fleet.facts.credits.at(term)
        for resource, row in fleet.rated.items():
            if credit := credits.get(resource):
                share = sac_mw(credit) / row.rmax_mw if row.rmax_mw and credit["basis"] != "blocked" else None
                yield fleet.rating(resource, term.season, share, _evidence(fleet, credit), _note(credit, share))


def _note(credit: CreditChanged, share: float | None) -> str | None:
    if credit["reason"] or share is None:
        return credit["reason"] or "its RMax is 0"
    return None if credit["basis"] == "history" else f"the {credit['basis'].replace('_', ' ')}"


def _evidence(fleet: Fleet, credit: CreditChanged) -> Evidence:
    if credit["isac_mw"] is not None:
        return Evidence("every hour of the season, weighted towards its RA hours")
    return _peaks(fleet, Term.of(credit)) if credit["type"] == "wind" else _days(fleet, credit)


def _peaks(fleet: Fleet, term: Term) -> Evidence:
    study = fleet.facts.studies.all().get(term)
    origin = "the published K" if study and study["published"] else "ELCC over every hour"
    words = (
        f"{origin}; shared by the top {PEAK_DAYS} daily peaks of load, {term.season if term.is_seasonal else 'Jun-Sep'}"
    )
    return Evidence(words, {spell.year: PEAK_DAYS for spell in PeakHoursUsed.of(study).spells} if study else {})


def _days(fleet: Fleet, credit: CreditChanged) -> Evidence:
    resource, term = credit["resource"], Term.of(credit)
    evidence = Evidence(f"{judged_hours_name(term.season)}, {term.season if term.is_seasonal else 'Jun-Aug'}")
    for year in history_years(fleet.rated[resource], term.year) if credit["basis"] == "history" else ():
        hours = judged_spell(term.spell(year)).calendar(fleet.zone)
        output_mw = fleet.facts.output(resource, hours.hour[judged_hours(hours, term.season)])[0]
        if count := int(np.count_nonzero(~np.isnan(output_mw))):
            evidence.counts[year] = count
    return evidence
