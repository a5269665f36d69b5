"""Values that cannot be right are set aside and named; those that are only doubtful get a warning."""

import pandas as pd
import pytest
from pytest import approx

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import HANDLERS
from tests.support.folders import as_json, credits_of, events, hours, peaky_load, small_system, write

PEAK = "2020-08-31 15:00"
MONTHS = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\n"


def solar(mw=60.0, rmax_mw=100, **changed):
    """A month of summer afternoons. `changed` gives the reading at 14:00 on a day of July, as d31=-9999."""
    times = hours("2020-07-01", "2020-07-31")
    meter = pd.DataFrame({"interval_start": times[times.hour.isin([14, 15, 16])], "S": float(mw)})
    for day, value in changed.items():
        meter.loc[meter.interval_start == f"2020-07-{day[1:]} 14:00", "S"] = value
    return {"resources": f"resource,type,rmax_mw\nS,solar,{rmax_mw}\n", "meter": meter}


def found_in(folder, **tables):
    found = as_json("accredit", write(folder, **tables), "--planning-year", 2021)
    return {each["resource"]: each for each in found["credits"]}, found["warnings"]


def finding(credit, kind):
    return next((each["message"] for each in credit["findings"] if each["kind"] == kind), "")


def live(**tables):
    system = InMemory(HANDLERS, Settings(planning_years=(2021,)))
    system.feed(event for name, content in tables.items() for event in events(name, content))
    return system


def test_a_reading_far_below_zero_counts_as_no_reading_and_is_named(tmp_path):
    credits, (warning,) = found_in(tmp_path, **solar(d31=-9999))
    assert credits["S"]["zrc"] == 60
    assert "1 hour is set aside" in warning and "2020-07-31 HE 15 (-9,999 MW metered, RMax 100)" in warning
    assert warning == f"S: {finding(credits['S'], 'set_aside')}"
    assert as_json("validate", tmp_path)["warnings"] == [warning]


@pytest.mark.parametrize(
    ("metered", "curtailed", "aside"),
    [
        (1.05, 0, False),
        (1.051, 0, True),
        (-0.35, 0, False),
        (-0.351, 0, True),
        (0.6, 0.45, False),
        (0.6, 0.46, True),
        (-0.3, 1.1, True),
        (-0.4, 0.5, True),
        (None, 1.1, True),
    ],
)
def test_the_bounds_hold_for_metered_and_curtailed_mw_and_for_their_sum(tmp_path, metered, curtailed, aside):
    curtailment = f"resource,interval_start,mw\nS,2020-07-31 14:00,{curtailed}\n"
    credits, warnings = found_in(tmp_path, curtailment=curtailment, **solar(0.2, 0.7, d31=metered))
    assert credits["S"]["ucap_mw"] == approx(0.2 if aside else (0.2 * 92 + metered + curtailed) / 93)
    assert (bool(finding(credits["S"], "set_aside")), len(warnings)) == (aside, aside)


def test_one_wild_curtailment_row_is_as_if_that_hour_had_no_reading_in_every_method(tmp_path):
    wild = write(tmp_path / "wild", curtailment=f"resource,interval_start,mw\nA,{PEAK},50000\n", **small_system())
    system = small_system()
    system["meter"].loc[system["meter"].interval_start == PEAK, "A"] = None
    blank = write(tmp_path / "blank", **system)
    assert [each["zrc"] for each in credits_of(wild).values()] == [each["zrc"] for each in credits_of(blank).values()]
    assert "2020-08-31 HE 16 (40 MW metered and 50,000 MW curtailed" in finding(credits_of(wild)["A"], "set_aside")
    assert as_json("compare", wild, "--planning-year", 2021) == as_json("compare", blank, "--planning-year", 2021)
    assert as_json("adequacy", wild) == as_json("adequacy", blank)


def test_a_meter_in_kw_does_not_take_the_credit_of_other_owners(tmp_path):
    system = small_system()
    system["resources"] += "SMALL,wind,10,,COIL\n"
    system["meter"] = system["meter"].assign(SMALL=4000)
    credits, _ = found_in(tmp_path, **system)
    assert [credits[name]["zrc"] for name in ("A", "B", "SMALL")] == [40, 20, 0]
    assert "Over 1,000 hours are set aside" in finding(credits["SMALL"], "set_aside")


