"""Western Australia's relevant level method (ERA Appendix 4)."""

from collections.abc import Iterator

import numpy as np

from firmwatt.compare.fleet import Evidence, Fleet
from firmwatt.compare.hours import has_load
from firmwatt.reports.ratings import Rating
from firmwatt.rules.calendar import Floats, Ints, year_hours
from firmwatt.rules.peaks import highest
from firmwatt.studies.facts import MissingDataError

K, U = 0.0, 0.635
YEARS, PEAK_DAYS = 5, 12


def relevant_level_mw(output_mw: Floats) -> float:
    """Returns the relevant level: mean - (K + U / mean) x variance of the output, and at least 0.

    The ERA's equation A3 misprints this formula.
    """
    mean = float(output_mw.mean())
    return max(0.0, mean - (K + U / mean) * float(output_mw.var())) if mean > 0 else 0.0


def relevant_levels(fleet: Fleet) -> Iterator[Rating]:
    """Rates each resource on its output at the 12 highest daily peaks of net load in each of the last 5 years."""
    facts, parts = fleet.facts, 2 if fleet.facts.has_half_hours("load") else 1
    peaks: dict[int, tuple[Ints, Ints]] = {}
    for year in facts.load_years():
        calendar = year_hours(year, fleet.timezone)
        load_mw = facts.values("load", calendar.hour, parts=parts)
        if fleet.planning_year - YEARS <= year < fleet.planning_year and has_load(load_mw):
            chosen = np.sort(
                highest(load_mw - facts.total_output(calendar.hour, parts=parts), PEAK_DAYS, calendar.day.repeat(parts))
            )
            peaks[year] = calendar.hour[chosen // parts], np.arange(len(chosen)) * parts + chosen % parts
    if not peaks:
        raise MissingDataError(f"it needs load above 0 for at least half of one of the last {YEARS} years")
    interval = "half hour" if parts > 1 else "hour"
    words = f"the top {PEAK_DAYS} daily peaks of net load, by the {interval}"
    for resource, row in fleet.rated.items():
        shares = {year: fleet.shares([resource], hours, parts)[0][halves] for year, (hours, halves) in peaks.items()}
        known = {year: each[~np.isnan(each)] for year, each in shares.items() if not np.isnan(each).all()}
        credit = (
            relevant_level_mw(np.concatenate(list(known.values())) * row.rmax_mw) / row.rmax_mw
            if known and row.rmax_mw
            else None
        )
        evidence = Evidence(words, {year: len(each) for year, each in known.items()})
        yield fleet.rating(
            resource, "annual", credit, evidence, None if credit is not None else "no reading in these intervals"
        )
