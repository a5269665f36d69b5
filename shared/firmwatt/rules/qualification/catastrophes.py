"""Catastrophic outages, and whether the unit's ZRCs were replaced in time (BPM Appendix I)."""

import calendar
from collections.abc import Iterable, Iterator, Sequence
from math import fsum

from firmwatt.records import Commitment, Outage, OutageRateCalculated, ZrcEntry
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, add_days, local_time, month_of, planning_year_of
from firmwatt.rules.must_offer import EPSILON_MW, in_force
from firmwatt.rules.qualification.notes import Notes, day_at, start_ms
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import shown

SOURCE = "BPM Appendix I"
LEAST_MONTHS, NOTICE_DAYS = 6, 75
ENTRIES_NAMED = 20


def outage_name(start: int, timezone: str) -> str:
    return f"Catastrophic outage of {day_at(start, timezone)}"


def is_recognised(outage: Outage, icap_mw: float, timezone: str, notes: Notes) -> bool:
    """Returns whether an outage that is marked catastrophic meets the conditions. If not, the notes say why."""
    if why := _why_not(outage, icap_mw, timezone):
        disregard_outage(outage, why, timezone, notes)
    return not why


def disregard_outage(outage: Outage, why: str, timezone: str, notes: Notes) -> None:
    hours = (outage["end"] - outage["start"]) / HOUR_MS
    notes.disregard(outage_name(outage["start"], timezone), why, hours, "hours", SOURCE)


def first_month_back(end: int, timezone: str) -> int:
    """Returns the first whole month after an outage that ends at `end`."""
    return month_of((end - 1) // HOUR_MS, timezone) + 1


def rate_since(rate: OutageRateCalculated, gads_since: int | None) -> OutageRateCalculated:
    """Returns the outage rate with its XEFORd taken from the restart of GADS history at `gads_since`.

    If `gads_since` is None, or there is no such restart, the rate is returned as it is.
    """
    restart = next((each for each in rate["restarts"] if each["gads_since"] == gads_since), None)
    if restart is None:
        return rate
    return {
        **rate,
        "basis": restart["basis"],
        "xeford": restart["xeford"],
        "reason": restart["reason"],
        "steps": restart["steps"],
        "events": [each for each in rate["events"] if restart["totals"] and each["end"] > restart["gads_since"]],
        "totals": restart["totals"],
        "findings": restart["findings"],
        "awaits": restart["awaits"],
    }


def was_replaced(
    outage: tuple[int, int],
    period: PlanningPeriod,
    commitments: Iterable[Commitment],
    replacements: Iterable[ZrcEntry],
    timezone: str,
    notes: Notes,
) -> bool:
    """Returns whether a unit's committed ZRCs were replaced in time after a catastrophic outage.

    Entries made within 75 days must cover all the ZRCs that were committed when the outage began. They must do so from
    that deadline until the unit returns or `period` ends. `period` is the one in which the outage began.
    """
    (start, end), last_day = outage, _last_day_for_notice(outage[0], timezone)
    deadline, until = start_ms(add_days(last_day, 1), timezone), min(end, period.hours(timezone).stop * HOUR_MS)
    committed = fsum(row["zrc"] for row in commitments if start in range(*in_force(row, timezone)))
    entries = [row for row in replacements if _overlaps(_span(row, timezone), start, until)]
    in_time = [row for row in entries if row["time"] < deadline]
    replaced = min(_replaced_zrc(in_time, min(deadline, until - 1), until, timezone))
    is_replaced = committed > 0 and replaced >= committed - EPSILON_MW

    name = outage_name(start, timezone)
    found = f"{shown(replaced)} of its {shown(committed)} committed ZRCs were replaced by {last_day}"
    if not committed:
        found = "commitments has no ZRCs of it to replace on that day"
    if late := [row for row in entries if row["time"] >= deadline]:
        found += f" (too late: {_named(late)})"
    outcome = "GADS up to its return is dropped" if is_replaced else "GADS counts as reported"
    notes.step(name, f"{found}, so {outcome}", replaced, "MW", SOURCE)
    if is_replaced:
        notes.assumptions.append(f"{name}: it relies on the ledger accepting these zrc_entries: {_named(in_time)}.")
    elif entries:
        notes.doubt(f"{name} does not count as replaced, as {found}.")
    return is_replaced


def _why_not(outage: Outage, icap_mw: float, timezone: str) -> str | None:
    last_day = _last_day_for_notice(outage["start"], timezone)
    if outage["planned"]:
        return "it is planned, and must be forced"
    if outage["mw"] is not None and outage["mw"] < icap_mw - EPSILON_MW:
        return f"it takes {shown(outage['mw'])} of {shown(icap_mw)} MW, and must take all"
    if outage["end"] < _months_later(outage["start"], LEAST_MONTHS, timezone):
        return f"it lasts {(outage['end'] - outage['start']) // DAY_MS} days, under {LEAST_MONTHS} months"
    if outage["notified"] is None:
        return f"its notified is empty, and notice was due by {last_day}"
    notified = day_at(outage["notified"], timezone)
    if notified < day_at(outage["start"], timezone):
        return f"it was notified on {notified}, before it began"
    return f"it was notified on {notified}, and notice was due by {last_day}" if notified > last_day else None


def _last_day_for_notice(start: int, timezone: str) -> str:
    return add_days(day_at(start, timezone), NOTICE_DAYS)


def _months_later(ms: int, months: int, timezone: str) -> int:
    time = local_time(ms, timezone)
    year, month = divmod(time.year * 12 + time.month - 1 + months, 12)
    day = min(time.day, calendar.monthrange(year, month + 1)[1])
    return round(time.replace(year=year, month=month + 1, day=day).timestamp() * 1000)


def _span(entry: ZrcEntry, timezone: str) -> tuple[int, int]:
    """Returns when a replacement is in force. One that names no planning year belongs to the year of its start."""
    start = entry["start"] or entry["time"]
    hours = PlanningPeriod(entry["planning_year"] or planning_year_of(day_at(start, timezone)), entry["season"]).hours(
        timezone
    )
    return max(start, hours.start * HOUR_MS), min(entry["end"] or hours.stop * HOUR_MS, hours.stop * HOUR_MS)


def _overlaps(span: tuple[int, int], start: int, end: int) -> bool:
    return max(span[0], start) < min(span[1], end)


def _replaced_zrc(entries: Sequence[ZrcEntry], start: int, end: int, timezone: str) -> Iterator[float]:
    """Yields the total ZRCs replaced at `start`, and at each later time before `end` when an entry expires."""
    spans = [(range(*_span(row, timezone)), row["zrc"]) for row in entries]
    for moment in (start, *(span.stop for span, _ in spans if start < span.stop < end)):
        yield fsum(zrc for span, zrc in spans if moment in span)


def _named(entries: Sequence[ZrcEntry]) -> str:
    names = sorted(row["entry"] for row in entries)
    listed = ", ".join(names[:ENTRIES_NAMED])
    return f"{listed} and others" if len(names) > ENTRIES_NAMED else listed
