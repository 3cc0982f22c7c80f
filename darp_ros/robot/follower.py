"""One robot's follower: it drives only what is released, and stops at any doubt."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import CALM, Activity, Briefing, Point, Pose, Release, Report
from darp_ros.model.scan import Scan
from darp_ros.model.settings import Settings
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.docking import Docking
from darp_ros.robot.driver import Driver, Trouble
from darp_ros.robot.fit import Fit
from darp_ros.robot.guarded_drive import GuardedDrive
from darp_ros.robot.link import Link
from darp_ros.robot.payload import Gauge, Tool
from darp_ros.robot.retreat import Retreat
from darp_ros.robot.senses import Senses
from darp_ros.robot.straying import Straying
from darp_ros.robot.tracker import Tracker
from darp_ros.robot.zone_rules import ZoneRules

_STILL_BLOCKED = 0.8  # seconds; a noisy scan lets a robot edge on, which must not begin its wait anew
_BACK_IN_TOUCH = 1.0  # seconds; a robot that is backing out has left the dead spot if it has a release this new
_HELD = Trouble(Activity.HELD)
_UNTROUBLED = (Activity.DRIVING, Activity.WAITING, Activity.HELD)


class Follower:
    """The on-board loop: a pose, a scan and a release in; a driver's command and a report out.

    Times are seconds on the robot's own clock, taken on arrival. A sensor's `stamp` only pairs a scan with its pose.
    `instance` signs its reports, so that the planner can tell two followers of one name apart.
    """

    def __init__(
        self,
        settings: Settings,
        following: Following,
        driver: Driver,
        docking: Docking | None = None,
        autopilot: AutopilotState | None = None,
        instance: str = "",
    ) -> None:
        self.driver = driver
        self.autopilot = autopilot
        self.tool = Tool()
        self.gauge = Gauge(following.battery_empty, following.battery_location)
        self._settings = settings
        self._following = following
        self._docking = docking
        self._instance = instance
        self._link = Link(settings, following.link_timeout)
        self._senses = Senses(settings, following)
        self._drive = GuardedDrive(settings, driver, self._senses.recent, has_tool=bool(following.tool_topic))
        self._fit = Fit(settings, driver.takes_poses)
        self._stray = Straying(settings)
        self._rules = ZoneRules(settings, following.reaction_time, driver)
        self._tracker = Tracker()
        self._own_routes = count(-1, -1)  # the planner's have numbers above 0
        self._retreat = Retreat(self._tracker, following.link_timeout, self._own_routes)
        self._blocked_at = -math.inf
        self._obstacle: tuple[Point, ...] = ()

    @property
    def is_docked(self) -> bool:
        """Whether it is in its dock or manoeuvring there. Its scanner may be off then, and so its localiser silent."""
        if self._docking is None or self._link.release.points:
            return False
        return self._link.briefing is None or self._link.briefing.docked

    def hear_pose(self, pose: Pose | None, now: float, stamp: float, deviation: float = 0.0) -> None:
        """Take the robot's pose in the map's frame, or None for one that cannot be used."""
        self._senses.hear_pose(pose, now, stamp, deviation)

    def hear_release(self, release: Release, now: float) -> None:
        """Take the planner's word."""
        self._link.hear_release(release, now)

    def hear_briefing(self, briefing: Briefing, now: float) -> None:
        """Take what the planner says beside a release."""
        self._link.hear_briefing(briefing, now)
        self._senses.hear_map(briefing)

    def hear_scan(self, scan: Scan, now: float, stamp: float) -> None:
        """Take a scan."""
        self._senses.hear_scan(scan, now, stamp)

    def hear_gps(self, fix: Point, deviation: float, now: float) -> None:
        """Take a satellite position in the map's frame, and its standard deviation in metres."""
        self._senses.hear_gps(fix, deviation, self.driver.moving, now)

    def step(self, now: float, dt: float) -> Report:
        """Move the driver on by `dt` seconds."""
        pose = self._senses.locate(now)
        if pose is not None:
            self._take_release(pose, now)
            self._keep_trail(pose[:2], now, dt)
        halt = self._reason_to_stop(pose, now)
        had_path = self._tracker.has_way
        if self.autopilot:
            self.autopilot.update(halt is None and had_path, now)
        doing = self._act(pose, halt, now, dt)
        doing = self._remember_obstacle(doing, now)
        self._switch_tool(doing.activity, now)
        # A robot that has just arrived may yet have to turn, and must not be taken for parked.
        has_just_arrived = had_path and not self._tracker.has_way
        return self._report(doing, pose, has_just_arrived, now)

    def _take_release(self, pose: Pose, now: float) -> None:
        """Carry on along a new release. A new route ends a retreat, and the wait before an obstacle."""
        release = self._link.take_release(now)
        if release is None or not release.points:
            return
        if release.route != self._tracker.route:
            self._retreat = Retreat(self._tracker, self._following.link_timeout, self._own_routes)
            self._blocked_at = -math.inf
        self._tracker.take(release, pose[:2], pose[2])

    def _keep_trail(self, position: Point, now: float, dt: float) -> None:
        """Keep a way back out of a dead spot if the planner reserves one, and else give up what has been driven."""
        link = self._link
        if link.briefing and self._may_back_out():
            is_blocked = now - self._blocked_at < _STILL_BLOCKED
            silence = link.silence(now)
            self._retreat.note_motion(self.driver.moving, is_blocked, silence, dt)
            self._retreat.update(position, link.limits, silence, link.briefing.until)
        elif self._retreat.tracker is None:
            self._tracker.keep_from(self._tracker.along - self.driver.lead)

    def _may_back_out(self) -> bool:
        """Whether the trail of this route is reserved. A robot that has reached its home stays there, heard or not."""
        briefing = self._link.briefing
        if briefing is None or not briefing.may_back_out or briefing.route != self._tracker.route:
            return False
        is_home = briefing.heading is not None and not self._tracker.segments and self._retreat.tracker is None
        return not is_home

    def _reason_to_stop(self, pose: Pose | None, now: float) -> Trouble | None:
        """The first reason to stand. Faults come before being held, so that they show before a mission starts."""
        autopilot = self.autopilot
        if refusal := self._fit.own_refusal:
            return Trouble(Activity.NO_DRIVER, refusal)
        if autopilot and autopilot.slowness:
            return Trouble(Activity.NO_POSE, autopilot.slowness)
        if pose is None:
            return Trouble(Activity.NO_POSE, self._senses.refusal(now))
        if autopilot and autopilot.refusal:
            return Trouble(Activity.NO_DRIVER, autopilot.refusal)
        return (
            self._planner_trouble(now)
            or self._scan_trouble(now)
            or self._reversing_trouble()
            or self._lack_of_release(now)
            or self._straying(pose, now)
        )

    def _planner_trouble(self, now: float) -> Trouble | None:
        """A planner keeps nobody apart if it has a rival, is silent, or takes the robot for another machine."""
        if self._link.has_rivals(now):
            return Trouble(Activity.NO_DRIVER, "two planners command it; stop one of them")
        if self._link.silence(now) > self._retreat.timeout:
            return Trouble(Activity.NO_PLANNER)
        refusal = self._fit.refusal(self._link.briefing, self._link.release, self._tracker)
        return Trouble(Activity.NO_DRIVER, refusal) if refusal else None

    def _scan_trouble(self, now: float) -> Trouble | None:
        """A robot with a scanner needs its scans, except in its dock, where it may have switched the scanner off."""
        if not self._following.scan_topic:
            return None
        briefing = self._link.briefing
        if briefing and briefing.docked and not self._link.release.points:
            return None
        return self._senses.scan_trouble(now)

    def _reversing_trouble(self) -> Trouble | None:
        """A round robot never reverses, and any other only if both it and the planner allow that."""
        briefing = self._link.briefing
        if self._settings.is_round or not self._settings.allow_reversing:
            return None
        is_due = bool(self._link.release.points) and self._tracker.will_reverse
        return self._senses.reversing_trouble(is_due) if is_due or (briefing and briefing.allow_reversing) else None

    def _lack_of_release(self, now: float) -> Trouble | None:
        """A robot drives on a release, or back along its trail while that is reserved, until it is out of a dead spot.

        Once it has backed out, its release begins somewhere else, so it needs a new route.
        """
        retreat = self._retreat
        is_released = bool(self._link.release.points)
        if retreat.tracker is None:
            return None if is_released else _HELD
        is_reserved = self._may_back_out()
        if self._link.silence(now) < _BACK_IN_TOUCH and (retreat.is_out or not is_reserved):
            return Trouble(Activity.ASTRAY, "it has backed out of a dead spot") if is_released else _HELD
        may_drive = (is_released or is_reserved) if retreat.is_going_back else (is_released and is_reserved)
        return None if may_drive else _HELD

    def _straying(self, pose: Pose, now: float) -> Trouble | None:
        """Only the path and its margin are reserved, so a robot that may be outside them must stand."""
        if self._senses.estimate.has_jumped(now):
            return Trouble(Activity.ASTRAY, "its pose has jumped")
        tracker = self._retreat.tracker or self._tracker
        is_astray = self._stray.is_astray(tracker, pose, self._link.limits, self.driver.lead, now)
        return Trouble(Activity.ASTRAY) if is_astray else None

    def _act(self, pose: Pose | None, halt: Trouble | None, now: float, dt: float) -> Trouble:
        """Drive or stop, and say which. Only a robot that is held, and has no other trouble, may dock or undock."""
        tracker = self._retreat.tracker or self._tracker
        self._rules.follow(self._link.briefing, self._link.limits, self._tracker, self._retreat)
        self.driver.keep_to(self._link.limits, self._rules.most_speed)
        if halt is not None:
            # A robot that is off its path is not steered, as its pose may be what is wrong.
            steer_by = None if halt.activity is Activity.ASTRAY else pose
            self.driver.stop(tracker, steer_by, now, dt)
            doing = halt
        else:
            assert pose is not None, "having no pose is a reason to stop"
            # A briefing speaks of the route, and not of the way back along it.
            briefing = self._link.briefing if tracker is self._tracker else None
            doing = self._drive.step(tracker, pose, briefing, now, dt)
        if self._docking:
            briefing = self._link.briefing if doing.activity is Activity.HELD else None
            doing = self._docking.step(briefing, pose, now) or doing
        if self.driver.trouble and doing.activity in _UNTROUBLED:
            return self.driver.trouble
        return doing

    def _remember_obstacle(self, doing: Trouble, now: float) -> Trouble:
        """Keep a robot blocked while it only edges on. What turned it back in a dead spot stays, for the planner."""
        if doing.activity is Activity.BLOCKED:
            self._blocked_at = now
        elif now - self._blocked_at < _STILL_BLOCKED and doing.activity is Activity.DRIVING:
            doing = Trouble(Activity.BLOCKED, obstacle=self._obstacle)
        if self._retreat.tracker is None:
            self._obstacle = doing.obstacle
        return doing

    def _switch_tool(self, activity: Activity, now: float) -> None:
        """The tool runs only forwards on the route: not on the way out of a dead spot, nor into or out of a dock."""
        briefing = self._link.briefing
        if (
            self._retreat.tracker is not None
            or self._tracker.is_reversing(self.driver.lead)
            or (briefing and briefing.manoeuvre)
            or self._rules.bars_tool(briefing, self._tracker)
        ):
            self.tool.switch_off()
        else:
            self.tool.update(activity, self._tracker.along, briefing, now)

    def _report(self, doing: Trouble, pose: Pose | None, has_just_arrived: bool, now: float) -> Report:
        following = self._following
        tracker = self._tracker
        briefing = self._link.briefing
        moving = self.driver.moving or has_just_arrived
        detail = doing.detail
        if not detail and doing.activity in CALM:
            detail = self._advice()
        extras: dict[str, Any] = {}
        if self.autopilot:
            extras |= self.autopilot.report_fields(now)
        if self._docking:
            extras |= self._docking.report_fields()
            moving = moving or self._docking.is_manoeuvring
        return Report(
            doing.activity,
            moving,
            tracker.route,
            tracker.along,
            position=pose[:2] if pose else None,
            obstacle=self._obstacle,
            detail=detail,
            briefed=briefing.route if briefing else 0,
            yaw=pose[2] if pose else None,
            error=self._senses.estimate.error(now),
            view=self._senses.view(now) if pose else (),
            map_number=self._senses.map_number,
            link_timeout=following.link_timeout,
            trail=tracker.along - tracker.keeps,
            backed_out=self._retreat.tracker is not None,
            takes_arcs=self.driver.takes_arcs,
            tool=self.tool.on if following.tool_topic else None,
            battery=self.gauge.charge(now) if following.battery_topic else None,
            takes_limits=True,
            instance=self._instance,
            takes_poses=self.driver.takes_poses,
            takes_rules=True,
            **extras,
        )

    def _advice(self) -> str:
        """What to say of a setting that is wrong, but is no reason to stand."""
        return self._fit.advice(self._link.briefing) or self.driver.advice or self._senses.estimate.advice
