import gzip
import io
import os
import random
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest

from firmwatt.events.input_tables import TABLES
from firmwatt.events.wire import Wire
from firmwatt.tables import limits
from firmwatt.tables.validation import check_submitted
from tests.integration.test_reading_forms import FORMS, grid_of
from tests.support.folders import as_json, firmwatt, hours, read, small_system, write

RESOURCES, LOAD = "resource,type,rmax_mw,eford\n", "interval_start,mw\n2020-07-01 00:00,1\n"
EVENTS = "resource,event,type,start,end,available_mw\n"


@pytest.mark.parametrize(
    ("table", "text", "row", "column", "cause"),
    [
        ("load", "timestamp,mw\n2020-07-01 00:00,1", 1, "timestamp", "start or the end"),
        ("load", "Title\ndate,Hour,mw\n2020-07-01,1,1", 2, "Hour", "start or the end"),
        ("load", "date,hour_ending,mw\n01/02/2020,1,1", 2, "date", "date_order"),
        ("load", "date,hour_ending,mw\n01/22/2020,1,1\n01/23/2020,1,1\n24/01/2020,1,1", 4, "date", "month first"),
        ("load", "date,hour_ending,mw\n2020-07-01,0,1", 2, "hour_ending", "1 to 24"),
        ("load", "date,hour_ending,mw\n2020-07-01,,1", 2, "hour_ending", "empty"),
        ("load", "date,hour_ending,mw\n,4,1", 2, "date", "empty"),
        ("load", "date,hour_ending,mw\n2020-02-30,4,1", 2, "date", "calendar"),
        ("load", "interval_start,mw\n2020-07-01,1\n2020-07-02,1", None, "interval_start", "no time of day"),
        ("load", "interval_start,mw\n2020-07-01 00:00,1\n2020-07-01 00:07,1", 2, "interval_start", "interval_minutes"),
        ("load", "interval_start,mw\n2020-07-01 00:30,1\n2020-07-01 01:30,1", 2, "interval_start", "interval_minutes"),
        ("load", f"{LOAD}2020-07-01 00:00,2", 3, "mw", "row 2 gives 1"),
        ("load", f"{LOAD}2020-07-01 01:00,NaN", 3, "mw", "not a number"),
        ("load", f"{LOAD}2020-07-01 01:00,inf", 3, "mw", "not a number"),
        ("load", f"{LOAD}2020-07-01 01:00,1e999", 3, "mw", "between"),
        ("load", f"{LOAD}2020-07-01 01:00,5%", 3, "mw", "percentage"),
        ("load", f"{LOAD}2020-07-01 01:00,1,234", 3, None, "more cells"),
        ("load", f"{LOAD},7", 3, "interval_start", "empty"),
        ("load", f"{LOAD}9020-07-01 01:00,1", 3, "interval_start", "outside the years"),
        ("load", f"{LOAD}44013.5,1", 3, "interval_start", "Excel serial"),
        ("load", f"{LOAD}2020-07-01 01:00 XYZ,1", 3, "interval_start", "zone"),
        ("load", "interval_start;mw\n2020-07-01 00:00;1,234", 2, "mw", "could be 1234 or 1.234"),
        (
            "load",
            "interval_start;mw\n2020-07-01 00:00;1,5\n2020-07-01 01:00;2,5\n2020-07-01 02:00;1.5",
            4,
            "mw",
            "decimal mark",
        ),
        (
            "load",
            'interval_start,mw,note\n2020-07-01 00:00,1,"a\n2020-07-01 01:00,1,b\n2020-07-01 02:00,1,c',
            2,
            None,
            "quotation mark",
        ),
        ("load", "interval_start,load,demand\n2020-07-01 00:00,1,2", 1, None, "could each be mw"),
        ("load", "", None, None, "empty"),
        ("meter", LOAD, 1, None, "no column for resource"),
        ("meter", "interval_start,A,A\n2020-07-01 00:00,1,2", 1, "A", "twice"),
        ("resources", f"{RESOURCES}A,thermal,5,25", 2, "eford", "fraction (0.25)"),
        ("resources", f"{RESOURCES}A,nuclear,5,", 2, "type", "use one of thermal"),
        ("resources", f"{RESOURCES}A,thermal,-5,", 2, "rmax_mw", "between"),
        ("resources", f"{RESOURCES}A,thermal,5,\nBig Plant 2,thermal,,", 3, "rmax_mw", "required"),
        ("resources", f"{RESOURCES}A,thermal,5,\nA,thermal,6,", 3, "rmax_mw", "differs from row 2"),
        ("resources", "resource,type,rmax_mw,in_service\nA,thermal,5,1/1/65", 2, "in_service", "four digits"),
        ("resources", "resource,type,rmax_mw,use_limited\nA,thermal,5,maybe", 2, "use_limited", "yes or no"),
        ("gads_events", f"{EVENTS}A,1,U1,2020-07-02,2020-07-01,", 2, "end", "ends before it starts"),
        ("gads_events", f"{EVENTS}A,1,D1,2020-07-01,2020-07-02,", 2, "available_mw", "derating"),
        ("gads_events", f"{EVENTS}A,1,U9,2020-07-01,2020-07-02,", 2, "type", "use one of U1"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(table, text, row, column, cause):
    (error,) = read(table, text.encode()).errors
    assert (error.file, error.row, error.column) == ("in.csv", row, column)
    assert cause in error.message


def test_an_excel_error_is_not_taken_for_an_empty_cell():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["resource", "type", "rmax_mw", "gvtc_mw"], ["A", "thermal", 5, "#DIV/0!"]):
        book.active.append(row)
    book.save(file)
    assert [(error.row, error.column) for error in read("resources", file.getvalue()).errors] == [(2, "gvtc_mw")]


def test_every_file_is_reported_in_one_go_up_to_a_cap(tmp_path):
    write(
        tmp_path, resources=f"{RESOURCES}A,thermal,x,\nB,hydro,5,25\n", load="interval_start,mw\n" + "soon,1\n" * 5000
    )
    ran = firmwatt("accredit", tmp_path, "--planning-year", 2021, "--json")
    assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 14)
    assert "error: resources.csv, row 3, column 'eford'" in ran.err
    assert "and 4,990 more rows like those" in ran.err


def test_two_files_may_overlap_only_where_they_agree(tmp_path):
    write(tmp_path / "load", a=LOAD, b=LOAD)
    assert len(as_json("peaks", tmp_path)["peak_hours"]) == 1
    write(tmp_path / "load", b=LOAD.replace(",1", ",2"))
    assert "load/b.csv, row 2, column 'mw': gives 2" in firmwatt("peaks", tmp_path).err


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("[elcc]\ntarget_lol = 0.2", "there is no setting elcc.target_lol; did you mean elcc.target_lole?"),
        ("target_lole = 0.2", "did you mean elcc.target_lole?"),
        ("prm = 9", "setting prm: Input should be less than or equal to 1"),
        ('timezone = "Eastern"', "is not a time zone"),
        ('timezone = "Asia/Kolkata"', "whole number of hours"),
        ("prm = ", "line 1"),
        ('[[source]]\npath = "x.csv"\ntable = "load"', "no file matches 'x.csv'"),
        ('[[source]]\npath = "load.csv"\ntable = "laod"', "did you mean load?"),
        ('[[source]]\npath = "load.csv"\ntable = "load"\ncolumns = { mw = "MWs" }', "needs one column 'MWs'"),
        (
            '[[source]]\npath = "load.csv"\ntable = "load"\ncolumns = { interval_strat = "mw" }',
            "did you mean interval_start?",
        ),
    ],
)
def test_a_wrong_setting_is_refused(tmp_path, settings, cause):
    ran = firmwatt("peaks", write(tmp_path, settings + "\n", load=LOAD))
    assert ran.status == 2 and cause in ran.err


