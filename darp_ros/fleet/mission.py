"""One coverage job from start to finish.

A lost robot, an unmapped box, a changed map and a restart all lead to the same step: stop the team, and plan
what is left from where the robots are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from darp_ros.mission.ledger import Ledger
from darp_ros.mission.map_changes import reason_to_replan
from darp_ros.mission.member import Member
from darp_ros.mission.memory import Memory
from darp_ros.mission.protocol import Activity, Point, Release, Report
from darp_ros.mission.rest import is_free, is_in_the_open, passable, usable_homes
from darp_ros.mission.roster import Roster
from darp_ros.mission.situation import Situation
from darp_ros.mission.track import Track
from darp_ros.mission.traffic import Traffic
from darp_ros.planning.errors import NoRoomError
from darp_ros.planning.floor import Floor
from darp_ros.planning.pipeline import Job
from darp_ros.planning.plan import Plan
from darp_ros.planning.polylines import norm
from darp_ros.planning.space import Space

LAST_PASSES = 2
# The team stands while it waits for a plan, so that search is kept short.
REPLAN_EFFORT = 0.4
# A stall of the planner itself must not make the robots look silent.
_LONGEST_TICK = 0.5
_LAST_PASS = "some patches were missed"
_SETTLING = 0.3  # seconds for an order to stop to arrive and be answered


class Mission:
    """Call `update` a few times a second. When `job` is set, plan it, and call `adopt` or `fail`."""

    def __init__(self, situation: Situation, numbers: Iterator[int], memory: Memory | None = None) -> None:
        self.paused = self.done = False
        self.job: Job | None = None
        self.reason = "carrying on" if memory else "starting"  # why a plan is needed, if one is
        self.failure = ""
        self.ledger = Ledger(situation.floor, memory.swept if memory else None)
        self.traffic: Traffic | None = None
        self._situation, self._numbers = situation, numbers
        self._obstacles = memory.obstacles if memory else np.zeros((0, 2))
        self._planned_on = self._checked_on = self._job_made_on = situation.floor
        self._old_plan_is_safe = False
        self._passes = self._checked_changes = 0
        self._now, self._clock, self._stopping_since = 0.0, math.nan, 0.0
        self._roster = Roster(memory.homes if memory else {}, self._replan)
        if memory and memory.places:
            self._roster.admit_absent(memory.places, situation.floor)
        self._roster.admit(
            [robot for robot in situation.robots if robot.name not in self.members], situation.floor, 0.0
        )

    @property
    def members(self) -> dict[str, Member]:
        """Every robot that has been in the team."""
        return self._roster.members

    @property
    def memory(self) -> Memory:
        """What to keep for a restart."""
        return Memory(self.ledger.floor, self.ledger.swept, self._roster.homes, self._roster.places, self._obstacles)

    def update(self, clock: float, situation: Situation, reports: Mapping[str, Report]) -> dict[str, Release]:
        """Take the inputs, and the reports that have come since the last call. Returns what each robot may drive."""
        self._now += 0.0 if math.isnan(self._clock) else min(max(clock - self._clock, 0), _LONGEST_TICK)
        self._clock = clock
        before, self._situation = self._situation, situation
        if situation.settings != before.settings:
            self._replan("the settings have changed", safe=True)
        self._follow_map()
        for member, move in self._roster.follow(situation, self._tracks, self._now):
            if not (self.paused or self.done) or (member.report and member.report.moving):
                self.ledger.sweep(move, situation.settings.tool_width)
        heard = self._roster.hear(reports, self._now)
        if self.traffic:
            self.traffic.hear(heard)
        if self._roster.has_followers:
            self._watch_robots()

        if self.reason:
            if self.job is None and not self.failure and self._team_stands(heard):
                self._make_job()
        elif self.traffic and self._driving:
            self.traffic.advance()
            if self.traffic.finished if self._roster.has_followers else self._came_home():
                self._finish()
        released = heard.keys() & self._tracks.keys() if self._driving else ()
        return {
            name: self.traffic.release(name) if self.traffic and name in released else Release(0)
            for name in self.members
        }

    def adopt(self, plan: Plan, space: Space) -> None:
        """Drive this plan from now on. `space` is that of its floor."""
        self.job, self.reason, self.failure = None, "", ""
        self._planned_on = self._checked_on = self._job_made_on
        self.ledger.take_plan(plan)
        width = plan.settings.tool_width
        self.traffic = Traffic(plan, space, self._numbers, lambda points: self.ledger.is_swept(points, width))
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
    def _tracks(self) -> dict[str, Track]:
        return self.traffic.tracks if self.traffic else {}

    def _replan(self, reason: str, safe: bool = False) -> None:
        if not self.reason:
            self._stopping_since = self._now
        self.reason, self.job, self.failure, self.done = reason, None, "", False
        self._old_plan_is_safe &= safe

    def _follow_map(self) -> None:
        floor, settings = self._situation.floor, self._situation.settings
        if floor is not self.ledger.floor:
            self.ledger.take_floor(floor)
            if self.failure:
                self._replan("the map has changed")
        # A map that comes while a plan is being made is held against that plan when it is there.
        if floor is not self._checked_on and self.traffic and not (self.done or self.reason):
            self._checked_on = floor
            paths = [track.route.part(track.along, track.route.length) for track in self.traffic.tracks.values()]
            if reason := reason_to_replan(self._planned_on, floor, paths, settings):
                self._replan(reason)

    def _watch_robots(self) -> None:
        situation, now = self._situation, self._now
        self._roster.welcome_back(situation.settings.clearance, now)
        if not self.done:
            self._roster.give_up_on_failed(situation, self._tracks, self._driving, now)
        for member in self._roster.present:
            if self._driving and member.has_been(Activity.ASTRAY, 1.0, now):
                self._replan(f"{member.robot.name} is off its path")
            elif (
                self._driving
                and member.report
                and member.has_been(Activity.BLOCKED, situation.rules.blocked_after, now)
            ):
                self._plan_around(member.robot.name, member.report.obstacle)

    def _plan_around(self, name: str, hits: Sequence[Point]) -> None:
        """Remember the hits that neither the map nor another robot explains."""
        settings = self._situation.settings
        points = np.reshape(hits, (-1, 2))
        for member in self._roster.present:
            if member.robot.name != name:
                points = points[norm(points - member.robot.start) > settings.clearance + settings.safety_margin]
        # Hits on a wall scatter about its face. Kept, they would thicken it, and shut doors and ways back.
        points = points[is_in_the_open(self._situation.floor, points, settings.safety_margin / 2)]
        points = points[is_free(self._passable(), points)]
        track = self._tracks.get(name)
        if len(points):
            self._obstacles = np.vstack([self._obstacles, points])
            self._replan(f"{name} has met an obstacle")
        elif track and track.left < 2 * settings.clearance:
            # Its dock is nearer to a wall than the scan lets it drive.
            track.reroute(track.position[None], 0.0)

    def _team_stands(self, heard: Mapping[str, Report]) -> bool:
        if not self._roster.has_followers:
            return True
        reports = [heard.get(member.robot.name) for member in self._roster.present]
        stand = all(report and report.activity is Activity.HELD and not report.moving for report in reports)
        return stand and self._now - self._stopping_since >= _SETTLING

    def _passable(self) -> Floor:
        places = self._roster.places.values()
        return passable(self._situation.floor, self._obstacles, places, self._situation.settings.clearance)

    def _make_job(self) -> None:
        situation, floor = self._situation, self._passable()
        team = self._roster.present
        if not team:
            self._give_up()
            return
        for member in team:
            if not is_free(floor, np.array(member.robot.start)):
                member.leave("stuck", None)  # the map has it inside something, where no way can be planned
                return
        width = situation.settings.tool_width
        homes = usable_homes(floor, team, situation.settings.clearance)
        todo = self.ledger.missed(width) if self.reason == _LAST_PASS else self.ledger.todo(width)
        self._job_made_on = situation.floor
        self.job = Job(floor, tuple(member.robot for member in team), situation.settings, homes, todo, REPLAN_EFFORT)

    def _give_up(self) -> None:
        self.reason, self.done, self.traffic = "", True, None
        self.ledger.drop_plan()

    def _came_home(self) -> bool:
        """For a team with its own controllers: whether all are at home with nothing left to cover."""
        settings = self._situation.settings
        if self._checked_changes == self.ledger.changes or any(
            math.dist(member.robot.start, member.home) > 2 * settings.clearance for member in self._roster.present
        ):
            return False
        self._checked_changes = self.ledger.changes
        return not self.ledger.missed(settings.tool_width).any()

    def _finish(self) -> None:
        if self._passes < LAST_PASSES and self.ledger.missed(self._situation.settings.tool_width).any():
            self._passes += 1
            self._replan(_LAST_PASS, safe=True)
        else:
            self.done = True
