"""A header means something only within its table, and a column that could change a row's meaning is never passed over."""

import pytest

from firmwatt.settings import Source
from firmwatt.tables.reader import read_upload
from tests.support.advice import advised, following
from tests.support.folders import credits_of, hourly, read, readings, refusal, rows, warnings_of, write

EITHER_WAY = pytest.mark.parametrize("source", [{}, {"ignore": ["*"]}], ids=["unread", "ignore-all"])
OUTAGE = "resource,start,end,{}\nG,2026-07-14 00:00,2026-07-15 00:00,{}"
UNIT = "resource,type,rmax_mw,{}\nG,thermal,100,{}"


def two_hours(headers, first, second=None):
    return f"resource,interval_start,{headers}\nG,2025-07-14 15:00,{first}\nG,2025-07-14 16:00,{second or first}"


def values(table, content, **source):
    return list(readings(table, content, **source).values())


@pytest.mark.parametrize(
    ("table", "header"),
    [
        *(
            ("availability", header)
            for header in ("Unavailable MW", "MW Unavailable", "MW (not available)", "Outage MW")
        ),
        *(("meter", header) for header in ("Curtailed MW", "Forecast", "Available Power (kW)")),
        *(("curtailment", header) for header in ("Generation", "Available Generation MW")),
        *(("load", header) for header in ("Load Forecast (MW)", "Supply Cushion")),
    ],
)
def test_a_header_that_names_another_quantity_is_not_the_tables_value(table, header):
    content = two_hours(header, 7000 if "kW" in header else 7)
    assert f"'{header}' says" in refusal(table, content, ignore=["resource"] if table == "load" else [])
    assert values(table, content, columns={"mw": header}) == [7, 7]


@pytest.mark.parametrize(
    ("table", "header"),
    [("availability", "Available MW"), ("curtailment", "Curtailed Generation (MW)"), ("meter", "Net Output MW")],
)
def test_a_header_that_names_the_tables_own_quantity_is_its_value(table, header):
    assert values(table, two_hours(header, 7)) == [7, 7]


def test_availability_given_as_mw_unavailable_is_worked_out():
    content = two_hours("Capacity MW,Unavailable MW", "100,40", "100,0.1")
    assert values("availability", content, build={"mw": "{Capacity MW} - {Unavailable MW}"}) == [60, 99.9]


@pytest.mark.parametrize("header", ["Unavailable MW", "Outage (MW)", "MW Lost", "Derate (MW)", "CURTAILMENT MW"])
def test_the_mw_that_are_out_go_by_several_names(header):
    assert [(row["mw"], row["outage"]) for row in rows("outages", OUTAGE.format(header, 30))] == [(30, None)]


def test_a_county_is_a_region_only_in_ercots_table():
    assert rows("resources", UNIT.format("County", "Story"))[0]["region"] is None
    assert rows("ercot_capacity", "resource,category,County\nW,planned_wind,Nolan")[0]["region"] == "Nolan"


@EITHER_WAY
def test_a_column_of_units_is_read(source):
    content = "Read Time,Delivered,Units,Quality\n2025-07-14 16:00,10,MWh,A\n2025-07-14 16:15,10,MWh,A"
    source = {"resource": "W", "columns": {"interval_start": "Read Time", "mw": "Delivered"}, **source}
    assert values("meter", content, **source) == [40, 40]
    assert warnings_of("meter", content, **source) == []


@EITHER_WAY
@pytest.mark.parametrize("header", ["mw", "Output (MW)"])
def test_units_under_any_header_are_refused_even_if_the_first_row_agrees(source, header):
    content = two_hours(f"{header},Basis", "7,MW", "7000,kW")
    assert values("meter", content, **following("meter", content, **source)) == [7, 7]


@EITHER_WAY
def test_units_and_time_zones_are_read_in_tables_of_rows_too(source):
    content = "resource,start,end,mw,Units,Time Zone\nG,2026-07-14 00:00,2026-07-15 00:00,30000,kW,UTC"
    (row,) = rows("outages", content, columns={"mw": "mw"}, **source)
    assert (row["mw"], row["start"] % 86_400_000) == (30, 0)
    assert rows("resources", UNIT.format("Units", 2), **source)[0]["rmax_mw"] == 100


