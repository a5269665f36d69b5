"""What the live market has accepted, refused or committed stays so, whatever comes later.

The market is that of `small_market`, in one embedded system. Whatever a test sends is withdrawn after it. ACME's A1
has 90 ZRCs. N needs 330 MW and imports its limit of 100, so 40 MW of B1's offer at $40 clear; S pays C1's $10.
"""

import io

import openpyxl
import pandas as pd
import pytest

from tests.support.folders import as_json, firmwatt, write
from tests.support.live import Api, Listener, Live, eventually
from tests.support.market import new_key
from tests.support.small_market import TABLES

YEAR = 2026  # the sample's
SETTINGS = f"""
planning_years = [{YEAR}]
prm = 0.09
[must_offer]
clock = "manual"
[gateway]
requests_per_second = 100000
"""
FORECAST = "lse,lba,zone,peak_mw,prm\n"
OFFER = "resource,zone,price,mw,participant,planning_year,season,reference_price,deleted\n"
ENTRY = "entry,time,kind,participant,resource,zrc,counterparty,confirmed,planning_year,deleted\n"
MARKET = {
    **TABLES,
    "zones": "zone,south_share,cone,lcr_mw,cil_mw,cel_mw,prmr_mw\nN,0,250,165,100,100,\nS,1,200,55,100,100,110\n",
    "peak_forecasts": FORECAST + "ACME,LN,N,200,0.1\nBOLT,LN,N,100,0.1\nDUNE,LS,S,100,0.1\n",
    "zrc_offers": f"""{OFFER}A1,N,0,90,ACME,{YEAR},,,
B1,N,20,100,BOLT,{YEAR},,,
B1,N,40,80,BOLT,{YEAR},,38,
C1,S,10,270,COAL,{YEAR},,,
""",
}
AWARDS = {("A1", 0): 90, ("B1", 20): 100, ("B1", 40): 40, ("C1", 10): 210}
# ACME pays 220 x 40, earns 90 x 40, and has two thirds of the benefit of 100 x (40 - 10).
NET = {"ACME": -3200, "BOLT": 2200, "COAL": 2100, "DUNE": -1100}


def entry(name, kind, who, resource, zrc, buyer="", *, confirmed="", deleted="", year=YEAR, day="03-01"):
    return f"{name},{YEAR}-{day} 08:00,{kind},{who},{resource},{zrc},{buyer},{confirmed},{year},{deleted}\n"


def enter(api, *lines):
    return api.post("zrc_entries", ENTRY + "".join(lines))


def offer(price, mw, who="BOLT", *, year=YEAR, season="", reference="", deleted="", resource="B1"):
    return f"{resource},N,{price},{mw},{who},{year},{season},{reference},{deleted}\n"


def bid(live, api, *lines):
    """Sends offers, and returns the receipt's warnings as one text."""
    return " ".join(live.settled(api.post("zrc_offers", OFFER + "".join(lines)))["warnings"])


def commit(live, **query):
    return live.settled(live.http.post("/v1/auction/commit", params=query))


def awards(report):
    return {(each["resource"], each["price"]): each["cleared_mw"] for each in report["awards"]}


def net(report):
    return {each["participant"]: each["net"] for each in report["statements"]}


def curve(live, season="annual"):
    found = live.get("/v1/auction")["awards"]
    return [(each["price"], each["mw"]) for each in found if (each["resource"], each["season"]) == ("B1", season)]


def statuses(api):
    return {each["entry"]: each["status"] for each in api.get("/v1/positions")["entries"]}


def account(api, participant, resource):
    accounts = api.get("/v1/positions")["accounts"]
    return next(each for each in accounts if (each["participant"], each["resource"]) == (participant, resource))


def open_alerts(api, kind):
    return {each["resource"]: each["shortfall_mw"] for each in api.alerts(kind=kind) if each["status"] != "resolved"}


