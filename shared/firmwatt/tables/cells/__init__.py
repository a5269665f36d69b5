"""Step 3: read numbers, units, names and dates from text."""
