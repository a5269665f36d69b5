"""The data is checked against itself: figures that do not fit a resource's size, and availability against GADS."""

import numpy as np
import pandas as pd
import pytest

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import HANDLERS
from tests.integration.test_must_offer import COMMITTED, DAY, UNIT, check, offers, required
from tests.support.folders import as_json, credits_of, events, firmwatt, hours, small_system, write
from tests.support.seasons import SEASONS, YEAR, available, explained, series, unit_folder

SUMMER = hours("2020-06-01", "2020-09-30")
JULY = SUMMER.month == 7
MONTHS = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\n"
OUTAGE = "resource,event,type,start,end\nU,1,{},2020-01-20 00:00,2020-01-21 00:00\n"


def warnings(folder, settings="", **tables):
    return as_json("validate", write(folder, settings, **tables))["warnings"]


def plant(kind, rmax_mw=100):
    return f"resource,type,rmax_mw\nU,{kind},{rmax_mw}\n"


@pytest.mark.parametrize(
    ("mw", "effect", "failing"),
    [(150, None, 0), (151, "count as given", 0), (5000, "count as given", 0), (5001, "counts as no offer", 48)],
)
def test_an_offer_far_above_rmax_is_warned_of_and_then_does_not_count(tmp_path, mw, effect, failing):
    found = check(tmp_path, offers=offers(mw))
    assert [each["offered_mw"] for each in found["violations"]] == [0] * failing
    assert [effect in each for each in warnings(tmp_path)] == ([True] if effect else [])


def test_an_offer_in_kw_clears_no_shortfall_and_the_command_says_why(tmp_path):
    sent = pd.concat([offers(95, submitted_at="2021-07-13 08:00"), offers(95_000, submitted_at="2021-07-13 09:00")[:3]])
    assert required(check(tmp_path, offers=sent)) == {1: 90, 2: 90, 3: 90}
    ran = firmwatt("compliance", tmp_path, "--from", DAY, "--to", DAY, "--out", tmp_path / "report.csv")
    assert "Offers that do not count" in ran.out and "above 50 x its RMax of 100 MW is not in MW" in ran.out
    assert "up to 95,000 in 3 hours" in (tmp_path / "report.csv").read_text()


def test_an_unregistered_resource_has_no_rmax_to_judge_its_offers_by(tmp_path):
    assert not check(tmp_path, offers=offers(30_000), resources="resource,type,rmax_mw\nV,thermal,1\n")["violations"]


def test_an_offer_is_judged_by_the_rmax_of_its_day(tmp_path):
    rows = "resource,type,rmax_mw,eford,effective_from\nU,thermal,100,0.2,\nU,thermal,200,0.2,2021-07-16\n"
    found = check(
        tmp_path, last="2021-07-16", resources=rows, offers=pd.concat([offers(6000), offers(6000, "2021-07-16")])
    )
    assert len(found["violations"]) == 48 and found["checked"] == 96