def problem(reply):
    assert reply.status_code == 422, reply.text
    return " ".join(each["message"] for each in reply.json()["problems"])


def sheet(api, name, **query):
    book = openpyxl.load_workbook(io.BytesIO(api.http.get("/v1/market.xlsx", params=query).content))
    return list(book[name].values)


def sell(live, resource, zrc, converted):
    """ACME converts, and sells to BOLT, which confirms."""
    live.settled(enter(live.acme, entry("convert", "convert", "ACME", resource, converted)))
    live.settled(enter(live.acme, entry("sale", "transfer", "ACME", resource, zrc, "BOLT")))
    live.settled(enter(live.bolt, entry("sale", "transfer", "ACME", resource, zrc, "BOLT", confirmed="yes")))


def load(live, folder, *lines):
    """Submits entries as an operator's folder, and returns what `submit` said once they have been tested."""
    said = as_json("submit", write(folder, zrc_entries=ENTRY + "".join(lines)), "--wait")
    eventually(lambda: not awaiting_test(live) and live.quiet())
    return said


def awaiting_test(live):
    return [each for each in live.get("/v1/positions")["entries"] if "entry_tests" in " ".join(each["warnings"])]


def with_spare_unit(live, xeford=0.1):
    """Registers ACME's A2, of 100 MW, which is not offered."""
    return live.send(resources=f"resource,type,rmax_mw,xeford,participant,zone\nA2,thermal,100,{xeford},ACME,N\n")


def withdraw_since(live, earlier):
    eventually(live.quiet)
    since = [each for each in live.get("/v1/submissions", limit=2000)["submissions"] if each["id"] not in earlier]
    for reply in [live.withdraw(each["id"]) for each in since if each["rows"] and not each["withdrawal"]][-1:]:
        live.settled(reply)
    eventually(live.quiet)


@pytest.fixture(scope="module")
def system(tmp_path_factory, sample):
    """The sample is submitted first, to a system that is empty, and then gives way to the small market."""
    folder = tmp_path_factory.mktemp("stands")
    config, data = write(folder, SETTINGS) / "firmwatt.toml", folder / "data"
    with Live(data, config, key=new_key(data, "desk", "operator")) as live, pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIRMWATT_API_KEY", live.key)
        patch.setenv("FIRMWATT_URL", live.url)
        live.acme, live.bolt = (
            Api(live.url, new_key(data, name.lower(), "participant", "--participant", name))
            for name in ("ACME", "BOLT")
        )
        live.set_clock(f"{YEAR}-03-01T08:00:00-05:00")
        with Listener(live, "0") as listener:
            as_json("submit", sample, "--wait")
            live.sample_statuses = statuses(live)
            withdraw_since(live, ())
            live.send(**MARKET)
            alerts = {each["id"] for each in live.alerts()}
            eventually(lambda: alerts <= {data.get("id") for _, data in list(listener.events)})
        live.streamed = [data for _, data in listener.events]
        yield live


@pytest.fixture
def live(system):
    earlier = {each["id"] for each in system.get("/v1/submissions", limit=2000)["submissions"]}
    yield system
    withdraw_since(system, earlier)


def test_the_first_submit_of_the_sample_raises_no_alert_about_an_entry(live):
    assert len(live.sample_statuses) > 60 and set(live.sample_statuses.values()) == {"accepted"}
    kinds = {each.get("kind") for each in live.streamed}
    assert "short_position" in kinds and kinds.isdisjoint({"entry_refused", "over_converted"})


