"""What an owner holds: a published PRM and price, sites, a zone for a region, and a class's share of ICAP."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from firmwatt.rules.qualification.sites import SITE_STEP, site_share
from firmwatt.rules.registration import region_of_zone
from tests.support.folders import as_json, credits_of, firmwatt, refusal, write
from tests.support.seasons import SEASONS, TIGHT, YEAR, available, explained, posted, series, steps, unit_folder

DLOL = SEASONS + "dlol_from_year = 2021\n"
DEMAND = "resource,type,rmax_mw,participant,zone\nD,demand,100,ACME,Z1\n"
AT_SITE = "resource,type,rmax_mw,xeford,participant,site,site_limit_mw\n"
LOAD = "planning_year,lse,lba,zone,peak_mw,prm\n2021,ACME,A,Z1,200,\n2021,STATE,A,Z1,200,0.5\n"


def warned(folder):
    return " ".join(firmwatt("accredit", folder, *YEAR).err.split())


def detail(folder, resource):
    return as_json("explain", folder, resource, *YEAR)


def said(credit):
    return " ".join([*credit["assumptions"], *(each["message"] for each in credit["findings"])])


def test_a_seasons_prm_replaces_the_years_and_that_the_setting_but_not_a_states(tmp_path):
    parameters = "planning_year,season,prm\n2021,,10%\n2021,winter,0.25\n2021,fall,0\n"
    write(tmp_path, f"prm = 0.05\n{SEASONS}", resources=DEMAND, market_parameters=parameters, peak_forecasts=LOAD)
    assert [each["zrc"] for each in as_json("accredit", tmp_path, *YEAR)["credits"]] == [110, 100, 125, 110]
    assert as_json("accredit", tmp_path, "--planning-year", 2022)["credits"][0]["zrc"] == 105
    needs = {
        (each["lse"], each["season"]): each["prmr_mw"] for each in as_json("position", tmp_path, *YEAR)["positions"]
    }
    assert (needs["ACME", "summer"], needs["ACME", "winter"], needs["STATE", "winter"]) == (220, 250, 300)


def test_a_published_prm_counts_in_contracts_and_in_excess_behind_the_meter(tmp_path):
    resources = """
        resource,type,rmax_mw,xeford,participant,lba,contract,behind_meter
        X,external,100,0.2,ACME,,full_requirements,
        B,thermal,300,0,ACME,A,,yes
        D,demand,10,,OTHER,,,
    """
    write(tmp_path, resources=resources, market_parameters="planning_year,prm\n2021,0.1\n", peak_forecasts=LOAD)
    assert {name: each["zrc"] for name, each in credits_of(tmp_path).items()} == {"X": 110, "B": 220, "D": 11}
    assert "prm" not in warned(tmp_path)
    write(tmp_path, market_parameters="planning_year,prm\n2021,0\n")
    assert "the prm setting" not in warned(tmp_path)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("summer,,0.1", "no planning reserve margin in fall of planning year 2021"),
        (",demand,0.1", "gives prm for class demand, where it is not used"),
        (",,0.9", "a prm of 90% for 2021"),
    ],
)
def test_a_prm_that_is_partial_misplaced_or_unlikely_gets_a_warning(tmp_path, row, warning):
    write(tmp_path, SEASONS, resources=DEMAND, market_parameters=f"planning_year,season,unit_class,prm\n2021,{row}\n")
    assert warning in warned(tmp_path)


@pytest.mark.parametrize("column", ["prm", "sac_icap_ratio"])
def test_a_percentage_without_its_sign_is_refused(column):
    assert "%" in refusal("market_parameters", f"planning_year,{column}\n2021,8.9\n")


@pytest.mark.parametrize(
    ("given", "price", "basis", "words"),
    [
        (("zones", "market_parameters", "auction_prices"), 5, "acp", "the committed price"),
        (("zones", "market_parameters"), 30, "published", "the price in market_parameters"),
        (("market_parameters",), 30, "published", "the price in market_parameters"),
        (("zones",), 250, "cone", "CONE, the most"),
    ],
)
def test_a_shortfall_is_priced_at_the_auction_or_as_published_or_at_cone(tmp_path, given, price, basis, words):
    tables = {
        "zones": "planning_year,zone,cone\n2021,Z1,250\n",
        "market_parameters": "planning_year,unit_class,price\n2021,,30\n2021,gas,99\n",
        "auction_prices": "planning_year,zone,acp\n2021,Z1,5\n",
    }
    write(tmp_path, resources=DEMAND, peak_forecasts=LOAD, **{name: tables[name] for name in given})
    position = as_json("position", tmp_path, *YEAR)["positions"][0]
    assert (position["price"], position["price_basis"], position["short_cost"]) == (price, basis, 100 * price * 365)
    assert f"Bought is at {words}." in firmwatt("position", tmp_path, *YEAR).out


def test_a_sites_share_is_the_same_for_a_number_and_for_draws():
    totals = [0.0, 0.1 + 0.2, 0.6]
    assert [site_share(total, 0.3) for total in totals] == site_share(np.array(totals), 0.3).tolist() == [1, 1, 0.5]
    assert (site_share(0.0, 0), site_share(5.0, 0)) == (1, 0)


def test_a_sites_parts_are_cut_in_proportion_and_a_rival_is_no_part_of_it(tmp_path):
    rows = "A,thermal,100,0.1,ACME,Mesa,100\nB,storage,60,0,ACME,Mesa,\nR,thermal,50,0,RIVAL,Mesa,50\n"
    credits = credits_of(write(tmp_path, resources=AT_SITE + rows))
    assert {name: each["zrc"] for name, each in credits.items()} == {"A": 60, "B": 40, "R": 50}
    assert (credits["A"]["ucap_mw"], credits["A"]["convertible_ucap_mw"]) == approx((90, 60))
    cut, whole = steps(detail(tmp_path, "A")), steps(detail(tmp_path, "R"))
    assert (cut["Its site's ZRCs"], cut[SITE_STEP], cut["ZRCs"]) == approx((150, 2 / 3, 60))
    assert list(whole)[-2:] == ["Its site's ZRCs", "ZRCs"]
    assert "Mesa of ACME, Mesa of RIVAL are counted apart" in warned(tmp_path)


@pytest.mark.parametrize(
    ("cells", "zrc", "words"),
    [
        (("Mesa,80", "Mesa,100"), 40, "give different limits, from 80 to 100 MW"),
        ((",80", ",80"), 100, "Its site_limit_mw is disregarded: it has no site"),
        (("Mesa,", "Mesa,"), 100, "No resource at its site Mesa gives a site_limit_mw"),
    ],
)
def test_a_site_that_is_not_clear_says_what_was_done(tmp_path, cells, zrc, words):
    rows = "".join(f"{name},thermal,100,0,ACME,{each}\n" for name, each in zip("AB", cells, strict=True))
    credit = detail(write(tmp_path, resources=AT_SITE + rows), "A")
    assert credit["zrc"] == zrc and words in said(credit)


def test_a_part_is_provisional_while_another_is_blocked(tmp_path):
    write(tmp_path, resources=f"{AT_SITE}A,demand,100,,ACME,Mesa,120\nB,thermal,100,,ACME,Mesa,\n")
    (tmp_path / "firmwatt.toml").write_text(SEASONS)
    credit = explained(tmp_path, resource="A")
    assert credit["provisional"] and "a credit for B, which shares the limit of site Mesa" in credit["awaits"]


@pytest.mark.parametrize("settings", [SEASONS, DLOL])
def test_in_a_season_the_cut_follows_sac_and_more_isac_is_worth_nothing(tmp_path, settings):
    resources = (
        "resource,type,rmax_mw,xeford,unit_class,site,site_limit_mw\nU,thermal,100,0.1,gas,S,90\nD,demand,40,,,S,\n"
    )
    ratios = "planning_year,season,unit_class,ucap_isac_ratio\n2021,winter,,1\n2021,winter,gas,1\n"
    unit_folder(tmp_path, settings, resources=resources, availability=available(80), market_parameters=ratios)
    unit, demand = explained(tmp_path), explained(tmp_path, resource="D")
    assert (unit["sac_mw"], unit["zrc"], unit["zrc_per_isac_mw"], demand["zrc"]) == (approx(80), 60, 0, 30)


def test_zones_1_to_7_are_north_and_central_and_8_to_10_south():
    zones = ("1", "LRZ 7", "z01", "Zone 8", "Z10", "11", "0", "E20")
    assert list(map(region_of_zone, zones)) == [*["North and Central"] * 3, "South", "South", None, None, None]


def by_zone(folder, zone, postings):
    """U is out in the TIGHT hours, so its ISAC is about 20 MW if those are its RA hours, and about 100 if not."""
    unit_folder(
        folder,
        resources=f"resource,type,rmax_mw,xeford,zone\nU,thermal,100,0.1,{zone}\n",
        availability=available(out=(TIGHT, 0)),
        ra_hours=pd.concat([posted(hours, hours, region) for region, hours in postings.items()]),
    )
    return explained(folder)


LATER = TIGHT + pd.Timedelta(days=10)


@pytest.mark.parametrize(
    ("zone", "names"),
    [("LRZ 1", ["Central + North"]), ("4", ["North Central"]), ("Z2", ["North", "Central"]), ("Zone 9", ["SOUTH"])],
)
def test_a_unit_with_no_region_takes_its_zones(tmp_path, zone, names):
    credit = by_zone(tmp_path, zone, {"North" if "9" in zone else "South": LATER, **dict.fromkeys(names, TIGHT)})
    assert credit["isac_mw"] == approx(20) and f"which its zone {zone} implies" in said(credit)


def test_north_and_central_are_not_guessed_between(tmp_path):
    credit = by_zone(tmp_path, "1", {"North": TIGHT, "Central": LATER})
    assert credit["isac_mw"] is None and credit["provisional"] and "are posted apart" in said(credit)


def solar(folder, columns, cells):
    unit_folder(
        folder,
        DLOL,
        resources="resource,type,rmax_mw,unit_class\nU,solar,100,pv\n",
        availability=None,
        meter=series(U=40),
        market_parameters=f"planning_year,season,unit_class,{columns}\n2021,winter,pv,{cells}\n",
    )
    return explained(folder)


def test_a_class_with_only_a_share_of_icap_gives_that_provisionally(tmp_path):
    credit = solar(tmp_path, "sac_icap_ratio", "45 %")
    assert (credit["zrc"], credit["isac_mw"], credit["zrc_per_isac_mw"]) == (45, approx(40), None)
    assert (credit["basis"], credit["provisional"]) == ("class_average", True)
    assert credit["awaits"] == [
        "market_parameters: ucap_isac_ratio for planning_year 2021, season winter, unit_class pv"
    ]
    reason = explained(tmp_path, "summer")["reason"]
    assert "either sac_icap_ratio, the class's percentage of ICAP" in reason and "or ucap_isac_ratio" in reason


def test_a_share_of_icap_given_as_the_other_ratio_is_pointed_out(tmp_path):
    credit = solar(tmp_path, "ucap_isac_ratio", "0.45")
    assert credit["zrc"] == 18 and "give it as sac_icap_ratio instead" in said(credit)
    solar(tmp_path, "ucap_isac_ratio,sac_icap_ratio", "0.45,0.45")
    assert "class pv a ucap_isac_ratio no higher than its sac_icap_ratio" in warned(tmp_path)


@pytest.mark.parametrize(
    ("column", "cell", "idle", "counts"),
    [
        ("gvtc_mw", 40, "solar", "thermal"),
        ("gvtc_winter_mw", 0, "wind", "demand"),
        ("nris_mw", 40, "demand", "wind"),
        ("eris_mw", 40, "external", "thermal"),
        ("xeford", 0.1, "solar", "storage"),
        ("loss_factor", 0.1, "thermal", "efficiency"),
        ("energy_mwh", 40, "solar", "storage"),
        ("history_years", 5, "solar", "run_of_river"),
        ("duration_hours", 2, "storage", "demand"),
        ("firm_service_mw", 5, "efficiency", "demand"),
    ],
)
def test_a_column_with_no_effect_on_a_type_gets_one_warning(tmp_path, column, cell, idle, counts):
    rows = "".join(f"{name},{kind},50,{cell}\n" for name, kind in (("A", idle), ("B", idle), ("C", counts)))
    warnings = warned(write(tmp_path, SEASONS, resources=f"resource,type,rmax_mw,{column}\n{rows}"))
    assert warnings.count("has no effect") == 1 and f"gives {column} for A, B, where it has no effect" in warnings


def test_a_seasons_gvtc_has_no_effect_without_seasons(tmp_path):
    write(tmp_path, resources="resource,type,rmax_mw,gvtc_winter_mw\nAC,demand,50,0\n")
    assert "gives gvtc_winter_mw for AC, where it has no effect: every year is annual" in warned(tmp_path)
