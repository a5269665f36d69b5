"""Previews, withdrawals, exports and rights, as a desk and an owner use them. The tests share one market, in order."""

import json

import httpx
import pandas as pd
import pytest

import firmwatt as package
from tests.integration.test_must_offer import DAY, offers
from tests.support.folders import as_json, credits_of, firmwatt, small_system, write
from tests.support.live import Listener, eventually, without_revisions
from tests.support.market import market

PEAK = "2020-08-31 15:00"
NOTHING = dict.fromkeys(("added", "changed", "deleted", "unchanged", "lost"), 0)
GADS = "resource,event,type,start,end,deleted\n"
OUTAGES = "resource,outage,start,end,deleted\n"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with market(tmp_path_factory.mktemp("undo")) as live:
        yield live


@pytest.fixture
def command(live, monkeypatch):
    def run(*arguments, api=live):
        monkeypatch.setenv("FIRMWATT_API_KEY", api.key)
        return firmwatt(*arguments, "--url", live.url)

    return run


def reading(mw, revision=0, time=PEAK):
    return f"resource,interval_start,mw,revision\nA,{time},{mw},{revision}\n"


def undo(api, *receipts):
    for receipt in receipts:
        api.settled(api.withdraw(receipt["id"]))


def test_a_preview_changes_nothing_and_the_receipt_says_the_same(live, command, tmp_path):
    held = live.send(meter=reading(41, 5, "2020-08-30 01:00"))
    rows = "A,2020-10-01 00:00,1,\nA,2020-08-30 00:00,2,\nA,2020-08-30 01:00,3,\nA,2020-08-30 02:00,40,\nA,2020-08-30 03:00,,yes\n"
    folder, count = (
        write(tmp_path, meter=f"resource,interval_start,mw,deleted\n{rows}"),
        len(live.get("/v1/submissions")["submissions"]),
    )
    expected = {"meter": dict.fromkeys(NOTHING, 1)}
    assert json.loads(command("submit", folder, "--dry-run", "--no-credits", "--json").out)["effects"] == expected
    assert "nothing has been sent" in command("submit", folder, "--dry-run", "--no-credits").out
    preview = live.preview("meter", (folder / "meter.csv").read_text()).json()
    assert (preview["effects"], preview["files"][0]["first"]) == (expected, "2020-08-30T00:00:00-05:00")
    assert len(live.get("/v1/submissions")["submissions"]) == count

    first, again = (live.post("meter", (folder / "meter.csv").read_text()).json() for _ in range(2))
    assert (first["effects"], first["warnings"]) == (expected, preview["warnings"])
    assert "1 value of meter (A) will not count" in first["warnings"][0]
    assert again["effects"] == {"meter": NOTHING | {"unchanged": 4, "lost": 1}}
    assert again["id"] in live.withdraw(first["id"]).json()["warnings"][0]
    undo(live, again, held)


def test_a_folder_that_goes_in_parts_is_previewed_as_a_whole(live, command, sample):
    preview = json.loads(command("submit", sample, "--dry-run", "--no-credits", "--json").out)
    assert preview["effects"]["resources"] == NOTHING | {"added": 69} and preview["rows"]["meter"] > 600_000
    assert not [each for each in preview["warnings"] if "not in resources" in each]


@pytest.mark.parametrize(
    ("table", "first", "second", "warning"),
    [
        ("resources", "X,thermal,5,0.1,N", "X,thermal,6,,", "X's registration blanks zone, eford, which had been set"),
        ("commitments", "T9,2021,10,", "T9,2021,20,2021-08-01", "20.0 ZRCs for 2021 adds to 10.0 already committed"),
        ("outages", "T9,2021-08-01,2021-08-09,2021-07-01", "T9,2021-08-01,2021-08-05,2021-07-01", "past closes"),
        ("offers", "T9,DA,2021-08-01,1,5,", "T9,DA,2021-08-01,1,9,2021-07-01", "dated before a different one"),
        ("outages", "T9,2021-08-01,2021-08-09,", "T9,2021-08-02,2021-08-09,", "overlap, and both count"),
        ("outages", "T9,2021-08-01,2021-08-09,", "T9,2021-08-01,2021-08-05,2021-07-01", "was approved later"),
    ],
)
def test_an_upload_that_may_not_do_what_was_meant_is_warned_of(live, table, first, second, warning):
    header = {
        "resources": "resource,type,rmax_mw,eford,zone",
        "commitments": "resource,planning_year,zrc,start",
        "offers": "resource,market,date,hour_ending,mw,submitted_at",
        "outages": "resource,start,end,approved_at",
    }[table]
    sent = live.post(table, f"{header}\n{first}\n").json()
    assert sent["warnings"] == live.preview(table, f"{header}\n{first}\n").json()["warnings"] == []
    (said,) = live.preview(table, f"{header}\n{second}\n").json()["warnings"]
    assert warning in said
    undo(live, sent)