def test_doubtful_data_is_kept_with_a_warning(tmp_path):
    system = small_system()
    system["resources"] = system["resources"].replace("participant", "gvct_mw") + "SUN,solar,50\nDR,demand,5\n"
    system["meter"] = system["meter"].assign(B=20_000, SUN=10, STRANGER=1)
    system["meter"].loc[system["meter"].interval_start == "2020-08-31 15:00", "A"] = None
    performance = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\nT0,2020,2,100,600,0,1,1\n"
    write(
        tmp_path,
        gads_performance=performance,
        gads_events=f"{EVENTS}T0,1,U1,2020-02-01,2020-02-02,",
        metre=LOAD,
        **system,
    )
    found = as_json("validate", tmp_path)
    for doubt in (
        *(
            "are they in kW?",
            "is the time zone right?",
            "A has no reading in 1 peak hour",
            "make 624.0 in 2020-02, which has 696",
        ),
        *("STRANGER, not in resources", "did you mean meter?", "did you mean gvtc_mw?", "the prm setting is 0"),
    ):
        assert sum(doubt in warning for warning in found["warnings"]) == 1, doubt
    meter = next(file for file in found["files"] if file["file"] == "meter.csv")
    assert (meter["from"], meter["to"]) == ("2020-06-01T00:00:00-05:00", "2020-10-01T00:00:00-05:00")
    assert meter["coverage"] == pytest.approx(1 - 1 / (4 * len(hours("2020-06-01", "2020-09-30"))))


