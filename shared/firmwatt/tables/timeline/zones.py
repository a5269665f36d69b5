"""From wall-clock times to UTC, through the hours that daylight time skips and repeats. Times are in seconds."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from firmwatt.rules.calendar import Floats

_STANDARD = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8}
_PREVAILING = {"E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}


def find_zone(text: str) -> tzinfo | None:
    """An offset, an abbreviation or a zone's name. EST is a fixed offset; EPT and ET follow daylight time."""
    word = text.strip().upper()
    if word in ("Z", "UTC", "GMT"):
        return timezone(timedelta())
    if found := re.fullmatch(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", word, re.ASCII):
        return timezone(int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))
    if found := re.fullmatch(r"([AECMP])([SD])T", word):
        return timezone(timedelta(hours=_STANDARD[found[1]] + (found[2] == "D")))
    if found := re.fullmatch(r"([ECMP])P?T", word):
        return ZoneInfo(_PREVAILING[found[1]])
    try:
        return ZoneInfo(text.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def both_instants(wall: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """The earlier and the later UTC time at which the clock showed this. They differ in a repeated hour, and are NaN
    in a skipped one.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        utc = wall - fixed.total_seconds()
        return utc, utc
    codes, distinct = pd.factorize(wall, use_na_sentinel=False)
    known = ~np.isnan(distinct)
    whole = np.floor(distinct[known])
    local = pd.DatetimeIndex(whole.astype("datetime64[s]"))
    instants = np.full((2, len(distinct)), np.nan)
    for row, daylight in zip(instants, (True, False), strict=True):
        aware = local.tz_localize(zone, ambiguous=np.full(len(local), daylight), nonexistent="NaT")
        row[known] = np.where(aware.isna(), np.nan, aware.as_unit("s").astype("int64") + (distinct[known] - whole))
    return instants.min(axis=0)[codes], instants.max(axis=0)[codes]
