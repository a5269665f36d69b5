"""Capacity accreditation. The public Python API is `firmwatt.rules`; every other module is internal."""
