"""The options that stand in for a script: values, drop, build and number_events, and the aliases table."""

import pandas as pd
import pytest

import firmwatt as api
from firmwatt.errors import InputError
from firmwatt.settings import load_settings
from tests.support.advice import following
from tests.support.folders import as_json, credits_of, firmwatt, readings, refusal, rows, write

PERFORMANCE = (
    "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\n"
    + "".join(
        f"NAME,{month.year},{month.month},100,{24 * month.days_in_month - 240 * (month.month == 1)},0,1,1\n"
        for month in pd.period_range("2024-09", "2025-08", freq="M")
    )
)


def hour(headers, cells):
    return f"interval_start,{headers}\n2025-07-14 15:00,{cells}"


def built(content, formula, **source):
    return list(readings("load", content, build={"mw": formula}, **source).values())


@pytest.mark.parametrize("key", ["type", "Fuel"])
def test_values_are_mapped_in_any_case_by_the_columns_name_or_its_header(key):
    content = "resource,Fuel,rmax_mw\nA,Coal,1\nB,NATURAL GAS,1\nC,wind,1\nD,Test,1"
    source = {"columns": {"type": "Fuel"}, "drop": {"Fuel": "test"}}
    found = rows("resources", content, **source, values={key: {"coal": "thermal", "Natural Gas": "thermal"}})
    assert [row["type"] for row in found] == ["thermal", "thermal", "wind"]


def test_a_value_that_is_not_known_is_refused_with_a_map_to_fill_in():
    assert 'values = { type = { "Coal" = "..." } }' in refusal("resources", "resource,type,rmax_mw\nA,Coal,1")


def test_text_and_times_are_built_from_several_columns():
    content = "Plant,No,Kind,rmax_mw,M,Y\nPrairie,1,wind,5,6,2012\nTotal,,,5,,"
    build = {"resource": "{Plant} #{No}", "in_service": "{Y}-{M}-1"}
    (row,) = rows("resources", content, build=build, columns={"type": "Kind"})
    assert row["in_service"] == "2012-06-01"
    found = readings(
        "meter", "P,U,D,T,mw\nA,1,2025-07-14,15:00,7", build={"resource": "{P}_{U}", "interval_start": "{D} {T}"}
    )
    assert found == {("A_1", "2025-07-14 20:00"): 7}


@pytest.mark.parametrize(
    ("content", "formula", "source", "expected"),
    [
        (hour("Del kWh,Rec kWh", "7000,500"), "{Del kWh} - {Rec kWh}", {}, [6.5]),
        (hour("A,B", "100,25"), "-{A} * -(1 - {B} / 100)", {}, [75]),
        (hour("A,B", "100,25%"), "{A} * {B}", {}, [25]),
        (hour("A,B", ",3"), "{A|B}", {}, [3]),
        (hour("A,B", "-,3"), "{A} + {B}", {"missing": "-"}, []),
        (hour("A,B", ",3"), "{A} + {B}", {"values": {"A": {"": 0}}}, [3]),
        ("interval_start;A;B\n2025-07-14 15:00;1,25;2,5", "{A} + {B}", {}, [3.75]),
        ("interval_start,A,B\n,kW,kW\n2025-07-14 15:00,1000,2000", "{A} + {B}", {}, [3]),
    ],
)
def test_a_number_is_worked_out_from_several_columns(content, formula, source, expected):
    assert built(content, formula, **source) == expected


def test_a_formula_that_may_have_converted_its_unit_is_refused_until_the_unit_is_given():
    content = hour("kW", 7000)
    assert built(content, "{kW} * 2", unit=following("load", content, 0, build={"mw": "{kW} * 2"})["unit"]) == [14]
    assert built(content, "{kW} / 1000", unit=following("load", content, 1, build={"mw": "{kW} / 1000"})["unit"]) == [7]


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("{A (MW)} + {B (kW)}", "adds up MW and kW"),
        ("{A (MW)} / {C}", "row 2, column '{A (MW)} / {C}': divides by 0"),
        ("{C} + {D}", "column 'D': 'x' is not a number"),
        ("{C} + {Absent}", "needs one column 'Absent'"),
        ("100", "names no column"),
        ("{C} ** 2", "is not a formula"),
        ("{C} + __import__('os')", "is not a formula"),
        ("{C} {C}", "is not a formula"),
        ("(" * 300 + "{C}" + ")" * 300, "is too long"),
    ],
)
def test_a_formula_that_cannot_be_worked_out_is_refused(formula, cause):
    assert cause in refusal("load", hour("A (MW),B (kW),C,D", "1,2,0,x"), build={"mw": formula})


def test_an_empty_part_does_not_make_an_outage_one_of_the_whole_unit():
    content = "resource,start,end,A,B\nG,2026-07-14,2026-07-15,30,"
    source = following("outages", content, build={"mw": "{A} + {B}"})
    assert rows("outages", content, **source)[0]["mw"] == 30