def test_a_live_alert_says_that_an_offer_is_not_in_mw_until_rmax_is_corrected():
    system = InMemory(HANDLERS, Settings())
    system.feed([topics.TICKS.event({"now": pd.Timestamp("2021-07-20").value // 10**6})])
    for table, rows in {"resources": UNIT, "commitments": COMMITTED, "offers": offers(6000)}.items():
        system.feed(events(table, rows))

    def alerts():
        return [each for each in system.results(topics.ALERTS) if each["day"] == DAY]

    assert [each["status"] for each in alerts()] == ["violation"] * 2
    assert all("is not in MW, and counts as no offer" in each["message"] for each in alerts())
    system.feed(events("resources", UNIT.replace("100", "6000")))
    assert [each["status"] for each in alerts()] == ["resolved"] * 2


@pytest.mark.parametrize(
    ("kind", "mw", "words"), [("wind", 0.04, "excuse"), ("solar", 0.04, "excuse"), ("wind", 40_000, "kW")]
)
def test_one_day_of_forecasts_in_another_unit(tmp_path, kind, mw, words):
    times = hours("2021-07-14", "2021-07-16")
    forecasts = series(times, resource="U", mw=np.where(times.day == 15, mw, 40))
    (warning,) = warnings(tmp_path, resources=plant(kind), forecasts=forecasts)
    assert "forecasts" in warning and DAY in warning and words in warning
    assert not warnings(tmp_path, forecasts=forecasts.assign(mw=np.where(times.hour < 6, 0.04, 40)))


def test_an_outage_of_far_more_than_the_unit_has(tmp_path):
    outage = "resource,start,end,mw\nU,2021-07-15 00:00,2021-07-16 00:00,{}\n"
    (warning,) = warnings(tmp_path, resources=UNIT, outages=outage.format(30_000))
    assert "30,000 MW" in warning and "excuses the whole unit" in warning
    assert not warnings(tmp_path, outages=outage.format(30))


@pytest.mark.parametrize(("zrc", "count"), [(80_000, 1), (0.08, 1), (80, 0), (1, 0), (0, 0)])
def test_a_commitment_out_of_scale(tmp_path, zrc, count):
    found = warnings(tmp_path, resources=UNIT, commitments=COMMITTED.replace("80", str(zrc)), offers=offers(95))
    assert [f"commitment of {zrc:,} ZRCs for 2021" in each for each in found] == [True] * count


@pytest.mark.parametrize(("rmax_mw", "count"), [(100_000, 1), (0.1, 1), (100, 0)])
def test_a_wrong_rmax_is_reported_once_with_every_figure_that_shows_it(tmp_path, rmax_mw, count):
    found = warnings(
        tmp_path,
        SEASONS,
        resources=f"resource,type,rmax_mw,gvtc_mw,nris_mw\nU,thermal,{rmax_mw},95,100\n",
        gads_performance=f"{MONTHS}U,2020,7,96,744,0,1,1\n",
        availability=available(94.0),
        meter=series(SUMMER, U=90),
        offers=offers(93),
        commitments=COMMITTED,
        official_credits="resource,planning_year,season,zrc\nU,2021,summer,85\n",
    )
    figures = (
        "gvtc_mw (95)",
        "ERIS (100)",
        "ndc_mw (96)",
        "availability (94)",
        "offer (93)",
        "credit (85)",
        "ment (80)",
    )
    assert [all(figure in each for figure in figures) for each in found] == [True] * count


@pytest.mark.parametrize(
    ("resources", "words"),
    [
        ("rmax_mw,gvtc_winter_mw\nU,thermal,100,95000", "gvtc_winter_mw (95,000)"),
        ("rmax_mw,gvtc_mw\nU,thermal,1000,95", "gvtc_mw (95)"),
        ("rmax_mw,nris_mw\nU,thermal,100,0.1", "NRIS + ERIS (0.1)"),
        ("rmax_mw\nU,thermal,1000", "GADS ndc_mw (96)"),
        ("rmax_mw,effective_from\nU,thermal,100,\nU,thermal,100000,2021-01-01", "100,000 MW in another"),
    ],
)
def test_a_rating_that_does_not_fit_rmax(tmp_path, resources, words):
    gads = {"gads_performance": f"{MONTHS}U,2020,7,96,744,0,1,1\n"}
    (warning,) = warnings(tmp_path, "[seasons]\nfrom_year = 2021\n", resources=f"resource,type,{resources}\n", **gads)
    assert words in warning


def test_a_cause_that_many_resources_share_is_reported_once(tmp_path):
    rows = "".join(f"U{number:02},thermal,100,95000\n" for number in range(30))
    (warning,) = warnings(tmp_path, resources=f"resource,type,rmax_mw,gvtc_mw\n{rows}")
    assert warning.startswith("U00's RMax") and warning.endswith("U10 and 19 more")


@pytest.mark.parametrize(
    ("kind", "mw", "words"),
    [
        ("wind", 0.04, "from 2020-06-01 HE 1 to 2020-09-30 HE 24"),
        ("wind", np.where(JULY, 0.04, 40), "from 2020-07-01 HE 1 to 2020-07-31 HE 24"),
        ("solar", np.where(JULY, 0.04, 40) * (abs(SUMMER.hour - 12) < 6), "from 2020-07-01 HE 10 to 2020-07-31 HE 16"),
        ("run_of_river", 0.9, "at most 0.9 MW"),
    ],
)
def test_output_that_is_too_small_to_be_in_mw(tmp_path, kind, mw, words):
    (warning,) = warnings(tmp_path, resources=plant(kind), meter=series(SUMMER, U=mw))
    assert words in warning and "its RMax is 100 MW" in warning


@pytest.mark.parametrize(
    ("kind", "times", "mw"),
    [
        ("thermal", SUMMER, 0.04),
        ("demand", SUMMER, 0.04),
        ("wind", SUMMER[:1], 0.04),
        ("wind", SUMMER, np.where(JULY, 0, 40)),
        ("wind", SUMMER, np.where(SUMMER.day == 9, 0.04, 40)),
        ("solar", SUMMER[19:31], 0.04),
    ],
    ids=["an idle peaker", "demand", "a calm hour", "a month out", "calm days", "a night"],
)
def test_output_that_may_truly_be_small(tmp_path, kind, times, mw):
    assert not warnings(tmp_path, "prm = 0.1", resources=plant(kind), meter=series(times, U=mw))


def test_a_unit_that_gads_has_running_is_not_idle(tmp_path):
    tables = {"meter": series(SUMMER, U=0.04), "gads_performance": f"{MONTHS}U,2020,7,96,744,0,1,1\n"}
    (warning,) = warnings(tmp_path, resources=UNIT, **tables)
    assert "in 744 hours, from 2020-07-01" in warning


@pytest.mark.parametrize("kind", ["wind", "solar"])
@pytest.mark.parametrize("when", [SUMMER.month > 0, SUMMER.month.isin([7, 8])], ids=["throughout", "two months"])
def test_a_credit_on_readings_that_are_too_small_is_not_final_until_they_are_corrected(tmp_path, kind, when):
    tables = small_system()
    tables["resources"] += f"U,{kind},10,,ACME\n"
    write(tmp_path, **{**tables, "meter": tables["meter"].assign(U=np.where(when, 0.004, 4))})
    credit = credits_of(tmp_path)["U"]
    assert credit["provisional"] and credit["awaits"] == ["meter: U, in MW"]
    assert ["are they in MW?" in each["message"] for each in credit["findings"]] == [True]
    assert "provisional" in firmwatt("accredit", tmp_path, *YEAR).out.splitlines()[0]
    for mw in (4, 0):
        credit = credits_of(write(tmp_path, meter=tables["meter"].assign(U=np.where(when, mw, 4))))["U"]
        assert not (credit["provisional"] or credit["findings"])


def test_one_month_of_availability_that_is_too_small(tmp_path):
    unit_folder(tmp_path, availability=available(month=(hours("2020-02-01", "2020-02-29"), 0.1)))
    winter, fall = explained(tmp_path), explained(tmp_path, "fall")
    assert winter["provisional"] and winter["awaits"] == ["availability: U, in MW"]
    assert any("are they in MW?" in each["message"] for each in winter["findings"])
    assert not fall["provisional"]
    assert any("availability readings are at most 0.1 MW in 696 hours" in each for each in warnings(tmp_path, SEASONS))


@pytest.mark.parametrize(
    ("kind", "zero", "is_odd"),
    [("U1", slice(0), True), ("PO", slice(0), True), ("RS", slice(0), False), ("U1", slice(2, 22), False)],
)
def test_availability_during_a_full_outage(tmp_path, kind, zero, is_odd):
    availability = available(out=(hours("2020-01-20", "2020-01-20")[zero], 0))
    found = warnings(unit_folder(tmp_path, availability=availability, gads_events=OUTAGE.format(kind)), SEASONS)
    words = "above 0 in 20 hours in which GADS has it fully out, the first being 2020-01-20 HE 3 (100 MW)"
    assert [words in each for each in found] == [True] * is_odd
    assert any(words in each["message"] for each in explained(tmp_path)["findings"]) == is_odd


@pytest.mark.parametrize(("hours_run", "count"), [("300,444", 1), ("0,744", 0)])
def test_no_availability_in_a_month_in_which_the_unit_ran(tmp_path, hours_run, count):
    tables = {
        "availability": available(out=(hours("2020-01-01", "2020-01-31"), 0)),
        "gads_performance": f"{MONTHS}U,2020,1,96,{hours_run},1,1\n",
    }
    found = warnings(unit_folder(tmp_path, **tables), SEASONS)
    assert ["availability is 0 throughout 2020-01" in each for each in found] == [True] * count


def test_the_samples_are_consistent(sample, company):
    assert [
        each
        for folder in (sample, company)
        for each in as_json("validate", folder)["warnings"]
        if "peak hour" not in each
    ] == []


def test_under_direct_loss_of_load_a_plants_small_readings_are_named_once(tmp_path):
    ratios = "planning_year,season,unit_class,ucap_isac_ratio\n2021,winter,sun,1\n"
    tables = {"resources": "resource,type,rmax_mw,unit_class\nU,solar,100,sun\n", "market_parameters": ratios}
    unit_folder(tmp_path, f"{SEASONS}dlol_from_year = 2021\n", availability=None, meter=available(0.04), **tables)
    credit = explained(tmp_path)
    assert credit["provisional"] and credit["awaits"] == ["meter: U, in MW"]
    assert sum("are they in MW?" in each["message"] for each in credit["findings"]) == 1
