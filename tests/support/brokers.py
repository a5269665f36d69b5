"""Looks at a Kafka cluster, and tampers with its topics, through confluent-kafka's own client."""

from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, NewPartitions, NewTopic

from tests.support.live import eventually


class Admin:
    def __init__(self, servers):
        self._client = AdminClient({"bootstrap.servers": servers, "log_level": 0})

    def shapes(self, prefix):
        """{name without the prefix: (partitions, replicas)}"""
        return {
            name.removeprefix(f"{prefix}."): (len(topic.partitions), len(topic.partitions[0].replicas))
            for name, topic in self._client.list_topics(timeout=60).topics.items()
            if name.startswith(f"{prefix}.")
        }

    def is_whole(self):
        """Whether every replica is in sync, and every partition is led by the broker that first led it."""
        topics = self._client.list_topics(timeout=60).topics.values()
        partitions = [each for topic in topics for each in topic.partitions.values()]
        return partitions and all(
            len(each.isrs) == len(each.replicas) and each.leader == each.replicas[0] for each in partitions
        )

    def create(self, name, partitions=1, replicas=1):
        """With the broker's own settings, as it makes a topic that a client has merely named."""
        self._client.create_topics([NewTopic(name, partitions, replicas)])[name].result()
        eventually(lambda: name in self._client.list_topics(timeout=60).topics)

    def grow(self, name, partitions):
        self._client.create_partitions([NewPartitions(name, partitions)])[name].result()
        eventually(lambda: len(self._client.list_topics(timeout=60).topics[name].partitions) == partitions)

    def config(self, name):
        (found,) = self._client.describe_configs([ConfigResource("topic", name)]).values()
        return {key: entry.value for key, entry in found.result().items()}

    def configure(self, name, config):
        entries = [
            ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET) for key, value in config.items()
        ]
        (done,) = self._client.incremental_alter_configs(
            [ConfigResource("topic", name, incremental_configs=entries)]
        ).values()
        done.result()
        eventually(lambda: config.items() <= self.config(name).items())

    def delete_before(self, name, partition, offset):
        (done,) = self._client.delete_records([TopicPartition(name, partition, offset)]).values()
        done.result()
