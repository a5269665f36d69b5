"""The sample's capacity market, sized to a low estimate of the fleet's ZRCs.

Every owner but one serves load, and one of them is short. One zone's offers are expensive, and its local clearing
requirement makes it take some of them.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmwatt.rules.seasons import PlanningPeriod

LEDGER_DAY = "02-16"  # before FRAPs are due
# Caps on PRMR, as a share of estimated ZRCs: for the whole market, and for one entity.
MARKET_NEED = {"annual": 0.88, "summer": 0.88, "fall": 0.76, "winter": 0.84, "spring": 0.72}
OWN_NEED = 0.95
SHORT_NEED = 1.15  # the short entity's PRMR, as a multiple of the most ZRCs that it could hold
SEGMENT_SHARES = (0.5, 0.3, 0.2)  # the first is at $0
PRICES, EXPENSIVE_PRICES = ((1, 12), (12, 40)), ((45, 70), (70, 120))  # each later segment's price range
LOCAL_SHARE, EXPENSIVE_LOCAL_SHARE = 0.45, 0.9  # a zone's LCR, as a share of the lesser of its PRMR and ZRCs
LOSSES, ZONAL_LOSSES, ZONAL_PEAK, LRR_PER_UNIT = 0.02, 0.022, 1.03, 1.15


class Roles(NamedTuple):
    """The part that each entity, zone and resource plays in the sample market. It is the same in each season."""

    seller: str  # the owner that has no load
    short: str
    homes: dict[str, str]  # the zone of each entity's load
    expensive_zone: str
    sold: str  # the resource of which `seller` sells part to `short`
    planned: list[str]  # the resource, if one qualifies, whose owner puts part of it in a FRAP


def tables(
    random: np.random.Generator,
    today: pd.DataFrame,
    zrcs: Mapping[PlanningPeriod, "pd.Series[float]"],
    prm: float,
    day: pd.Timestamp,
) -> dict[str, pd.DataFrame]:
    """Returns the market's input tables. `zrcs` is by planning period and resource. Ledger entries are dated `day`."""
    fleets = {period: today.assign(zrc=each) for period, each in zrcs.items()}
    roles = _roles(*next(iter(fleets.items())))
    prices = _prices(random, today.zone == roles.expensive_zone)
    parts: dict[str, list[pd.DataFrame]] = {}
    for period, fleet in fleets.items():
        when = {"planning_year": period.year} | ({"season": period.season} if period.is_seasonal else {})
        for name, frame in _PeriodMarket(period, fleet, roles).tables(prices, prm, day).items():
            parts.setdefault(name, []).append(frame.assign(**when))
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}


def short_call(resource: str, target_mw: float, day: pd.Timestamp) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns a three-hour call on a demand resource, and meter readings that fall short in the last hour."""
    hours = pd.DataFrame({"resource": resource, "interval_start": pd.date_range(day, periods=24, freq="h")[15:18]})
    baseline_mw, instructed_at = 1.6 * target_mw, day + pd.Timedelta(hours=9)
    calls = hours.assign(event="E-1", target_mw=target_mw, baseline_mw=baseline_mw, instructed_at=instructed_at)
    return calls.assign(lmp=[410, 780, 655]), hours.assign(mw=baseline_mw - target_mw * np.array([1.0, 1.0, 0.8]))


def _roles(period: PlanningPeriod, fleet: pd.DataFrame) -> Roles:
    """Assigns the roles.

    The short entity is the one whose estimated ZRCs are closest to its upper bound. The largest loads go to the zones
    with the most ZRCs left.
    """
    largest_first = fleet.sort_values("zrc", ascending=False, kind="stable")
    held = fleet.groupby("participant").zrc.sum().sort_values(ascending=False, kind="stable")
    seller = str(held.index[len(held) // 2])
    most = _most_zrcs(fleet).drop(seller)
    short = str((held[most.index] / most).idxmax())
    sold = str(largest_first.index[largest_first.participant == seller][0])

    needs = _needs_mw(period, fleet, seller, short, sold)
    supply = fleet.groupby("zone").zrc.sum()
    left, homes = supply.copy(), dict[str, str]()
    for lse, mw in needs.sort_values(ascending=False, kind="stable").items():
        empty = left.drop(list(set(homes.values())))
        homes[str(lse)] = zone = str((empty if len(empty) else left).idxmax())
        left[zone] -= mw
    is_local = largest_first.participant.map(homes) == largest_first.zone
    planned = largest_first.index[is_local & (largest_first.participant != short)][:1]
    return Roles(seller, short, homes, str((left / supply).idxmin()), sold, list(planned))


def _most_zrcs(fleet: pd.DataFrame) -> "pd.Series[float]":
    """Returns an upper bound on each owner's ZRCs: the estimate for a thermal unit, and RMax for any other resource."""
    return fleet.zrc.where(fleet.type == "thermal", fleet.rmax_mw).groupby(fleet.participant).sum()


