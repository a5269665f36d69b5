"""What a resource must show before it is accredited, and what may keep its UCAP from converting (BPM 4.1, 4.2)."""
