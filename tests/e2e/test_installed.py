"""The package as a user gets it, outside the checkout. It borrows this environment's dependencies."""

import json
import os
import signal
import site
import subprocess
import sys
from pathlib import Path

import pytest

from firmwatt_cli.local.processes import free_ports
from tests.support.live import Api, eventually

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_accredit_and_demo_work_when_installed(tmp_path, sample, source):
    pip, options = [sys.executable, "-m", "pip"], ["--no-deps", "--no-build-isolation", "--no-index", "--quiet"]
    if source == "wheel":
        run(*pip, "wheel", *options, "--wheel-dir", tmp_path, ROOT)
    elif not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    target = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    run(*pip, "install", *options, "--target", tmp_path / "site", target)

    # -S leaves out the editable install, which would otherwise find anything that the package lacks.
    firmwatt = [sys.executable, "-S", tmp_path / "site" / "bin" / "firmwatt"]
    outside = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), *site.getsitepackages()])},
    }
    assert (
        len(json.loads(run(*firmwatt, "accredit", sample, "--planning-year", 2026, "--json", **outside))["credits"])
        == 64
    )
    assert (tmp_path / "site" / "firmwatt_cli" / "local" / "pom.xml").exists()

    (port,) = free_ports(1)
    with subprocess.Popen(
        [*firmwatt, "demo", "--port", str(port)], stdout=subprocess.PIPE, text=True, **outside
    ) as demo:
        try:
            api = Api(next(line for line in demo.stdout if line.startswith("Dashboard")).split()[1])
            assert all(api.answers(path) for path in ("/", "/static/pages/wind.js", "/vendor/plotly.js"))
            first = api.get("/v1/elcc")["wind"]["credit"]
            eventually(lambda: api.get("/v1/elcc")["wind"]["credit"] != first)
            assert api.alerts(status="at_risk")
        finally:
            demo.send_signal(signal.SIGINT)
        assert demo.wait(30) == 0
