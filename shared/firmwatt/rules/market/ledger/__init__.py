"""The ledger of ZRCs, and the checks that its entries must pass."""
