"""A follower's place on the stretch that is released to it."""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from darp_ros.mission.protocol import Point, Release


class Leg(NamedTuple):
    """A straight piece: where it starts, its heading, and the metres along the route at its two ends."""

    x: float
    y: float
    heading: float
    begins: float
    ends: float

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """Metres along the route, and metres to the left of the leg."""
        cos, sin, dx, dy = math.cos(self.heading), math.sin(self.heading), x - self.x, y - self.y
        return self.begins + dx * cos + dy * sin, dy * cos - dx * sin

    def point(self, along: float) -> Point:
        """The point of the leg that is nearest to that many metres along the route."""
        distance = min(max(along, self.begins), self.ends) - self.begins
        return self.x + distance * math.cos(self.heading), self.y + distance * math.sin(self.heading)

    def distance(self, x: float, y: float) -> float:
        """Metres from a point to the leg."""
        return math.dist(self.point(self.locate(x, y)[0]), (x, y))


class Stretch:
    """Legs are taken strictly in order, because a tour runs beside itself and the nearest leg is often wrong."""

    def __init__(self) -> None:
        self.route = 0
        self.along = 0.0
        self.legs: list[Leg] = []  # the present leg first; none once the end is reached

    def take(self, release: Release, position: Point) -> None:
        """Carry on along a release that has points."""
        legs = [
            Leg(a[0], a[1], math.atan2(b[1] - a[1], b[0] - a[0]), begins, ends)
            for (a, b), (begins, ends) in zip(pairwise(release.points), pairwise(release.alongs), strict=True)
            if ends > begins
        ]
        if release.route != self.route:
            self.route, self.along = release.route, release.alongs[0]
            if legs and self.along > 0:
                # A restarted follower may be further on than the planner last heard.
                leg = min(legs, key=lambda leg: leg.distance(*position) + 0.02 * leg.begins)
                self.along = min(max(leg.locate(*position)[0], leg.begins), leg.ends)
        self.legs = legs[bisect_right([leg.ends for leg in legs], self.along + 1e-6) :]

    def finish_leg(self) -> None:
        """Go on to the next leg."""
        self.along = self.legs.pop(0).ends

    def ahead(self, distance: float, step: float) -> list[tuple[float, Point]]:
        """Metres along the route and points, at most `step` apart, for the next `distance` of the stretch."""
        found = []
        for leg in self.legs:
            begins, ends = max(leg.begins, self.along), min(leg.ends, self.along + distance)
            count = math.ceil((ends - begins) / step)
            alongs = [begins + (ends - begins) * (index + 1) / count for index in range(count)]
            found += [(along, leg.point(along)) for along in alongs]
        return found
