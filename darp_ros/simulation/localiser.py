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


class Localiser:
    """What one robot believes its pose to be. It knows exactly where it starts."""

    def __init__(self, pose: Pose, disturbances: Disturbances, dt: float, rng: np.random.Generator) -> None:
        self.pose, self.age = pose, 0.0
        self._disturbances, self._dt, self._rng = disturbances, dt, rng
        self._past = deque([pose], maxlen=round(disturbances.pose_delay / dt) + 1)
        self._drift, self._jump, self._travel = np.zeros(3), np.zeros(3), 0.0
        self._jump_at = rng.uniform(20, 120) if disturbances.pose_jump else math.inf

    def step(self, pose: Pose, now: float) -> None:
        """Take the true pose."""
        disturbances, rng, before = self._disturbances, self._rng, self._past[-1]
        self._past.append(pose)
        self._travel += math.dist(pose[:2], before[:2]) + abs(math.remainder(pose[2] - before[2], math.tau))
        if disturbances.pose_drift and self._travel > _CORRECTION_EVERY:
            drift = 0.9 * self._drift + rng.normal(0, _WANDER, 3)
            self._drift, self._travel = drift / max(math.hypot(*drift), 1), 0.0
        if now >= self._jump_at and self._jump.any():
            self._jump, self._jump_at = np.zeros(3), now + rng.uniform(60, 120)
        elif now >= self._jump_at:
            bearing = rng.uniform(0, math.tau)
            self._jump = disturbances.pose_jump * np.array([math.cos(bearing), math.sin(bearing), 0])
            self._jump_at = now + rng.uniform(1, 3)
        error = self._drift * disturbances.pose_drift * (1, 1, _YAW_PER_METRE) + self._jump
        if disturbances.pose_noise:
            error += rng.normal(0, disturbances.pose_noise, 3)
        x, y, yaw = (error + self._past[0]).tolist()
        self.pose, self.age = (x, y, yaw), (len(self._past) - 1) * self._dt
