"""The pixels under segments that are widened by a reach, as runs along the rows of a raster.

All is in pixels, and pixel (row, column) has its centre at (column + 0.5, row + 0.5). A swath is convex, so it has one
run in each row. The ends of that follow from a formula, for all segments at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.polygons import Runs, painted, united
from darp_ros.model.arrays import Floats, Ints, Mask

_FAR = 1e13  # pixels. From an end that is farther off, rounding would move the swath


class Swaths(NamedTuple):
    """Runs of pixels, each in one `row` from the column `first` up to `stop`, and the `segment` that each is under."""

    segment: Ints
    row: Ints
    first: Ints
    stop: Ints

    def mask(self) -> tuple[tuple[slice, slice], Mask]:
        """The smallest window that holds the runs, and the pixels of it that they cover."""
        if not len(self.row):
            return np.s_[0:0, 0:0], np.zeros((0, 0), bool)
        bottom, top = int(self.row.min()), int(self.row.max()) + 1
        left, right = int(self.first.min()), int(self.stop.max())
        row_start = (self.row - bottom) * (right - left) - left
        runs = united([Runs(row_start + self.first, row_start + self.stop)])
        return np.s_[bottom:top, left:right], painted(runs, (top - bottom, right - left))

    def pixels(self, width: int, every: int = 1) -> tuple[Ints, Ints]:
        """The flat index of the runs' pixels in a raster of that width, and how many each run has.

        With `every`, only one pixel in so many is taken. Those are staggered from row to row, so that a thin strip in
        any direction has its part of them.
        """
        first = self.first
        if every > 1:
            stagger = (self.row * 0.618034 % 1 * every).astype(int)
            first = first + (stagger - first) % every
        counts = (self.stop - first + every - 1) // every
        return _ranges(self.row * np.int64(width) + first, counts, every), counts


def together(several: Sequence[Swaths]) -> Swaths:
    """The runs of all of them. Each keeps the number that its segment had in its own."""
    return Swaths._make(np.concatenate([getattr(one, name) for one in several]) for name in Swaths._fields)


def swaths_of(starts: Floats, ends: Floats, reach: float, shape: tuple[int, ...]) -> Swaths:
    """The pixels of a raster whose centre is within `reach` of each segment."""
    reach += 1e-6
    low, high = _upwards(*_near_parts(starts, ends))
    bottom = np.minimum(np.maximum(np.ceil(low[:, 1] - reach - 0.5), 0), shape[0]).astype(int)
    top = np.maximum(np.minimum(np.floor(high[:, 1] + reach + 0.5), shape[0]), bottom).astype(int)
    rows = _Rows(low, high, reach, bottom, top)
    height = rows.above_start + 0.5
    first = np.maximum(np.ceil(rows.side(height, -1) - 0.5), 0).astype(int)
    stop = np.minimum(np.floor(rows.side(height, 1) + 0.5), shape[1]).astype(int)
    on_raster = first < stop
    return Swaths(*(values[on_raster].astype(np.int32) for values in (rows.segment, rows.row, first, stop)))


def touching_swaths(starts: Floats, ends: Floats, reach: float) -> Swaths:
    """The pixels, as solid squares, that lie nearer than `reach` to each segment."""
    low, high = _upwards(starts, ends)
    rows = _Rows(low, high, reach, np.floor(low[:, 1] - reach).astype(int), np.ceil(high[:, 1] + reach).astype(int))
    # Within a row, the swath goes farthest left at the height that is nearest to its left end; and likewise right.
    left_end = np.where(rows.dx < 0, rows.dy, 0)
    floor, ceiling = rows.above_start, rows.above_start + 1
    left = rows.side(np.minimum(np.maximum(left_end, floor), ceiling), -1)
    right = rows.side(np.minimum(np.maximum(rows.dy - left_end, floor), ceiling), 1)
    return Swaths(rows.segment, rows.row, np.floor(left).astype(int), np.ceil(right).astype(int))


def sweep(raster: Mask, starts: Floats, ends: Floats, reach: float) -> None:
    """Set the pixels whose centre is within `reach` of any of the segments."""
    window, pixels = swaths_of(starts, ends, reach, raster.shape).mask()
    raster[window] |= pixels


class _Rows:
    """One entry for each row, from `bottom` up to `top`, of each segment that leads upwards from `low` to `high`."""

    def __init__(self, low: Floats, high: Floats, reach: float, bottom: Ints, top: Ints) -> None:
        counts = top - bottom
        dx, dy = (high - low).T
        self.segment = np.arange(len(counts)).repeat(counts)
        self.row = _ranges(bottom, counts)
        self.above_start = self.row - low[:, 1].repeat(counts)
        self.dx, self.dy = dx.repeat(counts), np.maximum(dy, 1e-12).repeat(counts)
        self._x, self._reach = low[:, 0].repeat(counts), reach
        # A point of the swath's right side lies so much lower than the point of the segment that is nearest to it.
        self._drop = (reach * dx / np.maximum(np.hypot(dx, dy), 1e-12)).repeat(counts)

    def side(self, height: Floats, sign: int) -> Floats:
        """The x of the swath's left side, for a sign of -1, or of its right, so high above the segment's start."""
        join = np.add if sign > 0 else np.subtract
        nearest = np.minimum(np.maximum(join(height, self._drop), 0), self.dy)
        across = np.sqrt(np.maximum(self._reach**2 - np.square(height - nearest), 0))
        return np.asarray(join(self._x + nearest / self.dy * self.dx, across))


def _upwards(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The lower and the upper end of each segment."""
    is_downwards = ends[:, 1:] < starts[:, 1:]
    return np.where(is_downwards, ends, starts), np.where(is_downwards, starts, ends)


def _near_parts(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The segments, cut short where they lead very far off. Each is measured from its nearer end, which stays exact."""
    if max(np.abs(starts).max(initial=0), np.abs(ends).max(initial=0)) < _FAR:
        return starts, ends
    is_start_nearer = np.abs(starts).max(axis=1, keepdims=True) <= np.abs(ends).max(axis=1, keepdims=True)
    near, far = np.where(is_start_nearer, starts, ends), np.where(is_start_nearer, ends, starts)
    near = near.clip(-_FAR, _FAR)
    return near, near + (far - near) * (_FAR / np.maximum(np.abs(far - near).max(axis=1, keepdims=True), _FAR))


def _ranges(firsts: Ints, counts: Ints, step: int = 1) -> Ints:
    """So many numbers from each of the `firsts` on, one range after the other."""
    stops = counts.cumsum()
    numbers = (firsts - (stops - counts) * step).repeat(counts)
    numbers += np.arange(0, len(numbers) * step, step)
    return numbers
