"""The replies about the future: forecasts, outage plans, scenarios and the manager's page."""