def test_what_could_not_be_held_or_is_far_ahead_is_refused_at_once(live):
    def registrations(batch):
        rows = "".join(f"R,demand,1,{1900 + batch * 50 + n // 12}-{n % 12 + 1:02}-01\n" for n in range(600))
        return live.post("resources", f"resource,type,rmax_mw,effective_from\n{rows}")

    first, second = registrations(0), registrations(1)
    assert (first.status_code, second.status_code) == (202, 422) and "the limit is 1,000" in second.text
    undo(live, first.json())
    far = {"load": "interval_start,mw\n2092-07-01 00:00,1\n", "commitments": "resource,planning_year,zrc\nT0,2092,1\n"}
    assert all("is the year wrong?" in live.post(*each).json()["detail"] for each in far.items())


def test_a_withdrawal_restores_what_was_replaced_and_the_log_says_who_and_why(live, command):
    before = without_revisions(live.credits())
    wrong = live.send(meter=small_system()["meter"].assign(A=0.04, revision=9))
    assert live.credits()["A"]["zrc"] == 0
    assert "nothing has been withdrawn" in command("withdraw", wrong["id"], "slip").err
    assert live.bolt.withdraw(wrong["id"]).status_code == 404
    assert command("withdraw", wrong["id"], "--reason", "sent in GW").status == 0
    assert without_revisions(live.credits()) == before

    record = live.get(f"/v1/submissions/{wrong['id']}")["withdrawal"]
    assert (record["by"], record["reason"], record["at"]) == ("desk", "sent in GW", "2021-07-14T06:00:00-05:00")
    assert live.get("/v1/credits/A")["history"][0]["cause"] == [record["id"]]
    assert live.withdraw(wrong["id"]).json()["id"] == record["id"]
    assert live.withdraw(record["id"]).status_code == 409
    assert live.http.post("/v1/rebuild").status_code == 202
    eventually(live.quiet)
    assert without_revisions(live.credits()) == before


def test_the_operator_has_the_last_word_and_is_shown_a_change_that_raises_a_credit(live):
    raised = live.acme.send(meter=reading(100, 2_000_000_000))
    (alert,) = live.alerts(kind="past_changed", status="open")
    assert live.credits()["A"]["pk_metric"] == pytest.approx(0.475) and alert["notify"]
    assert raised["id"] in alert["message"] and "rose from 40.0 to" in alert["message"]
    assert live.acme.alerts(kind="past_changed") == []

    mended = live.send(meter=reading(40))
    again = live.acme.send(meter=reading(100, 2_000_000_000))
    assert (mended["effects"]["meter"]["changed"], again["effects"]["meter"]["lost"]) == (1, 1)
    assert live.credits()["A"]["zrc"] == 40 and "will overrule the participant" in mended["warnings"][0]
    undo(live, again, raised, mended)
    assert live.alerts(kind="past_changed")[0]["why"] == "the submission was withdrawn"
    undo(live.acme, live.acme.send(meter=reading(0)))  # to take back a fall is a rise
    assert "ACME withdrew its past meter data" in live.alerts(kind="past_changed", status="open")[0]["message"]


def test_an_outage_that_excuses_its_sender_for_long_is_shown_until_an_operator_has_seen_it(live):
    live.acme.send(outages=f"{OUTAGES}T8,1,2021-09-01,2021-09-06,\n")
    assert live.alerts(kind="long_outage") == []
    for _ in range(2):
        live.acme.send(outages=f"{OUTAGES}T8,2,2021-09-06,2021-09-11,\n")
    (alert,) = live.alerts(kind="long_outage")
    assert "for 10 days, from 2021-09-01 to 2021-09-10" in alert["message"]
    assert live.acme.http.post(f"/v1/alerts/{alert['id']}/acknowledge", json={}).status_code == 404
    live.settled(live.http.post(f"/v1/alerts/{alert['id']}/acknowledge", json={"note": "planned"}))
    assert live.alerts(kind="long_outage")[0]["why"] == "desk reviewed it: planned"


