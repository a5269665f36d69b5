"""A file that is read in pieces, or with its numbers parsed at once, gives just what its whole text gives."""

import numpy as np
import pandas as pd
import pytest

from firmwatt.settings import Source
from firmwatt.tables import decoding, pieces, reader
from tests.support.folders import EST

CENTRAL = {"timezone": "America/Chicago"}
HOURS = pd.date_range("2021-10-28", periods=400, freq="h")
ON_THE_CLOCK = HOURS.tz_localize("UTC").tz_convert("America/Chicago").tz_localize(None)  # they pass 7 November


def long(times=HOURS, column="interval_start", by="resource"):
    frame = pd.concat(pd.DataFrame({"resource": name, column: times, "n": range(len(times))}) for name in "ABC")
    frame["mw"] = np.random.default_rng(1).uniform(0, 99, len(frame)).round(2)
    return frame.sort_values("n", kind="stable").drop(columns="n") if by == "time" else frame.drop(columns="n")


def csv(frame, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options)


def with_line(text, at, line):
    lines = text.splitlines()
    return "\n".join([*lines[:at], line, *lines[at:]]) + "\n"


def by_hour_ending(frame):
    times = frame.pop("interval_start")
    return frame.assign(date=times.dt.strftime("%Y-%m-%d"), hour_ending=times.dt.hour + 1)


def offers():
    frame = pd.concat(long().assign(market=market) for market in ("DA", "FRAC"))
    return frame.assign(submitted_at=frame.interval_start.dt.normalize() - pd.Timedelta(hours=17))


PLAIN = csv(long())
QUARTERS = pd.date_range("2021-07-01", periods=400, freq="15min")
IN_PIECES = {
    "by resource": (PLAIN, {}),
    "by time": (csv(long(by="time")), {}),
    "wide": (csv(long().pivot(index="interval_start", columns="resource", values="mw").reset_index()), {}),
    "quarter hours": (csv(long(QUARTERS, by="time")), {}),
    "hours ending": (csv(by_hour_ending(long())), {}),
    "ends": (csv(long(column="interval_end")), {}),
    "daylight time": (csv(long(ON_THE_CLOCK)), CENTRAL),
    "a title and units": ("Meter export\n" + with_line(PLAIN, 1, ",,kW"), {}),
    "a spare column": (csv(long().assign(quality="good")), {}),
    "quoted, with CRLF": (csv(long(), quoting=1).replace("\n", "\r\n"), {}),
    "decimal commas": (csv(long(), sep=";", decimal=","), {}),
    "NA in one piece": (with_line(PLAIN, 700, "D,2021-07-01 00:00,NA"), {}),
    "a clash after an empty line": (with_line(PLAIN, 300, "") + "A,2021-10-28 00:00,1\n", {}),
    "a clash across pieces": (PLAIN + "A,2021-10-28 03:00,1\n", {}),
    "day first, shown only late": (csv(long(HOURS[120:] + pd.Timedelta(days=2)), date_format="%d/%m/%Y %H:%M"), {}),
    "a correction": (csv(long().assign(revision=0)) + "A,2021-10-28 03:00,1,1\n", {}),
    "offers": (csv(offers()), {"table": "offers"}),
    "offers that clash": (csv(offers()) + "A,2021-10-28 03:00,1,DA,2021-10-27 07:00\n", {"table": "offers"}),
    "a bad cell": (with_line(PLAIN, 700, "D,2021-07-01 00:00,1x"), {}),
    "a number out of range": (with_line(PLAIN, 700, "D,2021-07-01 00:00,1e7"), {}),
    "infinity": (with_line(PLAIN, 700, "D,2021-07-01 00:00,inf"), {}),
    "a footer that gives a unit": (PLAIN + "# values in kW\n", {}),
    "a comment in every piece": (PLAIN.replace("00:00:00,", "00:00:00,1\n# next\nD,2021-01-01 00:00,"), {}),
    "a repeated header": (with_line(PLAIN, 700, "resource,interval_start,mw"), {}),
    "marked as missing": (csv(long().assign(mw=[-9999, 1] * 600)), {"missing": [-9999]}),
    "cut short": (PLAIN[:-12], {}),
}
WHOLE = {
    "cp1252 in one piece": (with_line(PLAIN, 700, "É,2021-07-01 00:00,1").encode("cp1252"), {}),
    "a line break in a cell": (csv(long().assign(note="one\ntwo")), {}),
    "ends in daylight time": (csv(long(ON_THE_CLOCK, "interval_end")), CENTRAL),
    "two lengths": (csv(pd.concat([long(QUARTERS), long()])), {}),
    "a lone reading": (csv(long(QUARTERS)) + "D,2021-07-01 14:00,1\n", {}),
    "old Mac line ends": (PLAIN.replace("\n", "\r"), {}),
    "UTF-16": (PLAIN.encode("utf-16"), {}),
}


def outcome(path, options):
    found = reader.read_files([(path, "in.csv", Source(path="in.csv", **{"table": "meter", **options}))], EST)
    return found.files, [] if found.errors else found.events


@pytest.mark.parametrize("form", [*IN_PIECES, *WHOLE])
def test_pieces_and_parsed_numbers_change_nothing(form, tmp_path, monkeypatch):
    content, options = (IN_PIECES | WHOLE)[form]
    (path := tmp_path / "in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    with monkeypatch.context() as patch:
        patch.setattr(decoding, "numeric_columns", lambda *_: set())
        from_whole_text = outcome(path, options)
    assert outcome(path, options) == from_whole_text

    loads, load = [], reader._load
    monkeypatch.setattr(reader, "_load", lambda file: loads.append(file) or load(file))
    monkeypatch.setattr(pieces, "PIECE_BYTES", 3000)
    monkeypatch.setattr(pieces, "LEAST_LINES", 10)
    assert outcome(path, options) == from_whole_text
    assert bool(loads) == (form in WHOLE)
