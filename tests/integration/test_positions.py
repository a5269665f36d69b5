"""Fixed-width and headerless files, read from the positions that their source gives."""

import io

import openpyxl
import pandas as pd
import pytest

from firmwatt.settings import Source
from firmwatt.tables import pieces
from firmwatt.tables.reader import read_files
from tests.support.advice import advised, following
from tests.support.folders import read, readings, refusal, rows, warnings_of

RANGES = {"resource": "1-8", "interval_start": "10-25", "mw": "26-33"}
CELLS = {"resource": 1, "interval_start": 2, "mw": 3}
FIXED = "NORTH    2020-07-13 10:00   120.5\nNORTH    2020-07-13 11:00     7.0\n"
CSV = "NORTH,2020-07-13 10:00,120.5\nNORTH,2020-07-13 11:00,7\n"
RIGHT = {("NORTH", "2020-07-13 15:00"): 120.5, ("NORTH", "2020-07-13 16:00"): 7}
HEADER = "Resource  Interval Start       MW\n"
THREE_LINES = "NORTH\nthermal\n  120\nSOUTH\nwind\n   80\n"
BY_LINE = {"resource": "1-8", "type": "2:1-8", "rmax_mw": "3:1-5"}


def workbook(*lines):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in lines:
        book.active.append(line)
    book.save(saved)
    return saved.getvalue()


SHEET = workbook(["NORTH", "2020-07-13 10:00", 120.5], [], ["NORTH", "2020-07-13 11:00", 7])


def sizes(content, **source):
    return [(row["type"], row["rmax_mw"]) for row in rows("resources", content, **source)]


@pytest.mark.parametrize(
    ("content", "positions"),
    [
        (FIXED, RANGES),
        (FIXED.replace("\n", "\r\n\r\n").encode("utf-16"), RANGES),
        (FIXED.replace("\n", "\r").encode() + b"\x1a", RANGES),
        (f"{HEADER}-------- ------\n{FIXED}\f{HEADER}End of report\n", RANGES),
        (f"Generation for the day of 07/13/2020\n# a comment, 5\n{FIXED}#ORTH    2020-07-13 12:00     1.0", RANGES),
        (CSV, CELLS),
        (CSV.replace(",", ";").replace(".", ","), CELLS),
        (CSV.replace(",", "\t"), CELLS),
        (CSV.replace("NORTH", '"NORTH"'), CELLS),
        (f"Meter report\nresource,interval_start,mw\n{CSV},,\n", CELLS),
        (SHEET, CELLS),
    ],
    ids=range(11),
)
def test_each_form_gives_the_same_readings(content, positions):
    assert readings("meter", content, positions=positions) == RIGHT


def test_a_clean_file_draws_no_warning_and_counts_characters_not_bytes():
    assert warnings_of("meter", HEADER + FIXED, positions=RANGES) == []
    assert set(readings("meter", FIXED.replace("O", "\u00d6"), positions=RANGES).values()) == {120.5, 7}


def test_a_key_is_a_header_that_other_options_may_name():
    positions = {"Tag": "1-8", "Stamp": "10-25", "Net (kW)": "26-33"}
    content = FIXED + "TOTAL    all hours      12345678901\n"
    source = {"columns": {"resource": "Tag", "interval_end": "Stamp", "mw": "Net (kW)"}, "drop": {"Tag": "total"}}
    assert readings("meter", content, positions=positions, **source)["NORTH", "2020-07-13 14:00"] == 0.1205


@pytest.mark.parametrize("title", ["All values are in kW\n", HEADER.replace("MW", "kW")])
def test_a_unit_above_the_data_is_not_passed_over(title):
    source = following("meter", title + FIXED, positions=RANGES)
    assert readings("meter", title + FIXED, **source)["NORTH", "2020-07-13 15:00"] == 0.1205


def test_a_unit_in_a_footer_is_not_passed_over():
    assert "kW" in refusal("meter", FIXED + "All values are in kW\n", positions=RANGES)


def test_a_skipped_line_that_could_be_data_is_warned_of():
    content, positions = "NORTH,thermal\nSOUTH,wind,80\n", {"resource": 1, "type": 2, "rmax_mw": 3}
    assert "not read: row 1" in warnings_of("resources", content, positions=positions)[0]


def test_a_row_of_words_is_data_where_the_table_needs_no_number():
    found = rows("class_averages", "coal\ngas,0.05\n", positions={"unit_class": 1, "eford": 2})
    assert [row["unit_class"] for row in found] == ["coal", "gas"]


