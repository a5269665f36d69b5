"""The solver, `accredit`, and how the one-shot commands grow with their data."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Cost, cost, report
from benchmarks.peers import LOLE_TARGET, LOLH_TARGET
from firmwatt.rules.loss_of_load import Metric, OutageTable, Study
from firmwatt_cli.oneshot import CREDIT_TABLES
from firmwatt_cli.sample import Sample, Size
from firmwatt_cli.sample.files import write_csv
from tests.support.folders import as_json
from tests.support.live import FIRMWATT

READ_WITH_PANDAS = "import sys, pandas\nfor path in sys.argv[1:]: pandas.read_csv(path)"


def solver(folder: Path, scratch: Path, peers_python: str) -> None:
    units = [
        each for each in as_json("accredit", folder, "--planning-year", 2026)["credits"] if each["type"] == "thermal"
    ]
    mw, rate = np.array([round(each["icap_mw"]) for each in units]), np.array([each["xeford"] or 0.1 for each in units])
    load = pd.read_csv(folder / "load" / "2025.csv").mw.to_numpy()
    wind = pd.read_csv(folder / "meter" / "2025.csv", index_col=0).sum(axis=1).to_numpy()
    days = np.arange(len(load)) // 24
    shift = Study(OutageTable(mw, rate), load, days).shift_mw(LOLH_TARGET, "lolh")
    np.savez(scratch / "case.npz", mw=mw, rate=rate, load=load, wind=wind, shift=shift)
    script = Path(__file__).with_name("peers.py")
    peers = json.loads(
        subprocess.run([peers_python, script, scratch / "case.npz"], check=True, stdout=subprocess.PIPE).stdout
    )
    targets: dict[Metric, float] = {"lolh": LOLH_TARGET, "lole": LOLE_TARGET}
    for metric, target in targets.items():
        times = []
        for _ in range(9):
            began = time.perf_counter()
            ours = Study(OutageTable(mw, rate), load, days).elcc_mw(wind, target, metric)
            times.append(time.perf_counter() - began)
        theirs = {name.partition(",")[0]: each for name, each in peers.items() if name.endswith(metric.upper())}
        ratio = min(each["seconds"] for each in theirs.values()) / np.median(times)
        report(
            f"one fleet ELCC, by {metric.upper()}",
            f"{np.median(times) * 1000:.0f} ms, {ours:,.1f} MW; {ratio:.0f} x faster",
            "; ".join(f"{name} {each['seconds']:.1f} s, {each['mw']:,.1f} MW" for name, each in theirs.items()),
            "100 x, and within 1 MW",
            bool(ratio >= 100 and abs(ours - theirs["gen-adequacy"]["mw"]) <= 1),
        )


def pandas_baseline(folder: Path) -> Cost:
    """It reads only the files that `accredit` does, and keeps none of them."""
    files = [path for name in CREDIT_TABLES for path in (*folder.glob(f"{name}.csv"), *folder.glob(f"{name}/*.csv"))]
    return cost([sys.executable, "-c", READ_WITH_PANDAS, *files], 5)


def accredit(folder: Path, baseline: Cost) -> None:
    ours = cost([*FIRMWATT, "accredit", folder, "--planning-year", 2026], 5)
    ratio = ours.seconds / baseline.seconds
    measured = f"{ours.seconds:.1f} s, {ours.gigabytes:.2f} GB; {ratio:.1f} x"
    report(
        "`accredit`", measured, f"pandas {baseline.seconds:.1f} s", "3 x, 1.5 GB", ratio <= 3 and ours.gigabytes < 1.5
    )


def growth(scratch: Path) -> None:
    nodes, offers = [], []
    for factor in (1, 10):
        folder = scratch / f"nodes-{factor}"
        Sample(Size(215 * factor, 1400, 4, 60, False), 1).write(folder)
        nodes.append(cost([*FIRMWATT, "accredit", folder, "--planning-year", 2026]))
        folder, days = scratch / f"offers-{factor}", pd.date_range("2026-07-14", periods=3 * factor)
        sample = Sample(Size(215, 1400, 2, 60, False), 1)
        for name, frame in {"resources": sample.resources, **sample.market_tables(2026, days)}.items():
            write_csv(frame, folder / f"{name}.csv")
        offers.append(cost([*FIRMWATT, "compliance", folder, "--from", days[0].date(), "--to", days[-1].date()]))
    for work, (small, large) in (
        ("`accredit`, 2,150 CPNodes, 4 years", nodes),
        ("`compliance`, 30 days of offers", offers),
    ):
        slower, larger = large.seconds / small.seconds, large.gigabytes / small.gigabytes
        measured = f"{large.seconds:.1f} s, {large.gigabytes:.2f} GB; {slower:.1f} x and {larger:.1f} x"
        report(
            work,
            measured,
            f"a tenth of them: {small.seconds:.1f} s, {small.gigabytes:.2f} GB",
            "10 x",
            max(slower, larger) <= 10,
        )
