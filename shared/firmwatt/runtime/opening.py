"""Connects a process to its live system."""

from collections.abc import Sequence

from firmwatt.events.wire import Wire
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.kafka import KafkaLog
from firmwatt.runtime.store import Store, connect
from firmwatt.runtime.streams import StreamLog
from firmwatt.runtime.system import System
from firmwatt.settings import Settings
from firmwatt.stages.stage import Stage


def open_system(pipeline: Sequence[Stage], settings: Settings, connections: Connections) -> System:
    """The log is on Kafka if an address is given, else in the same Valkey as the state."""
    redis = connect(connections.require("redis"))
    log = KafkaLog(connections) if connections.kafka else StreamLog(redis)
    wire = Wire(connections.schema_registry, connections.prefix)
    return System(pipeline, settings, log, Store(redis, connections.prefix), wire, connections)
