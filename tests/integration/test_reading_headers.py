"""No word of a header is dropped unread: a unit or a zone is understood, or refused by name."""

import pytest
from pytest import approx

from tests.support.folders import read, readings, refusal, rows, warnings_of

TIMES = ("2020-07-13 12:00", "2020-07-13 12:15")


def quarter_hours(header, value, above="", under="", below=""):
    return f"{above}interval_start,{header}\n{under}" + "".join(f"{time},{value}\n" for time in TIMES) + below


def values(table, content, **options):
    return list(readings(table, content, **options).values())


def utc_start(content, **options):
    ((_, start),) = readings("load", content, **options)
    return start[11:]


@pytest.mark.parametrize(
    ("value", "headers"),
    [
        (
            60,
            ["NetMW", "MWac", "MW-AC", "Net (MWe)", "megawatts", "Bus 138 kV MW", "Kwinana MW", "Backward", "NETWORK"],
        ),
        (15, ["NetMWh", "netmwh", "NETMWH", "Net MW-h", "MW h", "MWHR", "mwh_net", "Energy [MWh]", "Megawatt-Hours"]),
        (60_000, ["GenkW", "kWac", "kW-ac", "k W", "PeakkW", "netkwavg", "Power_kW_AC", "kWInverter", "mw (kW)"]),
        (
            15_000,
            [
                "kWhDel",
                "Netk Wh",
                "KWH_DEL",
                "kwhproduced",
                "kWh-ac",
                "kilowatt hours",
                "Energy (kWh, net)",
                "HourlykWh",
            ],
        ),
        (60_000_000, ["Power (W)", "PowerW", "power_w", "AvgW", "PeakW", "Wac", "Watts", "Output in W"]),
        (15_000_000, ["Wh", "EnergyWh", "energy_wh", "Yield (Wh)", "watt-hours"]),
        (0.015, ["GWh"]),
    ],
)
def test_a_unit_is_understood_however_the_header_writes_it(value, headers):
    for header in headers:
        content = quarter_hours(f'"{header}"', value)
        assert values("load", content, columns={"mw": header}) == approx([60, 60]), header


@pytest.mark.parametrize(("header", "value"), [("NetMWh", 15), ("Load kWac", 60_000), ("W", 6e7), ("Energy_Wh", 15e6)])
def test_a_value_column_is_found_by_its_unit(header, value):
    assert values("load", quarter_hours(header, value)) == approx([60, 60])
    assert values("load", quarter_hours(f"{header},Remarks", f"{value},ok")) == approx([60, 60])


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("Output (%)", "'%'"),
        ("Output_pct", "'%'"),
        ("MWdc", "'MWdc'"),
        ("Load kWp", "'kWp'"),
        ("Load (MVA)", "'mva'"),
        ("NetMVArh", "'mvarh'"),
        ("Load (p.u.)", "'p.u.'"),
        ("$/MWh", "'$/MWh'"),
        ("GHI W/m2", "'W/m2'"),
        ("thousand MWh", "'thousand'"),
        ("Cumulative kWh", "'cumulative'"),
        ("Load (hp)", "'hp'"),
        ("Tank Wh", "'wh'"),
        ("LZ_W", "'w'"),
        ("Energy kWh (MW)", "kWh and MW"),
    ],
)
def test_a_unit_that_cannot_be_turned_into_mw_is_refused_by_name(header, named):
    assert named in refusal("load", quarter_hours(header, 1), columns={"mw": header})


@pytest.mark.parametrize(
    "where",
    [
        {"under": ",kWh\n"},
        {"under": "yyyy-mm-dd hh:mm,[kWh]\n"},
        {"under": "TS,kWh\n,Sum\n"},
        {"above": ",kWh\n"},
        {"above": "Site report\nAll values in kWh\n\n"},
        {"above": "Peak report; values are in kWh\n"},
        {"above": "kWh per interval\n"},
        {"above": "Units:,kWh\n"},
        {"above": "# 100 MW site; energy (kWh) for July 2020\n"},
    ],
)
def test_a_unit_may_stand_under_the_header_or_in_a_line_above_it(where):
    assert values("load", quarter_hours("value", 15_000, **where)) == [60, 60]
    assert values("meter", quarter_hours("A", 15_000, **where)) == [60, 60]


