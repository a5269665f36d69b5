"""Converts wall-clock times to UTC, through the hours that daylight time skips and repeats. Times are in seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from datetime import timezone as fixed_offset
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from firmwatt.rules.calendar import Floats
from firmwatt.tables.findings import option

_STANDARD = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}
_PREVAILING = {
    **{"A": "America/Halifax", "E": "America/New_York", "C": "America/Chicago", "M": "America/Denver"},
    **{"P": "America/Los_Angeles", "AK": "America/Anchorage", "H": "Pacific/Honolulu"},
}
_REGIONS = {
    **{"atlantic": "A", "eastern": "E", "central": "C", "mountain": "M", "pacific": "P"},
    **{"alaska": "AK", "alaskan": "AK", "hawaii": "H", "hawaiian": "H"},
}
_UNIVERSAL = ("z", "zulu", "utc", "gmt", "universal", "coordinateduniversal", "universalcoordinated", "greenwichmean")
_SEASONS = {"standard": "S", "daylight": "D", "daylightsaving": "D", "daylightsavings": "D", "prevailing": "P", "": "P"}
_OFFSET = re.compile(r"(?:utc|gmt)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.ASCII)


def find_timezone(text: str) -> tzinfo | None:
    """Returns the time zone for an offset, an abbreviation or a name, or None if it is not known.

    EST is a fixed offset; EPT, ET and Eastern follow daylight time.
    """
    word = re.sub(r"[\s_]|time", "", text.lower()).replace("minus", "-").replace("plus", "+").replace("\u2212", "-")
    if word in _UNIVERSAL:
        return fixed_offset(timedelta())
    if found := _OFFSET.fullmatch(word):
        return fixed_offset(int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))
    if found := re.fullmatch(rf"({'|'.join(_REGIONS)})({'|'.join(_SEASONS)})", word):
        word = f"{_REGIONS[found[1]]}{_SEASONS[found[2]]}T"
    if (found := re.fullmatch(r"(AK|[AECMPH])([SDP]?)T", word.upper())) and found[0] != "AT":
        if found[2] in ("S", "D"):
            return fixed_offset(timedelta(hours=_STANDARD[found[1]] + (found[2] == "D")))
        return ZoneInfo(_PREVAILING[found[1]])
    try:
        return ZoneInfo(text.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        name = _database_names().get(word)
        return ZoneInfo(name) if name else None


def one_timezone(names: Sequence[str]) -> tzinfo | None:
    """Returns the time zone that these names all give, if there is one. EST with EDT is the one that uses both."""
    timezones = {find_timezone(name) for name in names}
    if set(names) == {"CET", "CEST"}:
        return ZoneInfo("CET")
    for region, prevailing in _PREVAILING.items():
        seasons = {f"{region}ST", f"{region}DT"}
        if seasons <= set(names) and timezones <= set(map(find_timezone, (prevailing, *seasons))):
            return ZoneInfo(prevailing)
    return timezones.pop() if len(timezones) == 1 else None


def standard_time_advice(timezone: tzinfo, wall: float) -> str:
    """Returns advice on how to read a file in the standard time that this zone kept in the year of `wall`."""
    year = datetime.fromtimestamp(wall, UTC).year
    offset = min(datetime(year, month, 1, tzinfo=timezone).utcoffset() or timedelta() for month in (1, 7))
    hours, rest = divmod(offset, timedelta(hours=1))
    if rest:  # no Etc zone is a fraction of an hour from UTC
        setting = option("constants", {"timezone": str(fixed_offset(offset))})
    else:  # the sign in an Etc zone's name is the opposite of its offset's
        setting = option("timezone", f"Etc/GMT{-hours:+}" if hours else "UTC")
    return f"if the file keeps standard time all year, set {setting}"


@cache
def _database_names() -> dict[str, str]:
    return {name.lower().replace("_", ""): name for name in available_timezones() if "/" in name}


def both_instants(wall: Floats, timezone: tzinfo) -> tuple[Floats, Floats]:
    """Returns the earlier and the later UTC time at which the clock showed each `wall` time.

    They differ in a repeated hour, and are NaN in a skipped one.
    """
    if (fixed := timezone.utcoffset(None)) is not None:
        utc = wall - fixed.total_seconds()
        return utc, utc
    import pandas as pd  # slow to import, and MISO's time has no need of it

    codes, distinct = pd.factorize(wall, use_na_sentinel=False)
    known = ~np.isnan(distinct)
    whole = np.floor(distinct[known])
    local = pd.DatetimeIndex(whole.astype("datetime64[s]"))
    instants = np.full((2, len(distinct)), np.nan)
    for row, daylight in zip(instants, (True, False), strict=True):
        aware = local.tz_localize(timezone, ambiguous=np.full(len(local), daylight), nonexistent="NaT")
        row[known] = np.where(aware.isna(), np.nan, aware.as_unit("s").astype("int64") + (distinct[known] - whole))
    return instants.min(axis=0)[codes], instants.max(axis=0)[codes]
