"""Columns whose meaning only their cells show, and advice that must not turn a row into its opposite."""

import io

import openpyxl
import pandas as pd
import pytest
import xlwt

import firmwatt
from tests.integration.test_spare_columns import EITHER_WAY, OUTAGE, UNIT, two_hours, values
from tests.support.advice import advised, following
from tests.support.folders import read, readings, refusal, rows, warnings_of, write

TICKETS = "resource,Ticket,start,end,mw,{}\nG,1,2026-07-14,2026-07-15,50,{}\nG,2,2026-08-14,2026-08-15,50,{}"
EVENTS = "resource,event,type,start,end,{}\nG,1,D1,2025-07-14,2025-07-15,{}\nG,2,U1,2025-08-14,2025-08-15,{}"


def hours_out(content, **source):
    found = rows("outages", content, **source)
    return {row["outage"]: (row["end"] - row["start"]) / 3_600_000 for row in found if not row["deleted"]}


@EITHER_WAY
@pytest.mark.parametrize(
    ("header", "up", "down"),
    [
        ("Availability", "Available", "Forced Outage"),
        ("Unit State", "ON", "OUT"),
        ("State", "Running", "Tripped"),
        ("Commit Status", "Economic", "Outage"),
        ("Unavailable", "N", "Y"),
        ("On Outage", "", "yes"),
        ("Synchronised", "Y", "N"),
    ],
)
def test_the_first_advice_on_a_units_state_reads_it_the_right_way_round(header, up, down, source):
    file = two_hours(f"mw,{header}", f"200,{up}", f"200,{down}")
    choices = (0, 1) if "values =" in refusal("availability", file, **source).split(";")[1] else (0,)
    assert values("availability", file, **following("availability", file, *choices, **source)) == [200, 0]


@EITHER_WAY
def test_a_label_that_changes_in_time_is_a_state_whose_meaning_is_not_guessed(source):
    file = two_hours("mw,Mode", "200,AGC", "200,OFF")
    options = following("availability", file, 0, 1, **source)
    assert "'...' is not a flag" in refusal("availability", file, **options)
    options["values"]["available_flag"] = {"AGC": True, "OFF": False}
    assert values("availability", file, **options) == [200, 0]
    one_each = "resource,interval_start,mw,Area\nG,2025-07-14 15:00,1,North\nH,2025-07-14 15:00,2,South"
    assert values("availability", one_each, **source) == [1, 2]


@EITHER_WAY
def test_mw_that_are_out_beside_a_bare_mw(source):
    file = two_hours("MW,Unavailable MW", "200,0", "200,50")
    assert values("availability", file, **following("availability", file, **source)) == [200, 150]
    assert values("availability", file.replace(",MW,", ",Available MW,"), **source) == [200, 200]


@EITHER_WAY
@pytest.mark.parametrize(("header", "cell"), [("Offset", "-07:00"), ("GMT Offset", "-7"), ("Z", "-07:00")])
def test_an_offset(header, cell, source):
    file = two_hours(f"mw,{header}", f"1,{cell}")
    assert ("G", "2025-07-14 22:00") in readings("meter", file, **following("meter", file, **source))


@EITHER_WAY
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("Cancelled", "Y", "N"), {"2": 24}),
        (("Void", "X", ""), {"2": 24}),
        (("Cancelled On", "2026-07-10 09:00", ""), {"2": 24}),
        (("Superseded By", "2", ""), {"2": 24}),
        (("Recurrence", "Daily", ""), {"2": 24}),
        (("Active", "FALSE", "TRUE"), {"2": 24}),
        (("Questionable", "TRUE", "FALSE"), {"2": 24}),
        (("Actual End", "2026-07-14 06:00", ""), {"1": 6, "2": 24}),
        (("End Hour", "18", "6"), {"1": 42, "2": 30}),
    ],
)
def test_the_first_advice_on_a_ticket_that_is_taken_back_or_moved(cells, expected, source):
    file = TICKETS.format(*cells)
    assert hours_out(file, **following("outages", file, **source)) == expected


@EITHER_WAY
def test_a_word_beside_approved_is_a_status(source):
    assert "'CNCL'" in refusal("outages", TICKETS.format("State", "CNCL", "Approved"), **source)


def test_ignoring_the_rest_keeps_a_tickets_number_and_drops_none_of_the_tables_own_columns():
    file = TICKETS.format("Segment", 1, 2)
    found = rows("outages", file, ignore=["*"])
    assert [(row["outage"], row["segment"]) for row in found] == [("1", True), ("2", True)]
    unit = UNIT.format("Class", "coal")
    assert rows("resources", unit, ignore=["*"])[0]["unit_class"] == "coal"


def test_an_outages_size_is_never_a_guess():
    both = OUTAGE.format("MW,Available MW", "200,180")
    assert [rows("outages", both, **following("outages", both, n))[0]["mw"] for n in (0, 1)] == [200, 20]
    assert "no column gives the MW that are left" in refusal(
        "outages", OUTAGE.format("Eco Max", 150), columns={"capacity_mw": "Eco Max"}
    )
    assert "whole unit" in refusal("outages", OUTAGE.format("Restriction", "150 MW max"), ignore=["*"])
    assert "whole unit" in warnings_of("outages", OUTAGE.format("mw", "#N/A"), missing=["#N/A"])[0]


