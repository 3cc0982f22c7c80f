"""One robot's follower: it drives only what is released, and stops at any doubt."""

from __future__ import annotations

import math
from dataclasses import replace

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import CALM, Activity, Briefing, Point, Pose, Release, Report
from darp_ros.model.scan import Scan
from darp_ros.model.settings import Settings
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.docking import Docking
from darp_ros.robot.driver import Driver, Trouble
from darp_ros.robot.payload import Gauge, Tool
from darp_ros.robot.pose_estimate import PoseEstimate
from darp_ros.robot.retreat import Retreat
from darp_ros.robot.scan_guard import RecentHits, guard_path, hits_around, room_ahead
from darp_ros.robot.tracker import Tracker

_UNBRIEFED = 3.0  # seconds of releases without a briefing, after which the planner is one that sends none
_STILL_BLOCKED = 0.8  # seconds; a noisy scan lets a robot edge on, which must not begin its wait anew


class Follower:
    """The on-board loop: a pose, a scan and a release in; a driver's command and a report out.

    Times are seconds on the robot's own clock, taken on arrival. A sensor's `stamp` only pairs a scan with its pose.
    """

    def __init__(
        self,
        settings: Settings,
        following: Following,
        driver: Driver,
        docking: Docking | None = None,
        autopilot: AutopilotState | None = None,
    ) -> None:
        self.driver, self.tool, self.gauge = driver, Tool(), Gauge()
        self._settings, self._following, self._docking = settings, following, docking
        self.autopilot = autopilot
        self._estimate = PoseEstimate(settings, refines=following.driver == "cmd_vel")
        self._tracker, self._retreat = Tracker(), Retreat(settings, following.link_timeout)
        self._release, self._taken = Release(0), True
        self._briefing: Briefing | None = None
        self._map_number = 0 if following.scan_topic and following.match_scans else None
        self._pose_at = self._release_at = self._briefed_at = self._scan_at = -math.inf
        self._blind, self._blocked_at = False, -math.inf
        self._obstacle: tuple[Point, ...] = ()
        self._recent = RecentHits(settings)

    @property
    def is_docked(self) -> bool:
        """Whether it is in its dock or manoeuvring there. Its scanner may be off then, and so its localiser silent."""
        return bool(self._docking and not self._release.points and (self._briefing is None or self._briefing.docked))

    def hear_pose(self, pose: Pose | None, now: float, stamp: float, deviation: float = 0.0) -> None:
        """Take the robot's pose in the map's frame, or None for one that cannot be used."""
        self._pose_at = -math.inf if pose is None else now
        if pose is not None:
            self._estimate.hear_pose(pose, now, stamp, deviation)

    def hear_release(self, release: Release, now: float) -> None:
        """Take the planner's word."""
        self._release, self._release_at, self._taken = release, now, False
        if now - self._briefed_at > self._following.link_timeout + _UNBRIEFED:
            self._briefing = None

    def hear_briefing(self, briefing: Briefing, now: float) -> None:
        """Take what the planner says beside a release."""
        self._briefing, self._briefed_at = briefing, now
        if briefing.map is not None and self._map_number not in (None, briefing.map_number):
            self._map_number = briefing.map_number
            self._estimate.hear_map(briefing.map)

    def hear_scan(self, scan: Scan, now: float, stamp: float) -> None:
        """Take a scan."""
        scan = scan.beyond(self._settings.robot_radius)
        self._scan_at, self._blind = now, scan.is_blind_ahead
        self._estimate.hear_scan(scan, now, stamp)

    def step(self, now: float, dt: float) -> Report:
        """Move the driver on by `dt` seconds."""
        estimate, following, tracker = self._estimate, self._following, self._tracker
        estimate.update(now)
        refusal = estimate.refusal(now)
        pose = estimate.pose if abs(now - self._pose_at) <= following.pose_timeout and not refusal else None
        if pose is not None:
            self._recent.note(estimate.hits, pose[:2])
            self._follow_planner(pose[:2], now, dt)
        halt = Trouble(Activity.NO_POSE, refusal) if pose is None else self._reason_to_stop(pose[:2], now)
        if self.autopilot:
            halt = Trouble(Activity.NO_POSE, self.autopilot.slowness) if self.autopilot.slowness else halt
            self.autopilot.update(halt is None and bool(tracker.segments), now)
        under_way, doing = bool(tracker.segments), self._act(pose, halt, now, dt)
        # A robot that has just arrived may yet have to turn, and must not be taken for parked.
        moving = self.driver.moving or (under_way and not tracker.segments)
        if doing.activity is Activity.BLOCKED:
            self._blocked_at = now
        elif doing.activity is Activity.DRIVING and now - self._blocked_at < _STILL_BLOCKED:
            doing = Trouble(Activity.BLOCKED, obstacle=self._obstacle)
        backing = self._retreat.tracker is not None
        # What turned it back in a dead spot is news to the planner.
        self._obstacle = self._obstacle if backing else doing.obstacle
        off_route = backing or (self._briefing is not None and bool(self._briefing.manoeuvre))
        self.tool.update(Activity.NO_PLANNER if off_route else doing.activity, tracker.along, self._briefing, now)
        report = Report(doing.activity, moving, tracker.route, tracker.along, obstacle=self._obstacle)
        report = replace(
            report,
            position=pose and pose[:2],
            yaw=pose and pose[2],
            detail=doing.detail or self._advice() * (doing.activity in CALM),
            briefed=self._briefing.route if self._briefing else 0,
            error=estimate.error(now),
            view=estimate.view if pose and abs(now - self._scan_at) <= following.pose_timeout else (),
            map_number=self._map_number,
            link_timeout=following.link_timeout,
            trail=tracker.along - tracker.keeps,
            backed_out=backing,
            takes_arcs=self.driver.takes_arcs,
            tool=self.tool.on if following.tool_topic else None,
            battery=self.gauge.charge(now) if following.battery_topic else None,
        )
        report = self.autopilot.told(report, now) if self.autopilot else report
        return self._docking.told(report) if self._docking else report

    def _follow_planner(self, position: Point, now: float, dt: float) -> None:
        tracker, briefing = self._tracker, self._briefing
        if not self._taken and self._release.points:
            if self._release.route != tracker.route:
                self._retreat, self._blocked_at = Retreat(self._settings, self._following.link_timeout), -math.inf
            tracker.take(self._release, position)
        self._taken = True
        home = briefing and briefing.heading is not None and not tracker.segments and self._retreat.tracker is None
        if briefing and briefing.may_back_out and briefing.route == tracker.route and not home:
            blocked = now - self._blocked_at < _STILL_BLOCKED
            self._retreat.update(tracker, position, abs(now - self._release_at), self.driver.moving, blocked, dt)
        elif self._retreat.tracker is None:
            tracker.keep_from(tracker.along - self.driver.lead)

    def _reason_to_stop(self, position: Point, now: float) -> Trouble | None:
        settings, briefing, backing = self._settings, self._briefing, self._retreat.tracker
        silence = abs(now - self._release_at)
        if self.autopilot and self.autopilot.refusal:
            return Trouble(Activity.NO_DRIVER, self.autopilot.refusal)
        if silence > self._retreat.timeout:
            return Trouble(Activity.NO_PLANNER)
        if briefing and settings.robot_radius > briefing.robot_radius + briefing.safety_margin:
            radii = f"{settings.robot_radius:g} m, and the planner's {briefing.robot_radius:g} m"
            return Trouble(Activity.NO_DRIVER, f"its robot_radius is {radii}")
        # A docked robot may have switched its scanner off.
        if self._following.scan_topic and not (briefing and briefing.docked and not self._release.points):
            if abs(now - self._scan_at) > self._following.pose_timeout:
                return Trouble(Activity.NO_SCAN)
            if self._blind:
                return Trouble(Activity.NO_SCAN, "the scan shows nothing of what is ahead")
        if backing and silence < 1 and self._release.points:
            return Trouble(Activity.ASTRAY, "it has backed out of a dead spot")
        if not self._release.points and not (backing and silence >= 1 and briefing and briefing.may_back_out):
            return Trouble(Activity.HELD)
        if self._estimate.has_jumped(now):
            return Trouble(Activity.ASTRAY, "its pose has jumped")
        for segment in (backing or self._tracker).segments[:1]:
            # Measured across the segment, because a corner is taken up before the robot has reached it.
            aside = abs(segment.locate(*position)[1]) - self.driver.lead
            if (
                aside > max(settings.safety_margin, 0.05)
                or segment.distance(*position) > settings.clearance + settings.speed
            ):
                return Trouble(Activity.ASTRAY)
        return None

    def _act(self, pose: Pose | None, halt: Trouble | None, now: float, dt: float) -> Trouble:
        """Drive or stop, and say which."""
        driver, tracker = self.driver, self._retreat.tracker or self._tracker
        if pose is None or halt:
            driver.stop(tracker, None if halt and halt.activity is Activity.ASTRAY else pose, now, dt)
        doing = halt or Trouble(Activity.NO_POSE) if pose is None or halt else self._drive(tracker, pose, now, dt)
        if self._docking:
            doing = self._docking.step(self._briefing if doing.activity is Activity.HELD else None, now) or doing
        calm = doing.activity in (Activity.DRIVING, Activity.WAITING, Activity.HELD)
        return driver.trouble if driver.trouble and calm else doing

    def _drive(self, tracker: Tracker, pose: Pose, now: float, dt: float) -> Trouble:
        driver, settings = self.driver, self._settings
        briefing = self._briefing if tracker is self._tracker else None
        current = briefing is not None and briefing.route == tracker.route
        if briefing and current and briefing.heading is not None and not tracker.segments:
            arrived = tracker.along > briefing.until - 1e-3
            if arrived and driver.turn(tracker, pose, briefing.heading, now, dt):
                return Trouble(Activity.WAITING)
        hits, stopping = self._recent.hits, driver.stopping_distance
        stop_at, obstacle = guard_path(tracker, pose[:2], hits, stopping, settings)
        driver.room = room_ahead(pose, hits, stopping, settings)
        # A tool must not be taken further than it has been told about.
        told = math.inf
        if briefing and self._following.tool_topic:
            told = briefing.until + 1e-3 if current else tracker.along
        driver.pace = self._briefing.pace if self._briefing else 1.0
        driver.drive(tracker, pose, min(stop_at, told), now, dt)
        # It brakes for any hit, since that may be a chair's leg, but a stray return is no obstacle to report. Nor
        # is what it only remembers, unless that is in its way: it may be the trail of a robot half behind a corner.
        is_stopped = not driver.moving and (obstacle or not driver.room)
        for hits in (self._recent.confirmed, self._recent.remembered) if is_stopped else ():
            stop_at, obstacle = guard_path(tracker, pose[:2], hits, stopping, settings)
            if obstacle and stop_at - tracker.along < settings.safety_margin + 0.01:
                return Trouble(Activity.BLOCKED, obstacle=obstacle)
            if tracker.segments and told > tracker.along and not room_ahead(pose, hits, stopping, settings):
                return Trouble(Activity.BLOCKED, obstacle=hits_around(pose[:2], hits, settings))
        return Trouble(Activity.DRIVING if tracker.segments and told > tracker.along else Activity.WAITING)

    def _advice(self) -> str:
        briefing, radius = self._briefing, self._settings.robot_radius
        if briefing and radius > briefing.robot_radius + 1e-3:
            return f"its robot_radius is {radius:g} m, but the planner assumes {briefing.robot_radius:g} m"
        return self.driver.advice or self._estimate.advice