def test_a_participant_withdraws_only_what_no_close_has_relied_on(live):
    live.send(commitments="resource,planning_year,zrc\nT0,2021,95\nT1,2021,95\n")
    relied_on = [
        live.acme.send(offers=offers(0, resource="T0")),
        live.acme.send(outages=f"{OUTAGES}T1,1,{DAY},2021-07-19,\n"),
    ]
    undo(live.acme, live.acme.send(offers=offers(1, resource="T0")))
    relied_on.append(live.acme.send(outages=f"{OUTAGES}T1,1,{DAY},2021-07-19,yes\n"))
    tomorrow = live.acme.send(offers=offers(0, "2021-07-16", resource="T0"))
    live.set_clock("2021-07-14T15:00:00-05:00")
    late = live.acme.send(offers=offers(100, resource="T0"))
    assert "48 offers are for a close that has passed" in late["warnings"][0]
    for receipt in relied_on:
        refused = live.acme.withdraw(receipt["id"])
        assert refused.status_code == 403 and f"close for {DAY} has relied on" in refused.text
    undo(live.acme, tomorrow, late)
    undo(live, relied_on[-1])
    assert (live.verdicts()["T0", DAY, "DA"], live.verdicts()["T1", DAY, "DA"]) == ("violation", "pass")


def test_when_a_unit_is_sold_rights_follow_the_date_of_the_data(live, tmp_path):
    seller, buyer = live.acme, live.bolt
    seller.send(
        outages=f"{OUTAGES}T0,old,2021-07-01,2021-07-03,\n", gads_events=f"{GADS}T0,1,U1,2021-03-01,2021-03-02,\n"
    )
    with Listener(buyer) as listener:
        live.send(
            resources="resource,type,rmax_mw,eford,participant,effective_from\nT0,thermal,100,0.05,BOLT,2021-07-16\n"
        )
        live.send(resources="resource,type,rmax_mw,eford,participant\nT0,thermal,100,0.04,ACME\n")
        eventually(lambda: any(name == "credit" and data["resource"] == "T0" for name, data in listener.events))
    assert buyer.get("/v1/credits/T0")["zrc"] == buyer.credits()["T0"]["zrc"] == seller.credits()["T0"]["zrc"] == 96

    first_day = offers(100, "2021-07-16", resource="T0")
    assert seller.post("offers", first_day).status_code == 403
    buyer.send(offers=first_day)
    live.set_clock("2021-07-17T06:00:00-05:00")
    for table, content in [
        ("outages", f"{OUTAGES}T0,old,2021-08-01,2021-08-03,yes\n"),
        ("outages", f"{OUTAGES}T0,new,2021-07-15,2021-08-03,\n"),
        ("gads_events", f"{GADS}T0,2,U1,2021-04-01,2021-04-02,\n"),
        ("gads_events", f"{GADS}T0,1,U1,2021-08-01,2021-08-02,\n"),
        ("meter", "resource,interval_start,mw\nT0,2021-07-15 23:00,1\nT0,2021-07-16 00:00,1\n"),
    ]:
        refused = buyer.post(table, content)
        assert refused.status_code == 403 and "is not registered to BOLT on 2021-0" in refused.text
    seller.send(gads_events=f"{GADS}T0,2,U1,2021-04-01,2021-04-02,\n")

    theirs = buyer.export(tmp_path / "buyer")
    assert not (theirs / "outages.csv").exists() and "ACME" not in (theirs / "resources.csv").read_text()
    assert "T0 changed hands" in (theirs / "export.json").read_text()
    found = as_json("compliance", theirs, "--from", DAY, "--to", "2021-07-16")
    assert (found["checked"], found["violations"]) == (48, [])


def test_the_simulations_tables_are_corrected_withdrawn_and_exported_as_any_other(live, command, tmp_path):
    def zone_load(**mw):
        return pd.DataFrame({"interval_start": pd.date_range("2020-07-01", periods=2, freq="h"), **mw})

    ties, taken = "from_zone,to_zone,mw\nNorth,A,15\n", "unit_class,interval_start,share\ngas,2020-07-01 00:00,0.5\n"
    live.send(zone_load=zone_load(North=[50, 60], A=[30, 40]), ties=ties, weather_outages=taken)
    live.send(zone_load=zone_load(North=[55, None]))
    undo(live, live.send(zone_load=zone_load(A=[3, 4])))

    assert command("export", tmp_path / "all").status == command("export", tmp_path / "own", api=live.acme).status == 0
    exported = package.open(tmp_path / "all")
    assert exported.table("zone_load").groupby("zone").mw.apply(list).to_dict() == {"A": [30, 40], "North": [55, 60]}
    assert (exported.table("ties").mw.tolist(), exported.table("weather_outages").share.tolist()) == ([15], [0.5])
    assert package.open(tmp_path / "own").table("zone_load").empty  # a zone is no resource, even one named as its own
    assert live.acme.post("zone_load", zone_load(A=[1, 2])).status_code == 403


