"""The worker's recovery, step by step, on a real Valkey. Its log is the embedded one."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from firmwatt.errors import FirmwattError, LostEventsError
from firmwatt.events import input_tables, topics
from firmwatt.events.series import BLOCK_HOURS, pack, unpack
from firmwatt.runtime import session as sessions
from firmwatt.runtime import store
from firmwatt.runtime.log import Message, SupersededError, read_to
from firmwatt.runtime.opening import open_system
from firmwatt.runtime.worker import Worker
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import CREDIT_PATH, INGESTION, MUST_OFFER, OUTAGE_RATES, OUTPUT, PEAK_HOURS
from tests.support.cluster import logged
from tests.support.folders import events, small_system
from tests.support.workers import by_hand, recover, send


@pytest.fixture
def system(tmp_path):
    with by_hand(tmp_path, CREDIT_PATH, Settings(planning_years=(2021,))) as system:
        yield system


def register(system, mw):
    system.append(events("resources", f"resource,type,rmax_mw\nD,demand,{mw}\n"))


def stream(system):
    return [(record["revision"], record["zrc"]) for _, record in logged(system, topics.CREDITS)]


def test_a_corrected_credit_goes_out_ahead_of_a_fan_out_and_a_crash_then_loses_nothing(system, monkeypatch):
    fleet = "".join(f"A{number},demand,1\n" for number in range(150))
    system.append(events("resources", f"resource,type,rmax_mw\n{fleet}D,demand,1\n"))
    recover(system)
    register(system, 2)
    system.append(events("market_parameters", "planning_year,price\n2021,10\n"))
    recover(system, *system.pipeline[:-1])
    appends, append = [], system.log.append
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(system.log, "append", lambda sent: 1 / 0 if appends else appends.append(sent) or append(sent))
        recover(system, system.pipeline[-1])
    assert [[message.key for message in sent] for sent in appends] == [[b"D/2021"]]
    recover(system)
    assert stream(system)[151:] == [(2, 2), *[(2, 1)] * 150]


def test_the_wind_node_that_was_corrected_goes_out_ahead_of_those_that_k_moves(system):
    send(system, **small_system())
    recover(system)
    send(system, meter="resource,interval_start,mw,revision\nB,2020-08-31 15:00,90,1\n")
    recover(system, *system.pipeline[:-1])
    appends, append = [], system.log.append
    system.log.append = lambda sent: appends.append([message.key for message in sent]) or append(sent)
    session = recover(system, system.pipeline[-1])
    assert appends == [[b"B/2021"], [b"A/2021"]] and not session.hold


@pytest.mark.parametrize("crashes", [False, True])
def test_a_bulk_load_passes_on_its_finished_blocks_as_they_come_and_holds_its_results(system, monkeypatch, crashes):
    monkeypatch.setattr(sessions, "STEP_BYTES", 1)
    tables = small_system()
    blocks = sorted(events("meter", tables.pop("meter")), key=lambda event: event.record["interval_start"])
    send(system, **tables)
    recover(system)
    session, samples = recover(system, OUTPUT), logged(system, topics.PEAK_OUTPUT)
    for block in blocks:
        system.append([block])
        session.absorb_live(list(read_to(system.log, session.read)))

    assert len(logged(system, input_tables.METER.facts)) == len(blocks) - 2  # A's and B's latest may still be filling
    assert logged(system, topics.PEAK_OUTPUT) == samples and not logged(system, topics.FLEET_OUTPUT)
    if not crashes:
        session.checkpoint()
    recover(system)
    assert [record["revision"] for _, record in logged(system, input_tables.METER.facts)] == [1] * len(blocks)
    credits = {record["resource"]: record["zrc"] for _, record in logged(system, topics.CREDITS)}
    assert (credits["A"], credits["B"]) == (40, 20)


def test_a_rebuild_passes_on_no_reading_that_a_later_one_corrects(system, monkeypatch):
    monkeypatch.setattr(sessions, "STEP_BYTES", 1)
    monkeypatch.setattr(sessions, "BUSY_POLL", 1)
    for day, mw in (("01-01", 1), ("06-01", 1), ("01-01", 2)):
        send(system, meter=f"resource,interval_start,mw\nA,2020-{day} 00:00,{mw}\n")
    recover(system)
    assert [np.nansum(unpack(record["mw"])) for _, record in logged(system, input_tables.METER.facts)] == [2, 1]


def test_a_bulk_load_is_held_until_it_pauses(system):
    session = recover(system, replace(INGESTION, debounce_seconds=3600))
    system.append(events("load", "interval_start,mw\n2020-01-01 00:00,1\n"))
    session.catch_up()
    assert session.may_publish()
    block = {"interval_start": 600 * BLOCK_HOURS * 3_600_000, "mw": pack(np.ones(BLOCK_HOURS))}
    system.append([input_tables.LOAD.submitted.event(block)] * 400)
    session.catch_up()
    assert not session.may_publish()
    session.hold.latest -= 3600
    assert session.may_publish()


def test_a_bulk_load_has_not_paused_while_more_of_it_waits_for_the_stage_above(system, monkeypatch):
    monkeypatch.setattr(sessions, "BULK_BYTES", 0)
    monkeypatch.setattr(sessions, "BUSY_POLL", 1)
    session = recover(system, replace(OUTAGE_RATES, max_hold_seconds=0, debounce_seconds=3600))
    register(system, 1)
    recover(system, INGESTION, PEAK_HOURS)
    session.catch_up()
    register(system, 2)
    register(system, 3)
    session.hold.latest -= 3600
    assert not session.may_publish()
    recover(system, INGESTION, PEAK_HOURS)
    session.hold.latest -= 3600
    assert session.may_publish()


@pytest.mark.parametrize(("debounce_seconds", "is_audited"), [(3600, False), (0, True)])
def test_a_gap_in_a_bulk_load_does_not_have_its_backlog_fetched_a_second_time(
    system, monkeypatch, debounce_seconds, is_audited
):
    monkeypatch.setattr(sessions, "BULK_BYTES", 0)
    monkeypatch.setattr("firmwatt.runtime.worker.AUDIT_SECONDS", -1)
    session = recover(system, stage := replace(INGESTION, debounce_seconds=debounce_seconds))
    register(system, 1)
    polls = [list(read_to(system.log, session.read)), []]
    register(system, 2)

    def poll(_):
        if len(polls) == 1:
            worker.stopping.set()
        return polls.pop(0)

    worker = Worker(system, stage, feed=SimpleNamespace(poll=poll, has_pending=bool, close=bool))
    worker._work(session)
    assert session.read["submitted.resources/0"] == (2 if is_audited else 1)


def test_a_crash_between_publishing_and_saving_repeats_nothing(system, monkeypatch):
    register(system, 1)
    recover(system)
    register(system, 2)
    recover(system, *system.pipeline[:-1])
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(store.Claim, "save", lambda *_: 1 / 0)
        recover(system, system.pipeline[-1])
    recover(system)
    assert stream(system) == [(1, 1), (2, 2)]


def test_a_rebuild_publishes_only_what_is_current(system):
    for mw in (1, 2, 3):
        register(system, mw)
        recover(system)
    for service in system.pipeline:
        system.store.invalidate(f"{service.name}/0")
    recover(system)
    assert stream(system) == [(1, 1), (2, 2), (3, 3)]


def test_a_changed_setting_recomputes_what_it_affects_and_only_that(system):
    register(system, 10)
    recover(system)
    before = system.store.progress()
    recover(replace(system, settings=Settings(planning_years=(2021,), prm=0.1)))
    assert stream(system) == [(1, 10), (2, 11)]
    rebuilt = {name for name, each in system.store.progress().items() if each.build != before[name].build}
    assert rebuilt == {"ucap.groups/0", "ucap/0"}
    recover(replace(system, settings=Settings(planning_years=(2022,), prm=0.1)))
    assert [(each["planning_year"], each["withdrawn"]) for _, each in logged(system, topics.CREDITS)[2:]] == [
        (2022, False),
        (2021, True),
    ]


def test_a_worker_whose_state_was_claimed_cannot_save(system):
    first = recover(system, INGESTION)
    recover(system, INGESTION)
    with pytest.raises(SupersededError):
        first.checkpoint()


def test_a_bug_stops_the_worker_before_its_offset_moves(system, monkeypatch):
    recover(system, INGESTION)
    register(system, 1)
    with monkeypatch.context() as patch:
        patch.setattr(INGESTION.handler, "absorb", lambda *_: 1 / 0)
        worker = Worker(system, INGESTION)
        worker.run()
    assert worker.failed and system.lag()["ingestion"] == 1 and not logged(system, topics.REJECTS)
    recover(system)
    assert stream(system) == [(1, 1)]


def test_bad_events_are_rejected_once_with_their_reasons_and_stop_nothing(system):
    (invalid,) = events("resources", "resource,type,rmax_mw,eford\n" + "D,demand,9,0.1\n")
    invalid.record["rows"][0]["eford"] = 25.0
    system.log.append([Message("submitted.resources/0", b"", b"junk")])
    system.append([invalid])
    register(system, 1)
    recover(system)
    system.store.invalidate("ingestion/0")
    recover(system)
    reasons = [record["reason"] for _, record in logged(system, topics.REJECTS)]
    assert ("framing" in reasons[0], reasons[1:], stream(system)) == (
        True,
        ["row 1, eford: must be between 0 and 1"],
        [(1, 1)],
    )


def test_a_save_that_was_cut_between_transactions_is_rebuilt(system, monkeypatch):
    register(system, 1)
    commit = store.Claim._commit
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(store, "TRANSACTION_BYTES", 1)
        patch.setattr(store.Claim, "_commit", lambda *given: commit(*given) or 1 / 0)
        recover(system, INGESTION)
    assert system.store.progress()["ingestion/0"].stamp == "unfinished"
    recover(system)
    assert stream(system) == [(1, 1)] and len(logged(system, input_tables.RESOURCES.facts)) == 1


def test_a_key_that_compaction_moves_past_the_end_is_still_read(system):
    system.log.append([Message("load/0", key, b"old") for key in (b"a", b"b")])
    ends = system.log.ends(["load/0"])
    system.log.append([Message("load/0", b"a", b"new")])
    assert {each.key: each.value for each in read_to(system.log, {"load/0": 0}, ends)} == {b"a": b"new", b"b": b"old"}


def test_state_that_was_unloaded_is_read_back(system):
    register(system, 1)
    state = recover(system, INGESTION).claim.state
    held = dict(state["resources/0"])
    state.unload_idle()
    state.unload_idle()
    assert not state.tables and state["resources/0"] == held


def test_an_invalid_acknowledgement_is_rejected(system):
    seen = {"id": "x", "resource": "D", "status": "at_risk", "sender": "desk"}
    system.append([topics.ACKNOWLEDGEMENTS.event({**seen, "day": "2021-13-45"})])
    recover(system, replace(MUST_OFFER, max_hold_seconds=0))
    assert ["not a date" in record["reason"] for _, record in logged(system, topics.REJECTS)] == [True]


def test_a_block_of_readings_is_held_by_one_stage_and_once(system):
    send(system, **small_system())
    recover(system)
    block, holders = pack(np.full(BLOCK_HOURS, 40.0)), []  # A's output in a whole block of the summer
    for stage in system.pipeline:
        claim = recover(system, stage).claim
        tables = [claim.state[name] for name in claim._names]
        holders += [stage.name for table in tables if repr(block) in repr(table)]
    assert holders == [OUTPUT.name] * 3  # the summer has three whole blocks


@pytest.mark.parametrize("late", [PEAK_HOURS, OUTPUT])
def test_a_stage_never_takes_summaries_that_are_yet_to_come_for_missing_data(system, late):
    """As after an upgrade: the facts and the credits are in the log, but not the summaries, and all state is gone."""
    send(system, **small_system())
    recover(system)
    before = logged(system, topics.WIND_STUDIES, topics.PEAK_OUTPUT, topics.ALLOCATIONS, topics.CREDITS)
    with closing(sqlite3.connect(system.connections.log_file, isolation_level=None)) as file:
        file.execute("DELETE FROM events WHERE place LIKE 'internal.%'")
        file.execute("DELETE FROM ends WHERE place LIKE 'internal.%'")
    system = open_system(system.pipeline, system.settings, system.connections)
    system.store.redis.flushall()
    recover(system, *(stage for stage in system.pipeline if stage.name != late.name))
    assert system.lag()["elcc"] and system.lag()["allocation"]
    recover(system)
    assert logged(system, topics.WIND_STUDIES, topics.PEAK_OUTPUT, topics.ALLOCATIONS, topics.CREDITS) == before
    assert not any(system.lag().values())


def test_a_new_wind_farm_gets_no_credit_until_its_readings_have_been_sampled(system):
    tables = small_system()
    send(system, **{**tables, "meter": tables["meter"].assign(C=30)})
    recover(system)
    before = stream(system)
    send(system, resources="resource,type,rmax_mw\nC,wind,100\n")
    recover(system, *(stage for stage in system.pipeline if stage.name != OUTPUT.name))
    assert stream(system) == before
    recover(system)
    assert [each["zrc"] for _, each in logged(system, topics.CREDITS) if each["resource"] == "C"] == [30]


def test_a_stream_of_new_readings_cannot_hold_a_fleet_stage_for_ever(system):
    send(system, **small_system())
    recover(system)
    elcc = recover(system, *(stage for stage in system.pipeline if stage.name == "elcc"))
    for mw in (1, 2):  # the second is summed while elcc still holds the first
        elcc.catch_up()
        send(system, meter=f"resource,interval_end,mw\nA,2020-08-31 16:00,{mw}\n")
        recover(system, OUTPUT)
    assert elcc.may_publish()


@pytest.mark.parametrize(("error", "events_sent"), [(1e-13, 0), (1e-7, 1)])
def test_a_published_fleet_credit_that_differs_only_by_rounding_stands(system, error, events_sent):
    send(system, **small_system())
    recover(system)
    ((_, study),) = logged(system, topics.WIND_STUDIES)
    system.append([topics.WIND_STUDIES.event({**study, "credit": study["credit"] + error, "revision": 2})])
    recover(system, *system.pipeline[-3:])
    count = len(stream(system))
    for _ in range(2):
        system.store.redis.delete(*system.store.redis.keys("firmwatt:*"))
        recover(system)
        send(system, load="interval_start,mw\n2021-01-01 00:00,600\n")
        recover(system)
    assert len(stream(system)) - count == 2 * events_sent

    send(system, meter=small_system(share_a=0.7)["meter"])
    recover(system)
    assert logged(system, topics.WIND_STUDIES)[-1][1]["credit"] == pytest.approx(0.3, abs=1e-15)


def test_a_log_file_that_has_lost_an_input_is_not_replayed(system):
    for mw in (1, 2, 3):
        register(system, mw)
    with closing(sqlite3.connect(system.connections.log_file, isolation_level=None)) as file:
        file.execute("DELETE FROM events WHERE place = 'submitted.resources/0' AND at = 1")
    with pytest.raises(FirmwattError, match="has lost events of submitted"):
        recover(system)
    assert not logged(system, input_tables.RESOURCES.facts)


def test_an_input_that_has_been_made_anew_stops_its_worker_until_redis_is_emptied(system):
    for mw in (1, 2):
        register(system, mw)
    recover(system)
    running = recover(system, INGESTION)
    with closing(sqlite3.connect(system.connections.log_file, isolation_level=None)) as file:
        for table in ("events", "ends"):
            file.execute(f"DELETE FROM {table} WHERE place = 'submitted.resources/0'")
    register(system, 3)
    for work in (running.catch_up, lambda: recover(system)):
        with pytest.raises(LostEventsError, match="resources/0 ends at offset 1, and had reached 2"):
            work()
    assert stream(system) == [(1, 2)]
    system.store.redis.flushall()
    recover(open_system(system.pipeline, system.settings, system.connections))
    assert stream(system) == [(1, 2), (2, 3)]