def test_a_forecast_corrected_after_the_commit_changes_only_the_what_if(live, tmp_path):
    receipt = commit(live)
    record, own = live.get("/v1/auction"), live.acme.get("/v1/auction")
    sheets = {name: sheet(live, name) for name in ("Awards", "Settlement", "Prices")}
    assert (awards(record), net(record), net(own)) == (AWARDS, NET, {"ACME": -3200})

    def stands(folder):
        assert (live.get("/v1/auction"), live.acme.get("/v1/auction")) == (record, own)
        assert {name: sheet(live, name) for name in sheets} == sheets
        again = as_json("auction", live.export(folder), "--planning-year", YEAR)
        assert {**again, "warnings": []} == {**record, "warnings": []}

    corrected = live.send(peak_forecasts=FORECAST + "ACME,LN,N,205,0.1\n")  # which needs 5.5 MW more
    assert f"the auction of {YEAR} is committed, and its awards and settlement stand" in corrected["warnings"][0]
    stands(tmp_path / "a little")
    what_if = as_json("auction", "--planning-year", YEAR, "--what-if")
    assert awards(what_if) == AWARDS | {("B1", 40): 45.5} and what_if["totals"][0]["committed_at"] is None
    assert "The awards of B1 differ from their commitments, which stand." in what_if["warnings"]
    assert awards(as_json("auction", tmp_path / "a little", "--planning-year", YEAR, "--what-if")) == awards(what_if)
    assert sheet(live, "Awards", what_if=True) != sheets["Awards"]
    assert live.acme.http.get("/v1/auction", params={"what_if": True}).status_code == 403

    live.send(peak_forecasts=FORECAST + "DUNE,LS,S,120,0.1\n")  # which is more than the PRMR that S is given
    stands(tmp_path / "too much")
    assert live.http.get("/v1/auction", params={"what_if": True}).status_code == 409

    live.settled(live.withdraw(receipt["id"]))
    assert live.http.get("/v1/auction").status_code == 409


def test_a_record_outlasts_its_offers_and_credits_and_cannot_be_edited(live, tmp_path):
    commit(live)
    record = live.get("/v1/auction")
    for table, rows in (
        ("auction_prices", f"zone,acp,planning_year\nN,41,{YEAR}\n"),
        ("auction_prices", f"zone,acp,planning_year,deleted\nN,40,{YEAR},yes\n"),
        ("auction_results", f"line,part,planning_year,deleted\n3,award,{YEAR},yes\n"),
        ("auction_results", f"line,part,planning_year\n900,award,{YEAR}\n"),
    ):
        assert "withdraw the commit" in problem(live.post(table, rows))
    assert "is committed" in bid(live, live, offer(20, 100, deleted="yes"), offer(40, 80, deleted="yes"))
    live.send(resources="resource,type,rmax_mw,xeford,participant,zone\nA1,thermal,100,0.5,BOLT,N\n")
    live.send(zones="zone,cone,season\nN,100,fall\n")
    assert live.get("/v1/auction") == record and net(live.acme.get("/v1/auction")) == {"ACME": -3200}

    exported = live.export(tmp_path / "export")
    assert firmwatt("submit", exported, "--wait").status == 0 and live.get("/v1/auction") == record


