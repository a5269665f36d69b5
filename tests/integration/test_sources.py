"""What a [[source]] can say, and that the advice in a refusal can be pasted into one."""

import json
import re
import tomllib
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from firmwatt.events.series import unpack
from firmwatt.settings import Settings, Source, folder_settings
from firmwatt.tables.reader import read_folder
from tests.integration.test_reading_forms import xls
from tests.support.advice import OPTION, advised, following
from tests.support.folders import (
    as_json,
    credits_of,
    firmwatt,
    hourly,
    read,
    readings,
    refusal,
    rows,
    warnings_of,
    write,
)

AREAS = "interval_start,area,mw\n2020-07-13 16:00,EAST,1500\n2020-07-13 16:00,WEST,900\n"


def in_folder(folder, table, files, **source):
    write(folder, **files)
    settings = Settings(source=[Source(path="*.csv", table=table, **source)])
    return read_folder(folder, settings)


def loads(folder):
    found = as_json("peaks", folder, "--top", 99, "--any-day")["peak_hours"]
    return [each["load_mw"] for each in sorted(found, key=lambda each: each["interval_end"])]


@pytest.mark.parametrize(
    ("content", "source", "choice", "expected"),
    [
        (
            "date,HE,mw\n2020-07-13,1,90\n2020-07-13,2,-\n2020-07-13,3,I/O Timeout\n2020-07-13,4,91",
            {},
            0,
            {"05": 90, "08": 91},
        ),
        ("date,HE,mw\n2020-07-13,1,90\n2020-07-13,2,-9999.0", {}, 0, {"05": 90}),
        (AREAS, {}, 0, {"21": 2400}),
        (AREAS, {}, 1, {"21": 900}),
        (
            "UTC time,Time zone,mw\n2020-07-13 06:00,EST,7",
            {"timezone": "UTC", "columns": {"interval_end": "UTC time"}},
            0,
            {"05": 7},
        ),
        ("interval_end (UTC),tz,mw\n2020-07-13 06:00,EST,7", {}, 1, {"10": 7}),
        ("timestamp,mw\n2020-07-13 06:00,7", {}, 0, {"11": 7}),
        ("timestamp,mw\n2020-07-13 06:00,7", {}, 1, {"10": 7}),
        ("date,Hour,mw\n2020-07-13,6,7", {}, 1, {"10": 7}),
        ("date,hour_ending,mw\n2020-07-13,0,7\n2020-07-13,1,8", {}, 0, {"05": 7, "06": 8}),
        ("interval_start,mw\n2020-07-12 24:00,7", {}, 0, {"04": 7}),
        ("Date,Hour 14,Hour 15\n2020-07-13,1,2", {}, 1, {"18": 1, "19": 2}),
        ("date,start,end,kWh\n2020-07-13,00:00,00:14,250\n2020-07-13,00:15,00:29,250", {}, 0, {"05": 1}),
        ("interval_start,load,demand\n2020-07-13 00:00,1,2", {}, 0, {"05": 1}),
        ("Values in kW\ninterval_start,mw\n2020-07-13 00:00,7000", {}, 0, {"05": 7}),
        ("interval_start,value,Measure\n2020-07-13 00:00,7000,kW", {}, 0, {"05": 7}),
        ("interval_start,Basis,mw\n2020-07-13 00:00,UTC,7", {}, 0, {"00": 7}),
        ("interval_start,P_W\n2020-07-13 00:00,7000000", {"columns": {"mw": "P_W"}}, 0, {"05": 7}),
    ],
)
def test_following_a_refusals_advice_gives_the_right_readings(content, source, choice, expected):
    found = hourly("load", content, **following("load", content, choice, **source))
    assert {hour[-2:]: mw for hour, mw in found.items()} == expected


def test_a_repeated_hour_in_a_zone_that_has_none_is_not_called_a_correction():
    content = "date,HE,mw\n2019-11-03,1,1\n2019-11-03,2,2\n2019-11-03,2,3\n2019-11-03,3,4"
    assert "revision" not in refusal("load", content)
    assert list(hourly("load", content, **following("load", content)).values()) == [1, 2, 3, 4]


def test_rows_that_differ_in_a_label_are_not_called_corrections_but_those_that_differ_in_a_price_are():
    assert "'area' (WEST, EAST)" in refusal("load", AREAS) and "revision" not in refusal("load", AREAS)
    assert "higher revision" in refusal(
        "load", AREAS.replace("area", "price").replace("EAST", "31.5").replace("WEST", "32")
    )