@pytest.mark.parametrize(
    "above",
    ["Capacity: 100 kW\n", "Capacity,100,kW\n", "Total kWh: 12\n", "Prices in $/MWh\n", "Unit: G1\n", "99 % ok\n"],
)
def test_a_line_about_something_else_gives_no_unit(above):
    assert values("load", quarter_hours("value", 60, above=above)) == [60, 60]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (quarter_hours("mw", 1, above="All values in kW\n"), "row 1 says kW"),
        (quarter_hours("MWh", 1, above="All values in kW\n"), "row 1 says kW"),
        (quarter_hours("value", 1, above="Power in kW and energy in MWh\n"), "kW and MWh"),
        (quarter_hours("value", 1, above="Nameplate (kW)\n"), "row 1 says kW"),
        (quarter_hours("value", 1, above="Values in percent of capacity\n"), "row 1 says %"),
        (quarter_hours("value", 1, below="Note: values are in kW\n"), "row 4 says kW"),
        (quarter_hours("Load (MW)", 1, under=",kW\n"), "MW and kW"),
        (quarter_hours("value", 1, under=",%\n"), "'%'"),
        (quarter_hours("value", 1, under=",hp\n"), "'hp' in its header"),
        (quarter_hours("value", 1, above="Units: horsepower\n"), "row 1 says horsepower"),
        (quarter_hours("value", 1, above="Values in kWh/kWp\n"), "row 1 says kWh/kwp"),
        (quarter_hours("value,Measure", "1,kW"), "column 'Measure' says kW"),
        (quarter_hours("value,unit", "1,kVA"), "'kVA'"),
    ],
)
def test_a_unit_that_is_in_doubt_is_refused_by_name(content, named):
    assert named in refusal("load", content)


def test_the_source_and_a_unit_column_overrule_the_header_with_a_warning():
    content = quarter_hours("MWh", 60_000)
    assert values("load", content, unit="kW") == [60, 60]
    assert "its header says MWh, but unit says kW" in warnings_of("load", content, unit="kW")[0]
    content = quarter_hours("MWh,unit", "60000,kW")
    assert values("load", content) == [60, 60] and "says kW, which is used" in warnings_of("load", content)[0]
    assert warnings_of("load", quarter_hours("mw", 1), unit="kW") == []


def test_each_column_of_a_wide_file_has_its_own_unit():
    content = quarter_hours("A (kW),B_MWh,C kWh,Wind1kW,Solar 50 MW,BMW", "6000,1.5,1500,6000,6,6")
    found = readings("meter", content)
    assert {name for name, _ in found} == {"A", "B", "C", "Wind1", "Solar 50 MW", "BMW"} and set(found.values()) == {6}
    assert set(values("meter", quarter_hours("A,B,C", "6000,1.5,6", under="EST,kW,MWh,\n"))) == {6}
    assert set(values("meter", quarter_hours("A,B", "6000,1.5", above=",kW,MWh\n"))) == {6}
    assert [row["mw"] for row in rows("forecasts", "interval_start,A (kW),B (MW)\n2020-07-13 12:00,6000,6")] == [6, 6]
    assert "if kW is its unit" in warnings_of("meter", quarter_hours("kW_A", 1))[0]


@pytest.mark.parametrize(
    "content",
    [
        "resource,type,RMaxkW,EFORdPct,energy (kWh)\nA,storage,5000,4,9000",
        "resource,type,rmax,eford,energy\n,,kW,%,kWh\nA,storage,5000,4,9000",
        ",,kW,%,kWh\nresource,type,rmax,eford,energy\nA,storage,5000,4,9000",
        "Capacities in kW; energy in kWh\nresource,type,rmax,eford,energy\nA,storage,5000,0.04,9000",
    ],
)
def test_registrations_have_units_too(content):
    (row,) = rows("resources", content)
    assert (row["rmax_mw"], row["eford"], row["energy_mwh"]) == (5, 0.04, 9)


@pytest.mark.parametrize(
    ("table", "content", "named"),
    [
        ("resources", "resource,type,RMax (MWh)\nA,wind,5", "is in MWh, and rmax_mw is power"),
        ("resources", "resource,type,Nameplate (MWdc)\nA,solar,5", "'MWdc'"),
        ("resources", "Rates in %\nresource,type,rmax_mw,eford\nA,thermal,5,0.5", "row 1 speaks of percentages"),
        ("resources", "resource,type,rmax_mw,contract_hours (days)\nA,thermal,5,30", "'days'"),
        ("outages", "resource,start,end,mw (%)\nA,2020-07-01,2020-07-02,50", "the share that is out"),
    ],
)
def test_a_wrong_unit_in_a_table_of_rows_is_refused_by_name(table, content, named):
    assert named in refusal(table, content)