def test_a_fault_is_reported_at_its_line_of_the_file():
    content = f"Meter report\n\n{FIXED}\nNORTH    2020-07-13 12:00     Bad\n"
    (error,) = read("meter", content, positions=RANGES).errors
    assert (error.row, error.column) == (6, "mw")


@pytest.mark.parametrize(
    ("content", "positions", "name"),
    [(FIXED.replace("\n", "  ok\n"), RANGES, "characters from 34"), (CSV.replace("\n", ",,ok\n"), CELLS, "column 5")],
)
def test_what_no_position_names_is_a_column_that_is_not_read(content, positions, name):
    submission = read("meter", content, positions=positions)
    assert [problem.column for problem in submission.errors + submission.warnings] == [name]
    assert warnings_of("meter", content, positions=positions, ignore=[name]) == []


@pytest.mark.parametrize(
    ("content", "mw"), [(FIXED, "30-33"), (FIXED, "26-31"), (FIXED, "26-32"), (FIXED.replace(" 120", "-120"), "29-33")]
)
def test_a_range_that_splits_a_number_is_refused(content, mw):
    message = refusal("meter", content, positions=RANGES | {"mw": mw})
    assert f"'mw', at {mw}, splits" in message
    assert "row 1" in message


def test_digits_that_touch_a_field_can_be_declared_to_be_another():
    content = "".join(f"{line}0042\n" for line in FIXED.splitlines())
    assert readings("meter", content, **following("meter", content, positions=RANGES)) == RIGHT


def test_a_range_that_may_take_in_two_numbers_is_warned_of():
    content = "NORTH    2020-07-13 10:00  12 345\n"
    assert "'12 345' is read as one value" in warnings_of("meter", content, positions=RANGES)[0]
    narrowed = {"positions": RANGES | {"mw": "26-29"}, "ignore": ["characters from 30"]}
    assert list(readings("meter", content, **narrowed).values()) == [12]


def test_a_tab_is_refused_in_a_fixed_width_line():
    content = CSV.replace(",", "\t")
    assert "has a tab" in refusal("meter", content, positions=RANGES)
    assert readings("meter", content, positions=CELLS) == RIGHT


def test_a_line_that_stops_within_a_number_is_refused():
    content = f"{FIXED}NORTH    2020-07-13 12:00   12"
    message = refusal("meter", content, positions=RANGES)
    assert "row 3" in message
    assert "stops within this number" in message
    assert readings("meter", content + " ", positions=RANGES)["NORTH", "2020-07-13 17:00"] == 12


def test_a_short_number_among_left_aligned_ones_is_only_warned_of():
    content = "NORTH    2020-07-13 10:00 120.5\nNORTH    2020-07-13 11:00 7\n"
    assert readings("meter", content, positions=RANGES) == RIGHT
    assert "stops within this number" in warnings_of("meter", content, positions=RANGES)[0]


def test_a_position_that_no_line_reaches_is_warned_of():
    assert "no line reaches" in warnings_of("meter", CSV, positions=CELLS | {"revision": 9})[0]


def test_a_line_with_more_cells_than_the_rest_is_refused():
    content = f"{CSV}NORTH,2020-07-13 12:00,1,250\n"
    assert "row 3: has 4 cells" in refusal("meter", content, positions=CELLS)
    assert readings("meter", content.replace("1,250", '"1,250"'), positions=CELLS)["NORTH", "2020-07-13 17:00"] == 1250
    source = following("meter", content, positions=CELLS)
    assert readings("meter", content, ignore=["column 4"], **source)["NORTH", "2020-07-13 17:00"] == 1


def test_an_unclosed_quotation_mark_is_refused_at_its_line():
    assert "row 3: a quotation mark" in refusal("meter", f'{CSV}"NORTH,2020-07-13 12:00,1', positions=CELLS)


@pytest.mark.parametrize("title", ["", "List of units\n", "# made on Monday\n"])
def test_a_record_may_be_a_fixed_number_of_lines(title):
    content = f"{title}NORTH  120\nthermal  4\n\nSOUTH   80\nwind     9\n"
    positions = {"resource": "1-6", "rmax_mw": "1:7-10", "type": "02:1-8", "zone": "2:10-10"}
    assert sizes(content, positions=positions, lines=2) == [("thermal", 120), ("wind", 80)]


def test_a_cell_may_be_on_a_given_line():
    positions = {"resource": 1, "type": 2, "rmax_mw": "2:2"}
    content = "NORTH,thermal\n,120\nSOUTH,wind\n,80\n"
    assert sizes(content, positions=positions, lines=2) == [("thermal", 120), ("wind", 80)]


