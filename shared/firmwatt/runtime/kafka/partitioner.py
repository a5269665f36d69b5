"""Kafka's rule for the partition of a key. The embedded log uses it too."""

from functools import lru_cache

from aiokafka.partitioner import murmur2


@lru_cache(maxsize=200_000)
def partition_of(resource: str, partitions: int) -> int:
    """Returns the partition of a resource's events, as Kafka's Java client and aiokafka choose it."""
    return int(murmur2(resource.encode()) & 0x7FFFFFFF) % partitions
