"""The outage-rates service: calculates each unit's XEFORd and EFORd."""
