"""Outages that are prorated or excluded, from the tables to the credit."""

import random

import pytest

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Seasons, Settings
from firmwatt.tables.review.evidence import Evidence
from firmwatt.tables.review.plants import odd_treatments
from firmwatt_engine.pipeline import CREDIT_PATH
from firmwatt_resource_performance import stage as output
from tests.support.folders import as_json, events, hours, small_system, write
from tests.support.seasons import DATA_YEAR, posted, series

SETTINGS = Settings(planning_years=(2021,))
SUMMER = hours("2020-06-01", "2020-08-31")
JULY = "2020-07-01 00:00,2020-08-01 00:00"
OUTAGES = "resource,outage,start,end,mw,treatment,approved_at,deleted\n"


def plant(kind="solar"):
    """100 MW, which makes 60 MW but for July's 30."""
    meter = series(SUMMER, S=60.0 - 30 * (SUMMER.month == 7))
    return {"resources": f"resource,type,rmax_mw\nS,{kind},100\n", "meter": meter}


def as_events(**tables):
    return [event for name, content in tables.items() for event in events(name, content)]


def outage(treatment, mw="", when=JULY, resource="S", number=1, approved_at="", deleted=""):
    return events("outages", f"{OUTAGES}{resource},{number},{when},{mw},{treatment},{approved_at},{deleted}\n")


def started(*given, settings=SETTINGS):
    system = InMemory(CREDIT_PATH, settings)
    system.feed([event for each in given for event in each])
    return system


def credit(system, resource="S", season="annual"):
    found = (
        each for each in system.results(topics.CREDITS) if (each["resource"], each["season"]) == (resource, season)
    )
    return topics.CREDITS.as_json(next(found), "UTC") | {"previous": None}


def adjustment(credit):
    return next(step for step in credit["steps"] if step["name"] == "Outage adjustments")


@pytest.fixture(scope="module")
def solar():
    return as_events(**plant())


def test_explain_says_how_many_hours_were_dropped_or_prorated_and_what_that_did(tmp_path):
    outages = """
        resource,start,end,mw,treatment
        S,2020-07-01 00:00,2020-07-11 00:00,,exclude
        S,2020-07-11 00:00,2020-07-12 00:00,100,prorate
        S,2020-07-12 00:00,2020-08-01 00:00,50,prorate
    """
    explained = as_json("explain", write(tmp_path, **plant(), outages=outages), "S", "--planning-year", 2021)
    assert (explained["zrc"], explained["basis"]) == (60, "history")
    assert adjustment(explained)["value"] == pytest.approx(30 * 31 / 92)
    assert adjustment(explained)["formula"] == (
        "30 hours dropped as outside management control, 3 hours dropped for a full outage, "
        "60 hours prorated by RMax / (RMax - outage MW); the mean goes from 49.891304 to 60 MW"
    )
    assert "mean of 243 readings" in explained["steps"][1]["formula"]


def test_run_of_river_is_adjusted_before_its_median():
    found = credit(started(as_events(**plant("run_of_river")), outage("prorate", 25, "2020-06-01,2020-09-01")))
    assert found["zrc"] == 80 and "the median goes from 60 to 80 MW" in adjustment(found)["formula"]


def test_an_hour_is_prorated_on_the_rmax_of_its_day(solar):
    uprated = as_events(resources="resource,type,rmax_mw,effective_from\nS,solar,200,2021-01-01\n")
    assert credit(started(solar, uprated, outage("prorate", 50)))["zrc"] == 120


def test_dropped_hours_break_no_run_of_days_but_30_days_worth_must_be_left(solar):
    enough = credit(started(solar, outage("exclude", when="2020-06-16,2020-08-17")))
    too_few = credit(started(solar, outage("exclude", when="2020-06-16,2020-08-17 15:00")))
    none = credit(started(solar, outage("exclude", when="2020-01-01,2021-01-01")))
    assert (enough["basis"], enough["zrc"]) == ("history", 60)
    assert [(each["basis"], adjustment(each)["value"]) for each in (too_few, none)] == [
        ("class_average", 89),
        ("class_average", 0),
    ]


