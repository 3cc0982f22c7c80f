"""The safety rules of rooms and zones on one robot's routes, whatever those are for."""

from __future__ import annotations

import math
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import ndimage

from darp_ros.fleet.traffic.course import Course
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.protocol import Point, SlowSpan, Span
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.rules import SafetyRules

# Of the safety margin. A plan keeps the tool all of it from barred floor, and none of that work is to be cut.
_TOOL_MARGIN = 0.9
_SQUARE = np.array([(0, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)])


class RouteRules:
    """Where on a course a robot must be slow, and where its tool must be off. Both allow for its safety margin."""

    def __init__(self, floor: Floor, robot: str, settings: Settings) -> None:
        self._rules = SafetyRules(floor, robot, settings)
        self._floor = floor
        self._settings = settings
        self.barred = self._rules.barred
        self.limits_speed = self._rules.limits_speed
        self._step = min(floor.resolution, settings.tool_width / 4) / 2
        self._beside = settings.safety_margin * _SQUARE @ rotation(floor.origin[2]).T
        self._delays: WeakKeyDictionary[Course, tuple[Floats, Floats]] = WeakKeyDictionary()

    @property
    def exist(self) -> bool:
        """Whether any rule holds for the robot anywhere."""
        return self.limits_speed or self.barred is not None

    def speeds(self, points: Floats) -> Floats:
        """The most that it may drive at each point, if it is up to its safety margin beside that."""
        around = (points[:, None] + self._beside).reshape(-1, 2)
        return np.asarray(self._rules.speeds(around).reshape(len(points), -1).min(axis=1))

    def slow_spans(self, course: Course, begins: float, ends: float) -> tuple[SlowSpan, ...]:
        """The limits below its own speed on a part of a course."""
        if not self.limits_speed:
            return ()
        metres = self._samples(begins, ends)
        speeds = self.speeds(course.points(metres))
        is_slow = speeds < np.float32(self._settings.speed)
        return tuple((*span, round(speed, 6)) for span, speed in self._spans(metres, speeds * is_slow))

    def barred_spans(self, course: Course, begins: float, ends: float) -> tuple[Span, ...]:
        """Where its tool must be off on a part of a course."""
        if self.barred is None:
            return ()
        settings = self._settings
        metres = self._samples(begins, ends)
        centres = course.tool_centres(metres, settings.tool_offset)
        is_barred = ~self._rules.may_work(centres, _TOOL_MARGIN * settings.safety_margin)
        return tuple(span for span, _ in self._spans(metres, is_barred.astype(float)))

    def time(self, course: Course, begins: float, ends: float) -> float:
        """Seconds for a part of a course within the limits, if nothing is in its way."""
        seconds = course.time(begins, ends, self._settings)
        if not self.limits_speed or ends <= begins:
            return seconds
        if course not in self._delays:
            metres = np.linspace(0, course.length, math.ceil(course.length / self._step / 4) + 2)
            points = course.points(metres)
            lost = norm(np.diff(points, axis=0)) * self._lost_a_metre(self.speeds(points[1:]))
            self._delays[course] = metres, np.r_[0, lost.cumsum()]
        before, after = np.interp((begins, ends), *self._delays[course]).tolist()
        return float(seconds + after - before)

    def most_delay(self, home: Point, points: Floats, metres: Floats) -> Floats:
        """The seconds that the limits may add to ways of so many metres, from each point to the home.

        Only the lengths of the ways are known. So each slow patch that such a way could reach counts, from end to end.
        """
        if not self.limits_speed or not len(self._patches):
            return np.zeros(len(points))
        low, high, lost = self._patches[:, :2], self._patches[:, 2:4], self._patches[:, 4]
        ends = self._floor.to_local(np.vstack([home, points]))[:, None]
        gaps = norm(np.maximum(np.maximum(low - ends, ends - high), 0))
        within = np.clip(metres[:, None] - gaps[0] - gaps[1:], 0, norm(high - low))
        return np.asarray(np.minimum(within @ lost, metres * ((within > 0) * lost).max(axis=1)))

    @cached_property
    def _patches(self) -> Floats:
        """For each patch of slow floor, the local box in which it holds, and the most seconds that a metre loses."""
        floor, settings, rooms = self._floor, self._settings, self._floor.rooms
        assert rooms is not None
        speeds = np.minimum(
            math.inf if rooms.speeds is None else rooms.speeds,
            math.inf if rooms.paces is None else rooms.paces * settings.speed,
        )
        labels, _ = ndimage.label(speeds < np.float32(settings.speed))
        reach = settings.reach + settings.safety_margin
        patches = []
        for number, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
            box = np.array([columns.start, rows.start, columns.stop, rows.stop]) * floor.resolution
            least = speeds[rows, columns][labels[rows, columns] == number].min()
            patches.append([*(box[:2] - reach), *(box[2:] + reach), self._lost_a_metre(least)])
        return np.reshape(patches, (-1, 5))

    def _lost_a_metre(self, speeds: Floats) -> Floats:
        return np.maximum(1 / speeds - 1 / self._settings.speed, 0)

    def _samples(self, begins: float, ends: float) -> Floats:
        """Metres along a course. They are the same for any part of it, so that a span does not waver."""
        return np.arange(math.floor(begins / self._step), math.ceil(ends / self._step) + 1) * self._step

    def _spans(self, metres: Floats, values: Floats) -> list[tuple[Span, float]]:
        """Each run of one value other than 0. It reaches to the samples beside it, as the edge lies between."""
        changes = (np.flatnonzero(np.diff(values)) + 1).tolist()
        return [
            ((float(metres[first] - self._step), float(metres[stop - 1] + self._step)), float(values[first]))
            for first, stop in zip([0, *changes], [*changes, len(values)], strict=True)
            if values[first]
        ]


def without(work: tuple[Span, ...], barred: tuple[Span, ...], allowance: float = 0.0) -> tuple[Span, ...]:
    """The spans of work, less all within `allowance` metres of the barred ones."""
    for first, last in barred:
        sides = [((a, min(b, first - allowance)), (max(a, last + allowance), b)) for a, b in work]
        work = tuple((a, b) for pair in sides for a, b in pair if b > a)
    return work
