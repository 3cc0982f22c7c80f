"""A robot's shape, tool and way of moving, as geometry takes them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from darp_ros.model.arrays import Floats
from darp_ros.model.settings import Settings


@dataclass(frozen=True)
class Body:
    """All that decides which poses a robot can take, what it sweeps there, and how long a move takes.

    Points of the body are complex numbers in its base frame: x ahead, and y to the left. The body is all that lies
    within `rounding` of the polygon `corners`, so a round robot is one corner with its radius.
    A *move* is a signed length and a turn: a straight line, an arc, or a turn on the spot.
    """

    corners: tuple[complex, ...]
    rounding: float
    margin: float
    tool: complex
    tool_width: float
    turning_radius: float
    reverses: bool
    speed: float
    turn_rate: float

    @classmethod
    def of(cls, settings: Settings) -> Body:
        """The body that one robot's settings describe."""
        return cls(
            corners=tuple(complex(*corner) for corner in settings.footprint) or (0j,),
            rounding=0.0 if settings.footprint else settings.robot_radius,
            margin=settings.safety_margin,
            tool=complex(*settings.tool_offset),
            tool_width=settings.tool_width,
            turning_radius=settings.min_turning_radius,
            reverses=settings.allow_reversing,
            speed=settings.speed,
            turn_rate=settings.turn_rate,
        )

    def extent(self, direction: complex) -> float:
        """Metres from the origin to the body's edge: 1 is ahead, 1j left, -1 behind and -1j right."""
        return max((corner / direction).real for corner in self.corners) + self.rounding

    @cached_property
    def width(self) -> float:
        """Metres from side to side."""
        return self.extent(1j) + self.extent(-1j)

    @cached_property
    def length(self) -> float:
        """Metres from nose to tail."""
        return self.extent(1) + self.extent(-1)

    @cached_property
    def reach(self) -> float:
        """Metres from the origin to the farthest point of the body."""
        return max(map(abs, self.corners)) + self.rounding

    @cached_property
    def turning_room(self) -> float:
        """Metres from the centre of its tightest turn to the farthest point of the body."""
        centres = (1j * self.turning_radius, -1j * self.turning_radius)
        return max(abs(corner - centre) for corner in self.corners for centre in centres) + self.rounding

    @cached_property
    def half_turn(self) -> float:
        """Seconds that it takes to turn round in the open."""
        return math.pi * max(self.turning_radius / self.speed, 1 / self.turn_rate)

    def seconds(self, moves: Floats) -> Floats:
        """The time of each move. The robot drives and turns at once, so the slower of the two counts."""
        return np.maximum(np.abs(moves[..., 0]) / self.speed, np.abs(moves[..., 1]) / self.turn_rate)
