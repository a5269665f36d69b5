"""One company's plants: published figures, official credits, and what outages cost."""

import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_cli.sample.owner import Company
from firmwatt_engine.pipeline import HANDLERS
from tests.support.folders import as_json, credits_of, events, firmwatt, hours, peaky_load, small_system, write
from tests.support.seasons import SEASONS, TIGHT, YEAR, available, explained, posted, series, unit_folder

PEAKS = pd.DatetimeIndex([f"{year}-07-{day} 16:00" for year in (2019, 2020) for day in range(11, 19)])
OWNER = {
    "resources": "resource,type,rmax_mw,in_service\nW,wind,200,\nNEW,wind,100,2020-06-02\n",
    "meter": series(PEAKS, W=np.where(PEAKS.year == 2019, 40, 60)),
    "published_peak_hours": series(PEAKS),
    "market_parameters": "planning_year,wind_credit,k\n2021,0.15,0.7\n",
}
GADS = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\n"


def owner(folder, **tables):
    return credits_of(write(folder, **{name: each for name, each in (OWNER | tables).items() if each is not None}))


def test_published_figures_are_enough_for_a_final_wind_credit(tmp_path):
    found = owner(tmp_path)
    assert [(each["basis"], each["zrc"], each["provisional"]) for each in found.values()] == [
        ("fleet_average", 15, False),
        ("history", 35, False),
    ]
    assert len(as_json("explain", tmp_path, "W", *YEAR)["peak_hours"]) == 16


@pytest.mark.parametrize(("k_without", "zrc"), [("", 42), ("0.9", 45)])
def test_a_node_takes_the_larger_credit_if_both_ks_are_published(tmp_path, k_without, zrc):
    parameters = f"planning_year,k,k_without_curtailment\n2021,0.7,{k_without}\n"
    assert owner(tmp_path, curtailment=series(PEAKS, W=10), market_parameters=parameters)["W"]["zrc"] == zrc


@pytest.mark.parametrize(
    ("tables", "zrc", "wanted"),
    [
        ({"meter": series(PEAKS[8:], W=60)}, 42, "meter: W, the peak hours of summer 2019"),
        ({"published_peak_hours": series(PEAKS[:8])}, 28, "published_peak_hours: summer 2020"),
        ({"published_peak_hours": None}, 0, "published_peak_hours has no hour before planning year 2021"),
        ({"meter": None}, 0, "meter has no reading for it in any peak hour"),
        ({"market_parameters": None}, 0, "market_parameters: k for planning_year 2021, and published_peak_hours"),
    ],
)
def test_what_is_missing_is_named_and_never_final(tmp_path, tables, zrc, wanted):
    credit = owner(tmp_path, **tables)["W"]
    assert (credit["zrc"], credit["provisional"]) == (zrc, True)
    assert wanted in (credit["reason"] or credit["awaits"][0])


def test_a_new_node_with_no_published_wind_credit_is_blocked(tmp_path):
    credit = owner(tmp_path, market_parameters="planning_year,k\n2021,0.7\n")["NEW"]
    assert credit["basis"] == "blocked" and "wind_credit for planning_year 2021" in credit["reason"]


@pytest.mark.parametrize(("peak_mw", "is_whole"), [(2000, True), (2001, False)])
def test_public_load_does_not_make_a_partial_fleet_a_market(tmp_path, peak_mw, is_whole):
    system = small_system()
    system["load"].loc[100, "mw"] = peak_mw
    found = as_json("accredit", write(tmp_path, **system), *YEAR)
    assert bool(found["wind"]) == is_whole == (not found["provisional"])
    assert is_whole or "add up to 1,000 MW, under half of the peak load of summer 2020" in found["wind_reason"]
    compared = as_json("compare", tmp_path, *YEAR, "--method", "efc")
    assert bool(compared["ratings"]) == is_whole != ("not a whole market" in str(compared["methods"]))
    assert ("not a whole market" in firmwatt("adequacy", tmp_path).err) != is_whole


@pytest.mark.parametrize(("tables", "zrc"), [({}, 28), ({"published_peak_hours": series(PEAKS[8:])}, 7)])
def test_a_published_k_stands_for_the_study_on_published_hours_or_else_those_of_load(tmp_path, tables, zrc):
    system = small_system()
    system["meter"].loc[system["meter"].interval_start.isin(PEAKS), "A"] = 10
    write(tmp_path, **system, market_parameters=OWNER["market_parameters"], **tables)
    found = as_json("accredit", tmp_path, *YEAR)
    assert (found["wind"], found["published"]["k"], credits_of(tmp_path)["A"]["zrc"]) == (None, 0.7, zrc)


