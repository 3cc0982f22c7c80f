"""The path that one robot has yet to drive, as the station keeps it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from darp_ros.geometry.polylines import alongs, angle_between, corners, norm, part
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point, Release, Span
from darp_ros.model.settings import Settings

ROUNDING = 1e-5  # metres by which two sums of the same lengths may differ
_SHORTEST_SPAN = 1e-4  # metres
_NO_MOVE = 1e-9  # metres
_SHARP = 1.0  # radians of a corner that a follower turns on the spot
_TURNED_UNDER_WAY = 0.35  # radians at the end of such a turn, which it makes as it drives off
_TURN_RATE_USED = 0.8  # in a bend; the rest is for steering
_ROUNDING_A_CORNER = 1.8  # safety margins over which a follower spreads a corner of one radian; more for a gentler one


@dataclass(frozen=True, eq=False)
class Course:
    """A path in the map's frame, and the spans of it that are work."""

    path: Floats
    work: tuple[Span, ...] = ()

    @cached_property
    def length(self) -> float:
        """Metres."""
        return float(self._alongs[-1])

    @cached_property
    def _alongs(self) -> Floats:
        return alongs(self.path)

    def points(self, metres: Floats) -> Floats:
        """The points at so many metres along it."""
        return np.column_stack([np.interp(metres, self._alongs, axis) for axis in self.path.T])

    @cached_property
    def work_paths(self) -> list[Floats]:
        """The path of each span."""
        return [part(self.path, *span) for span in self.work]

    @property
    def work_length(self) -> float:
        """Metres of work."""
        return sum(ends - begins for begins, ends in self.work)

    def work_between(self, begins: float, ends: float) -> tuple[Span, ...]:
        """The spans that reach into a part of it."""
        return tuple([span for span in self.work if span[1] >= begins and span[0] <= ends])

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

    def time(self, begins: float, ends: float, settings: Settings) -> float:
        """Seconds that a robot with these limits takes for a part of it, if nothing is in its way."""
        if settings not in self._delays:
            self._delays[settings] = _delays_at_corners(corners(self.path), settings)
        at, delays = self._delays[settings]
        ends = max(ends, begins)
        return (ends - begins) / settings.speed + delays[bisect_left(at, ends)] - delays[bisect_left(at, begins)]

    @cached_property
    def _delays(self) -> dict[Settings, tuple[list[float], list[float]]]:
        return {}


def _delays_at_corners(path: Floats, settings: Settings) -> tuple[list[float], list[float]]:
    """The metres to each corner, and the seconds that are lost before each and in all.

    At a sharp corner a robot stops and turns. It drives off before the turn has ended, so that braking the turn costs
    no time. It turns through a gentle one, such as an arc's, as it drives.
    """
    moves = np.diff(path, axis=0)
    turns = angle_between(moves[:-1], moves[1:])
    rate = np.minimum(settings.turn_rate, np.sqrt(turns * settings.turn_acceleration) + _NO_MOVE)
    turning = (turns - _TURNED_UNDER_WAY) / rate + rate / (2 * settings.turn_acceleration)
    stopping = turning + settings.speed / settings.acceleration
    lengths = norm(moves)
    spread = _ROUNDING_A_CORNER * settings.safety_margin / np.maximum(turns, _NO_MOVE)
    driving = np.minimum(lengths[:-1], lengths[1:]).clip(0, spread) / settings.speed
    slowing = np.maximum(turns / (_TURN_RATE_USED * settings.turn_rate) - driving, 0)
    delays = np.where(turns >= _SHARP, stopping, slowing)
    return alongs(path)[1:-1].tolist(), [0.0, *delays.cumsum().tolist()]


class Route:
    """A numbered course, with `samples` at most `step` apart and the metres along it of each in `alongs`.

    `headings` are the unit vectors towards each sample.
    """

    def __init__(self, number: int, path: Floats, step: float, work: tuple[Span, ...] = ()) -> None:
        self.number = number
        self.step = step
        path = corners(path)
        self.course = Course(path, work)
        corner_alongs = alongs(path)
        self.samples, self.alongs, self.headings = _sampled(path, corner_alongs, step)
        self.length = float(corner_alongs[-1])
        # Single values are looked up many times a tick, which is much quicker in these than in arrays.
        self._corners: list[Point] = list(zip(*path.T.tolist(), strict=True))
        self._corner_alongs: list[float] = corner_alongs.tolist()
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

    def between(self, begins: float, ends: float) -> Floats:
        """The samples of a part of the route, with its two ends."""
        inner = self.samples[self.index(begins) + 1 : self.index(ends) + 1]
        points = np.empty((len(inner) + 2, 2))
        points[0] = self.coordinates(begins)
        points[1:-1] = inner
        points[-1] = self.coordinates(ends)
        return points

    def release(self, begins: float, ends: float) -> Release:
        """A part of the route, for its follower."""
        first = bisect_left(self._corner_alongs, begins + ROUNDING)
        stop = bisect_left(self._corner_alongs, ends - ROUNDING)
        points = (self.coordinates(begins), *self._corners[first:stop], self.coordinates(ends))
        return Release(self.number, points, (begins, *self._corner_alongs[first:stop], ends))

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


def _sampled(path: Floats, corner_alongs: Floats, step: float) -> tuple[Floats, Floats, Floats]:
    """The samples, their metres and their headings. A whole team's are made in one tick, so each takes few passes."""
    lengths = np.diff(corner_alongs)
    counts = np.maximum(np.ceil(lengths / step - 1e-6), 1).astype(int)
    corner_indices = np.r_[0, counts.cumsum()]
    indices = np.arange(corner_indices[-1] + 1, dtype=float)
    samples = np.column_stack([np.interp(indices, corner_indices, axis) for axis in path.T])
    directions = np.diff(path, axis=0) / np.maximum(lengths, _NO_MOVE)[:, None]
    headings = np.repeat(np.vstack([(0.0, 0.0), directions]), np.r_[1, counts], axis=0)
    return samples, np.interp(indices, corner_indices, corner_alongs), headings
