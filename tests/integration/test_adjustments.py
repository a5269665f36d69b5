"""What one resource must show, and what keeps its UCAP from converting."""

import pytest
from pytest import approx

from firmwatt.settings import Seasons
from tests.support.adjustments import TEST_COLUMNS, accredit, doubts, step, zrcs
from tests.support.folders import firmwatt, hours, write

SEASONAL = {"seasons": Seasons(from_year=2021)}


def units(names, columns="", cells=""):
    return f"resource,type,rmax_mw,xeford{columns}\n" + "".join(f"{name},thermal,100,0.25{cells}\n" for name in names)


def test_capacity_that_is_out_on_90_of_the_first_120_days_does_not_convert():
    found = accredit(
        resources=units("ABCDEFG"),
        outages="""
            resource,outage,start,end,mw,approved_at,deleted
            A,1,2021-06-01,2021-08-30,,2021-03-31 17:00,
            B,1,2021-06-01,2021-08-29,,2021-03-01,
            C,1,2021-05-01,2021-07-16,40,2021-03-01,
            C,2,2021-08-15,2021-11-01,30,2021-03-01,
            C,3,2021-08-01,2021-10-01,5,2021-03-01,
            D,1,2021-06-01,2021-10-01,,2021-03-31 17:01,
            E,1,2021-06-01,2021-10-01,60,2021-03-01,
            E,1,2021-06-01,2021-06-10,60,2021-04-15,
            F,1,2021-06-01,2021-10-01,60,2021-03-01,
            F,1,2021-06-01,2021-10-01,60,2021-03-20,yes
            G,1,2021-07-02,2021-12-01,,,
        """,
    )
    assert zrcs(found) == {"A": 0, "B": 75, "C": 48.8, "D": 75, "E": 30, "F": 75, "G": 75}
    assert (found["A"]["ucap_mw"], step(found["C"], "Precluded")["value"]) == (75, 35)
    assert "out on 89 of the first 120" in step(found["B"], "Precluded")["formula"]
    assert "after offers closed is disregarded" in step(found["D"], "Precluded")["formula"]
    assert (found["C"]["steps"][-1]["name"], found["C"]["steps"][-1]["value"]) == ("ZRCs", 48.8)


def test_long_outages_bound_what_converts_and_do_not_come_off_it_twice():
    outages = "resource,start,end,mw\nA,2021-06-01,2021-10-01,20\nB,2021-06-01,2021-10-01,60\n"
    found = accredit(resources=units("AB", ",nris_mw,eris_mw", ",50,50"), outages=outages)
    assert zrcs(found) == {"A": 37.5, "B": 30}
    assert "keep 60 MW out" in doubts(found["B"])
    assert "no approved_at" in found["B"]["assumptions"][-1]


def test_what_is_given_for_the_wrong_type_or_in_kw_is_named():
    found = accredit(
        resources="resource,type,rmax_mw,xeford,no_generator,test_mw,last_report\nD,demand,5,,yes,4500,\nT,thermal,9,0,,9,2021-01-01\n",
        gvtc_tests=f"{TEST_COLUMNS}\nD,CT,2020-07-01 12:00,2020-07-01 13:00,1,2020-08-01\n",
        deferrals="resource,icap_mw,notified\nD,7,2021-02-01\n",
        outages="resource,start,end,mw,treatment\nD,2020-07-01,2021-02-01,,catastrophic\nT,2021-06-01,2021-10-01,4000,\n",
    )
    assert zrcs(found) == {"D": 5, "T": 0}
    for words in ("registers as thermal", "900 times", "has no GVTC", "no ICAP to defer", "no GADS rate"):
        assert words in doubts(found["D"])
    for words in ("only a demand resource", "not an efficiency resource", "are they in MW?"):
        assert words in doubts(found["T"])


def test_an_undated_outage_counts_from_its_receipt_unless_it_is_history():
    rows = [
        f"{name},2021-06-01,2021-10-01,{day}\n"
        for name, day in zip("ABC", ("2021-03-30", "2021-05-20", "2022-01-05"), strict=True)
    ]
    found = accredit(resources=units("ABC"), outages="resource,start,end,logged_at\n" + "".join(rows))
    assert zrcs(found) == {"A": 0, "B": 75, "C": 0}


