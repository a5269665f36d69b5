"""Stores a unit's GADS records as only the columns that the rules need, which take far less space than rows."""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import Any, TypedDict, cast

from firmwatt.events.columns import AnyRows, hours_spanned, is_among, numbers_of, values_of
from firmwatt.events.series import pack, unpack
from firmwatt.records import GadsEventType
from firmwatt.rules import gads
from firmwatt.rules.gads_months import Performance
from firmwatt.rules.outage_rate import Totals

MONTH_COLUMNS = ("year", "month", "ndc_mw", *Totals.REPORTED)

Months = dict[str, bytes]  # each of MONTH_COLUMNS, packed


class Events(TypedDict):
    """One year's GADS events, as columns. Times are hours since 1970."""

    event: list[str]
    type: list[GadsEventType]
    start: list[float]
    end: list[float]
    available_mw: list[float | None]
    cause_code: list[int | None]
    dominant: list[bool]
    lost_mw: list[float | None]
    lost_share: list[float | None]


def months_of(rows: AnyRows, columns: Iterable[str] = MONTH_COLUMNS) -> Months:
    return {name: pack(numbers_of(rows, name)) for name in columns}


def events_of(rows: AnyRows) -> Events:
    starts, ends = hours_spanned(rows)
    return Events(
        event=values_of(rows, "event"),
        type=values_of(rows, "type"),
        start=starts.tolist(),
        end=ends.tolist(),
        available_mw=values_of(rows, "available_mw"),
        cause_code=values_of(rows, "cause_code"),
        dominant=values_of(rows, "dominant"),
        lost_mw=values_of(rows, "lost_mw"),
        lost_share=values_of(rows, "lost_share"),
    )


def losses_of(rows: AnyRows) -> Events | None:
    """Returns only the outages and deratings among the rows, or None if there are none."""
    is_loss = is_among(rows, "type", gads.FULL_OUTAGES | gads.DERATINGS).tolist()
    columns = cast(dict[str, list[Any]], events_of(rows)).items()
    return cast(Events, {name: list(compress(values, is_loss)) for name, values in columns}) if any(is_loss) else None


def unit_of(months: Months | None, years: Iterable[Events], timezone: str) -> gads.Unit:
    """Builds a `gads.Unit` from the stored columns."""
    performance = Performance(lambda name: unpack(months[name] if months else b""))
    return gads.Unit(performance, (event for year in years for event in _each(year)), timezone)


def _each(events: Events) -> Iterator[gads.Event]:
    return map(
        gads.Event,
        *(events["event"], events["type"], events["start"], events["end"]),
        *(events["available_mw"], events["cause_code"], events["dominant"], events["lost_mw"], events["lost_share"]),
    )
