"""Prints each credit as it changes. It needs only `pip install "confluent-kafka[avro]"`.

python subscriber.py KAFKA REGISTRY [PREFIX]

REGISTRY is your schema registry's address or, if you have none, the gateway's.
"""

import sys
from typing import Any

from confluent_kafka import Consumer, KafkaException
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext

kafka, registry, prefix = [*sys.argv[1:], "firmwatt"][:3]
topic = f"{prefix}.credits"
decode = AvroDeserializer(SchemaRegistryClient({"url": registry}))
options = {"auto.offset.reset": "earliest", "isolation.level": "read_committed"}
consumer = Consumer({"bootstrap.servers": kafka, "group.id": "credit-printer", **options})
consumer.subscribe([topic])

while True:
    if (message := consumer.poll(1)) is None:
        continue
    if message.error():
        raise KafkaException(message.error())
    credit: Any = decode(message.value(), SerializationContext(topic, MessageField.VALUE))
    now = "withdrawn" if credit["withdrawn"] else f"{credit['zrc']} ZRCs"
    was = f", was {credit['previous']['zrc']}" if credit["previous"] else ""
    season = "" if credit["season"] == "annual" else f" {credit['season']}"
    print(f"{credit['resource']} {credit['planning_year']}{season}: {now}{was} (revision {credit['revision']})")
