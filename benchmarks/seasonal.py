"""Benchmarks a seasonal market of MISO's size against the annual one."""

import random
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.live import NOW, SETTINGS, TopicListener, latency
from benchmarks.measure import cost, p99, report, spread
from benchmarks.systems import MISO
from firmwatt.events.input_tables import tables_for
from firmwatt.events.table import Use
from firmwatt.rules.seasons import SEASONS
from firmwatt_cli.sample import SEASONS_ON, Sample
from tests.support.cluster import Cluster
from tests.support.live import FIRMWATT, Api

SAMPLES = 40  # each takes seconds to settle
OFFER_TABLES = ("commitments", "offers", "forecasts", "outages", "load_forecast")
PUBLISHED = "planning_year,season,ucap_isac_ratio\n" + "".join(f"2026,{season},1.02\n" for season in SEASONS)


class Market:
    """A sample folder of MISO's size, with only the tables that credits depend on."""

    def __init__(self, scratch: Path, *, seasons: bool) -> None:
        self.folder = scratch / ("seasonal" if seasons else "annual")
        Sample(MISO, 1, seasons=seasons).write(self.folder)
        shutil.rmtree(self.folder / "zone_load")
        for name in (*OFFER_TABLES, "ties"):
            (self.folder / f"{name}.csv").unlink()
        for name in tables_for(Use.MARKET):
            (self.folder / f"{name}.csv").unlink(missing_ok=True)
        self.config = self.folder / "firmwatt.toml"
        self.config.write_text(SETTINGS + (SEASONS_ON if seasons else ""))
        files = [*self.folder.glob("meter/*.csv"), *self.folder.glob("availability/*.csv")]
        self.readings = int(sum(pd.read_csv(path, index_col=0).count().sum() for path in files))

    def accredit(self) -> float:
        return cost([*FIRMWATT, "accredit", self.folder, "--planning-year", 2026], 3).seconds

    def backfill(self, api: Api) -> float:
        api.set_clock(NOW)
        began = time.perf_counter()
        subprocess.run([*FIRMWATT, "submit", self.folder, "--wait", "--url", api.url], check=True, capture_output=True)
        return time.perf_counter() - began

    def shown(self, seconds: float) -> str:
        each_ns = seconds / self.readings * 1e9
        return f"{seconds:.1f} s for {self.readings / 1e6:.0f} million readings, {each_ns:,.0f} ns each"


def run(scratch: Path) -> None:
    annual, seasonal = Market(scratch, seasons=False), Market(scratch, seasons=True)

    def compare(work: str, annual_seconds: float, seconds: float) -> None:
        ratio = (seconds / seasonal.readings) / (annual_seconds / annual.readings)
        measured, baseline = f"{seasonal.shown(seconds)}; {ratio:.2f} x", f"annual: {annual.shown(annual_seconds)}"
        report(f"seasonal {work}", measured, baseline, "1 x", ratio <= 1)

    compare("`accredit`", annual.accredit(), seasonal.accredit())
    with Cluster(scratch / "annual-kafka", annual.config) as cluster:
        annual_seconds = annual.backfill(cluster)
    with Cluster(scratch / "seasonal-kafka", seasonal.config) as cluster:
        compare("backfill, Kafka", annual_seconds, seasonal.backfill(cluster))
        _corrections("Kafka", cluster, lambda: TopicListener(cluster.system))


def _corrections(name: str, api: Api, subscribe: Callable[[], Any]) -> None:
    """Reports the latency from corrected availability to its credit, for random units in random RA hours.

    Until a UCAP/ISAC ratio is published, the market computes its own, so each correction moves every unit's credit.
    """
    rng = random.Random(1)
    hours = [
        hour["interval_end"]
        for each in api.get("/v1/ra-hours", planning_year=2026)["ra_hours"]
        for hour in each["hours"]
    ]
    units = {each["resource"]: each["icap_mw"] for each in api.get("/v1/credits")["credits"] if each["isac_mw"]}
    for ratio in ("the market's own ratio", "a published ratio"):
        times, began = [], time.perf_counter()
        with subscribe() as listener:
            for unit in rng.sample(sorted(units), SAMPLES):
                mw = units[unit] * rng.uniform(0.1, 0.4)
                row = f"resource,interval_end,mw\n{unit},{rng.choice(hours)},{mw:.3f}\n"
                times.append(latency(api, listener, "availability", row, "credit", unit, settle=True))
            moved = sum(kind == "credit" for kind, _ in listener.events) / SAMPLES
        in_all = f"each moves {moved:,.0f} credits, all processed in {(time.perf_counter() - began) / SAMPLES:.1f} s"
        work = f"corrected availability to its credit, {ratio}, {name}"
        report(work, f"{spread(times)}; {in_all}", "", "p99 1 s", p99(times) < 1)
        api.send(market_parameters=PUBLISHED)
