"""One robot's driver: it drives only what is released, and stops at any doubt."""

from __future__ import annotations

import math

from darp_ros.mission.guard import Guard
from darp_ros.mission.protocol import Activity, Point, Pose, Release, Report
from darp_ros.mission.settings import Following
from darp_ros.mission.steering import Steering
from darp_ros.mission.stretch import Stretch
from darp_ros.planning.arrays import Floats
from darp_ros.planning.settings import Settings


class Follower:
    """Times are seconds on the robot's own clock, taken on arrival, so that other clocks do not matter.

    A sensor's own `stamp` only pairs a scan with its pose.
    """

    def __init__(self, settings: Settings, following: Following) -> None:
        self._settings, self._following = settings, following
        self._steering = Steering(settings, following.reaction_time)
        self._guard = Guard(settings)
        self._stretch = Stretch()
        self._pose: Pose | None = None
        self._release, self._taken = Release(0), True
        self._pose_at = self._release_at = self._scan_at = -math.inf

    @property
    def velocity(self) -> tuple[float, float]:
        """The speed and turn rate to command."""
        return self._steering.speed, self._steering.turn_rate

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
        """Work out `velocity` for the next `dt` seconds."""
        pose = self._pose if abs(now - self._pose_at) <= self._following.pose_timeout else None
        obstacle: tuple[Point, ...] = ()
        if pose is None:
            activity = Activity.NO_POSE
            self._steering.brake(dt)
        else:
            activity, obstacle = self._drive(pose, now, dt)
        position = None if pose is None else pose[:2]
        return Report(activity, any(self.velocity), self._stretch.route, self._stretch.along, position, obstacle)

    def _drive(self, pose: Pose, now: float, dt: float) -> tuple[Activity, tuple[Point, ...]]:
        stretch, position = self._stretch, pose[:2]
        if not self._taken and self._release.points:
            stretch.take(self._release, position)
        self._taken = True
        if reason := self._reason_to_stop(position, now):
            if self._steering.speed and reason is not Activity.ASTRAY:
                self._steering.drive(stretch, pose, stretch.along, dt)  # keeps to the path while it brakes
            else:
                self._steering.brake(dt)
            return reason, ()
        stop_at, obstacle = self._guard.check(stretch, position, self._steering.stopping_distance)
        self._steering.drive(stretch, pose, stop_at, dt)
        if obstacle and not self._steering.speed and stop_at - stretch.along < self._settings.safety_margin + 0.01:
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
        if leg and abs(leg.locate(*position)[1]) > max(1.5 * self._settings.safety_margin, 0.05):
            return Activity.ASTRAY
        if leg and leg.distance(*position) > self._settings.clearance + self._settings.speed:
            return Activity.ASTRAY
        return None
