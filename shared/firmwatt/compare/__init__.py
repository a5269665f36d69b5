"""One fleet under other markets' rules. `run` is the way in."""