def test_a_year_mostly_set_aside_is_no_wind_year_and_the_blocked_credit_says_why(tmp_path):
    system = small_system()
    system["meter"] = system["meter"].assign(B=20_000)
    found = as_json("accredit", write(tmp_path, **system), "--planning-year", 2021)
    assert (
        "cover 33 %" in found["excluded_years"][0]["reason"]
        and "cannot be right" in found["excluded_years"][0]["reason"]
    )
    assert found["credits"][1]["basis"] == "blocked" and "are they in kW?" in finding(found["credits"][1], "set_aside")
    assert "B: 2,928 hours are set aside" in found["warnings"][0]


def test_the_bound_is_the_rmax_at_the_time_however_small(tmp_path):
    system = small_system((2019, 2020))
    system["resources"] = (
        "resource,type,rmax_mw,eford,behind_meter,effective_from\nT,thermal,999,0.1,,\nB,wind,200,,,\n"
        "A,wind,1e-30,,yes,2019-01-01\nA,wind,100,,yes,2020-01-01\n"
    )
    credit = credits_of(write(tmp_path, **system))["A"]
    assert credit["zrc"] == 20 and "2019-06-01 HE 1 " in finding(credit, "set_aside")


def test_an_hour_is_judged_on_its_mean_and_after_its_corrections(tmp_path):
    tables = solar()
    spikes = "S,2020-07-01 14:00,0,1\nS,2020-07-01 14:15,240,1\nS,2020-07-01 14:30,0,1\nS,2020-07-01 14:45,0,1\n"
    write(tmp_path / "meter", a=solar(d02=9000)["meter"], b=f"resource,interval_start,mw,revision\n{spikes}")
    write(tmp_path / "meter", c="resource,interval_start,mw,revision\nS,2020-07-02 14:00,60,1\n")
    credits, warnings = found_in(tmp_path, resources=tables["resources"])
    assert (credits["S"]["ucap_mw"], credits["S"]["findings"], warnings) == (approx(60), [], [])


@pytest.mark.parametrize(
    "cure", [{"meter": "interval_start,A\n2020-01-15 03:00,9\n"}, {"resources": "resource,type,rmax_mw\nA,wind,700\n"}]
)
def test_an_hour_in_any_season_raises_an_alert_until_it_or_rmax_is_corrected(cure):
    system = live(**small_system())
    system.feed(events("meter", "interval_start,A\n2020-01-15 03:00,900\n"))
    (alert,) = system.results(topics.ALERTS)
    assert (alert["kind"], alert["status"], alert["participant"]) == ("set_aside", "warning", "ACME")
    assert "2020-01-15 HE 4" in alert["message"]
    system.feed(events(*next(iter(cure.items()))))
    assert ([each["status"] for each in system.results(topics.ALERTS)], system.results(topics.SET_ASIDE)) == (
        ["resolved"],
        [],
    )


def test_a_meter_that_goes_on_sending_in_kw_does_not_republish_its_credit_or_alert_each_hour():
    system = live(**small_system())
    system.feed(events("meter", pd.DataFrame({"interval_start": hours("2020-11-01", "2020-11-01"), "A": 9000})))
    published = system.feed(events("meter", "interval_start,A\n2020-11-02 00:00,9000\n"))
    assert [record["count"] for topic, record in published if topic is topics.SET_ASIDE] == [25]
    assert not [topic for topic, _ in published if topic in (topics.CREDITS, topics.ALERTS)]


def test_a_wind_credit_is_at_most_1(tmp_path):
    credits, _ = found_in(tmp_path, **small_system(share_a=1.4, share_b=0.1))
    assert (credits["A"]["ucap_mw"], credits["B"]["zrc"]) == (100, 20)
    ratings = as_json("compare", tmp_path, "--planning-year", 2021)["ratings"]
    assert max(each["credit"] or 0 for each in ratings) == 1


@pytest.mark.parametrize(
    ("times", "factor", "named"),
    [
        (["2020-07-11 03:00"], 10, "1 hour: 2020-07-11 HE 4 (6,000 MW)"),
        (["2020-07-11 03:00"], 1.6, "1 hour: 2020-07-11 HE 4 (960 MW)"),
        (["2020-07-11 03:00"], 0, "1 hour: 2020-07-11 HE 4 (0 MW)"),
        (["2020-06-01 00:00"], 2, "1 hour: 2020-06-01 HE 1"),
        (["2020-07-11 03:00", "2020-07-11 04:00", "2020-07-11 05:00"], 3, "3 hours: 2020-07-11 HE 4"),
    ],
)
@pytest.mark.parametrize("table", ["load", "load_forecast"])
def test_load_far_out_of_line_with_its_neighbours_is_warned_of(tmp_path, table, times, factor, named):
    load = peaky_load(hours("2020-06-01", "2020-07-31"))
    assert as_json("validate", write(tmp_path, **{table: load}))["warnings"] == []
    load.loc[load.interval_start.isin(pd.to_datetime(times)), "mw"] *= factor
    (warning,) = as_json("validate", write(tmp_path, **{table: load}))["warnings"]
    assert f"{table} is far out of line with its neighbours in {named}" in warning


