"""The worker's recovery, step by step, on a real Valkey. Its log is Valkey Streams."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from firmwatt.events import topics
from firmwatt.runtime import store
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.log import Message, SupersededError, read_to
from firmwatt.runtime.opening import open_system
from firmwatt.runtime.session import Session
from firmwatt.runtime.worker import Worker
from firmwatt.settings import Settings
from firmwatt_cli.local.processes import Supervisor
from firmwatt_cli.local.valkey import start_valkey
from firmwatt_cli.pipeline import CREDIT_PATH, INGESTION, MUST_OFFER
from tests.support.cluster import logged
from tests.support.folders import events


@pytest.fixture
def system(tmp_path):
    sockets = Path(tempfile.mkdtemp(dir="/tmp"))
    with Supervisor(tmp_path) as supervisor:
        url = start_valkey(supervisor, tmp_path, sockets, holds_the_log=False)
        pipeline = [replace(service, patience=0) for service in CREDIT_PATH]
        yield open_system(pipeline, Settings(planning_years=(2021,)), Connections(redis=url))
    shutil.rmtree(sockets)


def recover(system, *services):
    return [Session(system, service, 0, system.log) for service in services or system.pipeline][-1]


def register(system, mw):
    system.append(events("resources", f"resource,type,rmax_mw\nD,demand,{mw}\n"))


def stream(system):
    return [(record["revision"], record["zrc"]) for _, record in logged(system, topics.CREDITS)]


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
    assert [name for name, each in system.store.progress().items() if each.build != before[name].build] == ["ucap/0"]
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
    assert stream(system) == [(1, 1)] and len(logged(system, topics.RESOURCES)) == 1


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
    recover(system, replace(MUST_OFFER, patience=0))
    assert ["not a date" in record["reason"] for _, record in logged(system, topics.REJECTS)] == [True]