def test_a_sale_stands_after_a_late_gads_event_and_its_seller_can_repair_the_conversion(live, tmp_path):
    months = pd.date_range(f"{YEAR - 2}-09-01", periods=12, freq="MS")
    header = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\n"
    live.send(
        resources="resource,type,rmax_mw,participant,zone\nG1,thermal,100,ACME,N\n",
        gads_performance=header + "".join(f"G1,{each.year},{each.month},100,400,0,1,1\n" for each in months),
    )
    sell(live, "G1", 40, converted=100)
    short = open_alerts(live, "short_position")
    outage = f"resource,event,type,start,end\nG1,1,U1,{YEAR - 1}-01-10 00:00,{YEAR - 1}-01-18 08:00\n"
    live.send(gads_events=outage)  # 200 hours out, of 5,000
    assert live.credits(YEAR)["G1"]["zrc"] == 96 and statuses(live) == {"convert": "accepted", "sale": "accepted"}
    assert account(live.bolt, "BOLT", "G1")["balance_mw"] == 40
    assert open_alerts(live, "short_position").get("BOLT") == short.get("BOLT")
    assert (open_alerts(live.acme, "over_converted"), open_alerts(live.bolt, "over_converted")) == ({"G1": 4}, {})
    assert account(live.acme, "ACME", "G1")["over_converted_mw"] == 4 and open_alerts(live, "entry_refused") == {}
    exported = as_json("position", live.export(tmp_path / "export"), "--planning-year", YEAR)
    assert exported["accounts"] == live.get("/v1/positions")["accounts"]

    assert "undoes entry sale" in problem(enter(live.acme, entry("convert", "convert", "ACME", "G1", 39)))
    assert "more than G1 has left" in problem(enter(live.acme, entry("more", "convert", "ACME", "G1", 1)))
    partly = live.settled(enter(live.acme, entry("convert", "convert", "ACME", "G1", 98)))
    assert partly["warnings"] == [f"2.0 more ZRCs of G1 are converted for {YEAR} than its credit"]
    assert live.settled(enter(live.acme, entry("convert", "convert", "ACME", "G1", 96)))["warnings"] == []
    assert open_alerts(live, "over_converted") == {} and account(live, "ACME", "G1")["balance_mw"] == 56
    assert account(live, "BOLT", "G1")["balance_mw"] == 40


def test_a_sale_stands_when_its_credit_is_withdrawn_and_everything_is_sent_again(live, tmp_path):
    registered = with_spare_unit(live)
    sell(live, "A2", 40, converted=90)
    lower = with_spare_unit(live, xeford=0.7)
    assert open_alerts(live, "over_converted") == {"A2": 60}
    for api, lines in (
        (
            live.acme,
            [entry("convert", "convert", "ACME", "A2", 90), entry("sale", "transfer", "ACME", "A2", 40, "BOLT")],
        ),
        (live.bolt, [entry("sale", "transfer", "ACME", "A2", 40, "BOLT", confirmed="yes")]),
    ):
        assert live.settled(enter(api, *lines))["effects"]["zrc_entries"]["unchanged"] == len(lines)
    assert firmwatt("submit", live.export(tmp_path / "export") / "zrc_entries.csv", "--wait").status == 0
    assert firmwatt("withdraw", lower["id"], registered["id"]).status == 0
    assert "A2" not in live.credits(YEAR) and statuses(live) == {"convert": "accepted", "sale": "accepted"}
    assert account(live, "BOLT", "A2")["balance_mw"] == 40 and open_alerts(live, "over_converted") == {"A2": 90}


def test_a_credit_that_falls_after_the_commit_undoes_neither_a_sale_nor_the_buyers_award(live):
    with_spare_unit(live)
    sell(live, "A2", 40, converted=90)
    bid(live, live.bolt, offer(7, 30, resource="A2"))
    bid(live, live.acme, offer(8, 5, "ACME", resource="A2"))
    made = as_json("auction", "--planning-year", YEAR, "--commit")
    assert awards(made) == AWARDS | {("A2", 7): 30, ("A2", 8): 5, ("B1", 40): 5} and made["totals"][0]["committed_at"]
    with_spare_unit(live, xeford=0.7)
    assert awards(live.get("/v1/auction")) == awards(made) and open_alerts(live, "over_converted") == {"A2": 60}

    def held(participant):
        return tuple(account(live, participant, "A2")[each] for each in ("cleared_mw", "balance_mw"))

    assert (held("ACME"), held("BOLT")) == ((5, 45), (30, 10))
    live.settled(enter(live.acme, entry("convert", "convert", "ACME", "A2", 45)))
    assert (held("ACME"), held("BOLT")) == ((5, 0), (30, 10)) and open_alerts(live, "over_converted") == {"A2": 15}
    too_far = live.settled(enter(live.acme, entry("convert", "convert", "ACME", "A2", 40)))  # 5 of them have cleared
    assert too_far["warnings"][0].startswith("15.0 more ZRCs") and open_alerts(live, "over_converted") == {"A2": 15}


