"""What was assumed in judging a year's calls on a load-modifying resource, and what looks wrong in them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from firmwatt.records import JudgedHour, LmrCall
from firmwatt.rules.calendar import HOUR_MS, hour_name
from firmwatt.rules.market.amounts import EPSILON_MW
from firmwatt.rules.market.calls.delivery import firm_service_level_mw
from firmwatt.rules.registration import Registration


class HourOnRecord(NamedTuple):
    """A called hour and its result. `row` is None unless the resource is an LMR in service."""

    call: LmrCall
    row: Registration | None
    judged: JudgedHour


def notes_on(hours: Sequence[HourOnRecord], planning_year: int, timezone: str) -> list[str]:
    """Returns notes on a year's called hours, which must be in time order.

    Each note appears once, with the number of hours that it applies to and the first of them.
    """
    instructed: set[str] = set()  # the events that have had an instructed_at so far
    after_a_break = _after_a_break(hours)
    starts: dict[str, list[int]] = {}
    for hour in hours:
        if hour.call["instructed_at"] is not None:
            instructed.add(hour.call["event"])
        remarks = [*_about_the_row(hour.call, planning_year), *_about_the_result(hour)]
        if hour.row and hour.row.notice_hours and hour.call["event"] not in instructed:
            remarks.append("no instructed_at is given, so it is taken to have had its notice")
        if hour.call["interval_start"] in after_a_break:
            remarks.append("an event resumes after a break, so it is the same call and its duration starts again")
        for remark in remarks:
            starts.setdefault(remark, []).append(hour.call["interval_start"])
    notes = [_sentence(remark, its_starts, timezone) for remark, its_starts in starts.items()]
    if len({(hour.row.participant, hour.row.zone, hour.row.lba) for hour in hours if hour.row}) > 1:
        notes.append("Its participant, zone or LBA changes between calls. All are put down to those at the latest.")
    return notes


def _about_the_row(call: LmrCall, planning_year: int) -> Iterator[str]:
    if call["planning_year"] not in (None, planning_year):
        yield f"the row names another planning year, but its time puts it in {planning_year}"
    if call["instructed_at"] is not None and call["instructed_at"] > call["interval_start"]:
        yield "instructed_at is after the hour began; is its time zone right?"


def _about_the_result(hour: HourOnRecord) -> Iterator[str]:
    call, row, judged = hour
    if judged["unmeasured"]:
        yield f"it is unmeasured, as {judged['unmeasured']}"
    if row is None or judged["shortfall_mw"] is None:
        return
    if firm_service_level_mw(row) is None:
        if call["target_mw"] > row.rmax_mw + EPSILON_MW:
            yield "target_mw is above its RMax, and is used as given"
        if (call["self_scheduled_mw"] or 0.0) > row.rmax_mw + EPSILON_MW:
            yield "self_scheduled_mw is above its RMax, and is used as given; is it in kW?"
        if judged["shortfall_mw"] > call["target_mw"] + EPSILON_MW:
            yield "it did worse than its baseline, so its shortfall is above its target"
    elif judged["shortfall_mw"] > row.rmax_mw + EPSILON_MW:
        yield "its load is more than its RMax above its firm service level, and all of that is shortfall"
    if judged["penalty"] and call["excused"]:
        yield "its shortfall is excused, so it is no failure, but the penalty stands"


def _after_a_break(hours: Sequence[HourOnRecord]) -> set[int]:
    """Returns the start of each hour that does not directly follow the previous hour of its event."""
    in_order = sorted((hour.call["event"], hour.call["interval_start"]) for hour in hours)
    return {
        start for (last, before), (event, start) in pairwise(in_order) if event == last and start > before + HOUR_MS
    }


def _sentence(remark: str, starts: Sequence[int], timezone: str) -> str:
    first = hour_name(starts[0] // HOUR_MS, timezone)
    when = first if len(starts) == 1 else f"{len(starts):,} hours, the first being {first}"
    return f"In {when}, {remark}{'' if remark.endswith('?') else '.'}"
