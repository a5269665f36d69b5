"""Calls on load-modifying resources, from the tables to their results."""

import random

import pytest

from firmwatt.events import input_tables, topics
from firmwatt.runtime.memory import InMemory
from firmwatt.runtime.processor import Processor
from firmwatt.settings import Settings
from firmwatt.stages.state import State
from firmwatt.tables.review import review
from firmwatt_engine.pipeline import INGESTION, OUTPUT
from firmwatt_resource_performance import calls as held_calls
from tests.support.folders import events

RESOURCES = """
    resource,type,rmax_mw,participant,zone,lba,behind_meter,untested
    DR,demand,10,ACME,Z1,NSP,,yes
    BTMG1,thermal,10,BOLT,Z2,WEC,yes,
"""
CALLS = "resource,event,interval_start,target_mw,lmp,baseline_mw,rsg_rate,deleted\n"
METER = "resource,interval_start,mw,interval_minutes,deleted\n"


def call(start, event="E1", deleted=""):
    return events("lmr_calls", f"{CALLS}DR,{event},{start},10,100,500,5,{deleted}\n")


def reading(start, mw, minutes=60, deleted="", resource="DR"):
    return events("meter", f"{METER}{resource},{start},{mw},{minutes},{deleted}\n")


def started(*given):
    system = InMemory([INGESTION, OUTPUT], Settings())
    system.feed([event for each in given for event in each])
    return system


def results(system):
    return [topics.CALLS_JUDGED.as_json(each, "Etc/GMT+5") for each in system.results(topics.CALLS_JUDGED)]


def judged(published):
    return [record for topic, record in published if topic is topics.CALLS_JUDGED]


@pytest.fixture
def system():
    """DR is called for one hour, and has no reading yet."""
    return started(events("resources", RESOURCES), call("2021-07-14 15:00"))


def test_demand_is_judged_on_its_load_and_a_generator_on_its_output():
    calls = """
        resource,event,date,hour_ending,target_mw,lmp,baseline_mw,rsg_rate
        DR,E1,2021-07-14,19,10,100,500,5
        DR,E1,2021-07-14,20,10,200,500,5
        BTMG1,E1,2021-07-14,19,10,100,,
        DR,E2,2021-07-20,16,10,50,500,
    """
    meter = "date,hour_ending,DR,BTMG1\n2021-07-14,19,494,7.5\n2021-07-14,20,489,\n2021-07-20,16,491,\n"
    given = [*events("resources", RESOURCES), *events("lmr_calls", calls), *events("meter", meter)]
    system = started(given)
    generator, demand = results(system)
    assert (demand["participant"], demand["zone"], demand["lba"]) == ("ACME", "Z1", "NSP")
    assert [(each["event"], each["penalty"]) for each in demand["events"]] == [("E1", 4 * 305), ("E2", 150)]
    assert (demand["penalty"], demand["shortfall_mwh"], demand["notes"]) == (1370, 5, [])
    assert (demand["first_failure_at"][:16], demand["payments_end_at"][:16]) == ("2021-07-14T18:00", "2021-07-20T15:00")
    assert (generator["penalty"], generator["payments_end_at"]) == (250, None)
    assert system.results(topics.SET_ASIDE) == []
    assert review(given, Settings(prm=0.08), ()) == []


def test_a_late_corrected_or_deleted_reading_changes_the_result(system):
    assert results(system)[0]["unmeasured_hours"] == 1
    (late,) = judged(system.feed(reading("2021-07-14 15:00", 494)))
    (corrected,) = judged(system.feed(reading("2021-07-14 15:00", 490)))
    (deleted,) = judged(system.feed(reading("2021-07-14 15:00", 490, deleted="yes")))
    found = [(each["penalty"], each["unmeasured_hours"]) for each in (late, corrected, deleted)]
    assert found == [(1220, 0), (0, 0), (0, 1)]


def test_an_hour_is_measured_when_its_last_reading_comes_even_if_its_mean_stays(system):
    for minute in (0, 15, 45):
        system.feed(reading(f"2021-07-14 15:{minute:02}", 494, 15))
    assert "only part of the hour" in results(system)[0]["notes"][0]
    (whole,) = judged(system.feed(reading("2021-07-14 15:30", 494, 15)))
    assert (whole["penalty"], whole["unmeasured_hours"]) == (1220, 0)


def test_a_call_before_its_resource_is_registered_is_judged_once_it_is():
    system = started(call("2021-07-14 15:00"), reading("2021-07-14 15:00", 494))
    assert "not in resources" in results(system)[0]["notes"][0]
    assert judged(system.feed(events("resources", RESOURCES)))[0]["penalty"] == 1220


def test_one_utc_day_may_hold_calls_of_two_planning_years_and_each_is_withdrawn_with_its_last():
    system = started(call("2021-05-31 23:00"), call("2021-06-01 00:00"))
    assert [each["planning_year"] for each in results(system)] == [2020, 2021]
    (gone,) = judged(system.feed(call("2021-05-31 23:00", deleted="yes")))
    assert (gone["planning_year"], gone["withdrawn"], len(results(system))) == (2020, True, 1)


def test_a_rebuild_withdraws_the_result_of_a_call_that_was_deleted_meanwhile(system):
    rebuilt = Processor(OUTPUT, Settings(), State(), 0, lambda _, record: record)
    rebuilt.recall(topics.CALLS_JUDGED.event(system.results(topics.CALLS_JUDGED)[0]))
    system.feed(call("2021-07-14 15:00", deleted="yes"))
    rebuilt.absorb(input_tables.LMR_CALLS.facts.event(system.results(input_tables.LMR_CALLS.facts)[0]))
    assert [(each["revision"], each["withdrawn"]) for each in judged(rebuilt.publish(0))] == [(2, True)]


def test_a_reading_that_bears_on_no_call_judges_nothing(system, monkeypatch):
    years, judge_year = [], held_calls.judge_year
    monkeypatch.setattr(held_calls, "judge_year", lambda *given: years.append(given[1]) or judge_year(*given))
    system.feed(call("2020-07-14 15:00"))
    system.feed([*reading("2021-07-14 16:00", 494), *reading("2021-07-15 15:05", 494, 5)])
    system.feed(reading("2021-07-14 15:00", 5, resource="BTMG1"))
    assert years == [2020]


def any_change(dice):
    start = f"{dice.choice(['2021-05-31', '2021-07-14', '2021-07-16'])} {dice.choice([18, 19])}"
    deleted, mw = dice.choice(["", "", "", "yes"]), dice.choice([490, 494])
    kind = dice.choice(["call", "call", "hour", "half", "half", "registration"])
    if kind == "call":
        return call(f"{start}:00", start[:10], deleted)
    if kind == "registration":
        return events("resources", f"resource,type,rmax_mw,max_calls,deleted\nDR,demand,10,{mw % 3},{deleted}\n")
    return reading(f"{start}:00", mw) if kind == "hour" else reading(f"{start}:{dice.choice('03')}0", mw, 30, deleted)


@pytest.mark.parametrize("seed", range(2))
def test_results_after_each_change_are_those_of_a_fresh_start_in_any_order(seed):
    dice, running, so_far, penalties = random.Random(seed), started(), [], set()
    for revision in range(1, 61):
        new = any_change(dice)
        for _, record in new:
            for each in record.get("rows", [record]):
                each["revision"] = revision
        running.feed(new)
        so_far.append(new)
        assert results(running) == results(started(*dice.sample(so_far, len(so_far))))
        penalties |= {each["penalty"] for each in results(running)}
    assert len(penalties) > 1