@pytest.mark.parametrize(
    ("start", "headers"),
    [
        ("12:00", ["GMTIntervalStart", "timestamputc", "UTCtime", "begin_utc", "Time_Z", "Coordinated Universal Time"]),
        (
            "17:00",
            ["Time (UTC-5)", "TimeUTC-5", "GMT -05:00", "Time (-0500)", "Etc/GMT+5", "Eastern Standard Time (EST)"],
        ),
        (
            "16:00",
            ["Time (ET)", "TimeET", "time_ept", "Eastern Time", "EST/EDT", "time_America/New_York", "UTC\u22124"],
        ),
        (
            "19:00",
            ["Pacific", "PacificTime", "Time (Pacific Daylight Time)", "US/Pacific", "america/los_angeles", "PT"],
        ),
        ("18:00", ["ReadTimeCST", "READCST", "Central Standard Time"]),
        ("11:00", ["Time (GMT+1)"]),
        ("14:00", ["latest", "forecast", "outcome", "Time (local)", "Time (yyyy-mm-dd hh:mm)"]),
    ],
)
def test_a_zone_is_understood_however_the_header_writes_it(start, headers):
    for header in headers:
        content = f"{header},mw\n2020-07-13 12:00,1"
        assert utc_start(content, market_timezone="Etc/GMT+2", columns={"interval_start": header}) == start, header


@pytest.mark.parametrize(
    "content",
    [
        "IntervalStartPacific,mw\n2020-07-13 12:00,1",
        "interval_start,mw\nPacific,MW\n2020-07-13 12:00,1",
        "interval_start,mw\nUTC-7,\n2020-07-13 12:00,1",
        "Time zone:,Pacific\ninterval_start,mw\n2020-07-13 12:00,1",
        "All hours are Pacific Prevailing Time\n\ninterval_start,mw\n2020-07-13 12:00,1",
        "# UTC offset: -7\ninterval_start,mw\n2020-07-13 12:00,1",
        "Date (PDT),HE,mw\n2020-07-13,13,1",
        "interval_start,tz,mw\n2020-07-13 12:00,Pacific Daylight Time,1",
        "Pacific,MW\ninterval_start,mw\n2020-07-13 12:00,1",
        "All times shown in PT\ninterval_start,mw\n2020-07-13 12:00,1",
        "interval_start,MW (PDT)\n2020-07-13 12:00,1",
        "Date,HE13 (PDT),HE14 (PDT)\n2020-07-13,1,",
    ],
)
def test_a_zone_may_stand_anywhere_about_the_header(content):
    assert utc_start(content) == "19:00"


@pytest.mark.parametrize(
    "above",
    ["Pacific Gas and Electric", "Mountain View Wind", "Hartford CT", "Printed 2026-01-02 10:00 CST", ",Central,North"],
)
def test_a_line_about_something_else_gives_no_zone(above):
    assert utc_start(f"{above}\ninterval_start,mw\n2020-07-13 12:00,1") == "17:00"


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("interval_start (IST),mw\n2020-07-13 12:00,1", "'IST'"),
        ("interval_start (Australian Eastern Standard Time),mw\n2020-07-13 12:00,1", "australian eastern"),
        ("interval_start (Local Standard Time),mw\n2020-07-13 12:00,1", "local standard time"),
        ("interval_start (Eastern Time; EST),mw\n2020-07-13 12:00,1", "eastern time and EST"),
        ("interval_start (Lima),mw\n2020-07-13 12:00,1", "'lima'"),
        ("Time zone: Mars\ninterval_start,mw\n2020-07-13 12:00,1", "'Mars'"),
        ("Pacific\ninterval_start,mw\n2020-07-13 12:00,1", "row 1 says pacific"),
        ("Hourly load (ET)\ninterval_start,mw\n2020-07-13 12:00,1", "row 1 says ET"),
        ("From 2020-07-13 00:00 UTC\ninterval_start,mw\n2020-07-13 12:00,1", "row 1 says UTC"),
        ("interval_start,mw\n2020-07-13 12:00,1\nAll times are UTC", "row 3 says UTC"),
        ("interval_start,Basis,mw\n2020-07-13 12:00,UTC,1", "column 'Basis' says UTC"),
        ("interval_start (UTC),tz,mw\n2020-07-13 12:00,EST,1", "says EST, and the header says UTC"),
    ],
)
def test_a_zone_that_is_unknown_or_in_doubt_is_refused_by_name(content, named):
    assert named in refusal("load", content)


@pytest.mark.parametrize(
    ("content", "source", "start", "told"),
    [
        ("interval_start (UTC),mw\n2020-07-13 12:00-04:00,1", {}, "16:00", "says -04:00, and the header says UTC"),
        ("interval_start,mw\n2020-07-13 12:00Z,1", {"timezone": "America/Chicago"}, "12:00", "the source says"),
        ("interval_start,tz,mw\n2020-07-13 12:00Z,EST,1", {}, "12:00", "column 'tz' says EST"),
        ("interval_start (EST),mw\n2020-07-13 12:00,1", {"timezone": "UTC"}, "12:00", "the header says EST"),
        ("Times in EDT\ninterval_start (UTC),mw\n2020-07-13 12:00,1", {}, "12:00", "row 1 says EDT"),
        ("interval_start,dst,mw\n2020-07-13 12:00,1,1", {}, "17:00", "marks daylight time"),
    ],
)
def test_where_two_places_disagree_on_the_zone_it_says_so(content, source, start, told):
    assert utc_start(content, **source) == start
    assert told in " ".join(warnings_of("load", content, **source))


