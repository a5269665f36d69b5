import json

import pandas as pd
import pytest

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import HANDLERS
from firmwatt_gateway.access import permissions
from tests.support.folders import as_json, events, firmwatt, hours, small_system, write

UNIT = "resource,type,rmax_mw,eford,participant\nU,thermal,100,0.2,ACME\n"  # ICAP 100, UCAP 80
COMMITTED = "resource,planning_year,zrc\nU,2021,80\n"  # so it owes 100 MW, and 90 passes
DAY = "2021-07-15"


def offers(mw, day=DAY, submitted_at=None, markets=("DA", "FRAC"), resource="U"):
    frames = [
        pd.DataFrame({"resource": resource, "market": market, "interval_start": hours(day, day), "mw": mw})
        for market in markets
    ]
    return pd.concat(frames).assign(submitted_at=submitted_at)


def check(folder, day=DAY, last=None, settings="", status=None, **tables):
    write(folder, settings, **{"resources": UNIT, "commitments": COMMITTED, **tables})
    ran = firmwatt("compliance", folder, "--from", day, "--to", last or day, "--json")
    found = json.loads(ran.out)
    assert ran.status == (status or bool(found["violations"])), ran.err
    return found


def required(found, market="DA"):
    return {
        int(each["interval_end"][11:13]) or 24: each["required_mw"]
        for each in found["violations"]
        if each["market"] == market
    }


@pytest.mark.parametrize(
    ("obligation", "least"),
    [(0.5, 0), (5, 4), (10, 9), (10.5, 9.45), (49, 44.1), (50, 45), (99, 89.1), (100, 90), (101, 91)],
)
def test_the_edges_of_the_tolerance(tmp_path, obligation, least):
    tables = {
        "resources": "resource,type,rmax_mw,eford\nU,thermal,500,0\n",
        "commitments": f"resource,planning_year,zrc\nU,2021,{obligation}\n",
    }
    assert check(tmp_path, offers=offers(least), **tables) == {"checked": 48, "violations": [], "unchecked": []}
    assert len(check(tmp_path, offers=offers(max(0, least - 0.00001)), **tables)["violations"]) == (48 if least else 0)


@pytest.mark.parametrize(
    ("day", "close"),
    [
        ("2021-11-07", "2021-11-06 09:30"),
        ("2021-11-08", "2021-11-07 10:30"),
        ("2022-03-13", "2022-03-12 10:30"),
        ("2022-03-14", "2022-03-13 09:30"),
    ],
)
def test_the_close_follows_new_york_time_across_both_changes(tmp_path, day, close):
    assert required(check(tmp_path, day, offers=offers(100, day, close))) == {}
    assert len(required(check(tmp_path, day, offers=offers(100, day, f"{close}:01")))) == 24


@pytest.mark.parametrize(("day", "length"), [("2021-11-07", 25), ("2022-03-13", 23)])
def test_a_market_on_daylight_time_has_every_hour_of_its_odd_days_checked(tmp_path, day, length):
    found = check(tmp_path, day, settings='timezone = "America/Chicago"')
    assert (
        found["checked"] == len({(each["market"], each["interval_end"]) for each in found["violations"]}) == 2 * length
    )


def test_a_commitment_that_starts_mid_year_adds_to_the_rest_from_its_hour(tmp_path):
    commitments = "resource,planning_year,zrc,start,end\nU,2021,16,2021-07-15 06:00,\nU,2021,24,2021-07-15 12:00,2021-07-15 14:00\n"
    found = check(tmp_path, "2021-07-14", DAY, commitments=commitments)
    assert found["checked"] == 36
    assert required(found) == {hour: 45 if hour in (13, 14) else 18 for hour in range(7, 25)}


@pytest.mark.parametrize("row", ["U,thermal,100,,", "U,thermal,100,0.2,2021-01-01", "OTHER,thermal,1,0,"])
def test_a_blocked_retired_or_unregistered_resource_owes_its_committed_zrcs(tmp_path, row):
    assert set(required(check(tmp_path, resources=f"resource,type,rmax_mw,eford,retired\n{row}\n")).values()) == {72}


