"""Studies that run on request, on the facts of a whole system."""
