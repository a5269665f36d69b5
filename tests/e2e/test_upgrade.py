"""A data folder that the first release wrote is opened by this one. That release's code comes from git."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

import pandas as pd
import pytest

from tests.support.folders import small_system, write
from tests.support.live import Live, eventually
from tests.support.needs import own_broker, unavailable

FIRST_RELEASE = "f8379a4"
TINY_ONCE = (
    "resource,type,rmax_mw,behind_meter,effective_from\nC,wind,1e-30,yes,2020-01-01\nC,wind,100,yes,2020-08-01\n"
)


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """The environment in which `firmwatt` is the first release."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        unavailable("UPGRADING WAS NOT TESTED: it needs the project's git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return {"PYTHONPATH": os.pathsep.join(str(folder / part) for part in ("shared", "services", "cli"))}


@pytest.mark.parametrize("kafka", [False, pytest.param(True, marks=pytest.mark.kafka)])
def test_stored_data_keeps_its_meaning_and_what_could_not_be_right_is_set_aside(first_release, tmp_path, kafka):
    if kafka:
        own_broker()
    config = write(tmp_path / "settings", "planning_years = [2021]\n") / "firmwatt.toml"
    system = small_system()
    five_minutes = pd.DataFrame({"interval_start": pd.date_range("2020-08-31 15:00", periods=12, freq="5min")})
    with Live(tmp_path / "data", config, kafka, first_release) as old:
        old.send(**system)
        old.send(meter=five_minutes.assign(A=[0] * 6 + [40] * 6))
        assert old.post("meter", five_minutes[::2].assign(A=1)).status_code == 422  # it is the old code that runs
        before = old.credits()
        old.send(meter=system["meter"][["interval_start"]].assign(C=40))
        assert old.post("resources", TINY_ONCE).status_code == 202
        eventually(lambda: kafka or old.process.poll())  # that registration stops it; on Kafka, only allocation

    with Live(tmp_path / "data", config, kafka) as new:
        eventually(lambda: new.quiet() and "C" in new.credits())
        after = new.credits()
        assert after.pop("C")["findings"][0]["kind"] == "set_aside"
        assert after == before and before["A"]["pk_metric"] == pytest.approx((0.4 * 7 + 0.2) / 8)
        new.send(meter="interval_start,interval_minutes,A\n2020-08-31 15:24,12,100\n")
        hour_mw = (24 * 0 + 12 * 100 + 24 * 40) / 60
        assert new.credits()["A"]["pk_metric"] == pytest.approx((0.4 * 7 + hour_mw / 100) / 8)