@pytest.mark.parametrize(
    ("unit", "months", "wanted"),
    [
        ("0.1,", 0, None),
        (",", 0, "U, 2017-09 to 2020-08"),
        (",2020-01-01", 0, None),
        (",", 17, "U, 2020-06 to 2020-08"),
        (",", 20, None),
    ],
)
def test_with_no_load_a_unit_is_final_once_its_own_gads_is(tmp_path, unit, months, wanted):
    reported = "".join(f"U,{2019 + n // 12},{n % 12 + 1},100,600,0,1,1\n" for n in range(months))
    resources = f"resource,type,rmax_mw,unit_class,xeford,in_service\nU,thermal,100,gas,{unit}\n"
    write(
        tmp_path, resources=resources, class_averages="unit_class,xeford\ngas,0.2\n", gads_performance=GADS + reported
    )
    credit = credits_of(tmp_path)["U"]
    assert credit["awaits"] == ([f"gads_performance and gads_events: {wanted}"] if wanted else [])
    assert credit["provisional"] == bool(wanted)


@pytest.mark.parametrize(("last", "is_final"), [("2020-08-30", False), ("2020-08-31", True)])
def test_with_no_load_solar_is_final_once_its_summer_is(tmp_path, last, is_final):
    write(tmp_path, resources="resource,type,rmax_mw\nS,solar,10\n", meter=series(hours("2020-07-01", last), S=0))
    assert credits_of(tmp_path)["S"]["provisional"] != is_final


def test_load_that_stops_short_keeps_an_owners_credits_provisional(tmp_path):
    credit = owner(tmp_path, load=peaky_load(hours("2020-07-01", "2020-07-31"), 9000))["W"]
    assert (credit["zrc"], credit["awaits"]) == (35, ["load: through 2020-09-30"])


def test_live_the_published_figures_choose_their_year():
    system = InMemory(HANDLERS, Settings())
    system.feed(event for name, content in OWNER.items() for event in events(name, content))
    assert [(each["planning_year"], each["zrc"]) for each in system.results(topics.CREDITS)] == [(2021, 15), (2021, 35)]


def test_the_official_credit_stands_beside_ours_everywhere(tmp_path, company):
    ran = firmwatt("accredit", company, "--planning-year", 2026, "--out", tmp_path / "out.xlsx")
    assert "19 of 20 equal ours" in ran.out and not ran.err
    credits = as_json("accredit", company, "--planning-year", 2026)["credits"]
    (odd,) = [each for each in credits if each["zrc_difference"]]
    assert odd["zrc_difference"] == approx(odd["zrc"] - odd["official_zrc"])
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    figures = {(row[0], row[-5]): row[-2:] for row in book["Credits"].iter_rows(4, values_only=True)}
    assert figures[odd["resource"], odd["season"]] == (odd["official_zrc"], odd["zrc_difference"])
    side_by_side = {row[0]: row[1:5] for row in book["Seasons"].iter_rows(4, values_only=True)}
    assert not any(name.startswith("Wind study") for name in book.sheetnames)
    assert all(sheet.max_row > 3 for sheet in book)
    assert "Winter: No wind study is run, as the market has published K = " in str(
        list(book["Assumptions and warnings"].values)
    )
    assert list(side_by_side["GAS_2"]) == [each["zrc"] for each in credits if each["resource"] == "GAS_2"]


def test_freeze_keeps_closed_days_as_they_were_judged(tmp_path):
    resources = "resource,type,rmax_mw,xeford\nU,thermal,100,{}\nMISO,thermal,9,0\nBLOCKED,thermal,9,\n"
    offers = series(hours("2021-07-15", "2021-07-15"), resource="U", market="DA", mw=72)
    tables = {
        "commitments": "resource,planning_year,zrc\nU,2021,72\n",
        "official_credits": "resource,planning_year,zrc\nMISO,2021,8\n",
    }
    settings, days = '[must_offer]\nmarkets = ["DA"]\n', ("--from", "2021-07-15", "--to", "2021-07-15")
    frozen = write(tmp_path / "frozen", settings, resources=resources.format(0.1), offers=offers, **tables)
    unfrozen = shutil.copytree(frozen, tmp_path / "unfrozen")
    done = as_json("freeze", frozen, *YEAR)
    assert (done["frozen"], done["already_official"]) == (1, 1) and "not frozen: BLOCKED" in done["warnings"][0]
    assert as_json("freeze", frozen, *YEAR)["frozen"] == 0
    for folder in (frozen, unfrozen):
        write(folder, settings, resources=resources.format(0.25))
    assert (firmwatt("compliance", frozen, *days).status, firmwatt("compliance", unfrozen, *days).status) == (0, 1)
    assert [credits_of(frozen)[name]["zrc_difference"] for name in ("U", "MISO")] == [-15, 1]


