"""UCAP: each resource's credit, after the limits of its service."""
