"""The checks that stop a robot short of what its scan shows, on its path and straight ahead."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker

# Metres that a robot stays short of where it would touch, beyond the margin, so that it can be planned away again.
_STAY_BACK = 0.08
_SAME_THING = 0.05  # metres between two hits that confirm each other, at the least
_SCANS_KEPT = 5  # a thin thing may slip between the beams of a few scans


class RecentHits:
    """The hits of the last scans, in the map's frame, to tell a thing from a stray return."""

    def __init__(self, settings: Settings) -> None:
        self._scans: deque[Floats] = deque([np.zeros((0, 2))], maxlen=_SCANS_KEPT)
        self._within = max(_SAME_THING, settings.robot_radius / 4)

    def note(self, hits: Floats) -> None:
        """Take the newest scan's hits. The same array again is the same scan, which cannot confirm itself."""
        if hits is not self._scans[-1]:
            self._scans.append(hits)

    def confirmed(self) -> Floats:
        """Those hits of the newest scan that have another beside them, of that scan or an earlier one."""
        hits = self._scans[-1]
        gaps, _ = cKDTree(np.vstack(self._scans)).query(hits, k=2)
        return np.asarray(hits[gaps[:, 1] <= self._within])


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
    return along - margin - _STAY_BACK, hits_around(point, hits, settings)


def room_ahead(pose: Pose, hits: Floats, stopping_distance: float, settings: Settings) -> float:
    """The metres that a robot can go in its heading. A path that is clear does not clear a robot that is beside it."""
    keep, step = settings.robot_radius + 0.4 * settings.safety_margin, settings.robot_radius / 8
    metres = np.arange(0, 2 * stopping_distance + 4 * step, step)
    near = hits[norm(hits - pose[:2]) < metres[-1] + keep]
    if not len(near):
        return math.inf
    points = pose[:2] + metres[:, None] * (math.cos(pose[2]), math.sin(pose[2]))
    gaps = norm(points[:, None] - near).min(axis=1)
    too_near = gaps < min(keep, gaps[0] - step / 20)
    return float(metres[too_near.argmax() - 1]) if too_near.any() else math.inf


def hits_around(point: Point, hits: Floats, settings: Settings) -> tuple[Point, ...]:
    """What the planner is told of an obstacle."""
    return tuple(map(tuple, hits[norm(hits - point) < 8 * settings.robot_radius].tolist()))
