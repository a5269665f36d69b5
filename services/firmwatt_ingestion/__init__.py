"""Ingestion: merges submissions under their natural keys. Its stages are `tables` and `output`."""
