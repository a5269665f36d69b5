"""Checks whether a year has enough load and wind readings to count as a wind year."""

from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Flags, Floats
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.seasons import EvidencePeriod
from firmwatt.settings import Settings
from firmwatt_elcc.fleet import WindFleet


@dataclass(frozen=True)
class Surveyed:
    """A year that has enough data to count as a wind year."""

    evidence_period: EvidencePeriod
    installed_mw: float
    peak_load_mw: float

    @property
    def penetration(self) -> float:
        return self.installed_mw / self.peak_load_mw


@dataclass(frozen=True)
class Excluded:
    """A year that does not count as a wind year, and the reason."""

    year: int
    reason: str


def study_peak_mw(period: EvidencePeriod, load_mw: Floats, timezone: str) -> float | None:
    """Returns the period's highest load, or None if it has load on too few days to be a study year."""
    return float(np.nanmax(load_mw)) if _peak_season(period, load_mw, timezone)[1] >= PEAK_DAYS else None


def survey_year(
    period: EvidencePeriod, load_mw: Floats, fleet: WindFleet, settings: Settings
) -> Surveyed | Excluded | None:
    """Returns the period as a wind year, or the reason that it is excluded. Returns None if it has no load at all."""
    if np.isnan(load_mw).all():
        return None
    year, is_annual = period.year, period.season == "annual"
    months, season = ("June to September", "summer") if is_annual else (period.name, period.season)
    at_peak, days = _peak_season(period, load_mw, settings.timezone)
    if days < PEAK_DAYS:
        return Excluded(year, f"it has load on {days} days of {months}, and {PEAK_DAYS} are needed")
    members = fleet.members(period)
    installed_mw = float(sum(members.values()))
    if installed_mw < 1e-6:
        return Excluded(year, f"no wind capacity was in service on {'30 June' if is_annual else period.fleet_day}")
    if load_mw[at_peak].max() < 1e-6:
        return Excluded(year, f"its load is never above 0 in {months}")

    due, given = fleet.in_service_mw(period, members)[at_peak].sum(), fleet.reporting_mw(period)[at_peak].sum()
    coverage, needed = float(given / due) if due else 0.0, settings.elcc.min_coverage
    if coverage < needed - 1e-12:
        shown = int(coverage * 100 + 1e-9)
        reason = f"wind readings cover {shown} % of its {season} RMax-hours; {needed * 100:g} % are needed"
        if fleet.has_set_aside(period)[at_peak].any():
            reason += ", and readings that cannot be right do not count"
        return Excluded(year, reason)
    return Surveyed(period, installed_mw, float(np.nanmax(load_mw)))


def _peak_season(period: EvidencePeriod, load_mw: Floats, timezone: str) -> tuple[Flags, int]:
    """Returns a mask of the hours in the peak months that have load, and the number of days that they fall on."""
    hours = period.calendar(timezone)
    known = hours.within(period.peak_months) & ~np.isnan(load_mw)
    return known, len(np.unique(hours.day[known]))
