import pandas as pd
import pytest
from pytest import approx

from tests.support.folders import as_json, credits_of, hours, peaky_load, small_system, write


def accredit(folder, year=2021, settings="", **tables):
    return as_json("accredit", write(folder, settings, **tables), "--planning-year", year)


def by_name(found):
    return {each["resource"]: each for each in found["credits"]}


def test_steady_wind_earns_its_output_and_a_leap_year_is_no_trouble(tmp_path):
    system = small_system()
    whole_year = hours("2020-01-01", "2020-12-31")
    found = accredit(
        tmp_path,
        **system
        | {"load": peaky_load(whole_year), "meter": pd.DataFrame({"interval_start": whole_year, "A": 40, "B": 20})},
    )
    assert (found["provisional"], found["wind"]["elcc_mw"], found["wind"]["k"]) == (False, approx(60), approx(1))
    assert [by_name(found)[name]["zrc"] for name in ("A", "B", "T0")] == [40, 20, 95]
    assert [hour["interval_end"][5:13] for hour in found["peak_hours"][:3]] == ["08-31T16", "07-31T16", "09-30T16"]


def test_skipped_years_and_a_year_without_wind_readings_are_left_out(tmp_path):
    system = small_system((2016, 2018, 2020))
    system["meter"] = system["meter"][system["meter"].interval_start.dt.year != 2018]
    wind = accredit(tmp_path, **system)["wind"]
    assert [year["year"] for year in wind["years"]] == [2016, 2020]
    assert wind["excluded_years"] == [
        {"year": 2018, "reason": "wind readings cover 0 % of its summer RMax-hours; 80 % are needed"}
    ]
    assert wind["credit"] == approx(0.2)


def test_with_no_wind_readings_wind_is_blocked_and_the_rest_go_ahead(tmp_path):
    system = small_system()
    found = accredit(tmp_path, resources=system["resources"], load=system["load"])
    assert (found["wind"], found["provisional"]) == (None, True)
    assert (by_name(found)["A"]["basis"], by_name(found)["A"]["zrc"], by_name(found)["T0"]["zrc"]) == ("blocked", 0, 95)
    assert "enough wind readings" in by_name(found)["A"]["reason"]


def test_a_fleet_with_no_wind_is_final_once_the_summers_load_is_in(tmp_path):
    resources, load = "resource,type,rmax_mw,eford\nT,thermal,100,0\n", small_system()["load"]
    assert accredit(tmp_path, resources=resources, load=load[:-1])["provisional"]
    found = accredit(tmp_path, resources=resources, load=load)
    assert (found["wind"], found["provisional"], found["credits"][0]["zrc"]) == (None, False, 100)


@pytest.mark.parametrize(
    ("units", "lole_days"), [("T,thermal,900000,0.0000001", 0), ("T,thermal,1000,0", 0), ("T,thermal,500,1", 122)]
)
def test_a_near_riskless_or_hopeless_system_still_gives_the_firm_answer(tmp_path, units, lole_days):
    system = small_system() | {"resources": f"resource,type,rmax_mw,eford\n{units}\nA,wind,100,\nB,wind,200,\n"}
    assert accredit(tmp_path, **system)["wind"]["elcc_mw"] == approx(60)
    assert as_json("adequacy", tmp_path)["years"][0]["lole_days"] == approx(lole_days, abs=1e-4)


def test_with_no_unit_to_model_wind_is_blocked_by_name(tmp_path):
    found = accredit(tmp_path, **small_system() | {"resources": "resource,type,rmax_mw\nT,thermal,900\nA,wind,100\n"})
    assert "units with an outage rate add up to 0 MW" in by_name(found)["A"]["reason"]
    assert "no declared rate" in by_name(found)["T"]["reason"]
    assert "no thermal or external resource" in as_json("adequacy", tmp_path)["excluded_years"][0]["reason"]


def test_a_calm_fleet_has_no_k_and_station_load_earns_no_negative_credit(tmp_path):
    found = accredit(tmp_path, **small_system(share_a=0, share_b=-0.01))
    assert (found["wind"]["k"], by_name(found)["A"]["zrc"], by_name(found)["B"]["ucap_mw"]) == (None, 0, 0)


