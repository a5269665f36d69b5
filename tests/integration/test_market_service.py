import random

from firmwatt.events import input_tables, topics
from firmwatt.reports.market.auction import auction_report
from firmwatt.reports.results import Results
from firmwatt.reports.views import VIEWS
from firmwatt.runtime.memory import InMemory
from firmwatt_engine.pipeline import PIPELINE
from tests.support.folders import as_json, events, hours
from tests.support.small_market import ENTRY, OFFERS, TABLES, Live, market

SALE = "1,2021-02-01,convert,BOLT,B1,180\n2,2021-02-02,transfer,BOLT,B1,115,ACME,yes\n"
REPLACEMENT = "1,2021-06-01,convert,BOLT,B2,45\n2,2021-06-02,replace,BOLT,B2,45,,,,B1,2021-07-02,2021-07-03\n"
COMMITTED = "resource,planning_year,zrc\nB1,2021,180\n"


def test_a_position_follows_a_credit_and_going_short_raises_an_alert():
    live = Live(zrc_entries=ENTRY + SALE)
    assert [each["participant"] for each in live.alerts("short_position")].count("BOLT") == 0
    published = live.send(resources="resource,type,rmax_mw,xeford,participant,zone\nB2,thermal,50,0.2,BOLT,N\n")
    assert [(it["lse"], it["short_mw"], it["revision"]) for each in published if (it := each.on(topics.POSITIONS))] == [
        ("BOLT", 5, 2)
    ]
    [alert] = [each for each in live.alerts("short_position") if each["participant"] == "BOLT"]
    assert (alert["resource"], alert["shortfall_mw"]) == ("BOLT", 5)
    assert "it needs 110.0 and holds 105.0. In the auction that costs at most $456,250" in alert["message"]
    live.send(resources=TABLES["resources"])
    assert {each["participant"] for each in live.alerts("short_position")} == {"ACME", "DUNE"}
    live.send(auction_prices="zone,acp\nN,5\n")
    assert live.alerts("short_position") == []


def test_a_published_price_and_margin_move_the_position_and_its_alert():
    live = Live()
    live.send(market_parameters="planning_year,price,prm\n2021,20,0.2\n")
    position = live.positions()["DUNE"]
    assert (position["prmr_mw"], position["price"], position["short_cost"]) == (120, 20, 120 * 20 * 365)
    [alert] = [each for each in live.alerts("short_position") if each["participant"] == "DUNE"]
    assert "At the price in market_parameters that costs $876,000; opted out" in alert["message"]


def test_a_change_that_moves_no_zrc_publishes_no_position():
    published = Live().send(resources="resource,type,rmax_mw,xeford,participant,zone\nB2,thermal,50,0.1001,BOLT,N\n")
    assert {event.topic for event in published} == {input_tables.RESOURCES.facts, topics.OUTAGE_RATES, topics.CREDITS}


def test_a_position_is_withdrawn_with_its_forecast():
    live = Live()
    live.send(peak_forecasts="lse,lba,zone,peak_mw,deleted\nDUNE,LS,S,,yes\n")
    assert sorted(live.positions()) == ["ACME", "BOLT"]
    assert [each["participant"] for each in live.alerts("short_position")] == ["ACME"]


def test_a_refused_entry_alerts_the_one_who_made_it_and_not_the_resources_owner():
    live = Live(zrc_entries=ENTRY + SALE + "3,2021-02-03,transfer,ACME,B1,115.5,DUNE,yes\n")
    [alert] = live.alerts("entry_refused")
    assert (alert["participant"], alert["shortfall_mw"]) == ("ACME", 0.5)


def test_an_accepted_replacement_moves_the_duty_to_offer_for_its_days(tmp_path):
    times = hours("2021-07-01", "2021-07-03")
    offers = "resource,market,interval_start,mw\n" + "".join(f"B1,{m},{t},150\n" for t in times for m in ("DA", "FRAC"))

    def violations(**tables):
        folder = market(tmp_path, commitments=COMMITTED, offers=offers, **tables)
        found = as_json("compliance", folder, "--from", "2021-07-01", "--to", "2021-07-03", status=1)["violations"]
        return sorted(
            {
                (it["resource"], it["interval_end"][8:10], it["required_mw"])
                for it in found
                if "T12" in it["interval_end"]
            }
        )

    assert violations() == [("B1", "01", 190), ("B1", "02", 190), ("B1", "03", 190)]
    assert violations(zrc_entries=ENTRY + REPLACEMENT) == [("B1", "01", 190), ("B1", "03", 190), ("B2", "02", 45)]
    assert violations(zrc_entries=ENTRY + REPLACEMENT.replace("B2,45,", "B2,45.1,")) == [
        ("B1", f"0{n}", 190) for n in (1, 2, 3)
    ]


