"""Each method on a case small enough to work out on paper."""

import pandas as pd
import pytest
from pytest import approx

from tests.support.folders import as_json, firmwatt, hours, write

TIMES = hours("2018-01-01", "2020-12-31")
WIND = "resource,type,rmax_mw,in_service,region\nW,wind,100,,\n"
BY_YEAR = TIMES.year.map({2018: 10, 2019: 20, 2020: 60}).to_numpy()


def series(values, times=TIMES, name="mw"):
    return pd.DataFrame({"interval_start": times, name: values})


def spikes(points, base=0.0, times=TIMES):
    values = pd.Series(float(base), times)
    for when, value in points.items():
        values.loc[when] = value
    return values.to_numpy()


def compare(folder, *methods, settings="", **tables):
    write(folder, settings, **{"resources": WIND, **tables})
    return as_json(
        "compare", folder, "--planning-year", 2021, *(word for name in methods for word in ("--method", name))
    )


def rated(found, field="mw", resource="W"):
    return {each["season"]: each[field] for each in found["ratings"] if each["resource"] == resource}


@pytest.mark.parametrize(
    ("method", "counts"),
    [("pjm", {"summer": 368}), ("nyiso", {"summer": 368, "winter": 360}), ("iso-ne", {"summer": 610, "winter": 486})],
)
def test_the_hour_counts_of_aesos_survey(tmp_path, method, counts):
    write(tmp_path, resources=WIND, meter=series(5, hours("2017-10-01", "2018-09-30"), "W"))
    found = as_json("compare", tmp_path, "--planning-year", 2019, "--method", method)
    assert rated(found, "hour_count") == counts
    assert set(map(tuple, rated(found, "years").values())) == {(2018,)}


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("aeso-peak", {"summer": 15, "winter": 19.5}),  # the mean of HE 12-18, and of HE 16-23
        ("pjm", {"summer": 16.5}),
        ("nyiso", {"summer": 16.5, "winter": 18.5}),
        ("iso-ne", {"summer": 16, "winter": 18.5}),
        # Of five equally common levels, the second lowest is reached in 70 % of hours.
        (
            "caiso-exceedance",
            dict.fromkeys(("jan", "feb", "mar", "nov", "dec"), 18)
            | dict.fromkeys(("apr", "may", "jun", "jul", "aug", "sep", "oct"), 15),
        ),
    ],
)
def test_window_methods_on_output_equal_to_the_hour_ending(tmp_path, method, expected):
    assert rated(compare(tmp_path, method, meter=series(TIMES.hour + 1, name="W"))) == approx(expected)


def test_how_the_years_are_combined(tmp_path):
    found = compare(tmp_path, "pjm", "nyiso", "iso-ne", "ieso", load=series(100), meter=series(BY_YEAR, name="W"))
    summer = {each["method"]: each["mw"] for each in found["ratings"] if each["season"] == "summer"}
    assert summer == approx({"pjm": 30, "nyiso": 60, "iso-ne": 30, "ieso": 20})


def test_pjm_fills_a_missing_year_with_the_class_average(tmp_path):
    meter = series(BY_YEAR, name="W").assign(YOUNG=90)
    found = compare(tmp_path, "pjm", resources=f"{WIND}YOUNG,wind,100,2020-01-01,\n", meter=meter)
    assert rated(found, resource="YOUNG") == approx({"summer": (10 + 20 + 90) / 3})
    assert rated(found, "reason", "YOUNG") == {"summer": "the class average stands in for 2018, 2019"}


def test_ercot_weights_years_by_installed_mw_and_so_differs_from_a_plain_mean(tmp_path):
    resources = f"{WIND}BIG,wind,300,2020-01-01,Nolan\nSEA,wind,100,,San Patricio County\nLATE,wind,900,2020-06-02,\n"
    meter = series(BY_YEAR, name="W").assign(BIG=180, SEA=77, LATE=0)
    found = compare(tmp_path, "ercot", resources=resources, load=series(100), meter=meter)
    assert rated(found, "credit")["summer"] == approx((0.1 * 100 + 0.2 * 100 + 0.6 * 400) / 600) == 0.45 != approx(0.3)
    assert [rated(found, resource=name)["summer"] for name in ("SEA", "LATE")] == approx([77, 405])


