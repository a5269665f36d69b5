"""Step 5: make one file's readings or rows."""
