"""What a mission knows about one robot, and when it stops counting on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from darp_ros.fleet.battery import Battery
from darp_ros.fleet.link import SILENT_AFTER
from darp_ros.fleet.states import RobotState
from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.occupancy import Body
from darp_ros.fleet.traffic.route import Course
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Activity, Point, Report
from darp_ros.model.robot import Robot

# A follower that is heard but does not hear would hold up everyone too.
_UNFIT = (Activity.NO_POSE, Activity.NO_SCAN, Activity.NO_DRIVER, Activity.NO_PLANNER)
# A robot's pace after so many strays in this many seconds. At one more it leaves the team.
_PACES, _STRAYS_COUNT_FOR = (1.0, 1.0, 0.7, 0.5, 0.35, 0.35), 120.0
_A_STRAY = 0.45  # seconds off its path; for less, it was only the pose that wavered
_FIRST_REST = 20.0  # seconds before a stuck robot tries again; each rest is twice the last


class Home(NamedTuple):
    """Where a robot first stood, and its heading there if its follower has told."""

    point: Point
    heading: float | None = None


@dataclass(eq=False)
class FleetRobot:
    """One robot as the station sees it. It has an `agent` while its state is one in traffic."""

    robot: Robot
    body: Body
    home: Home
    heard_at: float
    state: RobotState = RobotState.LOST
    since: float = 0.0  # when it came into that state
    agent: Agent | None = None
    report: Report | None = None
    on_duty: bool = True
    battery: Battery = field(default_factory=Battery)
    needs_charge: bool = False
    spent: bool = False  # a drone's time or battery is used up, until it has landed
    loose_at: float = -math.inf  # when it last said that it was, unless it has been seen otherwise since
    shelved: Course | None = None  # the work that it has put off to go home
    held_up: float = 0.0  # seconds for which it has wanted to get on, and has not
    tries: int = 0  # to get home, since it turned there
    tried_at: float = -math.inf
    driven_at: float = -math.inf  # when its follower was last heard to drive
    _doing_since: float = 0.0
    _fit_at: float = 0.0
    _headway: tuple[float, Point] = (0.0, (0.0, 0.0))  # when and where it last got on, or had no reason to
    _got_on: tuple[float, Point] = (0.0, (0.0, 0.0))
    _strays: list[float] = field(default_factory=list)
    _has_left: bool = False  # its path, and that has not been counted yet
    _times_stuck: int = 0

    @property
    def name(self) -> str:
        """The robot's name."""
        return self.robot.name

    @property
    def has_battery(self) -> bool:
        """Whether its follower reads one."""
        return self.report is not None and self.report.battery is not None

    @property
    def flies(self) -> bool:
        """Whether its follower says that it is a drone."""
        return self.report is not None and self.report.aloft is not None

    @property
    def course(self) -> Course | None:
        """The course that holds its work."""
        return self.shelved or (self.agent.route.course if self.agent else None)

    @property
    def gate(self) -> Point:
        """Where its routes begin and end: its home, or the staging pose before its dock."""
        (x, y), heading = self.home
        distance = self.report.dock_distance if self.report and heading is not None else 0.0
        return x - distance * math.cos(heading or 0), y - distance * math.sin(heading or 0)

    def pace(self, now: float) -> float:
        """The part of its speed that it may use."""
        self._strays = [moment for moment in self._strays if now - moment < _STRAYS_COUNT_FOR]
        return _PACES[min(len(self._strays), len(_PACES) - 1)]

    def hear(self, report: Report, now: float) -> None:
        """Take a follower's report."""
        before = self.report and self.report.activity
        if report.activity is not before:
            self._doing_since = now
            self._has_left = report.activity is Activity.ASTRAY and before is Activity.DRIVING and not report.detail
        if self._has_left and now - self._doing_since >= _A_STRAY:
            self._has_left = False
            self._strays.append(now)
        if report.activity not in _UNFIT or before not in _UNFIT:
            self._fit_at = now
        if report.position or (report.loose and self.loose_at == -math.inf):
            self.loose_at = now if report.loose else -math.inf
        if report.aloft == 0 or (self.report and (report.aloft or 0) < (self.report.aloft or 0)):
            self.spent, self.battery = False, Battery(self.battery.drain)  # it has landed, and may have another
        self.report, self.heard_at = report, now
        self.driven_at = now if report.moving else self.driven_at

    def fresh_report(self, now: float) -> Report | None:
        """The follower's report, unless it has fallen silent."""
        return self.report if now - self.heard_at <= SILENT_AFTER else None

    def has_been(self, activity: Activity, seconds: float, now: float) -> bool:
        """Whether the follower is heard, and has said this for so long."""
        report = self.fresh_report(now)
        return report is not None and report.activity is activity and now - self._doing_since >= seconds

    def enter(self, state: RobotState, now: float) -> None:
        """Come into a state."""
        if not self.state.in_traffic:
            self._doing_since, self._headway, self._strays = now, (now, self.body.position), []
            self._fit_at = now
        self._times_stuck += state is RobotState.STUCK
        self.state, self.since, self.tries, self.tried_at = state, now, 0, -math.inf

    def event(self, supervision: Supervision, driving: bool, now: float) -> str:
        """The event that its follower's reports call for, or "" for none."""
        if self.agent is None:
            if not self.has_been(Activity.HELD, 0.5, now) or not self.body.is_settled(now):
                return ""
            rested = now - self.since > _FIRST_REST * 2 ** min(self._times_stuck - 1, 8)
            return "heard" if self.state is RobotState.LOST else "rested" * (rested or self.body.moved_at > self.since)
        wait = supervision.lost_after
        if now - self.heard_at > wait or self.heard_at - self._fit_at >= wait or self.loose_at > -math.inf:
            return "silent"
        if self.pace(now) < 1 and len(self._strays) >= len(_PACES):
            return "strays"
        return "no headway" if self._stands_in_vain(self.agent, driving, now) > supervision.stuck_after else ""

    def _stands_in_vain(self, agent: Agent, driving: bool, now: float) -> float:
        position = self.body.position
        if not driving or agent.left <= SAME or math.dist(position, self._got_on[1]) > agent.speed:
            self._got_on = (now, position)
        self.held_up = now - self._got_on[0]
        idle = not driving or agent.report is None or (agent.answering and agent.along >= agent.released - SAME)
        excused = agent.docked or self.has_been(Activity.CLIMBING, 0, now)
        if idle or excused or math.dist(position, self._headway[1]) > 0.05:
            self._headway = (now, position)
        return now - self._headway[0]
