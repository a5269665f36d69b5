"""Tiny seasonal folders. Planning year 2021 rests on data years 2018 to 2020; they have data only in the last."""

import pandas as pd

from tests.support.folders import as_json, hours, write

SEASONS = "[seasons]\nfrom_year = 2021\ntier2_weight = 0.8\n"
YEAR = ("--planning-year", 2021)
DATA_YEAR = hours("2019-09-01", "2020-08-31")
UNIT = "resource,type,rmax_mw,xeford,region,unit_class,participant\nU,thermal,100,0.1,North,gas,ACME\n"
RATIO_OF_ONE = "planning_year,season,ucap_isac_ratio,price\n" + "".join(
    f"2021,{season},1,10\n" for season in ("summer", "fall", "winter", "spring")
)
TIGHT = pd.date_range("2020-01-10", periods=65, freq="h")  # a winter's full set of RA hours


def series(times=DATA_YEAR, **columns):
    return pd.DataFrame({"interval_start": times, **columns})


def available(mw=100.0, times=DATA_YEAR, **changes):
    """U's availability: `mw`, but for each (hours, MW) of the changes."""
    values = pd.Series(mw, times, float)
    for when, level in changes.values():
        values[when] = level
    return series(times, U=values.to_numpy())


def posted(seasonal=TIGHT, annual=TIGHT, region=None):
    times = seasonal.union(annual)
    return series(times, region=region, seasonal=times.isin(seasonal), annual=times.isin(annual))


def unit_folder(folder, settings=SEASONS, **tables):
    given = {"resources": UNIT, "availability": available(), "ra_hours": posted(), "market_parameters": RATIO_OF_ONE}
    return write(folder, settings, **{name: each for name, each in (given | tables).items() if each is not None})


def explained(folder, season="winter", resource="U"):
    return as_json("explain", folder, resource, *YEAR, "--season", season)


def steps(credit):
    return {step["name"]: step["value"] for step in credit["steps"]}
