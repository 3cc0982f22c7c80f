"""A follower's place on the path that is released to it."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

from darp_ros.model.protocol import Point, Pose, Release
from darp_ros.robot.steps import SAME_PLACE, Step, nearest, steps_of

SHORT_OF_END = 1e-4  # metres by which progress stays short of an end that is not reached, to tell the two apart
_PREFER_EARLIER = 0.02  # metres of distance that each metre along the route counts for, where lanes lie side by side
_STEPS_KEPT = 3.0  # metres behind its progress, where the robot may yet be and a blend may have begun
_ARM = 1.0  # metres that a radian counts as, when a restarted follower looks for its place


class Segment:
    """A straight part of a path: where it starts, its heading, and the metres along the route at its two ends."""

    __slots__ = ("begins", "cos", "ends", "heading", "sin", "x", "y")

    def __init__(self, start: Point, end: Point, begins: float, ends: float) -> None:
        self.x, self.y = start
        self.heading = math.atan2(end[1] - start[1], end[0] - start[0])
        self.cos = math.cos(self.heading)
        self.sin = math.sin(self.heading)
        self.begins = begins
        self.ends = ends

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """Metres along the route, and metres to the left of the segment."""
        dx = x - self.x
        dy = y - self.y
        return self.begins + dx * self.cos + dy * self.sin, dy * self.cos - dx * self.sin

    def point(self, along: float) -> Point:
        """The point of the segment that is nearest to that many metres along the route."""
        distance = min(max(along, self.begins), self.ends) - self.begins
        return self.x + distance * self.cos, self.y + distance * self.sin

    def distance(self, x: float, y: float) -> float:
        """Metres from a point to the segment."""
        along, _ = self.locate(x, y)
        return math.dist(self.point(along), (x, y))


class Tracker:
    """The released segments, and how far along the route the robot has come.

    Segments are taken strictly in order, because a tour runs beside itself and the nearest one is often wrong.
    A release with yaws has `steps` in place of segments.
    """

    def __init__(self) -> None:
        self.route = 0
        self.along = 0.0
        self.segments: list[Segment] = []  # the present segment first; none once the end is reached
        self.steps: list[Step] = []  # from a little behind the robot; a new list whenever they change
        self.keeps = 0.0  # metres along the route from which the robot's trail is kept
        self._passed: list[Segment] = []
        self._stepped = Release(0)  # that the steps are of

    @property
    def has_way(self) -> bool:
        """Whether the end of the release is yet to be reached."""
        return bool(self.segments) or (bool(self.steps) and self.along < self.steps[-1].ends - SAME_PLACE)

    @property
    def steps_ahead(self) -> list[Step]:
        """The present step, and those after it."""
        return [step for step in self.steps if step.ends > self.along + SAME_PLACE]

    @property
    def will_reverse(self) -> bool:
        """Whether any of what is yet to be driven is in reverse."""
        return any(step.length < 0 for step in self.steps_ahead)

    def is_reversing(self, lead: float) -> bool:
        """Whether the robot may be on a step in reverse, if it is up to `lead` metres behind its progress."""
        return any(step.length < 0 and step.begins <= self.along < step.ends + lead for step in self.steps)

    def take(self, release: Release, position: Point, yaw: float = 0.0) -> None:
        """Carry on along a release that has points."""
        if release.yaws:
            self._take_poses(release, (*position, yaw))
            return
        self.steps = []
        self._stepped = Release(0)
        segments = [
            Segment(start, end, begins, ends)
            for (start, end), (begins, ends) in zip(pairwise(release.points), pairwise(release.alongs), strict=True)
            if ends > begins
        ]
        if release.route != self.route:
            self._begin(release, segments, position)
        elif self.segments and self.segments[0].begins < self.along:
            self._passed.append(self.segments[0])  # the new release may begin further on than the trail
        self.segments = [segment for segment in segments if segment.ends > self.along + SAME_PLACE]

    def advance(self, position: Point, is_through: Callable[[Segment, float], bool], most: float = math.inf) -> None:
        """Drop each segment that `is_through(segment, metres along)`, and note the progress, up to `most` metres."""
        while self.segments:
            segment = self.segments[0]
            along, _ = segment.locate(*position)
            if not is_through(segment, along):
                self.reach(min(along, segment.ends - SHORT_OF_END, most))
                return
            self._passed.append(self.segments.pop(0))
            self.along = segment.ends

    def reach(self, along: float) -> None:
        """Note progress up to so many metres. It never goes back."""
        if along > self.along:
            self.along = along

    def keep_from(self, along: float) -> None:
        """Give up the trail before this many metres. What is given up is never taken back."""
        if along > self.keeps:
            self.keeps = along
        if self._passed:
            self._passed = [segment for segment in self._passed if segment.ends > self.keeps]

    def between(self, begins: float, ends: float, number: int) -> Release:
        """The way back or on between two places of the kept trail or the release, as a route with this number."""
        points = []
        first, along = sorted((begins, ends))
        for segment in reversed([*self._passed, *self.segments]):
            if max(segment.begins, first) < along - SAME_PLACE:
                points.append(segment.point(along))
                along = max(segment.begins, first)
                points.append(segment.point(along))
        if begins < ends:
            points.reverse()
        alongs = [0.0]
        for start, end in pairwise(points):
            length = math.dist(start, end)
            alongs.append(alongs[-1] + length if length > SAME_PLACE else alongs[-1])
        return Release(number, tuple(points), tuple(alongs))

    def ahead(self, distance: float, step: float) -> tuple[list[float], list[complex]]:
        """Metres along the route and points as x + iy, at most `step` apart, for the next `distance` of the path."""
        alongs: list[float] = []
        points: list[complex] = []
        for segment in self.segments:
            begins = max(segment.begins, self.along)
            length = min(segment.ends, self.along + distance) - begins
            if length <= 0:
                continue
            count = math.ceil(length / step)
            start = complex(*segment.point(begins))
            direction = complex(segment.cos, segment.sin)
            for index in range(1, count + 1):
                metres = length * index / count
                alongs.append(begins + metres)
                points.append(start + metres * direction)
        return alongs, points

    def _take_poses(self, release: Release, pose: Pose) -> None:
        if release == self._stepped:
            return
        self._stepped = release
        self.segments = []
        steps = steps_of(release)
        first = release.alongs[0]
        if release.route == self.route:
            behind = self.along - _STEPS_KEPT
            kept = [step.until(first) for step in self.steps if step.ends > behind and step.begins < first - SAME_PLACE]
            self.steps = _joined(kept, steps)
            return
        self._begin(release, [], pose[:2])
        self.steps = steps
        if steps and first > 0:
            _, self.along = nearest(steps, pose, _ARM, _PREFER_EARLIER)

    def _begin(self, release: Release, segments: list[Segment], position: Point) -> None:
        """Take up a new route. A restarted follower may be further on than the planner last heard, and looks where."""
        self.route = release.route
        self.along = release.alongs[0]
        self.keeps = release.alongs[0]
        self._passed = []
        if segments and self.along > 0:
            closest = min(segments, key=lambda one: one.distance(*position) + _PREFER_EARLIER * one.begins)
            along, _ = closest.locate(*position)
            self.along = min(max(along, closest.begins), closest.ends)


def _joined(kept: list[Step], steps: list[Step]) -> list[Step]:
    """Old steps and new ones. A step that the release begins within is one again, or the pieces would pile up."""
    if kept and steps and kept[-1].is_continued_by(steps[0]):
        last, first = kept[-1], steps[0]
        whole = last._replace(
            ends=first.ends,
            shift=last.shift + first.shift,
            turn=last.turn + first.turn,
            length=last.length + first.length,
        )
        return [*kept[:-1], whole, *steps[1:]]
    return kept + steps
