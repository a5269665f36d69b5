"""Builds the market's reports, and decides what a participant may see in them."""