def test_a_unit_that_is_a_generator_is_not_a_unit_of_measure():
    assert values("meter", two_hours("mw,Unit", "7,U1")) == [7, 7]


@EITHER_WAY
def test_a_unit_flagged_as_unavailable_has_no_availability(tmp_path, source):
    content = "Unit Code,Hour,Economic Max,Emergency Max,Unit Available Flag\n" + "".join(
        f"G,2025-07-14 {hour}:00,95,100,{int(hour not in (14, 15))}\n" for hour in range(10, 20)
    )
    source = {"columns": {"interval_start": "Hour", "mw": "Emergency Max"}, **source}
    assert values("availability", content, **source) == [100] * 4 + [0, 0] + [100] * 4
    assert warnings_of("availability", content, **source) == []


@EITHER_WAY
@pytest.mark.parametrize(
    ("table", "headers", "first", "second", "choices", "expected"),
    [
        ("availability", "mw,Running", "7,Y", "7,N", (0,), [7, 0]),
        ("availability", "mw,X", "7,1", "7,0", (0,), [7, 0]),
        ("availability", "mw,Status", "7,ON", "7,OUT", (0, 1), [7, 0]),
        ("meter", "mw,Quality", "7,Good", "0,Comm Fail", (0,), [7]),
        ("meter", "mw,Q", "7,", "0,invalid", (0,), [7]),
        ("meter", "mw,Data Quality", "7,A", "8,E", (1,), [7, 8]),
        ("meter", "mw,Estimated", "7,0", "8,0", (1,), [7, 8]),
        ("meter", "mw,Multiplier", "7,10", "7,20", (0,), [70, 140]),
        ("meter", "mw,Flow Direction", "7,Export", "1,Import", (0,), [7]),
        ("meter", "MWh,Duration", "7,15", "7,30", (0,), [28, 14, 14]),
        ("meter", "MWh,Res", "7,PT15M", "7,PT15M", (0, 1), [28, 28]),
    ],
)
def test_a_flag_status_scale_or_interval_is_refused_until_named(
    source, table, headers, first, second, choices, expected
):
    content = two_hours(headers, first, second)
    assert f"column '{headers.partition(',')[2]}': is not read" in refusal(table, content, **source)
    assert values(table, content, **following(table, content, *choices, **source)) == expected


def test_a_quality_is_not_taken_for_a_resource_in_a_wide_file():
    content = "interval_start,A,A Quality\n2025-07-14 15:00,7,192\n2025-07-14 16:00,0,0"
    assert "column 'A Quality': is not read" in refusal("meter", content)
    assert values("meter", content, drop={"A Quality": 0}) == [7]


@EITHER_WAY
def test_an_end_beside_a_start_that_the_source_names_gives_the_interval(source):
    content = "From,End,mw\n2025-07-14 15:00,2025-07-14 15:05,60"
    source = {"resource": "W", "columns": {"interval_start": "From"}, **source}
    assert list(hourly("curtailment", content, **source).values()) == [5]
    content = content.replace("End", "Until")
    assert list(hourly("curtailment", content, **following("curtailment", content, **source)).values()) == [5]


def test_minutes_in_a_column_of_their_own_are_joined_to_the_hour():
    content = "Year,Month,Day,HB,Minute,MWh\n2025,7,14,15,0,1\n2025,7,14,15,5,2"
    found = readings("load", content, **following("load", content, 2))
    assert found == {("", "2025-07-14 20:00"): 12, ("", "2025-07-14 20:05"): 24}


def test_a_time_of_day_beside_a_bare_date_is_not_passed_over():
    content = "resource,start,At,end\nG,2026-07-14,18:00,2026-07-15 00:00"
    (row,) = rows("outages", content, **following("outages", content))
    assert row["end"] - row["start"] == 6 * 3_600_000


