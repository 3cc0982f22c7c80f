"""Watch a robot's way with its laser scan."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.mission.protocol import Point, Pose
from darp_ros.mission.stretch import Stretch
from darp_ros.planning.arrays import Floats
from darp_ros.planning.floor import rotation
from darp_ros.planning.settings import Settings

# Metres that a robot stays short of where it would touch, beyond the margin, so that it can be planned away again.
_STAY_BACK = 0.08


class Guard:
    """Walls and other robots keep their whole margin from the path, so what is within half of it is unplanned."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._points = np.zeros((0, 2))

    def see(self, points: Floats, pose: Pose) -> None:
        """Take a scan's hits, given in the frame of a robot at `pose`."""
        # Hits within the robot's own outline are its own parts.
        outside = points[np.hypot(*points.T) > 0.9 * self._settings.robot_radius]
        self._points = outside @ rotation(pose[2]).T + pose[:2]

    def check(self, stretch: Stretch, position: Point, stopping_distance: float) -> tuple[float, tuple[Point, ...]]:
        """The metres along the route at which to stop, and the hits around what is in the way."""
        radius, margin = self._settings.robot_radius, self._settings.safety_margin
        ahead = stretch.ahead(2 * stopping_distance + margin + 3 * _STAY_BACK, radius / 8)
        if not ahead or not len(self._points):
            return math.inf, ()
        gaps = cdist([position, *(point for _, point in ahead)], self._points)
        # A robot that starts close to something may leave, as long as it gets no closer.
        too_near = np.flatnonzero((gaps[1:] < np.minimum(radius + margin / 2, gaps[0] - radius / 16)).any(axis=1))
        if not len(too_near):
            return math.inf, ()
        first = too_near[0]
        around = self._points[gaps[first + 1] < 8 * radius]
        return ahead[first][0] - margin - _STAY_BACK, tuple(map(tuple, around.tolist()))