def test_a_participant_cannot_choose_the_credit_that_it_is_tested_on(live):
    with_spare_unit(live)
    tests = f"resource,entry,test_id,credit_zrc,planning_year\nA2,big,mine,500,{YEAR}\n"
    assert live.acme.post("entry_tests", tests).status_code == 403
    live.send(entry_tests=tests)
    claimed = f"test_id,{ENTRY}mine,{entry('big', 'convert', 'ACME', 'A2', 500)}"
    assert "410.0 MW more than A2 has left" in problem(live.acme.post("zrc_entries", claimed))


def test_an_operator_is_told_when_its_change_or_withdrawal_undoes_a_sale(live):
    with_spare_unit(live)
    conversion = live.settled(enter(live, entry("convert", "convert", "ACME", "A2", 90, day="02-01")))
    live.settled(enter(live, entry("sale", "transfer", "ACME", "A2", 40, "BOLT", confirmed="yes")))
    lowered = live.settled(enter(live, entry("convert", "convert", "ACME", "A2", 30, day="02-01")))
    assert "this undoes entry sale" in lowered["warnings"][0]
    assert live.settled(live.withdraw(lowered["id"]))["warnings"] == [] and statuses(live)["sale"] == "accepted"
    assert "undoes entry sale" in " ".join(live.settled(live.withdraw(conversion["id"]))["warnings"])
    assert open_alerts(live, "entry_refused") == {"A2": 40}


def test_a_transfer_beyond_the_balance_is_refused_when_it_is_sent(live):
    with_spare_unit(live)
    live.settled(enter(live.acme, entry("convert", "convert", "ACME", "A2", 49)))
    too_many = entry("sale", "transfer", "ACME", "A2", 5000, "BOLT")
    for reply in (
        enter(live.acme, too_many),
        live.acme.preview("zrc_entries", ENTRY + too_many),
        enter(live.acme, entry("fine", "transfer", "ACME", "A2", 1, "BOLT"), too_many),
        enter(live, entry("sale", "transfer", "ACME", "A2", 5000, "BOLT", confirmed="yes", day="03-02")),
    ):
        assert f"entry sale is refused for {YEAR}: ACME is 4,951.0 MW short" in problem(reply)
    assert statuses(live) == {"convert": "accepted"} and open_alerts(live, "entry_refused") == {}
    live.settled(enter(live.acme, entry("sale", "transfer", "ACME", "A2", 49, "BOLT")))
    assert statuses(live.bolt) == {"sale": "pending"}


def test_a_transfer_is_tested_again_when_it_is_confirmed(live):
    with_spare_unit(live)
    first, second = (entry(name, "transfer", "ACME", "A2", 30, "BOLT") for name in ("first", "second"))
    live.settled(enter(live.acme, entry("convert", "convert", "ACME", "A2", 49), first, second))
    live.settled(enter(live.bolt, first.replace("BOLT,", "BOLT,yes")))
    said = problem(enter(live.bolt, second.replace("BOLT,", "BOLT,yes")))
    assert "The seller does not hold that many" in said and "11.0" not in said
    assert statuses(live.bolt) == {"first": "accepted", "second": "pending"}
    live.settled(enter(live.acme, second.replace(",30,", ",19,")))
    live.settled(enter(live.bolt, entry("second", "transfer", "ACME", "A2", 19, "BOLT", confirmed="yes")))
    assert account(live, "BOLT", "A2")["balance_mw"] == 49


