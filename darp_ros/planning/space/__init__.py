"""The floor as a robot can drive it: clearance, wall pass, cells, roadmap and blocks."""
