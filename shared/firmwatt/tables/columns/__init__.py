"""Step 2: tell which column is which and what its header says, and drop the rows that are not data."""
