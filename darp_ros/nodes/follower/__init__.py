"""The darp_follower node."""
