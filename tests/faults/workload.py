"""Feeds a fleet without pause, and afterwards holds the live system to its promises."""

import random
import threading
import time
from collections import defaultdict
from contextlib import suppress

import httpx

from firmwatt.events import input_tables, topics
from firmwatt.events.schemas import ENVELOPE
from firmwatt.reports.results import Results
from firmwatt.reports.views import VIEWS
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import load_settings
from firmwatt.tables.reader import read_folder
from firmwatt_cli.client import Client
from firmwatt_engine.pipeline import PIPELINE
from tests.support.folders import events
from tests.support.live import Api, eventually

SETTINGS = 'planning_years = [2026]\nprm = 0.09\n[must_offer]\nclock = "manual"\nlead_hours = 6\n'
START, START_MS, END, END_MS = "2026-07-13T11:00:00Z", 1783940400000, "2026-07-15T12:00:00Z", 1784116800000
LEDGER = input_tables.ZRC_ENTRIES.submitted, input_tables.ENTRY_TESTS.submitted
LISTED = 2000
# Every submission raises one of these, so a value that ever falls on the stream is a stale one.
RISING = {
    "PROBE_D1": "icap_mw",
    "PROBE_D2": "icap_mw",
    "PROBE_T1": "xeford",
    "PROBE_T2": "xeford",
    "PROBE_W": "pk_metric",
}