def test_a_suspension_on_1_june_gives_0_and_a_later_one_or_a_retirement_calls_for_replacement():
    found = accredit(
        resources=units("ABCD", ",retired", ",") + "E,thermal,100,0.25,2021-12-01\nW,demand,10,,\n",
        suspensions="resource,start,end\nA,2021-01-01,\nB,2021-01-01,2021-06-01\nC,2021-06-02,\nD,2020-01-01,\nW,2021-06-01,\n",
        deferrals="resource,icap_mw,notified\nD,80,2021-02-15 23:00\n",
    )
    assert zrcs(found) == {"A": 0, "B": 75, "C": 75, "D": 60, "E": 75, "W": 0}
    assert "suspended on 2021-06-01" in step(found["A"], "Suspension")["formula"]
    assert "test due after its suspension" in found["B"]["assumptions"][0]
    assert "must be replaced" in step(found["C"], "Suspension from 2021-06-02")["formula"]
    assert "must be replaced" in step(found["E"], "Retirement on 2021-12-01")["formula"]
    assert found["D"]["deferral"] == {"shown_zrc": 0, "tested_zrc": None, "completed": None}


def test_the_ten_tests_of_bpm_table_j_1():
    table = [
        ("CC", "95,1,0,-15,-0.1,", 78.9),
        ("CC", "300,15,0,,,-1", 284),
        ("Combined Cycle", "250,5,100,-3.5,-0.1,-0.5", 140.9),
        ("CT", "50,0.1,0,3,0.1,", 53),
        ("DS", "2.5,0,0,,,", 2.5),
        ("FB", "200,10,0,,,-2", 188),
        ("HD", "10,0,0,,,", 10),
        ("NU", "1000,50,0,,,-1.5", 948.5),
        ("PS", "300,1,0,,,", 299),
        ("Fossil Steam", "600,30,0,,,-3", 567),
    ]
    found = accredit(
        resources="resource,type,rmax_mw,xeford\n"
        + "".join(f"U{n},thermal,{mw + 5},0\n" for n, (*_, mw) in enumerate(table)),
        gvtc_tests="resource,unit_type,start,end,submitted,gross_mw,station_mw,process_mw,air_mw,humidity_mw,water_mw\n"
        + "".join(
            f"U{n},{kind},2020-07-01 12:00,2020-07-01 14:00,2020-07-01,{cells}\n"
            for n, (kind, cells, _) in enumerate(table)
        ),
    )
    assert [credit["icap_mw"] for credit in found.values()] == [mw for *_, mw in table]
    assert not any(map(doubts, found.values()))


@pytest.mark.parametrize(
    ("test", "why"),
    [
        ("ST,2020-07-01 12:00,2020-07-01 13:59,90,2020-08-01", "needs 2 h"),
        ("CT,2020-07-01 12:00,2020-07-01 12:30,90,2020-08-01", "needs 1 h"),
        ("CT,2019-08-31 12:00,2019-08-31 13:00,90,2019-10-01", "outside 2019-09-01 to 2020-08-31"),
        ("CT,2020-09-01 12:00,2020-09-01 13:00,90,2020-10-01", "outside 2019-09-01 to 2020-08-31"),
        ("CT,2020-07-01 12:00,2020-07-01 13:00,90,2020-11-01", "due by 2020-10-31"),
        ("CT,2020-07-01 12:00,2020-07-01 13:00,90,2020-01-07", "before it was run"),
        ("CT,2020-07-01 12:00,2020-07-01 13:00,90000,2020-08-01", "cannot be right"),
    ],
)
def test_a_unit_with_no_valid_test_has_0_mw_and_is_told_why(test, why):
    credit = accredit(resources=units("A"), gvtc_tests=f"{TEST_COLUMNS}\nA,{test}\n")["A"]
    assert (credit["icap_mw"], credit["zrc"]) == (0, 0)
    assert why in step(credit, "GVTC test of")["formula"]
    assert why in doubts(credit)


def test_the_latest_valid_test_counts_with_a_derate_of_90_days_and_no_correction_for_a_diesel():
    found = accredit(
        {"years": (2020, 2021)},
        resources=units("ABCDE", ",gvtc_mw", ",96"),
        gvtc_tests=f"""
            {TEST_COLUMNS},derate_mw,derate_start,air_mw
            A,CT,2019-09-01 00:00,2019-09-01 01:00,70,2019-09-02,,,
            A,CT,2020-08-31 23:00,2020-09-01 00:00,80,2020-10-31 18:00,,,
            B,CT,2020-07-01 12:00,2020-07-01 13:00,80,2020-08-01,12,2020-04-02 12:00,
            C,CT,2020-07-01 12:00,2020-07-01 13:00,80,2020-08-01,12,2020-04-03,
            D,diesel,2020-07-01 12:00,2020-07-01 13:00,80,2020-08-01,,,-4
        """,
    )
    assert [found[name]["icap_mw"] for name in "ABCDE"] == [80, 92, 80, 80, 96]
    assert "a later test counts" in step(found["A"], "GVTC test of 2019-09-01")["formula"]
    assert (found["B", 2020]["icap_mw"], "other years" in step(found["B", 2020], "GVTC")["formula"]) == (96, True)


