"""The check that stops a robot short of what its scan shows on its path."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker

# Metres that a robot stays short of where it would touch, beyond the margin, so that it can be planned away again.
_STAY_BACK = 0.08


def guard_path(
    tracker: Tracker, position: Point, hits: Floats, stopping_distance: float, settings: Settings
) -> tuple[float, tuple[Point, ...]]:
    """The metres along the route at which to stop, and the hits around what is in the way.

    Walls and other robots keep their whole margin from the path, so what is within half of it is unplanned.
    """
    radius, margin = settings.robot_radius, settings.safety_margin
    distance = 2 * stopping_distance + margin + 3 * _STAY_BACK
    near = hits[norm(hits - position) < distance + stopping_distance + 2 * settings.clearance]
    if not len(near) or not (ahead := tracker.ahead(distance, radius / 8)):
        return math.inf, ()
    gaps = norm(np.array([position, *(point for _, point in ahead)])[:, None] - near)
    # A robot that starts close to something may leave, as long as it gets no closer.
    too_near = np.flatnonzero((gaps[1:] < np.minimum(radius + margin / 2, gaps[0] - radius / 16)).any(axis=1))
    if not len(too_near):
        return math.inf, ()
    along, point = ahead[too_near[0]]
    return along - margin - _STAY_BACK, tuple(map(tuple, hits[norm(hits - point) < 8 * radius].tolist()))