def test_a_spike_is_found_in_load_given_for_two_hours_a_day(tmp_path):
    times = hours("2020-06-01", "2020-06-30")
    load = peaky_load(times[times.hour.isin([3, 15])], base=250)
    assert as_json("validate", write(tmp_path, load=load))["warnings"] == []
    load.loc[20, "mw"] = 800
    assert "2020-06-11 HE 4 (800 MW)" in as_json("validate", write(tmp_path, load=load))["warnings"][0]


@pytest.mark.parametrize(("mw", "station_load"), [(-30, -30), (-30, 0.4), (-0.5, 0)])
def test_generation_that_is_negative_throughout_is_warned_of(tmp_path, mw, station_load):
    credits, (warning,) = found_in(tmp_path, **solar(mw, d05=station_load))
    assert credits["S"]["zrc"] == 0 and f"S's output is negative throughout, down to {mw} MW" in warning


def test_a_load_of_0_gives_no_rating_and_the_reason(tmp_path):
    system = small_system()
    write(tmp_path, **system | {"load": system["load"].assign(mw=0)})
    methods = ("ercot", "aeso-top", "ieso", "entso-e", "wa-relevant-level", "wa-elcc", "caiso-elcc")
    found = as_json("compare", tmp_path, "--planning-year", 2021, *(f"--method={name}" for name in methods))
    assert found["ratings"] == []
    assert all("load above 0" in " ".join(each["missing"]) for each in found["methods"])
    assert "load is 0 MW in every hour" in as_json("validate", tmp_path)["warnings"][0]


def gads_year(short_by=0):
    months = pd.period_range("2019-09", "2020-08", freq="M")
    lines = (
        f"U,{each.year},{each.month},100,{each.days_in_month * 24 - (short_by if each.month == 3 else 0)},0,1,1\n"
        for each in months
    )
    return MONTHS + "".join(lines)


@pytest.mark.parametrize(
    ("events_given", "unexplained"),
    [
        ("", "120.0 in 2020-03"),
        ("U,1,D1,2020-03-01,2020-03-06,50\n", "120.0 in 2020-03"),
        ("U,1,U1,2020-03-01,2020-03-03,\nU,2,U1,2020-03-02,2020-03-04,\n", "48.0 in 2020-03"),
        ("U,1,PO,2020-03-01,2020-03-06,\n", None),
        ("U,1,MB,2020-03-01,2020-03-06,\n", None),
    ],
)
def test_unavailable_hours_that_no_event_explains_are_a_warning_a_finding_and_an_alert(
    tmp_path, events_given, unexplained
):
    tables = {"resources": "resource,type,rmax_mw,eford\nU,thermal,100,0.1\n", "gads_performance": gads_year(120)}
    if events_given:
        tables["gads_events"] = f"resource,event,type,start,end,available_mw\n{events_given}"
    credits, warnings = found_in(tmp_path, **tables)
    told = [
        *warnings,
        *(each["message"] for each in (*credits["U"]["findings"], *live(**tables).results(topics.ALERTS))),
    ]
    assert [unexplained in message for message in told] == ([True] * 3 if unexplained else [])


def test_hours_before_a_unit_entered_service_need_no_event(tmp_path):
    months = gads_year().replace("2019,9,100,720", "2019,9,100,480")
    resources = "resource,type,rmax_mw,eford,in_service\nU,thermal,100,0.1,2019-09-11\n"
    credits, warnings = found_in(tmp_path, resources=resources, gads_performance=months)
    assert (credits["U"]["basis"], credits["U"]["findings"], warnings) == ("gads", [], [])


@pytest.mark.parametrize("minutes", [1, 5, 10, 15, 30])
def test_within_an_hour_an_interval_with_no_curtailment_is_0(tmp_path, minutes):
    curtailment = f"resource,interval_start,interval_minutes,mw\nS,2020-07-10 14:30,{minutes},60\n"
    credits, warnings = found_in(tmp_path, curtailment=curtailment, **solar(40))
    assert (credits["S"]["ucap_mw"], warnings) == (approx(40 + minutes / 93), [])
