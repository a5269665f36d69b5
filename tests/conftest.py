import gc
import os
import shutil
import subprocess

import pytest

from firmwatt_cli.local.kafka import missing_tools, start_kafka
from firmwatt_cli.local.processes import Supervisor
from firmwatt_cli.sample import SIZES, Sample
from firmwatt_cli.sample.owner import Company
from tests.support.needs import unavailable

SLOW_FOLDERS = ("e2e", "faults")
# These start first, so that no process is left with one of them after the others have finished.
LONGEST_FILES = ("test_faults.py", "test_market_faults.py", "test_upgrade.py", "test_plan_page.py", "test_secured.py")

gc.set_threshold(50_000, 20, 100)  # as in the services: the tests make millions of objects
# The gateway runs plans and exports at a low priority. If all runs at the lowest, other tests cannot starve those.
if hasattr(os, "nice"):
    os.nice(19)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS and not item.get_closest_marker("smoke"):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.fixture(scope="session", autouse=True)
def no_outside_settings():
    """A developer's own FIRMWATT_KAFKA must never receive a test's data."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("FIRMWATT_")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    Sample(SIZES["small"], 1).write(folder)
    return folder


@pytest.fixture(scope="session")
def company(tmp_path_factory):
    folder = tmp_path_factory.mktemp("company")
    Company(1).write(folder)
    return folder


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """The address of a real Apache Kafka: local where there are Java and Maven, else in Docker."""
    if not missing_tools():
        folder = tmp_path_factory.mktemp("broker")
        with Supervisor(folder) as supervisor:
            yield start_kafka(supervisor, folder / "kafka")
    elif shutil.which("docker") and subprocess.run(["docker", "info"], capture_output=True).returncode == 0:
        from tests.support.container import kafka_container

        with kafka_container() as address:
            yield address
    else:
        unavailable("APACHE KAFKA WAS NOT TESTED: it needs Java 17 and Maven, or a Docker engine")
