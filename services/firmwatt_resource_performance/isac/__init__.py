"""Calculates ISAC from hourly availability, and what each missed hour and each outage cost."""
