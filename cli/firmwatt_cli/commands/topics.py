"""topics."""

from argparse import Namespace

from firmwatt.events.topics import TOPICS
from firmwatt.events.wire import Wire
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.kafka import KafkaLog
from firmwatt_cli.terminal import say


def create_topics(args: Namespace) -> None:
    connections = Connections.from_environment()
    log = KafkaLog(connections)
    try:
        created = log.create_topics(args.partitions, args.replication)
        say(f"Created {len(created)} of the {len(TOPICS)} {log.prefix}.* topics, with {log.partitions} partitions.")
    finally:
        log.close()
    if connections.schema_registry:
        Wire(connections.schema_registry, connections.prefix).register()
        say("Their schemas are registered.")
