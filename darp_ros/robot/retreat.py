"""Backing out of a dead spot."""

from __future__ import annotations

import math
from collections.abc import Iterator

from darp_ros.model.protocol import Point
from darp_ros.robot.limits import Limits
from darp_ros.robot.tracker import Tracker

_TRAIL = 0.5  # metres behind the place where the planner was last heard, which may be the dead spot's very edge
_CLEAR = 0.25  # metres that a robot goes on once it is heard again, as its next route has no trail at first
_HEARD = 0.5  # seconds of silence that are usual
_A_HICCUP = 2.0  # seconds of silence, up to which a few messages were lost and the place is not to blame
_SETTLED = 1.0  # seconds that a robot must be heard, to show that its place is no dead spot
_WAITS_IN_VAIN = 5  # a robot that stands unheard turns round after `link_timeout` divided by this
_LONGEST = 3  # times `link_timeout` after which a robot stops, however it has been held up


class Retreat:
    """A robot's way back to where it last heard the planner. It turns in time to be there within `link_timeout`.

    If the way back stays blocked, it tries the way on. That may lead out too, and it makes room for a person whom the
    robot pens in. Both ways are parts of `route`, and so are reserved. Each has a route number out of `numbers`.
    """

    def __init__(self, route: Tracker, link_timeout: float, numbers: Iterator[int]) -> None:
        self.tracker: Tracker | None = None  # of the way back or on, once the robot has turned
        self.is_going_back = False
        self.is_out = False  # whether it is heard again, and as far from the dead spot's edge as it will get
        self.timeout = link_timeout  # the silence after which the robot stops
        self._route = route
        self._link_timeout = link_timeout
        self._numbers = numbers
        self._turned_at = 0.0  # metres along the route
        self._unheard_at = -math.inf  # likewise, where the last silence ended
        self._heard = math.inf  # seconds since then
        self._driven = 0.0  # seconds since the trail was last shortened, without those on the way back
        self._stood = 0.0  # seconds
        self._blocked = 0.0  # seconds

    @property
    def along(self) -> float:
        """Metres along the route at which the robot is. The route's own progress stays where it first turned."""
        if self.tracker is None:
            return self._route.along
        return self._turned_at + (-self.tracker.along if self.is_going_back else self.tracker.along)

    def note_motion(self, moving: bool, blocked: bool, silence: float, dt: float) -> None:
        """Take how the last `dt` seconds were spent.

        Time for which the way back is blocked puts off the stop, or a passer-by would strand the robot.
        """
        self._stood = 0.0 if moving else self._stood + dt
        self._blocked = self._blocked + dt if blocked else 0.0
        if moving and not self.is_going_back:
            self._driven += dt
        if silence <= _HEARD:
            self._heard += dt
            self.timeout = self._link_timeout
        elif self.is_going_back and blocked:
            self.timeout = min(self.timeout + dt, _LONGEST * self._link_timeout)
        if silence > _A_HICCUP:
            self.is_out = False
            self._heard = 0.0
            self._unheard_at = self.along

    def update(self, position: Point, limits: Limits, silence: float, briefed_until: float) -> None:
        """Keep the trail while the planner is heard, and turn round when the time has come."""
        patience = self._link_timeout / _WAITS_IN_VAIN
        if silence <= _HEARD:
            if self.tracker is not None:
                is_clear = abs(self.along - self._unheard_at) >= _CLEAR
                self.is_out = self.is_out or is_clear or self._blocked > 0 or not self.tracker.has_way
            elif self._heard > _SETTLED + _HEARD:  # a moment's link at the edge is no place to come back to
                self._shorten_trail(self.along - silence * limits.speed)
        elif not self.is_going_back:
            is_due = silence + self._time_back(limits) >= self.timeout
            if is_due or self._stood > patience:
                self._turn_round(self._route.keeps, position)
        elif self._blocked > patience and briefed_until > self.along:
            self.timeout = _LONGEST * self._link_timeout
            self._turn_round(briefed_until, position)

    def _shorten_trail(self, heard_at: float) -> None:
        """Keep only the last of the trail. It reaches at most halfway back to a dead spot that the robot has left."""
        # One that is heard where it stands needs no way back, which would be in others' way. A blocked one may edge on.
        is_settled = self._stood >= _SETTLED and not self._blocked
        trail = 0.0 if is_settled else min(_TRAIL, (heard_at - self._unheard_at) / 2)
        self._route.keep_from(heard_at - trail)
        self._driven = 0.0

    def _time_back(self, limits: Limits) -> float:
        """Seconds to stop, turn round and reach the end of the trail. A whole turn is counted, to have some spare."""
        speed = limits.speed * limits.pace
        at_full_rate = math.tau / (limits.turn_rate * limits.pace)
        never_at_full_rate = 2 * math.sqrt(math.tau / limits.turn_acceleration)
        turning = max(at_full_rate, never_at_full_rate)
        stop_and_start = speed / limits.acceleration
        return self._driven + _HEARD + _TRAIL / speed + turning + stop_and_start

    def _turn_round(self, goal: float, position: Point) -> None:
        """Head for the place so many metres along the route, unless the robot is there."""
        along = self.along
        way = self._route.between(along, goal, next(self._numbers))
        if not way.points:
            return
        self.tracker = Tracker()
        self.tracker.take(way, position)
        self.is_going_back = goal < along
        self._turned_at = along
        self._stood = 0.0
        self._blocked = 0.0
