"""The market service, which publishes each LSE's position and each resource's duties under the ledger."""
