"""Intervals as meters and historians write them. Files are in UTC here, so an hour reads as it is written."""

import random

import pandas as pd
import pytest
from pytest import approx

from firmwatt.rules.calendar import INTERVAL_MINUTES
from tests.support.folders import hourly, read, readings, refusal, warnings_of

DAY = pd.Timestamp("2020-07-13")


def spans(*stretches):
    """Intervals from midnight, one after another. Each stretch is a length in minutes and a number of them."""
    lengths = [length for length, count in stretches for _ in range(count)]
    return [(sum(lengths[:at]), length) for at, length in enumerate(lengths)]


def energy(intervals, side="start", mw=60):
    times = [DAY + pd.Timedelta(minutes=start + length if side == "end" else start) for start, length in intervals]
    return pd.DataFrame({f"interval_{side}": times, "MWh": [mw * length / 60 for _, length in intervals]})


def means(content, table="load", **options):
    return list(hourly(table, content, market_timezone="UTC", **options).values())


def samples(header, *cells):
    return f"{header}\n" + "".join(f"2020-07-13 {cell}\n" for cell in cells)


@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize("minutes", [*INTERVAL_MINUTES, 0.5, 1.5, 7.5, 0.25])
def test_any_length_that_divides_the_hour(minutes, side):
    content = energy(spans((minutes, int(120 / minutes))), side)
    assert hourly("load", content, market_timezone="UTC") == approx({"07-13 00": 60, "07-13 01": 60})
    assert warnings_of("load", content) == []


