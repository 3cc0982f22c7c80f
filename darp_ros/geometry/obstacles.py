"""Exact distances from points and segments to whatever is not free."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.distances import grown
from darp_ros.geometry.swaths import touching_swaths
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor

# A path may touch its clearance limit; this relative slack keeps rounding from deciding.
ROUNDING = 1e-6
_MODULUS = 1 << 16  # at which the sums wrap round, to save memory. They still tell of any box with fewer pixels
_ROWS_AT_ONCE = 1 << 15  # of the segments that are checked together, which then stay in the processor's cache
_PAIRS_AT_ONCE = 1 << 14  # likewise


class Obstacles:
    """The blocked pixels as solid squares, with everything off the map blocked too. Points are local.

    The nearest blocked point is either a corner that juts into the floor, or lies straight along a row or a
    column. So one tree of corners and two sorted lists of wall pixels give exact distances. A segment is clear if a
    table of sums shows no blocked pixel under its swath.
    """

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        free = np.pad(floor.free, 1)
        self._shape = free.shape
        self._by_row = np.flatnonzero(grown(free) & ~free)
        rows, columns = np.divmod(self._by_row, free.shape[1])
        self._by_column = np.sort(columns * free.shape[0] + rows)
        a, b, c, d = free[:-1, :-1], free[:-1, 1:], free[1:, :-1], free[1:, 1:]
        rows, columns = np.divmod(np.flatnonzero((a & d) ^ (b & c)), a.shape[1])
        self.corners = cKDTree(np.column_stack([columns, rows]) * floor.resolution, balanced_tree=False)

    def distance(self, points: Floats) -> Floats:
        """Metres from each point to the nearest obstacle; 0 inside one."""
        points = np.reshape(points, (-1, 2))
        rows, columns, on_map = self.floor.pixels(points)
        free = np.flatnonzero(on_map & self.floor.free[rows, columns])
        x, y = points[free].T / self.floor.resolution + 1
        along_row = _gap(self._by_row, (rows[free] + 1) * self._shape[1], columns[free] + 1, x)
        along_column = _gap(self._by_column, (columns[free] + 1) * self._shape[0], rows[free] + 1, y)
        to_wall = np.minimum(along_row, along_column) * self.floor.resolution
        distances = np.zeros(len(points))
        distances[free] = np.minimum(to_wall, self.corners.query(points[free])[0])
        return distances

    def clear(self, starts: Floats, ends: Floats, radius: float) -> Mask:
        """Whether each segment keeps `radius` from all obstacles."""
        resolution = self.floor.resolution
        starts, ends = np.reshape(starts, (-1, 2)) / resolution, np.reshape(ends, (-1, 2)) / resolution
        reach = max(radius * (1 - ROUNDING) / resolution, ROUNDING**2)
        low, high = np.floor(np.minimum(starts, ends) - reach), np.ceil(np.maximum(starts, ends) + reach)
        height, width = self.floor.free.shape
        clear = (low[:, 0] >= 0) & (low[:, 1] >= 0) & (high[:, 0] <= width) & (high[:, 1] <= height)
        on_map = np.flatnonzero(clear)
        (left, bottom), (right, top) = low[on_map].astype(int).T, high[on_map].astype(int).T
        # Most segments have no obstacle even in the box around their swath.
        is_unsure = self._is_blocked(bottom, top, left, right) | ((top - bottom) * (right - left) >= _MODULUS)
        unsure, rows = on_map[is_unsure], (top - bottom)[is_unsure].cumsum()
        for some in np.split(unsure, np.flatnonzero(np.diff(rows // _ROWS_AT_ONCE)) + 1) if len(unsure) else ():
            runs = touching_swaths(starts[some], ends[some], reach)
            is_blocked = self._is_blocked(runs.row, runs.row + 1, runs.first.clip(0, width), runs.stop.clip(0, width))
            clear[some[runs.segment[is_blocked]]] = False
        return clear

    def clear_pairs(self, points: Floats, pairs: Ints, radius: float) -> Mask:
        """As `clear`, for the segments between pairs of these points."""
        batches = np.split(pairs, range(_PAIRS_AT_ONCE, len(pairs), _PAIRS_AT_ONCE))
        segments = (points.take(some.T, axis=0) for some in batches)
        return np.concatenate([self.clear(starts, ends, radius) for starts, ends in segments])

    def _is_blocked(self, bottom: Ints, top: Ints, left: Ints, right: Ints) -> Mask:
        """Whether each box of pixels holds any that is not free."""
        sums, width = self._sums.take, self._sums.shape[1]
        below, above = bottom * width, top * width
        return np.asarray(sums(above + right) - sums(above + left) != sums(below + right) - sums(below + left))

    @cached_property
    def _sums(self) -> Ints:
        """For each pixel corner, how many blocked pixels lie below it and to its left."""
        sums = np.zeros(np.add(self.floor.free.shape, 1), np.uint16 if self._shape[1] < _MODULUS else np.uint32)
        np.logical_not(self.floor.free, out=sums[1:, 1:])
        np.cumsum(sums, axis=1, dtype=sums.dtype, out=sums)
        for row in range(1, len(sums)):  # numpy's own sum up the columns is several times as slow
            sums[row] += sums[row - 1]
        return sums


def _gap(walls: Ints, line: Ints, pixel: Ints, position: Floats) -> Floats:
    """Pixels from `position` to the nearer of the two walls that bound its run of free pixels."""
    after = np.searchsorted(walls, line + pixel)
    return np.minimum(walls[after] - line - position, position - (walls[after - 1] - line + 1))
