"""Timing, and the lines of the report."""

import os
import platform
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import psutil

# A child's peak memory starts from its parent's, so what is measured is started by a process that is small.
LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(status, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass
class Cost:
    seconds: float
    gigabytes: float


def cost(command: Sequence[object], repeats: int = 1) -> Cost:
    """The median wall time of a whole process, and its highest resident memory."""
    runs = []
    for _ in range(repeats):
        printed = subprocess.run([sys.executable, "-c", LAUNCHER, *map(str, command)], check=True, capture_output=True)
        status, seconds, kibibytes = map(float, printed.stdout.split())
        if status not in (0, 1):
            raise RuntimeError(f"{command} exited with {status}")
        runs.append((seconds, kibibytes * 1024 / 1e9))
    return Cost(float(np.median([seconds for seconds, _ in runs])), max(memory for _, memory in runs))


def spread(seconds: Sequence[float]) -> str:
    return f"p50 {np.median(seconds) * 1000:,.0f} ms, p99 {p99(seconds) * 1000:,.0f} ms (n = {len(seconds)})"


def p99(seconds: Sequence[float]) -> float:
    return float(np.percentile(seconds, 99))


@contextmanager
def table() -> Iterator[None]:
    """What is printed before and after the report's lines."""
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | measured | baseline | target |\n|---|---|---|---|", flush=True)
    began = psutil.cpu_times()
    yield
    spent = {
        name: getattr(psutil.cpu_times(), name, 0) - getattr(began, name, 0) for name in ("user", "system", "steal")
    }
    print(f"\nThe host withheld {spent['steal'] / sum(spent.values()):.0%} of the CPU time that this run asked for.")


def report(work: str, measured: str, baseline: str, target: str, met: bool | None) -> None:
    verdict = "" if met is None else ": met" if met else ": **missed**"
    print(f"| {work} | {measured} | {baseline} | {target}{verdict} |", flush=True)
