"""The place to suggest for a robot whose start is not on free floor."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.obstacles import ROUNDING, Obstacles
from darp_ros.geometry.polylines import norm
from darp_ros.model.floor import Floor

_FIRST_REACH = 32  # pixels round the point that are searched first; a whole map takes seconds


def nearest_place(floor: Floor, point: tuple[float, float], room: float) -> tuple[float, float] | None:
    """The middle of the nearest pixel that is `room` metres from all obstacles, rounded so that it can be typed."""
    row, column, _ = floor.pixels(floor.to_local(np.array(point)))
    obstacles, depth = Obstacles(floor), room / floor.resolution
    digits = max(math.ceil(-math.log10(floor.resolution / 5)), 0)
    reach = _FIRST_REACH
    while True:
        bottom, left = max(int(row) - reach, 0), max(int(column) - reach, 0)
        free = floor.free[bottom : int(row) + reach + 1, left : int(column) + reach + 1]
        # A quick measure that never says too little leaves few pixels for the exact one.
        likely = free if free.all() else free & (distance_to(~free, depth) >= depth)
        places = floor.to_map(floor.centres(likely) + np.array([left, bottom]) * floor.resolution).round(digits) + 0.0
        places = places[obstacles.distance(floor.to_local(places)) >= room * (1 - ROUNDING)]
        gaps, is_whole = norm(places - point), free.shape == floor.free.shape
        if len(places) and (is_whole or gaps.min() <= reach * floor.resolution):
            x, y = places[gaps.argmin()].tolist()
            return x, y
        if is_whole:
            return None
        reach *= 2
