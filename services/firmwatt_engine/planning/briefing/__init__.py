"""The figures on the manager's page."""
