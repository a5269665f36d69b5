"""Apicurio Registry, which has Confluent's API, run on Java from an archive that Maven fetches once."""

import os
import shutil
import subprocess
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from firmwatt_cli.local.processes import Supervisor, free_ports
from tests.support.live import Api
from tests.support.needs import unavailable

NAME, VERSION = "apicurio-registry-app", "2.3.1.Final"


@contextmanager
def schema_registry(log_dir):
    """Gives the address of its Confluent API. It keeps its schemas in memory, and asks for no password."""
    (port,) = free_ports(1)
    options = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
    options += ["-Dquarkus.http.host=127.0.0.1", f"-Dquarkus.http.port={port}"]
    jar, api = _jar(), Api(f"http://127.0.0.1:{port}/apis/ccompat/v6")
    with Supervisor(log_dir) as supervisor:
        supervisor.start("registry", ["java", *options, "-jar", str(jar)])
        supervisor.wait_until("registry", lambda: api.answers("/subjects"))
        yield api.url


def _jar():
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "firmwatt" / f"{NAME}-{VERSION}"
    if not all(map(shutil.which, ["java"] if folder.is_dir() else ["java", "mvn"])):
        unavailable("THE SCHEMA REGISTRY WAS NOT TESTED: it needs Java 17 and Maven")
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            artifact = f"-Dartifact=io.apicurio:{NAME}:{VERSION}:tar.gz:all"
            fetch = ["mvn", "-q", "-B", "dependency:copy", artifact, f"-DoutputDirectory={scratch}"]
            done = subprocess.run(fetch, cwd=scratch, capture_output=True, text=True)
            if done.returncode:
                unavailable(f"THE SCHEMA REGISTRY WAS NOT TESTED: Maven could not fetch it\n{done.stdout[-1000:]}")
            with tarfile.open(Path(scratch, f"{NAME}-{VERSION}-all.tar.gz")) as archive:
                archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Python 3.11 has it from 3.11.4
                archive.extractall(Path(scratch, "app"))
            if not folder.is_dir():
                Path(scratch, "app").rename(folder)
    return folder / f"{NAME}-{VERSION}-runner.jar"
