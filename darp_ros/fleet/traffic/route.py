"""The path that one robot has yet to drive, as the station keeps it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from darp_ros.fleet.traffic.course import Course
from darp_ros.geometry.polylines import corners, norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point, Release

ROUNDING = 1e-5  # metres by which two sums of the same lengths may differ
_NO_MOVE = 1e-9  # metres


class Route:
    """A numbered course, sampled at `poses` between which nothing within `span` of the origin moves more than `step`.

    Of each sample, `samples` has the point, `alongs` the metres along the route, and `headings` the unit vector of the
    move towards it.
    """

    def __init__(self, number: int, course: Course, step: float, span: float = 0) -> None:
        self.number = number
        self.step = step
        self.course = course = replace(course, poses=course.poses if course.has_yaws else corners(course.poses))
        self.poses, self.alongs, self.headings = _sampled(course, step, span)
        self.samples = self.poses[:, :2]
        self.length = course.length
        # Single values are looked up many times a tick, which is much quicker in these than in arrays.
        self._corners: list[Point] = list(zip(*course.path.T.tolist(), strict=True))
        self._corner_alongs: list[float] = course.alongs.tolist()
        self._yaws = np.ascontiguousarray(course.poses[:, 2]) if course.has_yaws else None
        self._sample_alongs = cast(Sequence[float], self.alongs.data)

    def index(self, along: float) -> int:
        """The last sample at or before that many metres."""
        return max(bisect_right(self._sample_alongs, along + ROUNDING) - 1, 0)

    def sample_before(self, along: float) -> float:
        """The metres to that sample."""
        return self._sample_alongs[self.index(along)]

    def point(self, along: float) -> Floats:
        """The point that many metres along, or the nearer end."""
        return np.array(self.coordinates(along))

    def pose(self, along: float) -> Floats:
        """Likewise, the pose."""
        if self._yaws is None:
            return self.point(along)
        return np.array([*self.coordinates(along), np.interp(along, self.course.alongs, self._yaws)])

    def between(self, begins: float, ends: float) -> Floats:
        """The sampled poses of a part of the route, with its two ends."""
        inner = self.poses[self.index(begins) + 1 : self.index(ends) + 1]
        poses = np.empty((len(inner) + 2, inner.shape[1]))
        poses[0] = self.coordinates(begins) if self._yaws is None else self.pose(begins)
        poses[1:-1] = inner
        poses[-1] = self.coordinates(ends) if self._yaws is None else self.pose(ends)
        return poses

    def release(self, begins: float, ends: float) -> Release:
        """A part of the route, for its follower."""
        first = bisect_left(self._corner_alongs, begins + ROUNDING)
        stop = bisect_left(self._corner_alongs, ends - ROUNDING)
        points = (self.coordinates(begins), *self._corners[first:stop], self.coordinates(ends))
        alongs = (begins, *self._corner_alongs[first:stop], ends)
        yaws = () if self._yaws is None else tuple(np.interp(alongs, self.course.alongs, self._yaws).tolist())
        return Release(self.number, points, alongs, yaws)

    def coordinates(self, along: float) -> Point:
        """`point`, without the cost of an array."""
        after = bisect_right(self._corner_alongs, along)
        if after == 0:
            return self._corners[0]
        if after == len(self._corners):
            return self._corners[-1]
        x, y = self._corners[after - 1]
        next_x, next_y = self._corners[after]
        length = self._corner_alongs[after] - self._corner_alongs[after - 1]
        metres = float(along) - self._corner_alongs[after - 1]
        return (next_x - x) / length * metres + x, (next_y - y) / length * metres + y


def _sampled(course: Course, step: float, span: float) -> tuple[Floats, Floats, Floats]:
    """The samples, their metres and their headings. A whole team's are made in one tick, so each takes few passes."""
    moves = np.diff(course.path, axis=0)
    lengths = norm(moves)
    swings = lengths
    if course.has_yaws:
        swings = np.maximum(np.hypot(lengths, span * np.diff(course.poses[:, 2])), np.diff(course.alongs))
    counts = np.maximum(np.ceil(swings / step - 1e-6), 1).astype(int)
    corner_indices = np.r_[0, counts.cumsum()]
    indices = np.arange(corner_indices[-1] + 1, dtype=float)
    samples = np.column_stack([np.interp(indices, corner_indices, axis) for axis in course.poses.T])
    directions = moves / np.maximum(lengths, _NO_MOVE)[:, None]
    headings = np.repeat(np.vstack([(0.0, 0.0), directions]), np.r_[1, counts], axis=0)
    return samples, np.interp(indices, corner_indices, course.alongs), headings