def test_an_incomplete_last_record_is_refused():
    content = THREE_LINES + "EAST\nsolar\n"
    assert "row 7: the last record has 2 of its 3 lines" in refusal("resources", content, positions=BY_LINE, lines=3)
    assert len(sizes(content + "   50\n", positions=BY_LINE, lines=3)) == 3


def test_labels_may_be_letters_and_the_lines_in_any_order():
    content = "NORTH,H,thermal\nSOUTH,D,80\nNORTH,N,a note\nSOUTH,H,wind\nNORTH,D,120\n"
    source = {"positions": {"resource": 1, "type": 3, "rmax_mw": "D:3"}, "lines": {"key": 1, "label": 2}}
    assert sizes(content, **source) == [("thermal", 120), ("wind", 80)]
    assert "1 lines labelled N are not read" in read("resources", content, **source).files[0].notes


@pytest.mark.parametrize(
    ("content", "source", "cause"),
    [
        (FIXED, {"positions": RANGES | {"mw": "33-26"}}, "'33-26', which is not a position"),
        (FIXED, {"positions": RANGES | {"mw": "0-4"}}, "not a position"),
        (CSV, {"positions": CELLS | {"mw": 0}}, "not a position"),
        (FIXED, {"positions": RANGES | {" mw": "1-2"}}, "a name of its own"),
        (FIXED, {"positions": RANGES | {"mw": "2:26-33"}}, "is on line 2, and lines is 1"),
        (FIXED, {"lines": 2}, "lines needs positions"),
        (FIXED, {"positions": RANGES, "lines": {"key": "1-8", "label": "8-9"}}, "the key takes in the label"),
        (FIXED, {"positions": RANGES, "lines": {"key": "1:1-8", "label": "9-9"}}, "take away the colon"),
        (CSV, {"positions": CELLS, "lines": {"key": 1, "label": "2-3"}}, "one cell's number"),
        (FIXED, {"positions": CELLS}, "as a range of characters"),
        (SHEET, {"positions": RANGES}, "a column's number"),
        ('[{"mw": 1}]', {"positions": CELLS}, "use columns in place of positions"),
        (b"\n\n", {"positions": CELLS}, "has no lines of data"),
        (b"", {"positions": RANGES, "lines": 2}, "has no lines of data"),
        ("Title\n" * 200 + FIXED, {"positions": RANGES}, "in its first 200 rows"),
    ],
    ids=range(15),
)
def test_options_that_cannot_fit_are_refused(content, source, cause):
    assert cause in refusal("meter", content, **source)


def test_a_single_character_is_written_as_a_range():
    content = "N1 thermal 120\nN2 not read\n"
    positions = {"resource": 1, "type": "4-10", "rmax_mw": "12-14"}
    source = following("resources", content, positions=positions, lines={"key": 1, "label": 2})
    assert sizes(content, **following("resources", content, **source)) == [("thermal", 120)]


@pytest.mark.parametrize("content", [CSV, f"Meter report\n{CSV}", CSV.replace(",", "|"), SHEET], ids=range(4))
def test_a_file_that_starts_with_data_is_told_to_use_positions(content):
    assert "has no header" in refusal("meter", content)
    assert readings("meter", content, **following("meter", content)) == RIGHT


def test_a_header_of_unknown_names_is_not_taken_for_data():
    assert "positions" not in refusal("meter", f"who,when,what\n{CSV}")
    assert "positions" not in refusal("meter", "resource,2020,2021\nNORTH,5,6\n")


def test_a_file_lined_up_under_headers_is_told_its_positions():
    content = f"Meter report\n{HEADER}{FIXED}"
    assert readings("meter", content, **following("meter", content)) == RIGHT


def test_a_file_lined_up_with_no_header_is_shown_the_form():
    assert list(advised(refusal("meter", FIXED))["positions"]) == list(RANGES)


def test_positions_cannot_multiply_a_files_size():
    many = {f"copy {n}": "1-33" for n in range(2000)}
    assert "with these positions" in refusal("meter", FIXED * 1000, positions=RANGES | many)
    assert "with these positions" in refusal("meter", FIXED * 200, positions=RANGES | many)


def test_a_large_file_loses_no_line(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 400_000)
    times = pd.date_range("2020-01-01", periods=40_000, freq="h")
    path = tmp_path / "meter.txt"
    path.write_text("".join(f"NORTH    {time:%Y-%m-%d %H:%M}    12.5\n" for time in times))
    source = Source(path=path.name, table="meter", positions=RANGES)
    assert read_files([(path, path.name, source)], "UTC").accepted().files[0].rows == 40_000
