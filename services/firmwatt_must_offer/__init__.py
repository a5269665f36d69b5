"""The must-offer service: judges each committed resource's offers, and raises alerts."""
