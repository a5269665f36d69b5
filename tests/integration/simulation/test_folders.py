"""How a folder's tables become a system. Most of these units never fail, so each figure can be worked by hand."""

import pandas as pd
import pytest
from pytest import approx

from tests.support import published
from tests.support.folders import as_json, firmwatt, hours, readings, refusal, write
from tests.support.systems import agrees

YEAR, TWO_YEARS = hours("2021-01-01", "2021-12-31"), hours("2020-01-01", "2021-12-31")
FIRM = "resource,type,rmax_mw,eford\nG,thermal,100,0\n"
TWO_ZONES = {
    "resources": "resource,type,zone,rmax_mw,eford\nG,thermal,North,100,0\nH,thermal,South,10,0\n",
    "zone_load": "interval_start,North,South\n2021-07-01 00:00,50,30\n2021-07-01 01:00,105,2\n",
    "ties": "from_zone,to_zone,mw,reverse_mw\nNorth,South,15,1\n",
}


def series(*mw, times=None, **columns):
    columns = columns or {"mw": mw if times is None else mw[0]}
    times = hours("2021-07-01", "2021-07-09")[: len(next(iter(columns.values())))] if times is None else times
    return pd.DataFrame({"interval_start": times, **columns})


@pytest.fixture
def simulate(tmp_path):
    def run(*options, settings="", samples=2, **tables):
        return as_json(
            "simulate",
            write(tmp_path / "data", settings, **tables),
            "--planning-year",
            2026,
            "--samples",
            samples,
            *options,
        )

    return run


def lost(found):
    return [each["eue_mwh"]["mean"] for each in found["by_month_and_hour"]]


def by(rows, key):
    return {each[key]: each["eue_mwh"]["mean"] for each in rows}


def noted(notes, words):
    return [name for note in notes if words in note["text"] for name in note["names"]]


def warns(found, words):
    return any(words in each for each in found["warnings"])


def test_ieee_rts_79_with_its_repair_times(simulate):
    units = [(mw, rate) for count, mw, rate in published.RTS_UNITS for _ in range(count)]
    resources = pd.DataFrame(
        {
            "resource": f"G{n}",
            "type": "thermal",
            "rmax_mw": mw,
            "eford": rate,
            "mttr_hours": published.RTS_REPAIR_HOURS[mw],
        }
        for n, (mw, rate) in enumerate(units)
    )
    load_mw = published.rts_load_mw()

    found = simulate(samples=40_000, resources=resources, load=series(load_mw, times=YEAR[: len(load_mw)]))

    assert agrees(found["lolh_hours"], 9.394) and agrees(found["eue_mwh"], 1176) and found["lolh_hours"]["se"] < 0.1
    assert found["lole_days"]["mean"] > 1.36886 + 10 * found["lole_days"]["se"]  # the convolution's, from daily peaks
    assert found["defaults"] == found["left_out"] == []


def test_a_tie_has_a_limit_each_way_and_load_is_added_to_every_zone(simulate):
    assert by(simulate(**TWO_ZONES)["zones"], "zone") == {"North": 4, "South": 5}
    assert by(simulate("--add-load", 1, **TWO_ZONES)["zones"], "zone") == {"North": 5, "South": 6}


def test_a_tie_is_the_same_tie_from_either_end(simulate):
    def with_ties(rows):
        return by(simulate(**TWO_ZONES | {"ties": "from_zone,to_zone,mw,revision,deleted\n" + rows})["zones"], "zone")

    assert with_ties("North,South,15,0,\nSouth,North,2,1,\n") == {"North": 3, "South": 18}
    assert with_ties("North,South,15,0,\nSouth,North,,1,yes\n") == {"North": 5, "South": 20}
    assert "the zones in either order" in refusal("ties", "from_zone,to_zone,mw\nNorth,South,15\nSouth,North,1\n")
    assert "'from_zone': is empty" in refusal("ties", "from_zone,to_zone,mw,deleted\n,South,,yes\n")


