"""Finds figures that cannot be right for a resource of its size.

An hour of implausible output is *set aside*: it is kept and reported, but counts as no reading. Readings that are too
small to be in MW still count, since a plant may truly be idle, but a credit that rests on them is in doubt.
"""

from collections.abc import Iterable, Sequence
from typing import TypedDict

import numpy as np

from firmwatt.records import Finding, ReadingsSetAside, SetAsideHour
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats, Hours, Ints, hour_name

HIGHEST_SHARE, LOWEST_SHARE = 1.5, -0.5  # of RMax at the time
SLACK = 1 + 1e-9  # 1.05 MW is exactly 1.5 x 0.7 MW, though not in binary
HOURS_NAMED = 8
HIGHEST_OFFER_SHARE = 50  # of RMax; an offer above it is not in MW, and counts as no offer
TINY_SHARE = 0.002  # of RMax; plausible output that is divided by a thousand is always below it
TINY_HOURS = 72  # this many tiny readings, with no larger one between them, are more than a calm spell
FEWEST_TINY = 6  # this many are enough where there is no larger reading at all
DAYTIME = (10, 16)  # the first and the last hour ending in which the sun is well up, all year
OUTAGE_MARGIN_HOURS = 2  # at each end of a GADS outage: offers lag it, and its clock may follow daylight time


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


def shares_of_rmax(mw: Floats, rmax_mw: Floats | float) -> Floats:
    """Returns each value over its RMax, held between 0 and 1. It is 0 where there is no value or no RMax."""
    within_mw = np.clip(mw, 0.0, rmax_mw)
    return np.asarray(np.divide(within_mw, rmax_mw, out=np.zeros(len(mw)), where=within_mw > 0))


def too_small(shares: Floats, least: int = TINY_HOURS) -> Ints:
    """Returns the positions of the readings that are too small to be in MW.

    `shares` are readings over RMax, in order of time. A reading is too small if it is above 0 and at most TINY_SHARE,
    and is one of `least` such readings with no larger one between them. NaN, 0 and station load say nothing of the
    unit, and are passed over.
    """
    tiny = np.flatnonzero((shares > 0) & (shares <= TINY_SHARE))
    if len(tiny) < min(least, FEWEST_TINY):
        return tiny[:0]
    larger = np.flatnonzero(shares > TINY_SHARE)
    if not len(larger):
        return tiny
    stretch = larger.searchsorted(tiny)
    return tiny[np.bincount(stretch)[stretch] >= least]


def is_daytime(hours: Hours) -> Flags:
    """Marks the hours in which a solar plant's reading can show its unit. At other times a tiny one is usual."""
    return np.asarray((DAYTIME[0] <= hours.hour_ending) & (hours.hour_ending <= DAYTIME[1]))


def too_small_finding(table: str, periods: Iterable[str]) -> Finding:
    """Returns the finding for a credit whose readings of this table, in the named periods, are `too_small`."""
    message = (
        f"Its {table} readings in {' and '.join(periods)} stay under {TINY_SHARE:.1%} of RMax for days on end, and "
        "count as given; are they in MW? Correct them or RMax, or send 0 for hours in which it had nothing."
    )
    return {"kind": "accreditation", "message": message}


def awaited_in_mw(table: str, resource: str) -> str:
    """Returns what a credit awaits while the readings on which it rests seem to be in another unit."""
    return f"{table}: {resource}, in MW"


def available_while_out(hours: Ints, available_mw: Floats, outages: Floats) -> Ints:
    """Returns the positions of the hours that have availability although they are well within a full outage.

    `hours` are in order of time. `outages` has a row for each outage, with its start and end in hours since 1970.
    """
    firsts = hours.searchsorted(outages[:, 0] + OUTAGE_MARGIN_HOURS).tolist()
    stops = hours.searchsorted(outages[:, 1] - OUTAGE_MARGIN_HOURS - 1, "right").tolist()
    is_out = np.zeros(len(hours), bool)
    for first, stop in zip(firsts, stops, strict=True):
        is_out[first:stop] = True
    return np.flatnonzero(is_out & (available_mw > 0))


def describe_available_while_out(hours: Ints, available_mw: Floats, timezone: str) -> str:
    """Names the hours that `available_while_out` found, given with their readings, and says what to do."""
    return (
        f"availability is above 0 in {len(hours):,} hour{'s' if len(hours) > 1 else ''} in which GADS has it fully "
        f"out, the first being {hour_name(int(hours[0]), timezone)} ({available_mw[0]:,.7g} MW). Both count as given; "
        "correct the readings or the events, or the time zone of either"
    )
