"""How far points are from a body. Points are x + iy, in its base frame."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.footprint import Footprint
from darp_ros.model.scan import Points, Scan

_RIM_POINTS = 32  # on a circle, or on each edge
_RANGE_NOISE = 0.015  # metres by which a hit on the robot itself may lie outside it
_BLIND_RANGE = 0.3  # metres; what is too near to be measured is no further from the scanner than this


class Perimeter:
    """A polygon, or without one a circle of `radius` round the origin."""

    def __init__(self, footprint: Footprint, radius: float) -> None:
        self._is_circle = not footprint
        self._radius = radius
        circle = (cmath.rect(radius, math.tau * index / _RIM_POINTS) for index in range(_RIM_POINTS))
        self.corners: Points = np.array([complex(*corner) for corner in footprint] or list(circle), complex)
        self.reach = float(np.abs(self.corners).max())
        self._edges = np.roll(self.corners, -1) - self.corners
        low = complex(self.corners.real.min(), self.corners.imag.min())
        high = complex(self.corners.real.max(), self.corners.imag.max())
        self._middle, self._half = (low + high) / 2, (high - low) / 2  # of the box round it

    @property
    def rim(self) -> Points:
        """Points all along it."""
        if self._is_circle:
            return self.corners
        return (self.corners + np.arange(_RIM_POINTS)[:, None] / _RIM_POINTS * self._edges).ravel()

    def may_be_within(self, points: Points, distance: float) -> Mask:
        """A quick test that holds for every point within `distance` of it, and for few others."""
        offsets = points - self._middle
        return (np.abs(offsets.real) < self._half.real + distance) & (np.abs(offsets.imag) < self._half.imag + distance)

    def ignored_in(self, scan: Scan) -> Scan:
        """The scan without the robot's own parts, which hide what is behind them. -inf becomes a hit beside it."""
        if self._is_circle:
            return scan.beyond(self._radius)
        origin, ranges = complex(*scan.origin), scan.ranges.copy()
        if (too_near := ranges == -np.inf).any():
            leaves = self._leaves(origin, scan.directions[too_near])
            ranges[too_near] = np.where(leaves < _BLIND_RANGE, leaves + 2 * _RANGE_NOISE, np.nan)
        near = np.flatnonzero(ranges < self.reach + abs(origin) + _RANGE_NOISE)
        gaps = self.gaps(origin + ranges[near] * scan.directions[near])
        ranges[near[(gaps < _RANGE_NOISE) & ~too_near[near]]] = np.nan
        return replace(scan, ranges=ranges)

    def gaps(self, points: Points) -> Floats:
        """The metres from each point to it; less than 0 inside."""
        if self._is_circle:
            return np.abs(points) - self._radius
        offsets = points[..., None] - self.corners
        parts = offsets / self._edges  # the real part is along each edge, and the imaginary to its left
        gaps = np.abs(offsets - parts.real.clip(0, 1) * self._edges).min(axis=-1)
        # From a point inside, an odd number of edges cross the way straight ahead.
        is_above = offsets.imag > 0
        crosses = (is_above != np.roll(is_above, -1, axis=-1)) & (parts.imag * self._edges.imag > 0)
        return np.where(crosses.sum(axis=-1) % 2, -gaps, gaps)

    def _leaves(self, origin: complex, directions: Points) -> Floats:
        """The range at which each beam last crosses an edge, or 0."""
        starts, edges = (self.corners - origin) / directions[:, None], self._edges / directions[:, None]
        crosses = (starts.imag > 0) != ((starts + edges).imag > 0)
        ranges = starts.real - edges.real * starts.imag / np.where(crosses, edges.imag, 1)
        return np.where(crosses, ranges, 0).max(axis=1, initial=0)
