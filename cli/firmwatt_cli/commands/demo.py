"""demo."""

import tempfile
import threading
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from firmwatt.errors import FirmwattError
from firmwatt.reports.bodies import PeakHourList, Receipt
from firmwatt.rules.calendar import MISO_TIME, planning_year_of
from firmwatt.settings import MustOffer, Settings
from firmwatt_cli import serving
from firmwatt_cli.client import Client
from firmwatt_cli.commands.live import run_embedded
from firmwatt_cli.local.processes import free_ports
from firmwatt_cli.parser import PORT
from firmwatt_cli.sample import SIZES, Sample, as_csv
from firmwatt_cli.terminal import complain, say
from firmwatt_gateway.keys import KeyFile

SECONDS_A_DAY = 2
HEAD_START = "06-12"  # enough of the summer for it to count from the first moment


def demo(args: Namespace) -> int:
    today = pd.Timestamp.now(MISO_TIME).tz_localize(None).normalize()
    year = planning_year_of(f"{today:%Y-%m-%d}")
    settings = Settings(planning_years=(year, year + 1), prm=0.09, must_offer=MustOffer(lead_hours=24))
    address, keys = ("127.0.0.1", args.port or PORT), KeyFile(None)
    try:
        serving.check_address(address, keys)
    except FirmwattError:
        if args.port:
            raise
        address = ("127.0.0.1", free_ports(1)[0])
    say("Starting Firmwatt on a synthetic fleet ...")
    with tempfile.TemporaryDirectory(prefix="firmwatt-demo-") as folder:
        return run_embedded(settings, Path(folder), address, keys, partial(_feed, year, today))


def _feed(year: int, today: pd.Timestamp, url: str, stop: threading.Event) -> None:
    try:
        Feeder(Client(url), year, today).run(url, stop)
    except FirmwattError as error:
        if not stop.is_set():
            complain("error", f"the demo has stopped feeding: {error}")


class Feeder:
    """History goes in at once. The summer that sets next year's credits follows a day at a time."""

    def __init__(self, client: Client, year: int, today: pd.Timestamp) -> None:
        self._client, self._year, self._today = client, year, today
        self._sample = Sample(SIZES["small"], 1, year)
        self._summer = self._sample.hourly_tables(year)

    def run(self, url: str, stop: threading.Event) -> None:
        self._client.wait(self._load_history())
        say(f"Dashboard: {url}", "bold")
        say(
            f"Feeding summer {self._year}, a day every {SECONDS_A_DAY} seconds; "
            f"planning year {self._year + 1} moves with it. Ctrl-C stops it."
        )
        for day in pd.date_range(f"{self._year}-{HEAD_START}", f"{self._year}-09-30"):
            if stop.wait(SECONDS_A_DAY):
                return
            self._send(self._between(day, day + pd.Timedelta(days=1)), f"{day:%Y-%m-%d}.csv")
        say("The summer is complete, and the credits are final. Corrections to peak-hour readings follow.")
        random = np.random.default_rng(1)
        peaks = [each["interval_end"] for each in self._client.ask(PeakHourList, "GET", "/v1/peak-hours")["peak_hours"]]
        wind = self._sample.today[self._sample.today.type == "wind"].rmax_mw[2:-1]
        while not stop.wait(3 * SECONDS_A_DAY):
            name = random.choice(wind.index)
            row = {
                "resource": name,
                "interval_end": random.choice(peaks),
                "mw": round(wind[name] * random.uniform(0, 0.5), 1),
            }
            self._send({"meter": pd.DataFrame([row])}, "correction.csv")

    def _load_history(self) -> list[Receipt]:
        receipts = self._send(self._sample.standing_tables(), "history.csv")
        for year in self._sample.years[:-1]:
            receipts += self._send(self._sample.hourly_tables(year), f"{year}.csv")
        start, end = pd.Timestamp(f"{self._year}-01-01"), pd.Timestamp(f"{self._year}-{HEAD_START}")
        self._client.wait(receipts + self._send(self._between(start, end), f"{self._year}.csv"))
        days = pd.date_range(self._today - pd.Timedelta(days=1), periods=4)
        return self._send(self._sample.market_tables(self._year, days), "market.csv")

    def _between(self, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, pd.DataFrame]:
        times = {
            name: pd.to_datetime(frame.filter(["date", "interval_start", "start"]).iloc[:, 0])
            for name, frame in self._summer.items()
        }
        return {name: frame[(times[name] >= start) & (times[name] < end)] for name, frame in self._summer.items()}

    def _send(self, tables: dict[str, pd.DataFrame], name: str) -> list[Receipt]:
        """The meters go before the load, so that no peak hour is ever without its readings."""
        filled = [table for table in sorted(tables, key=lambda table: table == "load") if len(tables[table])]
        return [
            self._client.ask(
                Receipt, "POST", f"/v1/data/{table}", content=as_csv(tables[table]), params={"filename": name}
            )
            for table in filled
        ]
