"""Values that are taken at moments: a register's totals, and samples of power."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.advice import advised, following
from tests.support.folders import credits_of, firmwatt, hourly, read, readings, refusal, warnings_of, write

UTC = {"market_timezone": "UTC", "resource": "W"}
REGISTER, SAMPLES = UTC | {"readings": "register"}, UTC | {"readings": "samples"}
PEAK_DAYS = [f"2025-07-{day}" for day in range(7, 15)]


def one_day(header, *cells, day="2025-07-14"):
    return f"{header}\n" + "".join(f"{day} {cell}\n" for cell in cells)


def totals(*values, header="interval_end,MWh"):
    return one_day(header, *(f"{hour:02}:00,{value}" for hour, value in enumerate(values, 1)))


def by_time(content, table="meter", **options):
    return {start[11:]: mw for (_, start), mw in readings(table, content, **options).items()}


def wind_farm(folder, settings="", **files):
    """A 100 MW farm whose credit is its mean output in HE 17 of eight days."""
    return write(
        folder,
        settings,
        resources="resource,type,rmax_mw\nW,wind,100\n",
        published_peak_hours="date,hour_ending\n" + "".join(f"{day},17\n" for day in PEAK_DAYS),
        market_parameters="planning_year,k,wind_credit\n2026,1,0.15\n",
        **files,
    )


def series(values, header="MWh", freq="h"):
    times = pd.date_range("2025-07-01", periods=len(values), freq=freq)
    return pd.DataFrame({"interval_start": times, header: values})


def test_a_running_total_is_refused_and_its_advice_gives_the_credit(tmp_path):
    rows = [f"W,{day} {hour}:00,{5 * hour}\n" for day in PEAK_DAYS for hour in range(13, 20)]
    content = "resource,interval_end,Energy (MWh)\n" + "".join(rows)
    ran = firmwatt("accredit", wind_farm(tmp_path, meter=content), "--planning-year", 2026)
    assert ran.status and "only ever rise" in ran.err
    source = f'[[source]]\npath = "meter.csv"\ntable = "meter"\nreadings = "{advised(ran.err)["readings"]}"'
    assert credits_of(wind_farm(tmp_path, source), 2026)["W"]["zrc"] == 5.0
    assert max(readings("meter", content, **following("meter", content, 1)).values()) == 95


@pytest.mark.parametrize("side", ["start", "end"])
def test_a_total_is_at_its_stamp(side):
    content = one_day(f"interval_{side},kWh", "23:30,900100.1", "23:45,900350.1", "24:00,900850.1")
    assert by_time(content, **REGISTER) == {"23:30": 1, "23:45": 2}


@pytest.mark.parametrize(
    ("values", "expected", "cause"),
    [
        ((10, 12, "", 40, 43), {"01:00": 2, "04:00": 3}, "totals are missing"),
        ((110, 120, 4, 9), {"01:00": 10, "03:00": 5}, "reset"),
        ((9990, 9998, 3, 9), {"01:00": 8, "03:00": 6}, "rollover"),
        ((48, 50.5, 50.25, 55), {"01:00": 2.5, "03:00": 4.75}, "falls"),
        ((995, 1000, 0, 0, 1010, 1012), {"01:00": 5, "05:00": 2}, "comes back"),
        ((995, 1000, 9999, 1010, 1012), {"01:00": 5, "04:00": 2}, "comes back"),
        ((995, 1000, "", 0, 1010, 1012), {"01:00": 5, "05:00": 2}, "comes back"),
        ((1, 2, 5_000_000, 5_000_003), {"01:00": 1, "03:00": 3}, "too far"),
        ((7, 9), {"01:00": 2}, "first total"),
    ],
)
def test_what_a_register_cannot_show_has_no_reading(values, expected, cause):
    assert by_time(totals(*values), **REGISTER) == expected
    assert any(cause in each for each in warnings_of("meter", totals(*values), **REGISTER))


def test_a_total_and_its_reset_may_share_midnight():
    content = "interval_end,MWh\n2025-07-14 23:00,90\n2025-07-14 24:00,95\n2025-07-15 00:00,0\n2025-07-15 01:00,4"
    assert by_time(content, **REGISTER) == {"23:00": 5, "00:00": 4}
    assert "another total" in refusal("meter", content.replace(",0\n", ",96\n"), **REGISTER)


def test_a_gap_within_a_stated_interval_loses_nothing():
    content = one_day("interval_end,MWh", "01:00,0", "01:15,1", "01:45,8", "02:00,9", "02:15,10")
    assert by_time(content, **REGISTER) == {"01:00": 4, "01:45": 4, "02:00": 4}
    assert by_time(content, interval_minutes=60, **REGISTER) == approx({"01:00": 9})


def test_totals_off_the_marks_are_shared_out():
    content = one_day("interval_end,MWh", "01:10,0", "01:50,4", "02:30,12", "03:00,15")
    assert by_time(content, **REGISTER) == approx({"01:00": (4 + 2) * 60 / 50, "02:00": 6 + 3})
    assert any("shared out" in each for each in warnings_of("meter", content, **REGISTER))


def test_each_column_of_a_wide_file_is_its_own_register_in_any_order():
    content = one_day("interval_end,A (MWh),B (kWh)", "03:00,9,", "01:00,1,1000", "02:00,4,3000")
    assert readings("meter", content, market_timezone="UTC", readings="register") == {
        ("A", "2025-07-14 01:00"): 3,
        ("A", "2025-07-14 02:00"): 5,
        ("B", "2025-07-14 01:00"): 2,
    }


@pytest.mark.parametrize(
    ("day", "header", "times"),
    [
        ("2025-11-02", "interval_start", ["00:00", "01:00", "01:00", "02:00"]),
        ("2025-11-02", "interval_end", ["01:00", "02:00", "02:00", "03:00"]),
        ("2025-11-02", "interval_end", ["00:00", "01:00", "01:00", "02:00"]),
        ("2025-03-09", "interval_start", ["00:00", "01:00", "03:00", "04:00"]),
        ("2025-03-09", "interval_end", ["01:00", "02:00", "04:00", "05:00"]),
    ],
)
def test_a_register_through_a_clock_change(day, header, times):
    cells = [f"{time},{total}" for time, total in zip(times, (10, 11, 13, 16), strict=True)]
    content = one_day(f"{header},MWh", *cells, day=day)
    assert list(by_time(content, timezone="America/Chicago", **REGISTER).values()) == [1, 2, 3]


def test_a_register_in_a_unit_of_power_must_be_told_its_unit():
    content = totals(1000, 3000, header="interval_end,kW")
    assert by_time(content, **following("meter", content, **REGISTER)) == {"01:00": 2}
    assert by_time(totals(1, 3, header="interval_end,mw"), **REGISTER) == {"01:00": 2}


@pytest.mark.parametrize("unit", [{}, {"unit": "kWh"}])
@pytest.mark.parametrize("header", ["interval_end,Cumulative kWh", "Values are cumulative\ninterval_end,kWh"])
def test_a_file_that_says_cumulative_names_the_option(header, unit):
    content = totals(1000, 3000, header=header)
    assert by_time(content, **following("meter", content, **UTC, **unit)) == {"01:00": 2}


def sun(days, hours=range(24)):
    times = pd.date_range("2025-07-01", periods=24 * days, freq="h")
    output = (80 * np.sin((times.hour.to_numpy() - 5.5) * np.pi / 14)).clip(0).round(1)
    return pd.DataFrame({"interval_start": times, "MWh": output})[times.hour.isin(hours)]


def wind(count, seed):
    return (50 + 45 * np.sin(np.random.default_rng(seed).normal(0, 0.2, count).cumsum())).round(1)


@pytest.mark.parametrize(
    "content",
    [
        series(wind(72, 0).cumsum()),
        series(wind(72, 0).cumsum(), "value")[::-1],
        series(wind(96, 0).reshape(4, 24).cumsum(axis=1).ravel()),
        series(50_000 + wind(96, 1).cumsum(), freq="15min"),
        series(sun(5)["MWh"].cumsum().to_numpy()),
        series((sun(5)["MWh"] - 0.1).cumsum().to_numpy()),
        series(sun(5)["MWh"].to_numpy().reshape(5, 24).cumsum(axis=1).ravel()),
        series(wind(24 * 14, 2).cumsum())[16::24].assign(MWh=lambda frame: frame["MWh"] + 900_000),
    ],
)
def test_registers_are_recognised(content):
    assert "only ever rise" in refusal("meter", content, resource="W")


@pytest.mark.parametrize(
    "content",
    [
        *(series(wind(count, seed)) for count in (30, 2000) for seed in range(5)),
        *(sun(30, hours) for hours in (range(24), range(5, 13), range(7, 10), range(14, 19))),
        series([40.0] * 100),
        series(np.arange(100.0), freq="min"),
    ],
)
def test_real_output_is_not_taken_for_a_register(content):
    assert warnings_of("meter", content, resource="W") == []


def test_power_that_only_rises_is_a_warning_whose_advice_works():
    content = series(np.arange(30) * 2000, "kW")
    (warning,) = warnings_of("meter", content, **UTC)
    assert set(by_time(content, **UTC, **advised(warning), **advised(warning, 1)).values()) == {2}
    assert warnings_of("meter", content, **UTC, **advised(warning, 2)) == []


def test_an_even_daily_ramp_is_refused_only_in_a_unit_of_energy():
    ramp = np.arange(72) % 24
    assert "only ever rise" in warnings_of("meter", series(ramp, "value"), **UTC)[0]
    assert "only ever rise" in refusal("meter", series(ramp), **UTC)


def test_stamps_a_minute_off_the_mark():
    cells = [f"{15 + n // 4}:{n % 4 * 15 + 1:02},{1000 * (n + 1)}" for n in range(8)]
    content = one_day("interval_start,kW", *cells)
    expected = {"15:00": (15 * (1 + 2 + 3) + 14 * 4) / 59, "16:00": (4 + 15 * (5 + 6 + 7) + 14 * 8) / 60}
    assert by_time(content, **following("meter", content, **UTC)) == approx(expected)


def test_a_historian_that_writes_on_change():
    content = one_day("interval_start,Value", "15:00:30,10", "15:06:00,20", "15:48:00,12", "16:21:00,14", "17:00:31,9")
    expected = {"15:00": (5.5 * 10 + 42 * 20 + 12 * 12) / 59.5, "16:00": (21 * 12 + 39 * 14) / 60}
    assert by_time(content, **following("meter", content, interval_minutes=60, **UTC)) == approx(expected)


def test_samples_at_one_time_are_averaged_and_a_regular_file_keeps_its_intervals():
    content = one_day("interval_end,mw", "09:00,100", "09:05,100", "09:05,102", "09:10,90", "09:15,80")
    expected = {"08:55": 100, "09:00": 101, "09:05": 90, "09:10": 80}
    assert by_time(content, **following("meter", content, **UTC)) == expected


def test_with_ends_a_sample_holds_since_the_one_before():
    content = one_day("interval_end,mw", "14:58,1", "15:21,10", "16:02,70")
    assert by_time(content, **SAMPLES) == approx({"15:00": (21 * 10 + 39 * 70) / 60})


@pytest.mark.parametrize(
    ("cells", "hours", "cause"),
    [
        (["01:07,5", "04:02,6"], 3, "held for over an hour"),
        (["01:07,5", "02:02,5", "14:02,6"], 1, "samples stop"),
        (["01:07,0", "14:02,6"], 13, "held for over an hour"),
        (["01:07,5", "02:11,Bad", "04:02,6", "05:01,6"], 2, "under half"),
    ],
)
def test_how_long_a_sample_holds(cells, hours, cause):
    content = one_day("interval_start,mw", *cells)
    assert len(by_time(content, missing=["Bad"], **SAMPLES)) == hours
    assert any(cause in each for each in warnings_of("meter", content, missing=["Bad"], **SAMPLES))


def test_curtailment_is_0_where_no_sample_holds():
    content = one_day("interval_start,mw", "14:13,60", "14:24,")
    assert hourly("curtailment", content, **SAMPLES) == approx({"07-14 14": 11})


@pytest.mark.parametrize("order", [1, -1])
def test_samples_in_the_repeated_hour_are_placed_by_where_the_times_turn_back(order):
    cells = ["00:00:09,1", "01:00:00,2", "01:41:07,2", "01:12:00,7", "02:00:00,4", "02:59:00,4"][::order]
    content = one_day("interval_start,mw", *cells, day="2025-11-02")
    expected = {"05:00": 1, "06:00": 2, "07:00": (12 * 2 + 48 * 7) / 60, "08:00": 4}
    assert by_time(content, timezone="America/Chicago", **SAMPLES) == approx(expected)


def test_samples_of_energy_are_refused():
    content = one_day("interval_start,kWh", "14:01,2000", "14:52,2000")
    assert by_time(content, **following("meter", content, **SAMPLES)) == {"14:00": 2}


def test_deletions_and_tables_of_rows_have_no_samples():
    content = one_day("interval_start,mw,deleted", "14:00,,yes")
    (event,) = read("meter", content, **following("meter", content, **SAMPLES)).accepted().events
    assert event.record["deleted"]
    assert "remove the readings option" in refusal("forecasts", one_day("interval_start,mw", "14:00,1"), **SAMPLES)


def test_a_few_samples_cannot_make_millions_of_readings():
    content = series([0] * 1500, "mw", "D").to_csv(index=False, date_format="%Y-%m-%d %H:%M")
    message = refusal("meter", content, interval_minutes=1, **SAMPLES)
    fix = tomllib.loads(re.findall(r"interval_minutes = \d+", message)[0])
    assert read("meter", content, **fix, **SAMPLES).accepted().files[0].rows == 1499 * 24


def quarters(values):
    times = pd.date_range("2025-07-14", periods=len(values), freq="15min")
    return pd.DataFrame({"interval_start": times, "MWh": values})


def test_energy_that_changes_only_on_the_hour_is_doubted_and_either_advice_settles_it():
    file = quarters(np.repeat([5, 3, 8, 2, 6, 4, 7, 1], 4))
    (doubt,) = (each for each in warnings_of("meter", file, **UTC) if "only on the hour" in each)
    for choice, first_mw in ((0, 5), (1, 20)):
        options = UTC | advised(doubt, choice)
        assert by_time(file, **options)["00:00"] == first_mw
        assert not any("only on the hour" in each for each in warnings_of("meter", file, **options))


def test_output_that_is_lower_after_each_gap_is_not_a_register():
    assert len(readings("meter", quarters([1, 2, None] * 100), **UTC)) == 200


def test_a_header_that_names_a_register_is_enough():
    file = totals(1000, 41_000, header="interval_end,kWh Register")
    assert by_time(file, **following("meter", file, **UTC)) == {"01:00": 40}