def test_it_warns_where_the_rules_give_a_resource_or_a_zone_more_than_it_has(simulate):
    assert warns(simulate("--add-load", -3, **TWO_ZONES), "takes that of South below 0")
    seasonal = simulate(
        settings="[seasons]\nfrom_year = 2023\n",
        **TWO_ZONES
        | {"resources": "resource,type,zone,rmax_mw,gvtc_winter_mw\nW,wind,North,5,\nAC,demand,North,5,0\n"},
    )
    assert warns(seasonal, "AC gives its RMax in the simulation, though its GVTC is lower")


def test_zone_load_reads_the_same_long_or_wide_and_in_any_unit():
    wide = readings("zone_load", TWO_ZONES["zone_load"])
    long = "Zone,Interval End,Load (kW)\nNorth,2021-07-01 01:00,50000\nSouth,2021-07-01 01:00,30000\nNorth,2021-07-01 02:00,105000\nSouth,2021-07-01 02:00,2000\n"

    assert readings("zone_load", long) == wide and wide["South", "2021-07-01 05:00"] == 30
    assert "no column for zone" in refusal("zone_load", "interval_start,mw\n2021-07-01 00:00,5\n")


def test_an_alias_does_not_rename_a_zone_and_a_zone_needs_no_registration(simulate):
    found = simulate(**TWO_ZONES, aliases="alias,resource\nNorth,G\n")

    assert list(by(found["zones"], "zone")) == ["North", "South"] and not warns(found, "not in resources")


def test_a_unit_counts_at_its_icap_and_a_store_at_its_gvtc_with_no_four_hour_cap(simulate):
    resources = (
        "resource,type,rmax_mw,gvtc_mw,nris_mw,eford,energy_mwh\nG,thermal,120,110,100,0,\nS,storage,50,40,,0,60\n"
    )

    found = simulate(resources=resources, load=series(0, 150, 0, 0, 150, 150))

    assert lost(found) == approx([0, 50 - 0.85 * 40, 0, 0, 10, 30])
    assert noted(found["defaults"], "no charge_mw") == noted(found["defaults"], "15 %") == ["S"]


def test_output_is_scaled_to_todays_size_and_a_gap_takes_its_class_in_its_zone_or_else_in_the_system(simulate):
    resources = """
        resource,type,zone,rmax_mw,effective_from,retired
        A,wind,1,100,,
        A,wind,1,200,2024-01-01,
        NEAR,wind,1,10,,2025-01-01
        FAR,wind,2,10,,2025-01-01
    """
    meter = series(A=[10, None, None, None, 900], NEAR=[9, 2, None, None, 5], FAR=[9, 9, 3, None, 9])

    found = simulate(resources=resources, load=series(*[200] * 5), meter=meter, curtailment=series(A=[5]))

    assert lost(found) == approx([170, 160, 140, 200, 100])  # the reading of 900 MW is implausible
    assert noted(found["left_out"], "not in service on 2026-06-01") == ["FAR", "NEAR"]
    assert noted(found["defaults"], "in its zone") == noted(found["defaults"], "in the system") == ["A"]
    assert warns(found, "no wind resource has a reading in 1 hours of 2021")


def test_a_site_holds_its_resources_to_its_limit(simulate):
    resources = """
        resource,type,rmax_mw,eford,energy_mwh,round_trip_efficiency,site,site_limit_mw
        PV,solar,100,,,,X,60
        S,storage,50,0,100,1,X,
    """

    assert lost(simulate(resources=resources, load=series(70, 70, 70), meter=series(PV=[100, 30, 0]))) == approx(
        [10, 10, 60]
    )