@EITHER_WAY
@pytest.mark.parametrize(
    ("table", "content", "column", "expected"),
    [
        ("resources", UNIT.format("Summer Capacity (MW)", 90), "gvtc_mw", 90),
        ("resources", UNIT.format("gvct_mw", 90), "gvtc_mw", 90),
        ("outages", OUTAGE.format("Impact", 30), "mw", 30),
        ("outages", OUTAGE.format("Outage Type", "PLANNED"), "planned", True),
    ],
)
def test_a_size_or_a_flag_that_the_table_lacks_is_refused_until_named(source, table, content, column, expected):
    assert rows(table, content, **following(table, content, **source))[0][column] == expected


def test_ignoring_all_leaves_out_one_of_the_tables_own_columns_only_by_name():
    content = UNIT.format("xeford", 0.1)
    assert [rows("resources", content, ignore=each)[0]["xeford"] for each in (["*"], ["*", "xeford"])] == [0.1, None]


def test_all_the_columns_in_doubt_are_refused_at_once_with_one_option_for_them_all():
    content = UNIT.format("Duct Burners,Cogen,Note", "Y,N,new")
    errors = read("resources", content, ignore=["Note"]).errors
    assert [error.column for error in errors] == ["Duct Burners", "Cogen", None]
    assert warnings_of("resources", content, **advised(errors[-1].message)) == []


@EITHER_WAY
def test_equal_rows_that_an_unread_column_tells_apart_do_not_count_once(source):
    content = "resource,start,end,mw,Work Order\n" + "".join(f"G,2026-07-14,2026-07-15,30,{n}\n" for n in (11, 12))
    source = {"columns": {"mw": "mw"}, **source}
    assert "column 'Work Order': repeats row 2" in refusal("outages", content, **source)
    assert [row["outage"] for row in rows("outages", content, **following("outages", content, **source))] == [
        "11",
        "12",
    ]


def test_every_pair_of_equal_readings_is_checked_and_a_plain_repeat_passes():
    repeat = ",resource,interval_start,Block,mw\n0,G,2025-07-14 15:00,1,5\n1,G,2025-07-14 15:00,1,5\n"
    assert values("meter", repeat) == [5]
    content = repeat + "2,G,2025-07-14 16:00,1,5\n3,G,2025-07-14 16:00,2,5\n"
    assert values("meter", content, **following("meter", content, 1)) == [10]


def test_nercs_standard_columns_draw_no_warning():
    performance = (
        "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts,Period Hours,"
        "Net Maximum Capacity (MW),Net Actual Generation,Forced Outage Hours\nG,2025,1,100,744,0,1,1,744,105,70000,0"
    )
    events = "resource,event,type,start,end,Gross Available Capacity,Problem Alert\nG,1,U1,2025-01-02,2025-01-03,0,Y"
    assert warnings_of("gads_performance", performance) == warnings_of("gads_events", events) == []


def test_numbered_columns_beside_a_period_are_not_taken_for_hours():
    content = "Year,Month,Day,Period,1,2,3\n2020,1,1,1,100,200,300\n2020,1,1,2,110,210,310"
    assert "column 'Period'" in refusal("load", content) and "times_across" not in refusal("load", content)
    source = following("load", content, 1)
    assert hourly("load", content, **following("load", content, 1, **source)) == {"01-01 05": 600, "01-01 06": 630}


def test_ignoring_all_keeps_the_unit_that_makes_a_wind_credit(tmp_path):
    days = [f"2025-07-{day}" for day in range(14, 22)]
    source = """
        [[source]]
        path = "export.csv"
        table = "meter"
        resource = "W"
        columns = { interval_start = "At", mw = "Sent" }
        ignore = ["*"]
    """
    write(
        tmp_path,
        source,
        resources="resource,type,rmax_mw\nW,wind,100\n",
        market_parameters="planning_year,k,wind_credit\n2026,1,0.15\n",
        published_peak_hours="date,hour_ending\n" + "".join(f"{day},17\n" for day in days),
        export="At,Sent,Units\n"
        + "".join(f"{day} 16:{minute:02},10,MWh\n" for day in days for minute in (0, 15, 30, 45)),
    )
    assert credits_of(tmp_path, 2026)["W"]["zrc"] == 40


