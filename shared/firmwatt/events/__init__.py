"""Events: their topics, their Avro schemas and their form on the wire."""
