"""The firmwatt command. It is the only package that knows about every service."""
