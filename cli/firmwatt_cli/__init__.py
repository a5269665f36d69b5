"""The firmwatt command: the one place that knows every service."""