@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize(
    "stretches",
    [
        [(60, 3), (15, 4)],
        [(60, 2), (15, 12)],
        [(15, 8), (60, 2)],
        [(15, 8), (5, 24)],
        [(10, 12), (15, 8)],
        [(5, 24), (60, 3), (5, 24)],
        [(30, 8), (10, 6), (30, 8)],
        [(15, 10), (5, 30)],
        [(10, 15), (15, 10)],
        [(60, 800), (1, 120)],
    ],
)
def test_a_length_that_changes_within_a_file(stretches, side):
    content = energy(spans(*stretches), side)
    assert means(content) == approx([60] * (sum(length * count for length, count in stretches) // 60))
    changes = [
        f"change from {stretches[0][0]} to {stretches[1][0]} minutes" in each for each in warnings_of("load", content)
    ]
    assert changes[0] and len(changes) == len(stretches) - 1


def test_a_change_is_found_where_only_some_hours_of_each_day_are_given():
    intervals = [
        (day * 1440 + 840 + start, length)
        for day in range(6)
        for start, length in spans((60, 3) if day < 3 else (15, 12))
    ]
    assert means(energy(intervals)) == approx([60] * 18)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("minutes", [5, 10, 15, 30])
def test_gaps_are_not_taken_for_a_change_of_length(minutes, seed):
    dice = random.Random(seed)
    content = energy([each for each in spans((minutes, 48 * 60 // minutes)) if dice.random() > 0.15])
    found = means(content)
    assert found == approx([60] * len(found))
    assert ["only partly covered" in each for each in warnings_of("load", content)] == [True]


def test_a_stated_length_that_leaves_holes_is_pointed_out():
    (warning,) = warnings_of("load", energy(spans((10, 6))), interval_minutes=5)
    assert "1 hour is only partly covered" in warning and "5-minute" in warning


def test_daily_totals_are_not_taken_for_hours_in_silence_nor_advised_to_be():
    daily = energy(spans((1440, 3))).to_csv(index=False, date_format="%Y-%m-%d %H:%M")
    assert "daily totals cannot be used" in warnings_of("load", daily)[0]
    assert refusal("load", "start,end,MWh\n2020-07-13 00:00,2020-07-14 00:00,24").endswith("does not divide the hour")


def test_one_reading_alone_is_five_minutes_with_a_warning_if_it_could_be_ten():
    assert readings("load", samples("interval_start,MWh", "14:10,1"), market_timezone="UTC") == {
        ("", "2020-07-13 14:10"): 12
    }
    assert "too few times" in warnings_of("load", samples("interval_start,MWh", "14:10,1"))[0]
    assert warnings_of("load", samples("interval_start,MWh", "14:05,1")) == []
    assert means(samples("interval_start,MWh", "14:10,1"), interval_minutes=10) == [6]


@pytest.mark.parametrize(
    ("side", "extra", "seconds"),
    [("end", "00:12:41", 161), ("start", "00:12:41", 139), ("end", "00:12:00", 120), ("end", "00:14:59", 299)],
)
def test_an_extra_sample_between_the_marks_counts_for_the_time_that_it_stands(side, extra, seconds):
    marks = [
        f"{minute // 60:02}:{minute % 60:02}:00,100"
        for minute in (range(5, 65, 5) if side == "end" else range(0, 60, 5))
    ]
    content = samples(f"interval_{side},mw", *sorted([*marks, f"{extra},460"]))
    assert hourly("load", content, market_timezone="UTC") == approx({"07-13 00": 100 + 360 * seconds / 3600})
    assert ["extra samples" in each for each in warnings_of("load", content)] == [True]
    assert "is energy at a time between the marks" in refusal("load", content, unit="MWh")


def test_extra_samples_in_the_repeated_hour_stay_on_their_own_pass():
    cells = ["00:30,1", "01:00,2", "01:20,2", "01:30,2", "01:00,3", "01:20,3", "01:30,3", "02:00,4", "02:30,4"]
    content = "interval_start,mw\n" + "".join(f"2019-11-03 {cell}\n" for cell in cells)
    assert list(hourly("load", content, timezone="America/New_York").values()) == [1, 2, 3, 4]


def test_two_values_for_one_extra_sample_still_clash():
    content = samples("interval_start,mw", "00:00,1", "00:15,1", "00:22,2", "00:22,3", "00:30,1", "00:45,1")
    assert "row 5" in refusal("load", content) and "row 4 gives 2" in refusal("load", content)
    assert means(content.replace(",3", ",2")) == approx([1 + 8 / 60])


@pytest.mark.parametrize("cells", [["00:00", "00:07", "00:14"], ["00:05", "00:20", "00:35"], ["00:00:07", "00:05:07"]])
def test_times_that_fit_no_interval_are_refused_even_with_a_length(cells):
    content = samples("interval_start,mw", *(f"{cell},1" for cell in cells))
    assert "do not show how long" in refusal("load", content)
    assert read("load", content.replace("00:00,", "00:01,"), interval_minutes=15).errors


@pytest.mark.parametrize(
    ("content", "mw"),
    [
        (samples("interval_start,mw", "14:00,60", "14:05,60"), 10),
        ("start,end,mw\n2020-07-13 14:10,2020-07-13 14:45,60", 35),
        ("start,end,MWh\n2020-07-13 14:07,2020-07-13 14:14,7", 7),
        (samples("interval_start,mw", "14:00,60"), 60),
    ],
)
def test_curtailment_counts_only_for_its_own_minutes(content, mw):
    assert means(content, "curtailment", resource="A") == approx([mw])


def test_curtailment_on_the_hour_in_a_five_minute_file_is_five_minutes():
    content = samples("interval_start,mw", "01:00,60", "03:00,60", "07:00,60", "09:00,60", "09:05,60")
    assert means(content, "curtailment", resource="A") == approx([5, 5, 5, 10])


def test_two_hours_at_night_are_one_only_when_the_clocks_change():
    content = "start,end,mw\n2020-07-12 01:00,2020-07-12 03:00,60\n2020-07-12 05:00,2020-07-12 06:00,60"
    assert "from 1 to 60 minutes" in refusal("curtailment", content, resource="A", timezone="America/Chicago")
    spring = content.replace("07-12", "03-08")
    assert means(spring, "curtailment", resource="A", timezone="America/Chicago") == [60, 60]


def two_days(header, joint, minutes=60, midnight="00:00"):
    ends = [f"{end // 60:02}:{end % 60:02}" for end in range(minutes, 1440, minutes)] + [midnight]
    return [
        header,
        *(
            f"2020-07-{day}{joint}{end},{day * 100 + at * minutes // 60}"
            for day in (13, 14)
            for at, end in enumerate(ends)
        ),
    ]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    "lines",
    [
        two_days("Date,End Time,mw", ","),
        two_days("Date,End Time,mw", ",", 15),
        two_days("interval_end,mw", " "),
        two_days("date,hour_ending,mw", ",", midnight="0"),
    ],
)
def test_a_day_that_closes_at_00_00(lines, newest_first):
    content = "\n".join([lines[0], *lines[1:][:: -1 if newest_first else 1]])
    expected = {f"07-{day} {hour:02}": day * 100 + hour for day in (13, 14) for hour in range(24)}
    assert hourly("load", content, market_timezone="UTC") == expected
    assert "read as 24:00" in warnings_of("load", content)[0]


@pytest.mark.parametrize("order", [1, -1])
def test_a_00_00_that_bears_the_next_date_is_left_alone(order):
    content = energy(spans((60, 48)), "end")[::order]
    assert list(hourly("load", content, market_timezone="UTC"))[::47] == ["07-13 00", "07-14 23"]
    assert warnings_of("load", content) == []


def test_closing_midnights_that_have_been_sorted_to_the_front_are_a_doubt():
    header, *lines = two_days("Date,End Time,mw", ",")
    assert "if it closes its own date, write 24:00" in warnings_of("load", "\n".join([header, *sorted(lines)]))[0]


def clock(minutes, midnight="0:00"):
    return f"{minutes // 60}:{minutes % 60:02}" if minutes < 1440 else midnight


@pytest.mark.parametrize(
    "headings",
    [
        [f"Hour {n}" for n in range(1, 25)],
        [f"HR{n:02}" for n in range(1, 25)],
        [str(n) for n in range(1, 25)],
        [f"Hour_{n}" for n in range(24)],
        [f"HB{n}" for n in range(24)],
        [f"HE {n} (MWh)" for n in range(1, 25)],
        [f"{n % 12 or 12}:00 {'AM' if n < 12 else 'PM'}" for n in range(24)],
        [clock(n) for n in range(15, 1441, 15)],
        [clock(n, "24:00") for n in range(30, 1441, 30)],
        [clock(n) for n in range(0, 1440, 10)],
        [f"{clock(n)}-{clock(n + 30)}" for n in range(0, 1440, 30)],
    ],
)
def test_hours_or_times_across_the_top(headings):
    each = len(headings) // 24
    cells = ",".join(str(at // each / each) for at in range(len(headings)))
    content = f"Date,Fuel,Total,{','.join(headings)}\n07/13/2020,Wind,276,{cells}\n"
    options = {"market_timezone": "UTC", "unit": "MWh", "columns": {"resource": "Fuel"}}
    assert hourly("meter", content, **options) == approx({f"07-13 {hour:02}": hour for hour in range(24)})
    assert ["'Total'" in each for each in warnings_of("meter", content, **options) if "column" in each] == [True]


def test_empty_cells_across_the_top_do_not_lengthen_the_others():
    headings = ",".join(clock(n) for n in range(15, 1441, 15))
    assert set(means(f"Date,{headings}\n2020-07-13{',,,,15' * 24}", unit="MWh")) == {60}


def test_part_of_a_day_across_the_top_must_say_which_end_it_gives():
    content = "Date,Hour 14,Hour 15\n2020-07-13,1,2"
    assert 'times_across = "end"' in refusal("load", content)
    assert hourly("load", content, market_timezone="UTC", times_across="end") == {"07-13 13": 1, "07-13 14": 2}
    assert hourly("load", content, market_timezone="UTC", times_across="start") == {"07-13 14": 1, "07-13 15": 2}
    periods = ",".join(map(str, range(1, 49)))
    assert "run past the hours of a day" in refusal("load", f"Date,{periods}\n2020-07-13,{periods}")