@pytest.mark.parametrize("size", ["% Derate", "MW Reduction", "Derate (%)"])
def test_events_with_no_numbers_and_deratings_as_losses_give_the_credit(tmp_path, size):
    events = f"Unit,Start,Type,End,{size}\nG,2025-01-13,U1,2025-01-23,100\nG,2025-04-13,D1,2025-04-23,50\n"
    assert following("gads_events", events) == {"number_events": True}
    source = '[[source]]\npath = "events.csv"\ntable = "gads_events"\nnumber_events = true'
    tables = {
        "resources": "resource,type,rmax_mw\nG,thermal,100\n",
        "gads_performance": PERFORMANCE.replace("NAME", "G"),
    }
    assert credits_of(write(tmp_path, source, events=events, **tables), 2026)["G"]["zrc"] == 95.9  # 360 of 8,760 hours


def test_an_event_gets_the_same_number_from_any_file():
    first, second = (
        rows("gads_events", f"resource,type,start,end\nG,U1,{start},", number_events=True)[0]["event"]
        for start in ("2025-01-13 00:00", "1/13/2025 5:00 UTC")
    )
    assert first == second == "2025-01-13T05:00Z U1"


def prairie(folder, **tables):
    return write(
        folder,
        **{
            "resources": "resource,type,rmax_mw\nPRAIRIE1,thermal,100\nBUFFALO,wind,50\n",
            "aliases": "alias,resource\n7A1-101,PRAIRIE1\nBUFF.GEN.PV,BUFFALO\n",
            "gads_performance": PERFORMANCE.replace("NAME", "7A1-101"),
            "gads_events": "Utility,Unit,event,type,start,end\n7A1,101,1,U1,2025-01-13,2025-01-23\n",
            "meter": "interval_start,BUFF.GEN.PV\n2025-07-14 15:00,20\n",
            **tables,
        },
    )


def test_data_under_an_alias_counts_for_its_resource(tmp_path):
    assert credits_of(prairie(tmp_path), 2026)["PRAIRIE1"]["zrc"] == 97.3  # 240 of 8,760 hours
    assert not [each for each in as_json("validate", tmp_path)["warnings"] if "not in resources" in each]


@pytest.mark.filterwarnings("ignore::firmwatt.DataWarning")
def test_aliases_may_be_a_frame(tmp_path):
    data = api.open(prairie(tmp_path))
    without = data.with_tables(aliases=None)
    again = without.with_tables(aliases=data.table("aliases"))
    assert [each.credits(2026).set_index("resource").zrc["PRAIRIE1"] for each in (without, again)] == [0, 97.3]


def test_two_names_of_one_resource_may_follow_each_other_but_not_overlap(tmp_path):
    prairie(tmp_path, meter="interval_start,BUFF.GEN.PV,BUFFALO\n2025-07-14 15:00,20,\n2025-07-14 16:00,,21\n")
    assert firmwatt("validate", tmp_path).status == 0
    prairie(tmp_path, meter="interval_start,BUFF.GEN.PV,BUFFALO\n2025-07-14 15:00,20,\n2025-07-14 16:00,5,21\n")
    for command in (["validate"], ["accredit", "--planning-year", 2026]):
        assert "both mean BUFFALO, and both give a reading at 2025-07-14T16:00" in firmwatt(*command, tmp_path).err
    prairie(
        tmp_path, gads_events="resource,event,type,start,end\n7A1-101,1,U1,2025-01-13,\nPRAIRIE1,1,U2,2025-01-14,\n"
    )
    assert "both give a row with the same" in firmwatt("validate", tmp_path).err


def test_a_registered_name_is_never_taken_for_an_alias_and_an_alias_has_one_meaning(tmp_path):
    prairie(
        tmp_path,
        aliases="alias,resource\nPRAIRIE1,BUFFALO\nX,NOWHERE\n",
        gads_performance=PERFORMANCE.replace("NAME", "PRAIRIE1"),
    )
    assert credits_of(tmp_path, 2026)["PRAIRIE1"]["basis"] == "gads"
    warnings = "\n".join(as_json("validate", tmp_path)["warnings"])
    assert "PRAIRIE1 is a registered resource, so it is not used as an alias" in warnings and "NOWHERE" in warnings
    assert "differs from row 2" in refusal("aliases", "alias,resource\nX,A\nX,B")


@pytest.mark.parametrize("nested", ["[" * 5000 + "]" * 5000, "{a=" * 5000 + "1" + "}" * 5000], ids=["lists", "tables"])
def test_deeply_nested_settings_get_a_message(tmp_path, nested):
    with pytest.raises(InputError, match="nested too deeply"):
        load_settings(write(tmp_path, f"prm = {nested}") / "firmwatt.toml")