def test_a_refused_entry_stays_so_when_the_commit_is_withdrawn_and_its_seller_may_correct_or_delete_it(live, tmp_path):
    live.settled(enter(live.acme, entry("convert", "convert", "ACME", "A1", 90)))
    receipt = commit(live)  # which takes all 90
    sales = [entry(name, "transfer", "ACME", "A1", 10, "BOLT", confirmed="yes", day="03-02") for name in "xy"]
    assert "10.0 MW short" in problem(enter(live, sales[0]))
    said = " ".join(load(live, tmp_path / "load", *sales)["warnings"])
    assert "ledger entry x is refused" in said and "ledger entry y is refused" in said
    refused = {"convert": "accepted", "x": "refused", "y": "refused"}
    assert statuses(live) == refused and len(live.acme.alerts(kind="entry_refused", status="warning")) == 2

    live.settled(live.withdraw(receipt["id"]))
    assert statuses(live) == refused and account(live, "ACME", "A1")["balance_mw"] == 90
    exported = as_json("position", live.export(tmp_path / "export"), "--planning-year", YEAR)
    assert {each["entry"]: each["status"] for each in exported["entries"]} == refused
    assert firmwatt("submit", tmp_path / "export", "--wait").status == 0 and statuses(live) == refused
    assert enter(live.bolt, sales[0]).status_code == 403

    corrected = live.settled(enter(live.acme, entry("x", "transfer", "ACME", "A1", 5, "BOLT")))
    live.settled(enter(live.acme, entry("y", "transfer", "ACME", "A1", 10, "BOLT", deleted="yes")))
    assert statuses(live) == {"convert": "accepted", "x": "pending"} and corrected["warnings"] == []
    assert open_alerts(live, "entry_refused") == {}


def test_a_transfer_to_a_buyer_that_does_not_exist_is_warned_of(live, tmp_path):
    with_spare_unit(live)
    live.settled(enter(live.acme, entry("convert", "convert", "ACME", "A2", 49)))
    for name, buyer, is_known in (("a", "BLOT", False), ("b", "bolt", False), ("c", "DUNE", True)):
        warnings = live.settled(enter(live.acme, entry(name, "transfer", "ACME", "A2", 1, buyer)))["warnings"]
        assert [f"Entry {name} sells to {buyer}," in each for each in warnings] == ([] if is_known else [True])
    said = load(live, tmp_path, entry("d", "transfer", "ACME", "A2", 1, "BOTL", day="03-02"))
    assert "Entry d sells to BOTL" in " ".join(said["warnings"])


def test_an_entry_deleted_or_changed_without_its_year_says_that_it_missed(live):
    with_spare_unit(live)
    live.settled(enter(live.acme, entry("convert", "convert", "ACME", "A2", 49)))
    deletion, change = (entry("convert", "convert", "ACME", "A2", 40, year="", deleted=it) for it in ("yes", ""))
    assert [enter(live.acme, each).status_code for each in (deletion, change)] == [403, 403]
    assert "nothing was deleted" in " ".join(live.settled(enter(live, deletion))["warnings"])
    assert "this does not change" in " ".join(live.settled(enter(live, change))["warnings"])
    assert account(live, "ACME", "A2")["converted_mw"] == 49 and awaiting_test(live) == []
    live.settled(enter(live.acme, entry("more", "convert", "ACME", "A2", 1)))


@pytest.mark.parametrize("sender", ["operator", "participant"])
def test_an_offer_corrected_without_its_whole_key_is_met_or_the_receipt_says_that_it_was_not(live, sender):
    api, whole = live if sender == "operator" else live.bolt, [(20, 100), (40, 80)]
    said = bid(live, api, offer(40, 80, year="", deleted="yes"))
    assert f"nothing was deleted, and B1's offer of 80.0 MW at $40.00 for {YEAR} stands" in said
    assert f"give participant BOLT, planning_year {YEAR}" in said and curve(live) == whole
    for who in ("BOLT", ""):
        said = bid(live, api, offer(40, 70, who, year=""))
        assert "this does not change B1's offer" in said and "adds to" not in said and curve(live) == whole
    assert "this does not change B1's offer" in bid(live, api, offer(40, 70, year="", deleted="yes"))
    assert "could not be deleted" in bid(live, api, offer(41, 80, deleted="yes"))

    bid(live, api, offer(40, 70, who=""))
    assert curve(live) == [(20, 100), (40, 70)]
    bid(live, api, offer(40, 70, who="", deleted="yes"))
    assert curve(live) == [(20, 100)]


