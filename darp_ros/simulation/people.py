"""People who walk and stand about."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor

RADIUS = 0.2
_SPEED, _STROLL = 0.9, 5.0  # metres a second, and metres to the furthest place that one heads for
_STANDS = (3.0, 30.0)  # seconds


class People:
    """Each walks straight to a place in sight, stands, and picks another. None steps to within `room` of a robot."""

    def __init__(self, floor: Floor, count: int, robots: Floats, room: float, rng: np.random.Generator) -> None:
        self._floor, self._room, self._rng = floor, room + RADIUS, rng
        self.places = np.zeros((0, 2))
        if count:
            self._obstacles = Obstacles(floor)
            spots = rng.permutation(floor.centres(floor.free))[:5000]
            spots = floor.to_map(spots[self._obstacles.distance(spots) > RADIUS])
            self.places = spots[norm(spots[:, None] - robots).min(axis=1) > self._room][:count]
        if len(self.places) < count:
            raise InputError(f"the floor has no room for {count} people")
        self._goals, self._rest_until = self.places.copy(), rng.uniform(0, _STANDS[1] / 2, count)

    def step(self, robots: Floats, is_shut: Callable[[Floats], bool], now: float, dt: float) -> None:
        """Move everyone on."""
        for person in np.flatnonzero(self._rest_until <= now):
            place, way = self.places[person], self._goals[person] - self.places[person]
            if not way.any():
                self._goals[person] = self._goal_from(place)
                continue
            arrives = math.hypot(*way) <= _SPEED * dt
            there = self._goals[person] if arrives else place + way * (_SPEED * dt / math.hypot(*way))
            gaps = norm(robots - there)
            if ((gaps < self._room) & (gaps < norm(robots - place))).any() or is_shut(there):
                self._goals[person] = place
                continue
            self.places[person] = there
            if arrives:
                self._rest_until[person] = now + self._rng.uniform(*_STANDS)

    def _goal_from(self, place: Floats) -> Floats:
        goals, local = place + self._rng.uniform(-_STROLL, _STROLL, (30, 2)), self._floor.to_local
        in_sight = goals[self._obstacles.clear(np.tile(local(place), (len(goals), 1)), local(goals), RADIUS)]
        return in_sight[norm(in_sight - place).argmax()] if len(in_sight) else place
