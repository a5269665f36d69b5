"""One planning year's calls on a load-modifying resource, judged by the rule alone."""

import pytest

from firmwatt.events import topics
from firmwatt.events.sizes import MAX_EVENT_BYTES, MAX_TEXT
from firmwatt.events.wire import Wire
from firmwatt.rules.calendar import HOUR_MS, MISO_TIME, midnight
from firmwatt.rules.market.calls.delivery import Reading
from firmwatt.rules.market.calls.performance import is_untested, judge_year
from firmwatt.rules.registration import History, Registration

GENERATOR = {"type": "thermal", "behind_meter": True}
EMPTY = dict.fromkeys(("instructed_at", "self_scheduled_mw", "rsg_rate", "planning_year"))


def at(hour):
    """Hours from the start of planning year 2021."""
    return round((midnight("2021-06-01", MISO_TIME) + hour) * HOUR_MS)


def call(hour=14, event="E1", **cells):
    usual = {"target_mw": 10.0, "lmp": 100.0, "baseline_mw": 50.0, "excused": False, "edr_penalised": False}
    return {"event": event, "interval_start": at(hour), **EMPTY, **usual, **cells}


def judged(calls, mw=44.0, history=None, **registered):
    """By default 10 MW of demand, which delivers 6."""
    reading = mw if isinstance(mw, Reading | None) else Reading(mw)
    readings = {each["interval_start"]: reading for each in calls if reading}
    rows = [{"type": "demand", "rmax_mw": 10.0, **registered}] if history is None else history
    return judge_year("DR", 2021, calls, History(rows), readings, MISO_TIME)


def column(year, name):
    return [hour[name] for event in year["events"] for hour in event["hours"]]


@pytest.mark.parametrize(
    ("registered", "cells", "mw", "delivered", "shortfall"),
    [
        ({}, {}, 44, 6, 4),
        ({}, {}, 35, 15, 0),
        ({}, {}, 40.01, 9.99, 0.01),
        ({}, {"baseline_mw": 0.3, "target_mw": 0.2}, 0.1, 0.2, 0),
        ({}, {}, 53, -3, 13),
        ({}, {"baseline_mw": 900}, 894, 6, 4),
        ({}, {"self_scheduled_mw": 3}, 44, 9, 1),
        ({"firm_service_mw": 41}, {"baseline_mw": None}, 44, None, 3),
        ({"firm_service_mw": 45}, {}, 44, 6, 0),
        ({"firm_service_mw": 0}, {"self_scheduled_mw": 3, "target_mw": 0}, 2, 48, 2),
        (GENERATOR, {"baseline_mw": None}, 7, 7, 3),
        (GENERATOR, {"baseline_mw": 2}, 7, 5, 5),
        (GENERATOR, {"baseline_mw": 2, "self_scheduled_mw": 2}, 7, 7, 3),
        (GENERATOR, {"baseline_mw": None, "self_scheduled_mw": 3}, 7, 7, 3),
        ({**GENERATOR, "firm_service_mw": 1}, {"baseline_mw": None}, 10, 10, 0),
    ],
)
def test_the_shortfall_is_what_was_not_delivered(registered, cells, mw, delivered, shortfall):
    year = judged([call(**cells)], mw, **registered)
    assert (column(year, "delivered_mw"), column(year, "shortfall_mw")) == ([delivered], [shortfall])
    assert (year["shortfall_mwh"], year["events"][0]["failed"]) == (shortfall, shortfall > 0)


@pytest.mark.parametrize(
    ("registered", "cells", "penalty"),
    [
        ({}, {"rsg_rate": 5}, 4 * 105),
        ({"untested": True}, {"rsg_rate": 5}, 4 * 305),
        ({"test_mw": 4.9, "test_adjustment_mw": 5}, {}, 4 * 300),
        ({"untested": True, "penalty_waived": True}, {}, 4 * 100),
        ({}, {"lmp": -30, "rsg_rate": 5}, 4 * 5),
        ({}, {"target_mw": 2, "rsg_rate": 5}, 0),
        ({}, {"target_mw": 6.5, "lmp": 10.01}, 5.01),
    ],
)
def test_the_penalty_is_the_shortfall_at_the_lmp_and_the_rsg_rate(registered, cells, penalty):
    assert judged([call(**cells)], **registered)["penalty"] == penalty


def test_only_demand_is_untested_and_a_test_of_half_is_enough():
    assert not is_untested(Registration("demand", 10, test_mw=5))
    assert not is_untested(Registration("demand", 10))
    assert not is_untested(Registration("thermal", 10, behind_meter=True, untested=True))
    assert is_untested(Registration("demand", 10, test_mw=0))