def test_an_offer_corrected_without_its_season_says_that_it_missed(live):
    assert "replaces the whole curve" in bid(live, live, offer(30, 150, season="fall"))
    said = bid(live, live.bolt, offer(30, 150, deleted="yes"))
    assert f"nothing was deleted, and B1's offer of 150.0 MW at $30.00 for fall of {YEAR} stands" in said
    assert "this does not change B1's offer of 150.0 MW at $30.00 for fall" in bid(live, live.bolt, offer(40, 70))
    assert (curve(live, "fall"), curve(live, "winter")) == ([(30, 150)], [(20, 100), (40, 70)])


def test_a_buyers_offer_deleted_without_its_participant_says_that_it_missed(live):
    with_spare_unit(live)
    sell(live, "A2", 40, converted=90)
    bid(live, live.bolt, offer(7, 40, resource="A2"))
    said = bid(live, live, offer(7, 40, who="", resource="A2", deleted="yes"))
    assert "nothing was deleted" in said and "give participant BOLT" in said
    said = bid(live, live, offer(7, 30, who="", resource="A2"))
    assert f"this adds to A2's offer of 40.0 MW at $7.00 for {YEAR}, which is BOLT's" in said
    bid(live, live, offer(7, 30, who="", resource="A2", deleted="yes"))
    assert bid(live, live.acme, offer(7, 1, who="", resource="A2")) == ""


def test_a_new_price_keeps_the_reference_price(live):
    """With a reference price of $38 and a CONE of $250, B1 is flagged above $63."""

    def flags():
        return [each["message"] for each in live.get("/v1/auction")["flags"] if each["kind"] == "economic_withholding"]

    bid(live, live.bolt, offer(40, 80, deleted="yes"), offer(60, 80))
    assert flags() == []
    bid(live, live, offer(60, 80, deleted="yes"))
    assert "keeps $38.00" in bid(live, live, offer(63, 80)) and flags() == []
    bid(live, live.bolt, offer(63, 80, deleted="yes"), offer(64, 80))
    assert flags() == ["B1 offers 80.0 MW at $64.00; its reference price + 10 % of CONE is $63.00"]
    bid(live, live, offer(64, 80, reference=0))
    assert flags() == ["B1 offers 80.0 MW at $64.00; its reference price + 10 % of CONE is $25.00"]


def test_an_energy_offer_dated_after_its_close_is_warned_of(live):
    def warnings(submitted_at):
        offers = f"resource,market,interval_start,mw,submitted_at\nA1,DA,{YEAR}-02-20 15:00,90,{submitted_at}\n"
        return [each for each in live.send(offers=offers)["warnings"] if "close" in each]

    assert warnings(f"{YEAR}-02-19 08:00") == []
    (warning,) = warnings(f"{YEAR}-02-19 23:00")
    assert "a submitted_at after" in warning and "not count" in warning


def test_withdrawing_one_of_two_copies_names_the_other(live):
    rows = ["ACME,LN,N,205,0.1\n", "BOLT,LN,N,101,0.1\n"]
    first, second = (
        live.settled(live.post("peak_forecasts", FORECAST + "".join(lines), filename=name))
        for name, lines in (("peaks.csv", rows), ("peaks (1).csv", rows[::-1]))
    )
    (warning,) = live.settled(live.withdraw(first["id"]))["warnings"]
    assert f"still stands: {second['id']} (peaks (1).csv)" in warning
    assert awards(live.get("/v1/auction"))["B1", 40] == 46.6
    assert live.settled(live.withdraw(second["id"]))["warnings"] == []
    assert awards(live.get("/v1/auction")) == AWARDS
