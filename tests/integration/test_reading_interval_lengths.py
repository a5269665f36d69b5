"""Intervals that are numbered, and values that cover more than their row."""

import random
import re
import tomllib

import pytest
from pytest import approx

from tests.integration.test_reading_registers_and_samples import PEAK_DAYS, UTC, by_time, one_day, wind_farm
from tests.support.advice import advised, following
from tests.support.folders import credits_of, firmwatt, read, readings, refusal, warnings_of

CHICAGO = UTC | {"timezone": "America/Chicago"}


def length_advised(message, choice=0):
    return tomllib.loads(re.findall(r"interval_minutes = \d+", str(message))[choice])


def numbered(hours, numbers, day="2025-07-14", header="date,hour_ending,interval_number,MWh"):
    return f"{header}\n" + "".join(f"{day},{hour},{number},1\n" for hour in hours for number in numbers)


def test_a_log_of_numbered_intervals_needs_their_length(tmp_path):
    log = "Date,Hour,Interval,Cut\n" + "".join(f"{day},17,{n},60\n" for n, day in enumerate(PEAK_DAYS, 1))
    meter = "resource,date,hour_ending,mw\n" + "".join(f"W,{day},17,20\n" for day in PEAK_DAYS)
    source = '[[source]]\npath = "log.csv"\ntable = "curtailment"\nresource = "W"\n'
    source += 'columns = { hour_ending = "Hour", interval_number = "Interval", mw = "Cut" }\n'
    ran = firmwatt("accredit", wind_farm(tmp_path, source, log=log, meter=meter), "--planning-year", 2026)
    assert ran.status and "'Interval'" in ran.err
    source += f"interval_minutes = {length_advised(ran.err)['interval_minutes']}"
    assert credits_of(wind_farm(tmp_path, source), 2026)["W"]["zrc"] == 25.0


@pytest.mark.parametrize(
    "content",
    [
        numbered([15, 16], range(1, 5)),
        numbered([15, 16], range(4)),
        numbered([14, 15], range(1, 5), header="date,hour_beginning,interval_number,MWh"),
        numbered([15], range(57, 61)) + numbered([16], range(61, 65), header=""),
        one_day("interval_start,interval_number,MWh", *(f"{14 + n // 4}:00,{n % 4 + 1},1" for n in range(8))),
        one_day("interval_start,interval_number,MWh", *(f"{14 + n // 4}:{n % 4 * 15:02},{n},1" for n in range(8))),
    ],
)
def test_whole_hours_show_the_length(content):
    assert by_time(content, **UTC) == {f"{14 + n // 4}:{n % 4 * 15:02}": 4 for n in range(8)}
    assert warnings_of("meter", content, **UTC) == []


def test_a_number_that_repeats_the_hour_changes_nothing():
    content = "date,hour_ending,interval_number,MWh\n2025-07-14,15,15,1\n2025-07-14,16,16,2"
    assert by_time(content, **UTC) == {"14:00": 1, "15:00": 2}


@pytest.mark.parametrize(
    "content",
    [
        numbered([15], [1, 2]),
        numbered([15, 16], [4]),
        numbered([15, 16], range(1, 8)),
        numbered([1, 2, 3], range(1, 5)) + numbered([4, 5, 6, 7], range(1, 13), header=""),
    ],
)
def test_numbers_that_do_not_show_one_length(content):
    fix = length_advised(refusal("meter", content, **UTC))
    assert list(by_time(content, **UTC, **fix).values()) == approx([12] * content.count("2025"))


def test_a_number_past_its_hour_and_one_that_is_no_number():
    assert "past the end of an hour" in refusal("meter", numbered([15], [5]), interval_minutes=15, **UTC)
    content = numbered([15, 16], ["HOURLY"])
    assert by_time(content, **following("meter", content, **UTC)) == {"14:00": 1, "15:00": 1}


def test_a_column_of_lengths_is_not_taken_for_numbers():
    content = one_day("interval_start,interval_number,MWh", "14:05,5,1", "14:20,5,1")
    assert by_time(content, **following("meter", content, **UTC)) == {"14:05": 12, "14:20": 12}


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2025-11-02", ["1,N", "2,N", "2,Y", "3,N"]),
        ("2025-03-09", ["1,N", "2,N", "4,N"]),
        ("2025-03-09", ["1,N", "3,N", "4,N"]),
    ],
)
def test_ercot_numbers_through_a_clock_change(day, hours):
    content = numbered(hours, range(1, 5), day, "Delivery Date,HE,Repeated Hour Flag,interval_number,MWh")
    first = 5 if "11" in day else 6
    assert by_time(content, **CHICAGO) == {f"{first + n // 4:02}:{n % 4 * 15:02}": 4 for n in range(4 * len(hours))}


def test_a_register_with_numbered_intervals():
    content = "date,hour_ending,interval_number,MWh\n2025-07-14,15,1,10\n2025-07-14,15,2,12"
    assert by_time(content, readings="register", interval_minutes=15, **UTC) == {"14:15": 8}


def quarters(*columns, header="interval_start,MWh", first=0):
    times = [f"{14 + (n + first) // 4}:{(n + first) % 4 * 15:02}" for n in range(len(columns[0]))]
    return one_day(header, *(",".join(map(str, cells)) for cells in zip(times, *columns, strict=True)))


