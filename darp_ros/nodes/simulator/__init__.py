"""The darp_simulator node."""
