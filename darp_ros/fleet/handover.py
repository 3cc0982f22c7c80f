"""Dividing what is left among the robots that can work, as when one is lost. The team drives on meanwhile."""

from __future__ import annotations

import math
import statistics
from dataclasses import replace

import numpy as np

from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.forecast import Work, end_with
from darp_ros.fleet.keep_outs import has_room_at
from darp_ros.fleet.rest_of_job import Planned, RestOfJob, Taken
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import covering_time, way_home, work_left
from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.pose_paths import PosePaths
from darp_ros.fleet.traffic.rejoin import way_out
from darp_ros.fleet.traffic.zones import too_near
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.protocol import Pose
from darp_ros.planning.kept import Kept

REPLAN_EFFORT = 0.1  # a robot may have to wait for the plan, so that search is kept short
ALL_THAT_IS_LEFT = (Cause.UNPLANNED, Cause.PLANNED, Cause.OBSTRUCTED, Cause.MISSED, Cause.CUT_OFF, Cause.NO_ROBOT)
_LEAST_SHARE = 0.1  # of an equal one; a robot that could do less gets none


class Handover:
    """The way from one plan to the next. A new tour begins at a fork of the old route, reached as the plan comes."""

    def __init__(self, fleet: Fleet, coverage: CoverageMap) -> None:
        self._fleet = fleet
        self._traffic = fleet.traffic
        self._coverage = coverage
        self._layout: tuple[object, ...] | None = None  # that of the plan in force
        self._made_from = fleet.setup
        self._made_at = 0.0
        self._planning_time = 2.5  # seconds that the last plan took
        self._rounded: dict[str, Course] = {}  # for the followers that had not yet said whether they take arcs
        self._kept: tuple[Kept, ...] = ()  # of the plan in force

    @property
    def has_plan(self) -> bool:
        """Whether a plan has been put in force."""
        return self._layout is not None

    def make_job(self, causes: tuple[Cause, ...], driving: bool) -> RestOfJob | None:
        """The job of covering what is left for these causes. None if a robot had first to be taken out of traffic."""
        fleet = self._fleet
        shares = self._shares(fleet.workers) if causes else {}
        team = list(shares) or fleet.fit
        is_new_layout = fleet.setup.layout != self._layout
        floor = fleet.floor if is_new_layout else self._floor_for(team)
        starts = {robot: self._start(robot, floor, driving) for robot in team}
        for robot, start in starts.items():
            if not fleet.floor.is_free(np.array(start[:2])):
                fleet.strand(robot)
                return None
        if not floor.is_free(np.array([start[:2] for start in starts.values()])).all():
            floor = fleet.floor
        self._made_from = fleet.setup
        self._made_at = fleet.now
        robots = [
            replace(robot.spec, share=shares.get(robot, 1.0)).at(starts[robot][:2], starts[robot][2]) for robot in team
        ]
        homes = tuple(robot.staging_point for robot in team)
        yaws = tuple(robot.staging_pose[2] for robot in team)
        job = RestOfJob(floor, tuple(robots), fleet.settings, homes, home_yaws=yaws, absent=self._absent(team, floor))
        if floor is fleet.floor:  # no other plan's roadmap is driven on
            job = replace(job, approached_homes=fleet.approached_homes)
        if shares and not self.has_plan and not self._coverage.covered_area:
            return job
        if is_new_layout:
            causes = (*causes, Cause.TOO_TIGHT)  # a keep-out may have gone, or the robots have shrunk
        return replace(
            job,
            coverage=self._coverage.snapshot(),
            causes=causes if shares else (),
            effort=REPLAN_EFFORT,
            kept=self._kept,
            taken=tuple(stroke for robot in team for stroke in _work_before_fork(robot)),
            reach_from=tuple(robot.body.position for robot in fleet.team) if is_new_layout else (),
        )

    def adopt_ways(self, planned: Planned) -> None:
        """Go over to a plan's roadmap, unless obstacles were cut out of its floor: those go, and a roadmap stays."""
        fleet = self._fleet
        if planned.job.floor is not self._made_from.floor:
            return
        for robot in fleet.fit:
            # The walls are about to be no zones any more, so no route that is older than they may cross them.
            if robot.agent and fleet.ways.crosses_new_walls(robot.agent, robot.agent.limit):
                robot.agent.set_fork(None)
                robot.agent.stop(left=0.0)
        fleet.ways.take(planned, self._made_from, (one.name for one in fleet.fit))
        fleet.ways.follow(fleet.setup)

    def adopt(self, planned: Planned) -> None:
        """Put a plan in force."""
        if self.has_plan:
            self._planning_time = self._fleet.now - self._made_at
        self._layout = self._made_from.layout
        self._kept = planned.kept
        self.adopt_ways(planned)
        self._coverage.take_plan(planned.outcome)
        courses = {tour.robot.name: Course.of(tour) for tour in planned.plan.tours}
        self._rounded = dict(zip(courses, planned.courses, strict=True))
        for robot in self._fleet.fit:
            # A tour with no work would only take a robot from its home and back.
            if robot.is_home and (course := courses.get(robot.name)) and course.length and not course.work:
                del courses[robot.name], self._rounded[robot.name]
        for robot in self._fleet.fit:
            course = courses.get(robot.name)
            if robot.link.report:
                rounded = self._rounded.pop(robot.name, None)
                course = rounded if robot.spec.equipment.takes_arcs else course
            if robot.agent and not robot.agent.released and self._is_parked_in(robot, courses):
                robot.agent.stop(left=0.0)  # it may have a tour of the plan before, which it has not begun
                robot.duty.enter(Phase.AT_HOME)
            if robot.agent and robot.duty.phase is Phase.WORKING:
                self._hand_over(robot.agent, course)
            else:
                robot.duty.shelve(course)
        self.drop_forks()

    def round_off(self) -> None:
        """Give each robot its tour with arcs, if its follower's first report, which came after the plan, asks so."""
        for name in list(self._rounded):
            robot = self._fleet.robots[name]
            if robot.link.report:
                rounded = self._rounded.pop(name)
                agent = robot.agent
                if (
                    agent
                    and robot.spec.equipment.takes_arcs
                    and not rounded.has_yaws
                    and agent.left
                    and not agent.released
                ):
                    agent.take(rounded)

    def drop_forks(self) -> None:
        """End the handover. Robots that have no new tour go on with their old ones."""
        for agent in self._traffic.agents.values():
            agent.set_fork(None)

    def _is_parked_in(self, robot: FleetRobot, courses: dict[str, Course]) -> bool:
        """Whether it is at home behind a robot that has no tour. It leaves by its approach, once that has made way."""
        approach = self._fleet.approaches.get(robot.name)
        return approach is not None and robot.is_home and not approach.in_front <= courses.keys()

    def _hand_over(self, agent: Agent, course: Course | None) -> None:
        """A robot drives on into its new tour only from a fork beyond its release, which must stay as it was told."""
        if course is None:
            agent.stop(left=0.0)
            self._traffic.forget_sidings_for(agent)
            return
        begins = None
        if agent.fork is not None and agent.released and not agent.docked and agent.halt != 0:
            fork = agent.route.length - agent.fork
            if fork >= agent.released - SAME and math.dist(agent.route.point(fork), course.path[0]) < 1e-3:
                begins = fork
        self._traffic.assign(agent, course, begins)

    def _absent(self, team: list[FleetRobot], floor: Floor) -> Job | None:
        """The robots of the kinds that the team lacks, each at its home. None if there are none."""
        fleet = self._fleet
        kinds = {fleet.setup.kind_of(robot.spec) for robot in team}
        absent = [robot for robot in fleet.team if fleet.setup.kind_of(robot.spec) not in kinds]
        if absent and floor is not fleet.floor:
            # One that has failed in its home is not in its own way.
            away = [robot.body for robot in fleet.team if robot.agent is None and not robot.is_home]
            floor = fleet.occupancy.passable(fleet.floor, away)
        at_home = (robot.spec.at(robot.staging_point, robot.staging_pose[2]) for robot in absent)
        robots = tuple(robot for robot in at_home if floor.is_free(np.array(robot.start)))
        homes, yaws = tuple(robot.start for robot in robots), tuple(robot.yaw for robot in robots)
        return Job(floor, robots, fleet.settings, homes, home_yaws=yaws) if robots else None

    def _floor_for(self, team: list[FleetRobot]) -> Floor:
        """The floor less what stands on it; but a plan that is to give a new roadmap leaves that to the traffic."""
        fleet = self._fleet
        if not fleet.ways.serve(fleet.floor, fleet.settings, (robot.name for robot in fleet.fit)):
            return fleet.floor
        parked = [robot.body for robot in fleet.fit if robot not in team and robot.duty.phase is Phase.AT_HOME]
        out_of_traffic = [body for name, body in fleet.occupancy.bodies.items() if name not in self._traffic.agents]
        return fleet.occupancy.passable(fleet.floor, parked + out_of_traffic)

    def _start(self, robot: FleetRobot, floor: Floor, driving: bool) -> Pose:
        """Where the robot will be when it takes up its new tour. A robot at work gets its fork there."""
        agent = robot.agent
        here = (*robot.body.position, robot.body.yaw or 0.0)
        if agent is None or robot.duty.phase is not Phase.WORKING or agent.docked:
            can_get_home = has_room_at(self._fleet.floor, robot.body.outline, robot.staging_pose)
            return robot.staging_pose if can_get_home else here
        agent.set_fork(agent.left)
        if agent.displaced and (detours := self._traffic.detours_of(agent)):
            pose = way_out(detours.space, agent)[-1]
        elif driving and agent.released and agent.halt is None:
            fork = self._fork(robot, agent, floor)
            agent.set_fork(agent.route.length - fork)
            pose = agent.route.pose(fork)
        else:
            return here
        x, y, yaw = [*pose.tolist(), 0.0][:3]
        return (x, y, yaw) if self._fleet.floor.is_free(pose[:2]) else here

    def _fork(self, robot: FleetRobot, agent: Agent, floor: Floor) -> float:
        """Metres along the route that the robot can drive while the plan is made, to a pose that it can leave."""
        agent.set_fork(None)
        metres = agent.speed * (1 + 1.2 * self._planning_time)
        if not agent.outline.is_round:  # its reservation may be long, and end where no other tour can begin
            metres = max(metres, agent.reserved - agent.along + 2 * agent.outline.standoff)
        window = agent.ahead(metres)
        poses = agent.route.poses[window]
        blocked = too_near(self._traffic.zones(agent), poses, agent.route.pose(agent.reserved))
        blocked |= ~floor.is_free(poses[:, :2])
        is_fork = np.cumsum(blocked) == 0
        if isinstance(paths := self._fleet.ways.of(robot), PosePaths):
            is_fork[is_fork] = paths.can_leave(poses[is_fork])
        return float(agent.route.alongs[window][is_fork].max(initial=agent.reserved))

    def _shares(self, team: list[FleetRobot]) -> dict[FleetRobot, float]:
        """The shares with which all end together, although some must charge. One that would be too late gets none."""
        fleet = self._fleet
        if not any(robot.energy.is_limited for robot in team) or not self.has_plan:
            return {robot: robot.spec.share for robot in team}
        area = self._coverage.area(Cause.UNPLANNED, Cause.PLANNED, Cause.OBSTRUCTED)
        # Patches far apart take much longer than their area says, which the routes show.
        routed = sum(work_left(fleet, robot) for robot in team)
        work = max(covering_time(fleet, area), routed, 1.0)
        way = max(statistics.fmean(way_home(fleet, robot) for robot in team), 1.0)
        # Each robot's end with an equal share. Those that are late by so much get as much less.
        equal = Work(work / len(team), [way], way)
        ends = {robot: end_with(fleet, robot, equal) for robot in team}
        mean = statistics.fmean(ends.values())
        parts = {robot: 1 - (end - mean) / max(mean, equal.seconds) for robot, end in ends.items()}
        return {robot: max(robot.spec.share * part, 1e-6) for robot, part in parts.items() if part >= _LEAST_SHARE}


def _work_before_fork(robot: FleetRobot) -> list[Taken]:
    agent, settings = robot.agent, robot.spec.settings
    if agent is None or agent.fork is None:
        return []
    course = agent.route.course.part(agent.along, agent.limit)
    paths = zip(course.work_paths(settings.tool_offset), course.span_passes, strict=True)
    return [Taken(path, settings.tool_width, number) for path, number in paths]
