"""Work and memory follow the change, and not the system's age."""

import random
from collections import Counter
from contextlib import suppress
from itertools import count

import numpy as np
import pandas as pd
import pytest

from firmwatt.events import input_tables, topics
from firmwatt.events.input_tables import TABLES
from firmwatt.events.series import pack, unpack
from firmwatt.merging import intake
from firmwatt.merging.readings import Readings
from firmwatt.merging.runs import Runs
from firmwatt.reports import receipts
from firmwatt.reports.results import Results
from firmwatt.reports.views import VIEWS
from firmwatt.rules.calendar import DAY_MS, HOUR_MS
from firmwatt.runtime import processor, session, store
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt.stages.state import State
from firmwatt_engine.pipeline import HANDLERS, INGESTION, OUTPUT, PIPELINE
from tests.support.cluster import logged
from tests.support.folders import events, small_system
from tests.support.workers import by_hand, recover, send

SETTINGS = Settings(planning_years=(2021,))
JUNE = 1_622_523_600_000  # 1 June 2021, in market time
UNITS = [f"T{n}" for n in range(5)]
RESULTS = list(dict.fromkeys(topic for stage in HANDLERS for topic in stage.writes))


class Killed(Exception):
    pass


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Its steps are tiny."""
    monkeypatch.setattr(session, "STEP_BYTES", 10_000)
    monkeypatch.setattr(session, "BUSY_POLL", 5)
    monkeypatch.setattr(store, "FLUSH_BYTES", 10_000)
    monkeypatch.setattr(processor, "MAX_UNSENT_RESULTS", 20)
    with by_hand(tmp_path, PIPELINE, SETTINGS) as system:
        yield system


def reading(at, mw=1.0, resource="A", minutes=5, **more):
    run = {"resource": resource, "interval_start": at, "interval_minutes": minutes, "mw": pack(np.array([mw]))}
    return input_tables.METER.submitted.event({**run, **more})


def history(days):
    """A fleet whose registrations are corrected again and again, while it offers each day. T0 fails every fifth."""
    given = [event for name, content in small_system().items() for event in events(name, content)]
    given += events("commitments", "resource,planning_year,zrc\n" + "".join(f"{name},2021,50\n" for name in UNITS))
    for day in range(days):
        times = pd.date_range(pd.Timestamp("2021-06-01") + pd.Timedelta(days=day), periods=24, freq="h")
        offers = pd.DataFrame({"interval_start": times}).merge(pd.DataFrame({"resource": UNITS}), "cross")
        offers = offers.merge(pd.DataFrame({"market": ["DA", "FRAC"]}), "cross")
        offers["mw"] = np.where((offers.resource == "T0") & (day % 5 == 0), 1, 100)
        given += events("offers", offers) + events("resources", f"resource,type,rmax_mw\nD,demand,{day + 1}\n")
        given += [reading(JUNE + day * DAY_MS + step * 300_000, step) for step in range(12)]
    for number, event in enumerate(given):
        event.record.update(at=JUNE + days * DAY_MS, cause=[f"s{number}"])
    return [*given, topics.TICKS.event({"now": JUNE + days * DAY_MS})]


def current(system):
    latest = {(topic.name, topic.key_of(record)): record for topic, record in logged(system, *RESULTS)}
    return {key: record for key, record in latest.items() if not record["withdrawn"]}


def recover_through_kills(system, dice, monkeypatch):
    """Each worker is killed after a few saves, or just before one, until it gets through. Returns how often."""
    kills, save = 0, store.Claim.save
    for stage in system.pipeline:
        for _ in range(500):
            saves, lasts, is_before = count(), dice.randint(2, 5), dice.random() < 0.5

            def fragile(claim, progress, saves=saves, lasts=lasts, is_before=is_before):
                is_last = next(saves) == lasts
                if not (is_last and is_before):
                    save(claim, progress)
                if is_last:
                    raise Killed

            with monkeypatch.context() as patch, suppress(Killed):
                patch.setattr(store.Claim, "save", fragile)
                recover(system, stage)
                break
            kills += 1
        else:
            pytest.fail(f"{stage.name} does not resume")
    return kills


@pytest.mark.parametrize("seed", range(2))
def test_a_replay_resumes_after_any_kill_and_publishes_nothing_stale(system, monkeypatch, seed):
    dice, memory = random.Random(seed), InMemory(HANDLERS, SETTINGS)
    system.append(history(20))
    expected = memory.feed(history(20))
    assert recover_through_kills(system, dice, monkeypatch) > 20
    published = logged(system, *RESULTS)
    assert {record["revision"] for _, record in published} == {1}
    assert Counter(topic.name for topic, _ in published) == Counter(topic.name for topic, _ in expected)
    for topic in (topics.CREDITS, topics.VERDICTS, topics.ALERTS):
        unstamped = [
            {topic.key_of(each): {**each, "at": 0, "cause": bool(each["cause"])} for on, each in found if on is topic}
            for found in (published, expected)
        ]
        assert unstamped[0] == unstamped[1] and unstamped[0]

    system.store.redis.flushall()
    assert recover_through_kills(system, dice, monkeypatch) > 20
    assert logged(system, *RESULTS) == published and not any(system.lag().values())
    results = Results(recover(system, system.pipeline[-1]).claim.state, SETTINGS)
    assert (len(results.verdicts("2021-06-01", "2021-06-20")), len(results.alerts())) == (200, 8)


@pytest.mark.slow
def test_a_rebuild_holds_no_more_for_a_longer_history_and_nor_does_the_next_offer(system, monkeypatch):
    held, unload = [], store.Claim.unload

    def counting(claim):
        held.append(sum(len(repr(table)) for name, table in claim.state.tables.items() if "meter/" not in name))
        unload(claim)

    monkeypatch.setattr(store.Claim, "unload", counting)
    offering, most = [stage for stage in system.pipeline if stage.name in ("ingestion", "must-offer", "gateway")], []
    for days in (10, 40):
        system.append(history(days))
        recover(system)
        for stage in offering:
            held.clear()
            system.store.invalidate(f"{stage.name}/0")
            recover(system, stage)
            most.append(max(held))
    assert all(late < 2 * early for early, late in zip(most[:3], most[3:], strict=True)), most

    loaded, load = [], store.Claim._load
    monkeypatch.setattr(store.Claim, "_load", lambda claim, name: loaded.append(name) or load(claim, name))
    send(system, offers="resource,market,date,hour_ending,mw\nT1,DA,2021-07-01,5,0\n")
    recover(system, *offering)
    days = {name for name in loaded if "2021-" in name}
    assert "dated/verdicts/2021-07-01" in days and len(days) < 10, days


@pytest.mark.parametrize("seed", range(10))
def test_readings_that_are_joined_give_the_same_facts_as_one_at_a_time(seed):
    dice, plain, joined = random.Random(seed), State(), State()
    one_at_a_time, runs = Readings(plain, TABLES["meter"], 0), Runs(Readings(joined, TABLES["meter"], 0).merge)
    at, claim = dict.fromkeys("AB", 626 * 720 * HOUR_MS - 2 * HOUR_MS), {"minutes": 5}
    for _ in range(300):
        resource = dice.choice("AB")
        if dice.random() < 0.15:
            claim = {"minutes": dice.choice([1, 5, 15, 60]), "revision": dice.randrange(2)}
            claim |= {"sent_as": dice.choice([None, "operator", "participant"]), "deleted": dice.random() < 0.2}
            at[resource] -= dice.randrange(3) * HOUR_MS
        step = claim["minutes"] * 60_000
        _, run = reading(at[resource] // step * step, 0, resource, **claim)
        values = [dice.choice([np.nan, 1.5, dice.random()]) for _ in range(dice.choice([1, 1, 1, 2, 60]))]
        run["mw"], at[resource] = dice.choice([values, pack(values)]), run["interval_start"] + len(values) * step
        one_at_a_time.merge(run)
        runs.add(run)
    runs.flush()
    assert joined.tables == plain.tables


def test_a_meters_block_is_published_once_for_each_hour_even_if_the_meter_stops():
    memory, blocks = InMemory([INGESTION, OUTPUT], SETTINGS), []
    for step in range(42):  # its last reading is the sixth of the third hour
        tick = topics.TICKS.event({"now": JUNE + (step + 1) * 300_000})
        published = memory.feed([tick, reading(JUNE + step * 300_000, step)] if step < 30 else [tick])
        assert sum(event.topic is topics.HALF_HOURS for event in published) == (step < 30)
        blocks += [(step, unpack(event.record["mw"])) for event in published if event.topic is input_tables.METER.facts]
    hours = [(step, mw[~np.isnan(mw)].tolist()) for step, mw in blocks]
    assert hours == [(0, []), (11, [5.5]), (23, [5.5, 17.5]), (37, [5.5, 17.5, 26.5])]


def test_a_withdrawal_reads_only_the_stretches_of_the_log_that_have_its_period(system, monkeypatch):
    monkeypatch.setattr(intake, "OFFSETS_PER_RANGE", 10)
    block = 627
    start = block * 720 * HOUR_MS
    months = [reading(start + day * DAY_MS, day, minutes=60, cause=[f"s{day}"]) for day in range(300)]
    system.append([*months, reading(start, 99, minutes=60, cause=["wrong"])])
    recover(system)
    read, between = [], session.read_between
    monkeypatch.setattr(session, "read_between", lambda *given: read.append(given[2:]) or between(*given))
    system.append(
        [topics.WITHDRAWALS.event({"resource": "A", "submission": "wrong", "table": "meter", "periods": [block]})]
    )
    recover(system)
    mw = unpack(current(system)["meter", f"A/{block}"]["mw"])
    assert (read, mw[~np.isnan(mw)].tolist()) == ([(0, 30), (300, 301)], list(range(30)))


def test_only_the_receipts_that_are_recent_cited_or_undated_are_held_and_the_rest_are_found(system, monkeypatch):
    monkeypatch.setattr(receipts, "RECENT", 5)
    times = [JUNE + minute * 60_000 for minute in range(200)]
    ids = ["0123456789abcdef", *map(receipts.new_id, times[1:])]
    (registered,) = events("resources", "resource,type,rmax_mw\nD,demand,1\n")
    registered.record["cause"] = [ids[1]]
    system.append([registered])
    recover(system)
    system.append(topics.SUBMISSIONS.event({"id": id, "at": at}) for id, at in zip(ids, times, strict=True))
    searched = {}
    results = Results(recover(system).claim.state, SETTINGS, None, lambda id, offsets: searched.update({id: offsets}))
    assert [offset for offset, id in enumerate(ids) if results.receipt(id)] == [0, 1, *range(195, 200)]
    assert all(ids.index(id) in offsets and len(offsets) <= 9 for id, offsets in searched.items())
    assert len(searched) == 193 and results.receipt("no such thing") is None
    assert [each["id"] for each in results.recent_receipts()] == ids[:-6:-1]


def test_an_alert_that_is_resolved_and_comes_back_is_listed_once():
    memory, alert = InMemory([VIEWS], SETTINGS), {"id": "a1", "resource": "U", "planning_year": 2021}
    for status, still_open in (("at_risk", 1), ("resolved", 0), ("violation", 1)):
        memory.feed([topics.ALERTS.event({**alert, "status": status})])
        results = Results(memory.state(VIEWS), SETTINGS)
        assert [each["status"] for each in results.alerts()] == [results.alert("a1")["status"]] == [status]
        assert len(results.alert_headings(resolved_too=False)) == still_open


def test_rejects_are_not_held_until_they_are_asked_for_and_a_submissions_are_found_alone(system):
    system.append([reading(JUNE + 1, cause=[f"{number:03}"]) for number in range(300)])
    state = recover(system).claim.state
    results = Results(state, SETTINGS)
    assert [each["offset"] for each in results.rejects("017")] == [17]
    assert [len(table) for name, table in state.tables.items() if name.startswith("rejects")] == [1]
    assert len(results.rejects()) == 300
