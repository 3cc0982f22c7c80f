"""A follower's place on the path that is released to it."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

from darp_ros.model.protocol import Point, Release


class Segment(NamedTuple):
    """A straight part of a path: where it starts, its heading, and the metres along the route at its two ends."""

    x: float
    y: float
    heading: float
    begins: float
    ends: float

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """Metres along the route, and metres to the left of the segment."""
        cos, sin, dx, dy = math.cos(self.heading), math.sin(self.heading), x - self.x, y - self.y
        return self.begins + dx * cos + dy * sin, dy * cos - dx * sin

    def point(self, along: float) -> Point:
        """The point of the segment that is nearest to that many metres along the route."""
        distance = min(max(along, self.begins), self.ends) - self.begins
        return self.x + distance * math.cos(self.heading), self.y + distance * math.sin(self.heading)

    def distance(self, x: float, y: float) -> float:
        """Metres from a point to the segment."""
        return math.dist(self.point(self.locate(x, y)[0]), (x, y))


class Tracker:
    """The released segments, and how far along the route the robot has come.

    Segments are taken strictly in order, because a tour runs beside itself and the nearest one is often wrong.
    """

    def __init__(self) -> None:
        self.route = 0
        self.along = 0.0
        self.segments: list[Segment] = []  # the present segment first; none once the end is reached
        self.keeps = 0.0  # metres along the route from which the robot's trail is kept
        self._passed: list[Segment] = []

    def take(self, release: Release, position: Point) -> None:
        """Carry on along a release that has points."""
        segments = [
            Segment(a[0], a[1], math.atan2(b[1] - a[1], b[0] - a[0]), begins, ends)
            for (a, b), (begins, ends) in zip(pairwise(release.points), pairwise(release.alongs), strict=True)
            if ends > begins
        ]
        if release.route != self.route:
            self.route, self.segments, self._passed = release.route, [], []
            self.along = self.keeps = release.alongs[0]
            if segments and self.along > 0:
                # A restarted follower may be further on than the planner last heard.
                segment = min(segments, key=lambda segment: segment.distance(*position) + 0.02 * segment.begins)
                self.along = min(max(segment.locate(*position)[0], segment.begins), segment.ends)
        self._passed += [old for old in self.segments[:1] if old.begins < self.along]
        self.segments = segments[bisect_right([segment.ends for segment in segments], self.along + 1e-6) :]

    def advance(self, position: Point, is_through: Callable[[Segment, float], bool], most: float = math.inf) -> None:
        """Drop each segment that `is_through(segment, metres along)`, and note the progress, up to `most` metres."""
        while self.segments:
            segment = self.segments[0]
            along = segment.locate(*position)[0]
            if not is_through(segment, along):
                self.along = max(self.along, min(along, segment.ends - 1e-4, most))
                return
            self._passed.append(self.segments.pop(0))
            self.along = segment.ends

    def keep_from(self, along: float) -> None:
        """Give up the trail before this many metres. What is given up is never taken back."""
        self.keeps = max(self.keeps, along)
        self._passed = [segment for segment in self._passed if segment.ends > self.keeps]

    def trail(self) -> Release:
        """The way back along the kept trail, as a route of its own."""
        points, along = [], self.along
        for segment in reversed([*self._passed, *self.segments[:1]]):
            if segment.begins < along:
                points += [segment.point(along), segment.point(along := max(segment.begins, self.keeps))]
        lengths = (math.dist(a, b) * (math.dist(a, b) > 1e-6) for a, b in pairwise(points))
        return Release(-self.route, tuple(points), tuple(accumulate(lengths, initial=0.0)))

    def ahead(self, distance: float, step: float) -> list[tuple[float, Point]]:
        """Metres along the route and points, at most `step` apart, for the next `distance` of the path."""
        found = []
        for segment in self.segments:
            begins, ends = max(segment.begins, self.along), min(segment.ends, self.along + distance)
            count = math.ceil((ends - begins) / step)
            alongs = [begins + (ends - begins) * (index + 1) / count for index in range(count)]
            found += [(along, segment.point(along)) for along in alongs]
        return found
