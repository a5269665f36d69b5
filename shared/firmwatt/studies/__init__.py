"""Studies that are made on request, from a whole system's facts."""