def test_deleting_a_replacement_takes_its_duty_back():
    live = Live(commitments=COMMITTED, offers="resource,market,interval_start,mw\nB2,DA,2021-07-02 12:00,1\n")
    assert live.system.results(topics.VERDICTS) == []
    live.send(zrc_entries=ENTRY + REPLACEMENT)
    assert {each["resource"] for each in live.system.results(topics.VERDICTS)} == {"B2"}
    live.send(zrc_entries="entry,time,kind,participant,resource,zrc,deleted\n2,,,,B2,,yes\n")
    assert (live.system.results(topics.VERDICTS), live.alerts("must_offer")) == ([], [])


def test_a_suspended_resource_is_warned_until_its_zrcs_are_replaced():
    live = Live(
        commitments="resource,planning_year,zrc\nB1,2021,45\n",
        suspensions="resource,start,end\nB1,2021-07-02,2021-07-03\n",
    )
    assert [(each["participant"], each["shortfall_mw"]) for each in live.alerts("unreplaced")] == [("BOLT", 45)]
    live.send(zrc_entries=ENTRY + REPLACEMENT)
    assert live.alerts("unreplaced") == []


def test_a_first_failure_when_called_raises_an_alert():
    live = Live(resources="resource,type,rmax_mw,participant\nD,demand,10,DUNE\n")
    live.send(lmr_calls="resource,event,interval_start,target_mw,baseline_mw,lmp\nD,E1,2021-07-01 15:00,10,30,100\n")
    assert live.alerts("failed_call") == []
    live.send(meter="resource,interval_start,mw,interval_minutes\nD,2021-07-01 15:00,24,60\n")
    [alert] = live.alerts("failed_call")
    assert alert["participant"] == "DUNE" and "2021-07-01 HE 16" in alert["message"] and "$400.00" in alert["message"]
    live.send(meter="resource,interval_start,mw,interval_minutes\nD,2021-07-01 15:00,20,60\n")
    assert live.alerts("failed_call") == []


def test_the_order_of_submissions_does_not_matter():
    tables = {
        **TABLES,
        "zrc_entries": ENTRY + SALE + "3,2021-06-01,convert,BOLT,B2,45\n4,2021-06-02,replace,BOLT,B2,45,,,,B1\n",
        "commitments": "resource,planning_year,zrc\nB1,2021,60\n",
        "responsibility": "buyer,seller,lba,mw\nACME,DUNE,LN,50\n",
        "load_switches": "from_lse,to_lse,zone,start,prmr_mw\nACME,BOLT,N,2021-08-01,20\n",
        "suspensions": "resource,start\nB1,2021-09-01\n",
    }

    def results(system):
        stamps = ("revision", "cause", "at")
        found = [*system.results(topics.POSITIONS), *system.results(topics.DUTIES)]
        return [{name: value for name, value in each.items() if name not in stamps} for each in found]

    at_once = Live(**tables).system
    assert len(at_once.results(topics.DUTIES)) == 4
    for seed in range(5):
        sent = [event for name, table in tables.items() for event in events(name, table)]
        random.Random(seed).shuffle(sent)
        system = InMemory(PIPELINE, at_once.settings)
        for event in sent:
            system.feed([event])
        assert results(system) == results(at_once)


def test_a_participant_sees_an_auction_only_while_it_is_the_one_that_was_committed():
    live = Live(zrc_offers=OFFERS)

    def seen():
        report = auction_report(Results(live.system.state(VIEWS), live.system.settings, "ACME"), 2021)
        return (
            report["sealed"],
            [each["acp"] for each in report["zones"]],
            [each["cleared_mw"] for each in report["awards"]],
        )

    assert seen() == (True, [], [None])
    live.send(auction_prices="zone,acp\nN,40\nS,10\n")
    assert seen() == (False, [40, 10], [90])
    live.send(resources="resource,type,rmax_mw,xeford,participant,zone\nA1,thermal,100,0.2,ACME,N\n")
    assert seen() == (True, [], [])