class Workload:
    def __init__(self, url, sample, config, seed):
        self.api, self.settings, self._random = Api(url), load_settings(config), random.Random(seed)
        self.events = read_folder(sample, self.settings).accepted().events
        self.events += events("resources", "resource,type,rmax_mw,behind_meter\nPROBE_W,wind,1000,yes\n")
        self.accepted, self._stop = [], threading.Event()
        self._thread = threading.Thread(target=self._feed, daemon=True)

    def __enter__(self):
        self.api.set_clock(START)
        client = Client(self.api.url)
        client.wait(client.send(self.events, "sample"))
        self._peaks = [
            hour["interval_end"] for hour in self.api.get("/v1/peak-hours")["peak_hours"] if hour["year"] == 2023
        ]
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join(180)
        assert not self._thread.is_alive(), "the last submission was never accepted"

    def catch_up(self):
        """Waits until something submitted from now on has been processed."""
        count = len(self.accepted)
        eventually(lambda: len(self.accepted) > count + 1, 180)
        Api(self.api.url).processed(self.accepted[-1], 240)

    def offer(self, api):
        """Sends an offer, with no second try, and returns its id."""
        n = len(self.accepted)
        content = f"resource,market,date,hour_ending,mw,revision\nUNIT_0001,DA,2026-07-14,12,{n / 1e4:f},{n}\n"
        reply = api.post("offers", content)
        assert reply.status_code == 202, reply.text
        self.events.extend(events("offers", content))
        self.accepted.append(reply.json()["id"])
        return reply.json()["id"]

    def _feed(self):
        number = 0
        while not self._stop.wait(0.15):
            number += 1
            table, content = self._correction(number)
            while (reply := self._post(table, content, number)) is None or reply.status_code == 503:
                time.sleep(0.3)
            assert reply.status_code == 202, reply.text
            self.accepted.append(reply.json()["id"])
            if "PROBE" not in content and number % 4 == 0:
                self.accepted.append(self._withdraw(reply.json()["id"]))
            else:
                self.events += events(table, content)

    def _withdraw(self, submission):
        def withdrawn():
            with suppress(httpx.HTTPError):
                reply = self.api.withdraw(submission)
                assert reply.status_code in (202, 404, 503), reply.text  # a new gateway may not have its receipt yet
                return reply.json().get("id")

        return eventually(withdrawn, 240, pause=0.3)

    def _post(self, table, content, number):
        try:
            return self.api.http.post(f"/v1/data/{table}", content=content, headers={"Idempotency-Key": str(number)})
        except httpx.HTTPError:
            return None

    def _correction(self, n):
        pick, peak = self._random.randint, self._random.choice(self._peaks)
        offers = "".join(
            f"UNIT_000{n % 9 + 1},DA,2026-07-1{pick(4, 6)},{hour},{pick(0, 400)},{n}\n" for hour in (8, 17)
        )
        probes = f"PROBE_D{pick(1, 2)},demand,{n},,{n}\nPROBE_T{pick(1, 2)},thermal,5,{n / 1e6:f},{n}\n"
        return self._random.choice(
            [
                ("resources", f"resource,type,rmax_mw,xeford,revision\n{probes}"),
                ("meter", f"resource,interval_end,mw,revision\nPROBE_W,{self._peaks[0]},{n / 100},{n}\n"),
                ("meter", f"resource,interval_end,mw,revision\nWIND_00{pick(1, 9)},{peak},{pick(0, 30)},{n}\n"),
                ("load", f"date,hour_ending,mw,revision\n2025-07-{pick(10, 28)},17,{pick(4000, 5900)},{n}\n"),
                (
                    "gads_events",
                    "resource,event,type,start,end,revision\n"
                    f"UNIT_000{pick(1, 9)},X,U1,2025-02-01,2025-02-{pick(2, 20):02},{n}\n",
                ),
                ("offers", f"resource,market,date,hour_ending,mw,revision\n{offers}"),
            ]
        )

    def verify(self, listener, folder):
        """Call once the faults are over. Returns how many events the subscriber saw."""
        eventually(self.api.quiet, 240)
        self.api.set_clock(END)
        for submission in self.accepted:
            assert self.api.processed(submission)["rejected_rows"] == 0

        listed = [each["id"] for each in self.api.get("/v1/submissions", limit=LISTED)["submissions"]]
        latest = self.accepted[-LISTED // 2 :]
        assert set(latest) <= set(listed), "an accepted submission is not listed"
        since = listed[1 : listed.index(latest[0])]  # the newest is the clock's
        assert set(since) <= set(self.accepted), "a retry made a second submission"

        # An entry is tested on the credits of its time, which only the live system knows.
        ledger = read_folder(self.api.export(folder), self.settings).accepted().events
        self.events = [event for event in self.events if event.topic not in LEDGER]
        self.events += [event for event in ledger if event.topic in LEDGER]
        memory = InMemory(PIPELINE, self.settings)
        for event in self.events:
            event.record["at"] = START_MS
        memory.feed([*self.events, topics.TICKS.event({"now": END_MS})])
        expected = Results(memory.state(VIEWS), self.settings)
        live = self.api.credits(2026)
        assert [each | {"revision": 0} for each in live.values()] == [
            expected.listed(each) | {"revision": 0} for each in expected.credits(2026)
        ]
        wanted = [topics.ALERTS.as_json(alert, expected.timezone) for alert in expected.alerts()]
        assert wanted and list(map(_substance, self.api.alerts(status="open", limit=10_000))) == list(
            map(_substance, wanted)
        )

        def heard():
            return {data["resource"]: data["revision"] for name, data in list(listener.events) if name == "credit"}

        eventually(lambda: heard() == {name: credit["revision"] for name, credit in live.items()})
        check_stream(listener.events)
        return len(listener.events)


def check_stream(stream):
    """Revisions rise by exactly one, each credit names the one before, and no probe falls."""
    by_key = defaultdict(list)
    for name, data in stream:
        by_key[data["resource"] if name == "credit" else data["id"]].append(data)
    for key, history in by_key.items():
        assert [each["revision"] for each in history] == list(range(1, len(history) + 1)), key
        if "zrc" in history[0]:
            assert [each["previous"]["zrc"] for each in history[1:]] == [each["zrc"] for each in history[:-1]], key
        if key in RISING:
            values = [each[RISING[key]] or 0 for each in history]
            assert values == sorted(values), key
    assert set(RISING) <= set(by_key)


def _substance(alert):
    return {name: value for name, value in alert.items() if name not in ("raised_at", "notify", "why", *ENVELOPE)}