def test_places_that_put_every_row_at_the_same_moment_do_not_disagree():
    content = "Times are Eastern\ninterval_start (ET),tz,mw\n2020-07-13 12:00-04:00,EDT,1"
    assert warnings_of("load", content, timezone="America/New_York") == []


def test_a_time_with_no_zone_beside_one_that_has_one_is_pointed_out():
    (warning,) = warnings_of("outages", "resource,Start (UTC),End\nA,2020-07-13 12:00,2020-07-14 12:00")
    assert "column 'End': names no zone" in warning


def test_a_header_may_give_the_order_of_day_and_month_and_is_heard_on_start_and_end():
    assert list(readings("load", "Date (DD/MM/YYYY),HE,mw\n01/02/2020,1,1")) == [("", "2020-02-01 05:00")]
    (warning,) = warnings_of("load", "IntervalEnd,mw\n2020-07-13 12:00,1", columns={"interval_start": "IntervalEnd"})
    assert "its header says 'end'" in warning


def test_a_column_that_is_not_read_is_reported_whatever_the_source_says():
    content = "Plant,type,rmax_mw,NRIS Amount,Spare\nU,thermal,100,60,"
    found = read("resources", content, columns={"resource": "Plant"})
    assert [warning.column for warning in found.warnings] == ["Spare"]
    assert [error.column for error in found.errors] == ["NRIS Amount"] and "may be nris_mw" in found.errors[0].message
    found = read("resources", content, columns={"resource": "Plant"}, ignore=["nris*", "Spare", "Absent"])
    assert found.warnings == [] and "ignoring 'NRIS Amount', 'Spare'" in found.files[0].notes


def test_a_spare_date_column_is_not_used_beside_a_time_that_has_its_own():
    content = "stamp,Date,mw\n2020-07-13 12:00,Jul-13,1"
    assert utc_start(content, columns={"interval_start": "stamp"}) == "17:00"
    assert "'Date': is not read" in warnings_of("load", content, columns={"interval_start": "stamp"})[0]


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        ("gads_events", "resource,event,type,start\nA,1,U1,2020-07-01", "every event would be read as still open"),
        ("gads_events", '[{"resource":"A","event":1,"type":"U1","start":"2020-07-01","fin":"x"}]', "still open"),
        (
            "gads_events",
            "resource,event,type,start,end,Root Cause\nA,1,U1,2020-07-01,,9300",
            "no cause would be left out",
        ),
        ("outages", "resource,start,end,Impact MW\nA,2020-07-01,2020-07-02,5", "would be of the whole unit"),
        ("commitments", "resource,planning_year,zrc,Valid Until\nA,2020,5,2020-09-01", "its whole planning year"),
        ("offers", "resource,market,date,HE,mw,Time Received\nA,DA,2020-07-01,1,5,2020-07-01", "count as in time"),
        ("class_averages", "unit_class,Rate\ngas,0.1", "no class would have a rate"),
    ],
)
def test_a_missing_column_that_changes_every_row_is_refused(table, content, cause):
    assert cause in refusal(table, content)


def test_an_event_needs_no_end_column_to_be_deleted_or_to_be_opened_in_json():
    assert rows("gads_events", "resource,event,type,start,deleted\nA,1,U1,2020-07-01,yes")[0]["deleted"]
    opened = '[{"resource":"A","event":1,"type":"U1","start":"2020-07-01"}]'
    assert rows("gads_events", opened)[0]["end"] is None and "still open" in warnings_of("gads_events", opened)[0]


@pytest.mark.parametrize(
    ("table", "lead", "cells"),
    [
        ("outages", "resource,", "A,"),
        ("gads_events", "resource,event,type,", "A,1,U1,"),
        ("commitments", "resource,planning_year,zrc,", "A,2020,5,"),
        ("emergencies", "", ""),
    ],
)
def test_an_end_that_is_only_the_date_of_its_start_is_refused_and_24_00_covers_the_day(table, lead, cells):
    content = f"{lead}start,end\n{cells}2020-07-01,2020-07-01"
    assert "write 24:00 after each end date" in refusal(table, content)
    (row,) = rows(table, f"{content} 24:00")
    assert row["end"] - row["start"] == 24 * 3_600_000
