"""Runs the embedded and Kafka systems behind one interface, for the soak."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from firmwatt.runtime.connections import Connections
from firmwatt.runtime.opening import open_system
from firmwatt.runtime.system import System
from firmwatt.settings import load_settings
from firmwatt_cli.parser import SERVICES
from firmwatt_engine.pipeline import PIPELINE
from tests.support.cluster import Cluster
from tests.support.live import Api, Live, eventually

LONGEST_SECONDS = 1800


class Runner(ABC):
    """Starts and stops one live system, and measures its memory and storage."""

    name: str
    api: Api
    system: System
    log_files: Path

    @abstractmethod
    def processes(self) -> dict[str, psutil.Process]: ...

    @abstractmethod
    def stop(self, *, losing_state: bool = False) -> None: ...

    @abstractmethod
    def launch(self) -> None: ...

    def start(self) -> float:
        """Starts the system, and returns the seconds until every service has caught up."""
        began = time.perf_counter()
        self.launch()
        eventually(self.api.quiet, LONGEST_SECONDS, pause=0.2)
        return time.perf_counter() - began

    def log_bytes(self) -> int:
        files = [path for path in self.log_files.parent.glob(f"{self.log_files.name}*") if path.is_file()]
        return sum(path.stat().st_size for path in [*files, *self.log_files.glob("t*/*.log")])

    def redis_bytes(self) -> int:
        return int(self.system.store.redis.info("memory")["used_memory"])

    @contextmanager
    def watching_memory(self) -> Iterator[dict[str, int]]:
        """Yields a dict that records each service's peak resident memory while the block runs."""
        highest, done = dict[str, int](), threading.Event()

        def watch() -> None:
            while not done.wait(0.1):
                with suppress(psutil.Error, KeyError):
                    for name, process in self.processes().items():
                        highest[name] = max(highest.get(name, 0), process.memory_info().rss)

        (watcher := threading.Thread(target=watch)).start()
        try:
            yield highest
        finally:
            done.set()
            watcher.join()


class Embedded(Runner):
    name = "embedded"

    def __init__(self, live: Live, config: Path) -> None:
        self.api = self._live = live
        self._config, self.log_files = config, live.data_dir / "log.sqlite"
        self._connect()

    def processes(self) -> dict[str, psutil.Process]:
        return {"all services": psutil.Process(self._live.process.pid)}

    def stop(self, *, losing_state: bool = False) -> None:
        self.system.log.close()
        self._live.stop()
        for path in (self._live.data_dir / "cache").glob("*/*") if losing_state else ():
            path.unlink()

    def launch(self) -> None:
        self._live.start(LONGEST_SECONDS)
        self._connect()

    def _connect(self) -> None:
        connections = Connections(redis=self._live.redis_url(), log_file=str(self.log_files))
        self.system = open_system(PIPELINE, load_settings(self._config), connections)


class OnKafka(Runner):
    name = "Kafka"

    def __init__(self, cluster: Cluster) -> None:
        self.api = self._cluster = cluster
        self.system, self.log_files = cluster.system, cluster.folder / "kafka" / "log"

    def processes(self) -> dict[str, psutil.Process]:
        return {name: psutil.Process(self._cluster.supervisor.children[name].process.pid) for name in SERVICES}

    def stop(self, *, losing_state: bool = False) -> None:
        self._cluster.stop(*SERVICES)
        if losing_state:
            self.system.store.redis.flushall()

    def launch(self) -> None:
        for name in SERVICES:
            self._cluster.start(name)


@contextmanager
def running(name: str, scratch: Path, config: Path) -> Iterator[Runner]:
    if name == "kafka":
        with Cluster(scratch, config) as cluster:
            yield OnKafka(cluster)
    else:
        scratch.mkdir()
        with Live(scratch / "data", config) as live:
            yield Embedded(live, config)
