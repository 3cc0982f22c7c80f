"""Drawings of plans, and animations of missions."""
