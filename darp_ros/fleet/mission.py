"""One coverage job from start to finish.

A lost robot, an unmapped box, a changed map and a restart all lead to the same step: stop the team, and plan
what is left from where the robots are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from darp_ros.fleet.checkpoint import Checkpoint
from darp_ros.fleet.coverage_map import CoverageMap
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.map_changes import reason_to_replan
from darp_ros.fleet.passable import is_in_the_open, passable, usable_homes
from darp_ros.fleet.roster import Roster
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.geometry.polylines import norm
from darp_ros.model.errors import NoRoomError
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.plan import Plan
from darp_ros.model.protocol import Activity, Point, Release, Report
from darp_ros.planning.space.drivable import Space

LAST_PASSES = 2
# The team stands while it waits for a plan, so that search is kept short.
REPLAN_EFFORT = 0.4
# A stall of the planner itself must not make the robots look silent.
_LONGEST_TICK = 0.5
_LAST_PASS = "some patches were missed"
_SETTLING = 0.3  # seconds for an order to stop to arrive and be answered


class Mission:
    """A job under way. Call `update` a few times a second. When `job` is set, plan it, and call `adopt` or `fail`."""

    def __init__(self, inputs: Job, numbers: Iterator[int], checkpoint: Checkpoint | None = None) -> None:
        self.paused = self.done = False
        self.job: Job | None = None
        self.reason = "carrying on" if checkpoint else "starting"  # why a plan is needed, if one is
        self.failure = ""
        self.coverage = CoverageMap(inputs.floor, checkpoint.swept if checkpoint else None)
        self.traffic: Traffic | None = None
        self._inputs, self._numbers = inputs, numbers
        self._obstacles = checkpoint.obstacles if checkpoint else np.zeros((0, 2))
        self._planned_on = self._checked_on = self._job_made_on = inputs.floor
        self._old_plan_is_safe = False
        self._passes = self._checked_changes = 0
        self._now, self._clock, self._stopping_since = 0.0, math.nan, 0.0
        self._roster = Roster(checkpoint.homes if checkpoint else {}, self._replan)
        if checkpoint and checkpoint.places:
            self._roster.admit_absent(checkpoint.places, inputs.floor)
        self._roster.admit([robot for robot in inputs.located if robot.name not in self.members], inputs.floor, 0.0)

    @property
    def members(self) -> dict[str, FleetRobot]:
        """Every robot that has been in the team."""
        return self._roster.members

    @property
    def checkpoint(self) -> Checkpoint:
        """What to keep for a restart."""
        return Checkpoint(
            self.coverage.floor, self.coverage.swept, self._roster.homes, self._roster.places, self._obstacles
        )

    def update(
        self, clock: float, inputs: Job, supervision: Supervision, reports: Mapping[str, Report]
    ) -> dict[str, Release]:
        """Take the inputs, and the reports that have come since the last call. Returns what each robot may drive."""
        self._now += 0.0 if math.isnan(self._clock) else min(max(clock - self._clock, 0), _LONGEST_TICK)
        self._clock = clock
        before, self._inputs = self._inputs, inputs
        if inputs.settings != before.settings:
            self._replan("the settings have changed", safe=True)
        self._follow_map()
        for member, move in self._roster.follow(inputs, self._agents, self._now):
            if not (self.paused or self.done) or (member.report and member.report.moving):
                self.coverage.sweep(move, inputs.settings.tool_width)
        heard = self._roster.hear(reports, self._now)
        if self.traffic:
            self.traffic.hear(heard)
        if self._roster.has_followers:
            self._watch_robots(supervision)

        if self.reason:
            if self.job is None and not self.failure and self._team_stands(heard):
                self._make_job()
        elif self.traffic and self._driving:
            self.traffic.advance()
            if self.traffic.finished if self._roster.has_followers else self._came_home():
                self._finish()
        released = heard.keys() & self._agents.keys() if self._driving else ()
        return {
            name: self.traffic.release(name) if self.traffic and name in released else Release(0)
            for name in self.members
        }

    def adopt(self, plan: Plan, space: Space) -> None:
        """Drive this plan from now on. `space` is that of its floor."""
        self.job, self.reason, self.failure = None, "", ""
        self._planned_on = self._checked_on = self._job_made_on
        self.coverage.take_plan(plan)
        width = plan.settings.tool_width
        self.traffic = Traffic(plan, space, self._numbers, lambda points: self.coverage.is_swept(points, width))
        self._old_plan_is_safe = True

    def fail(self, error: BaseException) -> None:
        """No plan came of `job`. The last one stays in force unless it has become unsafe."""
        self.job = None
        if self._old_plan_is_safe:
            self.reason = ""
        elif isinstance(error, NoRoomError):
            self._give_up()
        else:
            self.failure = str(error)

    def request_plan(self) -> None:
        """Plan what is left, giving stuck robots and the floor under unmapped obstacles another chance."""
        self._obstacles, self._passes = np.zeros((0, 2)), 0
        self._roster.forgive(self._now)
        self._replan("on request", safe=True)

    @property
    def _driving(self) -> bool:
        return not (self.paused or self.done or self.reason)

    @property
    def _agents(self) -> dict[str, Agent]:
        return self.traffic.agents if self.traffic else {}

    def _replan(self, reason: str, safe: bool = False) -> None:
        if not self.reason:
            self._stopping_since = self._now
        self.reason, self.job, self.failure, self.done = reason, None, "", False
        self._old_plan_is_safe &= safe

    def _follow_map(self) -> None:
        floor, settings = self._inputs.floor, self._inputs.settings
        if floor is not self.coverage.floor:
            self.coverage.take_floor(floor)
            if self.failure:
                self._replan("the map has changed")
        # A map that comes while a plan is being made is held against that plan when it is there.
        if floor is not self._checked_on and self.traffic and not (self.done or self.reason):
            self._checked_on = floor
            paths = [agent.route.part(agent.along, agent.route.length) for agent in self.traffic.agents.values()]
            if reason := reason_to_replan(self._planned_on, floor, paths, settings):
                self._replan(reason)

    def _watch_robots(self, supervision: Supervision) -> None:
        inputs, now = self._inputs, self._now
        self._roster.welcome_back(inputs.settings.clearance, now)
        if not self.done:
            self._roster.give_up_on_failed(supervision, self._agents, self._driving, now)
        for member in self._roster.present:
            if self._driving and member.has_been(Activity.ASTRAY, 1.0, now):
                self._replan(f"{member.robot.name} is off its path")
            elif self._driving and member.report and member.has_been(Activity.BLOCKED, supervision.blocked_after, now):
                self._plan_around(member.robot.name, member.report.obstacle)

    def _plan_around(self, name: str, hits: Sequence[Point]) -> None:
        """Remember the hits that neither the map nor another robot explains."""
        settings = self._inputs.settings
        points = np.reshape(hits, (-1, 2))
        for member in self._roster.present:
            if member.robot.name != name:
                points = points[norm(points - member.robot.start) > settings.clearance + settings.safety_margin]
        # Hits on a wall scatter about its face. Kept, they would thicken it, and shut doors and ways back.
        points = points[is_in_the_open(self._inputs.floor, points, settings.safety_margin / 2)]
        points = points[self._passable().is_free(points)]
        agent = self._agents.get(name)
        if len(points):
            self._obstacles = np.vstack([self._obstacles, points])
            self._replan(f"{name} has met an obstacle")
        elif agent and agent.left < 2 * settings.clearance:
            # Its dock is nearer to a wall than the scan lets it drive.
            agent.reroute(agent.position[None], 0.0)

    def _team_stands(self, heard: Mapping[str, Report]) -> bool:
        if not self._roster.has_followers:
            return True
        reports = [heard.get(member.robot.name) for member in self._roster.present]
        stand = all(report and report.activity is Activity.HELD and not report.moving for report in reports)
        return stand and self._now - self._stopping_since >= _SETTLING

    def _passable(self) -> Floor:
        places = self._roster.places.values()
        return passable(self._inputs.floor, self._obstacles, places, self._inputs.settings.clearance)

    def _make_job(self) -> None:
        inputs, floor = self._inputs, self._passable()
        team = self._roster.present
        if not team:
            self._give_up()
            return
        for member in team:
            if not floor.is_free(np.array(member.robot.start)):
                member.leave("stuck", None)  # the map has it inside something, where no way can be planned
                return
        width = inputs.settings.tool_width
        homes = usable_homes(floor, team, inputs.settings.clearance)
        todo = self.coverage.missed(width) if self.reason == _LAST_PASS else self.coverage.todo(width)
        self._job_made_on = inputs.floor
        self.job = Job(floor, tuple(member.robot for member in team), inputs.settings, homes, todo, REPLAN_EFFORT)

    def _give_up(self) -> None:
        self.reason, self.done, self.traffic = "", True, None
        self.coverage.drop_plan()

    def _came_home(self) -> bool:
        """For a team with its own controllers: whether all are at home with nothing left to cover."""
        settings = self._inputs.settings
        if self._checked_changes == self.coverage.changes or any(
            math.dist(member.robot.start, member.home) > 2 * settings.clearance for member in self._roster.present
        ):
            return False
        self._checked_changes = self.coverage.changes
        return not self.coverage.missed(settings.tool_width).any()

    def _finish(self) -> None:
        if self._passes < LAST_PASSES and self.coverage.missed(self._inputs.settings.tool_width).any():
            self._passes += 1
            self._replan(_LAST_PASS, safe=True)
        else:
            self.done = True
