"""The way that one robot has yet to go, as the planner keeps it."""

from __future__ import annotations

import numpy as np

from darp_ros.geometry.polylines import corners, norm, subdivide
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Release


class Route:
    """A path in the map's frame, with `samples` at most `step` apart and the metres along it of each in `alongs`."""

    def __init__(self, number: int, path: Floats, step: float) -> None:
        self.number = number
        self._corners = corners(path)
        self._corner_alongs = _alongs(self._corners)
        self.samples = np.vstack([subdivide(self._corners[:-1], self._corners[1:], step)[0], self._corners[-1]])
        self.alongs = _alongs(self.samples)
        self.length = float(self.alongs[-1])

    def index(self, along: float) -> int:
        """The last sample at or before that many metres."""
        return max(int(self.alongs.searchsorted(along + 1e-5, side="right")) - 1, 0)

    def point(self, along: float) -> Floats:
        """The point that many metres along."""
        return np.array([np.interp(along, self._corner_alongs, axis) for axis in self._corners.T])

    def part(self, begins: float, ends: float) -> Floats:
        """The corners of a part of the route, with its two ends."""
        return np.vstack([self.point(begins), self._corners[self._between(begins, ends)], self.point(ends)])

    def release(self, begins: float, ends: float) -> Release:
        """A part of the route, for its follower."""
        alongs = (begins, *self._corner_alongs[self._between(begins, ends)].tolist(), ends)
        return Release(self.number, tuple(map(tuple, self.part(begins, ends).tolist())), alongs)

    def _between(self, begins: float, ends: float) -> slice:
        return slice(*self._corner_alongs.searchsorted([begins + 1e-5, ends - 1e-5]))


def _alongs(points: Floats) -> Floats:
    return np.r_[0, norm(np.diff(points, axis=0)).cumsum()]
