"""The darp_planner node."""
