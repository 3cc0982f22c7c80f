"""Which robot covers which blocks: DARP, then balancing."""
