"""A year of the sample's weather, and the load and output that follow from it."""

from typing import cast

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from firmwatt.records import Registration
from firmwatt.rules.calendar import MISO_TIME, Floats, year_hours
from firmwatt.rules.registration import INTERMITTENT, History

REGIONS = 4


def year_of(
    random: np.random.Generator, year: int, resources: pd.DataFrame, thermal_mw: float, lose_a_reading: bool
) -> dict[str, pd.DataFrame]:
    """Returns one calendar year's load, meter, curtailment, supply cushion and emergency tables."""
    times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
    clock, season = times.hour.to_numpy(), -np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 20) / 365)
    heat = drift(random, len(times), hours=90)[0]
    temperature = 11 + 13 * season + (4.2 - season) * heat + 4.5 * np.cos(2 * np.pi * (clock - 15.5) / 24)
    activity = (
        0.07 * np.cos(2 * np.pi * (clock - 14.5) / 24) + 0.025 * np.cos(4 * np.pi * (clock - 8) / 24)
    ) - np.where(times.day_of_week.to_numpy() > 4, 0.04, 0.0)
    demand = 0.56 + activity + 0.36 * np.tanh((temperature - 18).clip(0) / 17) + 0.006 * (10 - temperature).clip(0)
    load_mw = (0.93 * thermal_mw * (demand + 0.004 * random.standard_normal(len(times)))).round(1)

    regional = 0.45 * drift(random, len(times), hours=30) + 0.65 * drift(random, len(times), 20, REGIONS)
    base_speed = 7.6 - 0.9 * season - 0.35 * heat * season.clip(0) - 0.45 * np.cos(2 * np.pi * (clock - 14) / 24)
    sun = (np.cos(2 * np.pi * (clock - 12.5) / 24) + 0.25 * season).clip(0) / 1.25
    meter, curtailed = {}, []
    for number, (name, rows) in enumerate(resources[resources.type.isin(INTERMITTENT)].groupby("resource")):
        given = [{column: value for column, value in row.items() if pd.notna(value)} for row in rows.to_dict("records")]
        history = History(cast(list[Registration], given))
        rmax_mw, own = (
            history.rmax_mw(year_hours(year, MISO_TIME).hour, MISO_TIME),
            drift(random, len(times), hours=8)[0],
        )
        shares = {
            "wind": _power_curve(
                (base_speed + 2.6 * (regional[number % REGIONS] + 0.45 * own)) * (0.9 + 0.2 * (number * 0.618 % 1))
            ),
            "solar": sun * (0.8 + 0.08 * heat + 0.15 * own).clip(0.15, 1),
            "run_of_river": (0.5 - 0.15 * season - 0.06 * heat + 0.03 * own).clip(0.05, 1),
            "other_intermittent": (0.8 + 0.07 * own).clip(0, 1),
        }[history.rows[0].type]
        if number % 5 == 0 and history.ever("wind"):
            cut_mw = np.where(own > 0.8, rmax_mw * (shares - 0.8).clip(0), 0.0).round(1)
        else:
            cut_mw = np.zeros(len(times))
        meter[str(name)] = (rmax_mw * shares - cut_mw).round(1) + 0.0
        curtailed.append(pd.DataFrame({"resource": name, "interval_start": times, "mw": cut_mw})[cut_mw > 0])
    if lose_a_reading:
        meter["WIND_002"][np.argmax(np.where(times.month.to_numpy() == 7, load_mw, 0.0))] = np.nan
    cushion_mw = (
        thermal_mw * (0.93 + 0.02 * drift(random, len(times), 60)[0])
        + np.nansum(list(meter.values()), axis=0)
        - load_mw
    )
    tightest = times[np.sort(np.argsort(cushion_mw)[:4])]
    return {
        "load": pd.DataFrame({"date": times.date, "hour_ending": clock + 1, "mw": load_mw}),
        "meter": pd.DataFrame({"interval_start": times, **meter}),
        "curtailment": pd.concat(curtailed),
        "supply_cushion": pd.DataFrame({"interval_start": times, "mw": cushion_mw.round()}),
        "emergencies": pd.DataFrame({"start": tightest, "end": tightest + pd.Timedelta(hours=1)}),
    }


def system_hours(year: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Returns the load, supply cushion and emergency flag from which RA hours are derived, indexed by hour start."""
    cushion = year["supply_cushion"]
    in_emergency = cushion.interval_start.isin(year["emergencies"].start)
    columns = {"load_mw": year["load"].mw, "cushion_mw": cushion.mw, "emergency": in_emergency}
    return pd.DataFrame(columns).set_index(cushion.interval_start)


def drift(random: np.random.Generator, length: int, hours: float, count: int = 1) -> Floats:
    """Returns `count` standard normal AR(1) series, each with a correlation time of `hours`."""
    memory = np.exp(-1 / hours)
    shocks = random.standard_normal((count, length)) * np.sqrt(1 - memory**2)
    shocks[:, 0] = random.standard_normal(count)
    return np.asarray(lfilter([1.0], [1.0, -memory], shocks), float)


def _power_curve(speed: Floats) -> Floats:
    return np.asarray(0.96 * ((speed - 3).clip(0, 8.5) / 8.5) ** 1.7)