def _needs_mw(period: PlanningPeriod, fleet: pd.DataFrame, seller: str, short: str, sold: str) -> "pd.Series[float]":
    """Returns each entity's PRMR."""
    needs = fleet.groupby("participant").zrc.sum().drop([seller, short])
    short_mw = SHORT_NEED * _most_zrcs(fleet)[short] + _sold_mw(fleet, sold)
    needs *= min(OWN_NEED, (MARKET_NEED[period.season] * fleet.zrc.sum() - short_mw) / needs.sum())
    needs[short] = short_mw
    return needs[needs > 0].sort_index()


def _sold_mw(fleet: pd.DataFrame, sold: str) -> float:
    return round(float(fleet.zrc[sold]) * SEGMENT_SHARES[0] / 2, 1)


def _prices(random: np.random.Generator, is_expensive: "pd.Series[bool]") -> pd.DataFrame:
    """Returns random offer prices, with a row for each resource and a column for each segment."""
    prices = pd.DataFrame({0: 0.0}, is_expensive.index)
    for segment, (usual, expensive) in enumerate(zip(PRICES, EXPENSIVE_PRICES, strict=True), 1):
        low, high = np.where(is_expensive.to_numpy()[:, None], expensive, usual).T
        prices[segment] = random.integers(100 * low, 100 * high) / 100
    return prices


