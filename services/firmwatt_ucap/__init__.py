"""The UCAP service: works out each resource's credit, within the limits of its interconnection service."""
