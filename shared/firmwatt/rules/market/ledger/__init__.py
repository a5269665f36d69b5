"""The ledger of ZRCs, and the tests of its entries."""
