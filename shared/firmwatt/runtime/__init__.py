"""Runs stages: in memory, embedded on Valkey Streams, or on Kafka."""
