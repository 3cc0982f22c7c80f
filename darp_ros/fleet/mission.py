"""One coverage job from start to finish."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from darp_ros.fleet.battery import Battery
from darp_ros.fleet.checkpoint import Checkpoint
from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.docks import follow_docking, manoeuvre
from darp_ros.fleet.errands import Errands
from darp_ros.fleet.fleet_robot import FleetRobot, Home
from darp_ros.fleet.handover import Handover
from darp_ros.fleet.map_changes import new_walls, reason_to_replan
from darp_ros.fleet.replanner import Planned
from darp_ros.fleet.review import Review
from darp_ros.fleet.roster import Roster
from darp_ros.fleet.states import MissionState, RobotState
from darp_ros.fleet.sweeping import Sweeping
from darp_ros.fleet.traffic.agent import SAME
from darp_ros.fleet.traffic.clearing import hold_clear
from darp_ros.fleet.traffic.occupancy import NOWHERE, OBSTACLE_LIFE, Occupancy, too_near
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.geometry.grids import resample
from darp_ros.model.errors import NoRoomError
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Activity, Briefing, Release, Report
from darp_ros.model.robot import Robot

# A stall of the planner itself must not make the robots look silent.
_LONGEST_TICK = 0.5
_REVIEW_EVERY = 0.5  # seconds


class Mission:
    """A job under way. Call `update` a few times a second. When `handover.job` is set, call `adopt` or `fail`."""

    def __init__(
        self, inputs: Job, numbers: Iterator[int], homes: dict[str, Home], stored: Checkpoint | None = None
    ) -> None:
        self.state, self.failure, self.now = MissionState.RUNNING, "", 0.0
        self.elapsed = 0.0  # seconds in which the team might drive
        causes = (
            None if stored is None or stored.causes is None else resample(stored.causes, stored.floor, inputs.floor)
        )
        self.coverage = CoverageMap(inputs.floor, stored.swept if stored else None, causes)
        self.occupancy = Occupancy(inputs.settings)
        self.traffic = Traffic(self.occupancy, numbers, lambda points: self.coverage.is_swept(points, self._width))
        self.roster = Roster(homes, self.occupancy, self.traffic, self._replan)
        self.errands = Errands(self.roster, self.traffic, self.coverage, inputs.settings)
        self.handover = Handover(self.roster, self.traffic, self.occupancy, self.coverage, self.errands)
        self.review = Review(self.roster, self.occupancy, self.coverage, self.errands, self.handover)
        self._inputs, self._homes, self._sweeping = inputs, homes, Sweeping(self.coverage)
        self._checked_on: Floor | None = None
        self._clock, self._reviewed_at = math.nan, -math.inf
        self.sent_home = self._was_done = False
        self.loose: list[FleetRobot] = []  # the drones that the others are held clear of
        if stored:
            self._restore(stored)
        for robot in inputs.located:
            if robot.name not in self.members:
                self.roster.admit(robot, 0.0)
        for name, member in self.members.items():
            member.on_duty = name not in inputs.off_duty
            if stored and name in stored.batteries:
                drain, gain, member.needs_charge = stored.batteries[name]
                member.battery = Battery(drain, gain)
                if member.needs_charge:
                    self.roster.fire(member, "turn home", 0.0)
        self._replan("carrying on" if stored else "starting")

    @property
    def members(self) -> dict[str, FleetRobot]:
        """Every robot that has been in the team."""
        return self.roster.members

    @property
    def may_plan(self) -> bool:
        """Whether there is anyone to plan for. Even the way home needs a first plan's roadmap."""
        if self.handover.planned_on is None:
            return bool(self.roster.present)
        return self._can_work and self.state is not MissionState.HOMING

    @property
    def checkpoint(self) -> Checkpoint:
        """What to keep for a restart."""
        coverage, members = self.coverage, self.members.items()
        return Checkpoint(
            coverage.floor,
            coverage.swept,
            homes={name: home.point for name, home in self._homes.items()},
            places={name: one.body.points for name, one in members if one.agent is None},
            obstacles=self.occupancy.obstacles,
            done=self.state is MissionState.DONE or self._was_done,
            causes=coverage.causes,
            headings={name: home.heading for name, home in self._homes.items() if home.heading is not None},
            whereabouts={name: one.agent.whereabouts for name, one in members if one.agent},
            batteries={name: (one.battery.drain, one.battery.gain, one.needs_charge) for name, one in members},
            off_duty=tuple(name for name, one in members if not one.on_duty),
            homing=self.sent_home,
        )

    def command(self, event: str) -> None:
        """Obey the operator: "pause", "resume", "go home" or "replan"."""
        self._was_done = event in ("go home", "pause") and (self._was_done or self.state is MissionState.DONE)
        self._fire(event)
        if event in ("go home", "resume") and self.state is not MissionState.DONE:
            self.sent_home = event == "go home"
        if event != "pause":
            self.review.restart()
        if event == "replan":
            self.occupancy.forget(math.inf)
            self.coverage.recast(Cause.TOO_FAR, Cause.PLANNED)
            self.roster.forgive(self.now)
            self._replan("on request", optional=self.handover.planned_on is not None)

    def update(self, clock: float, inputs: Job, supervision: Supervision, reports: Mapping[str, Report]) -> None:
        """Take the inputs, and the reports that have come since the last call."""
        passed = 0.0 if math.isnan(self._clock) else min(max(clock - self._clock, 0), _LONGEST_TICK)
        self.now, self.elapsed = self.now + passed, self.elapsed + passed * self.state.drives
        self._clock, self.errands.supervision, now, drives = clock, supervision, self.now, self.state.drives
        before, self._inputs = self._inputs, inputs
        if inputs.settings != before.settings:
            self._replan("the settings have changed", optional=True)
        self._follow_map()
        self.roster.follow(inputs, reports, now)
        for member in self.members.values():
            member.on_duty = member.name not in inputs.off_duty
            self._sweeping.note(member, self.occupancy.settings, drives, now)
            follow_docking(member, self.traffic, drives, now)
            if report := reports.get(member.name):
                self.handover.round_off(member)
                self._take_findings(member, report, supervision)
        self.occupancy.forget(now - OBSTACLE_LIFE)
        self.roster.watch(supervision, drives, now)
        self._keep_clear(supervision)
        if self.state.drives and self.roster.has_followers:
            self.errands.update(self.state is MissionState.HOMING, not self.handover.reason, now)
            self.traffic.advance(now, 2 * supervision.blocked_after)
            self.review.note_skips()
        self._decide()

    def orders(self, name: str) -> tuple[Release, Briefing]:
        """What a robot may drive now, and what it should know beside that."""
        settings, member = self.occupancy.settings, self.members.get(name)
        agent, size = member.agent if member else None, (settings.robot_radius, settings.safety_margin)
        if member is None or agent is None or not self.state.drives:
            docked = member is None or math.dist(member.body.position, member.home.point) <= settings.clearance
            return Release(0), Briefing(*size, route=agent.route.number if agent else 0, docked=docked)
        route = agent.route
        arrives = (
            agent.released >= route.length - SAME
            and math.dist(route.samples[-1], member.gate) <= settings.safety_margin
        )
        return self.traffic.release(name), Briefing(
            *size,
            route=route.number,
            until=agent.released,
            paused=False,
            work=tuple(span for span in route.course.work if span[0] <= agent.released and span[1] >= agent.along),
            heading=member.home.heading if arrives and route.length else None,
            pace=member.pace(self.now),
            may_back_out=self.traffic.long_release(agent) > 0 and not agent.docked,
            docked=agent.docked,
            manoeuvre=manoeuvre(member),
            dock=(*member.home.point, member.home.heading or 0.0) if agent.docked else None,
        )

    def adopt(self, planned: Planned) -> None:
        """Drive this plan from now on."""
        if self.handover.job is None:
            self.review.note_job(self.now)
        self.handover.adopt(planned, self.now)
        self.review.note_plan(self.now)
        self.occupancy.new_walls, self._checked_on = [], self.handover.planned_on
        self._fire("planned")
        self._follow_map()

    def fail(self, error: BaseException) -> None:
        """No plan came of the job. The old routes stay in force if they still serve."""
        if isinstance(error, NoRoomError) and self.handover.planned_on:
            self.coverage.recast(Cause.PLANNED, Cause.OBSTRUCTED)
        elif not self.handover.can_do_without:
            self.failure, self.handover.job = str(error) or repr(error), None
            self._fire("no plan")
            return
        self.handover.drop()
        self.review.note_plan(self.now)
        self._fire("planned")

    @property
    def _can_work(self) -> bool:
        return not self.loose and any(not self.errands.cannot_work(member, self.now) for member in self.roster.present)

    @property
    def _width(self) -> float:
        return self.occupancy.settings.tool_width

    def _fire(self, event: str) -> None:
        self.state = self.state.after(event)

    def _replan(self, reason: str, optional: bool = False) -> None:
        self.failure = ""
        self.handover.request(reason, optional)

    def _restore(self, stored: Checkpoint) -> None:
        self._homes |= {name: Home(point, stored.headings.get(name)) for name, point in stored.homes.items()}
        self.occupancy.add_obstacles(stored.obstacles, 0.0)
        located = {robot.name for robot in self._inputs.located}
        for name, place in (
            stored.places | {name: at for name, at in stored.whereabouts.items() if name not in located}
        ).items():
            self.roster.admit(Robot(name, tuple(place[0])), 0.0, place)
        self.state, self.sent_home = MissionState.DONE if stored.done else MissionState.RUNNING, stored.homing

    def _follow_map(self) -> None:
        floor, settings, planned_on = self._inputs.floor, self.occupancy.settings, self.handover.planned_on
        if floor is not self.coverage.floor:
            self.coverage.take_floor(floor)
            if self.failure:
                self._replan("the map has changed")
        if floor is self._checked_on or planned_on is None:
            return
        self._checked_on = floor
        walls = self.occupancy.new_walls = new_walls(planned_on, floor, settings, self.traffic.slack)
        # A map that comes while a plan is being made is held against that plan when it is there.
        if not self.handover.reason:
            routes = [
                (one.route.between(one.along, one.route.length), one.position) for one in self.traffic.agents.values()
            ]
            if any(
                too_near(walls, *route, self.traffic.slack).any() or not floor.is_free(route[1]) for route in routes
            ):
                self._replan("the map has changed and blocks a tour")
            elif reason := reason_to_replan(planned_on, floor, settings):
                self._replan(reason)

    def _keep_clear(self, supervision: Supervision) -> None:
        """A drone that has left the planner's control most likely flies straight home, whatever is in its way."""
        for member in self.loose:
            member.body.place = NOWHERE
        listed = [member for member in self.members.values() if member.state is not RobotState.REMOVED]
        self.loose = [one for one in listed if self.now - one.loose_at < supervision.patience and not one.agent]
        for member in self.loose:
            ends = member.body.position, member.home.point
            member.body.place = np.linspace(*ends, 2 + int(4 * math.dist(*ends) / self.traffic.separation))
        ways = np.vstack([NOWHERE, *(member.body.place for member in self.loose)])
        for member in listed:
            if member.agent:  # one that must land cannot wait, and goes round
                hold_clear(self.traffic, member.agent, NOWHERE if member.spent else ways)

    def _take_findings(self, member: FleetRobot, report: Report, supervision: Supervision) -> None:
        """Take what a report says of the battery, and of what stands around the robot."""
        agent, now = member.agent, self.now
        if report.battery is not None:
            at_home = member.state is RobotState.AT_HOME and self.errands.is_home(member)
            member.battery.hear(
                report.battery, "home" if at_home else "away" if agent and self.state.drives else "paused", now
            )
        if report.position:
            self.occupancy.look(report.position, report.view, now)
        waited = report.backed_out or member.has_been(Activity.BLOCKED, supervision.blocked_after, now)
        if agent and agent.answering and agent.halt is None and report.obstacle and waited and self.state.drives:
            hits = np.array(report.obstacle)
            new = self.occupancy.unexplained(hits, self._inputs.floor, report.error, member.name)
            self.occupancy.add_obstacles(hits[new], now)
            agent.rebuff(hits[~new], self.occupancy.settings.clearance)

    def _decide(self) -> None:
        """Fire the event that the team's situation calls for, if any."""
        handover, now = self.handover, self.now
        if self.state is MissionState.DONE:
            return
        if (
            handover.reason
            and handover.job is None
            and not self.failure
            and self.may_plan
            and self._knows_where_all_start()
        ):
            handover.make_job(self._inputs, self.state.drives and self.roster.has_followers, now)
            self.review.note_job(now)
        if self.state is MissionState.HOMING:
            if self.review.is_back(now):
                self._fire("finished" if self._was_done else "all home")
        elif not self._can_work:
            handover.reason = handover.reason or "a robot can work again"
            self._fire("no robot")
        elif self.failure:
            self.state = self.state.after("plan needed").after("no plan") if self.state.drives else self.state
        elif handover.reason:
            self._fire("plan needed")
        elif self.state is MissionState.RUNNING and now - self._reviewed_at >= _REVIEW_EVERY:
            self._reviewed_at = now
            if not self.roster.has_followers:
                self._fire("finished" * self.review.has_come_home())
            elif self.errands.give_up_too_far(now):
                self._replan("some floor is too far for any battery", optional=True)
            else:
                self._fire("finished" * self.review.is_finished(now))

    def _knows_where_all_start(self) -> bool:
        """Whether no robot is still coming to rest, or being carried."""
        agents, now = self.traffic.agents.values(), self.now
        braking = any(
            one.report and one.report.moving and (not self.state.drives or one.halt is not None) for one in agents
        )
        return not braking and (not self.state.drives or all(one.body.is_settled(now) for one in agents))
