"""A cell with no readable value is refused where it is read, and is harmless where it is not."""

import io
import math
from datetime import datetime

import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

from tests.support.advice import following
from tests.support.folders import read, readings, refusal, rows
from tests.support.workbooks import by_openpyxl, by_xlsxwriter, by_xlwt, rewritten, zipped

UNIT = {"note": "new", "resource": "A", "type": "thermal", "rmax_mw": 110, "gvtc_mw": 105, "eford": 0.1}
UNIT |= {"unit_class": "coal", "behind_meter": "no", "in_service": "2001-06-01"}
XLWT_RESULT = b"\x03\0\0\0\0\0\xff\xff"


def unit(**changes):
    return [list(UNIT), list((UNIT | changes).values())]


def as_csv(table):
    return "".join(",".join(map(str, row)) + "\n" for row in table)


def with_xls_result(table, result):
    """An .xls file that Excel has saved, with a formula that has this result in place of each #REF!."""
    file = by_xlwt([["=1+1" if cell == "#REF!" else cell for cell in row] for row in table])
    return file.replace(XLWT_RESULT, result).replace(b"None ", b"\x02\0\0Al")


FORMS = {
    "an .xlsx error": ("#REF!", by_openpyxl),
    "an .xlsx formula's error": ("#REF!", by_xlsxwriter),
    "its type first": ("#REF!", lambda table: rewritten(by_openpyxl(table), r'(r="\w+") (t="e")', r"\2 \1")),
    "no references": ("#REF!", lambda table: rewritten(by_openpyxl(table), r' r="\w+"', "")),
    "prefixed XML": ("#REF!", lambda table: rewritten(by_openpyxl(table), r"<(/?)(c|v|row)\b", r"<\1x:\2")),
    "an .xls error": ("#REF!", by_xlwt),
    "an .xls formula's error": ("#REF!", lambda table: with_xls_result(table, b"\x02\0\x17\0\0\0\xff\xff")),
    "openpyxl's formula": ("=1+1", by_openpyxl),
    "XlsxWriter's formula": ("=1+1", by_xlsxwriter),
    "xlwt's formula": ("=1+1", by_xlwt),
    **{f"{text} in CSV": (text, as_csv) for text in ("#REF!", "#N/A", "#DIV/0!", "#NAME?", "#¡VALOR!", "####")},
}


@pytest.mark.parametrize("form", FORMS)
def test_it_is_refused_in_every_kind_of_column_that_is_read(form):
    cell, write = FORMS[form]
    for column in list(UNIT)[1:]:
        (error,) = read("resources", write(unit(**{column: cell}))).errors
        assert (error.row, error.column) == (2, column)
        assert ("open the workbook in Excel and save it" if cell == "=1+1" else repr(cell)) in error.message


@pytest.mark.parametrize("form", FORMS)
def test_it_is_harmless_in_a_column_or_a_row_that_is_not_read(form):
    cell, write = FORMS[form]
    table = [*unit(), unit(resource="B", gvtc_mw=cell)[1]]
    assert [row["gvtc_mw"] for row in rows("resources", write(table), where={"resource": "A"})] == [105]
    assert [row["gvtc_mw"] for row in rows("resources", write(unit(eford=cell)), ignore=["eford"])] == [105]


@pytest.mark.parametrize("write", [by_openpyxl, by_xlwt, as_csv])
@pytest.mark.parametrize("column", ["gvtc_mw", "unit_class", "behind_meter"])
def test_an_error_can_be_declared_to_mean_no_value(write, column):
    file = write(unit(**{column: "#N/A"}))
    assert following("resources", file) == {"missing": ["#N/A"]}
    assert rows("resources", file, missing=["#N/A"]) == rows("resources", as_csv(unit(**{column: ""})))


def test_an_error_is_no_part_of_a_name_but_a_number_sign_may_be():
    file, source = "Plant,Unit,type,rmax_mw\nELM,{},wind,5\n", {"columns": {"resource": ["Plant", "Unit"]}}
    message = refusal("resources", file.format("#REF!"), **source)
    assert "'#REF!' is an error" in message and "missing" not in message
    assert read("resources", file.format("#2"), **source).accepted().events[0].record["resource"] == "ELM-#2"


