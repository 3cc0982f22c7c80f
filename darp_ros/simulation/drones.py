"""The light simulator's drones: multirotors that are armed, and that follow position setpoints as an autopilot does."""

from __future__ import annotations

import math
from functools import cached_property

from darp_ros.geometry.polylines import wrap
from darp_ros.simulation.world import Command, World

_GAIN = 0.95  # speed for each metre of error, as in PX4's position loop
_CLIMB = 3.0  # metres a second
_HOVER = 5.0  # seconds over its home after which a pilot lands a drone


class DroneWorld(World):
    """A World of drones, commanded by x, y, height and yaw. Any two that meet from above touch.

    With `pilots`, one that hovers over its home is landed, given a full battery, and handed back.
    """

    pilots = False

    @cached_property
    def _hovering(self) -> dict[str, float]:
        return dict.fromkeys(self.poses, 0.0)

    def is_charging(self, name: str) -> bool:
        """Whether the drone stands on the ground at home."""
        return self.heights[name] < 0.2 and super().is_charging(name)

    @cached_property
    def heights(self) -> dict[str, float]:
        """Metres above the ground, on which each drone begins."""
        return dict.fromkeys(self.poses, 0.0)

    def _put_home(self, name: str) -> None:
        super()._put_home(name)
        self.heights[name] = 0.0
        self._hovering[name] = 0.0

    def _move(self, name: str, command: Command) -> None:
        dt, settings = self.dt, self.settings[name]
        x, y, yaw = self.poses[name]
        to_x, to_y, to_height, to_yaw = command or (x, y, self.heights[name], yaw)
        if self.pilots and self._is_being_landed(name, (to_x, to_y), to_height):
            to_x, to_y, to_height = x, y, 0.0
        velocity = complex(*self._velocities[name])
        wanted = _limited(_GAIN * complex(to_x - x, to_y - y), 1.2 * settings.speed)
        velocity += _limited(wanted - velocity, settings.acceleration * dt)
        turn = min(max(wrap(to_yaw - yaw), -settings.turn_rate * dt), settings.turn_rate * dt)
        self.poses[name] = (x + velocity.real * dt, y + velocity.imag * dt, wrap(yaw + turn))
        self._velocities[name] = (velocity.real, velocity.imag)
        self.heights[name] += min(max(_GAIN * (to_height - self.heights[name]), -_CLIMB), _CLIMB) * dt

    def _is_being_landed(self, name: str, goal: tuple[float, float], height: float) -> bool:
        if self._hovering[name] < _HOVER:
            at_home = math.dist(goal, self._homes[name][:2]) <= self.settings[name].safety_margin + 0.05
            hovers = at_home and height > 1 and abs(height - self.heights[name]) < 0.5
            self._hovering[name] = self._hovering[name] + self.dt if hovers else 0.0
        elif self.heights[name] < 0.1:
            self._hovering[name] = 0.0
            if name in self.charges:
                self.charges[name] = 1.0
        return self._hovering[name] >= _HOVER


def _limited(vector: complex, most: float) -> complex:
    return vector * min(1.0, most / max(abs(vector), 1e-12))
