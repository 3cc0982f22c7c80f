"""When a robot is where on its tour."""

from __future__ import annotations

import numpy as np

from darp_ros.geometry.polylines import alongs, norm
from darp_ros.geometry.poses import TINY, steps_between, wrapped
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.plan import Tour
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.rules import SafetyRules

_TURN = 0.4  # radians. A tool off the centre runs along an arc, which takes several steps


class Timeline:
    """A tour as `poses` up to `longest` metres apart, with the `seconds` at which each is reached.

    `leaves` has the second at which each is left, which is later where the robot waits. `spans` has the first and the
    last pose of each span of work. The last pose is reached at the tour's `time`.
    """

    def __init__(self, tour: Tour, settings: Settings, rules: SafetyRules, longest: float) -> None:
        if len(tour.path) == 1:
            self.poses, self.seconds = np.array([[*tour.path[0], tour.robot.yaw]]), np.zeros(1)
            self.leaves, self.metres = self.seconds, np.zeros(1)
            self.spans = [(0, 0)] * len(tour.spans)
            return
        corners = _turning_on_the_spot(tour.path) if tour.poses is None else tour.poses
        turns = wrapped(np.diff(corners[:, 2]))
        corners = np.column_stack([corners[:, :2], corners[0, 2] + np.r_[0, turns.cumsum()]])
        at, numbers = alongs(corners[:, :2]), np.arange(len(corners))

        # A place on the tour is the number of a corner, and a part of the way to the next.
        counts = np.ceil(np.maximum(np.diff(at) / longest, np.abs(turns) * any(settings.tool_offset) / _TURN)).clip(1)
        counted = np.r_[0, counts.cumsum()]
        ends = np.interp(np.ravel(tour.spans), at, numbers)
        places = np.union1d(np.interp(np.arange(counted[-1] + 1), counted, numbers), ends)
        self.poses = np.column_stack([np.interp(places, numbers, axis) for axis in corners.T])

        self.metres = metres = np.interp(places, numbers, at)
        seconds = np.interp(places, numbers, np.r_[0, Body.of(settings).seconds(steps_between(corners)).cumsum()])
        seconds += _delays(self.poses[:, :2], settings, rules)
        stands = np.zeros(len(places))
        for along, wait in tour.waits:
            stands[metres.searchsorted(along - TINY)] += wait
        self.leaves = seconds * tour.driving_time / max(seconds[-1], TINY) + stands.cumsum()
        self.seconds = self.leaves - stands
        self.spans = [
            (int(metres.searchsorted(begins - TINY)), int(metres.searchsorted(ends + TINY)) - 1)
            for begins, ends in tour.spans
        ]


def _turning_on_the_spot(path: Floats) -> Floats:
    """The poses of a round robot."""
    moves = np.diff(path, axis=0)
    return np.column_stack([path.repeat(2, axis=0)[1:-1], np.arctan2(moves[:, 1], moves[:, 0]).repeat(2)])


def _delays(points: Floats, settings: Settings, rules: SafetyRules) -> Floats:
    """The seconds that the speed limits have added by each point."""
    moves = np.diff(points, axis=0)
    speeds = [rules.speeds(points[:-1] + along * moves) for along in (np.arange(8) + 0.5) / 8]
    return np.r_[0, (norm(moves) * (np.mean(np.reciprocal(speeds), axis=0) - 1 / settings.speed)).cumsum()]
