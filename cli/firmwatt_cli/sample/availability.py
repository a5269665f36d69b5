"""The sample's hourly availability, which agrees with its GADS events."""

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)
WINTER_GAIN = 1.04  # cold air is denser


def with_winter_gvtc(resources: pd.DataFrame) -> pd.DataFrame:
    return resources.assign(gvtc_winter_mw=(resources.gvtc_mw * WINTER_GAIN).round(1))


def hourly(units: pd.DataFrame, events: pd.DataFrame, times: pd.DatetimeIndex) -> pd.DataFrame:
    """Returns hourly available MW, with a column for each unit.

    A unit is available at its GVTC, except in an hour that an event touches, when it has the event's available MW.
    """
    is_winter = np.isin(times.month, (12, 1, 2))
    mw = np.where(is_winter, units.gvtc_winter_mw.to_numpy()[:, None], units.gvtc_mw.to_numpy()[:, None])
    firsts = ((events.start - times[0]) // HOUR).clip(0)
    stops = (-((times[0] - events.end) // HOUR)).clip(0)
    rows = units.index.get_indexer(pd.Index(events.resource))
    for row, first, stop, left_mw in zip(rows, firsts, stops, events.available_mw.fillna(0), strict=True):
        mw[row, first:stop] = left_mw
    return pd.concat([pd.DataFrame({"interval_start": times}), pd.DataFrame(mw.T, columns=units.index)], axis=1)