def test_an_hourly_column_among_quarter_hours_gives_its_credit(tmp_path):
    cells = [f"{day} 16:{minute:02},{'-' if minute else 20},5\n" for day in PEAK_DAYS for minute in (0, 15, 30, 45)]
    source = '[[source]]\npath = "export.csv"\ntable = "meter"\nresource = "W"\nmissing = ["-"]\n'
    source += 'ignore = ["Quarter MWh"]\ncolumns = { interval_start = "Start", mw = "Hourly MWh" }\n'
    wind_farm(tmp_path, source, export="Start,Hourly MWh,Quarter MWh\n" + "".join(cells))
    ran = firmwatt("accredit", tmp_path, "--planning-year", 2026)
    assert ran.status and "'Hourly MWh'" in ran.err
    source += f"interval_minutes = {length_advised(ran.err)['interval_minutes']}"
    assert credits_of(wind_farm(tmp_path, source), 2026)["W"]["zrc"] == 20.0


@pytest.mark.parametrize("row", [0, 3])
@pytest.mark.parametrize(("header", "first"), [("interval_start,MWh", 0), ("interval_end,MWh", 1)])
def test_an_hourly_value_may_be_in_any_row_of_its_hour(header, first, row):
    content = quarters([20 if n % 4 == row else "" for n in range(12)], header=header, first=first)
    message = refusal("meter", content, **UTC)
    assert by_time(content, **UTC, **length_advised(message)) == {"14:00": 20, "15:00": 20, "16:00": 20}
    assert list(by_time(content, **UTC, **length_advised(message, 1)).values()) == [80] * 3


def test_an_hourly_value_in_rows_that_give_both_ends():
    cells = [
        f"2025-07-14,{14 + n // 4}:{n % 4 * 15:02},{14 + (n + 1) // 4}:{(n + 1) % 4 * 15:02},{'' if n % 4 else 20}\n"
        for n in range(8)
    ]
    content = "date,start,end,MWh\n" + "".join(cells)
    assert by_time(content, **UTC, **length_advised(refusal("meter", content, **UTC))) == {"14:00": 20, "15:00": 20}


@pytest.mark.parametrize(
    "content",
    [
        quarters([20, "", "", ""] * 2, [5] * 8, header="interval_start,A (MWh),B (MWh)"),
        quarters(["A"] * 8, [20, "", "", ""] * 2, header="interval_start,resource,MWh")
        + quarters(["B"] * 8, [5] * 8, header=""),
    ],
)
def test_an_hourly_series_beside_a_shorter_one_is_read_apart(content):
    message = refusal("meter", content)
    hourly = readings("meter", content, **length_advised(message), **advised(message))
    rest = readings("meter", content, **advised(message, 1))
    assert [(name, mw) for (name, _), mw in (hourly | rest).items()] == [("A", 20)] * 2 + [("B", 20)] * 8


def test_a_column_that_is_hourly_for_part_of_its_file():
    content = quarters([20, "", "", ""] * 7 + [5] * 8)
    assert "for part of the file" in refusal("meter", content, **UTC)
    header, *lines = content.splitlines()
    for part in (lines[:28:4], lines[28:]):
        assert set(by_time("\n".join([header, *part]), **UTC).values()) == {20}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("table", ["meter", "curtailment"])
def test_quarter_hours_with_gaps_stay_quarter_hours(table, seed):
    dice = random.Random(seed)
    content = quarters([5 if dice.random() < 0.5 else "" for _ in range(36)])
    assert set(by_time(content, table, **UTC).values()) == {20}


def test_hourly_power_among_quarter_hours_needs_no_option():
    assert not read("meter", quarters([20, "", "", ""] * 3, header="interval_start,mw"), **UTC).errors


def numbered_days(counts):
    lines = [f"{day},{number},1\n" for day, count in counts.items() for number in range(1, count + 1)]
    return "date,interval_number,MWh\n" + "".join(lines)


@pytest.mark.parametrize(
    ("counts", "first", "last", "mw"),
    [
        ({"2025-07-14": 288, "2025-07-15": 288}, "2025-07-14 05:00", "2025-07-16 04:55", 12),
        ({"2025-03-08": 96, "2025-03-09": 92}, "2025-03-08 06:00", "2025-03-10 04:45", 4),
        ({"2025-11-01": 96, "2025-11-02": 100}, "2025-11-01 05:00", "2025-11-03 05:45", 4),
        ({"2025-11-02": 50, "2025-11-03": 48}, "2025-11-02 05:00", "2025-11-04 05:30", 2),
    ],
)
def test_intervals_numbered_within_the_day(counts, first, last, mw):
    found = readings("meter", numbered_days(counts), **CHICAGO)
    assert list(found.values()) == approx([mw] * sum(counts.values()))
    assert (min(found)[1], max(found)[1]) == (first, last)


@pytest.mark.parametrize(("day", "start"), [("2025-07-14", "22:00"), ("2025-03-09", "23:00"), ("2025-11-02", "22:00")])
def test_a_log_numbered_within_the_day_counts_from_midnight(day, start):
    content = f"date,interval_number,mw\n{day},69,60"
    fix = length_advised(refusal("curtailment", content, **CHICAGO), 1)
    assert by_time(content, "curtailment", **CHICAGO, **fix) == {start: 60}


def test_a_number_past_the_end_of_its_day_is_refused():
    assert "no 25th hour" in refusal("meter", numbered_days({"2025-07-14": 97}), interval_minutes=15, **CHICAGO)
