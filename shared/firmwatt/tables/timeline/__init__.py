"""Step 4: give each time its zone and each interval its length."""