def test_a_repair_time_comes_from_the_resource_its_gads_its_class_or_the_default(simulate):
    months = [(year, month) for year in (2023, 2024, 2025) for month in range(1, 13)]
    performance = pd.DataFrame(months, columns=["year", "month"]).assign(
        resource="G", ndc_mw=100, service_hours=600, reserve_shutdown_hours=0, attempted_starts=1, actual_starts=1
    )
    events = pd.DataFrame(
        {
            "resource": "G",
            "event": month,
            "type": "U1",
            "start": f"{year}-{month:02}-05 00:00",
            "end": f"{year}-{month:02}-05 20:00",
        }
        for year, month in months
    )
    classes = "unit_class,eford,mttr_hours\ncoal,0.1,10\ngas,0.1,\n"

    def mean_outage(row, **tables):
        found = simulate(
            samples=300,
            resources=f"resource,type,rmax_mw,unit_class,mttr_hours\nG,thermal,100,{row}\n",
            class_averages=classes,
            load=series(50, times=YEAR),
            **tables,
        )
        return found["lolh_hours"]["mean"] / found["events"]["mean"]

    assert mean_outage("gas,") == approx(50, rel=0.06)
    assert mean_outage("coal,") == approx(10, rel=0.06)
    assert mean_outage("coal,", gads_performance=performance, gads_events=events) == approx(20, rel=0.06)
    assert mean_outage("coal,4") == approx(4, rel=0.06)


@pytest.mark.parametrize("timezone", ["Etc/GMT+5", "America/Chicago"])
def test_planned_outages_fall_on_the_same_dates_of_every_weather_year(simulate, timezone):
    outages = """
        resource,start,end,mw,planned
        G,2026-12-31 22:00,2027-01-01 01:30,,yes
        G,2027-02-28 00:00,2027-03-01 03:00,60,yes
        G,2026-08-01 00:00,2026-08-02 00:00,,no
        G,2025-08-01 00:00,2025-08-02 00:00,,yes
    """
    load = series(50, times=TWO_YEARS.tz_localize("Etc/GMT+6"))

    found = simulate(settings=f'timezone = "{timezone}"', resources=FIRM, load=load, outages=outages)

    months = (
        pd.DataFrame({"month": each["month"], "mwh": each["eue_mwh"]["mean"]} for each in found["by_month_and_hour"])
        .groupby("month")
        .mwh.sum()
    )
    assert noted(found["defaults"], "only if it is flagged planned") == ["G"]
    january = 100 if timezone == "America/Chicago" else 75  # in EST, the load starts an hour into 2020
    assert months[months > 0].to_dict() == {1: january, 2: 10 * (48 + 24) / 2, 3: 30, 12: 100}


def test_each_season_has_its_own_resources_ratings_and_calls(simulate):
    resources = """
        resource,type,rmax_mw,gvtc_winter_mw,eford,retired,max_calls
        G,thermal,100,104,0,,
        OLD,thermal,10,,0,2026-10-15,
        D,demand,3,,,,1
    """
    load = series(105 * (YEAR.hour == 17) + 1, times=YEAR)

    seasonal = simulate(settings="[seasons]\nfrom_year = 2023\n", resources=resources, load=load)

    assert by(seasonal["seasons"], "season") == {"summer": 0, "fall": 0, "winter": 2 * 89, "spring": 6 * 92 - 3}
    assert noted(seasonal["left_out"], "2026-12-01") == ["OLD"]
    assert simulate(resources=resources, load=load)["upper_bound"]


def test_the_weather_takes_a_share_of_a_class_and_a_zones_own_row_comes_first(simulate):
    resources = "resource,type,zone,unit_class,rmax_mw,eford\nA,thermal,1,gas,100,0\nB,thermal,2,gas,10,0\nC,thermal,2,coal,90,0\n"
    taken = """
        unit_class,interval_start,share,zone
        gas,2021-07-01 01:00,50%,
        gas,2021-07-01 02:00,0.5,
        gas,2021-07-01 02:00,0.1,2
        oil,2021-07-01 02:00,0.1,
        gas,2019-07-01 02:00,0.1,
    """

    found = simulate(resources=resources, load=series(200, 200, 200), weather_outages=taken)

    assert lost(found) == approx([0, 55, 51])
    assert warns(found, "rows for oil, of which the model has no resource") and warns(
        found, "1 rows of weather_outages"
    )


