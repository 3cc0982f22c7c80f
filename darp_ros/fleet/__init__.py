"""The station's side of a mission."""
