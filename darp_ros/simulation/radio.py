"""Weak Wi-Fi."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from darp_ros.model.protocol import Point

_BETWEEN = (40.0, 140.0)  # seconds from one outage to the next


class Radio:
    """One robot's link: down for up to `longest` seconds now and then, and in dead spots, each x, y and radius."""

    def __init__(self, longest: float, dead_spots: Sequence[Sequence[float]], rng: np.random.Generator) -> None:
        self._longest, self._dead_spots, self._rng = longest, dead_spots, rng
        self._outage = self._draw(-_BETWEEN[0] / 2)

    def is_up(self, position: Point, now: float) -> bool:
        """Whether messages get through."""
        if now >= self._outage[1]:
            self._outage = self._draw(now)
        if now >= self._outage[0]:
            return False
        return not self._dead_spots or all(math.dist(position, (x, y)) > radius for x, y, radius in self._dead_spots)

    def _draw(self, after: float) -> tuple[float, float]:
        begins = after + self._rng.uniform(*_BETWEEN)
        return begins, begins + self._longest * self._rng.uniform(0.25, 1)