def test_outages_count_by_their_largest_simultaneous_total_if_approved_by_the_close(tmp_path):
    outages = f"""
        resource,start,end,mw,approved_at
        U,{DAY} 00:00,{DAY} 01:30,10,
        U,{DAY} 01:30,{DAY} 03:00,20,
        U,{DAY} 02:45,{DAY} 04:00,30,
        U,{DAY} 05:10,{DAY} 05:20,,2021-07-14 12:00
        """
    found = check(tmp_path, outages=outages)
    assert [required(found)[hour] for hour in range(1, 7)] == [80, 70, 40, 60, 90, 90]
    assert 6 not in required(found, "FRAC")


def test_the_last_offer_by_the_close_counts(tmp_path):
    sent = pd.concat(
        [offers(100), offers(50, submitted_at="2021-07-14 09:00"), offers(100, submitted_at="2021-07-14 12:00")]
    )
    assert {(each["market"], each["offered_mw"]) for each in check(tmp_path, offers=sent)["violations"]} == {("DA", 50)}


def test_an_intermittent_resource_owes_its_last_forecast(tmp_path):
    forecasts = (
        f"resource,date,hour_ending,mw,submitted_at\nA,{DAY},1,33,2021-07-14 08:00\nA,{DAY},1,44,2021-07-14 11:00\n"
    )
    found = check(
        tmp_path, commitments="resource,planning_year,zrc\nA,2021,40\n", forecasts=forecasts, **small_system()
    )
    assert (required(found)[1], required(found, "FRAC")[1], required(found)[2]) == (33, 44, 90)


def test_storage_is_checked_round_the_forecast_peak_or_reported_as_unchecked(tmp_path):
    storage = UNIT.replace("thermal", "storage")
    assert [each["reason"][:25] for each in check(tmp_path, resources=storage, status=2)["unchecked"]] == [
        "there is no load forecast"
    ] * 2
    forecast = f"date,hour_ending,mw\n{DAY},3,5\n{DAY},17,9\n{DAY},20,9\n"
    assert list(required(check(tmp_path, resources=storage, load_forecast=forecast))) == [15, 16, 17, 18]


@pytest.mark.parametrize(
    ("row", "checked"), [("external,", 24), ("demand,", 0), ("efficiency,", 0), ("thermal,yes", 0)]
)
def test_who_is_bound(tmp_path, row, checked):
    assert (
        check(tmp_path, resources=f"resource,rmax_mw,eford,type,behind_meter\nU,100,0.2,{row}\n")["checked"] == checked
    )


def test_the_samples_offers_go_wrong_where_they_are_meant_to(sample):
    found = as_json("compliance", sample, "--from", "2026-07-14", "--to", "2026-07-16", status=1)
    assert {each["resource"] for each in found["violations"]} == {"UNIT_0001", "UNIT_0002", "UNIT_0003", "WIND_001"}


class Desk:
    """The services in memory, with a clock. Times are in market time."""

    def __init__(self, now, **tables):
        self.system = InMemory(HANDLERS, Settings(planning_years=(2021,), must_offer={"markets": ["DA"]}))
        self.at(now)
        self.first = self.send(**{"resources": UNIT, "commitments": COMMITTED, **tables})

    def at(self, now):
        self.now = int(pd.Timestamp(f"{now}-05:00").timestamp() * 1000)
        return self.feed([topics.TICKS.event({"now": self.now})])

    def send(self, role=None, **tables):
        listed = [event for name, content in tables.items() for event in events(name, content)]
        for event in listed:
            event.record["sent_as"] = role
        if role == "participant":
            permissions.stamp(listed, self.now)
        return self.feed(listed)

    def statuses(self):
        """By day of the month."""
        return {int(each["day"][-2:]): each["status"] for each in self.system.results(topics.VERDICTS)}

    def feed(self, listed):
        for event in listed:
            event.record["at"] = self.now
        return [record for topic, record in self.system.feed(listed) if topic is topics.ALERTS]


