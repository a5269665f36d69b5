"""Workers driven by hand, on a real Valkey and the embedded log."""

import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from firmwatt.runtime.connections import Connections
from firmwatt.runtime.opening import open_system
from firmwatt.runtime.session import Session
from firmwatt_cli.local.processes import Supervisor
from firmwatt_cli.local.valkey import start_valkey
from tests.support.folders import events


@contextmanager
def by_hand(folder, stages, settings):
    sockets = Path(tempfile.mkdtemp(dir="/tmp"))
    with Supervisor(folder) as supervisor:
        connections = Connections(redis=start_valkey(supervisor, folder, sockets), log_file=str(folder / "log.sqlite"))
        yield open_system(
            [replace(stage, max_hold_seconds=0, debounce_seconds=0) for stage in stages], settings, connections
        )
    shutil.rmtree(sockets)


def recover(system, *services):
    return [Session(system, service, 0, system.log) for service in services or system.pipeline][-1]


def send(system, **tables):
    system.append(event for name, content in tables.items() for event in events(name, content))
