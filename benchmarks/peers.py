"""Times the peer packages, in an environment of their own: python peers.py CASE.npz

A case with a store is sampled by assetra. For any other, each package finds one fleet ELCC.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

LOLH_TARGET, LOLE_TARGET = 2.4, 0.1
TRIALS = 100


def by_gen_adequacy(case: Any, daily: bool) -> float:
    from gen_adequacy import Generator, SingleNodeSystem

    units = [Generator(int(mw), 1 - rate, 1000) for mw, rate in zip(case["mw"], case["rate"], strict=True)]
    system, shifts = SingleNodeSystem(units, case["load"]), []
    for net in (case["load"], case["load"] - case["wind"]):
        system.load_profile = net.reshape(-1, 24).max(axis=1) if daily else net  # reuses the outage table
        low, high = -net.max(), float(case["mw"].sum())
        while high - low > 0.25:
            middle = (low + high) / 2
            low, high = (
                (middle, high) if system.lole(middle) <= (LOLE_TARGET if daily else LOLH_TARGET) else (low, middle)
            )
        shifts.append(low)
    return float(shifts[1] - shifts[0])


def in_assetra(case: Any) -> tuple[Any, Any, Any]:
    """Returns builders of the system without its wind and of the wind, and a simulation of their hours."""
    import xarray as xr
    from assetra import simulation, system, units

    times = np.datetime64("2025-01-01T00", "ns") + np.arange(len(case["load"])) * np.timedelta64(1, "h")

    def hourly(values: Any) -> Any:
        return xr.DataArray(np.broadcast_to(values, len(times)).astype(float), coords={"time": times})

    np.random.seed(1)
    base, added = system.EnergySystemBuilder(), system.EnergySystemBuilder()
    base.add_unit(units.DemandUnit(0, hourly(case["load"] + case["shift"])))
    for number, (mw, rate) in enumerate(zip(case["mw"], case["rate"], strict=True), 1):
        base.add_unit(units.StochasticUnit(number, float(mw), hourly(mw), hourly(rate)))
    added.add_unit(units.StaticUnit(0, float(case["wind"].max()), hourly(case["wind"])))
    return base, added, simulation.ProbabilisticSimulation(times[0], times[-1], TRIALS)


def by_assetra(case: Any) -> float:
    from assetra import contribution, metrics

    base, added, trials = in_assetra(case)
    study = contribution.EffectiveLoadCarryingCapability(base.build(), trials, metrics.LossOfLoadHours)
    return float(study.evaluate(added.build()))


def sampled_by_assetra(case: Any) -> float:
    """Returns the CPU seconds for each sampled year. Building the system is not timed."""
    from assetra import units

    base, _, trials = in_assetra(case)
    mw, mwh, efficiency = case["store"].tolist()
    base.add_unit(units.StorageUnit(len(case["mw"]) + 1, mw, mw, mw, mwh, efficiency, 0.0))
    trials.assign_energy_system(base.build())
    began = time.process_time()
    trials.run()
    return (time.process_time() - began) / TRIALS


def timed(solve: Callable[[], float]) -> dict[str, float]:
    began = time.perf_counter()
    return {"mw": solve(), "seconds": time.perf_counter() - began}


if __name__ == "__main__":
    import assetra.contribution  # noqa: F401  imported here, so that it is not timed

    given = dict(np.load(sys.argv[1]))
    if "store" in given:
        print(json.dumps(sampled_by_assetra(given)))
        sys.exit()
    answers = {
        "gen-adequacy, LOLH": timed(lambda: by_gen_adequacy(given, daily=False)),
        "gen-adequacy, LOLE": timed(lambda: by_gen_adequacy(given, daily=True)),
        "assetra, LOLH": timed(lambda: by_assetra(given)),
    }
    print(json.dumps(answers))