def test_a_partial_year_is_left_out_beside_a_whole_one_and_peak_mw_scales_the_rest(simulate):
    times = hours("2019-12-01", "2021-12-31")
    load = series((times.year - 2000) * (3 + 2 * ((times.day_of_year == 200) & (times.hour == 16))), times=times)

    found = simulate(settings="[simulation]\npeak_mw = 123\n", resources=FIRM, load=load)

    assert by(found["weather_years"], "year") == approx({2020: 20, 2021: 26})
    assert noted(found["left_out"], "95 %") == ["2019"] and found["is_for_a_year"]


def test_with_no_whole_year_it_says_which_hours_it_covers(simulate):
    found = simulate(resources=FIRM, load=series(50, 101))

    assert warns(found, "for the hours that have load (2 from 2021), and not for a year") and not found["is_for_a_year"]


def test_parts_of_two_years_are_said_to_be_averaged(simulate):
    found = simulate(resources=FIRM, load=series(101, times=hours("2020-12-31", "2021-01-02")))

    assert found["lole_days"]["mean"] == 1.5 and warns(found, "the mean of those parts, not their sum")


def test_a_resource_with_no_outage_rate_is_left_out_with_a_warning(simulate):
    found = simulate(resources=FIRM + "NEW,thermal,50,\n", load=series(50, 120))

    assert lost(found) == [0, 20] and warns(found, "leaves out NEW, so the risk is too high")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"ties": None}, "no tie reaches North, South"),
        (
            {"ties": "from_zone,to_zone,mw,tie\nNorth,South,15,L1\nSouth,North,1,\n"},
            "a tie between North and South has no name",
        ),
        ({"ties": "from_zone,to_zone,mw\nNorth,South,0.015\n"}, "are they in GW?"),
        ({"load": series(160, 214)}, "zone_load, which is used, adds up to 50 % of load in 2021"),
        ({"zone_load": series(North=[50e3, 60e3], South=[30e3, 9e3])}, "is this a whole system, with both in MW?"),
        (
            {"ties": "from_zone,to_zone,mw\nNorth,South,15000\n"},
            "the tie North to South can carry far more than all load",
        ),
        (
            {"ties": "from_zone,to_zone,mw\n" + "North,South,15\n" * 2},
            "so it counts once; if there are two, give each its own name",
        ),
        (
            {"zone_load": series(North=[0.05, 0.06], South=[30, 9])},
            "North has 100 MW of units, and a peak load of 0.06 MW",
        ),
        (
            {"zone_load": series(North=[5, 6], South=[3, 9], All=[8, 15])},
            "the load of All is that of all the other zones together",
        ),
        (
            {"resources": "resource,type,zone,rmax_mw,max_calls\nW,wind,North,5,\nD,demand,North,5,0\n"},
            "D is never called",
        ),
        ({"suspensions": "resource,start\nG,2026-06-01\n"}, "suspensions change credits, but not the simulation"),
    ],
)
def test_it_warns_of_a_likely_mistake(simulate, tables, words):
    assert warns(simulate(**{name: table for name, table in (TWO_ZONES | tables).items() if table is not None}), words)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"ties": "from_zone,to_zone,mw\nNorth,SOUTH,15\n"},
            "ties: the tie North to SOUTH names the zone SOUTH, but zone_load has only North, South; did you mean South?",
        ),
        ({"ties": "from_zone,to_zone,mw\nNorth,North,15\n"}, "row 2, column 'to_zone': it is the same as from_zone"),
        (
            {"ties": "from_zone,to_zone,mw,mttr_hours\nNorth,South,15,0\n"},
            "row 2, column 'mttr_hours': a repair time of 0 hours",
        ),
        ({"zone_load": None, "load": series(5)}, "but there is no zone_load"),
        ({"zone_load": None}, "the simulation needs load"),
        (
            {"zone_load": series(North=[5, 5, 5], South=[5, None, None])},
            "zone_load: South has no load in 2 of the hours of 2021 in which another zone has, from 2021-07-01 HE 2",
        ),
        (
            {"resources": "resource,type,zone,rmax_mw,eford\nG,thermal,East,100,0\n"},
            "resources: G: the zone is East, but zone_load has only North, South",
        ),
        ({"resources": FIRM}, "resources: G: no zone is given"),
        ({"resources": TWO_ZONES["resources"] + "S,storage,North,5,0\n"}, "resources: S: a store has no energy"),
        (
            {"resources": "resource,type,zone,rmax_mw,eford,energy_mwh\nS,storage,North,5,0,0\n"},
            "resources: S: a store has no energy",
        ),
        (
            {"resources": "resource,type,rmax_mw,mttr_hours\nG,thermal,100,0.5\n"},
            "row 2, column 'mttr_hours': a repair time of 0.5 hours is under the simulation's hour",
        ),
        (
            {"resources": "resource,type,rmax_mw\nG,thermal,100\n"},
            "the model has no generation in planning year 2022. G: it has no outage rate",
        ),
        (
            {"resources": "resource,type,zone,rmax_mw,site,site_limit_mw\nA,wind,North,5,X,5\nB,wind,South,5,X,5\n"},
            "A, B: they share the site X, so they must have one zone",
        ),
        ({"class_averages": "unit_class,mttr_hours\ngas,0.2\n"}, "column 'mttr_hours': a repair time of 0.2 hours"),
        (
            {"zone_load": series(**{f"Z{n}": [1] for n in range(199)}, North=[1], South=[1])},
            "at most 200 zones, and this system has 201",
        ),
    ],
)
def test_it_refuses_what_does_not_make_a_system(tmp_path, tables, words):
    given = {name: table for name, table in (TWO_ZONES | tables).items() if table is not None}

    ran = firmwatt("simulate", write(tmp_path, **given))

    assert (ran.status, ran.out) == (2, "") and words in ran.err


