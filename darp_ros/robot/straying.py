"""Whether a robot has left the room that is reserved for it."""

from __future__ import annotations

import cmath
import math

import numpy as np

from darp_ros.model.protocol import Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.limits import Limits
from darp_ros.robot.steps import nearest
from darp_ros.robot.tracker import Tracker

_AT_ONCE = 2.0  # times the leeway, beyond which a corner is astray at once
_NOISE = 0.5  # seconds for which a corner may seem beyond the leeway; a long body magnifies the noise of its yaw


class Straying:
    """A round robot is measured by its centre, and any other by its worst corner."""

    def __init__(self, settings: Settings) -> None:
        self._radius = settings.robot_radius
        self._arm = settings.reach
        self._corners = np.array([complex(*corner) for corner in settings.footprint] or [0j])
        self._within_at = -math.inf
        self._route = 0

    def is_astray(self, tracker: Tracker, pose: Pose, limits: Limits, lead: float, now: float) -> bool:
        """Whether the robot must stand. `lead` is the metres by which the tracker may be ahead of it."""
        if tracker.segments:
            return self._is_off_segment(tracker, pose, limits, lead)
        if not tracker.has_way:
            self._within_at = now
            return False
        off = self._worst_corner(tracker, pose, lead + limits.speed)
        if off <= limits.leeway or tracker.route != self._route:
            self._within_at = now
            self._route = tracker.route
        return off > _AT_ONCE * limits.leeway or now - self._within_at > _NOISE

    def _is_off_segment(self, tracker: Tracker, pose: Pose, limits: Limits, lead: float) -> bool:
        segment = tracker.segments[0]
        # Measured across the segment, because a corner is taken up before the robot has reached it.
        along, aside = segment.locate(pose[0], pose[1])
        if abs(aside) - lead > limits.leeway:
            return True
        # Along the segment, it may be as far off as it drives in a second.
        beyond_ends = max(segment.begins - along, along - segment.ends, 0.0)
        return math.hypot(beyond_ends, aside) > self._radius + limits.safety_margin + limits.speed

    def _worst_corner(self, tracker: Tracker, pose: Pose, window: float) -> float:
        """The metres by which it misses the nearest pose within `window` metres of its progress."""
        near = (step for step in tracker.steps if step.begins - window <= tracker.along <= step.ends + window)
        step, along = nearest(near, pose, self._arm)
        place, yaw = step.at(along)
        swings = self._corners * (cmath.rect(1, pose[2]) - cmath.rect(1, yaw))
        return float(np.abs(complex(pose[0], pose[1]) - place + swings).max())
