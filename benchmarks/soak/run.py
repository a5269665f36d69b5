"""Compares a system that has had all of some traffic with one that has had a tenth.

The two are timed alternately, so that changes in the host's speed affect both alike.
"""

import json
import time
from pathlib import Path
from statistics import median

from benchmarks.measure import report
from benchmarks.soak.ageing import Aged, command
from benchmarks.soak.runners import running
from benchmarks.soak.traffic import Traffic

MAX_GROWTH, MAX_REBUILD = 1.3, 10
TIMED = (
    ("an offer to its alert", Aged.offer, 41),
    ("a reading, until processed", Aged.reading, 41),
    ("a withdrawn reading, until processed", Aged.withdrawal, 7),
    ("restart", Aged.restart, 5),
)


def soak(traffic: Traffic, runner: str, scratch: Path) -> None:
    config = traffic.folder / "firmwatt.toml"
    with running(runner, scratch / "old", config) as system:
        old = Aged(traffic, system, traffic.days)
        label = f"{traffic.name}, {system.name}"
        with running(runner, scratch / "young", config) as twin:
            young = Aged(traffic, twin, round(traffic.days / 10))
            _memory(f"in steady work, {label}", young.steady_memory, old.steady_memory)
            for what, measure, count in TIMED:
                before, after = zip(*((measure(young), measure(old)) for _ in range(count)), strict=True)
                _ratio(f"{what}, {label}", median(before) * 1000, median(after) * 1000, "ms")
            young.rebuild()
        seconds = old.rebuild()
        _memory(f"in a rebuild, {label}", young.rebuild_memory, old.rebuild_memory)
        baseline = _one_shot_seconds(old, scratch / "export")
    measured, is_met = f"{seconds:.0f} s; {seconds / baseline:.1f} x", seconds <= MAX_REBUILD * baseline
    report(f"a rebuild, {label}", measured, f"`accredit` and `compliance` {baseline:.1f} s", f"{MAX_REBUILD} x", is_met)
    per_year = 365 / (old.days - young.days) / 1e6
    log_mb, redis_mb = (old.log_bytes - young.log_bytes) * per_year, (old.redis_bytes - young.redis_bytes) * per_year
    growth = f"the log {log_mb:,.0f} MB, Redis {redis_mb:,.0f} MB"
    report(f"growth in a year, {label}", growth, f"{old.submissions:,} submissions in {old.days} days", "", None)


def _memory(when: str, young: dict[str, int], old: dict[str, int]) -> None:
    """Reports the memory of the service that grew most."""
    name = max(old, key=lambda each: old[each] / young[each])
    _ratio(f"memory {when} ({name})", young[name] / 1e6, old[name] / 1e6, "MB")


def _ratio(what: str, before: float, after: float, unit: str) -> None:
    measured, baseline = f"{after:,.0f} {unit}; {after / before:.2f} x", f"{before:,.0f} {unit} at a tenth"
    report(what, measured, baseline, f"{MAX_GROWTH} x", after <= MAX_GROWTH * before)


def _one_shot_seconds(aged: Aged, folder: Path) -> float:
    """Times `accredit` and `compliance` on the system's export, and checks that their results match the live ones."""
    first, last = aged.time(24 - aged.days * 24)[:10], aged.time()[:10]
    command("export", folder, "--url", aged.api.url)
    accredit = ("accredit", folder, "--planning-year", 2027, "--json")
    compliance = ("compliance", folder, "--from", first, "--to", last, "--json")

    began = time.perf_counter()
    printed = command(*accredit), command(*compliance)
    seconds = time.perf_counter() - began

    credits, verdicts = json.loads(printed[0])["credits"], json.loads(printed[1])
    live_credits = aged.api.get("/v1/credits", planning_year=2027)["credits"]
    assert credits and [each["zrc"] for each in live_credits] == [each["zrc"] for each in credits]
    live_verdicts = aged.api.get("/v1/compliance", **{"from": first, "to": last})
    assert verdicts["checked"] and {name: live_verdicts[name] for name in verdicts} == verdicts
    return seconds
