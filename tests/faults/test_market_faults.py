"""A seasonal market's sales, commits and withdrawals are whole or absent, through kills and a full disk."""

import resource
import secrets
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial

import httpx
import psutil
import pytest

from tests.support.cluster import Cluster
from tests.support.folders import write
from tests.support.live import Live, alive, eventually
from tests.support.needs import own_broker
from tests.support.rigged import Rig
from tests.support.seasonal_market import ENTRY, SETTINGS, commit, open_market, reports, reports_of

pytestmark = pytest.mark.timeout(900)
SALE = f"""{ENTRY}
convert,2021-02-01 08:00,convert,ACME,A1,95,,,2021,
sale,2021-02-02 08:00,transfer,ACME,A1,30,BOLT,yes,2021,
"""


def limit_files(process, size):
    """No write of the process goes beyond this size of file, as if the disk were full."""
    psutil.Process(process.pid).rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def status_of(send):
    with suppress(httpx.HTTPError):
        return send().status_code


class Trial:
    """Makes requests through faults. `revive` restarts what a kill has ended."""

    def __init__(self, api, rig, revive):
        self.api, self._rig, self._revive = api, rig, revive

    def standing(self):
        """The market's figures and the submissions, once all is processed."""
        eventually(self.api.quiet, 240)
        listed = [each["id"] for each in self.api.get("/v1/submissions")["submissions"]]
        return reports(self.api), listed

    def killed(self, moment, send):
        self._rig.kill(moment)
        assert status_of(send) is None and self._rig.has_killed(moment)
        self._revive()

    def through_kills(self, request):
        """Killed before its receipt it leaves nothing. Killed after, it is all there, and a retry adds nothing."""
        send, before = partial(request, secrets.token_hex()), self.standing()
        self.killed("before", send)
        assert self.standing() == before
        self.killed("after", send)
        figures, (newest, *older) = after = self.standing()
        assert older == before[1] and figures != before[0]
        assert self.api.settled(send())["id"] == newest and self.standing() == after
        return newest

    def sell(self, key):
        return self.api.http.post("/v1/data/zrc_entries", content=SALE, headers={"Idempotency-Key": key})

    def withdraw(self, submission, key):
        return self.api.http.delete(
            f"/v1/submissions/{submission}", params={"reason": "a mistake"}, headers={"Idempotency-Key": key}
        )

    def run(self, folder, commit_on_full_disk):
        api = self.api
        open_market(api)
        self.through_kills(self.sell)
        uncommitted, _ = self.standing()
        bought = [each for each in uncommitted["position"]["accounts"] if each["bought_mw"]]
        assert [(each["participant"], each["bought_mw"]) for each in bought] == [("BOLT", 30)] * 4

        winter = self.through_kills(partial(commit, api, "winter"))
        _, listed = self.standing()
        receipt = api.settled(commit_on_full_disk(partial(commit, api, "summer", "full")))
        summer = receipt["id"]
        assert receipt["warnings"] == []
        committed, now_listed = self.standing()
        assert now_listed == [summer, *listed]
        assert [each["committed"] for each in committed["auction"]["totals"]] == [True, False, True, False]
        assert reports_of(api.export(folder / "committed")) == committed
        commitments = (folder / "committed" / "commitments.csv").read_text()
        assert (commitments.count("summer"), commitments.count("winter")) == (3, 3)

        self.through_kills(partial(self.withdraw, winter))
        api.settled(api.withdraw(summer))
        assert self.standing()[0] == uncommitted == reports_of(api.export(folder / "withdrawn"))
        assert api.get("/v1/rejects")["rejects"] == []


def test_in_the_embedded_system(tmp_path):
    rig = Rig(tmp_path / "rig")
    with Live(tmp_path / "data", write(tmp_path, SETTINGS) / "firmwatt.toml", rig=rig) as live:
        family = live.family()

        def revive():
            eventually(lambda: not alive(family))
            family[:] = live.start().family()

        def commit_on_full_disk(send):
            """Each try has room for a little more, so that the write is cut at one place after another."""
            before = trial.standing()
            for tries, room in enumerate(range(4096, 1 << 20, 12288)):
                with closing(sqlite3.connect(live.data_dir / "log.sqlite")) as log:
                    log.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                limit_files(live.process, room)
                reply = send()
                limit_files(live.process, resource.RLIM_INFINITY)
                if reply.is_success:
                    assert tries > 1
                    return reply
                assert reply.status_code == 503 and trial.standing() == before, reply.text

        trial = Trial(live, rig, revive)
        trial.run(tmp_path, commit_on_full_disk)


@pytest.mark.kafka
def test_on_kafka(tmp_path):
    own_broker()
    rig = Rig(tmp_path / "rig")
    with Cluster(tmp_path, write(tmp_path, SETTINGS) / "firmwatt.toml", rig=rig) as cluster:

        def commit_on_full_disk(send):
            """The broker stops when it cannot write, and is started again with room. The gateway is killed meanwhile."""
            broker = cluster.supervisor.children["kafka"].process
            limit_files(broker, 1)
            with ThreadPoolExecutor() as pool:
                first = pool.submit(status_of, send)
                eventually(lambda: broker.poll() is not None)
                cluster.signal("gateway", signal.SIGKILL)
            assert first.result() in (None, 503)
            eventually(lambda: status_of(send) == 202, 240, pause=0.5)
            return send()

        Trial(cluster, rig, lambda: eventually(cluster.answers, 180)).run(tmp_path, commit_on_full_disk)
