"""Benchmarks forecasts, outage plans and scenarios, each against `accredit` on the same folder."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import firmwatt
from benchmarks.measure import cost, report
from benchmarks.systems import MISO
from firmwatt_cli.sample import Sample
from firmwatt_cli.sample.owner import Company
from tests.support.live import FIRMWATT

REPEATS = 5
YEAR = 2026


def run(scratch: Path) -> None:
    Company(1).write(company := scratch / "planning-owner")
    on_a_company(company)
    Sample(MISO, 1, seasons=True).write(market := scratch / "planning-market")
    on_a_market(market)


def on_a_company(folder: Path) -> None:
    commands = {
        "accredit": ("accredit", folder, "--planning-year", YEAR),
        "`forecast` for 2027": ("forecast", folder, "--planning-year", 2027),
        "`forecast` for 2027 and 2028": ("forecast", folder, "--planning-year", 2027, "--through", 2028),
        "`plan-outage` for 365 start days": (
            *("plan-outage", folder, "GAS_1", "--days", 21),
            *("--from", "2026-09-01", "--to", "2027-08-31"),
        ),
    }
    rounds = [[cost([*FIRMWATT, *command]).seconds for command in commands.values()] for _ in range(REPEATS)]
    seconds = dict(zip(commands, np.median(rounds, axis=0).tolist(), strict=True))  # in turn, so all meet the same load
    baseline = seconds.pop("accredit")
    for name, each in seconds.items():
        measured = f"{each:.1f} s; {each / baseline:.2f} x"
        report(f"{name}, owner's sample", measured, f"`accredit` {baseline:.1f} s", "3 x", each <= 3 * baseline)


def on_a_market(folder: Path) -> None:
    """Times scenarios after the first on an open dataset. The market works out its own ratio, so each moves many."""
    command = cost([*FIRMWATT, "accredit", folder, "--planning-year", YEAR], 3).seconds
    with warnings.catch_warnings(action="ignore", category=firmwatt.DataWarning):
        data = firmwatt.open(folder)
        calculation = _seconds(partial(data.credits, YEAR))
        units = (
            data.credits(YEAR)
            .dropna(subset="isac_mw")
            .resource.drop_duplicates()
            .sample(REPEATS + 1, random_state=1)
            .tolist()
        )
        scenarios: dict[str, Callable[[str], object]] = {
            "retires": lambda unit: data.what_if(YEAR, retire=unit),
            "uprates": lambda unit: data.what_if(YEAR, uprate={"resource": unit, "by_mw": 10}),
        }
        first = _seconds(partial(scenarios["retires"], units[0]))
        for verb, scenario in scenarios.items():
            further = float(np.median([_seconds(partial(scenario, unit)) for unit in units[1:]]))
            report(
                f"a further scenario that {verb} one unit, MISO's size, seasonal",
                f"{further:.1f} s; {further / command:.2f} x the command, {further / calculation:.2f} x calculation",
                f"`accredit` {command:.1f} s; its calculation {calculation:.1f} s; the first scenario {first:.1f} s",
                "0.2 x the command",
                further <= command / 5,
            )


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
