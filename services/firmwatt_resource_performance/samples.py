"""Picks out the few hours of a year on which an intermittent resource is judged."""

import math
from collections.abc import Sequence

import numpy as np

from firmwatt.events.series import pack
from firmwatt.records import Outage, PeakOutput, SummerOutputSampled
from firmwatt.rules.allocation import judged_hours, judged_period, longest_run, output_shares
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints
from firmwatt.rules.outage_treatments import ADJUSTING, adjust_for_outages
from firmwatt.rules.plausible import usable
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import EvidencePeriod
from firmwatt_resource_performance.meters import Meters


def peak_output(meters: Meters, resource: str, history: History, peak_hours: list[int]) -> list[PeakOutput]:
    """Returns the resource's output in each peak hour in which it was in service."""
    if not peak_hours:
        return []
    columns = (column.tolist() for column in counted(meters, resource, history, np.array(peak_hours)))
    return [
        {
            "interval_end": (hour + 1) * HOUR_MS,
            "metered_mw": None if math.isnan(metered) else metered,
            "curtailed_mw": curtailed,
            "rmax_mw": rmax,
        }
        for hour, metered, curtailed, rmax in zip(peak_hours, *columns, strict=True)
        if not math.isnan(rmax)
    ]


def summer_output(
    meters: Meters, resource: str, history: History, period: EvidencePeriod, outages: Sequence[Outage] = ()
) -> SummerOutputSampled | None:
    """Samples output / RMax in each judged hour that has a reading. Returns None if no such hour has one.

    The sample also gives the longest run of whole days. An hour that is dropped for an outage does not break the run.
    """
    calendar = judged_period(period).calendar(meters.timezone)
    chosen = judged_hours(calendar, period.season)
    hours = calendar.hour[chosen]
    metered, curtailed, rmax = counted(meters, resource, history, hours)
    known = ~np.isnan(metered)
    if not known.any():
        return None
    output_mw, rmax_mw = (metered + curtailed)[known], rmax[known]
    sampled: SummerOutputSampled = {
        "resource": resource,
        "year": period.year,
        "season": period.season,
        "shares": pack(output_shares(output_mw, rmax_mw)),
        "longest_run": longest_run(calendar.day[chosen][known], period.season),
        "finished": meters.output_reaches(resource, int(hours[-1])),
    }
    if not any(row["treatment"] in ADJUSTING for row in outages):
        return sampled
    adjusted = adjust_for_outages(hours[known], output_mw, rmax_mw, outages)
    shares = output_shares(adjusted.output_mw, rmax_mw)[~np.isnan(adjusted.output_mw)]
    return {**sampled, "shares": pack(shares), "adjusted": adjusted.hours, "unadjusted_shares": sampled["shares"]}


def counted(meters: Meters, resource: str, history: History, hours: Ints) -> tuple[Floats, Floats, Floats]:
    """Returns three arrays for `hours`: the metered MW that counts, the curtailed MW that counts, and RMax."""
    rmax = history.rmax_mw(hours, meters.timezone)
    return *usable(*meters.in_hours(resource, hours), rmax), rmax
