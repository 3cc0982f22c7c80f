"""The path that one robot has yet to drive, as the station keeps it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from darp_ros.geometry.polylines import alongs, angle_between, corners, norm, part, subdivide
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point, Release, Span

ROUNDING = 1e-5  # metres by which two sums of the same lengths may differ
_SHORTEST_SPAN = 1e-4  # metres
_NO_MOVE = 1e-9  # metres


@dataclass(frozen=True, eq=False)
class Course:
    """A path in the map's frame, and the spans of it that are work."""

    path: Floats
    work: tuple[Span, ...] = ()

    @cached_property
    def length(self) -> float:
        """Metres."""
        return float(alongs(self.path)[-1])

    @cached_property
    def work_paths(self) -> list[Floats]:
        """The path of each span."""
        return [part(self.path, *span) for span in self.work]

    @property
    def work_length(self) -> float:
        """Metres of work."""
        return sum(ends - begins for begins, ends in self.work)

    def part(self, begins: float, ends: float) -> Course:
        """The course between so many metres along it."""
        spans = [(max(a, begins) - begins, min(b, ends) - begins) for a, b in self.work]
        return Course(part(self.path, begins, ends), tuple((a, b) for a, b in spans if b - a > _SHORTEST_SPAN))

    def then(self, other: Course) -> Course:
        """This course, and straight on to another."""
        shift = self.length + float(np.hypot(*(other.path[0] - self.path[-1])))
        return Course(
            np.vstack([self.path, other.path]), self.work + tuple((a + shift, b + shift) for a, b in other.work)
        )

    def time(self, begins: float, ends: float, speed: float, turn_rate: float) -> float:
        """Seconds for a part of it, as a plan counts them."""
        at, turning = self._turning
        ends = max(ends, begins)
        radians = turning[bisect_left(at, ends)] - turning[bisect_left(at, begins)]
        return (ends - begins) / speed + radians / turn_rate

    @cached_property
    def _turning(self) -> tuple[list[float], list[float]]:
        """The metres to each corner, and the radians turned before each and in all."""
        path = corners(self.path)
        moves = np.diff(path, axis=0)
        return alongs(path)[1:-1].tolist(), [0.0, *angle_between(moves[:-1], moves[1:]).cumsum().tolist()]


class Route:
    """A numbered course, with `samples` at most `step` apart and the metres along it of each in `alongs`."""

    def __init__(self, number: int, path: Floats, step: float, work: tuple[Span, ...] = ()) -> None:
        self.number = number
        self.step = step
        path = corners(path)
        self.course = Course(path, work)
        self.samples = np.vstack([subdivide(path[:-1], path[1:], step)[0], path[-1]])
        self.alongs = alongs(self.samples)
        self.length = float(self.alongs[-1])
        moves = np.diff(self.samples, axis=0, prepend=self.samples[:1])
        self.headings = moves / np.maximum(norm(moves), _NO_MOVE)[:, None]  # unit vectors, towards each sample
        # Single values are looked up many times a tick, which is much quicker in lists than in arrays.
        self._corners: list[Point] = [(x, y) for x, y in path.tolist()]
        self._corner_alongs: list[float] = alongs(path).tolist()
        self._sample_alongs: list[float] = self.alongs.tolist()

    def index(self, along: float) -> int:
        """The last sample at or before that many metres."""
        return max(bisect_right(self._sample_alongs, along + ROUNDING) - 1, 0)

    def point(self, along: float) -> Floats:
        """The point that many metres along, or the nearer end."""
        return np.array(self._point(along))

    def between(self, begins: float, ends: float) -> Floats:
        """The samples of a part of the route, with its two ends."""
        inner = self.samples[self.index(begins) + 1 : self.index(ends) + 1]
        points = np.empty((len(inner) + 2, 2))
        points[0] = self._point(begins)
        points[1:-1] = inner
        points[-1] = self._point(ends)
        return points

    def release(self, begins: float, ends: float) -> Release:
        """A part of the route, for its follower."""
        first = bisect_left(self._corner_alongs, begins + ROUNDING)
        stop = bisect_left(self._corner_alongs, ends - ROUNDING)
        points = (self._point(begins), *self._corners[first:stop], self._point(ends))
        return Release(self.number, points, (begins, *self._corner_alongs[first:stop], ends))

    def _point(self, along: float) -> Point:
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
