"""Timing, and the lines of the report."""

import os
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass
class Cost:
    seconds: float
    gigabytes: float


def cost(command: Sequence[object], repeats: int = 1) -> Cost:
    """The median wall time of a whole process, and its highest resident memory."""
    runs = []
    for _ in range(repeats):
        began = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            raise RuntimeError(f"{command} exited with {process.returncode}")
        runs.append((time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9))
    return Cost(float(np.median([seconds for seconds, _ in runs])), max(memory for _, memory in runs))


def spread(seconds: Sequence[float]) -> str:
    return f"p50 {np.median(seconds) * 1000:,.0f} ms, p99 {p99(seconds) * 1000:,.0f} ms (n = {len(seconds)})"


def p99(seconds: Sequence[float]) -> float:
    return float(np.percentile(seconds, 99))


def report(work: str, measured: str, baseline: str, target: str, met: bool | None) -> None:
    verdict = "" if met is None else ": met" if met else ": **missed**"
    print(f"| {work} | {measured} | {baseline} | {target}{verdict} |", flush=True)
