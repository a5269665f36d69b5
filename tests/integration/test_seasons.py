"""Seasonal UCAP, RA hours, ISAC and SAC."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from firmwatt.events import topics
from firmwatt.events.wire import Wire
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Seasons, Settings
from firmwatt_engine.pipeline import HANDLERS
from tests.support.folders import as_json, events, firmwatt, hours, peaky_load, refusal, rows, write
from tests.support.seasons import (
    DATA_YEAR,
    RATIO_OF_ONE,
    SEASONS,
    TIGHT,
    UNIT,
    YEAR,
    available,
    explained,
    posted,
    series,
    steps,
    unit_folder,
)

WINTER_HOURS = 91 * 24
FLEET = "resource,type,rmax_mw,xeford,unit_class\nU,thermal,100,0.1,gas\nV,thermal,900,0.2,gas\n"


def test_the_worked_example(tmp_path):
    seasonal = TIGHT[:12]
    offered = available(9, both=(seasonal[:5], 2), seasonal_only=(seasonal[5:], 0))
    credit = explained(unit_folder(tmp_path, availability=offered, ra_hours=posted(seasonal, seasonal[:5])))
    found = steps(credit)
    assert (found["Tier 1"], found["AAOC 2020"], found["Tier 2"]) == approx((9, 2, 1.784615), abs=5e-7)
    assert (credit["isac_mw"], credit["zrc"]) == (approx(3.227692, abs=5e-7), 3.2)


def test_the_weight_of_tier_2_rises_over_the_first_years():
    assert [Seasons(from_year=2023).tier2_weight_in(year) for year in (2023, 2024, 2025, 2030)] == [0.6, 0.7, 0.8, 0.8]


def test_each_season_has_its_own_first_day_gvtc_and_key():
    system = InMemory(HANDLERS, Settings(planning_years=(2020, 2021), seasons=Seasons(from_year=2021)))
    header = "resource,type,rmax_mw,xeford,gvtc_mw,gvtc_winter_mw,in_service,retired\n"
    system.feed(events("resources", f"{header}A,external,9,0,5,7,,2022-03-01\nB,external,9,0,,,2021-09-02,\n"))
    assert {topics.CREDITS.key_of(each): each["zrc"] for each in system.results(topics.CREDITS)} == {
        "A/2020": 5,
        "A/2021/summer": 5,
        "A/2021/fall": 5,
        "A/2021/winter": 7,
        "B/2021/winter": 9,
        "B/2021/spring": 9,
    }


def test_an_annual_credit_has_the_seasonal_fields_too(tmp_path):
    (credit,) = as_json("accredit", write(tmp_path, resources=UNIT), *YEAR)["credits"]
    assert (credit["season"], credit["isac_mw"], credit["sac_mw"]) == ("annual", None, 90)


def test_seasonal_xeford_counts_months_across_gaps_and_an_event_once(tmp_path):
    months = "".join(
        f"U,{year},{month},100,700,0,1,1\n" for year, month in ((2018, 1), (2019, 12), (2020, 2), (2020, 7))
    )
    columns = "ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts"
    folder = unit_folder(
        tmp_path,
        gads_performance=f"resource,year,month,{columns}\n{months}",
        gads_events="resource,event,type,start,end\nU,1,U1,2019-12-31 14:00,2020-02-01 05:00\n",
    )
    winter = explained(folder)
    assert (winter["basis"], winter["xeford"]) == ("gads", approx(15 / 2115))
    assert "hours of 1 forced outages" in [step["formula"] for step in winter["steps"]]
    assert "2018-02, 2018-12 to 2019-02, 2020-01" in winter["findings"][0]["message"]
    assert explained(folder, "summer")["basis"] == "declared"


def test_availability_is_held_between_0_and_the_icap_of_its_own_season(tmp_path):
    july = pd.date_range("2020-07-01", periods=2, freq="h")
    folder = unit_folder(
        tmp_path,
        resources="resource,type,rmax_mw,xeford,gvtc_mw,gvtc_winter_mw\nU,thermal,120,0.1,80,100\n",
        availability=available(110, negative=(TIGHT[:1], -5)),
        ra_hours=posted(TIGHT[:1], july),
    )
    found = steps(explained(folder))
    assert (found["Tier 1"], found["AAOC 2020"], found["Tier 2"]) == approx((100, 80, 64 * 80 / 65))


@pytest.mark.parametrize(("tier", "tier2_mw"), [(1, 6400 / 65), (2, 100)])
def test_an_exemption_takes_out_every_hour_that_it_touches(tmp_path, tier, tier2_mw):
    out = pd.date_range("2020-01-09 22:00", periods=3, freq="h")  # the last is an RA hour
    exemptions = f"resource,start,end,tier\nU,2020-01-09 22:59,2020-01-10 00:01,{tier}\n"
    found = steps(explained(unit_folder(tmp_path, availability=available(out=(out, 0)), exemptions=exemptions)))
    assert (found["Tier 1"], found["Tier 2"]) == approx((100, tier2_mw))


def test_hours_with_no_reading_are_left_out_and_named(tmp_path):
    resources = "resource,type,rmax_mw,xeford,in_service\nU,thermal,100,0.1,2019-09-01\n"
    credit = explained(unit_folder(tmp_path, resources=resources, availability=available(gap=(TIGHT[:3], np.nan))))
    (finding,) = credit["findings"]
    assert (credit["isac_mw"], credit["provisional"]) == (approx(100), False)
    assert "in 3 of its hours, 3 of them seasonal RA hours" in finding["message"]
    assert "2020-01-10 HE 1" in finding["message"]
    write(tmp_path, SEASONS, availability=available(times=DATA_YEAR[:-24].union(hours("2020-09-05", "2020-09-05"))))
    summer = explained(tmp_path, "summer")
    assert not summer["provisional"] and "in 24 of its hours" in summer["findings"][0]["message"]


@pytest.mark.parametrize(
    ("mw", "doubt", "is_final"), [(80, "Was it uprated", True), (0.97, "not in MW?", False), (100_000, "in kW?", False)]
)
def test_availability_that_does_not_fit_icap_is_doubted(tmp_path, mw, doubt, is_final):
    credit = explained(unit_folder(tmp_path, availability=available(mw)))
    assert any(each["kind"] == "odd_availability" and doubt in each["message"] for each in credit["findings"])
    assert credit["awaits"] == ([] if is_final else ["availability: U, in MW"])
    assert ("is it in kW?" in firmwatt("validate", tmp_path).out) == (mw > 150)


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({"market_parameters": "planning_year,season,ucap_isac_ratio\n2021,fall,0\n"}, "ucap_isac_ratio as 0 for fall"),
        ({"market_parameters": "planning_year,season,unit_class,k\n2021,fall,gas,1\n"}, "for class gas, where it is"),
        ({"official_credits": "resource,planning_year,season,zrc\nU,2021,fall,90000\n"}, "over twice its RMax"),
        ({"emergencies": "start,end\n2020-01-05,2021-01-06\n"}, "makes 367 days of derived RA hours"),
        ({"published_peak_hours": series(TIGHT[:3], season="winter")}, "has 3 for winter 2019-20"),
    ],
)
def test_a_doubtful_published_figure_is_warned_of(tmp_path, tables, doubt):
    (warning,) = as_json("validate", unit_folder(tmp_path, **tables))["warnings"]
    assert doubt in warning


def test_with_too_few_days_sac_is_the_class_ratio_or_else_a_provisional_ucap(tmp_path):
    short = available(50, hours("2020-01-02", "2020-02-29"))
    credit = explained(unit_folder(tmp_path, availability=short))
    assert (credit["isac_mw"], credit["sac_mw"], credit["provisional"]) == (None, 90, True)
    assert "on 59 days" in credit["awaits"][-1] and "sac_icap_ratio for planning_year 2021" in credit["awaits"][-1]
    write(tmp_path, SEASONS, market_parameters="planning_year,season,unit_class,sac_icap_ratio\n2021,winter,gas,0.7\n")
    credit = explained(tmp_path)
    assert (credit["zrc"], credit["basis"]) == (70, "class_average")
    assert "not new, yet takes its class's ratio" in credit["findings"][0]["message"]
    write(tmp_path, SEASONS, availability=available(50, hours("2020-01-01", "2020-02-29")))
    assert explained(tmp_path)["isac_mw"] == approx(50)


@pytest.mark.parametrize(
    ("tables", "wanted"),
    [
        ({}, None),
        ({"ra_hours": posted(region="central + NORTH")}, None),
        ({"availability": available(times=DATA_YEAR[:-1])}, "availability: U, through 2020-08-31"),
        ({"market_parameters": None}, "market_parameters: ucap_isac_ratio for planning_year 2021, season winter"),
        ({"ra_hours": posted(region="South")}, "ra_hours: data year 2020, for region North"),
        (
            {"ra_hours": posted(TIGHT[:9], TIGHT[:0])},
            "ra_hours: data year 2020, for region North, with its annual hours",
        ),
    ],
)
def test_a_credit_is_provisional_until_it_has_the_rows_that_it_names(tmp_path, tables, wanted):
    credit = explained(unit_folder(tmp_path, **tables))
    assert (credit["provisional"], next(iter(credit["awaits"]), None)) == (bool(wanted), wanted)


def test_a_unit_with_an_isac_needs_no_outage_rate_and_sac_may_pass_icap(tmp_path):
    folder = unit_folder(
        tmp_path,
        resources="resource,type,rmax_mw,nris_mw,eris_mw\nU,thermal,100,60,40\n",
        market_parameters=RATIO_OF_ONE.replace(",1,", ",1.05,"),
    )
    credit = explained(folder)
    assert (credit["basis"], credit["ucap_mw"], credit["sac_mw"], credit["zrc"]) == ("history", 0, approx(105), 63)


@pytest.mark.parametrize(("base_mw", "ratio"), [(600, 810 / 950), (6000, 1)])
def test_only_a_whole_market_finds_its_own_ratio(tmp_path, base_mw, ratio):
    tables = {"load": peaky_load(DATA_YEAR, base_mw), "availability": series(U=50, V=900), "market_parameters": None}
    credit = explained(unit_folder(tmp_path, resources=FLEET, **tables))
    assert (credit["sac_mw"], credit["provisional"]) == (approx(50 * ratio), ratio == 1)


def derived(options, cushion_mw, emergencies=None):
    system = InMemory(HANDLERS, Settings(seasons=Seasons(from_year=2021, **options)))
    system.feed(events("load", series(mw=100)) + events("supply_cushion", series(mw=cushion_mw.to_numpy())))
    system.feed(events("emergencies", emergencies) if emergencies else [])
    (found,) = system.results(topics.RA_HOUR_SETS)
    listed = topics.RA_HOUR_SETS.as_json(found, "Etc/GMT+5")["hours"]
    return ([each["interval_end"][5:13] for each in listed if each[kind]] for kind in ("seasonal", "annual"))


def test_derived_hours_are_the_emergencies_and_then_the_least_margins_with_ties_to_the_earlier():
    cushion_mw = pd.Series(26.0, DATA_YEAR)
    cushion_mw[pd.to_datetime(["2019-10-01 01:00", "2019-10-02 01:00", "2019-10-03 01:00"])] = [25, 25, 20]
    cushion_mw[pd.to_datetime(["2020-01-05 01:00", "2020-07-01 01:00"])] = [1, 22]
    emergencies = "start,end\n2020-02-01 10:30,2020-02-01 12:01\n"
    seasonal, annual = derived({"ra_hours": 2, "annual_ra_hours": 5}, cushion_mw, emergencies)
    assert seasonal == ["10-01T02", "10-03T02", "02-01T11", "02-01T12", "02-01T13", "07-01T02"]
    assert annual == ["10-03T02", "01-05T02", "02-01T11", "02-01T12", "02-01T13"]


def test_a_credit_says_that_it_rests_on_derived_hours_until_they_are_posted(tmp_path):
    margins = {"load": series(mw=9000), "supply_cushion": series(mw=np.where(DATA_YEAR.isin(TIGHT), 0, 9000))}
    folder = unit_folder(tmp_path, ra_hours=None, availability=available(out=(TIGHT, 0)), **margins)
    credit = explained(folder)
    assert (credit["isac_mw"], credit["provisional"]) == (approx(20), False)
    assert "derived RA hours for data year 2020" in credit["assumptions"][-1]

    write(folder, SEASONS, supply_cushion=margins["supply_cushion"][DATA_YEAR.month != 2])
    assert "supply_cushion for all of winter 2019-20" in explained(folder)["awaits"][0]
    later = TIGHT + pd.Timedelta(days=9)
    credit = explained(write(folder, SEASONS, ra_hours=posted(later, later)))
    assert credit["isac_mw"] == approx(100 - 0.2 * 6500 / (WINTER_HOURS - 65)) and not credit["provisional"]


def test_an_emergency_with_no_end_in_sight_still_gives_events_that_fit_in_a_message():
    system = InMemory(HANDLERS, Settings(planning_years=(2021,), seasons=Seasons(from_year=2021)))
    times = hours("2017-09-01", "2020-08-31")
    given = {
        "resources": UNIT,
        "availability": available(50, times),
        "emergencies": "start,end\n2018-02-28,2030-01-01\n",
    }
    given["exemptions"] = "resource,start,end,tier\nU,2020-01-01,2020-02-28,2\n"
    published = system.feed(event for name, content in given.items() for event in events(name, content))
    assert [each["isac_mw"] for each in system.results(topics.ISAC) if each["season"] == "winter"] == [approx(50)]
    assert max(len(Wire().encode(*event)) for event in published) < 250_000


def test_wind_is_studied_and_solar_is_judged_season_by_season(tmp_path):
    is_winter = DATA_YEAR.month.isin((12, 1, 2))
    meter = series(W=np.where(is_winter, 60, 20), S=np.where(DATA_YEAR.hour.isin((7, 18)), 8, 2))
    resources = f"{FLEET}W,wind,100\nS,solar,10\nNEW,solar,10\n"
    found = as_json(
        "accredit", write(tmp_path, SEASONS, resources=resources, load=peaky_load(DATA_YEAR), meter=meter), *YEAR
    )
    zrcs = {name: [each["zrc"] for each in found["credits"] if each["resource"] == name] for name in ("W", "S", "NEW")}
    assert zrcs == {"W": [20, 20, 60, 20], "S": [2, 2, 5, 2], "NEW": [5, 5, 0.5, 5]}
    assert [(each["season"], each["wind"]["elcc_mw"]) for each in found["seasons"]][1:3] == [
        ("fall", 20),
        ("winter", 60),
    ]
    assert found["wind"] is None and len(found["peak_hours"]) == 32


def test_under_direct_loss_of_load_wind_and_storage_have_an_isac_and_need_their_classes_ratio(tmp_path):
    folder = unit_folder(
        tmp_path,
        SEASONS + "dlol_from_year = 2021\n",
        resources="resource,type,rmax_mw,unit_class,effective_from\n"
        "W,wind,50,wind,\nW,wind,100,wind,2020-10-01\nU,storage,100,battery,\n",
        meter=series(W=15),
        curtailment=series(TIGHT, W=10),
        market_parameters="planning_year,season,unit_class,ucap_isac_ratio\n2021,winter,wind,0.5\n2021,winter,,1\n",
    )
    wind, storage = explained(folder, resource="W"), explained(folder)
    assert (wind["isac_mw"], wind["zrc"], wind["provisional"]) == (approx(0.2 * 30 + 0.8 * 50), 23, False)
    assert (storage["basis"], storage["isac_mw"], storage["zrc"]) == ("blocked", approx(100), 0)
    assert "for planning_year 2021, season winter, unit_class battery, give either" in storage["reason"]


def test_seasonal_data_without_the_setting_and_annual_figures_with_it_are_warned_of(tmp_path):
    warnings = " ".join(as_json("accredit", unit_folder(tmp_path, ""), *YEAR)["warnings"])
    assert "nothing uses availability or ra_hours" in warnings and "has seasons for 2021, which is annual" in warnings
    assert (
        "is annual, so it has no winter credit" in firmwatt("explain", tmp_path, "U", *YEAR, "--season", "winter").err
    )
    write(tmp_path, SEASONS, official_credits="resource,planning_year,zrc\nU,2021,5\n")
    assert "official_credits has annual rows for 2021" in as_json("accredit", tmp_path, *YEAR)["warnings"][0]


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        ("published_peak_hours", "interval_start,season\n2020-01-05 17:00,summer\n", "the hour is in winter"),
        ("market_parameters", "planning_year,k\n2021,69.4\n", "69.4"),
        ("market_parameters", "planning_year,season,k\n2021,monsoon,0.7\n", "use one of annual, summer"),
        ("official_credits", "resource,planning_year,zrc,Season name\nU,2021,5,fall\n", 'season = "Season name"'),
        ("ra_hours", "interval_start,region\n2020-01-05 17:00,North\n", "no seasonal or annual column"),
        ("exemptions", "resource,start,end,tier\nU,2020-01-05,2020-01-06,3\n", "'3'"),
    ],
)
def test_a_row_that_would_mislead_is_refused(table, content, cause):
    assert cause in refusal(table, content)


def test_a_season_may_be_left_empty_or_spelt_otherwise():
    given = rows("commitments", "resource,planning_year,zrc,season\nU,2021,1,\nU,2021,2,Autumn\nU,2021,3,WINTER\n")
    assert [row["season"] for row in given] == ["annual", "fall", "winter"]


def test_the_seasonal_sample_market_keeps_its_ucap_and_compares_by_season(tmp_path):
    assert firmwatt("sample", tmp_path, "--seasons").status == 0
    credits = as_json("accredit", tmp_path, "--planning-year", 2026)["credits"]
    winter = [each for each in credits if each["season"] == "winter" and each["isac_mw"]]
    assert len(winter) == 39 and sum(each["sac_mw"] for each in winter) == approx(
        sum(each["ucap_mw"] for each in winter)
    )
    ratings = as_json("compare", tmp_path, "--planning-year", 2026, "--method", "miso")["ratings"]
    rated = {each["season"]: each["mw"] for each in ratings if each["resource"] == "WIND_001"}
    assert rated == approx({each["season"]: each["sac_mw"] for each in credits if each["resource"] == "WIND_001"})
