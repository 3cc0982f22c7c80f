"""Backing out of a dead spot."""

from __future__ import annotations

import math

from darp_ros.model.protocol import Point
from darp_ros.robot.limits import Limits
from darp_ros.robot.tracker import Tracker

_TRAIL = 0.5  # metres behind the place where the planner was last heard, which may be the dead spot's very edge
_HEARD = 0.5  # seconds of silence that are usual
_SETTLED = 1.0  # seconds that a robot must stand and be heard, to show that its place is no dead spot
_WAITS_IN_VAIN = 5  # a robot that stands unheard turns back after `link_timeout` divided by this
_MOST_HELD_UP = 2  # times `link_timeout` for which a blocked way back may put off the stop


class Retreat:
    """A robot's way back to where it last heard the planner. It turns in time to be there within `link_timeout`."""

    def __init__(self, link_timeout: float) -> None:
        self.tracker: Tracker | None = None  # on the way back, once the robot has turned
        self.timeout = link_timeout  # the silence after which the robot stops
        self._link_timeout = link_timeout
        self._driven = 0.0  # seconds since the planner was last heard
        self._stood = 0.0  # seconds
        self._held_up = 0.0  # seconds for which the way back has been blocked

    def update(
        self, route: Tracker, position: Point, limits: Limits, silence: float, moving: bool, blocked: bool, dt: float
    ) -> None:
        """Keep the trail while the planner is heard, and take it when the time has come."""
        self._stood = 0.0 if moving else self._stood + dt
        if self.tracker is not None:
            self._allow_for_delay(silence, blocked, dt)
        elif silence <= _HEARD:
            self._driven = 0.0
            # One that is heard where it stands needs no way back, and its trail would only be in others' way.
            trail = _TRAIL if self._stood < _SETTLED else 0.0
            route.keep_from(route.along - trail)
        else:
            if moving:
                self._driven += dt
            is_due = silence + self._time_back(limits) >= self._link_timeout
            if is_due or self._stood > self._link_timeout / _WAITS_IN_VAIN:
                self._turn_back(route, position)

    def _allow_for_delay(self, silence: float, blocked: bool, dt: float) -> None:
        """Time for which the way back is blocked does not count, or a passer-by would strand the robot."""
        if silence <= _HEARD:
            self._held_up = 0.0
        elif blocked:
            self._held_up += dt
        self.timeout = self._link_timeout + min(self._held_up, _MOST_HELD_UP * self._link_timeout)

    def _time_back(self, limits: Limits) -> float:
        """Seconds to stop, turn round and reach the end of the trail. A whole turn is counted, to have some spare."""
        speed = limits.speed * limits.pace
        at_full_rate = math.tau / (limits.turn_rate * limits.pace)
        never_at_full_rate = 2 * math.sqrt(math.tau / limits.turn_acceleration)
        turning = max(at_full_rate, never_at_full_rate)
        stop_and_start = speed / limits.acceleration
        return self._driven + _HEARD + _TRAIL / speed + turning + stop_and_start

    def _turn_back(self, route: Tracker, position: Point) -> None:
        trail = route.trail()
        if trail.points:
            self.tracker = Tracker()
            self.tracker.take(trail, position)
