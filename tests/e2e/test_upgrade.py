"""A data folder that a release wrote is opened by today's code, and that release's subscribers read today's events."""

import io
import json
import os
import shutil
import subprocess
from collections.abc import Sequence

import avro.io
import avro.schema
import pandas as pd
import pytest

from firmwatt.events import schemas, topics
from firmwatt.events.input_tables import tables_for
from firmwatt.events.table import Use
from firmwatt.events.wire import Wire
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import folder_settings
from firmwatt.tables.reader import read_folder
from firmwatt_engine.pipeline import HANDLERS
from tests.faults.workload import END, END_MS, SETTINGS, START
from tests.support import small_market
from tests.support.folders import as_json, firmwatt, small_system, write
from tests.support.live import FIRMWATT, Listener, Live, by_season, eventually
from tests.support.needs import own_broker
from tests.support.releases import FIRST_RELEASE, RELEASES, unpack

ROUTES = (
    *("credits", "credits/WIND_004", "credits/UNIT_0003", "peak-hours", "elcc", "outage-rates", "planning-years"),
    *("compliance", "compliance/report", "compliance/hours", "alerts", "comparisons?method=miso&method=ercot"),
    *("submissions", "rejects", "deliveries", "overview"),
)
LATER_ROUTES = ("positions", "auction", "ra-hours")  # which the first release lacks
TINY_ONCE = (
    "resource,type,rmax_mw,behind_meter,effective_from\nC,wind,1e-30,yes,2020-01-01\nC,wind,100,yes,2020-08-01\n"
)
both_runners = pytest.mark.parametrize("kafka", [False, pytest.param(True, marks=pytest.mark.kafka)])


def bodies(api, routes):
    """The recent changes are left out: a rebuild may interleave the partitions in another order."""
    found = {route: api.http.get(f"/v1/{route}").raise_for_status().json() for route in routes}
    assert found["overview"].pop("recent_changes")
    return found


def as_released(new, old):
    """Without the fields that have been added since."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {name: as_released(new[name], old[name]) for name in old}
    if isinstance(new, Sequence) and isinstance(old, list) and len(new) == len(old):
        return list(map(as_released, new, old))
    return new


def without_market(sample, folder):
    """Returns a copy of the sample without the capacity market's tables, which the first release lacks."""
    files = [f"{table}.csv" for table in (*tables_for(Use.MARKET), "lmr_calls")]
    return shutil.copytree(sample, folder, ignore=shutil.ignore_patterns(*files))


