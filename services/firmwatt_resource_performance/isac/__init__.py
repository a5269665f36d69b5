"""From hourly availability to ISAC, with what each missed hour and each outage cost."""
