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
from darp_ros.fleet.traffic.occupancy import VIEW_ERROR, seen_in
from darp_ros.fleet.traffic.passing import Passing
from darp_ros.fleet.traffic.pose_paths import PosePaths
from darp_ros.fleet.traffic.sightings import Look, Sightings
from darp_ros.fleet.traffic.zones import Zone
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point

EXACT = 0.05  # metres within which a follower ends a route, whatever the safety margin
_SIGHT = 3.0  # metres, beyond which a view is too coarse
# Seconds for which a robot waits at a distance. Then it drives up, as only its follower can tell what is in its way.
_TRUSTED_FOR = 60.0


@dataclass
class _Wait:
    """The least `metres` that a robot has had to go, `since` when, and what it has found out there."""

    metres: float
    since: float
    shut_at: Floats | None = None  # the last place that it could get to, if it has found no way on
    is_by_dead_spot: bool = False  # it has lost its link on the way to a better place to wait

    @property
    def is_shut_out(self) -> bool:
        """Whether it has found no way on."""
        return self.shut_at is not None


class Homeward:
    """The paths home. A round robot heeds what is seen ahead of it, and goes round that or waits well back.

    Robots that drove up to a person in a doorway would pen that person in, and each other too.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._traffic = fleet.traffic
        self._sightings = fleet.sightings
        self._waits: dict[FleetRobot, _Wait] = {}
        self._is_patient = True

    def set_patient(self, patient: bool) -> None:
        """Say whether the team still retries a blocked way. When that ends, those that wait drive up for a last try."""
        if self._is_patient and not patient and len(self._sightings.points):
            self._let_the_queue_try()
        self._is_patient = patient

    def update(self, robots: Sequence[tuple[FleetRobot, Agent]]) -> None:
        """Take a look through the robots that return, and stop each whose route has something standing on it."""
        fleet = self._fleet
        returning = [
            (robot, agent, paths)
            for robot, agent in robots
            if robot.duty.phase is Phase.RETURNING and isinstance(paths := fleet.ways.of(robot), HomePaths)
        ]
        looks = [look for robot, _, _ in returning if (look := self._look(robot))]
        has_anything_left = self._sightings.note(looks, fleet.now)
        self._waits = {robot: wait for robot, wait in self._waits.items() if robot.duty.phase is Phase.RETURNING}
        for robot, agent, paths in returning:
            self._note_progress(robot, agent, paths)
            if _has_backed_out_of_waiting(robot, agent):
                self._waits[robot].is_by_dead_spot = True
                agent.stop(left=0.0)
            elif self._heeds(robot) and self._passing(robot, agent).is_about_to_meet():
                agent.stop(left=0.0)
                robot.duty.try_again()
            elif has_anything_left and self.holds_back(robot):
                robot.duty.try_again()

    def holds_back(self, robot: FleetRobot) -> bool:
        """Whether a robot waits for something to go out of its way, and may well get on soon."""
        return robot in self._waits and self._waits[robot].is_shut_out and self._heeds(robot)

    def course(self, robot: FleetRobot, agent: Agent, goal: Point, paths: Paths) -> Course | None:
        """The course to its home or its waiting place, or to where it is to wait for that; None if it is to stay."""
        if isinstance(paths, PosePaths):
            poses = self._poses(robot, agent, goal, paths)
            return None if poses is None else Course(poses)
        path = self._path(robot, goal, paths, self._traffic.zones(agent))
        if path is None and goal != robot.staging_point and robot.is_home:
            return None
        if path is None:  # what cuts the roadmap may yet leave a gap
            path = paths.path(robot.body.position, goal)
        wait = self._note_progress(robot, agent, paths)
        passing = self._passing(robot, agent)
        course = None if path is None else passing.past_everything(Course(path), wait.shut_at)
        if course is None:
            course = self._another_way(robot, goal, paths, passing)
        if course is None:
            return self._to_wait(robot, goal, paths, passing)
        if wait.is_shut_out:  # or it would send those before it in the queue into sidings
            self._let_the_queue_try(but=robot)
        return course

    def _another_way(self, robot: FleetRobot, goal: Point, paths: HomePaths, passing: Passing) -> Course | None:
        """A course that keeps well clear of all that stands, however long it is."""
        path = self._path(robot, goal, paths, passing.wide_zones)
        if path is None:
            return None
        # The straight way into a home is not held against the zones.
        return passing.past_everything(Course(path), self._waits[robot].shut_at) if self._heeds(robot) else Course(path)

    def _to_wait(self, robot: FleetRobot, goal: Point, paths: HomePaths, passing: Passing) -> Course | None:
        """The course to where it waits for its way to clear; None if it is to stay."""
        position = robot.body.position
        nearest = paths.path(position, goal, passing.tight_zones, self._traffic.slack)
        if nearest is None and self._fleet.touches_keep_out(robot):
            self._fleet.strand(robot)
            return None
        course = Course(np.array([position]) if nearest is None else nearest)
        wait = self._waits[robot]
        wait.shut_at = course.path[-1]
        return None if wait.is_by_dead_spot else passing.to_wait(course, partial(paths.distances, goal))

    def _let_the_queue_try(self, but: FleetRobot | None = None) -> None:
        for robot, wait in self._waits.items():
            if wait.is_shut_out and robot is not but:
                robot.duty.try_again()

    def _path(self, robot: FleetRobot, goal: Point, paths: HomePaths, zones: list[Zone]) -> Floats | None:
        """The whole way on the roadmap, clear of the zones. It leads over other homes only if it has to."""
        position = robot.body.position
        path = path_in(self._fleet, robot, position, goal, zones, paths)
        if path is None and (goal == robot.staging_point or not robot.is_home):
            path = paths.path(position, goal, zones, self._traffic.slack)
        return path if path is not None and math.dist(path[-1], goal) < 1e-6 else None

    def _poses(self, robot: FleetRobot, agent: Agent, goal: Point, paths: PosePaths) -> Floats | None:
        """It keeps off the others' homes if it can, as a machine that is parked there cannot simply step aside."""
        if goal != robot.staging_point and robot.is_home:
            return None
        others = [(other.body.outline, other.discs_at_home) for other in self._fleet.team if other is not robot]
        zones = self._traffic.zones(agent)
        choices = [[*zones, *agent.outline.robot_zones(others)], zones, []]
        poses = paths.path(robot.body.pose, robot.staging_pose, choices, self._traffic.slack)
        if poses is None or math.dist(poses[-1, :2], goal) >= math.dist(poses[0, :2], goal) - EXACT:
            return None
        return poses

    def _passing(self, robot: FleetRobot, agent: Agent) -> Passing:
        sightings = self._sightings if self._heeds(robot) else Sightings()
        others = [one.agent for one in self._waits if one.agent and one is not robot]
        return Passing(self._traffic, agent, self._fleet.occupancy.obstacles, sightings, others)

    def _look(self, robot: FleetRobot) -> Look | None:
        """What its view shows nearby. A robot that is unheard may have driven on, and is no thing to go round."""
        report = robot.link.report
        if report is None or not report.position or not report.view:
            return None
        error = report.error + VIEW_ERROR
        hits = seen_in(report.view, report.position)
        hits = hits[norm(hits - report.position) < _SIGHT]
        hits = hits[self._fleet.occupancy.unexplained(hits, self._fleet.floor, error, robot.name)]
        for agent in self._traffic.agents.values():
            if not agent.is_heard:
                hits = hits[cdist(hits, agent.whereabouts).min(axis=1) > agent.outline.radius + error]
        return Look(report.position, report.view, hits)

    def _note_progress(self, robot: FleetRobot, agent: Agent, paths: HomePaths) -> _Wait:
        """Begin its wait anew if it has got nearer home."""
        metres = float(paths.distances(robot.staging_point, np.array([robot.body.position]))[0])
        if robot not in self._waits or metres < self._waits[robot].metres - agent.outline.separation:
            self._waits[robot] = _Wait(metres, self._fleet.now)
        return self._waits[robot]

    def _heeds(self, robot: FleetRobot) -> bool:
        """Whether it goes by what is seen from afar. One that has only a single try left does not."""
        if not self._is_patient and not robot.energy.must_go_home:
            return False
        return robot not in self._waits or self._fleet.now - self._waits[robot].since < _TRUSTED_FOR


def _has_backed_out_of_waiting(robot: FleetRobot, agent: Agent) -> bool:
    """Whether the place where it was to wait lies in a dead spot. Right of way would send it in again and again."""
    report, goal = robot.link.report, robot.duty.goal
    if report is None or goal is None or not report.backed_out or not agent.answering:
        return False
    return math.dist(agent.route.samples[-1], goal) > EXACT
