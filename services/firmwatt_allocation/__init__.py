"""Allocation: what each intermittent resource earns."""
