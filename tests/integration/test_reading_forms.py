"""However a table is saved, it gives the same events."""

import csv
import gzip
import io
import random
import re
import shutil
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt

from firmwatt.errors import InputError
from tests.support.folders import credits_of, events, read, readings, rows, write

SYNONYMS = {
    "resource": "CPNode",
    "hour_ending": "HE",
    "date": "Market Day",
    "rmax_mw": "RMax (MW)",
    "participant": "Owner",
}
DECIMAL, STAMP = re.compile(r"-?\d+\.\d+"), re.compile(r"(\d{4})-(\d\d)-(\d\d)( .*)?")


def joined(grid, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(grid)
    return text.getvalue()


def each_cell(grid, change):
    return [grid[0], *([change(cell) for cell in row] for row in grid[1:])]


def typed(cell, jitter=0):
    if STAMP.fullmatch(cell):
        return datetime.fromisoformat(cell) - timedelta(milliseconds=jitter)
    return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else {"true": True, "": None}.get(cell, cell)


def xlsx(grid):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Nothing here"])
    sheet = book.create_sheet("Data")
    for row in [["A title"], [], *each_cell(grid, lambda cell: typed(cell, jitter=4))]:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def xls(grid):
    book, file, dates = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    sheet = book.add_sheet("Data")
    for number, row in enumerate(each_cell(grid, typed)):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, dates if isinstance(cell, datetime) else xlwt.Style.default_style)
    book.save(file)
    return file.getvalue()


def zipped(grid):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", joined(grid[:2]))
        archive.writestr("more/b.csv", joined([grid[0], *grid[2:]]))
        archive.writestr("__MACOSX/._a.csv", b"\0\5")
    return file.getvalue()


def grouped(cell):
    return f"{float(cell):,}" if DECIMAL.fullmatch(cell) else cell


def with_clutter(grid):
    lines = joined(grid).splitlines()
    return "\n".join(
        [
            "Quarterly report",
            "Printed:,2026-01-02",
            "",
            *lines[:2],
            "# checked",
            ",,",
            "",
            *lines[2:],
            "",
            "All rights reserved, with no warranty",
        ]
    )


FORMS = {
    "utf-8 with a mark": lambda grid: joined(grid).encode("utf-8-sig"),
    "utf-16 with tabs": lambda grid: joined(grid, "\t").encode("utf-16"),
    "cp1252 with no-break spaces": lambda grid: joined(each_cell(grid, lambda cell: cell and f"\xa0{cell}")).encode(
        "cp1252"
    ),
    "semicolons and decimal commas": lambda grid: joined(
        each_cell(grid, lambda cell: grouped(cell).translate({44: ".", 46: ","})), ";"
    ).encode(),
    "thousands separators": lambda grid: joined(each_cell(grid, grouped)).encode(),
    "all quoted, old Mac lines": lambda grid: joined(grid, quoting=csv.QUOTE_ALL, lineterminator="\r").encode(),
    "titles, comments and a footer": lambda grid: with_clutter(grid).encode(),
    "other names and order": lambda grid: joined(
        [
            [
                SYNONYMS.get(name, name if name[:1].isupper() else f" {name.upper().replace('_', ' ')}")
                for name in grid[0]
            ][::-1]
        ]
        + [row[::-1] for row in grid[1:]]
    ).encode(),
    "US dates and yes": lambda grid: joined(
        each_cell(grid, lambda cell: STAMP.sub(r"\2/\3/\1\4", cell).replace("true", "Yes"))
    ).encode(),
    "shuffled": lambda grid: joined([grid[0], *random.Random(1).sample(grid[1:], len(grid) - 1)]).encode(),
    "xlsx": xlsx,
    "xls": xls,
    "parquet": lambda grid: pd.DataFrame(each_cell(grid, typed)[1:], columns=grid[0]).to_parquet(),
    "json": lambda grid: pd.read_csv(io.StringIO(joined(grid))).to_json(orient="records").encode(),
    "gzip": lambda grid: gzip.compress(joined(grid).encode()),
    "zip": zipped,
}


