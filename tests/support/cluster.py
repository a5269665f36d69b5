"""The Kafka runner with each process in the test's own hands."""

import secrets
import shutil
import signal
import tempfile
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from firmwatt.events.wire import InvalidEventError
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.log import all_topic_partitions, read_to, split_topic_partition
from firmwatt.runtime.opening import open_system
from firmwatt.settings import load_settings
from firmwatt_cli.local.kafka import start_brokers, start_kafka
from firmwatt_cli.local.processes import Supervisor, free_ports
from firmwatt_cli.local.valkey import start_valkey
from firmwatt_cli.parser import SERVICES
from firmwatt_engine.pipeline import PIPELINE
from tests.support.live import FIRMWATT, Api, eventually


class Cluster(Api):
    """Without a `broker` it starts its own, or that many `brokers`. A process that dies is restarted, unless it was stopped."""

    def __init__(self, folder, config, broker=None, partitions=2, connections=None, brokers=1, rig=None):
        self.ports = dict(zip(SERVICES, free_ports(len(SERVICES)), strict=True))
        super().__init__(f"http://127.0.0.1:{self.ports['gateway']}")
        self.folder, self.config, self.broker, self.partitions = folder, config, broker, partitions
        self.connections, self.rig = connections or Connections(), rig
        self.brokers = [f"kafka.{n + 1}" for n in range(brokers)] if brokers > 1 else ["kafka"]
        self.lock, self._closing = threading.RLock(), threading.Event()

    def __enter__(self):
        self.supervisor, self._sockets = Supervisor(self.folder / "logs"), Path(tempfile.mkdtemp(dir="/tmp"))
        try:
            self.broker = self.broker or self._start_brokers()
            redis = self.connections.redis or start_valkey(self.supervisor, self.folder / "cache", self._sockets)
            self.connections = replace(
                self.connections, kafka=self.broker, redis=redis, prefix=f"t{secrets.token_hex(3)}"
            )
            self.system = open_system(PIPELINE, load_settings(self.config), self.connections)
            self.system.log.create_topics(self.partitions, len(self.brokers))
            for name in SERVICES:
                self.start(name)
            threading.Thread(target=self._revive, daemon=True).start()
            eventually(self.quiet, 180)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        with self.lock:
            self._closing.set()
            self.supervisor.stop(*(name for name in self.supervisor.children if name not in (*self.brokers, "valkey")))
            if hasattr(self, "system"):
                self.system.log.close()
            for name in self.supervisor.children.keys() & self.brokers if len(self.brokers) > 1 else ():
                self.signal(name, signal.SIGKILL)  # the last would wait for a quorum that has gone
            self.supervisor.__exit__()
        shutil.rmtree(self._sockets)

    def start(self, name, config=None):
        """A second worker of a service is named like "ucap.2"."""
        program, rigging = (self.rig.command, self.rig.environment) if self.rig else (FIRMWATT, {})
        command = [*program, "run", name.partition(".")[0], "--config", str(config or self.config)]
        self.ports.setdefault(name, free_ports(1)[0])
        variables = {f"FIRMWATT_{field.upper()}": value for field, value in vars(self.connections).items() if value}
        with self.lock:
            self.supervisor.start(name, [*command, "--port", str(self.ports[name])], variables | rigging)

    def stop(self, *names):
        with self.lock:
            self.supervisor.stop(*names)

    def signal(self, name, number):
        self.supervisor.children[name].process.send_signal(number)

    @contextmanager
    def killed(self, *names):
        """They are not restarted until the end of the block."""
        with self.lock:
            children = {name: self.supervisor.children[name] for name in names}
            for name in names:
                self.signal(name, signal.SIGKILL)
            self.supervisor.stop(*names)
        yield
        with self.lock:
            for name, child in children.items():
                self.supervisor.start(name, child.command, child.environment)

    @contextmanager
    def frozen(self, name):
        self.signal(name, signal.SIGSTOP)
        try:
            yield
        finally:
            self.signal(name, signal.SIGCONT)

    def probes(self, name):
        return Api(f"http://127.0.0.1:{self.ports[name]}")

    def metric(self, name, metric):
        lines = self.probes(name).http.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith((f"{metric}{{", f"{metric} ")))

    def _start_brokers(self):
        if len(self.brokers) == 1:
            return start_kafka(self.supervisor, self.folder / "kafka")
        # Kafka's own timeouts, but a broker that returns soon leads again, so that its next fault matters too.
        settings = {"leader.imbalance.check.interval.seconds": 5}
        return start_brokers(self.supervisor, {name: self.folder / name for name in self.brokers}, settings)

    def _revive(self):
        while not self._closing.wait(0.1):
            with self.lock:
                if not self._closing.is_set():
                    for child in self.supervisor.children.values():
                        child.quick_deaths = 0
                    self.supervisor.restart_dead()


def logged(system, *topics):
    """Every event on these topics, as (topic, record), in order within each key."""
    found = []
    for message in read_to(system.log, dict.fromkeys(all_topic_partitions(topics, system.log.partitions), 0)):
        topic = split_topic_partition(message.topic_partition)[0]
        with suppress(InvalidEventError):
            found.append((topic, system.wire.decode(topic, message.value)))
    return found
