"""The benchmarks are too slow for CI, so this checks only that they start: every name that they import still exists."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("module", ["benchmarks", "benchmarks.soak"])
def test_it_starts_and_prints_its_help(module):
    command = [sys.executable, "-m", module, "--help"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.startswith("usage:")
