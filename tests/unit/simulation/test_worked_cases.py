"""Published figures, and systems that are small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pytest

from firmwatt.errors import InvalidValueError
from firmwatt.simulation import sampling
from firmwatt.simulation.method import Method
from firmwatt.simulation.system import DemandResource, OutputKey, Site, System, varying
from tests.support.systems import agrees, run, store, system_of, tie, unit, year_of

PRAS_SYSTEMS = {
    "three units": (
        system_of(
            [25, 28, 27, 24], units=(*(unit(name, 10, rate=0.1) for name in "123"), unit("firm", varying([5, 6, 7, 8])))
        ),
        0.355,
        1.59,
    ),
    "two zones": (
        system_of([8], [9], units=(unit("1", 15, "A", 0.1), unit("2", 15, "B", 0.1)), ties=(tie("AB", 8, 0.1),)),
        0.19,
        0.647,
    ),
    "a store": (
        system_of([8, 9], units=(unit("1", 10, rate=0.1),), stores=(store("S", 10, 10, rate=0.1),)),
        0.2,
        1.5542,
    ),
    "a store over a tie": (
        system_of(
            [8, 9],
            [6, 7],
            units=(unit("1", 25, "A", 0.1),),
            stores=(store("S", 10, 10, "B", 0.1),),
            ties=(tie("AB", 15, 0.1),),
        ),
        0.320951,
        3.179289,
    ),
}


@pytest.mark.parametrize(("system", "lolh", "eue"), PRAS_SYSTEMS.values(), ids=PRAS_SYSTEMS)
def test_the_figures_that_pras_publishes_for_its_small_systems(system, lolh, eue):
    found = run(system, 400_000)

    assert agrees(found["lolh_hours"], lolh) and agrees(found["eue_mwh"], eue)
    assert found["eue_mwh"]["se"] < 0.01 * eue


def lost_by_zone(system):
    return [zone["eue_mwh"]["mean"] for zone in run(system)["zones"]]


def lost_by_hour(system):
    return [hour["eue_mwh"]["mean"] for hour in run(system)["by_month_and_hour"]]


@pytest.mark.parametrize(
    ("ties", "lost"),
    [
        # A has 30 MW to spare. B, C and D lack 10, 20 and 30 MW, so each gets half of what it lacks.
        ({"AB": 99, "AC": 99, "AD": 99}, [0, 5, 10, 15]),
        # It is the same where help must pass through zones that are short: they keep only their own share.
        ({"AB": 99, "BC": 99, "CD": 99}, [0, 5, 10, 15]),
        # D's tie lets in 6 MW. The other 24 are 80 % of what B and C lack.
        ({"AB": 99, "AC": 99, "AD": 6}, [0, 2, 4, 24]),
        # C and D are behind one tie of 10 MW, which is 20 % of what they lack. B gets all of its 10, and A keeps 10.
        ({"AB": 99, "AC": 10, "CD": 99}, [0, 0, 16, 24]),
        # With no help to be had, B does not share its own generation with those that are worse off.
        ({"BC": 99, "CD": 99}, [0, 10, 20, 30]),
    ],
)
def test_short_zones_share_help_in_proportion_to_their_shortfalls(ties, lost):
    units = (unit("1", 130, "A"), unit("2", 90, "B"), unit("3", 80, "C"), unit("4", 70, "D"))
    system = system_of([100], [100], [100], [100], units=units, ties=tuple(tie(*each) for each in ties.items()))

    assert lost_by_zone(system) == pytest.approx(lost)


def test_a_store_serves_its_own_short_zone_before_any_other():
    units = (unit("1", 10, "A"), unit("2", 10, "B"))
    system = system_of([0, 18], [0, 18], units=units, stores=(store("S", 6, 6, "B"),), ties=(tie("AB", 99),))

    assert lost_by_zone(system) == pytest.approx([8, 2])


def test_the_round_trip_loss_is_taken_on_charging_and_a_store_starts_empty():
    system = system_of(
        [12, 0, 20, 20], units=(unit("1", 10),), stores=(store("S", 3, 99, charge_mw=8, charge_efficiency=0.5),)
    )

    assert lost_by_hour(system) == pytest.approx([2, 0, 7, 9])


def test_the_store_with_the_most_hours_goes_first():
    # LONG alone meets the first 5 MW, so both are there for the last hour. Had SHORT gone first, 5 MW would be lost.
    stores = (store("A_SHORT", 5, 5), store("B_LONG", 5, 10))

    assert lost_by_hour(system_of([0, 0, 25, 30], units=(unit("1", 20),), stores=stores)) == [0, 0, 0, 0]


def test_demand_response_keeps_to_its_hours_and_its_calls():
    relief = DemandResource(name="D", zone="A", mw=5, duration_hours=2, max_calls=2)
    system = system_of(([11, 0, 14, 14] + [0] * 20) * 3, units=(unit("1", 10),), demand_resources=(relief,))

    assert lost_by_hour(system)[:4] == [1, 0, 4, 12]


def test_a_site_delivers_at_most_its_limit_and_its_store_takes_what_is_held_back():
    year = year_of([10, 10, 20], output_mw={OutputKey("A", "solar", "X"): np.array([25.0, 4, 0])})
    system = System(
        zones=("A",),
        weather_years=(year,),
        stores=(store("S", 20, 99, site="X"),),
        sites=(Site(name="X", zone="A", limit_mw=8),),
    )

    assert lost_by_hour(system) == [2, 2, 12]


@pytest.mark.parametrize(("rate", "repair_hours"), [(0.8, 1), (1.0, 50), (0.002, 3000)])
def test_a_unit_is_down_for_the_share_of_time_that_its_rate_gives(rate, repair_hours):
    found = run(system_of([1] * 50, units=(unit("1", 1, rate=rate, repair_hours=repair_hours),)), 50_000)

    assert agrees(found["lolh_hours"], 50 * rate)


def test_an_outage_lasts_the_repair_time_on_average():
    found = run(system_of([1] * 8760, units=(unit("1", 1, rate=0.1, repair_hours=20),)), 400)

    assert agrees(found["events"], 0.1 + 8759 * 0.1 / 20)


def test_days_hours_events_and_seasons_are_counted_as_defined():
    load = np.full(72, 10.0)
    load[[5, 6, 23, 24, 25]] = [12, 14, 11, 40, 11]  # the second event runs from spring into summer
    found = run(System(zones=("A",), weather_years=(year_of(load, start="2021-05-31"),), units=(unit("1", 10),)))

    def means(risk):
        return [risk[name]["mean"] for name in ("lole_days", "lolh_hours", "eue_mwh", "events")]

    assert means(found) == [2, 5, 38, 2] and found["neue_ppm"] == {"mean": pytest.approx(38e6 / 758), "se": 0}
    assert {each["season"]: means(each) for each in found["seasons"]} == {
        "spring": [1, 3, 7, 2],
        "summer": [1, 2, 31, 0],
    }
    assert [(band["up_to"], band["events"]["mean"]) for band in found["event_hours"]] == [(2, 1), (4, 1)]
    assert [(band["up_to"], band["events"]["mean"]) for band in found["event_depths_mw"]] == [(10, 1), (30, 1)]
    worst = found["worst_event"]
    assert (worst["start"], worst["hours"], worst["lost_mwh"]) == ("2021-05-31T23:00:00+00:00", 3, 32)
    assert [step["lost_mw"] for step in worst["steps"]] == [0] * 6 + [1, 30, 1] + [0] * 6


def test_the_worst_years_lose_what_the_worst_twentieth_of_the_samples_lose():
    # 2 % of years lose 100 MWh or more, 100.5 on average. The next 3 % lose 1.
    found = run(system_of([101], units=(unit("big", 100, rate=0.02), unit("small", 1, rate=0.5))), 200_000)

    assert agrees(found["worst_years_eue_mwh"], (0.02 * 100.5 + 0.03 * 1) / 0.05)
    assert found["worst_years_eue_mwh"]["se"] == pytest.approx(99.5 * (0.02 * 0.98 / 200_000) ** 0.5 / 0.05, rel=0.05)


def test_with_no_loss_it_gives_a_bound_and_no_error():
    found = run(system_of([5], units=(unit("1", 10),)), 3000)

    assert found["lole_days"] == {"mean": 0, "se": None} and found["worst_event"] is None
    assert found["upper_bound"] == pytest.approx(0.001, rel=0.01)


def test_weather_years_are_used_equally_often():
    system = System(zones=("A",), weather_years=tuple(year_of([mw]) for mw in (10, 13, 10)), units=(unit("1", 10),))

    found = run(system, 10)

    assert (found["samples"], found["eue_mwh"]) == (12, {"mean": 1, "se": 0})


@pytest.mark.parametrize(("rate", "stopped"), [(0.05, "precision"), (0.0005, "limit")])
def test_with_no_count_it_samples_until_lole_is_within_five_percent(rate, stopped, monkeypatch):
    monkeypatch.setattr(sampling, "LARGEST_BATCH", 500)

    found = run(system_of([5], units=(unit("1", 10, rate=rate),)), None)

    assert found["stopped"] == stopped
    assert found["samples"] == pytest.approx(min(400 * (1 - rate) / rate, 100_000), rel=0.2)
    assert (found["lole_days"]["se"] <= 0.05 * found["lole_days"]["mean"]) == (stopped == "precision")


def test_an_interrupt_gives_the_results_of_the_samples_that_were_done():
    def interrupt(done, total):
        if done >= 20_000:
            raise KeyboardInterrupt

    system = PRAS_SYSTEMS["a store"][0]

    found = sampling.simulate(system, Method(5_000_000), interrupt)

    assert 20_000 <= found["samples"] < 30_000
    assert found == run(system, found["samples"]) | {"stopped": "interrupt"}


def test_a_system_or_a_run_past_a_limit_is_refused():
    with pytest.raises(InvalidValueError, match="at most 100 weather years, and this system has 101"):
        replace(system_of([1]), weather_years=(year_of([1]),) * 101)
    with pytest.raises(InvalidValueError, match="samples must be from 2 to 10,000,000, not 10,000,001"):
        Method(10_000_001)