@pytest.mark.parametrize(
    ("name", "table", "other"),
    [
        ("supply_cushion.csv", "load", "supply_cushion"),
        ("load/2025 Load Forecast.csv", "load", "load_forecast"),
        ("load_forecast_v2.csv", "load_forecast", None),
        ("download.csv", "supply_cushion", None),
    ],
)
def test_a_file_that_is_named_for_another_table_is_warned_of(name, table, other):
    found = read_upload(b"interval_start,mw\n2025-07-14 15:00,7", Source(path=name, table=table), "UTC")
    assert [each.message.partition(",")[0] for each in found.warnings] == ([f"is named for {other}"] if other else [])


def test_a_posting_of_ra_hours_may_lack_its_annual_flags_but_not_have_only_those():
    flag = "RA Hour Identifier (South)"
    source = {"columns": {"interval_start": "timeest", "seasonal": f"{flag}#1", "annual": f"{flag}#2"}, "ignore": "*"}
    content = f",,Seasonal RA Hour,\ntimeest,season,RA Hour Identifier (North),{flag}\n" + "".join(
        f"2025-09-01 0{hour}:00,fall,{hour % 2},{int(hour == 2)}\n" for hour in range(5)
    )
    assert [(row["seasonal"], row["annual"]) for row in rows("ra_hours", content, **source)] == [
        (hour == 2, False) for hour in range(5)
    ]
    annual = content.replace("Seasonal", "Annual")
    assert "its flags are the annual ones" in refusal("ra_hours", annual, **source)
    source["columns"] = {"interval_start": "timeest", "annual": flag}
    assert [row["annual"] for row in rows("ra_hours", annual, **source)] == [hour == 2 for hour in range(5)]


@EITHER_WAY
@pytest.mark.parametrize(("header", "cell"), [("Notes", "* This data was estimated"), ("Statut", "Inconnu")])
def test_a_status_is_found_in_a_phrase_and_under_a_foreign_header(source, header, cell):
    content = two_hours(f"mw,{header}", "7,", f"8,{cell}")
    assert values("meter", content, **following("meter", content, **source)) == [7]


def test_a_prime_mover_is_not_a_unit_and_a_seasons_capacity_is_advised_as_that_seasons():
    content = UNIT.format("Prime Mover,Winter Capacity (MW)", "WT,110")
    assert rows("resources", content, **following("resources", content))[0]["gvtc_winter_mw"] == 110


def test_values_that_have_slipped_from_under_their_headers_are_refused():
    content = "interval_start\tA\t\tB\n2025-07-14 15:00\t1\t2\t\n"
    assert "has numbers and no header" in refusal("meter", content)
    positions = {"interval_start": 1, "A": 2, "B": 3}
    assert [name for name, _ in readings("meter", content, positions=positions)] == ["A", "B"]


def test_a_column_of_times_and_one_of_numbers_are_suggested_whatever_their_headers():
    content = "Tag,Version,MarketHour,SCADAVALUE\nD,1,2025-07-14 15:00,7\nD,1,2025-07-14 16:00,8"
    assert values("load", content, **following("load", content, **following("load", content))) == [7, 8]


def test_the_date_is_read_beside_a_named_hour_though_the_rest_is_ignored():
    content = "month,day,year,hour,MWh\n7,14,2025,16,7"
    assert readings("load", content, columns={"hour_ending": "hour"}, ignore="*") == {("", "2025-07-14 20:00"): 7}


def test_the_advice_on_an_outages_size_follows_its_header():
    content = OUTAGE.format("Seasonal Max MW,MW Available After Derate", "100,90")
    options = [advised(error.message)["columns"] for error in read("outages", content).errors[:2]]
    assert rows("outages", content, columns=options[0] | options[1])[0]["mw"] == 10
