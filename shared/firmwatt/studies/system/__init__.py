"""Builds the system that the simulation takes from a snapshot of the facts. `build` is the way in."""
