"""Applies the services' rules to data that does not exist yet. Its estimates are never published, and bind nothing."""
