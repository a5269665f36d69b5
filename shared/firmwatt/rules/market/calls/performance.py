"""How a load-modifying resource (LMR) answered its calls, and what a shortfall costs (BPM 4.2.7, 6.4).

A *call* is one resource's rows of one event. Times are milliseconds since 1970.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from firmwatt.records import CallsJudged, JudgedCall, JudgedHour, LmrCall
from firmwatt.rules.calendar import HOUR_MS, day_of
from firmwatt.rules.market.amounts import EPSILON_MW, to_cents
from firmwatt.rules.market.calls.delivery import Delivery, Reading, firm_service_level_mw, is_lmr, measure
from firmwatt.rules.market.calls.notes import HourOnRecord, notes_on
from firmwatt.rules.registration import History, Registration

LEAST_TESTED_SHARE = 0.5
UNTESTED_MULTIPLIER = 3
SEPARATION_MS = 24 * HOUR_MS  # the least time between two failures that count separately
MAX_LISTED = 2000  # calls, and hours, so that a year's result fits in one event
ALREADY_PENALISED = "it is already penalised as emergency demand response"


class CalledHour(NamedTuple):
    """One called hour, with its meter reading.

    `row` is the registration in effect if the resource is an LMR in service. Otherwise `why_not` gives the reason.
    """

    call: LmrCall
    reading: Reading | None
    row: Registration | None
    why_not: str | None = None


def is_untested(row: Registration) -> bool:
    """Returns whether a demand resource is flagged untested, or tested at under half its RMax (BPM 4.2.9.8)."""
    failed_test = row.test_mw is not None and row.test_mw < LEAST_TESTED_SHARE * row.rmax_mw - EPSILON_MW
    return row.type == "demand" and (row.untested or failed_test)


def lmp_multiplier(row: Registration) -> int:
    """Returns the penalty's multiple of LMP: 3 for untested demand with no regulatory waiver, else 1 (BPM 4.2.9)."""
    return UNTESTED_MULTIPLIER if is_untested(row) and not row.penalty_waived else 1


def hourly_penalty(shortfall_mw: float, lmp: float, rsg_rate: float = 0.0, multiplier: int = 1) -> float:
    """Returns one hour's penalty in dollars, from prices in $/MWh (BPM 6.4).

    A negative LMP counts as 0, and over-delivery earns nothing.
    """
    return to_cents(max(0.0, shortfall_mw) * (multiplier * max(0.0, lmp) + rsg_rate))


