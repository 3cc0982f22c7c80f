"""Polylines, grids, graphs and distances to obstacles."""
