"""The checks that stop a robot short of what its scan shows, on its path and straight ahead."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker

# Metres that a robot stays short of where it would touch, beyond the margin, so that it can be planned away again.
_STAY_BACK = 0.08
_SAME_THING = 0.05  # metres between two hits that confirm each other, at the least
_THIN = 3  # beams in a row, at the most, that meet a thin thing
_SCANS_KEPT = 10


class RecentHits:
    """What is round a robot, in the map's frame: its newest scan, and thin things that the last scans saw.

    A chair's leg slips between the beams of many scans, so it is remembered. A person is not, and leaves no trail.
    """

    def __init__(self, settings: Settings) -> None:
        self._thin: deque[Floats] = deque(maxlen=_SCANS_KEPT)
        self._within = max(_SAME_THING, settings.robot_radius / 4)
        self._newest: Floats = np.zeros((0, 2))
        self.hits = self._newest  # all that it brakes for
        self.confirmed = self._newest  # those of the newest scan that another beam has seen too
        self.remembered = self._newest  # thin things that the newest scan has missed

    def note(self, hits: Floats, position: Point) -> None:
        """Take the newest scan's hits, in order. The same array again is the same scan, which cannot confirm itself."""
        if hits is self._newest:
            return
        self._newest = hits
        # Beams spread with their range, and most on a wall that they graze.
        apart = norm(hits - np.roll(hits, 1, axis=0)) > self._within + 0.1 * norm(hits - position)
        things = np.cumsum(apart)
        wide = np.bincount(things)[things] > _THIN
        self._thin.append(hits[~wide])
        thin = np.vstack(self._thin)
        seen_again = (cdist(thin, thin) <= self._within).sum(axis=1) > 1
        self.confirmed = np.vstack([hits[wide], hits[~wide][seen_again[len(thin) - len(self._thin[-1]) :]]])
        self.remembered = thin[seen_again & (cdist(thin, hits) > 2 * self._within).all(axis=1)]
        self.hits = np.vstack([hits, self.remembered])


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
