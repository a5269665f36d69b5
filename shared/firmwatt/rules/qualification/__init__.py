"""Rules on what a resource must show to be accredited, and on what stops its UCAP converting to ZRCs (BPM 4.1, 4.2)."""
