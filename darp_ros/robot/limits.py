"""How fast a robot may move at present, and how closely it must keep to its path."""

from __future__ import annotations

from typing import NamedTuple

from darp_ros.model.protocol import Briefing
from darp_ros.model.settings import Settings

_LEAST_LEEWAY = 0.05  # metres; no robot steers or localises better, whatever its safety margin
_LEAST_PACE = 0.001  # a release stops a robot, and a pace cannot: Nav2 takes a speed of 0 for no limit


class Limits(NamedTuple):
    """The limits in force, in the units of Settings.

    The accelerations are for speeding up, and for slowing where the path asks for it. For an obstacle, a stop or a
    lower speed, a robot brakes as hard as its own settings allow.
    """

    speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    safety_margin: float
    pace: float = 1.0  # the part of its speed that it may use

    @property
    def leeway(self) -> float:
        """Metres by which the robot may miss its path."""
        return max(self.safety_margin, _LEAST_LEEWAY)


def limits_in_force(own: Settings, briefing: Briefing | None = None) -> Limits:
    """The lower of the robot's own and the briefed value, for each limit."""
    if briefing is None:
        return Limits(own.speed, own.turn_rate, own.acceleration, own.turn_acceleration, own.safety_margin)
    return Limits(
        _lower(own.speed, briefing.speed),
        _lower(own.turn_rate, briefing.turn_rate),
        _lower(own.acceleration, briefing.acceleration),
        _lower(own.turn_acceleration, briefing.turn_acceleration),
        _lower(own.safety_margin, briefing.safety_margin),
        _lower(1.0, max(briefing.pace, _LEAST_PACE)),
    )


def _lower(own: float, briefed: float | None) -> float:
    return own if briefed is None or own < briefed else briefed
