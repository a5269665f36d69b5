"""The feeds with which the demo sends sample data to the live system."""

import threading
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd

from firmwatt.reports.bodies import CreditDetail, PeakHourList, Receipt
from firmwatt.rules.calendar import planning_year_of
from firmwatt.rules.seasons import FIRST_SEASONAL_YEAR
from firmwatt.settings import MustOffer, Seasons, Settings
from firmwatt.tables.reader import read_folder
from firmwatt_cli.client import Client
from firmwatt_cli.sample import PRM, SIZES, Sample
from firmwatt_cli.sample.capacity import LEDGER_DAY
from firmwatt_cli.sample.files import as_csv
from firmwatt_cli.sample.owner import Company
from firmwatt_cli.terminal import say

SECONDS_A_DAY = 2
HEAD_START = "06-12"  # enough of the summer for it to count from the first moment
WARN_EARLY = MustOffer(lead_hours=24)


class OwnerFeed:
    """Sends a company's whole folder, then keeps switching one RA hour's reading between 0 and its first value."""

    def __init__(self, today: pd.Timestamp, folder: Path) -> None:
        self._company, self._folder = Company(1, today), folder
        seasons = Seasons(from_year=FIRST_SEASONAL_YEAR)
        self.settings = Settings(planning_years=(self._company.year,), seasons=seasons, must_offer=WARN_EARLY)

    def run(self, url: str, stop: threading.Event) -> None:
        client = Client(url)
        self._company.write(self._folder)
        client.wait(client.send(read_folder(self._folder, self.settings).accepted().events, self._folder.name))
        say(f"Dashboard: {url}", "bold")
        say(f"One of GAS_1's readings in an RA hour is corrected every {3 * SECONDS_A_DAY} seconds. Ctrl-C stops it.")
        hours = client.ask(CreditDetail, "GET", "/v1/credits/GAS_1")["ra_hours"]
        hour = max((each for each in hours if each["seasonal"]), key=lambda each: each["available_mw"] or 0)
        for mw in cycle([0.0, hour["available_mw"]]):
            if stop.wait(3 * SECONDS_A_DAY):
                return
            row = {"resource": "GAS_1", "interval_end": hour["interval_end"], "mw": mw}
            _send(client, {"availability": pd.DataFrame([row])}, "correction.csv")


class MarketFeed:
    """Sends a market's history at once, then, day by day, the summer that sets next year's credits and positions."""

    def __init__(self, today: pd.Timestamp) -> None:
        self._year = year = planning_year_of(f"{today:%Y-%m-%d}")
        self._today = today
        self.settings = Settings(planning_years=(year, year + 1), prm=PRM, must_offer=WARN_EARLY)
        self._sample = Sample(SIZES["small"], 1, year)
        self._summer = self._sample.hourly_tables(year)

    def run(self, url: str, stop: threading.Event) -> None:
        client = Client(url)
        client.wait(self._load_history(client))
        say(f"Dashboard: {url}", "bold")
        say(
            f"Feeding summer {self._year}, a day every {SECONDS_A_DAY} seconds; "
            f"planning year {self._year + 1} moves with it. Ctrl-C stops it."
        )
        for day in pd.date_range(f"{self._year}-{HEAD_START}", f"{self._year}-09-30"):
            if stop.wait(SECONDS_A_DAY):
                return
            _send(client, self._between(day, day + pd.Timedelta(days=1)), f"{day:%Y-%m-%d}.csv")
        say("The summer is complete, and the credits are final. Corrections to peak-hour readings follow.")
        random = np.random.default_rng(1)
        peaks = [each["interval_end"] for each in client.ask(PeakHourList, "GET", "/v1/peak-hours")["peak_hours"]]
        wind = self._sample.today[self._sample.today.type == "wind"].rmax_mw[2:-1]
        while not stop.wait(3 * SECONDS_A_DAY):
            name = random.choice(wind.index)
            row = {
                "resource": name,
                "interval_end": random.choice(peaks),
                "mw": round(wind[name] * random.uniform(0, 0.5), 1),
            }
            _send(client, {"meter": pd.DataFrame([row])}, "correction.csv")

    def _load_history(self, client: Client) -> list[Receipt]:
        standing = self._sample.standing_tables()
        receipts = _send(client, standing, "history.csv")
        for year in self._sample.years[:-1]:
            receipts += _send(client, self._sample.hourly_tables(year), f"{year}.csv")
        start, end = pd.Timestamp(f"{self._year}-01-01"), pd.Timestamp(f"{self._year}-{HEAD_START}")
        client.wait(receipts + _send(client, self._between(start, end), f"{self._year}.csv"))
        days = pd.date_range(self._today - pd.Timedelta(days=1), periods=4)
        entered_on = min(days[0], pd.Timestamp(f"{self._year + 1}-{LEDGER_DAY}"))
        capacity = _send(client, self._sample.capacity_tables(standing, entered_on), "capacity.csv")
        return capacity + _send(client, self._sample.market_tables(self._year, days), "market.csv")

    def _between(self, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, pd.DataFrame]:
        times = {
            name: pd.to_datetime(frame.filter(["date", "interval_start", "start"]).iloc[:, 0])
            for name, frame in self._summer.items()
        }
        return {name: frame[(times[name] >= start) & (times[name] < end)] for name, frame in self._summer.items()}


def _send(client: Client, tables: dict[str, pd.DataFrame], name: str) -> list[Receipt]:
    """Sends each table that has rows. Load goes last, so that no peak hour is ever without its meter readings."""
    filled = [table for table in sorted(tables, key=lambda table: table == "load") if len(tables[table])]
    return [
        client.ask(Receipt, "POST", f"/v1/data/{table}", content=as_csv(tables[table]), params={"filename": name})
        for table in filled
    ]
