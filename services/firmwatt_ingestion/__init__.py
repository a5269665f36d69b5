"""Ingestion: merges submissions under their natural keys. The service also runs `firmwatt_resource_performance`."""
