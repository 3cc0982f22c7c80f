"""A localiser's errors."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.protocol import Pose

_CORRECTION_EVERY = 0.3  # metres driven, or radians turned, as a particle filter updates
_WANDER = 0.25  # the part of the greatest error by which one correction changes it
_YAW_PER_METRE = 0.5  # radians of error for each metre of it
_NO_JUMP = (0.0, 0.0)


class Localiser:
    """What one robot believes its pose to be. It knows exactly where it starts."""

    def __init__(self, pose: Pose, disturbances: Disturbances, dt: float, rng: np.random.Generator) -> None:
        self._disturbances = disturbances
        self._dt = dt
        self._rng = rng
        self._errs = bool(disturbances.pose_drift or disturbances.pose_jump or disturbances.pose_noise)
        self._past: deque[Pose] = deque(maxlen=round(disturbances.pose_delay / dt) + 1)
        self.start_at(pose, 0.0)

    def start_at(self, pose: Pose, now: float) -> None:
        """Forget the past and every error, and believe the true pose."""
        self.pose = pose
        self.age = 0.0
        self._past.clear()
        self._past.append(pose)
        self._drift = (0.0, 0.0, 0.0)  # as a part of the greatest error
        self._travel = 0.0
        self._jump = _NO_JUMP
        self._jump_at = now + self._rng.uniform(20, 120) if self._disturbances.pose_jump else math.inf

    def step(self, pose: Pose, now: float) -> None:
        """Take the true pose."""
        past = self._past
        if self._disturbances.pose_drift:
            self._wander(past[-1], pose)
        if now >= self._jump_at:
            self._leap(now)
        past.append(pose)
        self.pose = self._with_errors(past[0]) if self._errs else past[0]
        self.age = (len(past) - 1) * self._dt

    def _wander(self, before: Pose, pose: Pose) -> None:
        """The drift changes only with a correction, and so never while the robot stands."""
        turned = abs(math.remainder(pose[2] - before[2], math.tau))
        self._travel += math.hypot(pose[0] - before[0], pose[1] - before[1]) + turned
        if self._travel > _CORRECTION_EVERY:
            changes = self._rng.normal(0, _WANDER, 3).tolist()
            x, y, yaw = (0.9 * drift + change for drift, change in zip(self._drift, changes, strict=True))
            size = max(math.hypot(x, y, yaw), 1)
            self._drift = (x / size, y / size, yaw / size)
            self._travel = 0.0

    def _leap(self, now: float) -> None:
        """Leap away for a few seconds, or back for a minute or two."""
        if self._jump != _NO_JUMP:
            self._jump = _NO_JUMP
            self._jump_at = now + self._rng.uniform(60, 120)
            return
        bearing = self._rng.uniform(0, math.tau)
        distance = self._disturbances.pose_jump
        self._jump = (distance * math.cos(bearing), distance * math.sin(bearing))
        self._jump_at = now + self._rng.uniform(1, 3)

    def _with_errors(self, pose: Pose) -> Pose:
        most = self._disturbances.pose_drift
        x = self._drift[0] * most + self._jump[0]
        y = self._drift[1] * most + self._jump[1]
        yaw = self._drift[2] * most * _YAW_PER_METRE
        if noise := self._disturbances.pose_noise:
            noise_x, noise_y, noise_yaw = self._rng.standard_normal(3).tolist()
            x += noise * noise_x
            y += noise * noise_y
            yaw += noise * noise_yaw
        return pose[0] + x, pose[1] + y, pose[2] + yaw
