"""Credits intermittent resources from their own output (wind report section 3; BPM Appendix A, H.3, V)."""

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
NEGLIGIBLE_SHARE = 1e-12  # a share of RMax this small is rounding error, and must not be divided by


class PeakHoursUsed(NamedTuple):
    """The peak hours over which a planning period's PKmetrics are taken."""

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
        """Returns one node's output in these peak hours, by evidence period. A period with no hours is left out."""
        found = {period: sampled[period] for period in self.evidence_periods if period in sampled}
        hours = {
            period: each["published_hours"] if self.are_published else each["hours"] for period, each in found.items()
        }
        return {period: each for period, each in hours.items() if each}

    def counted(self, sampled: Mapping[EvidencePeriod, PeakOutputSampled]) -> dict[EvidencePeriod, list[PeakOutput]]:
        """Returns the part of `in_service` that counts towards the node's PKmetric.

        With a published K, a year with no reading is left out, since an owner may not hold its oldest data.
        """
        return {
            period: hours
            for period, hours in self.in_service(sampled).items()
            if not self.k_is_published or any(hour["metered_mw"] is not None for hour in hours)
        }


def history_years(row: Registration, planning_year: int) -> range:
    """Returns the years of output on which the credit of a resource other than wind is based."""
    return range(planning_year - ((row.type == "run_of_river" and row.history_years) or 3), planning_year)


def judged_hours_ending(season: Season) -> tuple[int, ...]:
    return WINTER_HOURS_ENDING if season == "winter" else SUMMER_HOURS_ENDING


def judged_hours_name(season: Season) -> str:
    return "HE 8, 9, 19 and 20" if season == "winter" else "HE 15-17"


def judged_period(period: EvidencePeriod) -> EvidencePeriod:
    """Returns the period in which a resource other than wind is measured. For a calendar year it is June to August."""
    return EvidencePeriod(period.year, "summer") if period.season == "annual" else period


def judged_hours(calendar: Hours, season: Season) -> Flags:
    return np.isin(calendar.hour_ending, judged_hours_ending(season))


def output_shares(output_mw: ArrayLike, rmax_mw: ArrayLike) -> Floats:
    """Returns output as a fraction of the RMax at the time. A missing reading (NaN), or an RMax of 0, gives 0."""
    output, rmax = np.broadcast_arrays(np.asarray(output_mw, float), np.asarray(rmax_mw, float))
    return np.asarray(np.divide(output, rmax, out=np.zeros(output.shape), where=(rmax > 0) & ~np.isnan(output)))


def pk_metric(output_mw: ArrayLike, rmax_mw: ArrayLike) -> float:
    """Computes a wind node's PKmetric: the mean of its output over its RMax in the peak hours.

    Args:
        output_mw: The node's output in each peak hour, in MW. A missing reading (NaN) counts as 0.
        rmax_mw: The node's registered maximum output, in MW: one number, or one for each hour. An hour with an RMax
            of 0 counts as 0.

    Returns:
        The PKmetric, as a fraction of RMax. It is 0 if no hours are given.

    Source:
        MISO's 2019 wind capacity credit report, section 3.1.
    """
    shares = output_shares(output_mw, rmax_mw)
    return float(shares.mean()) if shares.size else 0.0


def k_factor(fleet_credit: float, rmax_mw: ArrayLike, pk_metrics: ArrayLike) -> float | None:
    """Computes K, the factor that scales each wind node's PKmetric to its share of the fleet's credit.

    K = fleet credit x sum(RMax) / sum(RMax x PKmetric).

    Args:
        fleet_credit: The wind fleet's capacity credit, as a fraction of its total RMax.
        rmax_mw: Each node's registered maximum output, in MW.
        pk_metrics: Each node's PKmetric, as a fraction, in the same order. See `pk_metric`.

    Returns:
        K, which has no unit. It is None if the fleet's output in the peak hours is not above 0.

    Source:
        MISO's 2019 wind capacity credit report, section 3.2.
    """
    rmax = np.asarray(rmax_mw, float)
    at_peak_mw = float((rmax * np.asarray(pk_metrics, float)).sum())
    return fleet_credit * float(rmax.sum()) / at_peak_mw if at_peak_mw > NEGLIGIBLE_SHARE * rmax.sum() else None


def allocate(fleet_credit: float, rmax_mw: ArrayLike, pk_metrics: ArrayLike) -> Floats:
    """Shares the wind fleet's credit among its nodes, in proportion to their output in the peak hours.

    Each node gets K x its PKmetric. The shares, times RMax, add up to the fleet's credit in MW, so a share may be
    above 1. A node's credit is its share capped at 1; this function does not apply the cap.

    Args:
        fleet_credit: The wind fleet's capacity credit, as a fraction of its total RMax.
        rmax_mw: Each node's registered maximum output, in MW.
        pk_metrics: Each node's PKmetric, as a fraction, in the same order. See `pk_metric`.

    Returns:
        Each node's share, as a fraction of its own RMax. A negative share is raised to 0. Every share is 0 if
        `k_factor` gives None.

    Source:
        MISO's 2019 wind capacity credit report, sections 3.2 and 3.3.
    """
    k = k_factor(fleet_credit, rmax_mw, pk_metrics) or 0.0
    return np.asarray(np.maximum(0.0, k * np.asarray(pk_metrics, float)))


def deliverable_ratio(output_mw: Floats, deliverable_mw: float) -> float:
    """Returns the fraction of output that deliverable service can carry (BPM H.3.1)."""
    mean_mw = float(output_mw.mean())
    return max(0.0, float(np.minimum(output_mw, deliverable_mw).mean()) / mean_mw) if mean_mw > 0 else 1.0


def longest_run(reading_days: Ints, season: Season) -> int:
    """Returns the most consecutive days with a reading in every judged hour, given the day of each reading."""
    days, readings = np.unique(reading_days, return_counts=True)
    whole = days[readings >= len(judged_hours_ending(season))]
    return max(len(run) for run in np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1))