def test_a_treatment_that_changes_nothing_is_still_said(solar):
    at_night = credit(started(solar, outage("exclude", when="2020-07-01 01:00,2020-07-01 05:00")))
    assert adjustment(at_night)["value"] == 0 and "take no MW from a judged hour" in adjustment(at_night)["formula"]
    (finding,) = credit(started(solar, outage("catastrophic")))["findings"]
    assert "a solar resource has no GADS rate" in finding["message"]


def test_an_ordinary_ticket_samples_nothing_and_leaves_the_credit_as_it_was(solar, monkeypatch):
    system = started(solar, outage("prorate", 50))
    before, sampled = credit(system), []
    monkeypatch.setattr(output, "summer_output", lambda *given: sampled.append(given))
    system.feed(outage("", 50, number=2))
    assert (sampled, credit(system)) == ([], before)


def test_the_latest_version_counts_in_whatever_order_and_a_deletion_undoes_it(solar):
    first = outage("exclude", when="2020-06-01,2020-06-20", approved_at="2020-05-01 09:00")
    latest = outage("prorate", 50, approved_at="2020-09-01 09:00")
    expected = credit(started(solar, latest))
    for seed in range(4):
        system = started()
        for each in random.Random(seed).sample([solar[:1], solar[1:], first, latest], 4):
            system.feed(each)
        assert credit(system) == expected and expected["zrc"] == 60
    system.feed(outage("prorate", 50, when="2019-07-01,2019-08-01", approved_at="2020-09-02 09:00"))
    assert credit(system) == credit(started(solar))
    system.feed(outage("exclude", approved_at="2020-09-03 09:00"))
    assert credit(system)["zrc"] == 60
    system.feed(outage("exclude", approved_at="2020-09-04 09:00", deleted="yes"))
    assert credit(system) == credit(started(solar))


def test_winds_credit_says_that_a_treatment_does_not_apply():
    system = started(as_events(**small_system()))
    before = credit(system, "A")
    system.feed(outage("exclude", resource="A"))
    (finding,) = credit(system, "A")["findings"]
    assert "marked exclude do not change its output in summer 2020, as wind" in finding["message"]
    assert credit(system, "A") | {"findings": []} == before
    system.feed(outage("exclude", resource="A", deleted="yes"))
    assert (credit(system, "A"), system.results(topics.SUMMER_OUTPUT)) == (before, [])


def test_a_seasons_own_hours_are_adjusted_and_an_isac_says_that_it_is_not():
    given = as_events(resources=plant()["resources"], meter=series(S=[30.0] * len(DATA_YEAR)), ra_hours=posted())
    settings = Settings(planning_years=(2021,), seasons=Seasons(from_year=2021, dlol_from_year=2021))
    system = started(given, outage("prorate", 50, "2019-12-01,2020-03-01"), settings=settings)
    winter, spring = (credit(system, season=season) for season in ("winter", "spring"))
    assert (winter["ucap_mw"], winter["isac_mw"], spring["ucap_mw"]) == pytest.approx((60, 30, 30))
    assert adjustment(winter)["formula"].startswith(f"{91 * 4} hours prorated")
    assert ["do not change its ISAC" in str(each["findings"]) for each in (winter, spring)] == [True, False]


@pytest.mark.parametrize(
    ("kind", "mw", "warning"),
    [("thermal", 50, "S is thermal, so"), ("solar", 50_000, "is it in kW?"), ("solar", 50, None)],
)
def test_a_treatment_on_the_wrong_type_or_in_kw_gets_a_warning(kind, mw, warning):
    given = [*as_events(resources=f"resource,type,rmax_mw\nS,{kind},100\n"), *outage("prorate", mw)]
    found = list(odd_treatments(Evidence(given, SETTINGS, (), None, None)))
    assert [warning in each for each in found] == ([True] if warning else [])
