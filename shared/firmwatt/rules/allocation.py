"""What intermittent resources earn from their own output (wind report section 3; BPM Appendix A, H.3, V)."""

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.rules.calendar import Floats, Ints
from firmwatt.rules.registration import Registration

SUMMER_MONTHS = (6, 7, 8)
SUMMER_HOURS_ENDING = (15, 16, 17)
CONSECUTIVE_DAYS = 30
NOTHING = 1e-12  # a share of RMax this small is rounding error, and must not be divided by


def history_years(row: Registration, planning_year: int) -> range:
    """The summers on which a resource other than wind is judged."""
    return range(planning_year - ((row.type == "run_of_river" and row.history_years) or 3), planning_year)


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


def longest_run(reading_days: Ints) -> int:
    """The most consecutive days that have all three summer readings, given the day of each reading."""
    days, readings = np.unique(reading_days, return_counts=True)
    whole = days[readings >= len(SUMMER_HOURS_ENDING)]
    return max(len(run) for run in np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1))
