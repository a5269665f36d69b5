"""After any history of a seasonal market, what was committed or sold still stands, and the live results equal the
one-shot results on the export, and those of a twin that never had what was withdrawn. HISTORIES sets the seeds.
"""

import os
import random
from collections import Counter

import pandas as pd
import pytest

from firmwatt_cli.client import Client
from tests.support import seasons
from tests.support.folders import as_json, events, write
from tests.support.live import Api, Live, by_season, eventually
from tests.support.market import new_key
from tests.support.needs import own_broker
from tests.support.seasonal_market import (
    ENTRY,
    FLEET,
    NOW,
    OFFER,
    SEASONS,
    SETTINGS,
    commit,
    open_market,
    reports,
    reports_of,
)

SEEDS = range(int(os.environ.get("HISTORIES", 1)))
DECK = {"convert": 3, "transfer": 8, "offer": 3, "correct": 8, "commit": 3, "uncommit": 2, "withdraw": 3, "rebuild": 1}
OWNERS = {"A1": "ACME", "B2": "BOLT"}
RECORDED = ("zrc_entries", "entry_tests", "commitments", "auction_prices", "auction_results")  # they hold their history
SETTLED = ("zones", "awards", "totals", "statements", "hedges", "fraps", "deficiencies")
pytestmark = pytest.mark.timeout(900)


class History:
    """Makes random moves, and checks after each that none of the past has moved."""

    def __init__(self, live, traders, seed):
        self.live, self.traders, self.dice = live, traders, random.Random(seed)
        self.now, self.made = pd.Timestamp(NOW), Counter()
        self.facts, self.commits, self.verdicts = {}, {}, {}

    def play(self):
        moves = list(Counter(DECK).elements())
        self.dice.shuffle(moves)
        for move in ["convert", *moves, "commit", "uncommit", "commit", "correct"]:
            self.now += pd.Timedelta(minutes=10)
            self.live.set_clock(self.now.isoformat())
            reply = getattr(self, move)()
            assert reply is None or reply.status_code in (202, 403, 409, 422), reply.text
            self.made[move, reply is not None and reply.is_success] += 1
            eventually(self.live.quiet)
            self.check(move)

    def check(self, move):
        found = reports(self.live)
        for season, (_, as_committed) in self.commits.items():
            assert settlement(found["auction"], season) == as_committed, move
        verdicts = {(each["entry"], each["season"]): each["status"] for each in found["position"]["entries"]}
        assert self.verdicts.items() <= verdicts.items() and "refused" not in verdicts.values(), move
        self.verdicts = verdicts

    def enter(self, resource, cells, who=None):
        name, season = f"e{self.made.total()}", self.dice.choice(["", *SEASONS]) if self.verdicts else ""
        row = f"{name},{self.now.isoformat()},{cells},2021,{season}"
        return (who or self.traders[OWNERS[resource]]).post("zrc_entries", f"{ENTRY}\n{row}\n")

    def convert(self):
        zrc = self.dice.choice([5, 20, 500]) if self.verdicts else 90
        resource = self.dice.choice(list(OWNERS)) if self.verdicts else "A1"
        return self.enter(resource, f"convert,{OWNERS[resource]},{resource},{zrc},,")

    def transfer(self):
        return self.enter("A1", f"transfer,ACME,A1,{self.dice.choice([2, 5, 11.1, 5000])},BOLT,yes", self.live)

    def offer(self):
        row = f"B1,N,{self.dice.choice([5, 30])},{self.dice.choice([1, 4])},BOLT,2021,"
        return self.send("zrc_offers", f"{OFFER}\n{row}\n")

    def correct(self):
        pick = self.dice.choice
        if pick([True, False]):
            return self.send("peak_forecasts", f"lse,lba,zone,peak_mw\nACME,LN,N,{pick([180, 205, 290])}\n")
        return self.send("availability", seasons.series(seasons.TIGHT, A1=pick([40, 85, 100])))

    def send(self, table, content):
        if (reply := self.live.post(table, content)).is_success:
            self.facts[reply.json()["id"]] = table, content
        return reply

    def withdraw(self):
        if self.facts:
            submission = self.dice.choice(list(self.facts))
            if (reply := self.live.withdraw(submission)).is_success:
                del self.facts[submission]
            return reply

    def commit(self):
        season = self.dice.choice([each for each in SEASONS if each not in self.commits] or SEASONS)
        if (reply := commit(self.live, season)).is_success:
            submission = self.live.settled(reply)["id"]
            self.commits[season] = submission, settlement(self.live.get("/v1/auction"), season)
        return reply

    def uncommit(self):
        if self.commits:
            return self.live.withdraw(self.commits.pop(self.dice.choice(list(self.commits)))[0])

    def rebuild(self):
        return self.live.http.post("/v1/rebuild") if "--kafka" not in self.live.command else None


def settlement(auction, season):
    return {part: [each for each in auction[part] if each["season"] == season] for part in SETTLED}


@pytest.mark.parametrize(
    ("seed", "kafka"), [*((seed, False) for seed in SEEDS), pytest.param(99, True, marks=pytest.mark.kafka)]
)
def test_what_was_sold_or_committed_stands_and_the_export_and_a_twin_agree(tmp_path, seed, kafka):
    if kafka:
        own_broker()
    config, data = write(tmp_path, SETTINGS) / "firmwatt.toml", tmp_path / "data"
    with Live(data, config, kafka, key=new_key(data, "desk", "operator")) as live:
        keys = {name: new_key(data, name.lower(), "participant", "--participant", name) for name in OWNERS.values()}
        open_market(live)
        history = History(live, {name: Api(live.url, key) for name, key in keys.items()}, seed)
        history.play()
        found, credits = reports(live), by_season(live.get("/v1/credits")["credits"])
        what_if, export = live.get("/v1/auction", what_if=True), live.export(tmp_path / "export")
        assert live.get("/v1/rejects")["rejects"] == []
    assert all(history.made[move, True] for move in ("transfer", "commit", "uncommit", "correct")), history.made

    assert reports_of(export) == found
    assert as_json("auction", export, "--planning-year", 2021, "--what-if") == what_if
    assert by_season(as_json("accredit", export, "--planning-year", 2021)["credits"]) == credits

    with Live(tmp_path / "twin", config) as twin:
        twin.set_clock(history.now.isoformat())
        recorded = [(table, (export / f"{table}.csv").read_text()) for table in RECORDED]
        for table, content in [*FLEET.items(), *history.facts.values()]:
            assert (reply := twin.post(table, content)).is_success, reply.text
        client = Client(twin.url)
        client.wait(client.send([event for table, content in recorded for event in events(table, content)], "record"))
        eventually(twin.quiet)
        assert reports(twin) == found
