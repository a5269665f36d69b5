"""The rules that span resources."""

import pytest
from pytest import approx

from tests.support.adjustments import TEST_COLUMNS, accredit, doubts, gads_months, step, zrcs
from tests.support.folders import as_json, write

FLEET = "resource,type,rmax_mw,xeford,unit_class,fleet,participant\n" + "".join(
    f"U{n},external,{cells},F,ACME\n"
    for n, cells in enumerate(["100,0.25,", "100,0.2,", "50,0.15,", "50,0.05,", "20,,", "20,,", "5,,CT", "5,,CT"])
)
CLASSES = "unit_class,xeford\nCT,0.08\n"
BTMG = "resource,type,rmax_mw,xeford,behind_meter,participant,lba,nris_mw,found_deliverable,no_generator,drr\n"


def forecast(mw):
    return f"lse,lba,zone,peak_mw\nCITY,L,Z1,{mw}\n"


def test_the_fleet_of_bpm_appendix_q():
    found = accredit(resources=FLEET + "OTHER,external,100,0.9,,F,BOLT\n", class_averages=CLASSES)
    assert found.pop("OTHER")["zrc"] == 10
    assert {round(step(each, "Fleet XEFORd")["value"], 3) for each in found.values()} == {0.183}
    assert round(sum(each["ucap_mw"] for each in found.values()), 1) == 285.8
    assert {(each["basis"], each["provisional"]) for each in found.values()} == {("fleet_average", False)}


def test_a_fleet_is_weighted_by_tested_gvtc_and_with_no_rated_unit_is_blocked():
    found = accredit(
        resources="resource,type,rmax_mw,xeford,unit_class,fleet\nA,external,100,0.1,,F\nB,external,100,0.4,,F\nC,external,9,,CT,G\nD,thermal,10,0,,F\n",
        class_averages=CLASSES,
        gvtc_tests=f"{TEST_COLUMNS}\nB,CT,2020-07-01 12:00,2020-07-01 13:00,50,2020-08-01\n",
    )
    assert zrcs(found) == {"A": 80, "B": 40, "C": 0, "D": 10}
    assert (found["C"]["basis"], "no unit of fleet G" in found["C"]["reason"]) == ("blocked", True)
    assert "not external" in doubts(found["D"])


@pytest.mark.parametrize(
    ("btmg", "prmr", "demand", "excess"), [(125, 100, 0, 25), (100, 100, 25, 25), (100, 80, 0, 20), (100, 120, 20, 0)]
)
def test_the_excess_btmg_of_bpm_appendix_s(btmg, prmr, demand, excess):
    resources = f"{BTMG}G,thermal,{btmg},0,yes,CITY,L,,,,\nD,demand,{demand},,,CITY,L,,,,\n"
    found = accredit(resources=resources, peak_forecasts=forecast(prmr))
    assert step(found["G"], "Excess BTMG")["value"] == excess
    assert (found["G"]["ucap_mw"], zrcs(found)) == (btmg, {"G": btmg - excess, "D": demand})


def test_excess_is_shared_by_ucap_and_converts_with_service_or_a_finding():
    rows = """\
        NONE,thermal,50,0.2,yes,CITY,L,,,,
        SOME,thermal,50,0.2,yes,CITY,L,5,,,
        FOUND,thermal,100,0,yes,CITY,L,,yes,,
        SUN,solar,40,,yes,CITY,L,,,,
        DRR,thermal,20,,,CITY,L,,,yes,
        LMR,demand,15,,,CITY,L,,,,DRR
        ELSEWHERE,thermal,10,0,yes,CITY,M,,,,
    """.replace(" ", "")
    found = accredit(resources=BTMG + rows, peak_forecasts=forecast(100), losses="lba,loss_factor\nL,0.2\n")
    assert step(found["NONE"], "Excess BTMG")["value"] == approx(200 - (120 - 20))
    assert zrcs(found) == {"NONE": 20, "SOME": 24, "FOUND": 100, "SUN": 10, "DRR": 5, "LMR": 15, "ELSEWHERE": 10}
    assert not any("all of its UCAP converts" in each for each in found["NONE"]["assumptions"])
    assert "no demand of CITY in M" in doubts(found["ELSEWHERE"])


def test_demand_with_no_lba_is_not_netted_and_the_generator_says_so():
    resources = f"{BTMG}G,thermal,100,0,yes,CITY,L,,,,\nD,demand,25,,,CITY,,,,,\n"
    credit = accredit(resources=resources, peak_forecasts=forecast(100))["G"]
    assert (credit["zrc"], "D is not netted" in doubts(credit)) == (100, True)


