"""Checks a submission against the facts already held, writes it to the log, and reports what became of it."""