def submit_as(release, path, live):
    command = [*FIRMWATT, "submit", path, "--url", live.url, "--wait"]
    done = subprocess.run(command, env=os.environ | release.environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def events_until(api, marker):
    """The whole stream, by key, up to the credits of new resources that between them are in every partition."""
    names = {f"{marker}{n}" for n in range(6)}
    api.send(resources="resource,type,rmax_mw\n" + "".join(f"{name},demand,1\n" for name in names))
    with Listener(api, "0") as listener:
        eventually(lambda: names <= {data["resource"] for _, data in list(listener.events)})
        return {(data.get("id", data["resource"]), data["revision"]): data for _, data in list(listener.events)}


@both_runners
@pytest.mark.parametrize("commit", RELEASES)
def test_an_upgrade_changes_no_reply_and_publishes_no_credit_or_alert(commit, sample, tmp_path, kafka):
    if kafka:
        own_broker()
    release, config = unpack(commit, tmp_path / "release"), write(tmp_path / "settings", SETTINGS) / "firmwatt.toml"
    folder, routes = sample, (*ROUTES, *LATER_ROUTES)
    if commit == FIRST_RELEASE:
        folder, routes = without_market(sample, tmp_path / "sample"), ROUTES
    with Live(tmp_path / "data", config, kafka, release.environment) as old:
        assert "x-total-count" not in old.http.get("/v1/credits").headers or commit != FIRST_RELEASE
        old.set_clock(START)
        submit_as(release, folder, old)
        peak = old.get("/v1/peak-hours")["peak_hours"][0]["interval_end"]
        old.send(meter=f"resource,interval_end,mw\nWIND_004,{peak},11\n")
        old.set_clock(END)
        old.settled(old.http.post(f"/v1/alerts/{old.alerts()[0]['id']}/acknowledge", json={"note": "seen"}))
        published = events_until(old, "OLD_")
        before = bodies(old, routes)

    with Live(tmp_path / "data", config, kafka) as new:
        eventually(new.quiet)
        assert as_released(bodies(new, routes), before) == before and len(before["alerts"]["alerts"]) > 5
        again = events_until(new, "NEW_")
        again = {key: data for key, data in again.items() if not key[0].startswith("NEW_")}
        assert again.keys() == published.keys() and as_released(again, published) == published

        submit_as(release, write(tmp_path / "fix", meter=f"resource,interval_end,mw\nWIND_004,{peak},12\n"), new)
        latest, *earlier = new.get("/v1/credits/WIND_004")["history"]
        released = before["credits/WIND_004"]["history"]
        assert as_released(earlier, released) == released
        assert (latest["revision"], latest["previous"]["ucap_mw"]) == (
            earlier[0]["revision"] + 1,
            earlier[0]["ucap_mw"],
        )
        assert firmwatt("withdraw", *latest["cause"], *earlier[0]["cause"], "--url", new.url).status == 0
        assert new.credits(2026)["WIND_004"]["ucap_mw"] == pytest.approx(earlier[1]["ucap_mw"])


def take_corrected_costs(found):
    """Removes, and returns, what being short in summer costs and what each outage cost GAS_2.

    Of the alert that gives the first, it leaves only what has not changed with it.
    """
    for route in ("overview", "alerts"):
        (alert,) = (each for each in found[route]["alerts"] if each["kind"] == "short_position")
        found[route]["alerts"][found[route]["alerts"].index(alert)] = (alert["id"], alert["status"], alert["resource"])
    outages = found["credits/GAS_2?season=winter"].pop("outage_costs")
    return found["positions"]["positions"][0].pop("short_cost"), [each["zrc"] for each in outages]


@pytest.mark.parametrize("commit", RELEASES[1:])
def test_a_seasonal_owners_saved_state_is_taken_up_and_follows_a_correction(commit, company, tmp_path):
    settings = (company / "firmwatt.toml").read_text() + '[must_offer]\nclock = "manual"\n'
    release, config = unpack(commit, tmp_path / "release"), write(tmp_path / "settings", settings) / "firmwatt.toml"
    routes = ("credits", "credits/GAS_2?season=winter", "outage-rates", "alerts", "submissions", "overview")
    with Live(tmp_path / "data", config, environment=release.environment) as old:
        old.set_clock("2026-12-01T06:00:00-05:00")  # no market closes soon, so no offer is at risk
        submit_as(release, company, old)
        eventually(old.quiet)
        before = bodies(old, (*routes, *LATER_ROUTES))

    with Live(tmp_path / "data", config) as new:
        eventually(new.quiet)
        after = as_released(bodies(new, (*routes, *LATER_ROUTES)), before)
        (old_cost, old_outages), (cost, outages) = take_corrected_costs(before), take_corrected_costs(after)
        assert after == before
        assert (old_cost, cost) == pytest.approx((63.1 * 262 * 92, 63.1 * 420 * 92))  # at CONE, and as published
        assert outages[:3] == pytest.approx(old_outages[:3]) and sum(outages) < sum(old_outages)
        hours = pd.date_range("2025-01-01", "2025-01-31", freq="h")
        new.send(availability=pd.DataFrame({"interval_start": hours, "GAS_2": 0}))
        assert new.get("/v1/credits/GAS_2", season="winter")["zrc"] < before["credits/GAS_2?season=winter"]["zrc"]
        exported = as_json("accredit", new.export(tmp_path / "export"), "--planning-year", 2026)
        assert by_season(new.get("/v1/credits")["credits"]) == by_season(exported["credits"])


@pytest.mark.parametrize("commit", RELEASES)
def test_a_subscriber_that_has_only_a_releases_schemas_reads_todays_events(commit, sample, tmp_path):
    released = [json.loads(path.read_text()) for path in unpack(commit, tmp_path).folder.glob("schemas/*.avsc")]
    readers = {each["name"]: avro.schema.parse(json.dumps(schemas.without(each, "logicalType"))) for each in released}
    writers = {schemas.built_in_id(each): schemas.without(each, "logicalType") for each in schemas.every_version()}
    settings = folder_settings(sample).model_copy(update={"planning_years": (2026,)})
    given = [*read_folder(sample, settings).accepted().events, topics.TICKS.event({"now": END_MS})]
    last_of_each = {event.topic: event for event in InMemory(HANDLERS, settings).feed(given)}
    known = [event for topic, event in last_of_each.items() if topic.schema_name in readers]
    assert {topics.CREDITS, topics.ALERTS, topics.WIND_STUDIES, topics.PEAK_OUTPUT} <= {each.topic for each in known}
    for topic, record in known:
        value = Wire().encode(topic, record)
        writer, reader = avro.schema.parse(json.dumps(writers[int.from_bytes(value[1:5])])), readers[topic.schema_name]
        read = avro.io.DatumReader(writer, reader).read(avro.io.BinaryDecoder(io.BytesIO(value[5:])))
        assert read == as_released(record, read) and list(read) == [each.name for each in reader.fields], topic.name


def test_what_a_release_accepted_can_be_withdrawn(tmp_path):
    with Live(tmp_path / "data", environment=unpack(FIRST_RELEASE, tmp_path / "release").environment) as old:
        old.send(**small_system())
        right = old.credits()
        wrong = [
            old.send(meter="interval_start,A,revision\n2020-08-31 15:00,0,2000000000\n")["id"],
            old.send(resources="resource,type,rmax_mw\nT0,demand,5\nGHOST,demand,5\n")["id"],
        ]
        stray = old.send(load="interval_start,mw\n2062-07-01 00:00,900\n")["id"]
        assert old.credits() == {}

    (tmp_path / "data" / "log.sqlite").write_text("what a move that was cut short has left")
    with Live(tmp_path / "data") as new:
        assert json.loads((new.data_dir / "format.json").read_text())["format"] == 2
        shutil.rmtree(new.data_dir / "valkey")
        eventually(lambda: new.quiet() and "GHOST" in new.credits())  # the stray row no longer chooses the years
        assert firmwatt("withdraw", *wrong, stray, "--url", new.url).status == 0
        unnumbered = [
            {name: each | {"revision": 0} for name, each in found.items()} for found in (new.credits(), right)
        ]
        assert new.credits().keys() == right.keys() and as_released(*unnumbered) == unnumbered[1]
        assert {each["year"] for each in new.get("/v1/peak-hours")["peak_hours"]} == {2020}


@both_runners
def test_stored_data_keeps_its_meaning_and_what_could_not_be_right_is_set_aside(tmp_path, kafka):
    if kafka:
        own_broker()
    config = write(tmp_path / "settings", "planning_years = [2021]\n") / "firmwatt.toml"
    system = small_system()
    five_minutes = pd.DataFrame({"interval_start": pd.date_range("2020-08-31 15:00", periods=12, freq="5min")})
    with Live(tmp_path / "data", config, kafka, unpack(FIRST_RELEASE, tmp_path / "release").environment) as old:
        old.send(**system)
        old.send(meter=five_minutes.assign(A=[0] * 6 + [40] * 6))
        assert old.post("meter", five_minutes[::2].assign(A=1)).status_code == 422  # it is the old code that runs
        before = old.credits()
        old.send(meter=system["meter"][["interval_start"]].assign(C=40))
        assert old.post("resources", TINY_ONCE).status_code == 202
        eventually(lambda: kafka or old.process.poll())  # that registration stops it; on Kafka, only one service

    with Live(tmp_path / "data", config, kafka) as new:
        eventually(lambda: new.quiet() and "C" in new.credits())
        after = new.credits()
        assert after.pop("C")["findings"][0]["kind"] == "set_aside"
        assert after.keys() == before.keys() and as_released(after, before) == before
        assert before["A"]["pk_metric"] == pytest.approx((0.4 * 7 + 0.2) / 8)
        new.send(meter="interval_start,interval_minutes,A\n2020-08-31 15:24,12,100\n")
        hour_mw = (24 * 0 + 12 * 100 + 24 * 40) / 60
        assert new.credits()["A"]["pk_metric"] == pytest.approx((0.4 * 7 + hour_mw / 100) / 8)


def test_an_auction_that_a_release_committed_opens_on_the_facts_at_its_commit_and_can_be_withdrawn(tmp_path):
    def cleared(report):
        """B1's award at $40, and what ACME receives each day."""
        (award,) = (each["cleared_mw"] for each in report["awards"] if each["price"] == 40)
        return award, next(each["net"] for each in report["statements"] if each["participant"] == "ACME")

    config = write(tmp_path / "settings", "planning_years = [2021]\nprm = 0.1\n") / "firmwatt.toml"
    with Live(tmp_path / "data", config, environment=unpack("5428d87", tmp_path / "release").environment) as old:
        old.send(**small_market.TABLES)
        old.send(zrc_entries=small_market.ENTRY + "c,2021-02-01,convert,ACME,A1,90,,,,,,\n")
        old.send(zrc_offers=small_market.OFFERS)
        receipt = old.settled(old.http.post("/v1/auction/commit"))
        committed = old.get("/v1/auction")
        assert cleared(committed) == (40, -3200)
        old.send(peak_forecasts="lse,lba,zone,peak_mw\nACME,LN,N,205\n")
        assert cleared(old.get("/v1/auction"))[0] == 45.5  # that release clears it again
        old.send(resources="resource,type,rmax_mw,xeford,participant,zone\nC1,thermal,300,0.05,COAL,S\n")

    with Live(tmp_path / "data", config) as new:
        eventually(lambda: new.answers("/v1/auction"))
        record = new.get("/v1/auction")
        assert as_released(record, committed) == committed and record["totals"][0]["committed_at"]
        assert cleared(new.get("/v1/auction", what_if=True))[0] == 45.5
        assert cleared(as_json("auction", new.export(tmp_path / "export"), "--planning-year", 2021)) == (40, -3200)
        new.settled(new.withdraw(receipt["id"]))
        again = new.get("/v1/auction")
        assert cleared(again)[0] == 45.5 and not again["totals"][0]["committed"]
        new.settled(new.http.post("/v1/auction/commit"))
        assert cleared(new.get("/v1/auction"))[0] == 45.5