def test_a_drr_and_its_lmr_convert_one_ucap_between_them():
    found = accredit(
        resources="""
            resource,type,rmax_mw,xeford,drr,participant
            A,thermal,12.5,0.1,,ACME
            A_LMR,demand,4.05,,A,ACME
            B,thermal,10,0.1,,ACME
            B_LMR,demand,10,,B,ACME
            STRANGER,demand,10,,A,BOLT
        """
    )
    assert zrcs(found) == {"A": 7.2, "A_LMR": 4.1, "B": 0, "B_LMR": 9, "STRANGER": 10}
    assert step(found["A"], "Converted as an LMR")["value"] == 4.1
    assert "no thermal resource of that name" in doubts(found["STRANGER"])


def catastrophe(outage="2019-01-10,2019-08-10,,,2019-03-26", entries="1,2019-03-26,50,,\nB,2,2019-02-01,30,,"):
    start, end = outage.split(",")[:2]
    common = "replace,ACME,A"
    return {
        "resources": "resource,type,rmax_mw,unit_class,xeford\nA,thermal,100,CT,0.5\nB,thermal,100,CT,\n",
        "class_averages": CLASSES,
        "gads_performance": gads_months("A"),
        "gads_events": f"resource,event,type,start,end\nA,1,U1,{start},{end}\nA,2,U1,2020-08-03,2020-08-06\n",
        "outages": f"resource,treatment,start,end,mw,planned,notified\nA,catastrophic,{outage}\n",
        "commitments": "resource,planning_year,zrc\nA,2018,80\n",
        "zrc_entries": "resource,entry,time,zrc,start,end,kind,participant,replaces\n"
        + "".join(f"{row},{common}\n" for row in f"B,{entries}".split("\n")),
    }


def test_a_replaced_catastrophic_outage_restarts_gads_and_costs_nothing(tmp_path):
    credit = as_json("explain", write(tmp_path, **catastrophe()), "A", "--planning-year", 2021)
    assert (credit["basis"], credit["xeford"]) == ("gads", approx(72 / (72 + 12 * 600)))
    assert "80 of its 80 committed ZRCs were replaced by 2019-03-26" in step(credit, "Catastrophic")["formula"]
    assert any(each.endswith("zrc_entries: 1, 2.") for each in credit["assumptions"])
    assert [(each["event"], each["zrc"]) for each in credit["outage_costs"]] == [("2", approx(100 * credit["xeford"]))]


def test_it_returns_on_its_class_average_after_a_new_test():
    tables = catastrophe("2019-01-10,2019-09-10,,,2019-02-01")
    credit = accredit(**tables)["A"]
    assert (credit["basis"], credit["zrc"]) == ("class_average", 92)
    tables = catastrophe("2020-01-10,2020-07-10,,,2020-02-01", "1,2020-02-01,80,,")
    tables["commitments"] = "resource,planning_year,zrc\nA,2019,80\n"
    before = f"{TEST_COLUMNS}\nA,CT,2019-10-01 12:00,2019-10-01 13:00,100,2019-10-02\n"
    assert "before the catastrophic outage" in doubts(accredit(**tables, gvtc_tests=before)["A"])
    after = before + "A,CT,2020-12-01 12:00,2020-12-01 13:00,50,2020-12-02\n"
    assert accredit(**tables, gvtc_tests=after)["A"]["zrc"] == 46


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"entries": "1,2019-03-27,80,,"}, "too late: 1"),
        ({"entries": "1,2019-02-01,79.9,,"}, "79.9 of its 80"),
        ({"entries": "1,2019-02-01,80,,2019-04-15"}, "0 of its 80"),
        ({"outage": "2019-01-10,2019-07-09,,,2019-02-01"}, "under 6 months"),
        ({"outage": "2019-01-10,2019-08-10,99,,2019-02-01"}, "must take all"),
        ({"outage": "2019-01-10,2019-08-10,,yes,2019-02-01"}, "must be forced"),
        ({"outage": "2019-01-10,2019-08-10,,,2019-03-27"}, "due by 2019-03-26"),
        ({"outage": "2019-01-10,2019-08-10,,,"}, "notified is empty"),
    ],
)
def test_otherwise_it_counts_in_xeford(change, why):
    credit = accredit(**catastrophe(**change))["A"]
    assert (credit["basis"], credit["xeford"] > 0.16, credit["gads_since"]) == ("gads", True, None)
    assert why in step(credit, "Catastrophic outage of 2019-01-10")["formula"]
    assert why in doubts(credit)