def grid_of(path, most=None):
    return list(csv.reader(path.read_text().splitlines()[:most]))


def content(listed):
    return sorted(repr((record.get("resource"), each)) for _, record in listed for each in record.get("rows", [record]))


@pytest.mark.parametrize("form", FORMS)
def test_every_sample_table_reads_the_same_or_is_refused_for_its_dates(sample, form):
    paths = [*sample.glob("*.csv"), *sample.glob("*/2024.csv")]
    assert len(paths) == 25
    for path in paths:
        table, grid = path.stem if path.parent == sample else path.parent.name, grid_of(path, 400)
        try:
            found = events(table, FORMS[form](grid))
        except InputError as error:
            assert "could be month first or day first" in str(error) and form == "US dates and yes", table
            found = events(table, FORMS[form](grid), date_order="mdy")
        assert content(found) == content(events(table, joined(grid))), table


def test_a_folder_saved_in_a_mix_of_forms_gives_the_same_credits(sample, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "resaved")
    suffixes = {"xlsx": ".xlsx", "xls": ".xls", "parquet": ".parquet", "gzip": ".csv.gz", "zip": ".zip"}
    forms = [form for form in FORMS if not form.startswith("US")]
    for number, path in enumerate(sorted(folder.rglob("*.csv"))):
        form, grid = forms[number % len(forms)], grid_of(path)
        path.unlink()
        path.with_suffix(suffixes.get(form, ".csv")).write_bytes(FORMS[form](grid))
    assert credits_of(folder, 2026) == credits_of(sample, 2026)


EXPECTED = {("W", "2020-07-13 05:00"): 1.5, ("W", "2020-07-14 04:00"): 2}


@pytest.mark.parametrize(
    "text",
    [
        "resource,interval_start,mw\nW,2020-07-13 00:00,1.5\nW,2020-07-13 23:00,2\nW,2020-07-13 12:00,",
        "resource,interval_end,mw\nW,2020-07-13 01:00,1.5\nW,2020-07-13 24:00,2",
        "resource,interval_end,kW\nW,7/13/20 1:00 AM,1500\nW,7/14/20 12:00 AM,2000",
        "resource,date_hour_ending,mw\nW,13/07/2020 01,1.5\nW,13/07/2020 24:00,2",
        "resource,date,Hour Ending,MWh\nW,13-Jul-2020,01:00,1.5\nW,20200713,2400,2",
        "resource,date,hour_beginning,value,unit\nW,2020-07-13,0,1500,kW\nW,2020-07-13,23,2,MW",
        "resource,interval_start,mw\nW,2020-07-13T05:00:00Z,1.5\nW,2020-07-14T00:00:00-04:00,2",
        "resource,interval_start (UTC),mw\nW,2020-07-13 05:00,1.5\nW,2020-07-13 23:00 America/Chicago,2",
        "resource,interval_start,interval_end,mw\nW,2020-07-13 00:00,2020-07-13 01:00,1.5\nW,2020-07-13 23:00,2020-07-14,2",
        "interval_start,W (kW)\n2020-07-13 00:00,1500\n2020-07-13 23:00,2000",
        "resource,date," + ",".join(f"HE{n}" for n in range(1, 26)) + "\nW,2020-07-13,1.5" + "," * 23 + "2,",
    ],
)
def test_layouts_units_and_ways_of_writing_time(text):
    assert readings("meter", text) == EXPECTED


def test_excel_time_cells_and_hour_24():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["date", "hour_ending", "W"],
        [datetime(2020, 7, 13), time(0, 59, 59, 997000), 1.5],
        [datetime(2020, 7, 13), timedelta(1), 2],
    ):
        book.active.append(row)
    book.save(file)
    assert readings("meter", file.getvalue()) == EXPECTED


@pytest.mark.parametrize("minutes", [5, 15, 30])
def test_energy_per_interval_becomes_power(minutes):
    times = pd.date_range("2020-07-13 00:00", periods=25, freq=f"{minutes}min")[1:]
    found = readings("load", pd.DataFrame({"interval_end": times, "MWh": minutes}))
    assert min(found) == ("", "2020-07-13 05:00")
    assert list(found.values()) == pytest.approx([60] * 24)