def test_an_export_gives_the_results_now_or_as_they_stood_and_a_participant_gets_its_own(live, command, tmp_path):
    names = ['#1, "Big"', "=1+1", "Total", "NA", "WIND_kWh"]
    rows = [{"resource": name, "type": "solar", "rmax_mw": 1 / 3, "participant": "ACME"} for name in names]
    live.send(resources=json.dumps([{"revision": 0, **row} for row in rows]))
    meter = small_system()["meter"][["interval_start"]]
    for name in names:
        live.send(meter=meter.assign(resource=name, mw=0.1 + 0.2))
    then = live.credits()
    live.set_clock("2021-07-17T07:00:00-05:00")
    undone = live.send(meter=reading(0, time="2020-08-30 15:00"))
    between = live.credits()
    live.set_clock("2021-07-17T08:00:00-05:00")
    undo(live, undone)
    live.send(meter=reading(90))

    for name, options, expected in [
        ("now", (), live.credits()),
        ("then", ("--as-of", "2021-07-17 06:59"), then),
        ("between", ("--as-of", "2021-07-17T12:00:00Z"), between),
    ]:
        assert command("export", tmp_path / name, *options).status == 0
        assert without_revisions(credits_of(tmp_path / name)) == without_revisions(expected) and names[0] in expected
    moved = as_json("diff", tmp_path / "then", tmp_path / "now", "--planning-year", 2021)
    assert "A" in json.dumps(moved) and "is not empty" in command("export", tmp_path / "now").err

    assert {live.http.get(f"/v1/export/folder?as_of={time}").status_code for time in ("0001-01-01T00:00", "x")} == {422}

    own = command("export", tmp_path / "own", api=live.acme)
    assert own.status == 0 and "with no k in market_parameters, the wind credits of A are blocked" in own.err
    zrcs = {name: credit["zrc"] for name, credit in credits_of(tmp_path / "own").items()}
    assert zrcs == {name: credit["zrc"] for name, credit in live.acme.credits().items()} | {"A": 0}
    assert credits_of(tmp_path / "own")["A"]["basis"] == "blocked"


def test_a_folder_sent_as_it_is_read_stops_at_a_bad_file_and_says_how_to_take_back_the_rest(live, command, tmp_path):
    tables = {
        "resources": "resource,type,rmax_mw\nEARLY,solar,10\n",
        "meter": "resource,interval_start,mw\nEARLY,2020-07-01 12:00,1\n",
        "gads_events": "resource,event,type,start\nT1,1,U1,soon\n",
        "forecasts": "resource,interval_start,mw\nEARLY,2021-07-01 12:00,1\n",
        "notes": "a\n",
    }
    folder, before = write(tmp_path, **tables), live.get("/v1/submissions")["submissions"]
    for options in ([], ["--as-read", "--dry-run"]):
        assert "gads_events.csv, row 2" in command("submit", folder, *options).err
    assert live.get("/v1/submissions")["submissions"] == before

    stopped = command("submit", folder, "--as-read")
    assert stopped.status == 2 and "gads_events.csv, row 2" in stopped.err and "2 rows had been accepted" in stopped.err
    ids = stopped.err.partition("firmwatt withdraw")[2].split()
    assert [live.get(f"/v1/submissions/{each}")["rows"] for each in ids] == [{"resources": 1}, {"meter": 1}]

    (folder / "gads_events.csv").unlink()
    sent = json.loads(command("submit", folder, "--as-read", "--wait", "--json").out)
    assert [each["effects"] for each in sent["submissions"]] == [
        {"resources": NOTHING | {"unchanged": 1}},
        {"meter": NOTHING | {"unchanged": 1}},
        {"forecasts": NOTHING | {"added": 1}},
    ]
    assert sum("notes.csv" in warning for warning in sent["warnings"]) == 1
    (empty := tmp_path / "empty").mkdir()
    assert "holds no data" in command("submit", empty, "--as-read").err


def test_submit_takes_a_folder_once_though_its_reply_is_lost(live, command, tmp_path, monkeypatch):
    def lose_the_first_reply(transport, request, send=httpx.HTTPTransport.handle_request):
        reply = send(transport, request)
        if request.method == "POST" and not lost:
            lost.append(reply)
            raise httpx.ReadError("the connection was reset")
        return reply

    lost, before = [], live.get("/v1/submissions", limit=999)["submissions"]
    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", lose_the_first_reply)
    assert command("submit", write(tmp_path, meter=reading(42, 9))).status == 0
    assert [each.status_code for each in lost] == [202]
    assert live.get("/v1/submissions", limit=999)["submissions"][1:] == before


def test_an_idempotency_key_is_one_senders_for_one_request(live):
    def send(api, mw):
        return api.http.post("/v1/data/meter", content=reading(mw, 10), headers={"Idempotency-Key": "monday"})

    first = live.settled(send(live, 43))
    other = send(live, 44)
    assert other.status_code == 422 and f"was used for submission {first['id']}" in other.text
    assert live.settled(send(live.acme, 43))["id"] != first["id"]
    undo(live, first)
    again = send(live, 43).json()
    assert again["id"] == first["id"] and "has been withdrawn, and this retry did nothing" in again["warnings"][0]
