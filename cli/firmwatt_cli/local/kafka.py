"""Local Apache Kafka brokers, run on Java from the jars that Maven resolves."""

import base64
import hashlib
import logging
import os
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path

from firmwatt.errors import FirmwattError
from firmwatt_cli.local.processes import Supervisor, free_ports

logger = logging.getLogger(__name__)
POM = Path(__file__).with_name("pom.xml")
LOG_SETTINGS = """\
appender.out.type = Console
appender.out.name = out
appender.out.layout.type = PatternLayout
appender.out.layout.pattern = %d %p %c{1} %m%n
rootLogger = WARN, out
logger.server.name = kafka.server.KafkaRaftServer
logger.server.level = INFO
"""


def missing_tools() -> list[str]:
    """Returns the programs that a local broker needs and that are not on PATH."""
    needed = ["java"] if _jar_dir().is_dir() else ["java", "mvn"]
    return [tool for tool in needed if not shutil.which(tool)]


def start_kafka(supervisor: Supervisor, data_dir: Path, overrides: Mapping[str, object] | None = None) -> str:
    """Starts one combined KRaft node on loopback and returns its address."""
    alone = {
        "log.flush.interval.messages": 1,  # there is no replica, so an acknowledgement must mean "on disk"
        "broker.heartbeat.interval.ms": 500,
        "broker.session.timeout.ms": 4000,
    }
    return start_brokers(supervisor, {"kafka": data_dir}, {**alone, **(overrides or {})})


def start_brokers(supervisor: Supervisor, data_dirs: Mapping[str, Path], overrides: Mapping[str, object]) -> str:
    """Starts a cluster of combined KRaft nodes on loopback, one for each name, and returns their addresses."""
    if missing := missing_tools():
        raise FirmwattError(
            f"a local Apache Kafka needs Java 17 or later and Maven, and {' and '.join(missing)} is not on PATH. "
            "Install it, or set FIRMWATT_KAFKA to a broker's address."
        )
    count = len(data_dirs)
    addresses = [f"127.0.0.1:{port}" for port in free_ports(2 * count)]
    clients, controllers = addresses[:count], addresses[count:]
    shared = {
        "process.roles": "broker,controller",
        "listener.security.protocol.map": "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "inter.broker.listener.name": "CLIENT",
        "controller.listener.names": "CONTROLLER",
        # A static quorum may change its ports between runs.
        "controller.quorum.voters": ",".join(f"{node}@{address}" for node, address in enumerate(controllers, 1)),
        "auto.create.topics.enable": "false",
        "offsets.topic.replication.factor": count,
        "offsets.topic.num.partitions": count,
        "transaction.state.log.replication.factor": count,
        "transaction.state.log.min.isr": max(1, count - 1),
        "transaction.state.log.num.partitions": count,
        "group.initial.rebalance.delay.ms": 0,
    }
    cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
    has_started = {}
    for node, (name, data_dir) in enumerate(data_dirs.items()):
        own = {"node.id": node + 1, "listeners": f"CLIENT://{clients[node]},CONTROLLER://{controllers[node]}"}
        has_started[name] = _launch(supervisor, name, data_dir.resolve(), cluster, {**shared, **own, **overrides})
    for name, ready in has_started.items():
        supervisor.wait_until(name, ready)
    return ",".join(clients)


def _launch(
    supervisor: Supervisor, name: str, data_dir: Path, cluster: str, properties: Mapping[str, object]
) -> Callable[[], bool]:
    """Starts one node, and returns a function that tells whether it is up. A formatted folder keeps its cluster id."""
    data_dir.mkdir(parents=True, exist_ok=True)
    config, log_settings = data_dir / "server.properties", data_dir / "log4j2.properties"
    config.write_text(
        "".join(f"{key}={value}\n" for key, value in {"log.dirs": data_dir / "log", **properties}.items())
    )
    log_settings.write_text(LOG_SETTINGS)
    java = ["java", "-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
    java += [f"-Dlog4j2.configurationFile={log_settings}", "-cp", f"{_fetch_jars()}/*"]
    if not (data_dir / "log" / "meta.properties").exists():
        _run([*java, "kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", "-c", str(config)])
    log = supervisor.log_path(name)
    earlier = log.stat().st_size if log.exists() else 0
    supervisor.start(name, [*java, "kafka.Kafka", str(config)])
    return lambda: b"Kafka Server started" in log.read_bytes()[earlier:]


def _jar_dir() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "firmwatt" / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"


def _fetch_jars() -> Path:
    jars = _jar_dir()
    if not jars.is_dir():
        logger.warning("fetching Apache Kafka with Maven, once, into %s", jars)
        jars.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
            pom = shutil.copy(POM, scratch)
            _run(["mvn", "-q", "-B", "-f", pom, "dependency:copy-dependencies", f"-DoutputDirectory={scratch}/jars"])
            if not jars.is_dir():
                Path(scratch, "jars").rename(jars)
    return jars


def _run(command: list[str]) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise FirmwattError(f"{command[0]} failed while setting up Kafka:\n{(done.stdout + done.stderr)[-1500:]}")