def test_meters_with_different_intervals_may_share_a_file():
    text = "resource,interval_start,mwh\nA,2020-07-13 00:00,6\nA,2020-07-13 01:00,6\nB,2020-07-13 00:00,6\nB,2020-07-13 00:30,6"
    assert list(readings("meter", text).values()) == [6, 6, 12, 12]


def test_rates_may_be_percentages_and_flags_words():
    text = "resource,type,rmax_mw,eford,XEFORd (%),behind_meter,use_limited\nA,Run of River,1 200.5,11.6 %,11.6,YES,0"
    (row,) = rows("resources", text)
    assert [row[name] for name in ("type", "rmax_mw", "eford", "xeford", "behind_meter", "use_limited")] == [
        "run_of_river",
        1200.5,
        0.116,
        0.116,
        True,
        False,
    ]


def test_a_source_can_filter_rows_and_give_a_constant():
    text = "Unit Code,Area,Begins,Max,MW\nA,North,2020-07-13 00:00,5,1\nB,South,2020-07-13 00:00,6,1"
    source = {
        "columns": {"interval_start": "Begins", "mw": "Max"},
        "where": {"Area": "south"},
        "constants": {"market": "DA"},
    }
    ((_, record),) = events("offers", text, **source)
    assert (record["resource"], record["rows"][0]["market"], record["rows"][0]["mw"]) == ("B", "DA", 6)


def test_a_source_can_choose_between_sheets():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, mw in ((book.active, 1), (book.create_sheet("Second"), 2)):
        sheet.append(["interval_start", "mw"])
        sheet.append([datetime(2020, 7, 13, 1), mw])
    book.save(file)
    assert "could each be the table" in str(read("load", file.getvalue()).errors[0])
    assert list(readings("load", file.getvalue(), sheet="second").values()) == [2]


def test_gads_under_nercs_field_names_with_revisions_deletions_and_2400(tmp_path):
    nerc = """
        Utility Code,Unit Code,Year,Event Number,Revision Code,Event Type,Start of Event,End of Event,Net Available Capacity,System/Component Cause Code,Dominant Derating Code
        999,101,2019,0007,0,U1,12300000,12312400,,1000,
        999,101,2020,0001,0,U1,1010000,1030000,,1000,
        999,101,2020,0007,0,D1,03010000,03020000,10,1000,D
        999,101,2020,7,1,D1,03010000,03030000,50,1000,D
        999,101,2020,0008,0,U2,04010000,04200000,,1000,
        999,101,2020,0008,X,,,,,,
        999,101,2020,0009,0,U3,08310000,,,1000,
        """
    header = "Utility Code,Unit Code,Year,Report Period,Net Dependable Capacity,Unit Service Hours,Reserve Shutdown Hours,Attempted Unit Starts,Actual Unit Starts\n"
    months = "".join(
        f"999,101,{each.year},{each.month},100,500,0,1,1\n" for each in pd.period_range("2019-09", "2020-08", freq="M")
    )
    write(
        tmp_path,
        resources="resource,type,rmax_mw\n999-101,thermal,100\n",
        gads_events=nerc,
        gads_performance=header + months,
    )
    credit = credits_of(tmp_path)["999-101"]
    assert credit["xeford"] == pytest.approx((96 + 24 + 24) / (96 + 24 + 6000))
    assert "hours of 2 forced outages" in [step["formula"] for step in credit["steps"]]


def test_a_wide_file_may_have_remarks_and_its_names_are_checked_for_their_code_page():
    found = read("meter", "interval_start,Caf\xe9,Remarks\n2020-07-13 00:00,1,checked".encode("cp1252")).accepted()
    assert [event.record["resource"] for event in found.events] == ["Caf\xe9"]
    assert [warning.column for warning in found.warnings] == ["Remarks", "Caf\xe9"]
