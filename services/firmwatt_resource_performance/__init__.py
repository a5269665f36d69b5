"""Measures how each resource performed: its output in peak hours, its ISAC, and its response to calls.

This is the stage named `ingestion.output`. It belongs to the ingestion service because it also merges the meter,
curtailment and availability readings, which are too many to hand to another stage.
"""
