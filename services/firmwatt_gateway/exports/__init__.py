"""Writes the facts of the live system as a data folder."""
