"""Adjustments as events: in any order, edited and deleted, and at no cost to what they leave alone."""

import random
from functools import cache

import pytest

from firmwatt.events import topics
from firmwatt.settings import Seasons
from firmwatt_ucap.groups.members import Members
from firmwatt_ucap.stage import Ucap
from tests.support.adjustments import TEST_COLUMNS, events_of, gads_months, running
from tests.support.folders import events

RESOURCES = "resource,type,rmax_mw,xeford,unit_class,fleet,behind_meter,lba,participant,drr"
AT_SITE = "resource,type,rmax_mw,xeford,unit_class,participant,site,site_limit_mw"
OUTAGES = "resource,outage,start,end,mw,treatment,notified"
# Each is one row's versions: a table, its columns and the cells that it may have.
ROWS = [
    ("resources", RESOURCES, ["A,external,100,,CT,F,,,P,", "A,external,100,,CT,,,,P,", "A,thermal,100,,CT,,,,P,"]),
    ("resources", RESOURCES, ["B,external,50,0.3,,F,,,P,", "B,external,90,0.1,,F,,,P,"]),
    ("resources", RESOURCES, ["G,thermal,60,0.1,,,yes,L,P,", "G,solar,90,,,,yes,L,P,"]),
    ("resources", RESOURCES, ["D,demand,20,,,,,L,P,A", "D,demand,30,,,,,L,P,"]),
    ("resources", AT_SITE, ["H,thermal,80,,CT,P,S,100", "H,thermal,80,,CT,P,S,60", "H,thermal,80,,CT,P,,"]),
    ("resources", AT_SITE, ["J,demand,50,,,P,S,", "J,storage,70,0.1,,P,S,90"]),
    ("market_parameters", "planning_year,prm", ["2021,0.1", "2021,0.2"]),
    ("class_averages", "unit_class,xeford", ["CT,0.08", "CT,0.12"]),
    (
        "outages",
        OUTAGES,
        ["A,1,2019-01-10,2019-08-10,,catastrophic,2019-02-01", "A,1,2019-01-10,2019-11-10,,catastrophic,2019-02-01"],
    ),
    ("outages", OUTAGES, ["B,1,2021-06-01,2021-10-01,20,,", "B,1,2021-06-01,2021-06-03,20,,"]),
    ("commitments", "resource,planning_year,zrc", ["A,2018,80", "A,2018,90"]),
    (
        "zrc_entries",
        "resource,entry,time,kind,participant,zrc,replaces",
        ["B,1,2019-02-01,replace,P,90,A", "B,1,2019-02-01,replace,P,80,A"],
    ),
    (
        "gvtc_tests",
        TEST_COLUMNS,
        [f"B,CT,2020-07-01 12:00,2020-07-01 13:00,45,{day}" for day in ("2020-08-01", "2020-12-01")],
    ),
    ("suspensions", "resource,start,end", ["G,2021-01-01,", "G,2021-01-01,2021-02-01"]),
    ("deferrals", "resource,icap_mw,notified", ["G,70,2021-02-01", "G,40,2021-02-01"]),
    ("peak_forecasts", "lse,lba,zone,peak_mw", ["P,L,Z1,50", "P,L,Z1,25"]),
    ("losses", "lba,loss_factor", ["L,0.02", "L,0.1"]),
]
GADS = {
    "gads_performance": gads_months("A"),
    "gads_events": "resource,event,type,start,end\nA,1,U1,2019-01-10,2019-08-10\n",
}


@cache
def version(table, columns, cells, deleted=False):
    return events(table, f"{columns},deleted\n{cells},{'yes' if deleted else ''}\n")


def credits(system):
    return [topics.CREDITS.as_json({**each, "previous": None}, "UTC") for each in system.results(topics.CREDITS)]


@pytest.mark.parametrize(("seed", "seasons"), [(0, None), (1, None), (2, Seasons(from_year=2021))])
def test_after_each_edit_or_deletion_credits_are_those_of_the_standing_rows_in_any_order(seed, seasons):
    dice, gads, system = random.Random(seed), events_of(**GADS), running(seasons=seasons)
    standing = {at: version(table, columns, cells[0]) for at, (table, columns, cells) in enumerate(ROWS)}
    for new in dice.sample([gads, *standing.values()], len(standing) + 1):
        system.feed(new)
    seen = set()
    for _ in range(30):
        fresh = running(seasons=seasons)
        fresh.feed([event for each in dice.sample([gads, *standing.values()], len(standing) + 1) for event in each])
        assert credits(system) == credits(fresh)
        seen |= {each["name"].split()[0] for credit in credits(fresh) for each in credit["steps"]}
        table, columns, cells = ROWS[at := dice.randrange(len(ROWS))]
        is_deleted = dice.random() < 0.2
        standing[at] = version(table, columns, dice.choice(cells), is_deleted)
        published = [
            topics.CREDITS.key_of(record) for topic, record in system.feed(standing[at]) if topic is topics.CREDITS
        ]
        assert len(published) == len(set(published))
        if is_deleted:
            del standing[at]
    assert {"Catastrophic", "Fleet", "Excess", "Deferred", "Precluded", "GVTC", "Suspension", "Share"} <= seen


def test_a_routine_outage_ticket_is_no_work_and_a_long_one_is_work_for_its_own_resource(monkeypatch):
    system, worked = running(), []
    rows = [row for row in ROWS if row[1] != AT_SITE]  # a site's sum is worked out again for any long outage
    system.feed([event for table, columns, cells in rows for event in version(table, columns, cells[0])])
    derive = Ucap.derive
    monkeypatch.setattr(Ucap, "derive", lambda *given: (worked.append(given[1]), derive(*given)))
    monkeypatch.setattr(Members, "results", lambda _: worked.append("groups"))
    system.feed(events("outages", "resource,outage,start,end\nA,7,2021-07-05,2021-07-12\n"))
    assert worked == []
    system.feed(events("outages", "resource,outage,start,end\nA,7,2021-06-05,2021-09-12\n"))
    assert worked == ["A"]


def test_where_no_rule_applies_nothing_is_published_or_added():
    resources = "resource,type,rmax_mw,xeford,behind_meter\nT,thermal,9,0.1,\nG,thermal,9,0.1,yes\nD,demand,9,,\nE,efficiency,9,,\n"
    system = running()
    system.feed(events_of(resources=resources, outages="resource,start,end\nT,2021-06-01,2021-06-20\n"))
    names = {each["name"] for credit in system.results(topics.CREDITS) for each in credit["steps"]}
    assert names == {"XEFORd", "ICAP", "UCAP", "Convertible UCAP", "Losses avoided", "ZRCs"}
    assert system.results(topics.GROUPS) == []