def test_new_returning_and_uprated_units_have_until_1_march_and_a_return_needs_a_new_test():
    late = "CT,2021-02-20 12:00,2021-02-20 13:00,90,2021-03-01"
    found = accredit(
        resources="""
            resource,type,rmax_mw,xeford,in_service,effective_from
            NEW,thermal,100,0,2021-02-01,
            BACK,thermal,100,0,,
            UP,thermal,80,0,,
            UP,thermal,100,0,,2021-02-01
            OLD,thermal,100,0,,
            STALE,thermal,100,0,,
        """,
        suspensions="resource,start,end\nBACK,2020-08-01,2021-02-01\nSTALE,2020-08-01,2021-02-01\n",
        gvtc_tests=f"{TEST_COLUMNS}\nNEW,{late}\nBACK,{late}\nUP,{late}\nOLD,{late}\nSTALE,CT,2020-07-01 12:00,2020-07-01 13:00,90,2020-08-01\n",
    )
    assert zrcs(found) == {"NEW": 90, "BACK": 90, "UP": 90, "OLD": 0, "STALE": 0}
    assert "before the suspension of 2020-08-01" in doubts(found["STALE"])


def test_the_deferrals_of_bpm_appendix_u():
    found = accredit(
        resources="""
            resource,type,rmax_mw,xeford,gvtc_mw,nris_mw,in_service
            SERVICE,thermal,150,0.25,150,100,
            UPRATE,thermal,100,0.25,100,100,
            SHORT,thermal,100,0.25,,,2021-05-01
            SUN,solar,40,,,,2021-05-01
        """,
        deferrals="""
            resource,icap_mw,notified,tested_icap_mw,completed
            SERVICE,150,2021-02-01,,
            UPRATE,150,2020-12-01,,
            SHORT,100,2021-02-01,80,2021-05-20
            SUN,40,2021-02-01,,
        """,
    )
    for name in ("SERVICE", "UPRATE"):
        assert (found[name]["icap_mw"], found[name]["zrc"], found[name]["deferral"]["shown_zrc"]) == (150, 112.5, 75)
    short = found["SHORT"]
    assert (short["zrc"], short["deferral"]) == (75, {"shown_zrc": 0, "tested_zrc": 60, "completed": 1621486800000})
    assert step(short, "ZRCs not shown")["value"] == 15
    assert step(found["SUN"], "Deferred ZRCs")["value"] == 20


def test_a_deferral_holds_for_one_year_and_not_if_it_is_late_or_in_kw():
    found = accredit(
        {"years": (2021, 2022)},
        resources=units("ABCD"),
        deferrals="resource,icap_mw,notified\nA,120,2021-02-01\nB,120,2021-02-16\nC,120000,2021-02-01\nD,20,2021-02-01\n",
    )
    assert [found[name]["zrc"] for name in ("A", ("A", 2022), "B", ("B", 2022), "C", "D")] == [90, 75, 75, 75, 75, 15]
    assert [found[name]["deferral"] for name in (("A", 2022), "B", "C")] == [None] * 3
    assert "due by 2021-02-15" in step(found["B"], "Deferral")["formula"]
    assert "cannot be right" in doubts(found["C"])
    assert "not the increase" in doubts(found["D"])


def test_each_kind_of_contract():
    found = accredit(
        {"prm": 0.1},
        resources="""
            resource,type,rmax_mw,xeford,contract,loss_factor,effective_from
            MONTHLY,external,100,0.1,monthly,,
            MONTHLY,external,60,0.1,monthly,,2022-01-01
            MONTHLY,external,10,0.1,monthly,,2022-06-01
            FIXED,external,100,,fixed,,
            FULL,external,100,0.2,full_requirements,0.02,
            NEVER,external,100,1,full_requirements,0.02,
            INSIDE,thermal,100,0.1,fixed,,
        """,
    )
    assert zrcs(found) == {"MONTHLY": 54, "FIXED": 100, "FULL": 112.2, "NEVER": 0, "INSIDE": 90}
    assert found["FULL"]["icap_mw"] == step(found["FULL"], "ICAP for full")["value"] == approx(100 * 1.1 * 1.02 / 0.8)
    assert (found["FIXED"]["xeford"], found["FIXED"]["provisional"], found["NEVER"]["basis"]) == (0, False, "blocked")
    assert "only an external" in doubts(found["INSIDE"])


def test_an_lmr_gets_full_credit_or_none():
    found = accredit(
        resources="""
            resource,type,rmax_mw,xeford,behind_meter,notice_hours,duration_hours,max_calls,no_generator
            JUST,demand,0.1,,,12,4,5,
            SMALL,demand,0.09,,,,,,
            SLOW,demand,10,,,12.5,,,
            BRIEF,thermal,10,0,yes,,3,,
            RARE,demand,10,,,,,4,
            PART,demand,10,,,3,,,
            DRR,thermal,10,,,24,,,yes
        """
    )
    assert zrcs(found) == {"JUST": 0.1, "SMALL": 0, "SLOW": 0, "BRIEF": 0, "RARE": 0, "PART": 10, "DRR": 10}
    assert step(found["JUST"], "LMR")["formula"].endswith("needs documents")
    assert step(found["PART"], "LMR")["formula"].endswith("on request")
    assert "4 calls, under 5" in doubts(found["RARE"])
    assert "no generator" in step(found["DRR"], "XEFORd")["formula"]


