"""What an outage would cost, by the day on which it starts."""
