"""Watch a robot's way with its laser scan."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import rotation
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker

# Metres that a robot stays short of where it would touch, beyond the margin, so that it can be planned away again.
_STAY_BACK = 0.08


class ScanGuard:
    """The check that stops a robot short of what its scan shows on its path.

    Walls and other robots keep their whole margin from the path, so what is within half of it is unplanned.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._points = np.zeros((0, 2))
        self._poses: deque[tuple[float, float, float, float]] = deque(maxlen=50)
        self._scan: tuple[Floats, float] | None = None

    def note_pose(self, pose: Pose, stamp: float) -> None:
        """Keep a pose: a scan belongs to the pose of its own moment, which on a turning robot is not the newest."""
        if self._poses and stamp <= self._poses[-1][0]:
            self._poses.clear()
        self._poses.append((stamp, *pose))

    def see(self, points: Floats, stamp: float) -> None:
        """Take a scan's hits, in the robot's frame."""
        # Hits within the robot's own outline are its own parts.
        self._scan = (points[norm(points) > 0.9 * self._settings.robot_radius], stamp)

    def check(self, tracker: Tracker, position: Point, stopping_distance: float) -> tuple[float, tuple[Point, ...]]:
        """The metres along the route at which to stop, and the hits around what is in the way."""
        radius, margin = self._settings.robot_radius, self._settings.safety_margin
        self._place_scan()
        ahead = tracker.ahead(2 * stopping_distance + margin + 3 * _STAY_BACK, radius / 8)
        if not ahead or not len(self._points):
            return math.inf, ()
        gaps = norm(np.array([position, *(point for _, point in ahead)])[:, None] - self._points)
        # A robot that starts close to something may leave, as long as it gets no closer.
        too_near = np.flatnonzero((gaps[1:] < np.minimum(radius + margin / 2, gaps[0] - radius / 16)).any(axis=1))
        if not len(too_near):
            return math.inf, ()
        first = too_near[0]
        around = self._points[gaps[first + 1] < 8 * radius]
        return ahead[first][0] - margin - _STAY_BACK, tuple(map(tuple, around.tolist()))

    def _place_scan(self) -> None:
        if self._scan is None or not self._poses:
            return
        (points, stamp), self._scan = self._scan, None
        stamps, xs, ys, yaws = np.array(self._poses).T
        if abs(stamp - stamps[-1]) > 1:  # stamped by another clock
            stamp = stamps[-1]
        x, y, yaw = (float(np.interp(stamp, stamps, values)) for values in (xs, ys, np.unwrap(yaws)))
        self._points = points @ rotation(yaw).T + (x, y)
