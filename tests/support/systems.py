"""Small systems for the simulation's tests."""

import math

import numpy as np

from firmwatt.simulation.method import Method
from firmwatt.simulation.sampling import simulate
from firmwatt.simulation.system import (
    DemandResource,
    Failures,
    Interface,
    OutputKey,
    Site,
    Store,
    System,
    Tie,
    Unit,
    WeatherYear,
    chances,
    varying,
)


def year_of(*loads, start="2021-01-01", minutes=60, first_position=0, **more):
    """Returns a weather year with one list of loads for each zone."""
    steps = np.arange(len(loads[0]))
    times = np.datetime64(start, "ms").astype(np.int64) + steps * minutes * 60_000
    return WeatherYear(
        year=int(start[:4]),
        start_ms=times,
        local_ms=times,
        position=first_position + steps,
        load_mw=np.array(loads, float),
        **more,
    )


def system_of(*loads, **parts):
    """Returns a system with one weather year. Its zones are A, B, C and so on."""
    return System(zones=tuple("ABCDEF"[: len(loads)]), weather_years=(year_of(*loads),), **parts)


def failing(name, rate=0.1, repair_hours=1 / 0.9):
    return Failures(name, *chances(rate, repair_hours))


def unit(name, mw, zone="A", rate=0.0, repair_hours=1 / 0.9, **more):
    return Unit(name=name, zone=zone, mw=mw, failures=failing(name, rate, repair_hours), **more)


def store(name, mw, energy_mwh, zone="A", rate=0.0, **more):
    return Store(
        name=name, zone=zone, mw=mw, energy_mwh=energy_mwh, failures=failing(name, rate), **{"charge_mw": mw} | more
    )


def tie(zones, mw, rate=0.0):
    return Tie(name=zones, from_zone=zones[0], to_zone=zones[1], mw=mw, reverse_mw=mw, failures=failing(zones, rate))


def run(system, samples=2, **method):
    return simulate(system, Method(samples, **method))


def agrees(estimate, exact):
    return abs(estimate["mean"] - exact) <= 4 * estimate["se"] + 1e-9


def random_system(seed):
    """Returns a tight system of up to four zones, with some of everything. Its two years differ in length."""
    random = np.random.default_rng(seed)
    zones = tuple("ABCD"[: random.integers(1, 5)])
    minutes = int(random.choice([60, 60, 30]))

    def value(low, high, digits=0):
        count = random.choice([1, 1, 4])
        return varying(random.uniform(low, high, count).round(digits), [0, 11, 25, 47][:count])

    def failures(name):
        return Failures(name, value(0, 0.2, 2), value(0.1, 1, 1)) if random.random() < 0.8 else Failures()

    sites = [
        Site(
            name=f"site {n}",
            zone=random.choice(zones),
            limit_mw=value(2, 25),
            draw_limit_mw=random.choice([0, 3, math.inf]),
        )
        for n in range(random.integers(3))
    ]

    def place():
        site = sites[random.integers(len(sites))] if sites and random.random() < 0.3 else None
        return {
            "zone": site.zone if site else random.choice(zones),
            "site": site and site.name,
            "weather": random.choice(["cold", "heat", None]),
        }

    def weather_year(year, first_position, steps):
        shape = 17 + 9 * np.sin(np.arange(steps) / 2)
        return year_of(
            *(shape * random.uniform(0.7, 1.3, (len(zones), steps))).round(1),
            start=f"{year}-05-31",
            minutes=minutes,
            first_position=first_position,
            output_mw={
                OutputKey(at["zone"], "wind", at["site"]): random.uniform(0, 9, steps).round(1)
                for at in (place(), place())
            },
            weather_outages={key: random.choice([0, 0, 0.5], steps) for key in ("cold", "heat")},
        )

    def pair():
        return dict(zip(("from_zone", "to_zone"), random.choice(zones, 2, replace=False), strict=True)) | {
            "mw": value(0, 9),
            "reverse_mw": value(0, 9),
        }

    def a_store(name):
        leaks = {"carryover": 0.95, "discharge_efficiency": value(0.8, 1, 1)} if random.random() < 0.15 else {}
        return Store(
            name=name,
            mw=value(0, 6),
            charge_mw=value(1, 8),
            energy_mwh=value(2, 20),
            charge_efficiency=value(0.5, 1, 1),
            failures=failures(name),
            **place(),
            **leaks,
        )

    return System(
        zones=zones,
        weather_years=(weather_year(2020, 0, 40), weather_year(2021, 15, 60)),
        units=tuple(
            Unit(name=f"G{n}", mw=value(3, 14, 1), failures=failures(f"G{n}"), **place()) for n in range(3 * len(zones))
        ),
        stores=tuple(a_store(f"S{n}") for n in random.permutation(random.integers(5))),
        demand_resources=tuple(
            DemandResource(
                name=f"D{n}",
                mw=value(1, 5),
                duration_hours=random.choice([1, 2.5, math.inf]),
                max_calls=random.choice([0, 1, 2, math.inf]),
                **place(),
            )
            for n in range(random.integers(4))
        ),
        sites=tuple(sites),
        ties=tuple(Tie(name=f"T{n}", failures=failures(f"T{n}"), **pair()) for n in range(2 * len(zones) - 2)),
        interfaces=tuple(Interface(**pair()) for _ in range(len(zones) // 3)),
        step_hours=minutes / 60,
        load_uncertainty=random.choice([0, 0.05]),
        added_load_mw=random.choice([0, 1.5]),
        is_seasonal=random.random() < 0.5,
    )
