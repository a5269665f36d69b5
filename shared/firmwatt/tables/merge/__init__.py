"""Step 6: gather what all the files hold into events, and refuse two values for one key."""