@pytest.mark.parametrize("cell", ["25", "25%"])
def test_an_outage_in_percent(cell):
    share = OUTAGE.format("Derate %", cell)
    message = refusal("outages", share).replace("* N", "* 200")
    assert rows("outages", share, **advised(message), **advised(message, 1))[0]["mw"] == 50


def test_a_deratings_size_may_be_left_or_lost_and_a_full_outage_shows_which():
    file = EVENTS.format("MW", 50, 200)
    assert "are these the MW lost?" in warnings_of("gads_events", file, **following("gads_events", file, 0))[0]
    assert rows("gads_events", file, **following("gads_events", file, 1))[0]["lost_mw"] == 50
    assert "are these fractions" in warnings_of("gads_events", EVENTS.format("Percent Derate", 0.25, 1))[0]


def test_an_hour_beside_numbered_intervals_is_asked_about():
    file = "Delivery Date,Delivery Hour,Delivery Interval,MWh\n" + "".join(
        f"07/14/2026,{hour},{number},5\n" for hour in (1, 2) for number in range(1, 5)
    )
    found = readings("load", file, **following("load", file, 1))
    assert list(found.values()) == [20] * 8 and min(found)[1] == "2026-07-14 05:00"


def test_a_spring_day_that_lacks_the_skipped_hour_is_warned_of_until_a_zone_is_given():
    file = "date,hour_ending,mw\n" + "".join(f"2026-03-08,{hour},{hour}\n" for hour in (1, 2, 4, 5))
    (doubt,) = warnings_of("load", file)
    assert max(readings("load", file, **advised(doubt)))[1] == "2026-03-08 08:00"
    assert warnings_of("load", file, timezone="Etc/GMT+5") == warnings_of("load", file.replace("-08", "-09")) == []


def test_a_range_that_cuts_off_a_trailing_minus_sign():
    positions = {"interval_start": "1-16", "mw": "17-22"}
    assert "splits '50.5' from '-'" in refusal("load", "2026-07-14 00:00  50.5-\n", positions=positions, ignore=["*"])


def workbook(content, merged=None, **formats):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in content:
        book.active.append(row)
    for cell, code in formats.items():
        book.active[cell].number_format = code
    if merged:
        book.active.merge_cells(merged)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("code", ["0%", "0.0%"])
def test_a_cell_that_is_shown_in_percent_is_a_rate_and_not_mw(code):
    for header in ("xeford", "XEFORd (%)"):
        unit = workbook([["resource", "type", "rmax_mw", header], ["G", "thermal", 100, 0.07125]], D2=code)
        assert rows("resources", unit)[0]["xeford"] == 0.07125
    assert rows("market_parameters", workbook([["planning_year", "k"], [2026, 0.69]], B2=code))[0]["k"] == 0.69
    assert "is a percentage" in refusal("load", workbook([["interval_start", "mw"], ["2026-07-14 00:00", 1]], B2=code))


def test_a_cell_that_is_merged_with_a_number_above_is_not_empty():
    content = [
        ["resource", "start", "end", "mw"],
        ["G", "2026-07-14", "2026-07-15", 50],
        ["G", "2026-07-20", "2026-07-21"],
    ]
    book, old = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("a")
    for at, row in enumerate(content):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    sheet.merge(1, 2, 3, 3)
    book.save(old)
    for file in (workbook(content, "D2:D3"), old.getvalue()):
        assert "row 3, column 'mw': '#MERGED!' is merged with the cell above" in refusal("outages", file)


def test_a_table_in_python_comes_with_the_warnings_of_its_files(tmp_path):
    folder = write(tmp_path, resources=pd.DataFrame({"resource": ["G"], "type": "wind", "rmax_mw": 1, "Town": "X1"}))
    with pytest.warns(firmwatt.DataWarning, match="'Town'") as raised:
        assert len(firmwatt.open(folder).table("resources").attrs["warnings"]) == 1
    assert raised[0].filename == __file__


def test_a_start_that_is_an_hour_ending_and_an_end_that_is_inclusive():
    file = TICKETS.format("Start HE", 7, 1)
    assert hours_out(file, **following("outages", file, 0, 1)) == {"1": 18, "2": 24}
    file = TICKETS.format("Note", "", "").replace(",end,", ",End Date (inclusive),")
    assert hours_out(file, **following("outages", file)) == {"1": 48, "2": 48}


@pytest.mark.parametrize(
    ("table", "file"),
    [
        ("outages", "MW shown is capacity remaining\n" + OUTAGE.format("MW", 150)),
        ("outages", OUTAGE.format("MW (remaining)", 150)),
        ("outages", OUTAGE.format("MW (derated to)", 150)),
        ("availability", "Hourly derates (MW unavailable)\n" + two_hours("MW", 50)),
        ("availability", two_hours("MW (loss)", 50)),
        ("resources", UNIT.format("Decommissioned On", "2024-05-31")),
    ],
)
def test_a_title_or_a_bracket_that_reverses_a_meaning_is_refused_until_the_column_is_named(table, file):
    options = following(table, file, ignore=["*"])
    assert "columns" in options and all("does not say" not in str(each) for each in read(table, file, **options).errors)


@EITHER_WAY
def test_people_and_counts_are_not_states(source):
    file = two_hours("mw,Updated By,Shift,Turbines Online", "7,jd,Day,48", "8,ak,Night,49")
    assert values("availability", file, **source) == [7, 8]
