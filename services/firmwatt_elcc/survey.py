"""Whether a year has the load and the wind readings to be a wind year."""

from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import PEAK_MONTHS, Floats, year_hours
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.settings import Settings
from firmwatt_elcc.fleet import WindFleet


@dataclass(frozen=True)
class Surveyed:
    """A wind year."""

    year: int
    installed_mw: float
    peak_load_mw: float

    @property
    def penetration(self) -> float:
        return self.installed_mw / self.peak_load_mw


@dataclass(frozen=True)
class Excluded:
    year: int
    reason: str


def survey_year(year: int, load_mw: Floats, fleet: WindFleet, settings: Settings) -> Surveyed | Excluded | None:
    """None if it has no load at all."""
    if np.isnan(load_mw).all():
        return None
    hours = year_hours(year, settings.timezone)
    summer = hours.within(PEAK_MONTHS) & ~np.isnan(load_mw)
    if (days := len(np.unique(hours.day[summer]))) < PEAK_DAYS:
        return Excluded(year, f"it has load on {days} days of June to September, and {PEAK_DAYS} are needed")
    members = fleet.members(year)
    installed_mw = float(sum(members.values()))
    if installed_mw < 1e-6:
        return Excluded(year, "no wind capacity was in service on 30 June")
    if load_mw[summer].max() < 1e-6:
        return Excluded(year, "its load is never above 0 in June to September")

    due, given = fleet.in_service_mw(year, members)[summer].sum(), fleet.reporting_mw(year)[summer].sum()
    coverage, needed = float(given / due) if due else 0.0, settings.elcc.min_coverage
    if coverage < needed - 1e-12:
        shown = int(coverage * 100 + 1e-9)
        reason = f"wind readings cover {shown} % of its summer RMax-hours; {needed * 100:g} % are needed"
        if fleet.has_set_aside(year)[summer].any():
            reason += ", and readings that cannot be right do not count"
        return Excluded(year, reason)
    return Surveyed(year, installed_mw, float(np.nanmax(load_mw)))
