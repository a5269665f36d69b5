"""Outage rates: each unit's XEFORd and EFORd."""
