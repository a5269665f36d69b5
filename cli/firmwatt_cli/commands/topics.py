"""The `topics` command: creates or repairs the Kafka topics, and registers their schemas."""

from argparse import Namespace
from functools import partial

from firmwatt.events.topics import TOPICS
from firmwatt.events.wire import Wire
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.kafka.log import KafkaLog
from firmwatt_cli.main import BAD_INPUT
from firmwatt_cli.terminal import complain, say


def create_topics(args: Namespace) -> int:
    connections = Connections.from_environment()
    log = KafkaLog(connections)
    try:
        created = log.setup.create(args.partitions, args.replication, partial(complain, "warning"))
        say(f"Created {len(created)} of the {len(TOPICS)} {log.prefix}.* topics, with {log.partitions} partitions.")
        losses = log.losses()
    finally:
        log.close()
    if connections.schema_registry:
        Wire(connections.schema_registry, connections.prefix).register()
        say("Their schemas are registered.")
    for loss in losses:
        complain("warning" if args.warn_of_loss else "error", loss)
    return BAD_INPUT if losses and not args.warn_of_loss else 0