class _PeriodMarket:
    """Builds the market's tables for one planning period."""

    def __init__(self, period: PlanningPeriod, fleet: pd.DataFrame, roles: Roles) -> None:
        self._period, self._fleet, self._roles = period, fleet[fleet.zrc > 0], roles
        self._needs = _needs_mw(period, fleet, roles.seller, roles.short, roles.sold)
        self._homes = self._needs.index.map(roles.homes)
        by_zone = {"zrc": fleet.groupby("zone").zrc.sum(), "prmr_mw": self._needs.groupby(self._homes).sum()}
        self._zones = pd.DataFrame(by_zone).fillna(0).sort_index(key=lambda names: names.str[4:].astype(int))
        self._is_south = np.arange(len(self._zones)) >= round(0.7 * len(self._zones))
        self._sold_mw = _sold_mw(fleet, roles.sold)
        planners_mw = fleet.participant[roles.planned].map(self._needs)
        self._planned_mw = (SEGMENT_SHARES[0] * fleet.zrc[roles.planned].clip(upper=planners_mw)).round(1)

    def tables(self, prices: pd.DataFrame, prm: float, day: pd.Timestamp) -> dict[str, pd.DataFrame]:
        peak_mw = self._needs / (1 + LOSSES) / (1 + prm)
        forecasts = pd.DataFrame(
            {"lse": peak_mw.index, "lba": self._homes.str.replace("LRZ", "LBA"), "zone": self._homes}
        ).assign(peak_mw=peak_mw.to_numpy().round(1), zonal_peak_mw=(ZONAL_PEAK * peak_mw.to_numpy()).round(1))
        losses = {"lba": forecasts.lba.unique(), "loss_factor": LOSSES, "zonal_loss_factor": ZONAL_LOSSES}
        return {
            "zones": self._zone_rows(forecasts),
            "regional_limits": self._regional_limits(),
            "peak_forecasts": forecasts,
            "losses": pd.DataFrame(losses),
            "load_switches": self._switch(),
            "zrc_entries": self._entries(day),
            "zrc_offers": self._offers(prices),
            "hedges": self._hedge(),
        }

    def _zone_rows(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        zones = self._zones
        lrr_mw = LRR_PER_UNIT * (1 + ZONAL_LOSSES) * forecasts.groupby("zone").zonal_peak_mw.sum()
        local_share = np.where(zones.index == self._roles.expensive_zone, EXPENSIVE_LOCAL_SHARE, LOCAL_SHARE)
        lcr_mw = local_share * zones.min(axis=1)
        columns = {
            "south_share": self._is_south.astype(int),
            "cone": np.linspace(262, 238, len(zones)).round(2),
            "lrr_per_unit": LRR_PER_UNIT,
            "zia_mw": (lrr_mw.reindex(zones.index, fill_value=0) - lcr_mw).round(),
            "zea_mw": ((zones.zrc - zones.prmr_mw).clip(0) + 0.2 * zones.zrc).round(),
        }
        return pd.DataFrame(columns, zones.index).reset_index(names="zone")

    def _regional_limits(self) -> pd.DataFrame:
        """Returns transfer limits that leave room, in each direction, for all that the exporting region could spare."""
        spare_mw = self._zones.zrc - self._zones.prmr_mw
        south_mw, north_mw = (max(0, spare_mw[region].sum()) for region in (self._is_south, ~self._is_south))
        room_mw = 0.02 * self._zones.zrc.sum()
        limits = {"south_to_north_mw": round(south_mw + room_mw), "north_to_south_mw": round(north_mw + room_mw)}
        return pd.DataFrame([limits])

    def _switch(self) -> pd.DataFrame:
        """Returns a load switch between two entities of one zone, two months in, too small to make either short."""
        zone = self._homes[self._homes.duplicated()][0]
        pair = self._needs[self._homes == zone][:2]
        start = pd.Timestamp(self._period.first_day) + pd.DateOffset(months=2)
        switch = {"from_lse": pair.index[0], "to_lse": pair.index[1], "zone": zone, "start": start}
        return pd.DataFrame([{**switch, "prmr_mw": round(0.03 * pair.min(), 1)}])

    def _entries(self, day: pd.Timestamp) -> pd.DataFrame:
        roles, fleet = self._roles, self._fleet
        rows = [
            {"entry": f"C-{name}", "time": day + pd.Timedelta(hours=9), "kind": "convert", "participant": owner}
            | {"resource": name, "zrc": zrc}
            for name, owner, zrc in zip(fleet.index, fleet.participant, fleet.zrc, strict=True)
        ]
        rows.append(
            {"entry": "T-1", "time": day + pd.Timedelta(hours=11), "kind": "transfer", "participant": roles.seller}
            | {"resource": roles.sold, "zrc": self._sold_mw, "counterparty": roles.short, "confirmed": "yes"}
        )
        rows += [
            {
                "entry": "F-1",
                "time": day + pd.Timedelta(hours=14),
                "kind": "frap",
                "participant": fleet.participant[name],
            }
            | {"resource": name, "zrc": self._planned_mw[name], "load_zone": fleet.zone[name]}
            for name in roles.planned
        ]
        return pd.DataFrame(rows)

    def _offers(self, prices: pd.DataFrame) -> pd.DataFrame:
        """Returns the ZRC offers. ZRCs sold or put in a FRAP leave the $0 segment. The buyer offers what it bought."""
        roles, fleet = self._roles, self._fleet
        mw = pd.DataFrame(np.floor(np.outer(fleet.zrc * 10, SEGMENT_SHARES)) / 10, fleet.index)
        mw[0] = fleet.zrc - mw.drop(columns=0).sum(axis=1) - self._planned_mw.reindex(fleet.index, fill_value=0)
        mw[0] -= np.where(fleet.index == roles.sold, self._sold_mw, 0.0)
        segments = [fleet[["zone", "participant"]].assign(price=prices[each], mw=mw[each]) for each in mw]
        bought = segments[0].loc[[roles.sold]].assign(participant=roles.short, mw=self._sold_mw)
        offers = pd.concat([*segments, bought]).round({"mw": 1}).sort_index(kind="stable").reset_index()
        return offers[offers.mw > 0].assign(reference_price=lambda rows: (0.9 * rows.price).round(2))

    def _hedge(self) -> pd.DataFrame:
        """Returns one hedge into the expensive zone, held by the largest entity there."""
        sink, zones = self._roles.expensive_zone, self._zones
        source = str(zones.zrc.drop(sink).idxmax())
        mw = round(0.05 * min(zones.prmr_mw[sink], zones.zrc[source]), 1)
        return pd.DataFrame(
            [{"source": source, "sink": sink, "mw": mw, "lse": self._needs[self._homes == sink].idxmax()}]
        )