def test_a_fault_in_a_table_of_the_simulation_is_no_bar_to_credits(tmp_path):
    folder = write(tmp_path, resources=FIRM, ties="from_zone,to_zone,mw\nA,A,x\n")

    assert as_json("accredit", folder, "--planning-year", 2021)["credits"][0]["zrc"] == 100


def test_it_takes_the_scenarios_of_what_if(simulate, tmp_path):
    tables = {
        "resources": FIRM + "OLD,thermal,20,0\nPV,solar,10,\nOTHER,solar,10,\n",
        "load": series(80, 150, 150),
        "meter": series(PV=[0, 5, 0], OTHER=[0, 0, 0]),
    }

    def with_scenario(*options):
        return lost(simulate(*options, **tables))

    assert with_scenario() == [0, 25, 30]
    assert with_scenario("--add", "NEW,mw=9,like=G,xeford=1") == [0, 25, 30]
    assert with_scenario("--retire", "OLD") == [0, 45, 50]
    assert with_scenario("--uprate", "G,by_mw=7") == [0, 18, 23]
    assert with_scenario("--outage", "G,start=2026-07-01,days=1,mw=50") == [10, 75, 80]
    assert with_scenario("--add", "NEW,mw=40,like=PV,in_service=2026-01-01") == [0, 5, 30]
    assert with_scenario("--add", "S,mw=20,type=storage,hours=4,xeford=0") == [0, 8, 30]
    assert warns(
        simulate("--add", "S,mw=20,type=storage,hours=4", **tables), "the scenario adds S, but the model leaves it out"
    )
    assert with_scenario("--with", write(tmp_path / "later", load=series(80, 130))) == [0, 5, 30]
    assert not any(
        "credit" in each
        for each in simulate("--retire", "OLD@2026-07-01", "--add", "W,mw=5,type=solar", **tables)["assumptions"]
    )


def test_a_scenario_may_change_ties_and_zone_load(simulate, tmp_path):
    later = write(
        tmp_path / "later", ties="tie,from_zone,to_zone,mw\nnew,North,South,2\n", zone_load=series(South=[29])
    )

    assert by(simulate("--with", later, **TWO_ZONES)["zones"], "zone") == {"North": 2, "South": 2}
    assert warns(simulate("--with", write(tmp_path / "other", load=series(5)), **TWO_ZONES), "load changes nothing")
