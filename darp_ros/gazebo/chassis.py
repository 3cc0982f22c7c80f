"""The measures of a robot's model. Its origin is on the floor, under the middle of its driven axle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from darp_ros.model.body import Body
from darp_ros.model.settings import Settings
from darp_ros.simulation.hull import Hull

_DENSITY = 300  # kg/m^3, which makes a robot of 0.17 m weigh as much as a vacuum cleaner
_INSET = 0.7  # the part of the way from the origin to the outline at which a wheel sits


@dataclass(frozen=True)
class Chassis:
    """Lengths go by the robot's `size`, which is half its width, so that one design serves every robot.

    Heights go by `unit`, the size of the team's smallest, so that all lidars are level and each sees every body.
    """

    settings: Settings
    unit: float

    @property
    def size(self) -> float:
        """Half the body's width."""
        return size_of(self.settings)

    @property
    def bottom(self) -> float:
        """The height of the body's underside."""
        return 0.15 * self.unit

    @property
    def top(self) -> float:
        """The height of its lid."""
        return 0.85 * self.size

    @property
    def lidar_height(self) -> float:
        """Above every wheel, and below every lid."""
        return 0.7 * self.unit

    @property
    def wheel_radius(self) -> float:
        """Of each wheel."""
        return 0.25 * self.unit

    @property
    def mass(self) -> float:
        """Kilograms without the wheels."""
        return _DENSITY * math.pi * self.size**2 * (self.top - self.bottom)

    @property
    def track(self) -> float:
        """Metres between the driven wheels."""
        return self._between_wheels(0)

    @property
    def wheel_base(self) -> float:
        """Metres from the driven axle to the steered one, or 0 for none. Gazebo needs less than the turning radius."""
        return _INSET * min(self.inside(1), self.settings.min_turning_radius)

    @property
    def steered_track(self) -> float:
        """Metres between the steered wheels. The centre of the tightest turn must lie outside them."""
        return min(self._between_wheels(self.wheel_base), self.settings.min_turning_radius)

    def inside(self, direction: complex, x: float = 0.0) -> float:
        """Metres of body that way from a point of its axis, where 1 is ahead, but enough to stand on."""
        outline = Hull(self.settings)
        if outline.is_circle:
            return math.sqrt(self.size**2 - x**2)
        to_edge = float(outline.ranges((0, 0, 0), (x, 0, 0), np.array([direction], complex))[0])
        return max(min(to_edge, Body.of(self.settings).extent(direction)), self.size / 3)

    def _between_wheels(self, x: float) -> float:
        return 2 * _INSET * min(self.inside(1j, x), self.inside(-1j, x))


def size_of(settings: Settings) -> float:
    """Half a body's width."""
    return Body.of(settings).width / 2
