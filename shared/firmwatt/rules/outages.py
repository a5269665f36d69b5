"""Says which rows are one outage, and which of its versions counts. Times are milliseconds since 1970."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from operator import itemgetter

from firmwatt.records import Outage
from firmwatt.rules.calendar import DAY_MS, LATEST_MS

NO_END = LATEST_MS - 2 * DAY_MS  # the end of an outage that has none yet: 2099-12-30 00:00 UTC
_GROUPED = r"\d{1,3}(?:[, '\xa0\u202f]\d{3})+|\d{1,3}(?:\.\d{3}){2,}"  # one point may be part of a ticket's name
_WHOLE_NUMBER = re.compile(rf"(?P<digits>\d+|{_GROUPED})(?:\.0+|,00?)?|\d(?:\.\d+)?[Ee]\+\d\d?", re.ASCII)


@lru_cache(maxsize=65536)
def plain_number(ticket: str) -> str:
    """Returns a ticket's number as a spreadsheet cannot respell it: 007001, 7001.0, 7,001 and 7.001E+03 are 7001."""
    if not (found := _WHOLE_NUMBER.fullmatch(ticket)):
        return ticket
    number = Decimal(re.sub(r"\D", "", found["digits"]) if found["digits"] else ticket)
    return str(int(number)) if number == int(number) else ticket


def outage_id(row: Outage) -> str | int:
    """Returns what all versions of an outage share: its number, or else its start. A segment has both."""
    if not row["outage"]:
        return row["start"]
    return f"{plain_number(row['outage'])}\t{row['start']}" if row["segment"] else plain_number(row["outage"])


def outages_by(close: int, versions: Iterable[Outage], is_history: bool = False) -> list[Outage]:
    """Returns the last version of each outage that was approved by `close`. Cancelled outages are left out.

    Versions are ordered by revision, and then by time. A version with no `approved_at` counts from when it was logged.
    With `is_history`, such a version is treated as on time and as the earliest. If it is a cancellation, it still
    comes after the versions that were approved before it was logged.
    """
    approved, undated = [], {}
    for row in versions:
        time = row["approved_at"] or row["logged_at"] or 0
        if is_history and row["approved_at"] is None:
            undated[outage_id(row)] = (row["revision"], time if row["deleted"] else 0, row)
        elif time <= close:
            approved.append((row["revision"], time, row))
    last = {outage_id(row): row for *_, row in sorted([*undated.values(), *approved], key=itemgetter(0, 1))}
    return one_segment_at_a_time([row for row in last.values() if not row["deleted"]])


def may_be_segments(earlier: Outage, later: Outage) -> bool:
    """Returns whether a ticket's later row would wipe out time that the earlier covered, and not just correct it."""
    if not later["outage"] or any(row["deleted"] or row["segment"] for row in (earlier, later)):
        return False
    return later["start"] >= min(earlier["end"], earlier["start"] + DAY_MS) or later["end"] <= earlier["start"]


def one_segment_at_a_time(outages: list[Outage]) -> list[Outage]:
    """Returns the outages with each of a ticket's rows cut off where its next starts, so that they never add up."""
    if not any(row["segment"] for row in outages):
        return outages
    next_start: dict[str, int] = {}
    cut: list[Outage] = []
    for row in sorted(outages, key=lambda row: (row["start"], row["segment"]), reverse=True):
        ticket = plain_number(row["outage"] or "")
        end = min(row["end"], next_start.get(ticket, row["end"]))
        cut.append(row if end == row["end"] else {**row, "end": end})
        if ticket:
            next_start[ticket] = row["start"]
    return cut[::-1]
