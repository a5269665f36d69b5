"""Picks out the few hours of a year on which an intermittent resource is judged."""

import math

import numpy as np

from firmwatt.events.series import pack
from firmwatt.records import PeakOutput, SummerOutputSampled
from firmwatt.rules.allocation import SUMMER_HOURS_ENDING, SUMMER_MONTHS, longest_run, output_shares
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints, year_hours
from firmwatt.rules.plausible import usable
from firmwatt.rules.registration import History
from firmwatt_ingestion.meters import Meters


def peak_output(meters: Meters, resource: str, history: History, peak_hours: list[int]) -> list[PeakOutput]:
    """The peak hours in which it was in service."""
    columns = (column.tolist() for column in _counted(meters, resource, history, np.array(peak_hours)))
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


def summer_output(meters: Meters, resource: str, history: History, year: int) -> SummerOutputSampled | None:
    """Output over RMax in each summer hour that has a reading, and its longest run of whole days."""
    calendar = year_hours(year, meters.zone)
    chosen = calendar.within(SUMMER_MONTHS, SUMMER_HOURS_ENDING)
    metered, curtailed, rmax = _counted(meters, resource, history, calendar.hour[chosen])
    known = ~np.isnan(metered)
    if not known.any():
        return None
    return {
        "resource": resource,
        "year": year,
        "shares": pack(output_shares((metered + curtailed)[known], rmax[known])),
        "longest_run": longest_run(calendar.day[chosen][known]),
    }


def _counted(meters: Meters, resource: str, history: History, hours: Ints) -> tuple[Floats, Floats, Floats]:
    """The metered and curtailed MW that count, and RMax."""
    rmax = history.rmax_mw(hours, meters.zone)
    return *usable(*meters.in_hours(resource, hours), rmax), rmax
