"""Keeping to the speed limits and the barred floor that a briefing names."""

from __future__ import annotations

import math

from darp_ros.model.protocol import Briefing
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Driver
from darp_ros.robot.limits import Limits
from darp_ros.robot.retreat import Retreat
from darp_ros.robot.tracker import Tracker

_LATE = 0.15  # seconds by which a pose or a command may be later than the user has said


class ZoneRules:
    """The rules at the robot's place. A driver's progress is where its commands lead, so the robot may be behind it."""

    def __init__(self, settings: Settings, reaction_time: float, driver: Driver) -> None:
        self.most_speed = math.inf
        self._settings = settings
        self._reaction_time = reaction_time
        self._driver = driver

    def follow(self, briefing: Briefing | None, limits: Limits, route: Tracker, retreat: Retreat) -> None:
        """Bring `most_speed` up to date. It stays as it is while the robot brakes with no briefing on its route."""
        if briefing is None or not briefing.has_rules:
            self.most_speed = math.inf
        elif briefing.route == route.route and not briefing.paused:
            speed = limits.speed
            braking = speed * (self._reaction_time + speed / (2 * self._settings.acceleration))
            ahead = max(braking, self._driver.stopping_distance) + speed * (_LATE + self._driver.settling)
            behind = self._driver.lead + limits.safety_margin
            if retreat.is_going_back:
                first, last = retreat.along - ahead, retreat.along + behind
            else:
                first, last = retreat.along - behind, retreat.along + ahead
            near = [most for begins, ends, most in briefing.slow if begins <= last and ends >= first]
            self.most_speed = min(near, default=math.inf)

    def bars_tool(self, briefing: Briefing | None, route: Tracker) -> bool:
        """Whether barred floor is under the tool, or may be so before the robot can stop, or is not known."""
        if briefing is None or not briefing.has_rules:
            return False
        if briefing.route != route.route:
            return self._driver.moving
        first = route.along - self._driver.lead
        last = route.along + self._driver.stopping_distance
        return any(begins <= last and ends >= first for begins, ends in briefing.barred)
