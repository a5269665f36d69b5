"""Tracks each LSE's PRMR from day to day as load switches supplier (BPM 5.6). No switch changes a zone's total."""

from collections.abc import Mapping, Sequence
from math import fsum
from typing import NamedTuple

from firmwatt.records import LoadSwitch, PeakContribution
from firmwatt.rules.calendar import HOUR_MS, add_days, day_of
from firmwatt.rules.market.amounts import EPSILON_MW
from firmwatt.rules.market.obligations import LseZone
from firmwatt.rules.market.remarks import Remarks
from firmwatt.rules.seasons import PlanningPeriod


class Stretch(NamedTuple):
    """A run of days on which no LSE's PRMR changes."""

    first_day: str
    last_day: str
    prmr_mw: Mapping[LseZone, float]


def stretches(
    forecast: Mapping[LseZone, float],
    contributions: Sequence[PeakContribution],
    switches: Sequence[LoadSwitch],
    period: PlanningPeriod,
    timezone: str,
    remarks: Remarks,
) -> list[Stretch]:
    """Splits the planning period into runs of days with constant PRMR, and returns them in order."""

    def day(time: int | None) -> str:
        return add_days(period.last_day, 1) if time is None else day_of(time // HOUR_MS, timezone)

    changes = {row["date"] for row in contributions}
    changes |= {day(time) for row in switches for time in (row["start"], row["end"])}
    firsts = sorted({period.first_day, *(each for each in changes if period.first_day < each <= period.last_day)})
    waiting = sorted(contributions, key=lambda row: row["date"], reverse=True)
    claims: dict[str, dict[str, PeakContribution]] = {}  # the latest, by distribution company and supplier
    found = []
    for first, following in zip(firsts, [*firsts[1:], day(None)], strict=True):
        while waiting and waiting[-1]["date"] <= first:
            row = waiting.pop()
            claims.setdefault(row["edc"], {})[row["lse"]] = row
        prmr_mw = dict(forecast)
        for edc, latest in sorted(claims.items()):
            _share_out(edc, list(latest.values()), forecast, prmr_mw, remarks)
        in_force = [row for row in switches if day(row["start"]) <= first < day(row["end"])]
        found.append(Stretch(first, add_days(following, -1), _switched(prmr_mw, in_force, remarks)))
    return found


def _share_out(
    edc: str,
    claims: Sequence[PeakContribution],
    forecast: Mapping[LseZone, float],
    prmr_mw: dict[LseZone, float],
    remarks: Remarks,
) -> None:
    """Moves a distribution company's PRMR to its suppliers, by the same shares in each zone (BPM 5.6.2, 5.6.3)."""
    by_zone = {zone: mw for (lse, zone), mw in forecast.items() if lse == edc}
    total_mw, claimed_mw = fsum(by_zone.values()), fsum(row["mw"] for row in claims)
    if not total_mw:
        message = f"peak_contributions: {edc} has no PRMR to share out, as peak_forecasts gives it no demand."
        remarks.fault(message, edc)
        return
    providers = [row["lse"] for row in claims if row["last_resort"]]
    if providers and claimed_mw <= total_mw:
        unclaimed_mw = (total_mw - claimed_mw) / len(providers)
        shares = {row["lse"]: (row["mw"] + (unclaimed_mw if row["last_resort"] else 0.0)) / total_mw for row in claims}
    elif claimed_mw:
        shares = {row["lse"]: row["mw"] / claimed_mw for row in claims}
        if abs(claimed_mw - total_mw) > 0.05:
            why = "exceed it" if claimed_mw > total_mw else "fall short of it, and no last_resort takes the rest"
            for lse in sorted({edc, *shares}):
                remarks.doubt(f"peak_contributions are scaled to {edc}'s PRMR on days when they {why}.", lse)
    else:
        return
    for zone, mw in by_zone.items():
        prmr_mw[edc, zone] -= mw
        for lse, share in sorted(shares.items()):
            prmr_mw[lse, zone] = prmr_mw.get((lse, zone), 0.0) + mw * share


def _switched(before: Mapping[LseZone, float], switches: list[LoadSwitch], remarks: Remarks) -> dict[LseZone, float]:
    """Returns each LSE's PRMR after the switches (BPM 5.6.4).

    Switches that take more than an LSE has are left out. That may overdraw another LSE, so the check repeats.
    """
    while True:
        after = dict(before)
        for row in switches:
            for lse, mw in ((row["from_lse"], -row["prmr_mw"]), (row["to_lse"], row["prmr_mw"])):
                after[lse, row["zone"]] = after.get((lse, row["zone"]), 0.0) + mw
        overdrawn = {lse_zone for lse_zone, mw in after.items() if mw < -EPSILON_MW}
        if not overdrawn:
            return {lse_zone: max(0.0, round(mw, 9)) for lse_zone, mw in after.items()}
        for row in switches:
            lse, zone = lse_zone = row["from_lse"], row["zone"]
            if lse_zone in overdrawn:
                message = f"load_switches: {lse} gives up {-after[lse_zone]:,.1f} MW more than its PRMR in {zone}."
                remarks.fault(message, lse)
                message = f"load_switches: what {row['to_lse']} takes from {lse} is left out, as it is at fault."
                remarks.doubt(message, row["to_lse"])
        switches = [row for row in switches if (row["from_lse"], row["zone"]) not in overdrawn]
