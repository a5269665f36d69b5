"""The duty to offer committed capacity (BPM 6.1, 4.2.3.6, 4.2.4.3, 4.2.11.2). Times are milliseconds since 1970."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from operator import ge, itemgetter

from firmwatt.records import Commitment, FailingHour, Market, OffersJudged, Outage
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.registration import INTERMITTENT, LOAD_SIDE, Registration
from firmwatt.rules.seasons import PlanningPeriod

EPSILON_MW = 1e-6
MAX_PLANNED_DAYS = 31  # in a season


def is_bound(row: Registration | None, market: Market) -> bool:
    """Returns whether a resource must offer in this market. One that commits without being registered must."""
    if row is None:
        return True
    return row.type not in LOAD_SIDE and not row.behind_meter and (row.type != "external" or market == "DA")


def is_checked_at_peak_only(row: Registration | None) -> bool:
    return row is not None and (row.use_limited or row.type == "storage")


def follows_forecast(row: Registration | None) -> bool:
    return row is not None and row.type in INTERMITTENT and not row.use_limited


def in_force(row: Commitment, timezone: str) -> tuple[int, int]:
    """Returns when a commitment starts and ends, limited to its planning year or its season."""
    hours = PlanningPeriod.of(row).hours(timezone)
    start, end = hours.start * HOUR_MS, hours.stop * HOUR_MS
    return max(row["start"] or start, start), min(row["end"] or end, end)


def committed_zrc(commitments: Iterable[Commitment], time: float) -> float:
    """Returns the ZRCs that are committed at a time.

    A replacement relieves a resource through a negative commitment. The sum is rounded so that the two cancel exactly.
    """
    total = sum([row["zrc"] for row in commitments if (row["start"] or -math.inf) <= time < (row["end"] or math.inf)])
    return max(0.0, round(float(total), 9))


def committed_by_hour(commitments: Sequence[Commitment], hours: range) -> list[float]:
    first, last = hours[0] * HOUR_MS, hours[-1] * HOUR_MS
    for row in commitments:
        if first < (row["start"] or 0) <= last or first < (row["end"] or 0) <= last:
            return [committed_zrc(commitments, hour * HOUR_MS) for hour in hours]
    return [committed_zrc(commitments, first)] * len(hours)


def obligation_mw(committed: float, icap_mw: float, ucap_mw: float) -> float:
    """Returns the ICAP behind the committed ZRCs. For a resource with no UCAP, it returns the ZRCs themselves."""
    return min(icap_mw, committed * icap_mw / ucap_mw) if ucap_mw > 0 else committed


def tolerance_mw(obligation: float) -> float:
    return min(10.0, 0.1 * obligation) if obligation >= 50 else max(1.0, 0.1 * obligation)


def required_mw(obligation: float, outage_mw: float = 0.0) -> float:
    return max(0.0, obligation - outage_mw - tolerance_mw(obligation))


def passes(offered: float, required: float) -> bool:
    return offered >= required - EPSILON_MW


def all_pass(offered: Sequence[float], required: Sequence[float]) -> bool:
    return all(map(ge, offered, required)) or all(map(passes, offered, required))


def failing_hours(verdict: OffersJudged) -> list[FailingHour]:
    return [
        {"interval_end": verdict["day_start"] + number * HOUR_MS, "required_mw": required, "offered_mw": offered}
        for number, (required, offered) in enumerate(zip(verdict["required_mw"], verdict["offered_mw"], strict=True), 1)
        if not passes(offered, required)
    ]


def outage_mw(outages: Sequence[Outage], start: int, end: int) -> float:
    """Returns the most MW that are out at once between two times. An outage without `mw` counts as infinite."""
    moments = {max(start, row["start"]) for row in outages if row["start"] < end and row["end"] > start}
    totals = (
        sum(math.inf if row["mw"] is None else row["mw"] for row in outages if row["start"] <= moment < row["end"])
        for moment in moments
    )
    return float(max(totals, default=0.0))


def hours_short_on_plan(
    outages: Sequence[Outage], commitments: Sequence[Commitment], icap_mw: float, sac_mw: float, season: range
) -> int:
    """Counts the hours of a season in which planned outages leave a resource with less than its obligation."""
    planned = [row for row in outages if row["planned"]]
    times = [time for row in (*planned, *commitments) for time in (row["start"], row["end"]) if time]
    cuts = {hour for time in times for hour in (time // HOUR_MS, time // HOUR_MS + 1) if hour in season}
    short = 0
    for first, stop in pairwise(sorted({season.start, *cuts, season.stop})):  # all hours between two cuts are alike
        out_mw = outage_mw(planned, first * HOUR_MS, (first + 1) * HOUR_MS)
        obligated_mw = obligation_mw(committed_zrc(commitments, first * HOUR_MS), icap_mw, sac_mw)
        if out_mw and not passes(max(0.0, icap_mw - out_mw), obligated_mw):
            short += stop - first
    return short


def unnumbered_overlaps(outages: Sequence[Outage]) -> Iterator[tuple[Outage, Outage]]:
    """Yields the pairs of overlapping outages in which at least one has no number.

    Such a pair may be a single outage that was sent again with a corrected start.
    """
    in_order = sorted(outages, key=itemgetter("start"))
    for at, first in enumerate(in_order):
        for second in in_order[at + 1 :]:
            if second["start"] >= first["end"]:
                break
            if not (first["outage"] and second["outage"]):
                yield first, second


def peak_window(load_forecast_mw: Sequence[float]) -> range | None:
    """Returns the positions of the day's forecast peak hour, the two hours before it and the one after it.

    The result is None if there is no forecast.
    """
    known = [at for at, mw in enumerate(load_forecast_mw) if not math.isnan(mw)]
    if not known:
        return None
    peak = max(known, key=lambda at: load_forecast_mw[at])
    return range(peak - 2, peak + 2)
