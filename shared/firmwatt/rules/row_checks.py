"""Checks that need only one row of a table. Each returns the row's fault, or None."""

from collections.abc import Callable
from typing import Any

from firmwatt import records
from firmwatt.rules.gads import DERATINGS, SIZE_COLUMNS
from firmwatt.rules.market.amounts import is_whole
from firmwatt.rules.outages import NO_END
from firmwatt.rules.registration import DISPATCHABLE

Fault = tuple[str, str]  # a column, and what is wrong with it


def registration(row: records.Registration) -> Fault | None:
    if row["retired"] and row["in_service"] and row["retired"] < row["in_service"]:
        return "retired", "it retires before it enters service; correct one of the two dates"
    if row["type"] == "storage" and row["round_trip_efficiency"] == 0:
        return "round_trip_efficiency", "a store would give nothing back; leave it empty if it is not known"
    return repair_time(row) if row["type"] in DISPATCHABLE else None


def repair_time(row: records.Registration | records.ClassAverage | records.TieRow) -> Fault | None:
    if row["mttr_hours"] is not None and row["mttr_hours"] < 1:
        fix = "give at least 1, in hours, or leave it empty"
        return "mttr_hours", f"a repair time of {row['mttr_hours']:g} hours is under the simulation's hour; {fix}"
    return None


def tie(row: records.TieRow) -> Fault | None:
    return two_sides("from_zone", "to_zone")(row) or repair_time(row)


def gads_month(row: records.GadsMonth) -> Fault | None:
    if row["actual_starts"] > row["attempted_starts"]:
        return "actual_starts", "there are more actual starts than attempted starts; are the columns swapped?"
    return None


def gads_event(row: records.GadsEvent) -> Fault | None:
    if row["type"] in DERATINGS and all(row.get(name) is None for name in SIZE_COLUMNS):
        sizes = "available_mw (the MW that stayed available), lost_mw (the MW lost) or lost_share (the share lost)"
        return "available_mw", f"a {row['type']} derating needs {sizes}; fill one in, or name its header with columns"
    return None


def outage(row: records.Outage) -> Fault | None:
    if row["treatment"] and row["end"] == NO_END:
        return "end", "an outage with a treatment changes a credit by its length; give the end that is expected"
    return None


def zrc_offer(row: records.ZrcOffer) -> Fault | None:
    if not is_whole(row["mw"], 10):
        return "mw", f"{row['mw']:.10g} MW is not a multiple of 0.1 MW"
    return None if is_whole(row["price"], 100) else ("price", f"${row['price']:.10g} is not in whole cents")


def ledger_entry(row: records.ZrcEntry) -> Fault | None:
    if not (row["zrc"] and is_whole(row["zrc"], 10)):
        return "zrc", f"{row['zrc']:.10g} is not a multiple of 0.1 MW above 0"
    if row["kind"] == "transfer" and row["counterparty"] in (None, row["participant"]):
        return "counterparty", "a transfer needs a buyer, other than its participant"
    if row["kind"] == "replace" and row["replaces"] is None:
        return "replaces", "a replacement needs the resource whose commitment it takes over"
    if row["kind"] != "replace" and (row["start"] or row["end"]):
        column = "start" if row["start"] else "end"
        return column, f"only a replacement has dates; a {row['kind']} is for the whole term"
    return None


def zone(row: records.ZoneRow) -> Fault | None:
    if row["external"] and (row["prmr_mw"] or row["lcr_mw"]):
        return "external", "an external zone has no load, so its prmr_mw and lcr_mw must be empty"
    if not row["external"] and row["south_share"] not in (None, 0, 1):
        return "south_share", "a zone inside the market is 0 in the north, or 1 in the south"
    if row["cone"] == 0:
        return "cone", "a CONE of 0 would cap every price at 0; leave it empty if it is not known"
    return None


def two_sides(one: str, other: str) -> Callable[[Any], Fault | None]:
    """Returns a check that these two columns of a row differ."""
    return lambda row: (other, f"it is the same as {one}") if row[one] == row[other] else None
