"""Looks over valid data for what is probably a mistake. The data is kept; the user is warned."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from firmwatt.errors import Problem
from firmwatt.events.schemas import Record, iso_time
from firmwatt.events.series import pack, unpack
from firmwatt.events.topics import Event, resource_of
from firmwatt.rules.calendar import HOUR_MS, Hours, Ints, hour_name, month_start
from firmwatt.rules.gads import FULL_OUTAGES, month_name
from firmwatt.rules.registration import LOAD_SIDE, History
from firmwatt.settings import Settings
from firmwatt.tables.spec import table_of

FAR_ABOVE = 1.5
NIGHT_HOURS_ENDING = (23, 24, 1, 2, 3)
UNAVAILABLE = FULL_OUTAGES | {"IR", "MB", "RU"}
MAX_ALIKE = 20


def review(
    events: Sequence[Event],
    settings: Settings,
    peak_hours: Iterable[int],
    registered: Callable[[str], History] | None = None,
) -> list[Problem]:
    """`registered` gives what the live system already knows. Without it, these events are all the data."""
    tables: defaultdict[str, defaultdict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for topic, record in events:
        tables[table_of(topic).name][resource_of(record)].append(record)

    @cache
    def history(resource: str) -> History:
        rows = [row for row in _rows(tables["resources"].get(resource, ())) if not row["deleted"]]
        return registered(resource) if registered and not rows else History(rows)

    zone, peaks = settings.timezone, np.array(sorted(peak_hours), np.int64)
    meters = {
        name: tables["meter"].get(name, []) for name in {*tables["meter"], *(() if registered else tables["resources"])}
    }
    known = sorted(name for name in meters if history(name).rows)
    checks = [
        _unregistered(tables, history),
        (found for name in known for found in _far_above(name, meters[name], history(name), zone)),
        (found for name in known for found in _solar_at_night(name, meters[name], history(name), zone)),
        (
            found
            for name in known
            for found in _peak_gaps(name, meters[name], history(name), peaks, zone, not registered)
        ),
        (
            found
            for name, records in tables["gads_performance"].items()
            for found in _gads_hours(name, _rows(records), tables["gads_events"].get(name), zone)
        ),
    ]
    warnings = []
    for check in checks:
        messages = list(check)
        warnings += messages[:MAX_ALIKE] + [f"and {len(messages) - MAX_ALIKE:,} more like that"] * (
            len(messages) > MAX_ALIKE
        )
    if not settings.prm and any(history(name).ever(*LOAD_SIDE) for name in tables["resources"]):
        warnings.append("the prm setting is 0, so demand and efficiency resources get no planning reserve margin")
    return [Problem(message) for message in warnings]


def _rows(records: Iterable[Record]) -> list[Record]:
    return [row for record in records for row in record["rows"]]


def _hours(record: Record) -> Ints:
    first, minutes = int(record["interval_start"]) // 60_000, int(record["interval_minutes"])
    return (first + np.arange(len(unpack(record["mw"]))) * minutes) // 60


def _unregistered(
    tables: dict[str, defaultdict[str, list[Record]]], history: Callable[[str], History]
) -> Iterator[str]:
    for table, resources in list(tables.items()):
        if table != "resources" and (names := [name for name in resources if name and not history(name).rows]):
            listed = ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")
            yield f"{table} has data for {listed}, not in resources; it is kept, and counts once they are registered"


def _far_above(name: str, records: list[Record], history: History, zone: str) -> Iterator[str]:
    rmax_mw = max(row.rmax_mw for row in history.rows)
    values = unpack(b"".join([mw if isinstance(mw := record["mw"], bytes) else pack(mw) for record in records]))
    if (over := values > FAR_ABOVE * rmax_mw + 1).any():
        first = iso_time(int(np.concatenate([_hours(record) for record in records])[over].min()) * HOUR_MS, zone)
        yield (
            f"{name} has {over.sum():,} readings far above its RMax of {rmax_mw:g} MW, up to {values[over].max():g}, "
            f"the first at {first}; are they in kW?"
        )


def _solar_at_night(name: str, records: list[Record], history: History, zone: str) -> Iterator[str]:
    if records and all(row.type == "solar" for row in history.rows):
        lit = np.concatenate([_hours(each)[unpack(each["mw"]) > 0.05 * history.rows[-1].rmax_mw] for each in records])
        if len(night := lit[np.isin(Hours.of(lit, zone).hour_ending, NIGHT_HOURS_ENDING)]):
            first = iso_time(int(night.min()) * HOUR_MS, zone)
            yield (
                f"{name} is solar and has {len(night):,} readings at night, the first at {first}; "
                "is the time zone right?"
            )


def _peak_gaps(
    name: str, records: list[Record], history: History, peaks: Ints, zone: str, whole: bool
) -> Iterator[str]:
    if not history.ever("wind") or not len(peaks):
        return
    starts = np.array([record["interval_start"] // HOUR_MS for record in records], np.int64)
    stops = starts + [len(unpack(record["mw"])) * record["interval_minutes"] // 60 + 1 for record in records]
    read, first, last = np.zeros(len(peaks), bool), min(starts, default=np.inf), max(stops, default=0) - 2
    for record, low, high in zip(records, *np.searchsorted(peaks, (starts, stops)).tolist(), strict=True):
        if low < high:
            read[low:high] |= (peaks[low:high, None] == _hours(record)[~np.isnan(unpack(record["mw"]))]).any(axis=1)
    gaps = peaks[~read & ~np.isnan(history.rmax_mw(peaks, zone)) & (whole | ((peaks >= first) & (peaks <= last)))]
    if len(gaps):
        when = hour_name(int(gaps[0]), zone)
        yield f"{name} has no reading in {len(gaps)} peak hour{'s' * (len(gaps) > 1)}, the first being {when}"


def _gads_hours(name: str, months: list[Record], events: list[Record] | None, zone: str) -> Iterator[str]:
    """Without the unit's events, only too many hours can be told."""
    months = [row for row in months if not row["deleted"]]
    numbers = [row["year"] * 12 + row["month"] - 1 for row in months]
    starts, ends = (np.array([month_start(number + later, zone) for number in numbers]) for later in (0, 1))
    hours = np.array(
        [
            row["service_hours"] + row["reserve_shutdown_hours"] + row["synchronous_hours"] + row["pumping_hours"]
            for row in months
        ]
    )
    outages = [
        (row["start"], row["end"] or np.inf)
        for row in _rows(events or ())
        if row["type"] in UNAVAILABLE and not row["deleted"]
    ]
    spans = np.array(outages, float).reshape(-1, 2, 1) / HOUR_MS
    hours += (np.minimum(spans[:, 1], ends) - np.maximum(spans[:, 0], starts)).clip(0).sum(axis=0)
    excess = hours - (ends - starts)
    if len(off := np.flatnonzero(abs(excess) > 1.01 if events else excess > 1.01)):
        at = off[0]
        yield (
            f"{name}'s GADS hours do not add up in {len(off)} month{'s' * (len(off) > 1)}: available and outage hours "
            f"make {hours[at]:.1f} in {month_name(numbers[at])}, which has {ends[at] - starts[at]}"
        )
