"""The market's arithmetic: obligations, the ZRC ledger, the auction and its settlement. Prices are $/MW-day."""
