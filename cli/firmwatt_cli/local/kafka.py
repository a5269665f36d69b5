"""One local Apache Kafka broker, run on Java from the jars that Maven resolves."""

import base64
import hashlib
import logging
import os
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Mapping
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
    """The programs that a local broker still needs."""
    needed = ["java"] if _jar_dir().is_dir() else ["java", "mvn"]
    return [tool for tool in needed if not shutil.which(tool)]


def start_kafka(supervisor: Supervisor, data_dir: Path, overrides: Mapping[str, object] | None = None) -> str:
    """Starts one combined KRaft node on loopback and returns its address."""
    if missing := missing_tools():
        raise FirmwattError(
            f"a local Apache Kafka needs Java 17 or later and Maven, and {' and '.join(missing)} is not on PATH. "
            "Install it, or set FIRMWATT_KAFKA to a broker's address."
        )
    data_dir = data_dir.resolve()
    data_dir.mkdir(parents=True, exist_ok=True)
    port, controller_port = free_ports(2)
    properties = {
        "process.roles": "broker,controller",
        "node.id": 1,
        "listeners": f"CLIENT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller_port}",
        "listener.security.protocol.map": "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "inter.broker.listener.name": "CLIENT",
        "controller.listener.names": "CONTROLLER",
        "controller.quorum.voters": f"1@127.0.0.1:{controller_port}",  # a static quorum may change port between runs
        "log.dirs": data_dir / "log",
        "log.flush.interval.messages": 1,  # there is no replica, so an acknowledgement must mean "on disk"
        "auto.create.topics.enable": "false",
        "offsets.topic.replication.factor": 1,
        "offsets.topic.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "transaction.state.log.num.partitions": 1,
        "group.initial.rebalance.delay.ms": 0,
        "broker.heartbeat.interval.ms": 500,
        "broker.session.timeout.ms": 4000,
        **(overrides or {}),
    }
    config, log_settings = data_dir / "server.properties", data_dir / "log4j2.properties"
    config.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
    log_settings.write_text(LOG_SETTINGS)
    java = ["java", "-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
    java += [f"-Dlog4j2.configurationFile={log_settings}", "-cp", f"{_fetch_jars()}/*"]
    if not (data_dir / "log" / "meta.properties").exists():
        cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        _run([*java, "kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", "-c", str(config)])
    log = supervisor.log_path("kafka")
    earlier = log.stat().st_size if log.exists() else 0
    supervisor.start("kafka", [*java, "kafka.Kafka", str(config)])
    supervisor.wait_until("kafka", lambda: b"Kafka Server started" in log.read_bytes()[earlier:])
    return f"127.0.0.1:{port}"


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