def test_ercots_total_capacity(tmp_path):
    resources = "resource,type,rmax_mw\nGAS,thermal,1000\nPUN,thermal,200\nSW,thermal,70\nTIE,external,100\nHY,run_of_river,50\nW,wind,100\nS,solar,100\n"
    categories = """
        resource,category,season,mw,probability
        GAS,operating,winter,1100,
        GAS,retiring,,30,
        PUN,private_network,,5,
        SW,switchable,,,
        SW,unavailable_switchable,summer,20,
        RMR,rmr,,40,
        M1,mothballed,,60,0.5
        M2,mothballed,,600,0.49
        NEW,planned,,80,
        NEW_W,planned_wind,,200,
        NEW_TIE,planned_dc_tie,,50,
        """
    tie = spikes({"2019-08-13 15:00": 10, "2020-08-15 15:00": 80})
    meter = series(BY_YEAR, name="PUN").assign(HY=25, W=20, S=70, TIE=tie)
    emergencies = "start,end\n2019-08-13 15:10,2019-08-13 15:50\n2020-08-15 15:10,2020-08-15 15:50\n"
    found = compare(
        tmp_path,
        "ercot",
        resources=resources,
        load=series(100),
        meter=meter,
        ercot_capacity=categories,
        emergencies=emergencies,
    )
    summer, winter = found["ercot_totals"]
    assert summer["terms_mw"] == approx(
        {"INSTCAP": 1000, "PUNCAP": 35, "WINDCAP": 20, "HYDROCAP": 25, "SOLARCAP": 70, "RMRCAP": 40, "DCTIECAP": 80}
        | {
            "PLANDCTIECAP": 40,
            "SWITCHCAP": 70,
            "MOTHCAP": 60,
            "PLANNON": 80,
            "PLANIRR": 40,
            "UNSWITCH": 20,
            "RETCAP": 30,
        }
    )
    assert (summer["totcap_mw"], summer["complete"]) == (approx(1510), True)
    assert (winter["terms_mw"]["INSTCAP"], winter["complete"]) == (1100, False)


def test_methods_that_choose_top_hours(tmp_path):
    times = hours("2020-01-01", "2020-12-31")
    july, scattered = times[(times >= "2020-07-10 10:00")][:10], times[times.month == 3][::24][:25]
    load = spikes({**dict(zip(july, [200] * 5 + [300] * 5, strict=True)), **dict.fromkeys(scattered, 150)}, 100, times)
    output = spikes(
        {**dict(zip(july, range(81, 91), strict=True)), **dict(zip(scattered, range(1, 26), strict=True))}, 0, times
    )
    cushion = spikes(dict.fromkeys([*july, *times[-240:]], -5), 900, times)
    tables = {
        "load": series(load, times),
        "meter": series(output, times, "W"),
        "supply_cushion": series(cushion, times),
    }
    tables["emergencies"] = "start,end\n2020-07-10 10:59,2020-07-10 12:00\n"
    found = compare(tmp_path, "aeso-top", "aeso-eea", "aeso-cushion", "ieso", "entso-e", **tables)
    mw = {(each["method"], each["season"]): each["mw"] for each in found["ratings"]}
    assert mw["aeso-top", "summer"] == approx(85.5)
    assert mw["aeso-eea", "annual"] == approx(81.5)
    assert mw["aeso-cushion", "annual"] == approx(855 / 250)
    assert mw["ieso", "summer"] == approx(88)
    assert (mw["entso-e", "normal"], mw["entso-e", "extreme"]) == approx((18, 4.4))  # of 1..25 and 81..90


@pytest.mark.parametrize("minutes", [60, 30])
def test_the_relevant_level_on_net_load_and_by_the_half_hour_where_given(tmp_path, minutes):
    times = pd.date_range("2020-01-01", "2020-12-31 23:30", freq=f"{minutes}min")
    peaks = [f"2020-02-{day:02} 17:00" for day in range(1, 14)]
    output = spikes(dict(zip(peaks, [*[20, 40] * 6, 100], strict=True)), 0, times)
    load = spikes(
        dict(zip(peaks, [*[500] * 12, 550], strict=True)), 100, times
    )  # the highest gross load is not a net peak
    found = compare(tmp_path, "wa-relevant-level", load=series(load, times), meter=series(output, times, "W"))
    assert rated(found) == approx({"annual": 30 - 0.635 / 30 * 100})


