"""The embedded system on a machine whose clock is wrong, and under a queue of slow requests."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pandas as pd
import pytest

from firmwatt.events import topics
from firmwatt.events.wire import Wire
from firmwatt.runtime.disk import DiskLog
from firmwatt.runtime.log import topic_partition_of
from tests.integration.test_must_offer import COMMITTED, DAY, UNIT, offers
from tests.support.folders import firmwatt, write
from tests.support.live import Api, Live, eventually
from tests.support.receivers import Hooks
from tests.support.rigged import Rig

SETTINGS = 'planning_years = [2021]\n[must_offer]\nmarkets = ["DA"]\n[[receiver]]\nname = "desk"\nformat = "slack"\n'
MORNING = pd.Timestamp(DAY, tz="Etc/GMT+5") - pd.Timedelta(hours=16)  # of the day before, ahead of the close
A_YEAR = pd.Timedelta(days=365)


class Machine(Live):
    def __init__(self, folder, hooks):
        self.rig, self.hooks = Rig(folder / "rig"), hooks
        config = write(folder, f'{SETTINGS}url = "{hooks.url}/desk"\n') / "firmwatt.toml"
        super().__init__(folder / "data", config, rig=self.rig)
        self._right = round(MORNING.timestamp() - time.time())
        self.set_wrong_by(pd.Timedelta(0))

    def set_wrong_by(self, error):
        self.rig.shift_clock(self._right + round(error.total_seconds()))

    def status(self):
        return firmwatt("status", "--url", self.url)

    def ticks(self):
        with closing(DiskLog(self.data_dir / "log.sqlite")) as log:
            messages = log.read(topic_partition_of(topics.TICKS, 0), 0)
        return [Wire().decode(topics.TICKS, each.value) for each in messages]

    def violations(self):
        return {each["day"] for each in self.alerts(status="violation", limit=10_000)}

    def offer(self, mw):
        """Returns the receipt, and the day's verdict after it."""
        receipt = self.send(offers=offers(mw, markets=["DA"]))
        return receipt, self.verdicts(DAY, DAY)["U", DAY, "DA"]


@pytest.fixture
def live(tmp_path):
    with Hooks() as hooks, Machine(tmp_path, hooks) as live:
        live.send(resources=UNIT, commitments=COMMITTED)
        eventually(lambda: live.verdicts(DAY, DAY))
        yield live


def test_an_offer_waits_for_no_comparison_and_a_later_one_wins_when_the_clock_steps_back(live):
    with ThreadPoolExecutor(45) as pool, live.rig.slow_comparisons():
        waiting = [pool.submit(Api(live.url).http.get, "/v1/comparisons") for _ in range(45)]
        eventually(lambda: all(each.running() for each in waiting))
        time.sleep(0.5)
        first, short = live.offer(10)
        assert not any(each.done() for each in waiting)

    live.set_wrong_by(pd.Timedelta(seconds=-30))
    second, corrected = live.offer(100)
    assert second["received_at"] < first["received_at"]
    assert short == "at_risk" != corrected
    assert live.offer(10)[1] == "at_risk"


def test_a_clock_a_year_ahead_is_said_and_not_followed_until_confirmed_and_is_recovered_from(live):
    live.offer(10)
    live.stop()
    live.set_wrong_by(A_YEAR)
    live.start()
    receipt, verdict = live.offer(100)
    assert receipt["received_at"][:13] == MORNING.isoformat()[:13] and verdict not in ("violation", "at_risk")
    status = live.status()
    assert status.status == 1 and "the machine's clock is ahead: it says 2022-07" in status.err
    assert live.violations() == set()
    assert not [body for _, body in live.hooks.received.get("/desk", []) if b"violation" in body.lower()]

    live.set_wrong_by(pd.Timedelta(0))
    eventually(lambda: live.status().status == 0)

    live.set_wrong_by(pd.Timedelta(days=5))
    eventually(lambda: "clock is ahead" in live.status().err)
    eventually(lambda: live.ticks()[-1]["is_held"])
    live.stop()
    assert "clock is ahead" in live.start().status().err, "a restart took the jump for downtime"
    wrong = firmwatt("clock", MORNING.isoformat(), "--url", live.url)
    assert wrong.status == 2 and "if it is wrong, mend it" in wrong.err
    assert firmwatt("clock", (MORNING + pd.Timedelta(days=5)).isoformat(), "--url", live.url).status == 0
    assert len(eventually(live.violations)) >= 4
    late, _ = live.offer(90)

    live.set_wrong_by(pd.Timedelta(0))
    eventually(lambda: not live.violations())
    status = live.status()
    assert status.status == 1 and f"withdraw them and send them again: {late['id']}" in status.err
    live.settled(live.withdraw(late["id"]))
    assert live.offer(10)[1] == "at_risk"
    eventually(lambda: live.status().status == 0)  # after a step of the clock, the last heartbeat looks old
