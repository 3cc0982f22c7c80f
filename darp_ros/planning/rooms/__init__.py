"""Rooms: finding them, laying them on a floor, and what their rules ask of a robot."""