@pytest.mark.parametrize(("allocation", "zrcs"), [("with_curtailment", [40, 40]), ("larger_of", [53.3, 40])])
def test_curtailment_counts_as_output_and_larger_of_takes_each_nodes_best(tmp_path, allocation, zrcs):
    system = small_system()
    curtailment = system["meter"][["interval_start"]].assign(B=20)
    found = by_name(
        accredit(tmp_path, settings=f'[elcc]\nallocation = "{allocation}"', curtailment=curtailment, **system)
    )
    assert [found[name]["zrc"] for name in "AB"] == zrcs


def test_each_other_type_follows_its_rule(tmp_path):
    system = small_system()
    resources = """
        resource,type,rmax_mw,eford,nris_mw,eris_mw,firm_tsr_mw,energy_mwh,loss_factor,behind_meter,use_limited,contract_hours,in_service,retired,provisional,unit_class
        T,thermal,900,0.1
        PART,thermal,300,0.1,100,180,60
        LIMITED,thermal,100,0.1,,,,,,,yes,730
        PROVISIONAL,thermal,100,0.1,,,,,,,,,,,yes
        GONE,thermal,100,0.1,,,,,,,,,,2021-06-01
        CLASSED,thermal,100,,,,,,,,,,,,,gas
        IMPORT,external,200,0.1,,,150
        BATTERY,storage,50,0.1,,,,120
        DR,demand,100,,,,,,0.05
        A,wind,100,,30,70
        B,wind,200,,,,,,0.05,yes
        NEW,wind,50,,10,40,,,,,,,2020-07-02
        SUN,solar,100
        NEW_SUN,solar,100,,,,,,,,,,2020-08-03
        RIVER,run_of_river,100
        OTHER,other_intermittent,100
        """
    swing = system["meter"].interval_start.dt.hour.map({14: 10, 15: 20, 16: 90}).fillna(0)
    system |= {"resources": resources, "class_averages": "unit_class,eford\ngas,0.2\n"}
    system["meter"] = system["meter"].assign(SUN=swing, NEW_SUN=swing, RIVER=swing)
    found = by_name(accredit(tmp_path, settings="prm = 0.1", **system))
    assert {name: each["zrc"] for name, each in found.items()} == {
        **{
            "T": 810,
            "PART": 144,
            "LIMITED": 45,
            "PROVISIONAL": 0,
            "CLASSED": 80,
            "IMPORT": 135,
            "BATTERY": 27,
            "DR": 115.5,
        },
        **{"A": 30, "B": 21, "NEW": 4, "SUN": 40, "NEW_SUN": 50, "RIVER": 20, "OTHER": 0},
    }
    assert [found[name]["firm_tsr_needed_mw"] for name in ("PART", "IMPORT", "A", "NEW", "T")] == [
        120,
        50,
        approx(10),
        40,
        None,
    ]
    assert all(each["steps"][-1]["value"] == each["zrc"] for each in found.values() if each["basis"] != "blocked")


def test_history_is_scaled_by_the_rmax_at_the_time(tmp_path):
    system = small_system((2019, 2020))
    system["resources"] = (
        "resource,type,rmax_mw,eford,effective_from\nT,thermal,999,0.1,\nA,solar,50,,2019-07-01\nA,solar,100,,2020-01-01\n"
    )
    assert credits_of(write(tmp_path, **system))["A"]["ucap_mw"] == approx(100 * (40 / 50 + 40 / 100) / 2)


def test_the_reserve_margin_is_what_would_just_meet_the_target(tmp_path):
    # Two 100 MW units: both are out with chance 0.0001 and at least one with 0.0199. Over ten days at a peak of 80 MW,
    # 100 MW of load is the most that keeps LOLE under 0.1; so 180 MW of ICAP, or 178 of UCAP, is needed.
    load = pd.DataFrame({"interval_start": hours("2020-07-01", "2020-07-10"), "mw": 80})
    write(tmp_path, resources="resource,type,rmax_mw,eford\nT1,thermal,100,0.01\nT2,thermal,100,0.01\n", load=load)
    (year,) = as_json("adequacy", tmp_path)["years"]
    assert (year["prm_icap"], year["prm_ucap"], year["lole_days"]) == approx((100 / 80, 98 / 80, 0.001))


def test_gaps_in_peak_hours_after_the_evidence_ends_are_no_concern(tmp_path):
    system = small_system((2020, 2021)) | {"meter": small_system()["meter"]}
    assert accredit(tmp_path, **system)["warnings"] == []
