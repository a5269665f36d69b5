"""Benchmarks the chronological simulation. python -m benchmarks.simulation SYSTEM.pickle SAMPLES is one run alone."""

import json
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.measure import Cost, cost, report
from benchmarks.systems import system_of, with_load
from firmwatt.simulation.method import Method
from firmwatt.simulation.sampling import simulate
from firmwatt.simulation.system import System
from firmwatt_cli.sample import SIZES, Sample
from tests.support.live import FIRMWATT

SAMPLES, REPEATS, TARGET_LOLE = 15_000, 3, 0.1
Run = tuple[System, int, int]  # with its samples and its threads


def run(scratch: Path, peers: str) -> None:
    one_zone, market = near_target(system_of(1400, 1, 1, 1)), near_target(system_of(1400, 10, 100, 30))
    against_assetra(one_zone, scratch, peers)
    whole_market(market, one_zone, scratch)
    growth(one_zone, market, scratch)
    commands(scratch)


def near_target(system: System) -> System:
    """Returns the system with its load scaled so that it loses about 0.1 days a year."""
    low, high = 0.5, 1.3
    for _ in range(11):
        middle = (low + high) / 2
        is_safe = simulate(with_load(system, middle), Method(1500))["lole_days"]["mean"] < TARGET_LOLE
        low, high = (middle, high) if is_safe else (low, middle)
    return with_load(system, (low + high) / 2)


def seconds(runs: Sequence[Run], clock: Callable[[], float] = time.process_time) -> list[float]:
    """Returns the median time of each whole simulation. They are run in turn, so that all meet the same machine."""

    def once(system: System, samples: int, threads: int) -> float:
        began = clock()
        simulate(system, Method(samples, threads=threads))
        return clock() - began

    return list(np.median([[once(*each) for each in runs] for _ in range(REPEATS)], axis=0))


def alone(system: System, samples: int, scratch: Path) -> Cost:
    (scratch / "system.pickle").write_bytes(pickle.dumps(system))
    return cost([sys.executable, "-m", __name__, scratch / "system.pickle", samples])


def a_year(total_seconds: float) -> str:
    return f"{total_seconds / SAMPLES * 1000:.3f} ms"


def lole(system: System) -> str:
    return f"LOLE {simulate(system, Method(SAMPLES))['lole_days']['mean']:.2f}"


def against_assetra(system: System, scratch: Path, peers: str) -> None:
    (year,), (store,) = system.weather_years, system.stores
    np.savez(
        case := scratch / "sampled.npz",
        load=year.load_mw[0] - sum(year.output_mw.values()),
        shift=0.0,
        wind=np.zeros(len(year.position)),
        mw=[unit.mw for unit in system.units],
        rate=[unit.failures.failure / (unit.failures.failure + unit.failures.repair) for unit in system.units],
        store=[store.mw, store.energy_mwh, store.charge_efficiency],
    )
    command = [peers, Path(__file__).with_name("peers.py"), case]
    theirs = float(np.median([json.loads(subprocess.check_output(command)) for _ in range(3)]))
    (ours,) = seconds([(system, SAMPLES, 1)])
    faster = theirs * SAMPLES / ours
    measured = f"{a_year(ours)}; {faster:,.0f} x faster; {lole(system)}"
    work = "a sampled year of 1,400 units and a store, one zone"
    report(work, measured, f"assetra {theirs * 1000:.0f} ms", "500 x, toward 1,000 x", faster >= 500)


def whole_market(market: System, one_zone: System, scratch: Path) -> None:
    ours, baseline = seconds([(market, SAMPLES, 1), (one_zone, SAMPLES, 1)])
    gigabytes = alone(market, SAMPLES, scratch).gigabytes
    report(
        "a sampled year of 10 zones, 15 ties, 100 stores and 30 weather years",
        f"{a_year(ours)}; {ours / baseline:.2f} x; {gigabytes:.2f} GB; {lole(market)}",
        f"one zone {a_year(baseline)}",
        "3 x, and 1 GB",
        ours <= 3 * baseline and gigabytes < 1,
    )
    two, one = seconds([(market, 4 * SAMPLES, 2), (market, 4 * SAMPLES, 1)], time.perf_counter)
    work = f"{4 * SAMPLES:,} samples of that on two cores, in wall time"
    report(work, f"{two:.1f} s; {one / two:.2f} x faster", f"one core {one:.1f} s", "1.8 x", one >= 1.8 * two)


def growth(one_zone: System, market: System, scratch: Path) -> None:
    pairs = {
        "14,000 units, in one zone": (near_target(system_of(14_000, 1, 1, 1)), one_zone),
        "100 zones, with the same units and stores": (near_target(system_of(1400, 100, 100, 30)), market),
    }
    for work, systems in pairs.items():
        large, small = seconds([(system, SAMPLES, 1) for system in systems])
        measured = f"{a_year(large)}; {large / small:.1f} x; {lole(systems[0])}"
        report(f"a sampled year of {work}", measured, f"a tenth of them {a_year(small)}", "10 x", large <= 10 * small)
    many, few = (alone(market, samples, scratch) for samples in (10 * SAMPLES, SAMPLES))
    report(
        f"{10 * SAMPLES:,} samples of the 10 zones, as a process",
        f"{many.cpu_seconds:.1f} s of CPU; {many.cpu_seconds / few.cpu_seconds:.1f} x; {many.gigabytes:.3f} GB",
        f"a tenth of them {few.cpu_seconds:.1f} s; {few.gigabytes:.3f} GB",
        "10 x, and no more memory",
        many.cpu_seconds <= 10 * few.cpu_seconds and many.gigabytes <= 1.02 * few.gigabytes,
    )


def commands(scratch: Path) -> None:
    for size in ("small", "miso"):
        Sample(SIZES[size], 1).write(scratch / f"simulated-{size}")
    command = ["env", f"NUMBA_CACHE_DIR={scratch / 'compiled'}", *FIRMWATT, "simulate", scratch / "simulated-small"]
    first, second = (cost(command).seconds for _ in range(2))
    measured = f"{first:.1f} s; {first - second:.1f} s more"
    report(
        "the first `simulate`, which compiles",
        measured,
        f"the second {second:.1f} s",
        "20 s more",
        first - second <= 20,
    )
    whole, least = (
        cost([*FIRMWATT, "simulate", scratch / "simulated-miso", "--add-load", 1300, *more])
        for more in ((), ("--samples", 2))
    )
    measured = f"{whole.seconds:.1f} s; {whole.gigabytes:.2f} GB"
    report(
        "`simulate` on the MISO-size folder, to 5 %",
        measured,
        f"with the fewest samples {least.seconds:.1f} s",
        "",
        None,
    )


if __name__ == "__main__":
    simulate(pickle.loads(Path(sys.argv[1]).read_bytes()), Method(int(sys.argv[2])))
