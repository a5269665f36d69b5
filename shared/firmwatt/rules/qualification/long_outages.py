"""Capacity that is out on 90 of a planning year's first 120 days cannot be offered (BPM 4.1)."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import TypedDict

from firmwatt.records import Outage
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, add_days, first_day, planning_year_of
from firmwatt.rules.must_offer import outage_mw
from firmwatt.rules.outages import NO_END, one_segment_at_a_time, outage_id, outages_by
from firmwatt.rules.qualification.notes import WRONG_UNIT_FACTOR, Notes, day_at, start_ms
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import shown

SOURCE = "BPM 4.1"
FIRST_DAYS, PRECLUDING_DAYS = 120, 90
DAYS_WORTH_SHOWING = 30  # shorter outages are routine, and leave a credit as it is


class LongOutage(TypedDict):
    """A resource's outages in one planning year's first 120 days."""

    planning_year: int
    days: int  # the days with an outage that had been approved when offers closed
    precluded_mw: float  # infinite if the whole resource is out
    has_late: bool  # whether the current record shows more days or MW than were approved when offers closed
    has_undated: bool


def offers_close(planning_year: int) -> int:
    """Returns when offers close: 18:00 Eastern prevailing time on March's last business day (BPM Appendix K)."""
    last = date(planning_year, 3, 31)
    last -= timedelta(max(0, last.weekday() - 4))
    return start_ms(last.isoformat(), "America/New_York") + 18 * HOUR_MS


def precluded_mw(daily_mw: Sequence[float]) -> float:
    """Returns the MW that cannot be offered: the 90th largest of the 120 days' outage MW."""
    return sorted(daily_mw, reverse=True)[PRECLUDING_DAYS - 1]


def long_outages(versions: Sequence[Outage], timezone: str) -> Iterator[LongOutage]:
    """Yields a summary of each planning year in which a resource is out on 30 or more of the first 120 days.

    `versions` is every version of the resource's outages. One with no end yet covers no day, since its length is not
    known.
    """
    versions = [{**row, "end": row["start"]} if row["end"] == NO_END else row for row in versions]
    for year in _years_reached(versions, timezone):
        midnights = [start_ms(add_days(first_day(year), number), timezone) for number in range(FIRST_DAYS + 1)]
        its = _reaching_into(versions, midnights[0], midnights[-1])
        if _most_days(its) < DAYS_WORTH_SHOWING:
            continue
        in_time = [row for each in its for row in _known_at(offers_close(year), each, midnights[-1])]
        standing = [row for each in its for row in outages_by(max(map(_time_of, each)), each)]
        daily_mw, daily_mw_now = _daily_mw(in_time, midnights), _daily_mw(standing, midnights)
        days, days_now = sum(map(bool, daily_mw)), sum(map(bool, daily_mw_now))
        if max(days, days_now) >= DAYS_WORTH_SHOWING:
            yield {
                "planning_year": year,
                "days": days,
                "precluded_mw": precluded_mw(daily_mw),
                "has_late": days_now > days or precluded_mw(daily_mw_now) > precluded_mw(daily_mw),
                "has_undated": any(row["approved_at"] is None for row in in_time),
            }


def offerable_share(found: LongOutage, icap_mw: float, period: PlanningPeriod, notes: Notes) -> float:
    """Returns the fraction of ICAP that may be offered: 1 - precluded MW / ICAP.

    A season always gets 1, because a seasonal year has a limit of 31 days instead of this rule.
    """
    name, out = "Precluded by long outages", f"out on {found['days']} of the first {FIRST_DAYS} days"
    if period.is_seasonal:
        if period.season == "summer" and found["precluded_mw"]:
            notes.step(name, f"none: it is {out}, but the rule is not applied to seasons", 0.0, "MW", SOURCE)
        return 1.0
    how = "the 90th largest day's outage MW" if found["precluded_mw"] else f"none, as it takes {PRECLUDING_DAYS} days"
    late = "; what was approved after offers closed is disregarded" if found["has_late"] else ""
    mw = notes.step(name, f"{how}: it is {out}{late}", min(found["precluded_mw"], icap_mw), "MW", SOURCE)
    if not mw:
        return 1.0
    message = f"Outages keep {shown(mw)} MW out on {PRECLUDING_DAYS} or more of the year's first {FIRST_DAYS} days"
    message += ", so that cannot be offered."
    if WRONG_UNIT_FACTOR * icap_mw < found["precluded_mw"] < math.inf:
        message += " They are far above its ICAP; are they in MW?"
    notes.doubt(message)
    if found["has_undated"]:
        notes.assumptions.append("An outage with no approved_at is taken as approved before offers closed.")
    formula = f"1 - precluded / ICAP = 1 - {shown(mw)} / {shown(icap_mw)}"
    return notes.step("Share that may be offered", formula, 1 - mw / icap_mw, "fraction", SOURCE)


def _years_reached(versions: Sequence[Outage], timezone: str) -> range:
    spans = [(row["start"], row["end"]) for row in versions if not row["deleted"]]
    if sum(end - start + 2 * DAY_MS for start, end in spans) < DAYS_WORTH_SHOWING * DAY_MS:
        return range(0)
    first, last = min(spans)[0], max(end for _, end in spans)
    return range(planning_year_of(day_at(first, timezone)), planning_year_of(day_at(last, timezone)) + 1)


def _reaching_into(versions: Sequence[Outage], start: int, end: int) -> list[list[Outage]]:
    """Returns all the versions of each outage that has a version overlapping this span."""
    found: dict[str | int, list[Outage]] = {
        outage_id(row): [] for row in versions if row["start"] < end and row["end"] > start
    }
    for row in versions:
        if outage_id(row) in found:
            found[outage_id(row)].append(row)
    return list(found.values())


def _most_days(outages: Sequence[Sequence[Outage]]) -> int:
    """Returns a quick upper bound on the number of days that these outages touch."""
    return sum(max(row["end"] - row["start"] for row in each) // DAY_MS + 2 for each in outages)


def _time_of(row: Outage) -> int:
    return row["approved_at"] or row["logged_at"] or 0


def _known_at(close: int, versions: Sequence[Outage], days_end: int) -> list[Outage]:
    """Returns the version of an outage that was known when offers closed, if there was one.

    An outage that was first logged after the 120 days is treated as history (see `outages_by`). A catastrophic outage
    is never known before it starts.
    """
    known = outages_by(close, versions, is_history=min(map(_time_of, versions)) >= days_end)
    return [row for row in known if row["treatment"] != "catastrophic" or row["start"] <= close]


def _daily_mw(outages: list[Outage], midnights: Sequence[int]) -> list[float]:
    outages = one_segment_at_a_time(outages)
    return [
        outage_mw([row for row in outages if row["start"] < end and row["end"] > start], start, end)
        for start, end in pairwise(midnights)
    ]