def test_past_a_limit_the_refusal_is_clear(monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_EXPANDED_BYTES", 1_000_000)
    archive, book, far = io.BytesIO(), openpyxl.Workbook(), io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("a.csv", b"0" * 2_000_000)
    book.active["A1"] = book.active["XFD1000000"] = "mw"
    book.save(far)
    cases = {
        archive.getvalue(): "expands to",
        gzip.compress(b"0" * 2_000_000): "expands to",
        far.getvalue(): "columns",
        b"mw" + b",x" * 6000: "columns",
    }
    for data, cause in cases.items():
        (error,) = read("load", data).errors
        assert cause in error.message and "limit" in error.message


SCRAPS = [
    b"",
    b",",
    b'"',
    b"\n",
    b"\0",
    b"\xff",
    b";",
    b"NaN",
    b"-",
    b"1e400",
    b"24:00",
    b"02*",
    b"99999999999999999999",
    b"%",
    b" ",
    b"X",
    b"\xc2\xb2",
]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_whatever_the_bytes_the_reader_gives_valid_events_or_a_clean_error(sample, seed):
    dice, outcomes = random.Random(seed), set()
    paths = sorted([*sample.glob("*.csv"), *sample.glob("*/2024.csv")])
    for _ in range(300):
        path = dice.choice(paths)
        table, grid = path.stem if path.parent == sample else path.parent.name, grid_of(path, 6)
        for _ in range(dice.randint(0, 2)):
            row = dice.choice(grid)
            row[dice.randrange(len(row))] = dice.choice(
                [*dice.choice(grid), "2019-11-03 01:00", "25", "x y", "deleted", "revision", ""]
            )
        try:
            data = bytearray(FORMS[dice.choice(list(FORMS))](grid))
        except (ValueError, TypeError):
            continue  # that form cannot hold this grid
        for _ in range(dice.randint(0, 3)):
            at = dice.randrange(len(data) + 1)
            data[at : at + dice.choice([0, 1, 4, 30])] = dice.choice(SCRAPS)
        found = read(table, bytes(data), timezone=dice.choice([None, "America/Chicago"]))
        outcomes.add(bool(found.errors))
        for topic, record in () if found.errors else found.events:
            check_submitted(TABLES[table], Wire().decode(topic, Wire().encode(topic, record)))
    assert outcomes == {True, False}


HEADERS = {
    "time": ["interval_start", "interval_end", "IntervalEndUTC", "start (ET)", "date,End Time", "date,HE", "start,end"],
    "mw": ["mw", "kWh", "NetMWh", "value", "A (kW),B_MWh", "mw,unit", "mw,area", "mw,tz", "mw,revision", "Wind,Wind"],
}
CELLS = ["", "-", "5", "0", "1", "kW", "EDT", "UTC", "EAST", "Total", "-9999", "1e6", "%", "00:00", "2019-11-03 01:30"]
OPTIONS = [
    *({"missing": ["-", -9999, ""]}, {"ignore": ["a*", "tz"]}, {"sum_over": "area"}, {"later_files_win": True}),
    *({"interval_minutes": 10}, {"unit": "Wh"}, {"timezone": "America/Chicago"}, {"timezone": "Asia/Kolkata"}),
    *({"columns": {"mw": "Wind#2"}}, {"columns": {"resource": ["resource", "area"]}}, {"where": {"area": "EAST"}}),
]


def ragged_series(dice):
    time, values = dice.choice(HEADERS["time"]), dice.choice(HEADERS["mw"])
    named = not values.startswith("A ")
    grid = [[*(["resource"] if named else []), *time.split(","), *values.split(",")]]
    now = datetime.fromisoformat(dice.choice(["2019-11-03 00:00", "2019-03-10 01:00", "2020-07-13 22:00"]))
    step = dice.choice([30, 300, 600, 900, 3600])
    for _ in range(dice.randint(1, 40)):
        step = dice.choice([step] * 20 + [60, 300, 900, 3600])
        later = now + timedelta(seconds=dice.choice([step] * 20 + [0, 1, 161, 2 * step]))
        times = {"start,end": [str(now), str(later)]}.get(time, str(now).split(" ", time.count(",")))
        second = {"unit": "kW", "area": dice.choice(["EAST", "WEST"]), "tz": "CST"}.get(values.split(",")[-1], "1")
        grid.append([*(["A"] if named else []), *times, "5", *[second] * values.count(",")])
        now = later if dice.random() < 0.9 else later.replace(second=0, minute=later.minute // 15 * 15)
    for _ in range(dice.choice([0, 0, 1, 3])):
        row = dice.choice(grid[1:])
        row[dice.randrange(len(row))] = dice.choice(CELLS)
    if dice.random() < 0.2:
        grid.insert(dice.choice([0, 1, len(grid)]), [dice.choice(CELLS) for _ in grid[0]])
    return "\n".join(map(",".join, grid))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 3))))
def test_whatever_the_intervals_and_options_the_reader_gives_valid_events_or_a_clean_error(seed):
    dice, outcomes = random.Random(seed), set()
    for _ in range(300):
        table = dice.choice(["meter", "meter", "curtailment", "forecasts"])
        options = {name: value for each in dice.sample(OPTIONS, dice.randint(0, 2)) for name, value in each.items()}
        found = read(table, ragged_series(dice), **options)
        outcomes.add(bool(found.errors))
        for _, record in () if found.errors else found.events:
            check_submitted(TABLES[table], record)
    assert outcomes == {True, False}


def test_a_clash_is_reported_along_with_other_faults_in_the_same_file():
    errors = read("resources", f"{RESOURCES}A,thermal,5,\nB,coal,5,\nA,thermal,6,").errors
    assert [(error.row, error.column) for error in errors] == [(3, "type"), (4, "rmax_mw")]


def test_a_second_time_column_is_not_ignored_in_silence():
    (warning,) = read("load", "interval_start,HE,mw\n2020-07-01 00:00,1,5").accepted().warnings
    assert (warning.column, warning.message) == ("HE", "is not read, as 'interval_start' gives the time")
