"""What a robot's sensors tell, and whether that is fresh enough to drive by."""

from __future__ import annotations

import math

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity, Briefing, Point, Pose
from darp_ros.model.scan import Scan
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Trouble
from darp_ros.robot.gps_check import GpsCheck
from darp_ros.robot.perimeter import Perimeter
from darp_ros.robot.pose_estimate import PoseEstimate
from darp_ros.robot.scan_guard import RecentHits

_OR_ELSE = "or set reverse_blind: true, or allow_reversing: false"


class Senses:
    """A robot's pose and scans. `map_number` is that of the map that it holds, and None if it has no use for one."""

    def __init__(self, settings: Settings, following: Following) -> None:
        self.estimate = PoseEstimate(settings, refines=following.driver == "cmd_vel")
        self.recent = RecentHits(settings)
        self.map_number = 0 if following.scan_topic and following.match_scans else None
        self._outline = Perimeter(settings.footprint, settings.robot_radius)
        self._gps = GpsCheck(settings, following)
        self._following = following
        self._timeout = following.pose_timeout
        self._pose_at = -math.inf
        self._scan_at = -math.inf
        self._is_blind = False
        self._sees_behind = False
        self._has_seen_behind = False

    def hear_pose(self, pose: Pose | None, now: float, stamp: float, deviation: float) -> None:
        """Take a pose, or None for one that cannot be used."""
        if pose is None:
            self._pose_at = -math.inf
        else:
            self._pose_at = now
            self.estimate.hear_pose(pose, now, stamp, deviation)

    def hear_scan(self, scan: Scan, now: float, stamp: float) -> None:
        """Take a scan."""
        scan = self._outline.ignored_in(scan)
        self._scan_at = now
        self._is_blind = scan.is_blind_ahead
        self._sees_behind = not scan.is_blind_behind
        self._has_seen_behind |= self._sees_behind
        self.estimate.hear_scan(scan, now, stamp)

    def hear_gps(self, fix: Point, deviation: float, moving: bool, now: float) -> None:
        """Hold a satellite position against the pose, if there is a fresh one."""
        if abs(now - self._pose_at) <= self._timeout:
            self._gps.compare(fix, deviation, self.estimate.pose, moving, now)

    def hear_map(self, briefing: Briefing) -> None:
        """Take a briefing's map, if it has a new one."""
        if briefing.map is not None and self.map_number not in (None, briefing.map_number):
            self.map_number = briefing.map_number
            self.estimate.hear_map(briefing.map)

    def locate(self, now: float) -> Pose | None:
        """Work in what has been heard. Returns the pose, if there is one to drive by."""
        estimate = self.estimate
        estimate.update(now)
        if abs(now - self._pose_at) > self._timeout or self.refusal(now):
            return None
        pose = estimate.pose
        self.recent.note(estimate.hits, pose[:2])
        return pose

    def refusal(self, now: float) -> str:
        """Why the pose that has come is of no use, or "" if it is or none has."""
        is_fresh = abs(now - self._pose_at) <= self._timeout
        return self.estimate.refusal(now) or (self._gps.refusal if is_fresh else "")

    def scan_trouble(self, now: float) -> Trouble | None:
        """Why the scans cannot be driven by."""
        if abs(now - self._scan_at) > self._timeout:
            return Trouble(Activity.NO_SCAN)
        if self._is_blind:
            return Trouble(Activity.NO_SCAN, "the scan shows nothing of what is ahead")
        return None

    def reversing_trouble(self, is_due: bool) -> Trouble | None:
        """Why a robot whose plans may reverse must stand. What will never show the way is said before that `is_due`."""
        if self._following.reverse_blind or self._sees_behind:
            return None
        if not self._following.scan_topic:
            return Trouble(Activity.NO_DRIVER, f"it has no scan to reverse by; set scan_topic, {_OR_ELSE}")
        if self._scan_at > -math.inf and not self._has_seen_behind:
            return Trouble(Activity.NO_DRIVER, f"its scan does not show the way in reverse; widen it, {_OR_ELSE}")
        return Trouble(Activity.NO_SCAN, "the scan shows nothing of what is behind") if is_due else None

    def view(self, now: float) -> tuple[float, ...]:
        """The view for a report. An old one would tell the planner that floor is clear which may not be."""
        return self.estimate.view if abs(now - self._scan_at) <= self._timeout else ()
