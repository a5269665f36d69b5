"""A command or a service loads no large library that it does not use."""

import subprocess
import sys

import pytest

LARGE = {
    "aiokafka",
    "fastapi",
    "faust",
    "h5py",
    "httpx",
    "numba",
    "numpy",
    "pandas",
    "plotly",
    "pyarrow",
    "redis",
    "scipy",
}
COMMAND = "from firmwatt_cli.main import main\ntry: main(sys.argv[1:])\nexcept SystemExit: pass"


def loaded(code, *arguments):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    ran = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True, check=True
    )
    return LARGE & set(ran.stdout.splitlines()[-1].split())


def test_the_one_shot_commands(sample):
    assert loaded(COMMAND, "--help") == set()
    assert loaded(COMMAND, "compliance", sample, "--from", "2026-07-14", "--to", "2026-07-15") == {"numpy", "pyarrow"}
    assert loaded("import firmwatt\nfirmwatt.open(sys.argv[1]).credits(2026)", sample).isdisjoint({"h5py", "numba"})


@pytest.mark.parametrize(
    ("modules", "expected"),
    [
        ("firmwatt_cli.commands.submit", {"httpx", "numpy", "pyarrow"}),
        ("firmwatt_cli.commands.live, firmwatt.runtime.kafka.faust_app", {"aiokafka", "faust", "numpy", "redis"}),
        ("firmwatt_gateway.app", {"aiokafka", "fastapi", "numpy", "pyarrow", "redis"}),
    ],
)
def test_the_client_a_stage_and_the_gateway(modules, expected):
    assert loaded(f"import {modules}") == expected
