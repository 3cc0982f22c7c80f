"""Right of way between the robots."""
