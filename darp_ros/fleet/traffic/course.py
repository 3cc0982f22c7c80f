"""A path with its work, and how long it takes to drive."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from darp_ros.geometry.polylines import alongs, angle_between, corners, norm, part
from darp_ros.geometry.poses import as_pairs, placed, steps_between
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.plan import Tour
from darp_ros.model.protocol import SPIN, Point, Span
from darp_ros.model.settings import Settings

_SHORTEST_SPAN = 1e-4  # metres
_NO_MOVE = 1e-9  # metres
_SAME_POSE = 2e-3  # metres along a course
_ON_THE_SPOT = 1e-3  # the radius of a turn that counts as none
_SHARP = 1.0  # radians of a corner that a follower turns on the spot
_TURNED_UNDER_WAY = 0.35  # radians at the end of such a turn, which it makes as it drives off
_TURN_RATE_USED = 0.8  # in a bend; the rest is for steering
_ROUNDING_A_CORNER = 1.8  # safety margins over which a follower spreads a corner of one radian; more for a gentler one


@dataclass(frozen=True, eq=False)
class Course:
    """Poses in the map's frame, and the spans of them that are work.

    A round robot's poses are bare points. Those of any other body have yaws, as in a Release. `passes` is as in a Tour.
    """

    poses: Floats
    work: tuple[Span, ...] = ()
    passes: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if self.has_yaws:
            object.__setattr__(self, "poses", _continuous(self.poses))

    @classmethod
    def of(cls, tour: Tour) -> Course:
        """A tour as it is planned. A turn on the spot at an end of its work is work too."""
        if tour.poses is None:
            return cls(tour.path, tour.spans, tour.passes)
        whole = cls(tour.poses)
        metres, (begins, ends) = alongs(whole.path), np.reshape(tour.spans, (-1, 2)).T
        firsts = metres.searchsorted(begins - _SAME_POSE).clip(0, len(metres) - 1)
        lasts = metres.searchsorted(ends + _SAME_POSE) - 1
        work = tuple(zip(whole.alongs[firsts].tolist(), whole.alongs[lasts].tolist(), strict=True))
        return cls(whole.poses, work, tour.passes)

    @property
    def has_yaws(self) -> bool:
        """Whether it is for a body that is not round."""
        return bool(self.poses.shape[1] == 3)

    @property
    def path(self) -> Floats:
        """The points of its poses."""
        return self.poses[:, :2]

    @cached_property
    def length(self) -> float:
        """Metres."""
        return float(self.alongs[-1])

    @cached_property
    def alongs(self) -> Floats:
        """The metres to each pose."""
        return np.r_[0, _step_lengths(self.poses).cumsum()] if self.has_yaws else alongs(self.poses)

    def poses_at(self, metres: Floats) -> Floats:
        """The poses at so many metres along it."""
        return np.column_stack([np.interp(metres, self.alongs, axis) for axis in self.poses.T])

    def points(self, metres: Floats) -> Floats:
        """The points at so many metres along it."""
        return self.poses_at(metres)[:, :2]

    def tool_path(self, offset: Point) -> Floats:
        """The line on which a tool runs that sits there on the body."""
        return as_pairs(placed(complex(*offset), self.poses)) if self.has_yaws else self.poses

    def tool_centres(self, metres: Floats, offset: Point) -> Floats:
        """The points of that line at so many metres along the course."""
        poses = self.poses_at(metres)
        return as_pairs(placed(complex(*offset), poses)) if self.has_yaws else poses

    @property
    def span_passes(self) -> tuple[int, ...]:
        """`passes`, written out for each span."""
        return self.passes or (0,) * len(self.work)

    def pass_at(self, along: float) -> int:
        """The number of the pass that is driven there. Transit counts as the first."""
        if not self.passes:
            return 0
        index = bisect_left(self.work, along, key=lambda span: span[1])
        return self.passes[index] if index < len(self.work) and self.work[index][0] <= along else 0

    def work_paths(self, offset: Point) -> list[Floats]:
        """The `tool_path` of each span."""
        return [Course(self._between(*span)).tool_path(offset) for span in self.work]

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
        is_kept = [b - a > _SHORTEST_SPAN for a, b in spans]
        work, passes = tuple(compress(spans, is_kept)), tuple(compress(self.passes, is_kept))
        return Course(self._between(begins, ends), work, passes)

    def then(self, other: Course) -> Course:
        """This course, and straight on to another. With yaws, the other must begin where this one ends."""
        joined = Course(np.vstack([self.poses, other.poses]))
        shift = joined.length - other.length
        work = self.work + tuple((a + shift, b + shift) for a, b in other.work)
        return Course(joined.poses, work, self.span_passes + other.span_passes if self.passes or other.passes else ())

    def time(self, begins: float, ends: float, settings: Settings) -> float:
        """Seconds that a robot with these limits takes for a part of it, if nothing is in its way."""
        if settings not in self._delays:
            delays = _delays_at_poses(self, settings) if self.has_yaws else _delays_at_corners(self.poses, settings)
            self._delays[settings] = delays
        at, lost = self._delays[settings]
        ends = max(ends, begins)
        return (ends - begins) / settings.speed + lost[bisect_left(at, ends)] - lost[bisect_left(at, begins)]

    @cached_property
    def _delays(self) -> dict[Settings, tuple[list[float], list[float]]]:
        return {}

    def _between(self, begins: float, ends: float) -> Floats:
        if not self.has_yaws:
            return part(self.poses, begins, ends)
        first, stop = self.alongs.searchsorted([begins, ends])
        first_pose, last_pose = self.poses_at(np.array([begins, ends]))
        poses, metres = self.poses[first:stop], self.alongs[first:stop]
        # The yaw counts too: a tight curve turns far in a millimetre, and would pass that on to the step beside it.
        from_first = np.maximum(metres - begins, SPIN * np.abs(poses[:, 2] - first_pose[2]))
        from_last = np.maximum(ends - metres, SPIN * np.abs(poses[:, 2] - last_pose[2]))
        return np.vstack([first_pose, poses[np.minimum(from_first, from_last) >= _SAME_POSE], last_pose])


def _step_lengths(poses: Floats) -> Floats:
    lengths, turns = norm(np.diff(poses[:, :2], axis=0)), np.abs(np.diff(poses[:, 2]))
    return np.where(lengths < _ON_THE_SPOT * turns, SPIN * turns, lengths)


def _continuous(poses: Floats) -> Floats:
    """The poses with no leap of the yaw, and no step so short that only rounding gives it a direction."""
    poses = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
    is_a_step = (norm(np.diff(poses[:, :2], axis=0)) > _SHORTEST_SPAN) | (np.abs(np.diff(poses[:, 2])) > _SHORTEST_SPAN)
    return poses[np.r_[True, is_a_step]]


def _delays_at_poses(course: Course, settings: Settings) -> tuple[list[float], list[float]]:
    """As `_delays_at_corners`. A body slows in a tight curve, and stops to change gear or to turn on the spot."""
    steps, metres = steps_between(course.poses), np.diff(course.alongs)
    delays = np.maximum(Body.of(settings).seconds(steps) - metres / settings.speed, 0)
    gears = np.where(np.abs(steps[:, 0]) < _ON_THE_SPOT * np.abs(steps[:, 1]), 0, np.sign(steps[:, 0]))
    stop = settings.speed / settings.acceleration / 2 + math.sqrt(_TURNED_UNDER_WAY / settings.turn_acceleration)
    delays[1:] += stop * (np.diff(gears) != 0)
    return (course.alongs[:-1] + metres / 2).tolist(), [0.0, *delays.cumsum().tolist()]


def _delays_at_corners(path: Floats, settings: Settings) -> tuple[list[float], list[float]]:
    """The metres to each corner, and the seconds that are lost before each and in all.

    At a sharp corner a robot stops and turns. It drives off before the turn has ended, so that braking the turn costs
    no time. It turns through a gentle one, such as an arc's, as it drives.
    """
    path = corners(path)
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
