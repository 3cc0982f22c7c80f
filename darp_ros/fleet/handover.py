"""Dividing what is left among the robots that can work, as when one is lost. The team drives on meanwhile."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.errands import Errands
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.replanner import Planned, RestOfJob
from darp_ros.fleet.roster import Roster
from darp_ros.fleet.states import RobotState
from darp_ros.fleet.timing import work_left
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.occupancy import Occupancy, too_near
from darp_ros.fleet.traffic.rejoin import way_out
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.route import Course
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings

# A robot may have to wait for the plan, so that search is kept short.
REPLAN_EFFORT = 0.1
_WORK_OVER_IDEAL = 2.0  # a tour's time over that of its area by tool width and speed
ALL_THAT_IS_LEFT = (Cause.UNPLANNED, Cause.PLANNED, Cause.OBSTRUCTED, Cause.MISSED, Cause.CUT_OFF)


class Handover:
    """The next plan. A robot's new tour begins at a fork of its route, which it reaches about when the plan comes."""

    def __init__(
        self, roster: Roster, traffic: Traffic, occupancy: Occupancy, coverage: CoverageMap, errands: Errands
    ) -> None:
        self.reason = ""  # why a plan is needed, if one is
        self.job: Job | None = None
        self.can_do_without = True  # whether the old routes still serve if no plan comes
        self.planned_on: Floor | None = None  # the map that the routes were planned on
        self._roster, self._traffic, self._occupancy = roster, traffic, occupancy
        self._coverage, self._errands = coverage, errands
        self._causes: tuple[Cause, ...] = ALL_THAT_IS_LEFT
        self._roadmap_for: tuple[Floor, Settings, set[str]] | None = None
        self._made_on: Floor | None = None
        self._rounded: dict[str, Course] = {}  # for the followers that had not yet said whether they take arcs
        self._made_at, self._takes = 0.0, 2.5  # seconds

    def request(self, reason: str, optional: bool = False, causes: tuple[Cause, ...] = ALL_THAT_IS_LEFT) -> None:
        """Ask for a plan for the floor that is left for these causes, in place of any that is being made."""
        self.can_do_without = optional and (self.can_do_without or not self.reason)
        self.reason, self._causes, self.job = reason, causes, None

    def make_job(self, inputs: Job, driving: bool, now: float) -> None:
        """Set `job`, unless the map has a robot inside something: that one is then stuck."""
        present, settings = self._roster.present, inputs.settings
        shares = self._shares(
            [member for member in present if not self._errands.cannot_work(member, now)], settings, now
        )
        team = list(shares) or present
        last = self._roadmap_for
        # The roadmap that traffic keeps must be of the bare map, so its plan leaves the obstacles to the traffic.
        floor = inputs.floor
        if last and last[0] is floor and last[1] == settings and last[2] >= {member.name for member in present}:
            standing = [member.body for member in present if member not in team and member.state is RobotState.AT_HOME]
            away = [body for name, body in self._occupancy.bodies.items() if name not in self._traffic.agents]
            floor = self._occupancy.passable(floor, standing + away)
        starts = {member: self._start(member, floor, driving) for member in team}
        for member, start in starts.items():
            if not inputs.floor.is_free(np.array(start)):
                self._roster.fire(member, "no headway", now)
                return
        if not floor.is_free(np.array(list(starts.values()))).all():
            floor = inputs.floor
        agents = [member.agent for member in team if member.agent and member.agent.fork is not None]
        whole = self.planned_on is None and not self._coverage.covered_area and bool(shares)
        self._made_on, self._made_at = inputs.floor, now
        self.job = RestOfJob(
            floor,
            tuple(replace(member.robot, start=starts[member], share=shares.get(member, 1.0)) for member in team),
            settings,
            homes=tuple(member.gate for member in team),
            todo=None if whole else self._coverage.left(*(self._causes if shares else ())),
            effort=1.0 if whole else REPLAN_EFFORT,
            taken=tuple(path for one in agents for path in one.route.course.part(one.along, one.limit).work_paths),
        )

    def adopt(self, planned: Planned, now: float) -> None:
        """Put a plan in force."""
        plan, floor = planned.plan, self._made_on or planned.job.floor
        if planned.job.floor is floor:
            self._traffic.space, self._errands.paths = planned.roadmap.space, HomePaths(planned.roadmap)
            self._roadmap_for = (floor, plan.settings, {member.name for member in self._roster.present})
        self._takes = now - self._made_at if self.planned_on else self._takes
        self._occupancy.settings = self._errands.settings = plan.settings
        self.planned_on = floor
        self._coverage.take_plan(plan)
        courses = {tour.robot.name: Course(tour.path, tour.spans) for tour in plan.tours}
        self._rounded = {name: Course(*worked) for name, worked in zip(courses, planned.rounded, strict=True)}
        for member in self._roster.present:
            course, agent = courses.get(member.name), member.agent
            if member.report and (rounded := self._rounded.pop(member.name, None)) and member.report.takes_arcs:
                course = rounded
            if member.state is not RobotState.WORKING or agent is None:
                member.shelved = course
                continue
            fork = None if agent.fork is None or agent.docked or not agent.released else agent.route.length - agent.fork
            if course is None:
                agent.stop(left=0.0)
            elif fork is not None and math.dist(agent.route.point(fork), course.path[0]) < 1e-3:
                agent.take(course, fork)
            else:
                agent.take(course)
            self._traffic.forget_sidings_for(agent)
        self.drop()

    def round_off(self, member: FleetRobot) -> None:
        """Give a robot its tour with arcs, if its follower's first report, which came after the plan, asks for them."""
        rounded, agent = self._rounded.pop(member.name, None), member.agent
        if rounded and agent and member.report and member.report.takes_arcs and agent.left and not agent.released:
            agent.take(rounded)

    def drop(self) -> None:
        """End the handover. Robots that have no new tour go on with their old ones."""
        self.reason, self.job = "", None
        for agent in self._traffic.agents.values():
            agent.fork = None

    def _start(self, member: FleetRobot, floor: Floor, driving: bool) -> Point:
        agent = member.agent
        if agent is None or member.state is not RobotState.WORKING or agent.docked:
            return member.gate
        agent.fork = agent.left
        if agent.displaced and self._traffic.space:
            point = way_out(self._traffic.space, agent)[-1]
        elif driving and agent.released and agent.halt is None:
            fork = self._fork(agent, floor)
            agent.fork, point = agent.route.length - fork, agent.route.point(fork)
        else:
            point = np.array(member.body.position)
        x, y = point.tolist()
        return x, y

    def _fork(self, agent: Agent, floor: Floor) -> float:
        """Metres along the route that the robot can drive while the plan is made."""
        agent.fork = None
        window = agent.ahead(agent.speed * (1 + 1.2 * self._takes))
        points, start = agent.route.samples[window], agent.route.point(agent.reserved)
        blocked = too_near(self._traffic.zones(agent), points, start) | ~floor.is_free(points)
        return float(agent.route.alongs[window][np.cumsum(blocked) == 0].max(initial=agent.reserved))

    def _shares(self, team: list[FleetRobot], settings: Settings, now: float) -> dict[FleetRobot, float]:
        """The shares with which all end together, although some must charge. One that would be too late gets none."""
        shifts = {member: self._errands.shift(member, now) for member in team}
        if all(shift.first == math.inf for shift in shifts.values()):
            return {member: member.robot.share for member in team}
        area = self._coverage.area(Cause.UNPLANNED, Cause.PLANNED, Cause.OBSTRUCTED)
        # Patches far apart take much longer than their area says, which the routes show.
        routed = sum(work_left(member, settings) for member in team)
        work = max(_WORK_OVER_IDEAL * area / settings.tool_width / settings.speed, routed, 1.0)
        early, late = 0.0, min(shift.time_for(work) for shift in shifts.values())
        for _ in range(20):
            end = (early + late) / 2
            early, late = (end, late) if sum(shift.work_in(end) for shift in shifts.values()) < work else (early, end)
        parts = {member: shift.work_in(late) / work for member, shift in shifts.items()}
        least = 0.1 / len(team)
        return {member: max(member.robot.share * part, 1e-6) for member, part in parts.items() if part >= least}
