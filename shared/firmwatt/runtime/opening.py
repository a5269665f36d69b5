"""Connects a process to its live system."""

from collections.abc import Sequence
from pathlib import Path

from firmwatt.events.wire import Wire
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.disk import DiskLog
from firmwatt.runtime.kafka.log import KafkaLog
from firmwatt.runtime.store import Store, connect
from firmwatt.runtime.system import System
from firmwatt.settings import Settings
from firmwatt.stages.stage import Stage


def open_system(pipeline: Sequence[Stage], settings: Settings, connections: Connections) -> System:
    """Connects to Redis and the log. The log is on Kafka if an address is given, and otherwise in a file."""
    redis = connect(connections.require("redis"))
    log = KafkaLog(connections) if connections.kafka else DiskLog(Path(connections.require("log_file")))
    wire = Wire(connections.schema_registry, connections.prefix)
    return System(pipeline, settings, log, Store(redis, connections.prefix), wire, connections)