@pytest.mark.parametrize(
    ("saved", "expected"),
    [("><f>A1</f><v>104</v>", 104), ("><f>A1</f><v>0</v>", 0), (' t="str"><f>A1</f><v></v>', None)],
)
def test_a_formula_that_excel_has_saved_gives_its_result(saved, expected):
    file = rewritten(by_openpyxl(unit(gvtc_mw="=A1")), r"><f>A1</f><v ?/?>(</v>)?", saved)
    file = rewritten(file, ' fullCalcOnLoad="1"', "", "xl/workbook.xml")
    assert rows("resources", file)[0]["gvtc_mw"] == expected


def test_an_xls_formula_whose_result_is_an_empty_text_is_empty():
    file = with_xls_result(unit(gvtc_mw="#REF!"), b"\x03\0\0\0\0\0\xff\xff")
    assert rows("resources", file)[0]["gvtc_mw"] is None


@pytest.mark.parametrize("value", [math.nan, math.inf])
@pytest.mark.parametrize("column", ["gvtc_mw", "unit_class", "behind_meter", "in_service"])
def test_parquets_nan_and_infinity_are_not_empty(column, value):
    parquet.write_table(pa.Table.from_pylist([UNIT | {column: value}]), file := io.BytesIO())
    assert [(error.row, error.column) for error in read("resources", file.getvalue()).errors] == [(1, column)]
    assert not rows("resources", file.getvalue(), missing=[str(value)])[0][column]


@pytest.mark.parametrize(
    "parts", [("[Content_Types].xml", "xl/workbook.bin"), ("META-INF/manifest.xml", "content.xml")]
)
def test_xlsb_and_ods_are_refused(parts):
    assert ".xlsb or .ods; save it again as .xlsx" in refusal("resources", zipped(dict.fromkeys(parts, "x")))


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_are_told_from_numbers_by_their_format(from_1904):
    book = xlsxwriter.Workbook(file := io.BytesIO(), {"date_1904": from_1904})
    sheet = book.add_worksheet()
    sheet.write_row(0, 0, ["interval_start"])
    sheet.write_rich_string(0, 1, "W", book.add_format({"bold": True}), "1")
    sheet.write(1, 0, datetime(2020, 7, 13, 1), book.add_format({"num_format": "[$-409]d-mmm-yy h:mm;@"}))
    sheet.write(1, 1, 1.234, book.add_format({"num_format": '[Red]0.0 "MWh"'}))
    book.close()
    assert readings("meter", file.getvalue()) == {("W1", "2020-07-13 06:00"): 1.234}


@pytest.mark.parametrize("cell", ["#REF!", "####", "=1+1"])
def test_in_the_first_column_it_does_not_make_its_row_a_comment(cell):
    units = [["resource", "type", "rmax_mw"], ["########"], [cell, "wind", 5], ["B", "wind", 5]]
    load = [["interval_start", "mw"], ["2020-07-01 00:00", 1], [cell, 2]]
    for table, content in (("resources", units), ("load", load)):
        assert [(error.row, error.column) for error in read(table, by_openpyxl(content)).errors] == [(3, content[0][0])]


@pytest.mark.parametrize("source", [{"where": {"note": "new"}}, {"drop": {"note": "old"}}])
def test_it_is_refused_in_a_column_that_chooses_rows(source):
    file = as_csv([*unit(), unit(resource="B", note="#N/A")[1]])
    assert "row 3, column 'note'" in refusal("resources", file, **source)
    assert len(rows("resources", file, **following("resources", file, **source))) == (1 if "where" in source else 2)


def test_it_is_not_a_resources_header():
    file = "interval_start,A,#REF!\n2020-07-01 00:00,1,2\n"
    assert readings("meter", file, **following("meter", file)) == {("A", "2020-07-01 05:00"): 1}
