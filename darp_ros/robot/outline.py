"""How far points are from a body. Points are x + iy, in its base frame."""

from __future__ import annotations

import cmath
import math

import numpy as np

from darp_ros.model.arrays import Floats
from darp_ros.model.footprint import Footprint
from darp_ros.model.scan import Points

_RIM_POINTS = 32  # on a circle, or on each edge


class Outline:
    """A polygon, or without one a circle of `radius` round the origin."""

    def __init__(self, footprint: Footprint, radius: float) -> None:
        self._is_circle = not footprint
        circle = (cmath.rect(radius, math.tau * index / _RIM_POINTS) for index in range(_RIM_POINTS))
        self.corners: Points = np.array([complex(*corner) for corner in footprint] or list(circle), complex)
        self.reach = float(np.abs(self.corners).max())
        self._edges = np.roll(self.corners, -1) - self.corners

    @property
    def rim(self) -> Points:
        """Points all along it."""
        if self._is_circle:
            return self.corners
        return (self.corners + np.arange(_RIM_POINTS)[:, None] / _RIM_POINTS * self._edges).ravel()

    def gaps(self, points: Points) -> Floats:
        """The metres from each point to it; less than 0 inside."""
        if self._is_circle:
            return np.abs(points) - self.reach
        offsets = points[..., None] - self.corners
        parts = offsets / self._edges  # the real part is along each edge, and the imaginary to its left
        gaps = np.abs(offsets - parts.real.clip(0, 1) * self._edges).min(axis=-1)
        # From a point inside, an odd number of edges cross the way straight ahead.
        is_above = offsets.imag > 0
        crosses = (is_above != np.roll(is_above, -1, axis=-1)) & (parts.imag * self._edges.imag > 0)
        return np.where(crosses.sum(axis=-1) % 2, -gaps, gaps)
