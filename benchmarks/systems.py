"""The benchmarks' synthetic systems. Those for the simulation have the units and the weather of the sample market."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firmwatt.rules.calendar import HOUR_MS, MISO_TIME, year_hours
from firmwatt.simulation.system import Failures, OutputKey, Store, System, Tie, Unit, WeatherYear, chances
from firmwatt_cli.sample import SIZES, seeded, weather
from firmwatt_cli.sample.resources import CLASSES, registrations

MISO = replace(SIZES["miso"], stores=0)  # the sample on which all but the simulation is measured
REPAIR_HOURS = 50
STORAGE_SHARE, TIE_SHARE = 0.03, 0.10  # of the units' MW in all, and of one zone's for each tie


def system_of(units: int, zones: int, stores: int, years: int) -> System:
    """Returns a system whose zones are in a ring, with a further tie across it from every other zone.

    Each zone has the load that its units' share of the MW gives it, give or take 5 %, and its own wind. So some zones
    lean on others.
    """
    random, span = seeded(1, "simulation"), range(2026 - years, 2026)
    fleet = registrations(random, zones, units, 2, False, span).drop_duplicates("resource", keep="last")
    thermal, names = (
        fleet[fleet.type == "thermal"].fillna({"unit_class": "diesel"}),
        tuple(map("Z{}".format, range(zones))),
    )
    zone = np.arange(units) % zones
    zone_mw, total_mw = np.bincount(zone, thermal.gvtc_mw), thermal.gvtc_mw.sum()
    shares = zone_mw * random.uniform(0.95, 1.05, zones)
    pairs = [(each, (each + 1) % zones) for each in range(zones if zones > 2 else zones - 1)]
    pairs += [(each, (each + 3) % zones) for each in range(0, zones if zones > 4 else 0, 2)]
    store_mw, tie_mw = STORAGE_SHARE * total_mw / stores, TIE_SHARE * total_mw / zones
    return System(
        zones=names,
        weather_years=tuple(_year(each, fleet, total_mw, names, shares / shares.sum()) for each in span),
        units=tuple(
            Unit(
                name=row.resource,
                zone=names[at],
                mw=row.gvtc_mw,
                failures=_failures(row.resource, CLASSES[row.unit_class].rate),
            )
            for at, row in zip(zone, thermal.itertuples(), strict=True)
        ),
        stores=tuple(
            Store(
                name=f"STORE_{number:04}",
                zone=names[number % zones],
                mw=store_mw,
                charge_mw=store_mw,
                energy_mwh=store_mw * (4, 2, 4, 8)[number % 4],
                charge_efficiency=0.85,
                failures=_failures(f"STORE_{number:04}", 0.03),
            )
            for number in range(stores)
        ),
        ties=tuple(
            Tie(
                name=f"{a}-{b}",
                from_zone=names[a],
                to_zone=names[b],
                mw=tie_mw,
                reverse_mw=tie_mw,
                failures=_failures(f"{a}-{b}", 0.02),
            )
            for a, b in pairs
        ),
    )


def with_load(system: System, factor: float) -> System:
    years = tuple(replace(year, load_mw=year.load_mw * factor) for year in system.weather_years)
    return replace(system, weather_years=years)


def _failures(name: str, rate: float) -> Failures:
    return Failures(name, *chances(rate, REPAIR_HOURS))


def _year(year: int, fleet: pd.DataFrame, total_mw: float, zones: tuple[str, ...], shares: np.ndarray) -> WeatherYear:
    wind = fleet[fleet.type == "wind"].assign(effective_from=None)
    tables, hours = (
        weather.year_of(seeded(1, f"weather {year}"), year, wind, total_mw, False),
        year_hours(year, MISO_TIME).hour,
    )
    return WeatherYear(
        year=year,
        start_ms=hours * HOUR_MS,
        local_ms=(hours - 5) * HOUR_MS,
        position=np.arange(len(hours)),
        load_mw=shares[:, None] * tables["load"].mw.to_numpy(),
        output_mw={
            OutputKey(zone, "wind"): tables["meter"][name].to_numpy()
            for zone, name in zip(zones, wind.resource, strict=True)
        },
    )