@pytest.mark.parametrize("source", [{}, {"ignore": ["*"]}])
def test_two_areas_that_happen_to_be_equal_are_not_taken_for_one(source):
    content = AREAS.replace("1500", "900")
    found = [list(readings("load", content, **following("load", content, n, **source)).values()) for n in range(3)]
    assert found == [[1800], [900], [900]]


def test_the_nth_of_a_repeated_name_can_be_chosen():
    content = ",Central,,North,\nHE,Coal,Wind,Coal,Wind\n1,10,20,30,40\n2,10,21,30,41"
    source = {"resource": "W", "constants": {"date": "2020-07-13"}}
    choices = re.findall(r'"(.*?)" for column (\d)', refusal("meter", content, columns={"mw": "Wind"}, **source))
    assert choices == [("Wind#1", "3"), ("Wind#2", "5")]
    for (name, _), expected in zip(choices, ([20, 21], [40, 41]), strict=True):
        assert list(readings("meter", content, columns={"mw": name}, **source).values()) == expected
    assert "it has 0" in refusal("meter", content, columns={"mw": "Wind#3"}, **source)
    assert list(
        readings(
            "load", "interval_start,Unit #2,Unit\n2020-07-13 00:00,1,2", columns={"mw": "Unit #2"}, ignore="Unit"
        ).values()
    ) == [1]
    wide = "interval_start,A,A\n2020-07-13 00:00,1,2"
    assert list(readings("meter", wide, **following("meter", wide)).values()) == [1]


def test_equal_rows_in_resources_are_warned_of_and_a_name_can_be_made_of_two_columns():
    content = "Plant,Generator ID,type,rmax_mw\nLong Field,1,solar,70\nLong Field,2,solar,70"
    source = {"columns": {"resource": "Plant"}}
    (warning,) = warnings_of("resources", content, **source, ignore="Generator ID")
    assert "row 3: is the same as row 2, so Long Field counts once" in warning
    found = read("resources", content, **following("resources", content, **source)).accepted()
    assert [(record["resource"], record["rows"][0]["rmax_mw"]) for _, record in found.events] == [
        ("Long Field-1", 70),
        ("Long Field-2", 70),
    ]
    assert found.warnings == []
    assert "add them up" in warnings_of("commitments", "resource,planning_year,zrc\nA,2020,5\nA,2020,5")[0]


def test_meters_that_share_a_name_are_told_apart_as_the_refusal_advises():
    content = "resource,Meter,interval_start,mw\nP,north,2020-07-13 00:00,1\nP,south,2020-07-13 00:00,2"
    by_name = [
        {name: mw for (name, _), mw in readings("meter", content, **following("meter", content, n)).items()}
        for n in range(3)
    ]
    assert by_name == [{"P-north": 1, "P-south": 2}, {"P": 3}, {"P": 2}]


def test_naming_a_column_as_advised_gives_it_its_meaning(tmp_path):
    units = "Plant,type,rmax_mw,NRIS Amount,XEFORd\nU,thermal,100,60,0.05"
    source = '[[source]]\npath = "units.csv"\ntable = "resources"\ncolumns = { resource = "Plant" }\n'
    message = firmwatt("validate", write(tmp_path, source, units=units)).err
    write(tmp_path, source.replace(" }", f', nris_mw = "{advised(message)["columns"]["nris_mw"]}" }}'))
    assert credits_of(tmp_path)["U"]["zrc"] == 57
    outage = "resource,start,end,Impact MW\nA,2020-07-01,2020-07-02,5"
    assert [rows("outages", outage, **following("outages", outage, n))[0]["mw"] for n in (0, 2)] == [5, None]
    event = "resource,event,type,start,Returned To Service\nA,1,U1,2020-07-01,2020-07-02"
    (row,) = rows("gads_events", event, **following("gads_events", event))
    assert row["end"] - row["start"] == 86_400_000


def test_missing_markers_match_in_any_case_and_numbers_by_value_and_never_touch_a_time():
    content = "date,hour_beginning,mw\n2020-07-13,0,5\n2020-07-13,1, bad \n2020-07-13,2,-9999.00\n2020-07-13,3,0\n2020-07-13,4,0.5"
    assert list(readings("load", content, missing=["Bad", -9999, 0]).values()) == [5, 0.5]
    (row,) = rows("gads_events", "resource,event,type,start,end\nA,1,U1,2020-07-01,open", missing="open")
    assert row["end"] is None


