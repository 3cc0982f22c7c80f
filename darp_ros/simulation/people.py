"""People who walk and stand about."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point, Pose
from darp_ros.simulation.hull import Hull, places_of

RADIUS = 0.2
_SPEED, _STROLL = 0.9, 5.0  # metres a second, and metres to the furthest place that one heads for
_STANDS = (3.0, 30.0)  # seconds
_GLANCES = np.linspace(0, 1, 60)[:, None, None]  # parts of the way to a goal


class People:
    """Each walks straight to a place in sight, stands, and picks another.

    `berths` has each robot's outline, with the metres from it that nobody steps into, and `robots` has their poses.
    """

    def __init__(
        self,
        floor: Floor,
        count: int,
        berths: Sequence[tuple[Hull, float]],
        robots: Sequence[Pose],
        rng: np.random.Generator,
    ) -> None:
        self._floor = floor
        self._berths = [(outline, room + RADIUS) for outline, room in berths]
        self._rng = rng
        self._spots = np.zeros((0, 2))
        if count:
            self._obstacles = Obstacles(floor)
            spots = rng.permutation(floor.centres(floor.free))[:5000]
            self._spots = floor.to_map(spots[self._obstacles.distance(spots) > RADIUS])
        self.points = self._spots_clear_of(robots)[:count]  # where each is
        if len(self.points) < count:
            raise InputError(f"the floor has no room for {count} people")
        self._goals = list(self.points)
        self._rest_until = rng.uniform(0, _STANDS[1] / 2, count).tolist()

    @property
    def places(self) -> Floats:
        """`points`, with the shape (people, 2)."""
        return np.reshape(self.points, (-1, 2))

    def make_room(self, robots: Sequence[Pose]) -> None:
        """Put those who are too near one of the robots, which have been set down, somewhere else."""
        spots = self._spots_clear_of(robots)
        for person, place in enumerate(self.points):
            berths = zip(self._berths, robots, strict=True)
            if spots and any(outline.gap(pose, place) < room for (outline, room), pose in berths):
                self.points[person] = self._goals[person] = spots.pop()

    def step(self, robots: Sequence[Pose], is_shut: Callable[[Point], bool], now: float, dt: float) -> None:
        """Move everyone on."""
        stride = _SPEED * dt
        for person, rest_until in enumerate(self._rest_until):
            if rest_until > now:
                continue
            place = self.points[person]
            goal = self._goals[person]
            if place == goal:
                self._goals[person] = self._goal_from(place)
                continue
            left = math.dist(place, goal)
            there = goal if left <= stride else _towards(place, goal, stride / left)
            if self._nears_a_robot(place, there, robots) or is_shut(there):
                self._goals[person] = place
                continue
            self.points[person] = there
            if left <= stride:
                self._rest_until[person] = now + self._rng.uniform(*_STANDS)

    def _spots_clear_of(self, robots: Sequence[Pose]) -> list[Point]:
        spots = self._spots
        for (outline, room), pose in zip(self._berths, robots, strict=True):
            spots = spots[outline.gaps(np.array(pose), places_of(spots)) > room]
        return [(x, y) for x, y in spots.tolist()]

    def _nears_a_robot(self, place: Point, there: Point, robots: Sequence[Pose]) -> bool:
        """One whom a robot has come too near may still step away from it."""
        for (outline, room), pose in zip(self._berths, robots, strict=True):
            if math.dist(pose[:2], there) < room + outline.reach:
                gap = outline.gap(pose, there)
                if gap < room and gap < outline.gap(pose, place):
                    return True
        return False

    def _goal_from(self, place: Point) -> Point:
        """The furthest of some random places that is in sight, or `place` itself if none is."""
        goals = place + self._rng.uniform(-_STROLL, _STROLL, (30, 2))
        # Most lie behind a wall, which a few points on the way show much more quickly than the exact test.
        goals = goals[self._floor.is_free(goals)]
        goals = goals[self._floor.is_free(place + _GLANCES * (goals - place)).all(axis=0)]
        if not len(goals):
            return place
        points = self._floor.to_local(np.vstack([place, goals]))
        from_place = np.column_stack([np.zeros(len(goals), int), np.arange(1, len(points))])
        in_sight = goals[self._obstacles.clear_pairs(points, from_place, RADIUS)]
        if not len(in_sight):
            return place
        x, y = in_sight[norm(in_sight - place).argmax()].tolist()
        return x, y


def _towards(place: Point, goal: Point, part: float) -> Point:
    return place[0] + (goal[0] - place[0]) * part, place[1] + (goal[1] - place[1]) * part
