"""The market: each entity's position, and what the ledger asks of each resource."""
