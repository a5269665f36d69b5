"""Adjusts an intermittent resource's output for its outages, before it is averaged (BPM 4.2.3.5)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from firmwatt.records import AdjustedHours, Outage
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints, hours_touched
from firmwatt.rules.must_offer import EPSILON_MW, outage_mw

ADJUSTING = ("prorate", "exclude")


class Adjusted(NamedTuple):
    output_mw: Floats  # NaN in an hour that is dropped
    hours: AdjustedHours


def prorated_mw(output_mw: float, rmax_mw: float, out_mw: float) -> float:
    """Returns what a resource would have made with no outage, up to RMax. Station load (below 0) is not scaled."""
    return min(rmax_mw, output_mw * rmax_mw / (rmax_mw - out_mw)) if output_mw > 0 else output_mw


def adjust_for_outages(hours: Ints, output_mw: Floats, rmax_mw: Floats, outages: Iterable[Outage]) -> Adjusted:
    """Returns the output adjusted for outages, and the number of hours that had each treatment.

    Each array has a value for each of the hours, which are in order of time. An hour is dropped if an `exclude` outage
    touches it, or if `prorate` outages take all of RMax at any moment in it.
    """
    adjusted_mw, counts = output_mw.copy(), AdjustedHours(excluded=0, fully_out=0, prorated=0, above_rmax=0)
    for at, during in _by_hour(hours, outages).items():
        start, made_mw, rmax = int(hours[at]) * HOUR_MS, float(output_mw[at]), float(rmax_mw[at])
        if any(row["treatment"] == "exclude" for row in during):
            adjusted_mw[at] = np.nan
            counts["excluded"] += 1
        elif outage_mw(during, start, start + HOUR_MS) >= rmax - EPSILON_MW:
            adjusted_mw[at] = np.nan
            counts["fully_out"] += 1
        else:
            out_mw = _mean_outage_mw(during, start, start + HOUR_MS)
            adjusted_mw[at] = prorated_mw(made_mw, rmax, out_mw)
            counts["prorated"] += 1
            counts["above_rmax"] += made_mw > rmax - out_mw + EPSILON_MW
    return Adjusted(adjusted_mw, counts)


def _by_hour(hours: Ints, outages: Iterable[Outage]) -> dict[int, list[Outage]]:
    """Returns the outages that call for an adjustment, by the index of each hour they touch. One of 0 MW is ignored."""
    found: dict[int, list[Outage]] = {}
    for row in outages:
        if row["treatment"] in ADJUSTING and row["mw"] != 0:
            touched = hours_touched(row["start"], row["end"])
            for at in range(*np.searchsorted(hours, [touched.start, touched.stop])):
                found.setdefault(at, []).append(row)
    return found


def _mean_outage_mw(outages: Sequence[Outage], start: int, end: int) -> float:
    """Returns the mean MW out between two times. Each outage is weighted by how much of that time it lasts."""
    mw_ms = ((row["mw"] or 0.0) * (min(end, row["end"]) - max(start, row["start"])) for row in outages)
    return sum(sorted(mw_ms)) / (end - start)
