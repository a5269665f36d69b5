"""Rates one fleet under other markets' rules. The entry point is `run.compare`."""
