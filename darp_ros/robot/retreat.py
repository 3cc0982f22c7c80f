"""Backing out of a dead spot."""

from __future__ import annotations

import math

from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker

_TRAIL = 0.5  # metres behind the place where the planner was last heard, which may be the dead spot's very edge
_HEARD = 0.5  # seconds of silence that are usual


class Retreat:
    """A robot's way back to where it last heard the planner. It turns in time to be there within `link_timeout`."""

    def __init__(self, settings: Settings, link_timeout: float) -> None:
        self.tracker: Tracker | None = None  # on the way back, once the robot has turned
        self._settings, self._link_timeout = settings, link_timeout
        self._driven = self._stood = self._held_up = 0.0  # seconds

    @property
    def timeout(self) -> float:
        """The silence after which the robot stops. Time for which its way back is blocked does not count, in reason."""
        return self._link_timeout + min(self._held_up, 2 * self._link_timeout)

    def update(self, route: Tracker, position: Point, silence: float, moving: bool, blocked: bool, dt: float) -> None:
        """Keep the trail while the planner is heard, and take it when the time has come."""
        self._stood = 0.0 if moving else self._stood + dt
        if self.tracker is not None:
            self._held_up = 0.0 if silence <= _HEARD else self._held_up + dt * blocked
        elif silence <= _HEARD:
            self._driven = 0.0
            # One that is heard where it stands needs no way back, and its trail would only be in others' way.
            route.keep_from(route.along - _TRAIL * (self._stood < 2 * _HEARD))
        else:
            self._driven += dt * moving
            turning = 2 * math.pi / self._settings.turn_rate
            way_back = self._driven + _HEARD + _TRAIL / self._settings.speed + turning
            waits_in_vain = self._stood > self._link_timeout / 5
            if (silence + way_back >= self._link_timeout or waits_in_vain) and (trail := route.trail()).points:
                self.tracker = Tracker()
                self.tracker.take(trail, position)
