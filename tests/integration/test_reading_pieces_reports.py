"""A footer, a comment or a row at fault does not make a large file be read whole, and is reported as if it were."""

import pytest

from firmwatt.settings import Source
from firmwatt.tables import pieces, reader
from tests.integration.test_reading_pieces import CENTRAL, ON_THE_CLOCK, PLAIN, QUARTERS, csv, long, offers, with_line
from tests.support.folders import EST

GRADED = csv(long().assign(grade=["fair", "fair", "poor"] * 400))
ONE_PASS = long(ON_THE_CLOCK.drop_duplicates())
OFFERS = {"table": "offers"}


def with_lines(text, lines):
    for at, line in lines.items():
        text = with_line(text, at, line)
    return text


IN_PIECES = {
    "a total": (PLAIN + "Total,,5\n\nEnd of report\n", {}),
    "a footer in cp1252": ((PLAIN + "© The operator\n").encode("cp1252"), {}),
    "a footer with the same zone": (PLAIN + "All times are in EST\n", {}),
    "a footer with another zone": (PLAIN + "All times are in UTC\n", {}),
    "a footer that the source overrules": (PLAIN + "# values in kW\n", {"unit": "MW"}),
    "a comment under the header": (with_line(PLAIN, 1, "# checked"), {}),
    "two comments": (with_lines(PLAIN, {100: "# one", 900: "# two"}), {}),
    "rows commented out": (with_lines(PLAIN, dict.fromkeys(range(50, 1200, 90), "#D,2021-07-01 00:00,1")), {}),
    "a bad date": (with_line(PLAIN, 900, "D,row 77,1"), {}),
    "a bad row under units": (with_lines(PLAIN, {1: ",,kW", 900: "D,2021-07-01 00:00,x"}), {}),
    "a bad row in quarter hours": (with_line(csv(long(QUARTERS)), 900, "C,2021-07-20 00:00,x"), {}),
    "many bad rows": (csv(long().assign(mw=[1, 2, "-"] * 300 + [1, 2, "Bad"] * 100)), {}),
    "an extra sample": (with_line(PLAIN, 700, "B,2021-11-09 10:07:00,50"), {}),
    "extra energy": (with_line(PLAIN, 700, "B,2021-11-09 10:07:00,50"), {"unit": "MWh"}),
    "too many cells": (with_line(PLAIN, 900, "D,2021-07-01 00:00,1,2"), {}),
    "a stray quotation mark": (with_line(PLAIN, 700, 'D,2021-07-01 00:00,1"'), {}),
    "an unclosed quotation mark": (with_line(PLAIN, 700, 'D,"2021-07-01 00:00,1'), {}),
    "a NUL": (with_line(PLAIN, 700, "D,\0"), {}),
    "one cell missing": (with_line(PLAIN, 700, "D,2021-07-01 00:00,-"), {"missing": ["-"]}),
    "dropped rows": (GRADED, {"drop": {"grade": "poor"}}),
    "whole pieces dropped": (PLAIN, {"drop": {"resource": "A"}}),
    "whole pieces filtered": (PLAIN, {"where": {"resource": "B"}}),
    "a row's warning": (csv(ONE_PASS), CENTRAL),
    "a clash that a spare column explains": (GRADED + "A,2021-10-28 03:00,1,poor\n", {}),
    "a bad offer": (with_line(csv(offers()), 1500, "D,2021-10-28 03:00,x,DA,2021-10-27 07:00"), OFFERS),
    "unavailable offers": (csv(offers().assign(available_flag=["yes", "no"] * 1200)), OFFERS),
}
WHOLE = {
    "a footer's zone that only other pieces contradict": (PLAIN + "All times are Eastern Prevailing Time\n", {}),
    "a decimal mark that only another piece shows": (csv(long().assign(mw=["1.5"] + ["1.234"] * 1199), sep=";"), {}),
    "an extra sample far from its interval": (with_line(PLAIN, 700, "A,2021-10-28 10:07:00,50"), {}),
    "no row passes": (PLAIN, {"where": {"resource": "Z"}}),
    "samples": (PLAIN, {"readings": "samples"}),
}


def outcome(path, options):
    found = reader.read_files([(path, "in.csv", Source(path="in.csv", **{"table": "meter", **options}))], EST)
    for report in found.files:
        report.errors.sort(key=str)
    return found.files, [] if found.errors else found.events


def in_pieces(path, options, monkeypatch, piece_bytes=3000):
    """The outcome, and whether the file was loaded whole."""
    loads, load = [], reader._load
    with monkeypatch.context() as patch:
        patch.setattr(reader, "_load", lambda file: loads.append(file) or load(file))
        patch.setattr(pieces, "PIECE_BYTES", piece_bytes)
        patch.setattr(pieces, "LEAST_LINES", 1)
        return outcome(path, options), bool(loads)


@pytest.mark.parametrize("form", [*IN_PIECES, *WHOLE])
def test_the_report_is_that_of_a_whole_read(form, tmp_path, monkeypatch):
    content, options = (IN_PIECES | WHOLE)[form]
    (path := tmp_path / "in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert in_pieces(path, options, monkeypatch) == (outcome(path, options), form in WHOLE)


def test_it_does_not_matter_where_the_cuts_fall(tmp_path, monkeypatch):
    """Some fall within the repeated hour, and some next to a total, which is a footer only at the end of a file."""
    hours = csv(long(ON_THE_CLOCK[235:249]))
    for content in (hours, with_line(hours, 21, "Total,,5")):
        (path := tmp_path / "in.csv").write_text(content)
        whole = outcome(path, CENTRAL)
        for piece_count in range(2, 12):
            assert in_pieces(path, CENTRAL, monkeypatch, len(content) // piece_count)[0] == whole
