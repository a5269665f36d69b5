"""What intermittent resources earn from their own output (wind report section 3; BPM Appendix A, H.3, V)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.records import PeakOutput, PeakOutputSampled, Season, WindStudyCompleted
from firmwatt.rules.calendar import Flags, Floats, Hours, Ints
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import EvidencePeriod

SUMMER_HOURS_ENDING = (15, 16, 17)
WINTER_HOURS_ENDING = (8, 9, 19, 20)
CONSECUTIVE_DAYS = 30
NOTHING = 1e-12  # a share of RMax this small is rounding error, and must not be divided by


class PeakHoursUsed(NamedTuple):
    """The peak hours over which a term's PKmetrics are taken."""

    evidence_periods: tuple[EvidencePeriod, ...]
    are_published: bool
    k_is_published: bool

    @classmethod
    def of(cls, study: WindStudyCompleted) -> "PeakHoursUsed":
        published = study["published"]
        years = published["peak_years"] if published else [each["year"] for each in study["years"]]
        periods = tuple(EvidencePeriod(year, study["season"]) for year in years)
        return cls(periods, bool(published and not published["peaks_from_load"]), bool(published))

    def in_service(self, sampled: Mapping[EvidencePeriod, PeakOutputSampled]) -> dict[EvidencePeriod, list[PeakOutput]]:
        """One node's, from its samples."""
        found = {period: sampled[period] for period in self.evidence_periods if period in sampled}
        hours = {
            period: each["published_hours"] if self.are_published else each["hours"] for period, each in found.items()
        }
        return {period: each for period, each in hours.items() if each}

    def counted(self, sampled: Mapping[EvidencePeriod, PeakOutputSampled]) -> dict[EvidencePeriod, list[PeakOutput]]:
        """With a published K, a year with no reading is left out, since an owner may not hold its oldest data."""
        return {
            period: hours
            for period, hours in self.in_service(sampled).items()
            if not self.k_is_published or any(hour["metered_mw"] is not None for hour in hours)
        }


def history_years(row: Registration, planning_year: int) -> range:
    """The years on which a resource other than wind is judged."""
    return range(planning_year - ((row.type == "run_of_river" and row.history_years) or 3), planning_year)


def judged_hours_ending(season: Season) -> tuple[int, ...]:
    return WINTER_HOURS_ENDING if season == "winter" else SUMMER_HOURS_ENDING


def judged_hours_name(season: Season) -> str:
    return "HE 8, 9, 19 and 20" if season == "winter" else "HE 15-17"


def judged_period(period: EvidencePeriod) -> EvidencePeriod:
    """Where a resource other than wind is judged: in a calendar year, June to August."""
    return EvidencePeriod(period.year, "summer") if period.season == "annual" else period


def judged_hours(calendar: Hours, season: Season) -> Flags:
    return np.isin(calendar.hour_ending, judged_hours_ending(season))


def output_shares(output_mw: ArrayLike, rmax_mw: ArrayLike) -> Floats:
    """Output over RMax at the time. A missing reading (NaN), or an RMax of 0, gives 0."""
    output, rmax = np.broadcast_arrays(np.asarray(output_mw, float), np.asarray(rmax_mw, float))
    return np.asarray(np.divide(output, rmax, out=np.zeros(output.shape), where=(rmax > 0) & ~np.isnan(output)))


def pk_metric(output_mw: ArrayLike, rmax_mw: ArrayLike) -> float:
    """The mean of output over RMax in the peak hours given (wind report 3.1). A missing reading counts as 0."""
    shares = output_shares(output_mw, rmax_mw)
    return float(shares.mean()) if shares.size else 0.0


def k_factor(fleet_credit: float, rmax_mw: ArrayLike, pk_metrics: ArrayLike) -> float | None:
    """K, which scales each node's PKmetric to its credit (wind report 3.2). None if the fleet made nothing at peak."""
    rmax = np.asarray(rmax_mw, float)
    at_peak_mw = float((rmax * np.asarray(pk_metrics, float)).sum())
    return fleet_credit * float(rmax.sum()) / at_peak_mw if at_peak_mw > NOTHING * rmax.sum() else None


def allocate(fleet_credit: float, rmax_mw: ArrayLike, pk_metrics: ArrayLike) -> Floats:
    """Each node's share of the fleet credit, as a fraction of its RMax (wind report 3.3). None is below 0.

    The shares add up to the fleet's MW, so one may be above 1. A node's credit is its share, but at most 1.
    """
    k = k_factor(fleet_credit, rmax_mw, pk_metrics) or 0.0
    return np.asarray(np.maximum(0.0, k * np.asarray(pk_metrics, float)))


def deliverable_ratio(output_mw: Floats, deliverable_mw: float) -> float:
    """The share of output that deliverable service can carry (BPM H.3.1)."""
    mean_mw = float(output_mw.mean())
    return max(0.0, float(np.minimum(output_mw, deliverable_mw).mean()) / mean_mw) if mean_mw > 0 else 1.0


def longest_run(reading_days: Ints, season: Season) -> int:
    """The most consecutive days that have a reading in every hour that is judged, given the day of each reading."""
    days, readings = np.unique(reading_days, return_counts=True)
    whole = days[readings >= len(judged_hours_ending(season))]
    return max(len(run) for run in np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1))
