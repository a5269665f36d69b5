"""Generates an owner's and a market's daily traffic. Every reading and every unit's offer is its own submission."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmwatt.events import input_tables, topics
from firmwatt.events.input_tables import TABLES
from firmwatt.events.schemas import defaults
from firmwatt.events.topic import Event
from firmwatt.records import Market
from firmwatt.rules.calendar import DAY_MS, HOUR_MS
from firmwatt_cli.sample import Sample, Size
from firmwatt_cli.sample.owner import Company

CLOCK = '[must_offer]\nclock = "manual"\n'
OFFER = defaults({"fields": list(TABLES["offers"].columns.values())})
OFFER_HOURS: dict[Market, int] = {"DA": 7, "FRAC": 11}  # on the day before, in market time
CURE_HOUR = 9
SHORT, NEVER_CURED = 0.02, 0.002  # the shares of DA offers that are first too low, and that stay so


class Sent(NamedTuple):
    at: int
    event: Event


class Feed(NamedTuple):
    """A stream of readings for one table and resource, with one reading every `minutes`."""

    table: str
    resource: str
    minutes: int
    most_mw: float


@dataclass
class Traffic:
    """The data that a system starts with, and the readings and offers that it then receives."""

    name: str
    folder: Path  # the data folder that is loaded first, with the settings
    start: int  # a midnight in market time
    days: int
    feeds: list[Feed]
    offering: dict[str, float]  # each committed resource's RMax

    def between(self, first_hour: int, stop_hour: int) -> list[Sent]:
        """Returns the events that arrive in these hours, counted from the start, in time order."""
        sent = [each for hour in range(first_hour, stop_hour) for each in (*self._readings(hour), *self._offers(hour))]
        return sorted(sent, key=lambda each: each.at)

    def _readings(self, hour: int) -> Iterator[Sent]:
        rng, began = np.random.default_rng([1, hour]), self.start + hour * HOUR_MS
        for number, feed in enumerate(self.feeds):
            topic, step = topics.SUBMITTED[feed.table], feed.minutes * 60_000
            for at, share in enumerate(rng.uniform(0, 0.2, 60 // feed.minutes).tolist()):
                daily = 0.6 + 0.2 * math.sin((hour % 24 - 10) / 24 * math.tau)
                mw = feed.most_mw if feed.table == "availability" else round(feed.most_mw * (daily + share), 2)
                reading = {
                    "resource": feed.resource,
                    "interval_start": began + (at - 1) * step,
                    "interval_minutes": feed.minutes,
                    "mw": struct.pack("<d", mw),
                }
                yield Sent(began + at * step + 100 * number, topic.event(reading))

    def _offers(self, hour: int) -> Iterator[Sent]:
        day, at = hour // 24, self.start + hour * HOUR_MS
        draws = np.random.default_rng([2, day]).random(len(self.offering))
        for (resource, mw), draw in zip(self.offering.items(), draws, strict=True):
            if hour % 24 == OFFER_HOURS["DA"]:
                yield Sent(at, self._offer(resource, "DA", day + 1, 0 if draw < SHORT else mw, at))
            elif hour % 24 == CURE_HOUR and NEVER_CURED < draw < SHORT:
                yield Sent(at, self._offer(resource, "DA", day + 1, mw, at))
            elif hour % 24 == OFFER_HOURS["FRAC"]:
                yield Sent(at, self._offer(resource, "FRAC", day + 1, mw, at))

    def _offer(self, resource: str, market: Market, day: int, mw: float, at: int) -> Event:
        starts = range(self.start + day * DAY_MS, self.start + (day + 1) * DAY_MS, HOUR_MS)
        rows = [{**OFFER, "market": market, "interval_start": each, "mw": mw, "submitted_at": at} for each in starts]
        return input_tables.OFFERS.submitted.event({"resource": resource, "rows": rows})


def owner(folder: Path) -> Traffic:
    """Returns the traffic of the seasonal sample company, with its wind and solar plants copied to make 20 plants."""
    Company(1).write(folder)
    resources, meter = pd.read_csv(folder / "resources.csv"), pd.read_csv(folder / "meter.csv")
    intermittent = resources[resources.type != "thermal"]
    copies = pd.concat([intermittent] * 5, ignore_index=True)[: 20 - len(resources)]
    names = [f"{name}_{number}" for number, name in enumerate(copies.resource)]
    meter = meter.assign(**{name: meter[original] for name, original in zip(names, copies.resource, strict=True)})
    resources = pd.concat([resources, copies.assign(resource=names)])
    parameters = pd.read_csv(folder / "market_parameters.csv")
    pd.concat([parameters, parameters.assign(planning_year=2027)]).to_csv(folder / "market_parameters.csv", index=False)
    meter.to_csv(folder / "meter.csv", index=False)
    resources.to_csv(folder / "resources.csv", index=False)
    (folder / "firmwatt.toml").write_text(f"planning_years = [2026, 2027]\n[seasons]\nfrom_year = 2023\n{CLOCK}")

    rmax_mw = dict(zip(resources.resource, resources.rmax_mw.astype(float), strict=True))
    feeds = [Feed("meter", name, 5, mw) for name, mw in rmax_mw.items()]
    feeds += [Feed("availability", name, 60, 0.9 * mw) for name, mw in rmax_mw.items() if name.startswith("GAS")]
    _commit(folder, rmax_mw, (2026, 2027))
    return Traffic("owner", folder, _midnight("2026-07-14"), 365, feeds, rmax_mw)


def market(folder: Path) -> Traffic:
    """Returns a market's traffic: 200 thermal units that offer, 20 wind farms with hourly meters, and hourly load."""
    sample = Sample(Size(wind=20, thermal=200, years=2, owners=20, other_types=False), 1)
    sample.write(folder)
    (folder / "firmwatt.toml").write_text(f"planning_years = [2026, 2027]\nprm = 0.09\n{CLOCK}")
    units, wind = (sample.today.rmax_mw[sample.today.type == kind].to_dict() for kind in ("thermal", "wind"))
    feeds = [
        Feed("load", "", 60, 0.7 * sum(units.values())),
        *(Feed("meter", name, 60, wind[name] / 2) for name in wind),
    ]
    _commit(folder, units, (2026,))
    return Traffic("market", folder, _midnight("2026-06-01"), 90, feeds, units)


def _commit(folder: Path, rmax_mw: dict[str, float], years: tuple[int, ...]) -> None:
    """Writes a small commitment for each resource, and deletes the sample's few days of offers and related tables."""
    for name in ("offers", "forecasts", "outages", "official_credits"):
        (folder / f"{name}.csv").unlink(missing_ok=True)
    rows = "".join(f"{name},{year},{0.05 * mw + 0.1:.1f}\n" for name, mw in rmax_mw.items() for year in years)
    (folder / "commitments.csv").write_text(f"resource,planning_year,zrc\n{rows}")


def _midnight(day: str) -> int:
    return int(pd.Timestamp(day, tz="Etc/GMT+5").timestamp()) * 1000
