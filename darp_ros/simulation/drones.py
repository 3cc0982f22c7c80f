"""The light simulator's drones: multirotors that are armed, and that follow position setpoints as an autopilot does."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from darp_ros.geometry.polylines import wrap
from darp_ros.simulation.world import Command, World

_GAIN = 0.95  # speed for each metre of error, as in PX4's position loop
_CLIMB = 3.0  # metres a second


class DroneWorld(World):
    """A World of drones, commanded by x, y, height and yaw. Any two that meet from above touch."""

    @cached_property
    def heights(self) -> dict[str, float]:
        """Metres above the ground, on which each drone begins."""
        return dict.fromkeys(self.poses, 0.0)

    def _move(self, name: str, command: Command) -> None:
        (x, y, yaw), dt, settings = self.poses[name], self.dt, self._settings
        to_x, to_y, to_height, to_yaw = command or (x, y, self.heights[name], yaw)
        velocity = np.array(self._velocities[name])
        wanted = _limited(_GAIN * np.array([to_x - x, to_y - y]), 1.2 * settings.speed)
        vx, vy = (velocity + _limited(wanted - velocity, settings.acceleration * dt)).tolist()
        turn = min(max(wrap(to_yaw - yaw), -settings.turn_rate * dt), settings.turn_rate * dt)
        self.poses[name], self._velocities[name] = (x + vx * dt, y + vy * dt, wrap(yaw + turn)), (vx, vy)
        self.heights[name] += min(max(_GAIN * (to_height - self.heights[name]), -_CLIMB), _CLIMB) * dt


def _limited(vector: np.ndarray, most: float) -> np.ndarray:
    return vector * min(1.0, most / max(math.hypot(*vector), 1e-12))
