"""Trips home in the middle of a mission: to charge, off duty, on the operator's word, or to a home that was blocked."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import driving_time, transit_time, ways_home
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.occupancy import too_near
from darp_ros.fleet.traffic.route import Course
from darp_ros.geometry.polylines import points_along, subdivide

_TRY_AGAIN = 2.0  # seconds between searches for a way home
_MOST_DELAYS = 5  # each search in vain puts the next off by as much again, up to so many times
_EXACT = 0.05  # metres within which a follower ends a route, whatever the safety margin


class Errands:
    """The decisions to turn home and to set out again. Work that is put off meanwhile is shelved."""

    def __init__(self, fleet: Fleet, coverage: CoverageMap) -> None:
        self._fleet = fleet
        self._traffic = fleet.traffic
        self._coverage = coverage

    def update(self, homing: bool, may_set_out: bool, patient: bool) -> None:
        """Move each robot's errand on. With `homing` all are to go home; while `patient`, a blocked home is retried."""
        paths = self._fleet.ways.paths
        for robot in self._fleet.fit:
            agent = robot.agent
            if paths is None or agent is None or not agent.is_heard:
                continue
            duty = robot.duty
            agent.set_urgent(robot.energy.is_urgent(duty.phase is Phase.RETURNING))
            resting = homing or robot.hindrance is not None
            if duty.phase is Phase.WORKING:
                self._work(robot, agent, paths, resting)
            elif duty.phase is Phase.RETURNING:
                self._return(robot, agent, paths, patient)
            elif self._is_free_to_go(robot, agent) and not robot.is_home:
                duty.enter(Phase.RETURNING)
            if duty.phase is not Phase.WORKING and duty.shelved and may_set_out and not resting:
                self._set_out(robot, agent, duty.shelved, paths)

    def give_up_too_far(self) -> bool:
        """Give up the work that no robot could reach and come back from. Returns whether there was any."""
        paths = self._fleet.ways.paths
        workers = self._fleet.workers
        if paths is None:
            return False
        counted = set(workers)
        # A drone that is down is most likely soon back, so it counts until one of the others has flown in vain.
        if not any(robot.energy.misses for robot in workers):
            counted |= {robot for robot in self._fleet.team if robot.spec.equipment.flies}
        reaches = {robot: _reach(robot) for robot in counted}
        if not reaches or any(reach >= paths.farthest(robot.staging_point) for robot, reach in reaches.items()):
            return False
        width = self._fleet.settings.tool_width
        before = self._coverage.area(Cause.TOO_FAR)
        for path in (path for robot in workers if robot.course for path in robot.course.work_paths):
            points = subdivide(path[:-1], path[1:], width / 2)[0]
            beyond = [paths.distances(robot.staging_point, points) > reach for robot, reach in reaches.items()]
            for point in points[np.all(beyond, axis=0)]:
                self._coverage.give_up(point[None], 1.2 * width, Cause.TOO_FAR)
        return self._coverage.area(Cause.TOO_FAR) > before + width**2

    def _is_free_to_go(self, robot: FleetRobot, agent: Agent) -> bool:
        return agent.finished and not agent.manoeuvre and robot.body.is_settled(self._fleet.now)

    def _work(self, robot: FleetRobot, agent: Agent, paths: HomePaths, resting: bool) -> None:
        """Turn a robot home when it must. It may not hear that before the end of its release, so that counts too."""
        has_work = agent.work_ends > agent.along
        if has_work and robot.energy.is_limited:
            way_home = ways_home(robot, paths, np.array([agent.position, agent.route.point(agent.released)])).max()
            robot.energy.watch_trip(way_home, self._coverage.covered_area / robot.spec.settings.tool_width**2)
        if has_work and (resting or robot.energy.must_go_home):
            robot.duty.shelve(agent.route.course.part(agent.along, agent.route.length))
            agent.stop(left=0.0)
            robot.duty.enter(Phase.RETURNING)
        elif agent.finished:
            robot.duty.enter(Phase.RETURNING)

    def _return(self, robot: FleetRobot, agent: Agent, paths: HomePaths, patient: bool) -> None:
        """Find a robot that stands its way home, or note that it is there. After two tries, near is near enough."""
        if not self._is_free_to_go(robot, agent):
            return
        duty = robot.duty
        gap = math.dist(robot.body.position, robot.staging_point)
        is_there = gap <= max(robot.spec.settings.safety_margin, _EXACT)
        has_dock = robot.staging_point != robot.home.point
        if agent.docked or (not has_dock and (is_there or (robot.is_home and duty.tries >= 2))):
            duty.enter(Phase.AT_HOME)
            return
        is_pressed = robot.energy.must_go_home
        if duty.tries and not patient and not is_pressed:
            return
        delays = 0 if is_pressed else min(duty.tries, _MOST_DELAYS)
        if self._fleet.now - duty.tried_at >= _TRY_AGAIN * (1 + delays):
            duty.note_try(self._fleet.now)
            if not is_there:  # before its dock, a robot only waits for the way in to be free
                self._head_home(robot, agent, paths)

    def _head_home(self, robot: FleetRobot, agent: Agent, paths: HomePaths) -> None:
        """Take the way home. If that is shut, move only to get well nearer, or out of a person's way."""
        traffic = self._traffic
        home = robot.staging_point
        elbow_room = traffic.elbow_room
        path = paths.path(robot.body.position, home, traffic.zones(agent), traffic.slack, elbow_room)
        if path is None:
            if self._fleet.touches_keep_out(robot):
                self._fleet.strand(robot)
            return
        here, there = paths.distances(home, path[[0, -1]])
        crowds, will_crowd = too_near(elbow_room, path[[0, -1]])
        if math.dist(path[-1], home) < 1e-6 or there < here - traffic.separation or (crowds and not will_crowd):
            traffic.assign(agent, Course(path))

    def _set_out(self, robot: FleetRobot, agent: Agent, course: Course, paths: HomePaths) -> None:
        """Send a robot back to its shelved work, once it has the energy."""
        if not course.work:
            robot.duty.shelve(None)
            return
        if not self._is_free_to_go(robot, agent):
            return
        seconds = driving_time(robot, course, 0, course.length) + ways_home(robot, paths, course.path[:1])[0]
        if not robot.energy.set_out_for(seconds):
            return
        robot.duty.shelve(None)
        start = robot.staging_point if agent.docked else robot.body.position
        if math.dist(course.path[0], start) > robot.spec.settings.safety_margin:
            course = self._from_first_work_in_reach(robot, course, paths)
            way_back = paths.path(tuple(course.path[0].tolist()), start) if course.work else None
            if way_back is None:
                self._give_up(course)
                return
            course = Course(way_back[::-1]).then(course)
        self._traffic.assign(agent, course)
        robot.duty.enter(Phase.WORKING)

    def _from_first_work_in_reach(self, robot: FleetRobot, course: Course, paths: HomePaths) -> Course:
        """A robot that set out for work beyond its reach would turn back before it, on every trip."""
        metres = np.concatenate([np.arange(*span, robot.spec.settings.tool_width / 2) for span in course.work])
        near = metres[paths.distances(robot.staging_point, points_along(course.path, metres)) <= _reach(robot)]
        begins = float(near[0]) if len(near) else course.length
        self._give_up(course.part(0, begins))
        return course.part(begins, course.length)

    def _give_up(self, course: Course) -> None:
        for path in course.work_paths:
            self._coverage.give_up(path, self._fleet.settings.tool_width, Cause.OBSTRUCTED)


def _reach(robot: FleetRobot) -> float:
    return robot.energy.reach(transit_time(robot, 1.0))
