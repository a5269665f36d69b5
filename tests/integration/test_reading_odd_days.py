"""Days on which the clocks change: counted from midnight, kept in standard time, or holding a single moment."""

import pandas as pd
import pytest

from tests.integration.test_reading_registers_and_samples import by_time, one_day
from tests.support.advice import advised, following
from tests.support.folders import as_json, firmwatt, readings, refusal, rows, warnings_of, write

CHICAGO = {"timezone": "America/Chicago", "resource": "W"}
SPRING, AUTUMN = "2025-03-09", "2025-11-02"


def clock(minutes):
    return f"{minutes // 60}:{minutes % 60:02}"


def in_order(content, first, minutes, **options):
    """The values, which must be those of consecutive intervals from `first` in UTC."""
    found = readings("meter", content, **CHICAGO, **options)
    times = pd.date_range(first, periods=len(found), freq=f"{minutes}min")
    return [found["W", f"{time:%Y-%m-%d %H:%M}"] for time in times]


@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize(("day", "hours", "midnight"), [(SPRING, 23, "06:00"), (AUTUMN, 25, "05:00")])
def test_a_day_counted_from_midnight_in_long_form(day, hours, midnight, side, minutes):
    values = [n % 7 for n in range(hours * 60 // minutes)]
    cells = [f"{clock((n + (side == 'end')) * minutes)},{value}" for n, value in enumerate(values)]
    assert in_order(one_day(f"interval_{side},mw", *cells, day=day), f"{day} {midnight}", minutes) == values


@pytest.mark.parametrize("midnight", ["0:00", "24:00"])
@pytest.mark.parametrize(
    ("days", "count", "first"), [(("2025-03-08", SPRING), 92, "06:00"), (("2025-11-01", AUTUMN), 100, "05:00")]
)
def test_a_day_counted_from_midnight_across_the_top(days, count, first, midnight):
    width = max(96, count)
    headings = [midnight if n == 96 else clock(15 * n) for n in range(1, width + 1)]
    lines = [f"{day}{',10' * n}{',' * (width - n)}\n" for day, n in zip(days, (96, count), strict=True)]
    content = f"Date,{','.join(headings)}\n{''.join(lines)}"
    assert in_order(content, f"{days[0]} {first}", 15, unit="MWh") == [40] * (96 + count)
    assert any("counted from midnight" in each for each in warnings_of("meter", content, **CHICAGO))


def test_each_resource_may_write_the_day_in_its_own_way():
    hours = {"A": range(1, 26), "B": [1, 2, *range(2, 25)]}
    lines = [f"{name},{AUTUMN},{hour},{n % 5}\n" for name in hours for n, hour in enumerate(hours[name])]
    found = readings("meter", "resource,date,hour_ending,mw\n" + "".join(lines), timezone="America/Chicago")
    assert len(found) == 50 and all(found["B", time] == mw for (_, time), mw in found.items())


def test_a_time_past_midnight_is_refused_on_other_days():
    assert "no 25th hour" in refusal("meter", one_day("interval_end,mw", "24:00,1", "24:15,1"), **CHICAGO)
    assert "not a time of day" in refusal("emergencies", f"start,end\n{AUTUMN} 10:00,{AUTUMN} 24:15")


def test_standard_time_is_that_of_the_files_own_zone(tmp_path):
    load = one_day("interval_start,mw", *(f"{n:02}:00,{1100 if n == 16 else 1000 + n}" for n in range(24)), day=SPRING)
    source = '[[source]]\npath = "load.csv"\ntable = "load"\ntimezone = "{}"'
    command = ("peaks", tmp_path, "--top", 1, "--months", 3)
    write(tmp_path, source.format("America/Chicago"), load=load)
    assert advised(firmwatt(*command).err) == {"timezone": "Etc/GMT+6"}
    write(tmp_path, source.format("Etc/GMT+6"))
    (peak,) = as_json(*command)["peak_hours"]
    assert peak["interval_end"].startswith(f"{SPRING}T18:00")


@pytest.mark.parametrize(
    ("timezone", "day", "first"),
    [
        ("America/Los_Angeles", SPRING, "08:00"),
        ("Europe/Berlin", "2025-03-30", "23:00"),
        ("Europe/Dublin", "2025-03-30", "00:00"),
        ("Australia/Sydney", "2025-10-05", "14:00"),
        ("America/St_Johns", SPRING, "03:30"),
    ],
)
def test_standard_time_in_any_zone(timezone, day, first):
    content = one_day("interval_start,mw", *(f"{clock(30 * n)},{n}" for n in range(9)), day=day)
    found = by_time(content, "load", **following("load", content, timezone=timezone))
    assert (found[first], len(found)) == (0, 9)


def quarter_hours(*times, header="interval_start,kWh", joint=" "):
    return f"{header}\n" + "".join(f"{SPRING}{joint}{time},500\n" for time in times)


def test_the_moment_of_the_jump_may_be_written_as_02_00():
    content = quarter_hours("01:00", "01:15", "01:30", "01:45", "02:00", "03:15", "03:30", "03:45", "04:00")
    assert in_order(content, f"{SPRING} 07:00", 15) == [2] * 9
    (warning,) = warnings_of("meter", content, **CHICAGO)
    assert "row 6" in warning and "clocks jump" in warning


def test_a_stray_row_in_the_skipped_hour_is_dropped_and_not_taken_for_standard_time():
    times = ("01:30", "01:45", "02:00", "03:00", "03:15")
    content = quarter_hours(*times)
    assert "standard time" not in refusal("meter", content, **CHICAGO)
    assert list(by_time(content, **following("meter", content, **CHICAGO))) == ["07:30", "07:45", "08:00", "08:15"]
    apart = quarter_hours(*times, header="date,interval_start,kWh", joint=",")
    assert refusal("meter", apart, **CHICAGO).endswith("remove it, or leave its value empty")
    assert len(by_time(apart.replace("02:00,500", "02:00,"), **CHICAGO)) == 4


def test_a_file_that_repeats_an_hour_does_not_keep_standard_time():
    content = quarter_hours("01:00", "02:00", "03:00") + f"{AUTUMN} 01:00,1\n{AUTUMN} 01:00,2\n"
    assert advised(refusal("meter", content, **CHICAGO)) == {"drop": {"interval_start": [f"{SPRING} 02:00"]}}


def utc_clock(milliseconds):
    return f"{pd.Timestamp(milliseconds, unit='ms'):%H:%M}"


@pytest.mark.parametrize("joint", [",", " "])
@pytest.mark.parametrize(
    ("start", "end", "expected", "doubts"),
    [
        ("0:10", "1:30", ["05:10", "06:30"], ["read as the first"]),
        ("0:10", "1:30*", ["05:10", "07:30"], []),
        ("0:10", "1:30-06:00", ["05:10", "07:30"], []),
        ("0:10", "1:30 -05:00", ["05:10", "06:30"], []),
        ("1:45", "1:15", ["06:45", "07:15"], ["read as the first", "read as the second"]),
        ("1:10*", "1:50", ["07:10", "07:50"], ["read as the second"]),
    ],
)
def test_an_event_in_the_repeated_hour(start, end, expected, doubts, joint):
    times = "StartDate,StartTime,End Date,End Time" if joint == "," else "start,end"
    content = f"event,type,{times}\n1,U1,{AUTUMN}{joint}{start},{AUTUMN}{joint}{end}"
    (row,) = rows("gads_events", content, **CHICAGO)
    assert [utc_clock(row[name]) for name in ("start", "end")] == expected
    warnings = [each for each in warnings_of("gads_events", content, **CHICAGO) if "happens twice" in each]
    assert all(doubt in warning for doubt, warning in zip(doubts, warnings, strict=True))


def test_a_time_that_meets_a_deadline_must_say_which_it_is():
    content = f"interval_start,mw,submitted_at\n{AUTUMN} 09:00,5,{AUTUMN} 01:30"
    assert refusal("forecasts", content, **CHICAGO).endswith("-05:00 for the first or -06:00 for the second")
    (row,) = rows("forecasts", f"{content}-06:00", **CHICAGO)
    assert utc_clock(row["submitted_at"]) == "07:30"


def test_a_moment_in_the_skipped_hour_is_advised_its_standard_time():
    content = f"start,end\n{SPRING} 02:30,{SPRING} 09:00"
    (row,) = rows("emergencies", content, **following("emergencies", content, timezone="America/Chicago"))
    assert utc_clock(row["start"]) == "08:30"
