"""How load-modifying resources answered when they were called."""
