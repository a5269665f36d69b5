"""Judges the columns that are not read. `judge` is the entry point."""