def test_a_demand_test_leaves_the_credit_whole():
    cells = {"PASS": "8.1,,", "EDGE": "8,,", "HALF": "5,6,", "FAIL": "4.9,5,", "NONE": ",,yes"}
    rows = "".join(f"{name},demand,10,{each}\n" for name, each in cells.items())
    found = accredit(resources=f"resource,type,rmax_mw,test_mw,test_adjustment_mw,untested\n{rows}")
    assert set(zrcs(found).values()) == {10}
    verdicts = [step(found[name], "Demand test")["formula"].split()[-1] for name in cells]
    assert verdicts == ["passes", "attestation", "attestation", "penalty", "penalty"]
    assert step(found["HALF"], "Test adjustment")["value"] == 5
    assert "over the 5 MW" in doubts(found["HALF"])


def test_efficiency_counts_for_four_years_and_needs_its_report():
    found = accredit(
        resources="""
            resource,type,rmax_mw,in_service,last_report
            FOURTH,efficiency,10,2017-06-02,2021-03-01
            FIFTH,efficiency,10,2017-06-01,
            LATE,efficiency,10,2019-01-01,2021-03-02
            LAPSED,efficiency,10,2019-01-01,2020-02-01
            LATER,efficiency,10,2019-01-01,2022-02-01
        """
    )
    assert zrcs(found) == {"FOURTH": 10, "FIFTH": 0, "LATE": 0, "LAPSED": 0, "LATER": 10}
    assert "2017 to 2020" in step(found["FIFTH"], "Efficiency")["formula"]


def test_in_a_seasonal_year_each_season_is_judged_on_its_first_day_and_90_days_do_not_preclude():
    found = accredit(
        SEASONAL,
        resources=units("ABC", ",gvtc_winter_mw", ",96"),
        outages="resource,start,end\nA,2021-06-01,2021-10-01\n",
        gvtc_tests=f"{TEST_COLUMNS}\nB,CT,2020-07-01 12:00,2020-07-01 13:00,80,2020-08-01\n",
        suspensions="resource,start,end\nC,2021-11-01,2022-02-01\n",
        deferrals="resource,icap_mw,notified\nC,120,2021-02-01\n",
    )
    by_season = {name: [found[name, each]["zrc"] for each in ("summer", "fall", "winter", "spring")] for name in "ABC"}
    assert by_season == {"A": [75, 75, 72, 75], "B": [60, 60, 72, 60], "C": [90, 90, 0, 90]}
    assert "not applied to seasons" in step(found["A", "summer"], "Precluded")["formula"]


def test_an_isac_is_held_to_the_icap_that_is_shown():
    times = hours("2020-06-01", "2020-08-31")
    found = accredit(
        SEASONAL,
        resources=units("ABC"),
        availability="interval_start,A,B,C\n" + "".join(f"{time},90,90,90\n" for time in times),
        ra_hours="interval_start,seasonal,annual\n2020-07-01 15:00,yes,yes\n",
        gvtc_tests=f"{TEST_COLUMNS}\nA,CT,2020-07-01 12:00,2020-07-01 13:00,80,2020-08-01\n",
        suspensions="resource,start\nB,2021-01-01\nC,2021-01-01\n",
        deferrals="resource,icap_mw,notified,tested_icap_mw\nC,120,2021-02-01,70\n",
    )
    assert [found[name, "summer"]["zrc"] for name in "ABC"] == [80, 0, 90]
    assert found["C", "summer"]["deferral"] == {"shown_zrc": 0, "tested_zrc": 70, "completed": None}


def test_explain_shows_the_steps_of_a_folder(tmp_path):
    write(
        tmp_path,
        resources=units("A"),
        gvtc_tests=f"{TEST_COLUMNS}\nA,CT,2020-07-01 12:00,2020-07-01 13:00,80,2020-08-01\n",
        deferrals="resource,icap_mw,notified\nA,120,2021-03-01\n",
        outages="resource,start,end,mw\nA,2021-06-01,2021-10-01,40\n",
    )
    ran = firmwatt("explain", tmp_path, "A", "--planning-year", 2021)
    assert ran.out.startswith("A: 30.0 ZRCs")
    for words in ("GVTC test of 2020-07-01", "Precluded by long outages", "notice was due by 2021-02-15"):
        assert words in " ".join(ran.out.split())
