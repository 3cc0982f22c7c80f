"""One step along a path, as far as the scans and the briefing allow."""

from __future__ import annotations

import math

from darp_ros.model.protocol import Activity, Briefing, Point, Pose
from darp_ros.model.scan import Points
from darp_ros.model.settings import Settings
from darp_ros.robot.body_guard import BodyGuard
from darp_ros.robot.driver import Driver, Trouble
from darp_ros.robot.scan_guard import RecentHits, guard_path, hits_around, room_ahead
from darp_ros.robot.tracker import Tracker

_DRIVING = Trouble(Activity.DRIVING)
_WAITING = Trouble(Activity.WAITING)
_ROUNDING = 1e-3  # metres by which a briefing's `until` may differ from the end of its release
_STOPS_SHORT = 0.01  # metres, beyond the margin, by which a robot may stand short of where it was to stop


class GuardedDrive:
    """What a robot does that has no reason to stand: it drives, turns at home, or waits before an obstacle."""

    def __init__(self, settings: Settings, driver: Driver, recent: RecentHits, has_tool: bool) -> None:
        self._settings = settings
        self._driver = driver
        self._recent = recent
        self._has_tool = has_tool
        self._body = None if settings.is_round else BodyGuard(settings)

    def step(self, tracker: Tracker, pose: Pose, briefing: Briefing | None, now: float, dt: float) -> Trouble:
        """Move the driver on, and say what the robot is doing."""
        driver = self._driver
        if briefing and not tracker.has_way and self._turn_at_home(tracker, pose, briefing, now, dt):
            return _WAITING
        hits = self._recent.hits
        stopping = driver.stopping_distance
        stop_at, obstacle = self._guard(tracker, pose, hits, stopping)
        room = self._room(pose, hits, stopping)
        briefed_until = self._briefed_until(tracker, briefing)
        driver.drive(tracker, pose, min(stop_at, briefed_until), now, dt, room)

        has_way_to_go = tracker.has_way and briefed_until > tracker.along
        is_held_back = (obstacle or room == 0) and not driver.moving
        if is_held_back and (blockage := self._blockage(tracker, pose, stopping, has_way_to_go)):
            return blockage
        return _DRIVING if has_way_to_go else _WAITING

    def _guard(self, tracker: Tracker, pose: Pose, hits: Points, stopping: float) -> tuple[float, tuple[Point, ...]]:
        if self._body:
            return self._body.check(tracker, pose, hits, stopping)
        return guard_path(tracker, pose[:2], hits, stopping, self._settings)

    def _room(self, pose: Pose, hits: Points, stopping: float) -> float:
        """Only a round robot may head somewhere else than along its path."""
        return math.inf if self._body else room_ahead(pose, hits, stopping, self._settings)

    def _turn_at_home(self, tracker: Tracker, pose: Pose, briefing: Briefing, now: float, dt: float) -> bool:
        """Turn to the briefed heading, once the route's very end is reached. Returns whether it is still turning."""
        if briefing.heading is None or briefing.route != tracker.route:
            return False
        has_arrived = tracker.along > briefing.until - _ROUNDING
        return has_arrived and self._driver.turn(tracker, pose, briefing.heading, now, dt)

    def _briefed_until(self, tracker: Tracker, briefing: Briefing | None) -> float:
        """Metres along the route up to which it is known where the tool runs, and what the speed limits are."""
        if briefing is None or not (self._has_tool or briefing.has_rules):
            return math.inf
        if briefing.route != tracker.route:
            return tracker.along
        return briefing.until + _ROUNDING

    def _blockage(self, tracker: Tracker, pose: Pose, stopping: float, has_way_to_go: bool) -> Trouble | None:
        """The obstacle to report, for a robot that its scans have stopped.

        It brakes for any hit, since that may be a chair's leg, but a stray return is no obstacle to report. Nor is
        what it only remembers, unless that is in its way: it may be the trail of a robot half behind a corner.
        """
        settings = self._settings
        for hits in (self._recent.confirmed, self._recent.remembered):
            stop_at, obstacle = self._guard(tracker, pose, hits, stopping)
            if obstacle and stop_at - tracker.along < settings.safety_margin + _STOPS_SHORT:
                return Trouble(Activity.BLOCKED, obstacle=obstacle)
            if has_way_to_go and self._room(pose, hits, stopping) == 0:
                return Trouble(Activity.BLOCKED, obstacle=hits_around(pose[:2], hits, settings))
        return None
