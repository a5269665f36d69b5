"""Forecasts, outage plans, scenarios and previews of credits, on the facts of the live system."""
