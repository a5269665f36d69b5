"""Recognises the layout that has a row for each day, with its hours or times across the top."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from firmwatt.settings import Source
from firmwatt.tables.columns.timezone_words import timezones_stated, without_timezones
from firmwatt.tables.columns.unit_words import BRACKETED, without_units
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import UnreadableError, option

DAY_MINUTES = 24 * 60
_TIME = r"(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::00)?)? ?(?P<half>[ap]m)?"
_HEADING = re.compile(
    r"(?:(?P<end>he|ie|(?:hour|hr|interval) ?end(?:ing)?)|(?P<start>hb|ib|(?:hour|hr|interval) ?(?:begin(?:ning)?|start"
    rf"(?:ing)?))|hour|hr|h)?[ -]?{_TIME}(?P<until> ?(?:-|to) ?\d\d?:?\d\d)? ?(?P<mark>\*|x|dst)?"
)


@dataclass(frozen=True)
class Heading:
    """A column's header that is a time of day, in minutes after midnight.

    `side` is "start" or "end" if the heading says which. A `mark` makes it the repeat of an hour.
    """

    minutes: int
    side: str | None
    mark: str


@dataclass
class Across:
    """The columns of a file that has its times across the top.

    `columns` is keyed by each one's time of day, written as it would be in the time column that `clock` names.
    """

    columns: dict[str, Column]
    clock: str
    interval_minutes: int | None


@lru_cache(maxsize=65536)
def heading_of(header: str) -> Heading | None:
    if len(header) > 60:
        return None
    text = re.sub(r"(?i)[(\[]dst[)\]]", "dst", header)
    text = without_units(BRACKETED.sub(" ", text))
    found = _HEADING.fullmatch(
        " ".join((without_timezones(text) if timezones_stated(text) else text).replace("_", " ").split())
    )
    if not found:
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    side = "end" if found["end"] else "start" if found["start"] or found["until"] else None
    return Heading(hour * 60 + minute, side, found["mark"] or "") if minute < 60 else None


def count_times(headers: Sequence[str]) -> int:
    """Returns how many headers are times of day, or 0 if they look like a row of data and not a day's run of times."""
    headings = [heading for header in headers if (heading := heading_of(header.strip()))]
    rising = len(headings) > 2 and all(a.minutes < b.minutes for a, b in pairwise(headings[:3]))
    return len(headings) if rising or any(heading.side for heading in headings) else 0


def times_across(spare: Sequence[Column], source: Source) -> Across | None:
    """Returns the `spare` columns that are headed by times of day, or None if the file does not have that layout."""
    found = [(heading, column) for column in spare if (heading := heading_of(column.header))]
    if len(found) < 2 and not any(heading.side for heading, _ in found):
        return None
    headers = f"{found[0][1].header!r} to {found[-1][1].header!r}"
    minutes = [heading.minutes for heading, _ in found if not heading.mark]
    if max(minutes, default=0) > DAY_MINUTES + 60:
        raise UnreadableError(f"the columns {headers} run past the hours of a day; head each with its time, as 00:15")
    sides = {heading.side for heading, _ in found} - {None}
    if len(sides) > 1:
        raise UnreadableError(f"some of the columns {headers} give an interval's start, and some its end")
    side = sides.pop() if sides else source.times_across or _side_shown(minutes)
    if side is None:
        fix = f"set {option('times_across', 'start')} or {option('times_across', 'end')}"
        raise UnreadableError(f"the columns {headers} do not show whether each is the start or the end; {fix}")
    if side == "end" and minutes[1:] and minutes[-1] == 0:
        last = max(at for at, (heading, _) in enumerate(found) if not heading.mark)
        found[last], minutes[-1] = (Heading(DAY_MINUTES, side, ""), found[last][1]), DAY_MINUTES
    columns: dict[str, Column] = {}
    for heading, column in found:
        time = f"{heading.minutes // 60:02}:{heading.minutes % 60:02} {heading.mark}".strip()
        if columns.setdefault(time, column) is not column:
            raise UnreadableError("appears twice in the header; mark a repeated hour, as HE2*", column=column.header)
    if not any(each % 60 for each in minutes):
        return Across(columns, "hour_ending" if side == "end" else "hour_beginning", None)
    steps = {later - earlier for earlier, later in pairwise(sorted(minutes))}
    return Across(columns, f"interval_{side}", min(steps) if len(steps) == 1 and not 60 % min(steps) else None)


def _side_shown(minutes: list[int]) -> str | None:
    """Returns "end" if a day's times close at midnight, and "start" if they run from midnight to just before it."""
    if len(minutes) < 2:
        return None
    if minutes[0] and (minutes[-1] == 0 or max(minutes) >= DAY_MINUTES):
        return "end"
    return "start" if not minutes[0] and 2 * minutes[-1] - minutes[-2] == DAY_MINUTES else None
