"""The path that one robot has yet to drive, as the station keeps it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from darp_ros.geometry.polylines import alongs, angle_between, corners, norm, part, subdivide
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Release, Span


@dataclass(frozen=True, eq=False)
class Course:
    """A path in the map's frame, and the spans of it that are work."""

    path: Floats
    work: tuple[Span, ...] = ()

    @cached_property
    def length(self) -> float:
        """Metres."""
        return float(alongs(self.path)[-1])

    @property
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
        return Course(part(self.path, begins, ends), tuple((a, b) for a, b in spans if b - a > 1e-4))

    def then(self, other: Course) -> Course:
        """This course, and straight on to another."""
        shift = self.length + float(np.hypot(*(other.path[0] - self.path[-1])))
        return Course(
            np.vstack([self.path, other.path]), self.work + tuple((a + shift, b + shift) for a, b in other.work)
        )

    def time(self, begins: float, ends: float, speed: float, turn_rate: float) -> float:
        """Seconds for a part of it, as a plan counts them."""
        at, turning = self._turning
        return (
            max(ends - begins, 0) / speed
            + float(np.ptp(turning[at.searchsorted([begins, max(ends, begins)])])) / turn_rate
        )

    @cached_property
    def _turning(self) -> tuple[Floats, Floats]:
        path = corners(self.path)
        moves = np.diff(path, axis=0)
        return alongs(path)[1:-1], np.r_[0, angle_between(moves[:-1], moves[1:]).cumsum()]


class Route:
    """A numbered course, with `samples` at most `step` apart and the metres along it of each in `alongs`."""

    def __init__(self, number: int, path: Floats, step: float, work: tuple[Span, ...] = ()) -> None:
        self.number = number
        self._corners = corners(path)
        self._corner_alongs = alongs(self._corners)
        self._xs, self._ys = np.ascontiguousarray(self._corners.T)
        self.course = Course(self._corners, work)
        self.samples = np.vstack([subdivide(self._corners[:-1], self._corners[1:], step)[0], self._corners[-1]])
        self.alongs = alongs(self.samples)
        self.length = float(self.alongs[-1])
        moves = np.diff(self.samples, axis=0, prepend=self.samples[:1])
        self.headings = moves / np.maximum(norm(moves), 1e-9)[:, None]  # unit vectors, towards each sample

    def index(self, along: float) -> int:
        """The last sample at or before that many metres."""
        return max(int(self.alongs.searchsorted(along + 1e-5, side="right")) - 1, 0)

    def point(self, along: float) -> Floats:
        """The point that many metres along."""
        return np.array([np.interp(along, self._corner_alongs, axis) for axis in (self._xs, self._ys)])

    def between(self, begins: float, ends: float) -> Floats:
        """The samples of a part of the route, with its two ends."""
        return np.vstack(
            [self.point(begins), self.samples[self.index(begins) + 1 : self.index(ends) + 1], self.point(ends)]
        )

    def release(self, begins: float, ends: float) -> Release:
        """A part of the route, for its follower."""
        inner = slice(*self._corner_alongs.searchsorted([begins + 1e-5, ends - 1e-5]))
        points = np.vstack([self.point(begins), self._corners[inner], self.point(ends)])
        return Release(
            self.number, tuple(map(tuple, points.tolist())), (begins, *self._corner_alongs[inner].tolist(), ends)
        )
