"""The runbook's backup and restore, on systems that then go on working."""

import json
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count

import pytest

from firmwatt.runtime.log import split_topic_partition
from firmwatt_cli.local import datadir
from tests.integration.test_must_offer import COMMITTED, UNIT
from tests.support.folders import firmwatt, write
from tests.support.live import Api, Listener, Live, eventually, without_revisions
from tests.support.market import SETTINGS, market
from tests.support.needs import own_broker
from tests.support.receivers import Hooks


def register(api, mw):
    return api.post("resources", f"resource,type,rmax_mw\nD,demand,{mw}\n")


def restored(backup, folder):
    ran = firmwatt("restore", backup, "--data-dir", folder)
    assert ran.status == 0 and not (folder / datadir.CACHE).exists(), ran.err
    return folder


def results(api):
    open_alerts = [(each["id"], each["status"]) for each in api.alerts(status="open")]
    return without_revisions(api.credits()), api.verdicts(), open_alerts


def test_a_backup_taken_under_load_restores_all_that_had_been_accepted(tmp_path):
    backup, accepted, enough = tmp_path / "backup.zip", [], threading.Event()

    def load():
        api = Api(live.url, live.key)
        for mw in count(1):
            accepted.append(register(api, mw).raise_for_status().json()["id"])
            if enough.is_set():
                return

    with market(tmp_path) as live, ThreadPoolExecutor() as pool:
        live.send(commitments="resource,planning_year,zrc\nT0,2021,95\n")
        live.set_clock("2021-07-14T12:00:00-05:00")
        credits, verdicts, alerts = results(live)
        mistake = live.send(meter="resource,interval_end,mw\nA,2020-08-31 16:00,0\n")
        loading = pool.submit(load)
        try:
            eventually(lambda: len(accepted) > 20)
            before = list(accepted)
            assert firmwatt("backup", backup, "--data-dir", live.data_dir).status == 0
        finally:
            enough.set()
        loading.result()
        lost = live.settled(register(live, 99_999))
        assert "stop any Firmwatt" in firmwatt("restore", backup, "--data-dir", live.data_dir).err

    config = tmp_path / "firmwatt.toml"
    with Live(restored(backup, tmp_path / "new"), config, key=live.key) as new, Listener(new, "0") as listener:
        eventually(new.quiet)
        assert all(new.processed(each)["accepted_rows"] == 1 for each in before)
        assert new.http.get(f"/v1/submissions/{lost['id']}").status_code == 404
        assert Api(new.url).http.get("/v1/credits").status_code == 401
        assert len(before) <= new.credits()["D"]["zrc"] <= len(accepted)
        assert new.credits()["A"]["zrc"] < credits["A"]["zrc"]

        new.settled(new.withdraw(mistake["id"]))
        new.settled(register(new, 0.5))
        now = results(new)
        assert now == ({**credits, "D": now[0]["D"]}, verdicts, alerts) and alerts
        eventually(lambda: any(data.get("zrc") == 0.5 for _, data in list(listener.events)))
        revisions = [data["revision"] for _, data in listener.events if data["resource"] == "D"]
        assert revisions == list(range(1, new.credits()["D"]["revision"] + 1))
        assert firmwatt("backup", tmp_path / "second.zip", "--data-dir", new.data_dir).status == 0

    inputs_only = restored(tmp_path / "second.zip", tmp_path / "inputs")
    with closing(sqlite3.connect(inputs_only / datadir.LOG_FILE)) as log, log:
        assert log.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        derived = [row for row in log.execute("SELECT place FROM ends") if not split_topic_partition(row[0])[0].input]
        for table in ("events", "ends"):
            log.executemany(f"DELETE FROM {table} WHERE place = ?", derived)
    with Live(inputs_only, config, key=live.key) as recreated:
        eventually(recreated.quiet)
        assert results(recreated) == now and recreated.credits()["D"]["revision"] == 1


@pytest.mark.kafka
def test_a_kafka_folder_is_restored_with_an_empty_redis_and_its_refused_notice_is_resent(tmp_path, monkeypatch):
    own_broker()
    monkeypatch.setattr(datadir, "LOCK_SECONDS", 0)
    monkeypatch.setenv("HOOK_SECRET", "s")
    backup = tmp_path / "backup.zip"

    def delivery(api):
        return api.get("/v1/deliveries")["deliveries"][0]

    with Hooks() as hooks:
        hooks.refusal = lambda body: (422, {}) if json.loads(body)["status"] == "at_risk" else None
        receiver = f'[[receiver]]\nname = "desk"\nurl = "{hooks.url}/desk"\nsecret_env = "HOOK_SECRET"\n'
        config = write(tmp_path, SETTINGS.replace("[gateway]", 'markets = ["DA"]\n[gateway]') + receiver)
        config /= "firmwatt.toml"
        with Live(tmp_path / "data", config, kafka=True) as live:
            live.set_clock("2021-07-14T06:00:00-05:00")
            live.send(resources=UNIT, commitments=COMMITTED)
            live.set_clock("2021-07-14T08:00:00-05:00")
            live.settled(register(live, 7))
            mistake = live.settled(register(live, 70))
            live.set_clock("2021-07-14T12:00:00-05:00")
            eventually(lambda: delivery(live)["set_aside"] == delivery(live)["delivered"] == 1)
            before = live.credits(), live.alerts(), delivery(live)
            ran = firmwatt("backup", backup, "--data-dir", live.data_dir)
            assert ran.status == 2 and "stop the Firmwatt in" in ran.err
        assert firmwatt("backup", backup, "--data-dir", live.data_dir).status == 0

        with Live(restored(backup, tmp_path / "new"), config, kafka=True) as new:
            eventually(new.quiet)
            assert (new.credits(), new.alerts(), delivery(new)) == before
            new.settled(new.withdraw(mistake["id"]))
            credit = new.credits()["D"]
            assert (credit["zrc"], credit["revision"]) == (7, before[0]["D"]["revision"] + 1)
            assert firmwatt("resend", "desk", "--url", new.url).status == 0
            eventually(lambda: not delivery(new)["set_aside"])
    assert [json.loads(body)["status"] for _, body in hooks.received["/desk"]] == ["violation", "violation"]
