"""What a mission knows about one robot, and when it stops counting on it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from darp_ros.fleet.link import SILENT_AFTER
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.geometry.polylines import norm, subdivide
from darp_ros.model.arrays import Floats
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Activity, Point, Report
from darp_ros.model.robot import Robot

# Metres between two poses that may still be one move: slam_toolbox reports every half metre.
_LONGEST_STEP = 0.6
# A follower that is heard but does not hear would hold up everyone too.
_UNFIT = (Activity.NO_POSE, Activity.NO_SCAN, Activity.NO_DRIVER, Activity.NO_PLANNER)


@dataclass
class FleetRobot:
    """One robot as the station sees it. If it takes no part, `absence` says why and `place` where it may stand."""

    robot: Robot  # its `start` is where it is now
    home: Point
    home_room: float  # metres from its home to the nearest obstacle, when it joined
    heard_at: float
    report: Report | None = None
    absence: str = ""
    place: Floats | None = None
    _doing_since: float = 0.0
    _moved_at: float = -math.inf
    _headway: tuple[int, float, float] = (0, 0.0, 0.0)  # route, metres along it, and when

    def hear(self, report: Report, now: float) -> None:
        """Take a follower's report."""
        if self.report is None or report.activity is not self.report.activity:
            self._doing_since = now
        self.report, self.heard_at = report, now

    def fresh_report(self, now: float) -> Report | None:
        """The follower's report, unless it has fallen silent."""
        return self.report if now - self.heard_at <= SILENT_AFTER else None

    def has_been(self, activity: Activity, seconds: float, now: float) -> bool:
        """Whether the follower is heard, and has said this for so long."""
        report = self.fresh_report(now)
        return report is not None and report.activity is activity and now - self._doing_since >= seconds

    def move(self, robot: Robot, speed: float, now: float) -> Floats | None:
        """Take the robot's newest position. Returns the move if it was driven, and None for a jump or no move."""
        before, self.robot = self.robot.start, robot
        step = math.dist(before, robot.start)
        if not step:
            return None
        possible = min(2 * speed * (now - self._moved_at) + 0.15, max(_LONGEST_STEP, speed))
        self._moved_at = now
        return np.array([before, robot.start]) if step <= possible else None

    def leave(self, absence: str, agent: Agent | None) -> None:
        """Stop counting on the robot. It may be anywhere on what it was last released."""
        self.absence = absence
        self.place = np.array([self.robot.start])
        if agent is not None and absence != "stuck":
            self.place = np.vstack([self.place, agent.route.part(agent.along, agent.released)])

    def rejoin(self, now: float) -> None:
        """Count on the robot again."""
        self.absence, self.place, self._doing_since = "", None, now
        self._headway = (0, 0.0, now)

    def trouble(self, agent: Agent | None, driving: bool, supervision: Supervision, now: float) -> str:
        """Why the robot must be given up, "lost" or "stuck", or "" if it need not be."""
        if now - self.heard_at > supervision.lost_after or any(
            self.has_been(unfit, supervision.lost_after, now) for unfit in _UNFIT
        ):
            return "lost"
        route, along, since = self._headway
        if agent is None:
            return ""
        idle = not driving or (agent.answering and agent.along >= agent.released - 1e-4)
        if (
            idle
            or self.has_been(Activity.CLIMBING, 0, now)
            or route != agent.route.number
            or agent.along > along + 0.02
        ):
            self._headway = (agent.route.number, agent.along, now)
            return ""
        return "stuck" if now - since > supervision.stuck_after else ""

    def has_strayed(self, margin: float) -> bool:
        """Whether a lost robot's pose still comes, and shows it outside its place: it has rolled on or been carried."""
        if self.absence != "lost" or self.place is None:
            return False
        near = max(margin, 0.05)
        points = np.vstack([self.place, subdivide(self.place[:-1], self.place[1:], near / 2)[0]])
        return bool(norm(points - self.robot.start).min() > near)

    def is_back(self, clearance: float, now: float) -> bool:
        """Whether a lost robot is fit again, or a stuck one has been moved."""
        if not self.has_been(Activity.HELD, 0.5, now):
            return False
        if self.absence == "stuck" and self.place is not None:
            return math.dist(self.place[0], self.robot.start) > clearance
        return self.absence == "lost"
