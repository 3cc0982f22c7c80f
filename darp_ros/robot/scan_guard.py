"""The checks that stop a robot short of what its scan shows, on its path and straight ahead."""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.scan import Points
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker

NO_HITS: Points = np.zeros(0, complex)

# Metres that a robot stays short of where it would touch, beyond the margin, so that it can be planned away again.
STAY_BACK = 0.08
_SAME_THING = 0.05  # metres between two hits that confirm each other, at the least
_SPREAD = 0.1  # metres more for each metre of range; beams spread, and most on a wall that they graze
_THIN = 3  # beams in a row, at the most, that meet a thin thing
_SCANS_KEPT = 10
_STEPS_PER_RADIUS = 8  # at which the way ahead is tried
KEPT_ON_PATH = 0.5  # of the margin. Walls and other robots keep all of it, so anything nearer is unplanned
_KEPT_AHEAD = 0.4  # of the margin; a little less, so that a robot on a clear path is not stopped by this check
_REPORTED_RADII = 8  # around an obstacle, in which hits are told to the planner, so that it sees how wide that is


class RecentHits:
    """What is round a robot, in the map's frame: its newest scan, and thin things that the last scans saw.

    A chair's leg slips between the beams of many scans, so it is remembered. A person is not, and leaves no trail.
    """

    def __init__(self, settings: Settings) -> None:
        self.hits = NO_HITS  # all that it brakes for
        self.remembered = NO_HITS  # thin things that the newest scan has missed
        self._within = max(_SAME_THING, settings.robot_radius / 4)
        self._newest = NO_HITS
        self._is_thin: Mask = np.zeros(0, bool)  # for each of the newest hits
        self._thin: deque[Points] = deque(maxlen=_SCANS_KEPT)
        self._seen_again = NO_HITS  # the newest thin hits that another beam has seen too

    @property
    def confirmed(self) -> Points:
        """The hits of the newest scan that another beam has seen too."""
        return np.concatenate([self._newest[~self._is_thin], self._seen_again])

    def note(self, hits: Points, position: Point) -> None:
        """Take the newest scan's hits, in order. The same array again is the same scan, which cannot confirm itself."""
        if hits is self._newest:
            return
        self._newest = hits
        self._is_thin = self._on_thin_things(hits, complex(*position))
        self._thin.append(hits[self._is_thin])
        if any(map(len, self._thin)):
            self._compare_thin_hits()
        else:
            self._seen_again = NO_HITS
            self.remembered = NO_HITS
        self.hits = np.concatenate([hits, self.remembered]) if len(self.remembered) else hits

    def _compare_thin_hits(self) -> None:
        """A thin hit is believed if another lies beside it. It is remembered while the newest scan has none there."""
        thin = np.concatenate(self._thin)
        is_seen_again = (_gaps(thin, thin) <= self._within).sum(axis=1) > 1
        earlier = len(thin) - len(self._thin[-1])
        self._seen_again = thin[earlier:][is_seen_again[earlier:]]
        known = thin[:earlier][is_seen_again[:earlier]]
        self.remembered = known[(_gaps(known, self._newest) > 2 * self._within).all(axis=1)]

    def _on_thin_things(self, hits: Points, position: complex) -> Mask:
        """Hits in a row that lie close together are on one thing, which is thin if they are few."""
        before = np.concatenate([hits[-1:], hits[:-1]])
        begins_a_thing = np.abs(hits - before) > self._within + _SPREAD * np.abs(hits - position)
        things = begins_a_thing.cumsum()
        return np.bincount(things)[things] <= _THIN


def guard_path(
    tracker: Tracker, position: Point, hits: Points, stopping_distance: float, settings: Settings
) -> tuple[float, tuple[Point, ...]]:
    """The metres along the route at which to stop, and the hits around what is in the way."""
    if not len(hits) or not tracker.segments:
        return math.inf, ()
    margin = settings.safety_margin
    keep = settings.robot_radius + KEPT_ON_PATH * margin
    step = settings.robot_radius / _STEPS_PER_RADIUS
    distance = 2 * stopping_distance + margin + 3 * STAY_BACK
    # No point of the path ahead is further from the robot than this, so only hits near that circle can be in its way.
    reach = math.dist(position, tracker.segments[0].point(tracker.along)) + distance
    ranges = np.abs(hits - complex(*position))
    is_near = ranges < reach + keep
    near = hits[is_near]
    if not len(near):
        return math.inf, ()
    alongs, points = tracker.ahead(distance, step)
    # A robot that starts close to something may leave, as long as it gets no closer.
    allowed = np.minimum(keep, ranges[is_near] - step / 2)
    too_near = _gaps(np.array(points, complex), near) < allowed
    if not too_near.any():
        return math.inf, ()
    first = too_near.any(axis=1).argmax()
    obstacle = hits_around((points[first].real, points[first].imag), hits, settings)
    return alongs[first] - margin - STAY_BACK, obstacle


def room_ahead(pose: Pose, hits: Points, stopping_distance: float, settings: Settings) -> float:
    """The metres that a robot can go in its heading. A path that is clear does not clear a robot that is beside it."""
    if not len(hits):
        return math.inf
    x, y, yaw = pose
    keep = settings.robot_radius + _KEPT_AHEAD * settings.safety_margin
    step = settings.robot_radius / _STEPS_PER_RADIUS
    distance = 2 * stopping_distance + 4 * step
    # In the robot's frame, the way ahead is the real axis.
    local = (hits - complex(x, y)) * cmath.rect(1, -yaw)
    in_lane = local[np.abs(local.imag) < keep]
    near = in_lane[np.abs(in_lane.real - distance / 2) < distance / 2 + keep]
    if not len(near):
        return math.inf
    metres = np.arange(0, distance, step)
    gaps = np.abs(metres[:, None] - near).min(axis=1)
    # Here too it may leave what it is close to, as long as it gets no closer than rounding explains.
    too_near = gaps < min(keep, gaps[0] - step / 20)
    return float(metres[too_near.argmax() - 1]) if too_near.any() else math.inf


def hits_around(point: Point, hits: Points, settings: Settings) -> tuple[Point, ...]:
    """What the planner is told of an obstacle."""
    near = hits[np.abs(hits - complex(*point)) < _REPORTED_RADII * settings.robot_radius]
    return tuple(zip(near.real.tolist(), near.imag.tolist(), strict=True))


def _gaps(points: Points, others: Points) -> Floats:
    """The metres from each point, in a row, to each of the others."""
    return np.abs(points[:, None] - others)