def test_later_files_win_by_name_with_numbers_in_order(tmp_path):
    def edition(first_hour, mw):
        return "date,HE,mw\n" + "".join(f"2020-07-13,{first_hour + n},{mw}\n" for n in range(3))

    source = '[[source]]\npath = "day_*.csv"\ntable = "load"\n'
    write(
        tmp_path,
        source,
        day_9=edition(1, 80),
        day_10=edition(2, 81),
        day_11="date,HE,mw\n2020-07-13,2,\n2020-07-13,4,82",
    )
    message = firmwatt("peaks", tmp_path).err.splitlines()[0]
    assert "if day_10.csv is a later edition" in message or "if day_11.csv is a later edition" in message
    write(tmp_path, source + OPTION.findall(message)[0])
    assert loads(tmp_path) == [80, 81, 81, 82]
    write(tmp_path, source + "later_files_win = true", load=edition(1, 7))
    assert firmwatt("peaks", tmp_path).status == 2  # another source is not one of its editions


def test_later_files_win_for_rows_too_but_not_within_one_file(tmp_path):
    header = "resource,type,rmax_mw\n"
    files = {"v9": f"{header}A,wind,1\nB,wind,1\n", "v10": f"{header}A,wind,2\n"}
    found = in_folder(tmp_path, "resources", files, later_files_win=True).accepted()
    assert {record["resource"]: record["rows"][0]["rmax_mw"] for _, record in found.events} == {"A": 2, "B": 1}
    assert in_folder(tmp_path, "resources", {"v10": f"{header}A,wind,2\nA,wind,3\n"}, later_files_win=True).errors


def test_a_sum_that_lacks_a_part_is_no_reading():
    content = (
        AREAS + "2020-07-13 17:00,EAST,1500\n2020-07-13 17:00,WEST,\n2020-07-13 18:00,EAST,1\n2020-07-13 18:00,WEST,1\n"
    )
    assert list(readings("load", content + "2020-07-13 18:00,WEST,1\n", sum_over="area").values()) == [2400, 2]
    assert "the first is WEST at 2020-07-13T17:00" in warnings_of("load", content, sum_over="area")[0]
    assert "row 3 gives 900" in refusal("load", AREAS + "2020-07-13 16:00,WEST,901\n", sum_over="area")


def test_parts_may_be_in_files_of_their_own_and_have_their_own_intervals(tmp_path):
    east = "interval_start,area,mw\n2020-07-13 16:00,EAST,10\n2020-07-13 16:30,EAST,20\n"
    west = "interval_start,area,mw\n2020-07-13 16:00,WEST,100\n2020-07-13 17:00,WEST,100\n"
    write(tmp_path, '[[source]]\npath = "*.csv"\ntable = "load"\nsum_over = ["area"]', east=east, west=west)
    assert loads(tmp_path) == [115, 100]
    assert "what is summed changes at 2020-07-13T17:00" in as_json("validate", tmp_path)["warnings"][0]


def test_a_sum_of_several_files_that_clashes_with_another_source_is_refused(tmp_path):
    header = "interval_start,area,Note,mw\n"
    east = f"{header}2020-07-13 15:00,EAST,x,1\n"
    west = f"{header}2020-07-13 15:00,WEST,x,1\n2020-07-13 16:00,WEST,x,1\n"
    source = '[[source]]\npath = "*st.csv"\ntable = "load"\nsum_over = ["area"]'
    ran = firmwatt(
        "peaks", write(tmp_path, source, east=east, west=west, load="interval_start,mw\n2020-07-13 16:00,7\n")
    )
    assert ran.status == 2 and "load.csv, row 2, column 'mw': gives 7" in ran.err


def test_a_total_among_the_parts_is_not_summed_with_them():
    content = AREAS + "2020-07-13 16:00,RTO,2400\n"
    assert "RTO is the sum of the other parts" in refusal("load", content, sum_over="area")
    assert list(readings("load", content, **advised(refusal("load", content, sum_over="area"))).values()) == [2400]
    assert "equals the sum of the other parts" in warnings_of("load", content.replace("RTO", "MID"), sum_over="area")[0]


def test_an_offer_flagged_as_unavailable_is_0_mw(tmp_path):
    offers = "Unit Code,market,date,HE,mw,Unit Available Flag\n" + "".join(
        f"U,DA,2020-07-14,{n},100,{int(n > 20)}\n" for n in range(1, 25)
    )
    tables = {
        "resources": "resource,type,rmax_mw,xeford\nU,thermal,100,0\n",
        "commitments": "resource,planning_year,zrc\nU,2020,100\n",
    }
    write(tmp_path, '[must_offer]\nmarkets = ["DA"]', offers=offers, **tables)
    found = as_json("compliance", tmp_path, "--from", "2020-07-14", "--to", "2020-07-14", status=1)
    assert [(each["required_mw"], each["offered_mw"]) for each in found["violations"]] == [(approx(90), 0)] * 20