@pytest.mark.parametrize(
    ("registered", "cells", "mw", "why"),
    [
        ({}, {}, None, "no reading"),
        ({}, {}, Reading(44, minutes=55), "part of the hour"),
        ({}, {"baseline_mw": None}, 44, "needs a baseline_mw"),
        ({}, {}, 44_000, "kW"),
        ({}, {"baseline_mw": 50_000}, 44, "kW"),
        ({}, {"baseline_mw": 50_000}, 44_000, "kW"),
        ({}, {"target_mw": 10_000}, 44, "kW"),
        ({}, {}, -44, "sign"),
        ({"firm_service_mw": 1}, {}, 400, "kW"),
        ({"firm_service_mw": 40_000}, {}, 44, "kW"),
        (GENERATOR, {"baseline_mw": None}, 7000, "kW"),
        (GENERATOR, {"baseline_mw": None}, -7, "below -0.5"),
        (GENERATOR, {}, 7, "the site's load"),
        ({"type": "thermal"}, {}, 7, "no LMR"),
        ({"type": "efficiency", "behind_meter": True}, {}, 7, "no LMR"),
        ({"retired": "2021-06-01"}, {}, 44, "not in service"),
        ({"history": []}, {}, 44, "not in resources"),
    ],
)
def test_an_hour_that_cannot_be_measured_is_neither_a_shortfall_nor_a_pass(registered, cells, mw, why):
    year = judged([call(**cells)], mw, **registered)
    assert (year["unmeasured_hours"], year["penalty"], year["first_failure_at"]) == (1, 0, None)
    assert column(year, "shortfall_mw") == [None]
    assert why in column(year, "unmeasured")[0] and why in year["notes"][0]


def test_it_must_respond_from_the_end_of_its_notice_for_its_duration():
    calls = [call(14, instructed_at=at(13)), *map(call, range(15, 20))]
    year = judged(calls, notice_hours=2, duration_hours=4.5)
    assert column(year, "penalty") == [0, 400, 400, 400, 400, 0]
    assert "notice" in column(year, "exempt")[0] and "duration" in column(year, "exempt")[-1]
    assert (year["shortfall_mwh"], year["notes"]) == (16, [])


def test_an_hour_that_gives_no_time_was_told_with_the_one_before():
    year = judged([call(13), call(14, instructed_at=at(13.5)), call(15), call(16)], notice_hours=2)
    assert column(year, "penalty") == [400, 0, 0, 400]


def test_a_call_beyond_those_registered_is_neither_failed_nor_unmeasured():
    calls = [call(14, "Z"), call(62, "A")]
    assert [each["failed"] for each in judged(calls, max_calls=1)["events"]] == [True, False]
    assert [each["unmeasured_hours"] for each in judged(calls, None, max_calls=1)["events"]] == [1, 0]


def test_an_hour_with_no_target_is_not_judged():
    year = judged([call(target_mw=0)], 53)
    assert (column(year, "exempt"), year["first_failure_at"]) == (["its target is 0"], None)


def test_a_shortfall_penalised_as_emergency_demand_response_is_a_failure_with_no_penalty():
    year = judged([call(edr_penalised=True)])
    assert (year["penalty"], year["shortfall_mwh"], year["first_failure_at"]) == (0, 4, at(14))


@pytest.mark.parametrize(
    ("hours", "excused", "first", "second"),
    [
        ([14, 39], [], 14, 39),
        ([14, 38], [], 14, None),
        ([14, 26, 40], [], 14, 40),
        ([14, 39], [39], 14, None),
        ([14, 39, 70], [14], 39, 70),
    ],
)
def test_a_second_unexcused_failure_24_hours_after_the_first_ends_its_payments(hours, excused, first, second):
    year = judged([call(hour, f"E{hour}", excused=hour in excused) for hour in reversed(hours)])
    assert (year["first_failure_at"], year["payments_end_at"]) == (at(first), second and at(second))
    assert year["penalty"] == 400 * len(hours)


@pytest.mark.parametrize(
    ("calls", "mw", "registered", "note"),
    [
        ([call()], 44, {"notice_hours": 2}, "In 2021-06-01 HE 15, no instructed_at"),
        ([call(14), call(15, instructed_at=at(13))], 44, {"notice_hours": 2}, "In 2021-06-01 HE 15, no instructed_at"),
        ([call(instructed_at=at(18))], 44, {}, "time zone"),
        ([call(14), call(38)], 44, {"duration_hours": 1}, "In 2021-06-02 HE 15, an event resumes"),
        ([call(14, planning_year=2020), call(15, planning_year=2020)], 44, {}, "In 2 hours, the first being"),
        ([call(target_mw=12)], 44, {}, "target_mw is above its RMax"),
        ([call(self_scheduled_mw=12)], 44, {}, "self_scheduled_mw is above its RMax"),
        ([call()], 53, {}, "worse than its baseline"),
        ([call()], 53, {"firm_service_mw": 40}, "above its firm service level"),
        ([call(excused=True)], 44, {}, "the penalty stands"),
    ],
)
def test_what_is_assumed_or_looks_wrong_is_said_once(calls, mw, registered, note):
    (said,) = judged(calls, mw, **registered)["notes"]
    assert note in said


def test_each_hour_is_judged_on_the_registration_of_its_day():
    before = {"type": "demand", "rmax_mw": 10, "participant": "ACME", "untested": True}
    after = {"type": "demand", "rmax_mw": 10, "participant": "BOLT", "effective_from": "2021-06-02"}
    year = judged([call(23), call(24)], history=[before, after])
    assert (column(year, "multiplier"), year["participant"]) == ([3, 1], "BOLT")
    assert "changes between calls" in year["notes"][0]


def test_a_call_in_every_hour_of_the_year_still_fits_in_one_event():
    calls = [call(hour, f"{hour:0{MAX_TEXT}}", edr_penalised=True) for hour in range(8760)]
    year = judged(calls, 44_000)
    assert len(Wire().encode(*topics.CALLS_JUDGED.event(year))) < MAX_EVENT_BYTES
    assert (year["unmeasured_hours"], len(year["events"])) == (8760, 2000)
    assert "The totals cover them all" in year["notes"][-1]
