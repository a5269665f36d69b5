"""Made-up stand-ins for what the market publishes, worked out from the sample's load and supply cushion."""

import numpy as np
import pandas as pd

from firmwatt.rules.calendar import MISO_TIME
from firmwatt.rules.peaks import peak_positions
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, data_year_hours
from firmwatt.settings import Seasons
from firmwatt_peak_hours.ra_hours import Tightness

PARAMETERS = pd.DataFrame(
    [
        ("summer", 0.18, 0.74, 1.03, 420.0),
        ("fall", 0.21, 0.71, 1.05, 85.0),
        ("winter", 0.33, 0.82, 1.02, 35.0),
        ("spring", 0.22, 0.69, 1.08, 65.0),
    ],
    columns=["season", "wind_credit", "k", "ucap_isac_ratio", "price"],
)
CLASS_RATIOS = {"combined_cycle": 0.95, "gas_turbine": 0.9, "solar": 0.6, "wind": 0.55, "storage": 0.65}
SHARES_OF_ICAP = {  # by season, as in an outlook
    "combined_cycle": (0.89, 0.88, 0.86, 0.85),
    "gas_turbine": (0.84, 0.82, 0.74, 0.8),
    "solar": (0.25, 0.15, 0.02, 0.18),
    "wind": (0.12, 0.16, 0.2, 0.18),
    "storage": (0.62, 0.6, 0.55, 0.6),
}


def market_parameters(planning_year: int) -> pd.DataFrame:
    """Returns each season's published parameters, and each class's ratios for the next year of direct loss of load."""
    dlol_year = max(planning_year, Seasons(from_year=planning_year).dlol_from_year)
    classes = [
        PARAMETERS[["season"]].assign(
            planning_year=dlol_year, unit_class=name, ucap_isac_ratio=ratio, sac_icap_ratio=SHARES_OF_ICAP[name]
        )
        for name, ratio in CLASS_RATIOS.items()
    ]
    return pd.concat([pd.DataFrame({"planning_year": planning_year, **PARAMETERS}), *classes], ignore_index=True)


def peak_hours(load_mw: "pd.Series[float]", data_years: range) -> pd.DataFrame:
    """Returns the peak hours of each season of the data years. `load_mw` is indexed by hours since 1970."""
    hours, seasons = [], []
    for period in (EvidencePeriod(year, season) for year in data_years for season in SEASONS):
        calendar = period.calendar(MISO_TIME)
        load = np.asarray(load_mw[calendar.hour], np.float64)
        found = calendar.hour[peak_positions(calendar, load, period.peak_months)]
        hours += sorted(found.tolist())
        seasons += [period.season] * len(found)
    return pd.DataFrame({"interval_start": _market_times(hours), "season": seasons}).sort_values("interval_start")


def ra_hours(
    load_mw: "pd.Series[float]", cushion_mw: "pd.Series[float]", data_years: range, region: str
) -> pd.DataFrame:
    rows = []
    for year in data_years:
        hours = np.array(data_year_hours(year, MISO_TIME))
        cushion, load = (np.asarray(each[hours], np.float64) for each in (cushion_mw, load_mw))
        tightness = Tightness(year, cushion, load, [], MISO_TIME)
        rows += tightness.derived_set(Seasons(from_year=year))["hours"]
    posted = pd.DataFrame(rows)
    starts = _market_times((posted.interval_end // 3_600_000 - 1).tolist())
    flags = {name: posted[name].astype(int) for name in ("seasonal", "annual")}
    return pd.DataFrame({"interval_start": starts, "region": region, **flags})


def _market_times(hours: list[int]) -> pd.DatetimeIndex:
    return (
        pd.DatetimeIndex(np.array(hours, "datetime64[h]").astype("datetime64[s]"), tz="UTC")
        .tz_convert(MISO_TIME)
        .tz_localize(None)
    )
