"""The path of a robot that is on its way home, among people and whatever else stands on the floor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.dock_paths import path_in
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.grounds import Paths
from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.occupancy import VIEW_ERROR
from darp_ros.fleet.traffic.passing import Passing
from darp_ros.fleet.traffic.pose_paths import PosePaths
from darp_ros.fleet.traffic.sightings import LOOK_EVERY, Look, Sightings
from darp_ros.fleet.traffic.zones import Zone
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point

EXACT = 0.05  # metres within which a follower ends a route, whatever the safety margin
_SIGHT = 3.0  # metres, beyond which a view is too coarse
# Seconds for which a robot waits at a distance. Then it drives up, as only its follower can tell what is in its way.
_TRUSTED_FOR = 60.0
_NOTHING_SEEN = Sightings()


@dataclass
class _Stage:
    """What has become of a robot since it last got nearer home, which left it so many `metres` to go."""

    metres: float
    seconds: float = 0.0  # in which the team might drive
    shut_at: Floats | None = None  # the last place that it could get to, when it last found no way on
    times_given_up: int = 0


class Homeward:
    """The paths home. A round robot heeds what is seen ahead of it, and goes round that or waits well back.

    Robots that drove up to a person in a doorway would pen that person in, and each other too.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._traffic = fleet.traffic
        self._stages: dict[FleetRobot, _Stage] = {}  # of the round robots that return
        self._broken_off: dict[FleetRobot, Course] = {}  # the rest of each route that was stopped for a sighting
        self._is_patient = True
        self._looked_at = -math.inf

    def update(self, robots: Sequence[tuple[FleetRobot, Agent]], patient: bool) -> None:
        """Look through the robots that return, and stop each whose route has something standing on it.

        When the team is no longer `patient`, those that wait get a last try.
        """
        fleet = self._fleet
        if self._is_patient and not patient and len(fleet.sightings.points):
            self._let_the_queue_try()
        self._is_patient = patient
        if fleet.now - self._looked_at < LOOK_EVERY:
            return
        passed = min(fleet.now - self._looked_at, 2 * LOOK_EVERY)  # any more was a pause
        self._looked_at = fleet.now
        self._stages = {robot: stage for robot, stage in self._stages.items() if robot.duty.phase is Phase.RETURNING}
        self._broken_off = {robot: rest for robot, rest in self._broken_off.items() if robot in self._stages}
        returning = [
            (robot, agent, paths)
            for robot, agent in robots
            if robot.duty.phase is Phase.RETURNING and isinstance(paths := fleet.ways.of(robot), HomePaths)
        ]
        looks = [look for robot, _, _ in returning if (look := self._look(robot))]
        has_anything_walked_off = fleet.sightings.note(looks, fleet.now)
        for robot, agent, paths in returning:
            stage = self._stage(robot, agent, paths)
            stage.seconds += passed
            if self._heeds(robot) and self._passing(robot, agent).is_about_to_meet():
                self._broken_off[robot] = agent.route.course.part(agent.along, agent.route.length)
                agent.stop(left=0.0)
                robot.duty.try_again()
            elif has_anything_walked_off and self.holds_back(robot):
                robot.duty.try_again()

    def holds_back(self, robot: FleetRobot) -> bool:
        """Whether a robot has been shut out where it is, and still counts on its way to clear."""
        return robot in self._stages and self._stages[robot].shut_at is not None and self._heeds(robot)

    def send(self, robot: FleetRobot, agent: Agent, goal: Point, paths: Paths) -> None:
        """Send a robot that rests to its home or its waiting place, or else to where it waits for the way to clear."""
        if isinstance(paths, PosePaths):
            if (poses := self._poses(robot, agent, goal, paths)) is not None:
                self._traffic.assign(agent, Course(poses))
            return
        stage = self._stage(robot, agent, paths)
        course = self._course(robot, agent, goal, paths)
        if course is None:
            if _may_cross_homes(robot, goal):
                self._send_to_wait(robot, agent, goal, paths)
            return
        self._traffic.assign(agent, course)
        if stage.shut_at is not None:  # or it would send those before it in the queue into sidings
            self._let_the_queue_try(but=robot)

    def give_up(self, robot: FleetRobot, agent: Agent, goal: Point, paths: Paths) -> None:
        """Take a robot whose last try has failed out of a person's way, unless its own has cleared meanwhile."""
        if not isinstance(paths, HomePaths) or robot.is_home:
            return
        stage = self._stage(robot, agent, paths)
        stage.times_given_up += 1
        if stage.times_given_up == 1:
            self.send(robot, agent, goal, paths)
        elif stage.times_given_up == 2:
            self._send_to_wait(robot, agent, goal, paths)

    def _course(self, robot: FleetRobot, agent: Agent, goal: Point, paths: HomePaths) -> Course | None:
        """The whole way, with detours: on its last route, or the shortest, or one that keeps well clear of all."""
        passing, shut_at = self._passing(robot, agent), self._stages[robot].shut_at
        # Its route may be a long way round something that has since been forgotten.
        rest = self._broken_off.pop(robot, None)
        if rest is not None and math.dist(rest.path[-1], goal) < EXACT:
            rest = passing.resumed(rest)
            if rest is not None and (course := passing.past_everything(rest, shut_at)) is not None:
                return course
        zones = self._traffic.zones(agent)
        course = None
        if (path := self._path(robot, goal, paths, zones)) is not None:
            course = passing.past_everything(Course(path), shut_at)
        elif _may_cross_homes(robot, goal) and (path := paths.path(robot.body.position, goal)) is not None:
            course = passing.past_everything(Course(path), shut_at, zones)  # what cuts the roadmap may leave a gap
        if course is not None:
            return course
        path = self._path(robot, goal, paths, passing.wide_zones)
        if path is None:
            return None
        # The straight way into a home is not held against the zones.
        return passing.past_everything(Course(path), shut_at) if self._heeds(robot) else Course(path)

    def _path(self, robot: FleetRobot, goal: Point, paths: HomePaths, zones: list[Zone]) -> Floats | None:
        """The whole way on the roadmap, clear of the zones. It leads over other homes only if it has to."""
        position = robot.body.position
        path = path_in(self._fleet, robot, position, goal, zones, paths)
        if path is None and _may_cross_homes(robot, goal):
            path = paths.path(position, goal, zones, self._traffic.slack)
        return path if path is not None and math.dist(path[-1], goal) < 1e-6 else None

    def _send_to_wait(self, robot: FleetRobot, agent: Agent, goal: Point, paths: HomePaths) -> None:
        """One that a keep-out hems in has nothing to wait for, and is stranded."""
        position, passing, stage = robot.body.position, self._passing(robot, agent), self._stages[robot]
        nearest = paths.path(position, goal, passing.wide_zones, self._traffic.slack)
        if nearest is None and self._fleet.touches_keep_out(robot):
            self._fleet.strand(robot)
            return
        as_far_as_it_can = Course(np.array([position]) if nearest is None else nearest)
        stage.shut_at = as_far_as_it_can.path[-1]
        if (course := passing.to_wait(as_far_as_it_can, partial(paths.distances, goal))) is not None:
            self._traffic.assign(agent, course)

    def _let_the_queue_try(self, but: FleetRobot | None = None) -> None:
        for robot in self._stages:
            if robot is not but and self.holds_back(robot):
                robot.duty.try_again()

    def _poses(self, robot: FleetRobot, agent: Agent, goal: Point, paths: PosePaths) -> Floats | None:
        """It keeps off the others' homes if it can, as a machine that is parked there cannot simply step aside."""
        if not _may_cross_homes(robot, goal):
            return None
        others = [(other.body.outline, other.discs_at_home) for other in self._fleet.team if other is not robot]
        zones = self._traffic.zones(agent)
        choices = [[*zones, *agent.outline.robot_zones(others)], zones, []]
        poses = paths.path(robot.body.pose, robot.staging_pose, choices, self._traffic.slack)
        if poses is None or math.dist(poses[-1, :2], goal) >= math.dist(poses[0, :2], goal) - EXACT:
            return None
        return poses

    def _passing(self, robot: FleetRobot, agent: Agent) -> Passing:
        sightings = self._fleet.sightings if self._heeds(robot) else _NOTHING_SEEN
        others = [one.agent for one in self._stages if one.agent and one is not robot]
        return Passing(self._traffic, agent, self._fleet.occupancy.obstacles, sightings, others)

    def _look(self, robot: FleetRobot) -> Look | None:
        """What its view shows nearby. A robot that is unheard may have driven on, and is no thing to go round."""
        report = robot.link.report
        if report is None or not report.position or not report.view:
            return None
        error = report.error + VIEW_ERROR
        hits = self._fleet.unexplained_in_view(robot.name, report.position, report)
        hits = hits[norm(hits - report.position) < _SIGHT]
        for agent in self._traffic.agents.values():
            if not agent.is_heard:
                hits = hits[cdist(hits, agent.whereabouts).min(axis=1) > agent.outline.radius + error]
        return Look(report.position, report.view, hits)

    def _stage(self, robot: FleetRobot, agent: Agent, paths: HomePaths) -> _Stage:
        """Its present stage, which is a new one if it has got nearer home."""
        metres = float(paths.distances(robot.staging_point, np.array([robot.body.position]))[0])
        if robot not in self._stages or metres < self._stages[robot].metres - agent.outline.separation:
            self._stages[robot] = _Stage(metres)
        return self._stages[robot]

    def _heeds(self, robot: FleetRobot) -> bool:
        """Whether it goes by what is seen from afar. A last try must not end there; one that must charge has none."""
        is_last_try = not self._is_patient and not robot.energy.must_go_home
        return not is_last_try and (robot not in self._stages or self._stages[robot].seconds < _TRUSTED_FOR)


def _may_cross_homes(robot: FleetRobot, goal: Point) -> bool:
    """One that is to make way, and has no way out but over the others' homes, had better stay at its own."""
    return goal == robot.staging_point or not robot.is_home
