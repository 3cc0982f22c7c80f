"""Drones whose messages are mixed up, as they are when their autopilots share a system id."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from itertools import permutations

import numpy as np

from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings

_REMEDY = "give each autopilot a system id of its own, and its MAVROS that tgt_system"
# So many leaps back within so many seconds. A fast flight goes one way, and a glitch comes back once.
_TURNS = 3
_TURNS_WITHIN = 6.0


class MixUps:
    """`doubts` says why a drone's position cannot be its own."""

    def __init__(self) -> None:
        self.doubts: dict[str, str] = {}
        self._positions: Mapping[str, Point] = {}
        self._leaps: dict[str, Floats] = {}
        self._turns: dict[str, deque[float]] = defaultdict(lambda: deque([-math.inf] * _TURNS, maxlen=_TURNS))

    def watch(self, positions: Mapping[str, Point], settings: Settings, now: float) -> None:
        """Take the newest positions."""
        self.doubts = {}
        for name, position in positions.items():
            move = np.subtract(position, self._positions.get(name, position))
            metres = math.hypot(*move)
            if metres > max(2 * settings.robot_radius, settings.safety_margin):
                if move @ self._leaps.get(name, move) < -(metres**2) / 2:
                    self._turns[name].append(now)
                self._leaps[name] = move
            if now - self._turns[name][0] < _TURNS_WITHIN:
                self.doubts[name] = f"the pose of {name} leaps to and fro; {_REMEDY}"
        for pair in permutations(positions, 2):
            if math.dist(*(positions[name] for name in pair)) < settings.robot_radius / 2:
                self.doubts[pair[0]] = f"{' and '.join(sorted(pair))} report one position; {_REMEDY}"
        self._positions = positions