def judge_year(
    resource: str,
    planning_year: int,
    rows: Iterable[LmrCall],
    history: History,
    readings: Mapping[int, Reading],
    timezone: str,
) -> CallsJudged:
    """Returns a resource's shortfalls, penalties and failures in one planning year.

    `rows` are that year's called hours: at least one, in any order. `readings` are keyed by the start of their hour.
    """
    hours = [_called_hour(each, history, readings, timezone) for each in sorted(rows, key=itemgetter("interval_start"))]
    events: dict[str, list[CalledHour]] = {}
    for hour in hours:
        events.setdefault(hour.call["event"], []).append(hour)
    calls = [_judge_call(its_hours, number) for number, its_hours in enumerate(events.values(), 1)]
    first_failure_at, payments_end_at = _failures(calls)

    judged = {hour["interval_start"]: hour for call in calls for hour in call["hours"]}
    on_record = [HourOnRecord(hour.call, hour.row, judged[hour.call["interval_start"]]) for hour in hours]
    notes = notes_on(on_record, planning_year, timezone)
    if len(hours) > MAX_LISTED:
        notes.append(f"At most {MAX_LISTED:,} calls and {MAX_LISTED:,} hours are listed. The totals cover them all.")
    latest = history.latest_on(day_of(hours[-1].call["interval_start"] // HOUR_MS, timezone))
    return {
        "resource": resource,
        "planning_year": planning_year,
        "participant": latest.participant if latest else None,
        "zone": latest.zone if latest else None,
        "lba": latest.lba if latest else None,
        "penalty": to_cents(math.fsum(call["penalty"] for call in calls)),
        "shortfall_mwh": _total_mwh(call["shortfall_mwh"] for call in calls),
        "unmeasured_hours": sum(call["unmeasured_hours"] for call in calls),
        "events": list(_listed(calls)),
        "first_failure_at": first_failure_at,
        "payments_end_at": payments_end_at,
        "notes": notes,
    }


def _called_hour(call: LmrCall, history: History, readings: Mapping[int, Reading], timezone: str) -> CalledHour:
    reading, day = readings.get(call["interval_start"]), day_of(call["interval_start"] // HOUR_MS, timezone)
    row = history.latest_on(day)
    if row is None:
        return CalledHour(call, reading, None, "it is not in resources, so its meter may be load or output")
    if not row.serves_on(day):
        return CalledHour(call, reading, None, "it is not in service, by its dates in resources")
    if not is_lmr(row):
        return CalledHour(call, reading, None, "it is no LMR, being neither demand nor a generator with behind_meter")
    return CalledHour(call, reading, row)


def _judge_call(hours: Sequence[CalledHour], number: int) -> JudgedCall:
    """Returns the result of one call. `number` is the call's position in the year, counting from 1."""
    judged = [_judge_hour(hour, limit) for hour, limit in zip(hours, _limits_passed(hours, number), strict=True)]
    return {
        "event": hours[0].call["event"],
        "start": judged[0]["interval_start"],
        "end": judged[-1]["interval_start"] + HOUR_MS,
        "shortfall_mwh": _total_mwh(hour["shortfall_mw"] or 0.0 for hour in judged),
        "penalty": to_cents(math.fsum(hour["penalty"] for hour in judged)),
        "failed": any(hour["shortfall_mw"] and not hour["excused"] for hour in judged),
        "unmeasured_hours": sum(hour["unmeasured"] is not None for hour in judged),
        "hours": judged,
    }


def _limits_passed(hours: Sequence[CalledHour], number: int) -> Iterator[str | None]:
    """Yields, for each hour of a call, why the resource need not respond, or None if it must (BPM 6.4.1, 6.4.2).

    Duration is counted over consecutive hours in which it must respond. An hour with no `instructed_at` takes that of
    the hour before.
    """
    instructed_at: int | None = None
    run_start = run_end = 0
    for call, _, row, _ in hours:
        start, instructed_at = call["interval_start"], call["instructed_at"] or instructed_at
        if row is None:
            yield None
        elif row.max_calls is not None and number > row.max_calls:
            yield "the call is beyond its registered calls"
        elif instructed_at is not None and start - instructed_at < round((row.notice_hours or 0.0) * HOUR_MS):
            yield "it had less than its registered notice"
        elif not call["target_mw"] and firm_service_level_mw(row) is None:
            yield "its target is 0"
        else:
            run_start, run_end = run_start if start == run_end else start, start + HOUR_MS
            is_beyond = row.duration_hours is not None and run_end - run_start > row.duration_hours * HOUR_MS
            yield "the hour is beyond its registered duration" if is_beyond else None


def _judge_hour(hour: CalledHour, limit_passed: str | None) -> JudgedHour:
    """Returns one hour's shortfall and penalty.

    A shortfall already penalised as emergency demand response has no penalty, but still counts (BPM 4.2.7.1.2).
    """
    call, row = hour.call, hour.row
    delivery = measure(call, row, hour.reading) if row else Delivery(unmeasured=hour.why_not)
    if limit_passed:
        delivery = Delivery(delivery.delivered_mw, shortfall_mw=0.0)
    exempt = limit_passed or (ALREADY_PENALISED if call["edr_penalised"] else None)
    rsg_rate, multiplier = call["rsg_rate"] or 0.0, lmp_multiplier(row) if row else 1
    return {
        "interval_start": call["interval_start"],
        "target_mw": call["target_mw"],
        "delivered_mw": delivery.delivered_mw,
        "shortfall_mw": delivery.shortfall_mw,
        "lmp": call["lmp"],
        "rsg_rate": rsg_rate,
        "multiplier": multiplier,
        "penalty": 0.0 if exempt else hourly_penalty(delivery.shortfall_mw or 0.0, call["lmp"], rsg_rate, multiplier),
        "excused": call["excused"],
        "exempt": exempt,
        "unmeasured": delivery.unmeasured,
    }


def _failures(calls: Sequence[JudgedCall]) -> tuple[int | None, int | None]:
    """Returns the start times of the first and second failures (BPM 6.4).

    A second failure counts only if it starts at least 24 hours after an earlier failure ended.
    """
    failures = [call for call in calls if call["failed"]]
    if not failures:
        return None, None
    earliest = min(call["end"] for call in failures) + SEPARATION_MS
    return failures[0]["start"], next((call["start"] for call in failures if call["start"] >= earliest), None)


def _total_mwh(amounts_mwh: Iterable[float]) -> float:
    return round(math.fsum(amounts_mwh), 9)


def _listed(calls: Sequence[JudgedCall]) -> Iterator[JudgedCall]:
    """Yields the calls to list in the result, cut to MAX_LISTED calls and MAX_LISTED hours in all."""
    room = MAX_LISTED
    for call in calls[:MAX_LISTED]:
        hours = call["hours"][:room]
        room -= len(hours)
        yield {**call, "hours": hours}
