"""Checks output and availability against the resource's RMax and its GADS records."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmwatt.events.columns import AnyRows, for_each_row, hours_spanned, is_among, numbers_of
from firmwatt.rules import gads, plausible
from firmwatt.rules.calendar import Flags, Floats, Hours, Ints, hour_name, month_start
from firmwatt.rules.plausible import TINY_HOURS, TINY_SHARE
from firmwatt.rules.registration import INTERMITTENT, LOAD_SIDE, History
from firmwatt.tables.review.evidence import Evidence, once
from firmwatt.tables.review.sizes import against_rmax

SMALL_SHARE = 0.02  # of RMax: weeks of readings that never pass it may be shares of capacity
SERVICE_HOURS = 24  # a unit that GADS has in service this long in a month cannot have been idle


class ServiceMonth(NamedTuple):
    """A month in which a unit ran. `first` and `stop` are positions in an array of hours."""

    month: int
    first: int
    stop: int
    idle_hours: float


def far_below_rmax(evidence: Evidence) -> Iterator[str]:
    """Warns of output or availability that is too small to be in MW, throughout or for days on end.

    A demand resource is skipped, since its meter is its load.
    """
    for table in ("meter", "availability"):
        found = {}
        for name, history in evidence.registered(table):
            if history.ever(*LOAD_SIDE) or not _may_be_too_small(evidence, table, name, history):
                continue
            hours, (mw,) = evidence.hourly(name, table)
            rmax_mw = history.rmax_mw(hours, evidence.timezone)
            shares = plausible.shares_of_rmax(mw, rmax_mw) * _shows_the_unit(evidence, table, name, hours)
            at = plausible.too_small(shares)
            if shares.max() <= SMALL_SHARE and np.count_nonzero(shares > 0) >= TINY_HOURS:
                at = np.flatnonzero(shares > 0)
            if len(at) and not against_rmax(evidence, name):
                first, last = (hour_name(int(hour), evidence.timezone) for hour in hours[at[[0, -1]]])
                found[name] = (
                    f"{name}'s {table} readings are at most {mw[at].max():,.4g} MW in {len(at):,} hours, from {first} "
                    f"to {last}, and its RMax is {rmax_mw[at[-1]]:,.7g} MW. They count as given. Correct them, or "
                    "RMax; are they in GW, or shares of capacity?"
                )
        yield from once(found)


def _may_be_too_small(evidence: Evidence, table: str, name: str, history: History) -> bool:
    """Rules most resources out quickly, without merging their readings into hours."""
    highs, rmax_mw = evidence.highs(table, name), max(row.rmax_mw for row in history.rows)
    highs = highs[highs > 0]
    return len(highs) > 0 and bool(highs.min() <= TINY_SHARE * rmax_mw or highs.max() <= SMALL_SHARE * rmax_mw)


def _shows_the_unit(evidence: Evidence, table: str, name: str, hours: Ints) -> Flags:
    """Marks the hours in which a tiny reading is a surprise.

    For a meter, those are a solar plant's daytime, and the months in which GADS says that a dispatchable unit ran.
    """
    history = evidence.history(name)
    if table == "meter" and history.ever("solar"):
        return plausible.is_daytime(Hours.of(hours, evidence.timezone))
    if table != "meter" or history.ever(*INTERMITTENT):
        return np.ones(len(hours), bool)
    shows = np.zeros(len(hours), bool)
    for month in _months_in_service(evidence, name, hours):
        shows[month.first : month.stop] = True
    return shows


def against_gads(evidence: Evidence) -> Iterator[str]:
    """Warns of availability while GADS has the unit fully out, and of none in a month in which GADS has it running."""
    while_out, while_running = {}, {}
    for name, _ in evidence.registered("availability"):
        if name not in evidence.tables["gads_events"] and name not in evidence.tables["gads_performance"]:
            continue
        hours, (mw,) = evidence.hourly(name, "availability")
        spans = for_each_row(evidence.rows_or_columns("gads_events", name), _full_outage_spans)
        if len(at := plausible.available_while_out(hours, mw, spans[~np.isnan(spans[:, 0])])):
            while_out[name] = f"{name}'s {plausible.describe_available_while_out(hours[at], mw[at], evidence.timezone)}"
        if months := _months_at_zero(evidence, name, hours, mw):
            while_running[name] = (
                f"{name}'s availability is 0 throughout {gads.months_in_words(months)}, when GADS gives it service "
                "hours. Both count as given; if those hours have no reading, leave them empty and not 0"
            )
    yield from once(while_out)
    yield from once(while_running)


def _full_outage_spans(events: AnyRows) -> Floats:
    """Returns each event's start and end, in hours; NaN for one that is not a full outage."""
    spans = np.stack(hours_spanned(events), axis=1)
    return np.where(is_among(events, "type", gads.FULL_OUTAGES)[:, None], spans, np.nan)


def _months_at_zero(evidence: Evidence, name: str, hours: Ints, mw: Floats) -> list[int]:
    """Returns the months whose availability is never above 0, and is 0 in more hours than the unit was idle."""
    if np.count_nonzero(is_zero := mw == 0) < SERVICE_HOURS:
        return []
    is_available, zeros = (mw > 0).tobytes(), is_zero.tobytes()
    return sorted(
        month
        for month, first, stop, idle_hours in _months_in_service(evidence, name, hours)
        if is_available.find(True, first, stop) < 0 and zeros.count(True, first, stop) >= idle_hours + SERVICE_HOURS
    )


def _months_in_service(evidence: Evidence, name: str, hours: Ints) -> Iterator[ServiceMonth]:
    """Returns each month in which GADS has the unit running, and which some of `hours` fall in."""
    rows = evidence.rows_or_columns("gads_performance", name)
    months = (numbers_of(rows, "year") * 12 + numbers_of(rows, "month") - 1).astype(np.int64)
    starts, ends = (
        np.array([month_start(each, evidence.timezone) for each in (months + later).tolist()], np.int64)
        for later in (0, 1)
    )
    firsts, stops, service_hours = (
        hours.searchsorted(starts),
        hours.searchsorted(ends),
        numbers_of(rows, "service_hours"),
    )
    chosen = (service_hours >= SERVICE_HOURS) & (firsts < stops)
    return map(
        ServiceMonth, *(each[chosen].tolist() for each in (months, firsts, stops, ends - starts - service_hours))
    )
