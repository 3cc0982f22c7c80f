"""One robot's follower: it drives only what is released, and stops at any doubt."""

from __future__ import annotations

import math

from darp_ros.model.arrays import Floats
from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity, Point, Pose, Release, Report
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Driver
from darp_ros.robot.scan_guard import ScanGuard
from darp_ros.robot.tracker import Tracker


class Follower:
    """The on-board loop: a pose, a scan and a release in; a driver's command and a report out.

    Times are seconds on the robot's own clock, taken on arrival. A sensor's `stamp` only pairs a scan with its pose.
    """

    def __init__(self, settings: Settings, following: Following, driver: Driver) -> None:
        self._settings, self._following = settings, following
        self.driver = driver
        self._scan_guard = ScanGuard(settings)
        self._tracker = Tracker()
        self._pose: Pose | None = None
        self._release, self._taken = Release(0), True
        self._pose_at = self._release_at = self._scan_at = -math.inf

    def hear_pose(self, pose: Pose | None, now: float, stamp: float) -> None:
        """Take the robot's pose in the map's frame, or None for one that cannot be used."""
        self._pose, self._pose_at = pose, now
        if pose is not None:
            self._scan_guard.note_pose(pose, stamp)

    def hear_release(self, release: Release, now: float) -> None:
        """Take the planner's word."""
        self._release, self._release_at, self._taken = release, now, False

    def hear_scan(self, points: Floats, now: float, stamp: float) -> None:
        """Take a scan's hits, in the robot's frame."""
        self._scan_guard.see(points, stamp)
        self._scan_at = now

    def step(self, now: float, dt: float) -> Report:
        """Move the driver on by `dt` seconds."""
        tracker, driver = self._tracker, self.driver
        pose = self._pose if abs(now - self._pose_at) <= self._following.pose_timeout else None
        if pose is not None and not self._taken:
            self._taken = True
            if self._release.points:
                tracker.take(self._release, pose[:2])
        activity = Activity.NO_POSE if pose is None else self._reason_to_stop(pose[:2], now)
        obstacle: tuple[Point, ...] = ()
        if pose is not None and activity is None:
            activity, obstacle = self._drive(pose, now, dt)
        else:
            driver.stop(tracker, None if activity is Activity.ASTRAY else pose, now, dt)
        if driver.trouble and activity in (Activity.DRIVING, Activity.WAITING, Activity.HELD):
            activity, obstacle = driver.trouble.activity, driver.trouble.obstacle
        position = None if pose is None else pose[:2]
        return Report(activity or Activity.NO_POSE, driver.moving, tracker.route, tracker.along, position, obstacle)

    def _drive(self, pose: Pose, now: float, dt: float) -> tuple[Activity, tuple[Point, ...]]:
        tracker, driver = self._tracker, self.driver
        stop_at, obstacle = self._scan_guard.check(tracker, pose[:2], driver.stopping_distance)
        driver.drive(tracker, pose, stop_at, now, dt)
        if obstacle and not driver.moving and stop_at - tracker.along < self._settings.safety_margin + 0.01:
            return Activity.BLOCKED, obstacle
        return Activity.DRIVING if tracker.segments else Activity.WAITING, ()

    def _reason_to_stop(self, position: Point, now: float) -> Activity | None:
        if abs(now - self._release_at) > self._following.link_timeout:
            return Activity.NO_PLANNER
        if not self._release.points:
            return Activity.HELD
        if self._following.scan_topic and abs(now - self._scan_at) > self._following.pose_timeout:
            return Activity.NO_SCAN
        segment = self._tracker.segments[0] if self._tracker.segments else None
        # Measured across the segment, because a corner is taken up before the robot has reached it.
        if segment and abs(segment.locate(*position)[1]) > max(self._settings.safety_margin, 0.05):
            return Activity.ASTRAY
        if segment and segment.distance(*position) > self._settings.clearance + self._settings.speed:
            return Activity.ASTRAY
        return None
