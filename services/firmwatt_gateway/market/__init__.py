"""What the gateway checks and records for the market: offers, ledger entries and committed auctions."""