def test_an_outage_costs_what_leaving_it_out_of_xeford_would_give_back(tmp_path):
    months = "".join(f"U,{2019 + n // 12},{n % 12 + 1},100,300,300,5,4\n" for n in range(20))
    listed = (
        "resource,event,type,start,end,available_mw,cause_code\nU,9,RS,2020-03-02,2020-03-04,,\n"
        "U,1,U1,2020-01-05,2020-01-09,,{}\nU,2,U2,2020-02-05,2020-02-06,,{}\nU,3,D1,2020-03-01,2020-03-09,40,{}\n"
    )
    resources = "resource,type,rmax_mw,nris_mw,eris_mw\nU,thermal,100,70,30\n"
    price = "planning_year,price\n2021,10\n"
    write(tmp_path, resources=resources, gads_performance=GADS + months, market_parameters=price)
    credit = as_json("explain", write(tmp_path, gads_events=listed.format(1000, 1000, 1000)), "U", *YEAR)
    assert len(credit["outage_costs"]) == 3 and credit["dollars"] == approx(credit["zrc"] * 3650)
    for cost in credit["outage_costs"]:
        causes = [9130 if str(event) == cost["event"] else 1000 for event in (1, 2, 3)]
        without = credits_of(write(tmp_path, gads_events=listed.format(*causes)))["U"]
        assert cost["zrc"] == approx(without["convertible_ucap_mw"] - credit["convertible_ucap_mw"])
        assert cost["dollars"] == approx(cost["zrc"] * 3650)


def test_an_outage_or_an_ra_hour_costs_what_being_available_would_give_back(tmp_path):
    january, july = hours("2020-01-09", "2020-01-10"), hours("2020-07-01", "2020-07-01")
    outages = {"1": (january, 0), "2": (july, 60)}
    gads_events = (
        "resource,event,type,start,end,available_mw\n"
        "U,1,U1,2020-01-09 00:20,2020-01-10 23:30,\nU,2,D1,2020-07-01,2020-07-02,60\nU,3,PO,2020-01-07,2020-01-08,\n"
    )
    parameters = "planning_year,season,ucap_isac_ratio,price\n2021,winter,1.1,\n2021,,,10\n"
    ra_hours = posted(TIGHT[:30], TIGHT[:5].union(july))
    tables = {"gads_events": gads_events, "ra_hours": ra_hours, "market_parameters": parameters}
    credit = explained(unit_folder(tmp_path, availability=available(**outages), **tables))

    def given_back(when, mw=100):
        mended = explained(write(tmp_path, SEASONS, availability=available(**outages, mended=(when, mw))))
        return mended["sac_mw"] - credit["sac_mw"]

    assert [each["event"] for each in credit["outage_costs"]] == ["1", "2"]
    for cost in credit["outage_costs"]:
        assert cost["zrc"] == approx(given_back(outages[cost["event"]][0]))
    costs = {pd.Timestamp(each["interval_end"][:19]) - pd.Timedelta(hours=1): each for each in credit["ra_hours"]}
    assert len(costs) == 30 + 24
    for hour in (TIGHT[0], TIGHT[10], july[3]):
        assert costs[hour]["zrc"] == approx(given_back([hour]))
    assert credit["extra_mw_worth"] == approx({"zrc": given_back([TIGHT[10]], 1), "dollars": 1.1 * 0.8 / 65 * 10 * 90})
    shown = firmwatt(
        "explain", write(tmp_path, SEASONS, availability=available(**outages)), "U", *YEAR, "--season", "winter"
    ).out
    assert all(
        words in shown for words in ("What each forced outage cost", "missed RA hour cost: 48 hours", "($12.18)")
    )


@pytest.mark.parametrize("today", ["2027-09-01", "2028-06-01"])
def test_the_demos_company_is_final_whatever_the_day(tmp_path, today):
    company = Company(1, pd.Timestamp(today))
    company.write(tmp_path)
    found = as_json("accredit", tmp_path, "--planning-year", company.year)
    assert (len(found["credits"]), found["provisional"], found["warnings"]) == (24, False, [])


def test_diff_totals_each_season_alone(tmp_path, company):
    after = shutil.copytree(company, tmp_path / "after")
    (after / "exemptions.csv").unlink()
    found = as_json("diff", company, after, "--planning-year", 2026)
    assert [(each["resource"], each["season"]) for each in found["changes"] if each["zrc_change"]] == [
        ("GAS_2", "winter")
    ]
    assert [each["zrc_a"] == each["zrc_b"] for each in found["seasons"]] == [True, True, False, True]
