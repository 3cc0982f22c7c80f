"""The on-board side of a mission."""
