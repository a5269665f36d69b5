"""A small file cannot expand to much memory: it is refused, or what would be costly is not read."""

import gzip
import io
import json
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from firmwatt.settings import Settings
from firmwatt.tables import limits, reader
from tests.support.advice import following
from tests.support.folders import read, readings, refusal, rows, write
from tests.support.workbooks import by_openpyxl, by_xlsxwriter, by_xlwt, rewritten, zipped

UNITS = [["resource", "type", "rmax_mw"], ["A", "thermal", 5]]
LOAD = "interval_start,mw\n2020-07-01 00:00,1\n"
LONG = "x" * 32_000
REPEATS = [*UNITS, *[[LONG] * 3] * 2000]


def as_parquet(columns, times=1, **options):
    table = pa.concat_tables([pa.table(columns)] * times)
    parquet.write_table(table, file := io.BytesIO(), compression="zstd", store_schema=False, **options)
    return file.getvalue()


def long_texts(**options):
    return as_parquet({"resource": [LONG] * 100}, 60, **options)


def header_of(columns):
    return ",".join(f"R{number}" for number in range(columns)) + "\n"


EXPANDING = {
    "a shared string in .xlsx": lambda: by_xlsxwriter(REPEATS),
    "a shared string in .xls": lambda: by_xlwt(REPEATS),
    "that in a zip": lambda: zipped({"a.xlsx": by_xlsxwriter(REPEATS)}),
    "that in a gzip": lambda: gzip.compress(by_xlsxwriter(REPEATS)),
    "a wide row below many": lambda: by_xlsxwriter([*UNITS, *[[1]] * 2000, {4000: 1}]),
    "a Parquet dictionary": long_texts,
    "plain Parquet": lambda: long_texts(use_dictionary=False),
    "Parquet prefixes": lambda: long_texts(use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"),
    "Parquet of fixed width": lambda: as_parquet({"a": pa.array([LONG.encode()] * 100, pa.binary(len(LONG)))}, 60),
    "Parquet runs": lambda: as_parquet({"mw": np.ones(1_000_000)}, 5),
    "many files that each fit": lambda: zipped({f"{n}.parquet": as_parquet({"a": np.ones(10**6)}) for n in range(9)}),
    "JSON with a key for each row": lambda: json.dumps([{f"k{number}": 1} for number in range(4000)]),
    "empty JSON rows in a gzip": lambda: gzip.compress(b"[" + b"{}," * 3_000_000 + b"{}]"),
    "ragged rows": lambda: header_of(500) + "x\n" * 50_000,
    "blank lines in a gzip": lambda: gzip.compress(LOAD.encode() + b"\n" * 5_000_000),
}


@pytest.mark.parametrize("form", EXPANDING)
def test_a_file_that_expands_out_of_proportion_is_refused(form):
    errors = read("resources", EXPANDING[form]()).errors
    assert errors and all("for a file of its size" in error.message for error in errors)


def test_a_dense_file_is_read_once_it_is_saved_as_plain_csv(monkeypatch):
    monkeypatch.setattr(limits, "PACKED_LEAST_BYTES", 0)
    plain = LOAD + "2020-07-01 00:00,1\n" * 5000
    assert "save it as plain CSV" in refusal("load", gzip.compress(plain.encode()))
    assert list(readings("load", plain).values()) == [1]


@pytest.mark.parametrize(("save", "row", "column"), [(by_xlsxwriter, 1_048_575, 27), (by_xlwt, 65_535, 255)])
def test_a_far_cell_costs_little(save, row, column):
    in_unused_sheets, in_the_used_one = (
        save(UNITS, *[{row: {column: 1}}] * 4),
        save({0: UNITS[0], row: ["A", "x", 5]}),
    )
    assert [each["rmax_mw"] for each in rows("resources", in_unused_sheets)] == [5]
    tracemalloc.start()
    try:
        (error,) = read("resources", in_the_used_one).errors
        assert tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()
    assert (error.row, error.column) == (row + 1, "type")


def test_what_an_unused_sheet_would_expand_to_does_not_count():
    below_its_head = dict.fromkeys(range(200, 2200), [LONG] * 3)
    assert len(rows("resources", by_xlsxwriter(UNITS, below_its_head))) == 1


@pytest.mark.parametrize(("save", "limit", "value"), [(by_xlsxwriter, "SHEETS", 3), (by_xlwt, "WORKBOOK_CELLS", 1000)])
def test_too_many_sheets_are_not_searched(save, limit, value, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    file = save(UNITS, *[{50: [1]}] * 3)
    assert following("resources", file) == {"sheet": "S0"}
    assert len(rows("resources", file, sheet="S0")) == 1


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        ("<sheetData>", "<sheetData>" + "<a>" * 5000, "nested too deeply"),
        ("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "document type"),
        ("</row>", "<c/>" * 20_000 + "</row>", "more cells than a sheet can hold"),
        ("</sheetData>.*", "", "is damaged"),
    ],
    ids=["nesting", "entities", "cells", "cut short"],
)
def test_xml_that_no_spreadsheet_writes_is_refused(pattern, replacement, cause):
    assert cause in refusal("resources", rewritten(by_openpyxl(UNITS), pattern, replacement))


def test_too_many_columns_are_all_counted():
    assert "has 200,000 columns, and the limit is 5,000" in refusal("meter", header_of(200_000) + "1," * 199_999 + "1")


def test_a_header_that_is_longer_than_what_is_searched_is_not_cut():
    assert "header does not end" in refusal("meter", "interval_start," + "A" * 2_000_000 + "\n2020-07-01 00:00,1\n")


def test_parquet_lists_are_refused_by_name():
    assert "'resource' holds lists" in refusal("resources", as_parquet({"resource": [[1, 2]]}))


def test_the_gaps_between_readings_count(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EVENT_LEAST_BYTES", 200_000)
    lines = [f"R{number},2020-07-{day} 00:00,1,5\n" for number in range(20) for day in (10, 18)]
    header = "resource,interval_start,interval_minutes,mw\n"
    assert "give fewer resources" in refusal("meter", header + "".join(lines))
    (error,) = reader.read_folder(write(tmp_path, load=LOAD, meter=header + "".join(lines)), Settings()).errors
    assert (error.file, error.message) == ("meter.csv", limits.TOO_SCATTERED)
    assert len(readings("meter", header + "".join(lines[:4]))) == 4


def test_a_file_whose_rows_are_mostly_too_wide_is_refused_once():
    (error,) = read("load", LOAD + "2020-07-01 01:00,1,500\n" * 20_000).errors
    assert error.row == 3 and "as do most rows" in error.message
    assert readings("load", LOAD + '2020-07-01 01:00,"1,500"\n' * 20_000, decimal=".")["", "2020-07-01 06:00"] == 1500


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    monkeypatch.setattr(reader.Decoding, "content", lambda *_: bytes(1 << 60))
    assert "takes more memory" in refusal("load", LOAD)