def test_a_planning_year_may_be_written_with_the_year_that_it_ends_in(tmp_path):
    for text in ("2026-27", "2026/2027", "PY 2026\u201327", "2026"):
        assert rows("commitments", f"resource,planning_year,zrc\nA,{text},5")[0]["planning_year"] == 2026
    assert "'2026-28'" in refusal("commitments", "resource,planning_year,zrc\nA,2026-28,5")
    write(tmp_path, 'planning_years = ["2026-27", 2027]', resources="resource,type,rmax_mw\nD,demand,5\n")
    assert folder_settings(tmp_path).planning_years == (2026, 2027)
    assert credits_of(tmp_path, "2026-27")["D"]["planning_year"] == 2026
    assert firmwatt("accredit", tmp_path, "--planning-year", "2026-28").status == 2


def test_a_doubt_about_one_column_of_many_files_is_told_once(tmp_path):
    files = {f"day{n}": f"date,HE,mw,Price\n2020-07-1{n},1,5,9\n" for n in range(3)}
    (warning,) = in_folder(tmp_path, "load", files).warnings
    assert str(warning).startswith("day0.csv (and 2 more files), column 'Price'")


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"columns": {"mw": ["A", "B"]}}, "only resource may be made of several"),
        ({"interval_minutes": 7}, "must divide the hour"),
        ({"sum_over": ["Absent"]}, "needs one column 'Absent'"),
    ],
)
def test_an_option_that_cannot_be_followed_is_refused(tmp_path, option, cause):
    ((name, value),) = option.items()
    line = f"{name} = {json.dumps(value).replace(':', ' =')}"
    ran = firmwatt("peaks", write(tmp_path, f'[[source]]\npath = "load.csv"\ntable = "load"\n{line}', load=AREAS))
    assert ran.status == 2 and cause in ran.err


def test_the_manuals_recipes_read_their_operators_layouts_without_a_doubt_about_any_column(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "sources.md").read_text()
    recipes = Settings.model_validate(tomllib.loads(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])).source

    def by_recipe(path):
        sources = [source for source in recipes if source.path == path]
        found = read_folder(tmp_path, Settings(source=sources)).accepted()
        assert [warning for warning in found.warnings if warning.column] == []
        return [record for _, record in found.events]

    for day, mw in ((13, "700"), (14, "705")):
        header = ["Market Day", "HourEnding", "LRZ1 MTLF (MWh)", "MISO MTLF (MWh)", "MISO ActualLoad (MWh)"]
        days = [[f"07/{day + n}/2020", "24", str(day), mw, ""] for n in (0, 1)]
        (tmp_path / f"202007{day}_df_al.xls").write_bytes(xls([header, *days]))
    assert unpack(by_recipe("*_df_al.xls")[0]["mw"])[::24].tolist() == [700, 705, 705]

    book = openpyxl.Workbook()
    sheet, flags = book.create_sheet("DATA"), ["RA Hour Identifier (Central + North)", "RA Hour Identifier (South)"]
    sheet.append([None, None, "Seasonal RA Hour", None, "Annual RA Hour (AAOC Hour)", None])
    sheet.append(["timeest", "season", *flags, *flags])
    sheet.append([datetime(2020, 7, 7, 16), "summer", 1, 0, 0, 1])
    sheet.append([datetime(2020, 7, 7, 17), "summer", 0, 0, None, None])
    (tmp_path / "ra_posting").mkdir()
    book.save(tmp_path / "ra_posting" / "2020.xlsx")
    posted = by_recipe("ra_posting/*.xlsx")[0]["rows"]
    assert [(row["region"], row["seasonal"], row["annual"]) for row in posted] == [
        *(("Central + North", True, False), ("Central + North", False, False)),
        *(("South", False, True), ("South", False, False)),
    ]

    offers = "Region,Unit Code,Date/Time Beginning (EST),Emergency Max,Unit Available Flag,MW\n"
    write(tmp_path, x_da_co=f"{offers}North,7,07/07/2020 00:00:00,90,1,5\nNorth,7,07/07/2020 01:00:00,90,0,5\n")
    assert [row["mw"] for row in by_recipe("*_da_co.csv")[0]["rows"]] == [90, 0]

    times = ("16:05:00", "16:10:00", "16:12:30", "16:15:00")
    mix = "".join(f"07/07/2020 {time},EDT,{fuel},{mw}\n" for mw, time in enumerate(times) for fuel in ("Wind", "Hydro"))
    write(tmp_path, x_rtfuelmix=f"Time Stamp,Time Zone,Fuel Category,Gen MW\n{mix}")
    assert unpack(by_recipe("*rtfuelmix.csv")[0]["mw"]).tolist() == [0, 1, 2.5]
