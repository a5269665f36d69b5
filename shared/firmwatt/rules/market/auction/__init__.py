"""Clearing the Planning Resource Auction, and settling it."""
