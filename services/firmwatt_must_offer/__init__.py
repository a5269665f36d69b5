"""Must-offer: verdicts on offers, and alerts."""
