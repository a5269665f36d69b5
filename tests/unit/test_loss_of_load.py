from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from firmwatt import rules
from firmwatt.rules.loss_of_load import OutageTable, Study
from firmwatt.rules.wind import read_curve

seeded = settings(derandomize=True, max_examples=60, deadline=None)
unit = st.tuples(st.integers(0, 200), st.sampled_from([0, 0.01, 0.08, 0.3, 1]))
fleets = st.lists(unit, min_size=1, max_size=6)
loads = st.lists(st.integers(0, 9000).map(lambda tenths: tenths / 10), min_size=4, max_size=24).map(np.array)
metrics = st.sampled_from(["lole", "lolh", "eue"])


def study(units, load, **options):
    return Study(OutageTable(*zip(*units, strict=True)), load, np.arange(len(load)) // 2, **options)


@seeded
@given(fleets, loads)
def test_the_table_agrees_with_counting_every_state(units, load):
    lolp, shortfall = np.zeros((2, len(load)))
    for ups in product((0, 1), repeat=len(units)):
        chance = np.prod([1 - rate if up else rate for up, (_, rate) in zip(ups, units, strict=True)])
        available = sum(mw for up, (mw, _) in zip(ups, units, strict=True) if up)
        lolp += chance * (available < load)
        shortfall += chance * (load - available).clip(0)
    table = study(units, load).table
    assert table.lolp(load) == approx(lolp, abs=1e-12)
    assert table.shortfall_mw(load) == approx(shortfall, abs=1e-9)


@seeded
@given(fleets, unit, loads, metrics)
def test_added_supply_never_raises_the_risk(units, extra, load, metric):
    before = study(units, load).risk(metric)
    assert study([*units, extra], load).risk(metric) <= before + 1e-9
    assert study(units, load).risk(metric, load[::-1] / 7) <= before + 1e-9


@seeded
@given(fleets, loads, st.integers(0, 3000), metrics, st.sampled_from([0, 0.04]))
def test_a_perfect_units_elcc_is_its_size(units, load, tenths, metric, uncertainty):
    system = study(units, load, uncertainty=uncertainty)
    assert system.elcc_mw(tenths / 10, 0.1, metric) == approx(tenths / 10, abs=1e-6)
    larger = study([*units, (tenths, 0)], load, uncertainty=uncertainty)
    assert larger.shift_mw(0.1, metric) - system.shift_mw(0.1, metric) == approx(tenths, abs=1e-6)


@seeded
@given(fleets, loads, metrics, st.sampled_from([0, 0.04]))
def test_the_shift_is_the_largest_that_meets_the_target(units, load, metric, uncertainty):
    system = study(units, load, uncertainty=uncertainty)
    shift = system.shift_mw(0.1, metric)
    assert system.risk(metric, -shift) <= 0.1 + 1e-9 < system.risk(metric, -shift - 1e-4)


@seeded
@given(st.lists(st.tuples(st.floats(1, 500), st.floats(0.001, 1)), min_size=1, max_size=30), st.floats(0, 1))
def test_a_single_allocation_sums_to_the_fleets_mw(nodes, credit):
    rmax, metrics = map(np.array, zip(*nodes, strict=True))
    assert (rules.allocate(credit, rmax, metrics) * rmax).sum() == approx(credit * rmax.sum())


def test_a_fleet_that_made_nothing_at_peak_has_no_k():
    assert rules.k_factor(0.1, [10, 20], [0, 0]) is None
    assert rules.allocate(0.1, [10, 20], [0, 0]).tolist() == [0, 0]


def test_cutting_the_negligible_tail_loses_less_than_it_reports():
    rng = np.random.default_rng(1)
    mw, rate = rng.integers(5, 120, 400), rng.uniform(0.01, 0.15, 400)
    exact = np.ones(1)
    for size, chance in zip(mw, rate, strict=True):
        exact = np.append(exact * (1 - chance), np.zeros(size)) + np.append(np.zeros(size), exact * chance)
    table = OutageTable(mw, rate)
    assert 0 < table.dropped < 1e-18
    assert table.at_least(np.arange(len(exact))) == approx(
        np.cumsum(exact[::-1])[::-1], rel=1e-11, abs=table.dropped * 1.01
    )


def test_a_unit_may_have_a_derated_state():
    table = OutageTable([100], [0.1], derated_mw=[40], derated_rate=[0.2])
    assert table.lolp([0, 60, 60.5, 100, 101]) == approx([0, 0.1, 0.3, 0.3, 1])
    assert table.shortfall_mw(80) == approx(0.1 * 80 + 0.2 * 20)


def test_capacity_rounds_half_up():
    assert OutageTable([0.5, 2.5, 10.49], 0.1).capacity_mw == 1 + 3 + 10


def test_half_hours_count_for_half_an_hour_each():
    load = pd.Series([50.0, 150, 50, 50], pd.date_range("2020-07-01", periods=4, freq="30min", tz="UTC"))
    assert vars(rules.adequacy(OutageTable([100], [0.1]), load)) == approx(
        {"lole_days": 1, "lolh_hours": 0.65, "eue_mwh": 37.5}
    )


def test_the_fit_is_used_only_where_it_is_good_and_inside_its_points():
    smooth = {x: 0.3 - 0.5 * x + x * x for x in (0.1, 0.16, 0.24, 0.32)}
    assert read_curve(smooth, 0.2) == approx((0.24, 1))
    assert read_curve(smooth, 0.05)[0] is None
    assert read_curve({0.1: 0.2, 0.16: 0.1, 0.24: 0.2, 0.32: 0.1}, 0.2)[0] is None
    assert read_curve({0.1: 0.2, 0.2: 0.1}, 0.15) == (None, None)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: OutageTable([100], [25]), "fractions"),
        (lambda: OutageTable([np.nan], [0.1]), "capacity"),
        (lambda: OutageTable([100], [0.1]).lolp([np.nan]), "NaN"),
        (lambda: rules.peak_hours(pd.Series([1.0], pd.date_range("2020-07-01", periods=1))), "time zone"),
        (lambda: study([(100, 0.1)], np.array([50.0])).shift_mw(2), "cannot be exceeded"),
        (lambda: rules.fleet_xeford([10], [None]), "no unit"),
    ],
)
def test_misuse_is_refused_by_name(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
