"""One robot's follower: it drives only what is released, and stops at any doubt."""

from __future__ import annotations

import math

from darp_ros.mission.driver import Driver
from darp_ros.mission.guard import Guard
from darp_ros.mission.protocol import Activity, Point, Pose, Release, Report
from darp_ros.mission.settings import Following
from darp_ros.mission.stretch import Stretch
from darp_ros.planning.arrays import Floats
from darp_ros.planning.settings import Settings


class Follower:
    """Times are seconds on the robot's own clock, taken on arrival, so that other clocks do not matter.

    A sensor's own `stamp` only pairs a scan with its pose.
    """

    def __init__(self, settings: Settings, following: Following, driver: Driver) -> None:
        self._settings, self._following = settings, following
        self.driver = driver
        self._guard = Guard(settings)
        self._stretch = Stretch()
        self._pose: Pose | None = None
        self._release, self._taken = Release(0), True
        self._pose_at = self._release_at = self._scan_at = -math.inf

    def hear_pose(self, pose: Pose | None, now: float, stamp: float) -> None:
        """Take the robot's pose in the map's frame, or None for one that cannot be used."""
        self._pose, self._pose_at = pose, now
        if pose is not None:
            self._guard.note_pose(pose, stamp)

    def hear_release(self, release: Release, now: float) -> None:
        """Take the planner's word."""
        self._release, self._release_at, self._taken = release, now, False

    def hear_scan(self, points: Floats, now: float, stamp: float) -> None:
        """Take a scan's hits, in the robot's frame."""
        self._guard.see(points, stamp)
        self._scan_at = now

    def step(self, now: float, dt: float) -> Report:
        """Move the driver on by `dt` seconds."""
        stretch, driver = self._stretch, self.driver
        pose = self._pose if abs(now - self._pose_at) <= self._following.pose_timeout else None
        if pose is not None and not self._taken:
            self._taken = True
            if self._release.points:
                stretch.take(self._release, pose[:2])
        activity = Activity.NO_POSE if pose is None else self._reason_to_stop(pose[:2], now)
        obstacle: tuple[Point, ...] = ()
        if pose is not None and activity is None:
            activity, obstacle = self._drive(pose, now, dt)
        else:
            driver.stop(stretch, None if activity is Activity.ASTRAY else pose, now, dt)
        if driver.trouble and activity in (Activity.DRIVING, Activity.WAITING, Activity.HELD):
            activity, obstacle = driver.trouble.activity, driver.trouble.obstacle
        position = None if pose is None else pose[:2]
        return Report(activity or Activity.NO_POSE, driver.moving, stretch.route, stretch.along, position, obstacle)

    def _drive(self, pose: Pose, now: float, dt: float) -> tuple[Activity, tuple[Point, ...]]:
        stretch, driver = self._stretch, self.driver
        stop_at, obstacle = self._guard.check(stretch, pose[:2], driver.stopping_distance)
        driver.drive(stretch, pose, stop_at, now, dt)
        if obstacle and not driver.moving and stop_at - stretch.along < self._settings.safety_margin + 0.01:
            return Activity.BLOCKED, obstacle
        return Activity.DRIVING if stretch.legs else Activity.WAITING, ()

    def _reason_to_stop(self, position: Point, now: float) -> Activity | None:
        if abs(now - self._release_at) > self._following.link_timeout:
            return Activity.NO_PLANNER
        if not self._release.points:
            return Activity.HELD
        if self._following.scan_topic and abs(now - self._scan_at) > self._following.pose_timeout:
            return Activity.NO_SCAN
        leg = self._stretch.legs[0] if self._stretch.legs else None
        # Measured across the leg, because a corner is taken up before the robot has reached it.
        if leg and abs(leg.locate(*position)[1]) > max(self._settings.safety_margin, 0.05):
            return Activity.ASTRAY
        if leg and leg.distance(*position) > self._settings.clearance + self._settings.speed:
            return Activity.ASTRAY
        return None
