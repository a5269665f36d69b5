"""Finds hours of implausible output. Such an hour is *set aside*: it is kept and reported, but counts as no reading."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from firmwatt.records import ReadingsSetAside, SetAsideHour
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats, Ints, hour_name

HIGHEST_SHARE, LOWEST_SHARE = 1.5, -0.5  # of RMax at the time
SLACK = 1 + 1e-9  # 1.05 MW is exactly 1.5 x 0.7 MW, though not in binary
HOURS_NAMED = 8


class SetAside(TypedDict):
    """How many hours of some period are set aside, and the first few of them."""

    count: int
    hours: list[SetAsideHour]


def is_implausible(metered_mw: Floats, curtailed_mw: Floats, rmax_mw: Floats) -> Flags:
    """Marks the hours in which metered MW, curtailed MW or their sum is out of bounds.

    NaN means that there is no value or, in `rmax_mw`, that the resource is out of service.
    """
    highest = np.fmax(np.fmax(metered_mw, curtailed_mw), metered_mw + curtailed_mw)
    too_high = highest > rmax_mw * (HIGHEST_SHARE * SLACK)
    too_low = metered_mw < rmax_mw * (LOWEST_SHARE * SLACK)  # curtailed MW is never negative
    return np.asarray(too_high | too_low)


def usable(metered_mw: Floats, curtailed_mw: Floats, rmax_mw: Floats) -> tuple[Floats, Floats]:
    """Returns the metered and the curtailed MW that count. An hour with none has NaN metered, and 0 curtailed."""
    unused = is_implausible(metered_mw, curtailed_mw, rmax_mw) | np.isnan(rmax_mw)
    return np.where(unused, np.nan, metered_mw), np.where(unused | np.isnan(curtailed_mw), 0.0, curtailed_mw)


def is_surely_plausible(metered_mw: Floats, curtailed_mw: Floats, least_rmax_mw: Floats | float) -> Flags:
    """Checks quickly that no hour of a series, or of each row, is out of bounds.

    True is certain. False may be a false alarm, so `is_implausible` has to decide.
    """
    highest = np.fmax.reduce(metered_mw, -1, initial=0.0) + np.fmax.reduce(curtailed_mw, -1, initial=0.0)
    lowest = np.fmin.reduce(metered_mw, -1, initial=0.0)
    return np.asarray((highest <= HIGHEST_SHARE * least_rmax_mw) & (lowest >= LOWEST_SHARE * least_rmax_mw))


def set_aside(hours: Ints, metered_mw: Floats, curtailed_mw: Floats, rmax_mw: Floats) -> SetAside:
    """Returns the number of hours that are out of bounds, with the readings of the first few."""
    found = np.flatnonzero(is_implausible(metered_mw, curtailed_mw, rmax_mw))
    first = [
        SetAsideHour(
            interval_end=(int(hours[at]) + 1) * HOUR_MS,
            metered_mw=None if np.isnan(metered_mw[at]) else float(metered_mw[at]),
            curtailed_mw=None if np.isnan(curtailed_mw[at]) else float(curtailed_mw[at]),
            rmax_mw=float(rmax_mw[at]),
        )
        for at in found[:HOURS_NAMED]
    ]
    return SetAside(count=len(found), hours=first)


def describe_set_aside(periods: Sequence[SetAside | ReadingsSetAside], timezone: str, *, roughly: bool = False) -> str:
    """Names the hours of these periods, which are in order of time, and says what to do.

    With `roughly`, a long list is counted to a power of ten, so that the text stays the same while a faulty meter
    goes on sending.
    """
    count = sum(period["count"] for period in periods)
    first = [hour for period in periods for hour in period["hours"]]
    named = "; ".join(_hour_in_words(hour, timezone) for hour in first[:HOURS_NAMED])
    amount = "1 hour is" if count == 1 else f"{count:,} hours are"
    if count > HOURS_NAMED:
        named += "; and others"
        if roughly:
            amount = f"Over {max(HOURS_NAMED, 10 ** (len(str(count - 1)) - 1)):,} hours are"
    return (
        f"{amount} set aside as no reading, since output cannot be above {HIGHEST_SHARE} x RMax or below "
        f"{LOWEST_SHARE} x RMax: {named}. Correct RMax, or the readings; are they in kW?"
    )


def _hour_in_words(hour: SetAsideHour, timezone: str) -> str:
    given = ((hour["metered_mw"], "metered"), (hour["curtailed_mw"], "curtailed"))
    values = " and ".join(f"{mw:,.7g} MW {kind}" for mw, kind in given if mw is not None)
    return f"{hour_name(hour['interval_end'] // HOUR_MS - 1, timezone)} ({values}, RMax {hour['rmax_mw']:,.7g})"