def two_peaks(folder, *methods):
    """One 1,000 MW unit that never fails and one of 100 MW that is out one time in five. Load passes 1,000 MW in two
    July hours, at 1,100 and 1,090. Wind gives 30 and 5 MW in them, and solar 4 and 20.
    """
    times = hours("2020-07-01", "2020-07-31")
    noon, dusk = "2020-07-10 12:00", "2020-07-20 18:00"
    resources = "resource,type,rmax_mw,eford\nBASE,thermal,1000,0\nPEAK,thermal,100,0.2\nW,wind,100,\nV,wind,50,\nS,solar,100,\n"
    meter = series(spikes({dusk: 20, noon: 5}, 0, times), times, "W")
    meter = meter.assign(V=spikes({dusk: 10}, 0, times), S=spikes({dusk: 4, noon: 20}, 0, times))
    return compare(
        folder,
        *methods,
        resources=resources,
        load=series(spikes({dusk: 1100, noon: 1090}, 500, times), times),
        meter=meter,
    )


def totals(found):
    return {each["resource"]: each["mw"] for each in found["ratings"]}


def test_wa_elcc_splits_the_interaction_evenly_and_sums_to_the_fleet(tmp_path):
    # The LOLH holds until the higher net peak passes 1,100. Wind alone: 1,085, so 15. Solar alone: 1,096, so 4.
    # Both: 1,066, so 34. Each class gets half of the other 15. W gave 25 MW in the peaks and V gave 10.
    assert totals(two_peaks(tmp_path, "wa-elcc")) == approx({"W": 22.5 * 25 / 35, "V": 22.5 * 10 / 35, "S": 11.5})


def test_caiso_elcc_prorates_the_diversity_and_sums_to_the_portfolio(tmp_path):
    # Under 0.1 / 12 days, no net peak may pass 1,000. So the same 15, 4 and 34 MW; wind is shared by nameplate.
    wind = 34 * 15 / 19
    assert totals(two_peaks(tmp_path, "caiso-elcc")) == approx({"W": wind * 2 / 3, "V": wind / 3, "S": 34 * 4 / 19})


def test_equivalent_firm_capacity(tmp_path):
    # With both classes the higher net peak is 1,066. Without wind it is 1,096, and without solar 1,085.
    assert totals(two_peaks(tmp_path, "efc")) == approx({"W": 20, "V": 10, "S": 19})


def test_marginal_elcc_is_the_output_in_the_hours_at_risk(tmp_path):
    # At the target of 0.1 days no hour is short with the peaker out, so there is no unserved energy to reduce.
    assert "no unserved energy" in two_peaks(tmp_path, "marginal-elcc")["methods"][0]["missing"][0]
    # At 0.25 days, one hour may be short: dusk, by 1 MW, with noon just at 1,000. Load x higher is short by 1 + x at
    # dusk and x at noon, less 1 % of the class's output in each. Wind: 2x = 0.3 + 0.05. Solar: noon stays served,
    # so x = 0.04.
    (tmp_path / "firmwatt.toml").write_text("[elcc]\ntarget_lole = 0.25\n")
    found = as_json("compare", tmp_path, "--planning-year", 2021, "--method", "marginal-elcc")
    assert totals(found) == approx({"W": 17.5 * 2 / 3, "V": 17.5 / 3, "S": 4})


def test_a_user_defines_a_method_in_the_settings(tmp_path):
    settings = '[[method]]\nname = "evenings"\nmonths = [7]\nhours_ending = [18, 19, 20]\nstatistic = 100\nyears = 2\nweighting = "pooled"\n'
    (rating,) = compare(tmp_path, "evenings", settings=settings, meter=series(BY_YEAR + TIMES.hour, name="W"))[
        "ratings"
    ]
    assert (rating["mw"], rating["hours"], rating["years"], rating["hour_count"]) == (
        approx(79),
        "HE 18-20, Jul",
        [2019, 2020],
        186,
    )


def test_a_method_that_lacks_data_says_so_and_the_others_run(tmp_path):
    found = compare(tmp_path, meter=series(BY_YEAR, name="W"))
    missing = {each["method"]: " ".join(each["missing"]) for each in found["methods"]}
    assert (len(missing), missing["pjm"], rated(found)["summer"] > 0) == (17, "", True)
    for method, lack in {
        "aeso-eea": "emergencies table",
        "aeso-cushion": "supply cushion",
        "ercot": "load",
        "efc": "no thermal",
    }.items():
        assert lack in missing[method]
    assert (
        "the methods are miso, ercot" in firmwatt("compare", tmp_path, "--planning-year", 2021, "--method", "pjn").err
    )
