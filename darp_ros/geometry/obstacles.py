"""Exact distances from points and segments to whatever is not free."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor

# A path may touch its clearance limit; this relative slack keeps rounding from deciding.
ROUNDING = 1e-6


class Obstacles:
    """The blocked pixels as solid squares, with everything off the map blocked too. Points are local.

    The nearest blocked point is either a corner that juts into the floor, or lies straight along a row or a
    column. So one tree of corners and two sorted lists of wall pixels give exact distances.
    """

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        free = np.pad(floor.free, 1)
        beside_floor = ndimage.binary_dilation(free) & ~free
        self._shape = free.shape
        self._by_row = np.flatnonzero(beside_floor)
        self._by_column = np.flatnonzero(beside_floor.T)
        a, b, c, d = free[:-1, :-1], free[:-1, 1:], free[1:, :-1], free[1:, 1:]
        jutting = (a & d & ~(b & c)) | (b & c & ~(a & d))
        self.corners = cKDTree(np.argwhere(jutting)[:, ::-1] * floor.resolution)

    def distance(self, points: Floats) -> Floats:
        """Metres from each point to the nearest obstacle; 0 inside one."""
        return self._measure(points)[:, 2]

    def clear(self, starts: Floats, ends: Floats, radius: float) -> Mask:
        """Whether each segment keeps `radius` from all obstacles."""
        return self._bisect(self._measure(starts), self._measure(ends), radius)

    def clear_pairs(self, points: Floats, pairs: Ints, radius: float) -> Mask:
        """As `clear`, for many segments between few points."""
        measured = self._measure(points)
        return self._bisect(measured[pairs[:, 0]], measured[pairs[:, 1]], radius)

    def _measure(self, points: Floats) -> Floats:
        """Rows of x, y, distance to any obstacle, distance to a jutting corner."""
        points = np.reshape(points, (-1, 2))
        rows, columns, on_map = self.floor.pixels(points)
        free = np.flatnonzero(on_map & self.floor.free[rows, columns])
        x, y = points[free].T / self.floor.resolution + 1
        along_row = _gap(self._by_row, (rows[free] + 1) * self._shape[1], columns[free] + 1, x)
        along_column = _gap(self._by_column, (columns[free] + 1) * self._shape[0], rows[free] + 1, y)
        measured = np.zeros((len(points), 4))
        measured[:, :2] = points
        measured[free, 3] = np.minimum(self.corners.query(points[free])[0], 1e9)
        measured[free, 2] = np.minimum(np.minimum(along_row, along_column) * self.floor.resolution, measured[free, 3])
        return measured

    def _bisect(self, a: Floats, b: Floats, radius: float) -> Mask:
        """Halve segments until each half is shown to be clear, or a point too near an obstacle is found."""
        radius *= 1 - ROUNDING
        clear = np.minimum(a[:, 2], b[:, 2]) >= radius
        segment = np.arange(len(a))
        while True:
            squared = np.maximum(((a[:, :2] - b[:, :2]) ** 2).sum(axis=1), 1e-30)
            near_a, near_b = a[:, 3] ** 2, b[:, 3] ** 2
            # Squared distance to a set of points sags below its chord by no more than it does for one point.
            t = np.clip(0.5 + (near_a - near_b) / (2 * squared), 0, 1)
            misses_corners = (1 - t) * near_a + t * near_b - t * (1 - t) * squared >= (radius * (1 - ROUNDING)) ** 2
            crosses_no_wall = squared <= (a[:, 2] + b[:, 2]) ** 2
            unsure = clear[segment] & ~(misses_corners & crosses_no_wall)
            if not unsure.any():
                return clear
            a, b, segment = a[unsure], b[unsure], segment[unsure]
            middle = self._measure((a[:, :2] + b[:, :2]) / 2)
            clear[segment[middle[:, 2] < radius]] = False
            a, b, segment = np.vstack([a, middle]), np.vstack([middle, b]), np.tile(segment, 2)


def _gap(walls: Ints, line: Ints, pixel: Ints, position: Floats) -> Floats:
    """Pixels from `position` to the nearer of the two walls that bound its run of free pixels."""
    after = np.searchsorted(walls, line + pixel)
    return np.minimum(walls[after] - line - position, position - (walls[after - 1] - line + 1))
