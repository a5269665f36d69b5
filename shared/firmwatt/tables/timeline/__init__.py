"""Step 4: give each time its time zone and each interval its length."""