def test_a_missing_offer_is_at_risk_two_hours_before_the_close_and_a_violation_after_it():
    desk = Desk("2021-07-14 06:00")
    assert desk.first == desk.at("2021-07-14 07:29") == []
    (risk,) = desk.at("2021-07-14 07:30")
    assert (risk["status"], risk["day"], risk["notify"], risk["shortfall_mw"], len(risk["hours"])) == (
        "at_risk",
        DAY,
        True,
        90,
        24,
    )
    assert risk["message"].endswith("By 2021-07-14 09:30 market time, offer at least 90.0 MW in HE 1-24.")
    assert desk.at("2021-07-14 09:30") == []
    (late,) = desk.at("2021-07-14 09:31")
    assert (late["id"], late["status"], late["revision"]) == (risk["id"], "violation", 2)


@pytest.mark.parametrize(
    "cure",
    [
        {"offers": offers(90)},
        {"outages": f"resource,start,end\nU,{DAY},2021-07-16\n"},
        {"commitments": "resource,planning_year,zrc\nU,2021,0\n"},
        {"resources": "resource,type,rmax_mw,eford,behind_meter\nU,thermal,100,0.2,yes\n"},
    ],
)
def test_an_offer_an_outage_or_a_correction_resolves_it(cure):
    desk = Desk("2021-07-14 08:00")
    assert [(each["id"], each["status"]) for each in desk.send(**cure)] == [(desk.first[0]["id"], "resolved")]
    assert desk.at("2021-07-14 12:00") == []


def test_the_obligation_follows_the_credit():
    desk = Desk("2021-07-14 08:00", commitments="resource,planning_year,zrc\nU,2021,40\n", offers=offers(45))
    assert desk.first == []
    (alert,) = desk.send(resources=UNIT.replace("0.2", "0.5"))
    assert alert["hours"][0]["required_mw"] == 72


def test_every_close_that_passed_while_the_clock_was_stopped_is_judged():
    judged = Desk("2021-07-14 06:00").at("2021-07-17 06:00")
    assert [(each["day"][-2:], each["status"], each["notify"]) for each in judged] == [
        (day, "violation", True) for day in ("15", "16", "17")
    ]


def test_old_days_are_judged_only_where_they_have_offers_and_are_not_pushed():
    desk = Desk("2022-02-01 06:00", offers=offers(10))
    assert [(each["day"], each["status"], each["notify"]) for each in desk.first] == [(DAY, "violation", False)]


def test_an_acknowledgement_lasts_until_the_status_changes():
    desk = Desk("2021-07-14 08:00")
    seen = {name: desk.first[0][name] for name in ("id", "resource", "day", "status")}
    (alert,) = desk.feed([topics.ACKNOWLEDGEMENTS.event({**seen, "sender": "desk", "note": "on it"})])
    assert alert["acknowledged"] == {"by": "desk", "note": "on it", "at": desk.now}
    assert desk.at("2021-07-14 10:00")[0]["acknowledged"] is None


def test_warnings_are_raised_at_once_and_pushed_only_if_they_stand():
    system = small_system()
    system["meter"].loc[system["meter"].interval_start == "2020-08-31 15:00", "A"] = None
    months = "".join(f"T0,2020,{month},100,500,0,1,1\n" for month in (1, 2, 4))
    header = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\n"
    desk = Desk(
        "2021-01-01 06:00",
        commitments="resource,planning_year,zrc\nT1,2021,95.1\n",
        gads_performance=header + months,
        **system,
    )
    raised = {each["resource"]: (each["kind"], each["notify"]) for each in desk.first}
    assert raised == {"A": ("missing_readings", False), "T0": ("gads_gap", False), "T1": ("over_commitment", False)}
    assert "2020-08-31 HE 16" in desk.first[0]["message"]
    (passing,) = desk.send(meter="resource,interval_start,mw\nA,2020-08-31 15:00,40\n")
    assert (passing["status"], passing["notify"]) == ("resolved", False)
    assert [(each["resource"], each["notify"]) for each in desk.at("2021-01-01 06:05")] == [("T0", True), ("T1", True)]
