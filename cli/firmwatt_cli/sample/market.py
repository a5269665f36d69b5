"""The sample's commitments, offers, forecasts and outages. A few go wrong on purpose."""

import numpy as np
import pandas as pd

from firmwatt.rules.registration import INTERMITTENT, LOAD_SIDE

COMMITTED_SHARE = {"thermal": 0.7, "storage": 0.7, "external": 0.7, "wind": 0.04, "demand": 1.0, "efficiency": 1.0}


def tables(
    random: np.random.Generator, today: pd.DataFrame, planning_year: int, days: pd.DatetimeIndex
) -> dict[str, pd.DataFrame]:
    firm_mw = (
        (today.nris_mw + today.firm_tsr_mw.fillna(0)).fillna(today.rmax_mw).where(today.type != "wind", today.rmax_mw)
    )
    zrc = (firm_mw * today.type.map(COMMITTED_SHARE).fillna(0.2)).round(1)[today.in_service.isna()]
    zrc = zrc[(today.type != "thermal") | today.unit_class.notna()]
    zrc["UNIT_0006"] = today.rmax_mw["UNIT_0006"]  # more than its credit
    bound = today.loc[zrc.index]
    bound = bound[~bound.type.isin(LOAD_SIDE) & bound.behind_meter.isna()]

    offers, forecasts = full_offers(random, bound, days)

    def rows(resource: str, day: int, market: str | None = None) -> "pd.Series[bool]":
        chosen: pd.Series[bool] = (offers.resource == resource) & (offers.interval_start.dt.normalize() == days[day])
        return chosen & (offers.market == market) if market else chosen

    afternoon = offers.interval_start.dt.hour.between(13, 18)
    offers.loc[rows("UNIT_0002", 0, "DA") & afternoon, "mw"] *= 0.5  # short, with no outage to excuse it
    offers.loc[rows("UNIT_0003", 1, "DA"), "submitted_at"] += pd.Timedelta(hours=5)  # after the close
    offers.loc[rows("UNIT_0004", 1), "mw"] = 0  # excused by an outage
    for day in (-2, -1):
        offers.loc[rows("WIND_001", day) & afternoon, "mw"] *= 0.8  # below its forecast
    offers = offers[~rows("UNIT_0001", -1)]  # never sent
    outage = {
        "outage": "T-1001",
        "start": days[1],
        "end": days[1] + pd.Timedelta(days=1),
        "approved_at": days[1] - pd.Timedelta(days=9),
    }
    hours = _hours_of(days)
    shape = 0.7 + 0.2 * np.cos(2 * np.pi * (hours.hour.to_numpy() - 16) / 24)
    return {
        "offers": offers.round({"mw": 1}),
        "forecasts": forecasts,
        "outages": pd.DataFrame([{"resource": "UNIT_0004", **outage}]),
        "load_forecast": pd.DataFrame({"interval_start": hours, "mw": (shape * today.gvtc_mw.sum()).round()}),
        "commitments": pd.DataFrame({"resource": zrc.index, "planning_year": planning_year, "zrc": zrc.to_numpy()}),
    }


def full_offers(
    random: np.random.Generator, bound: pd.DataFrame, days: pd.DatetimeIndex
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns offers that meet the must-offer duty, and the forecasts that intermittent resources' offers follow."""
    hours = _hours_of(days)
    hourly = pd.MultiIndex.from_product([bound.index, hours], names=["resource", "interval_start"]).to_frame(
        index=False
    )
    intermittent = hourly.resource.map(bound.type).isin(INTERMITTENT)
    daylight = np.cos(2 * np.pi * (hourly.interval_start.dt.hour - 12.5) / 24).clip(0)
    weather = random.uniform(0.2, 0.6, len(hourly)) * np.where(
        hourly.resource.map(bound.type) == "solar", 1.5 * daylight, 1
    )
    hourly["mw"] = (
        hourly.resource.map(bound.gvtc_mw.fillna(bound.rmax_mw)) * np.where(intermittent, weather, 1)
    ).round(1)
    hourly["submitted_at"] = hourly.interval_start.dt.normalize() - pd.Timedelta(hours=17)
    offers = pd.concat([hourly.assign(market=market) for market in ("DA", "FRAC")], ignore_index=True)
    return offers[["resource", "market", "interval_start", "mw", "submitted_at"]].copy(), hourly[intermittent]


def _hours_of(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.concatenate([pd.date_range(day, periods=24, freq="h") for day in days]))
