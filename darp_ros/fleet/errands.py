"""Trips home in the middle of a mission: to charge, off duty, on the operator's word, or to a home that was blocked."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.arrivals import let_out, queueing_times
from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.dock_paths import path_in, path_out
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.forecast import work_of
from darp_ros.fleet.grounds import Paths
from darp_ros.fleet.helping import Helping
from darp_ros.fleet.homecoming import Homecoming
from darp_ros.fleet.homeward import EXACT, Homeward
from darp_ros.fleet.ordering import Ordering
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import reach_of, way_home, ways_home, work_left
from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.pose_paths import PosePaths
from darp_ros.geometry.polylines import subdivide
from darp_ros.model.protocol import Point

_PLAN_TRIPS_EVERY = 0.5  # seconds
_A_LITTLE_WORK = 1.0  # seconds, with no more than which a trip was in vain
_TRY_AGAIN = 2.0  # seconds between searches for a way home
_MOST_DELAYS = 5  # each search in vain puts the next off by as much again, up to so many times
_TURNING_AND_PARKING = 3.0  # seconds of a trip home that are no delay


class Errands:
    """The decisions to turn home and to set out again. Work that is put off meanwhile is shelved."""

    def __init__(self, fleet: Fleet, coverage: CoverageMap, helping: Helping, ordering: Ordering) -> None:
        self.homecoming = Homecoming(fleet)
        self.homeward = Homeward(fleet)
        self._fleet = fleet
        self._traffic = fleet.traffic
        self._coverage = coverage
        self._helping = helping
        self._ordering = ordering
        self._planned_at = -math.inf
        self._ready: set[FleetRobot] = set()  # those with shelved work, and the energy for it

    def update(self, homing: bool, may_set_out: bool, patient: bool) -> None:
        """Move each robot's errand on. With `homing` all are to go home; while `patient`, a blocked home is retried."""
        fleet = self._fleet
        if not fleet.ways.exist:
            return
        robots = [(robot, robot.agent) for robot in fleet.fit if robot.agent and robot.agent.is_heard]
        if fleet.now - self._planned_at >= _PLAN_TRIPS_EVERY:
            self._planned_at = fleet.now
            self._plan_trips(robots, may_set_out and not homing)
        self.homeward.update(robots, patient)
        for robot, agent in robots:
            duty = robot.duty
            paths = fleet.ways.of(robot)
            agent.set_urgency(robot.energy.urgency(duty.phase is Phase.RETURNING))
            resting = homing or robot.hindrance is not None
            if duty.phase is Phase.WORKING:
                self._work(robot, agent, resting)
            elif paths is None:
                self._stay(robot)
            elif duty.shelved and may_set_out and not resting and self._may_set_out(robot, agent):
                self._set_out(robot, agent, duty.shelved, paths)
            elif duty.phase is Phase.RETURNING:
                self._return(robot, agent, paths, patient)
            elif self.homecoming.makes_way_for(robot.name) or (self._is_free_to_go(robot, agent) and not robot.is_home):
                duty.enter(Phase.RETURNING)

    def note_new_work(self) -> None:
        """Decide on the trips at once. A robot that has stopped for this work would else be sent home before that."""
        self._planned_at = -math.inf

    def waits_for_way_out(self, robot: FleetRobot) -> bool:
        """Whether a robot would set out, if those in front of its home had left."""
        return robot in self._ready and robot.duty.phase is Phase.AT_HOME and not self.homecoming.may_leave(robot)

    def give_up_too_far(self) -> bool:
        """Give up the work that no robot could reach and come back from. Returns whether there was any."""
        workers = self._fleet.workers
        counted = set(workers)
        # A drone that is down is most likely soon back, so it counts until one of the others has flown in vain.
        if not any(robot.energy.misses for robot in workers):
            counted |= {robot for robot in self._fleet.team if robot.spec.equipment.flies}
        reaches = {robot: reach_of(self._fleet, robot) for robot in counted}
        ways = {robot: paths for robot in counted if (paths := self._fleet.ways.of(robot))}
        if not ways or any(reaches[robot] >= paths.farthest(robot.staging_point) for robot, paths in ways.items()):
            return False
        before = self._coverage.area(Cause.TOO_FAR)
        for worker in workers:
            width = worker.spec.settings.tool_width
            for path in worker.course.work_paths(worker.spec.settings.tool_offset) if worker.course else ():
                points = subdivide(path[:-1], path[1:], width / 2)[0]
                beyond = [paths.distances(one.staging_point, points) > reaches[one] for one, paths in ways.items()]
                for point in points[np.all(beyond, axis=0)]:
                    self._coverage.give_up(point[None], 1.2 * width, Cause.TOO_FAR)
        return self._coverage.area(Cause.TOO_FAR) > before + self._fleet.settings.tool_width**2

    def _stay(self, robot: FleetRobot) -> None:
        """A robot for which no plan has found any way is at home, or has tried in vain."""
        if robot.duty.shelved:
            self._give_up(robot, robot.duty.shelved)
            robot.duty.shelve(None)
        if robot.is_home:
            robot.duty.enter(Phase.AT_HOME)
        elif robot.duty.phase is Phase.RETURNING and self._fleet.now - robot.duty.tried_at >= _TRY_AGAIN:
            if robot.duty.goal is None:
                robot.duty.head_for(robot.staging_point)
            robot.duty.note_try(self._fleet.now)

    def _is_free_to_go(self, robot: FleetRobot, agent: Agent) -> bool:
        return agent.finished and not agent.manoeuvre and robot.body.is_settled(self._fleet.now)

    def _plan_trips(self, robots: list[tuple[FleetRobot, Agent]], may_set_out: bool) -> None:
        """Decide who must turn home, who may set out, and who makes way at the docks for either."""
        fleet = self._fleet
        queueing = queueing_times(fleet)
        self._ready = set()
        for robot, agent in robots:
            if robot.energy.is_limited and robot.duty.phase is not Phase.AT_HOME:
                robot.duty.set_queueing(queueing.get(robot, 0.0))
                self._watch_energy(robot, agent)
            is_free = may_set_out and robot.duty.phase is not Phase.WORKING and not robot.hindrance
            if is_free and not self._ordering.holds(robot) and self._is_ready(robot):
                self._ready.add(robot)
        under_way = {robot for robot in self._ready if self.homecoming.is_made_way_for(robot)}
        self._ready = let_out(fleet, self._ready, under_way)
        self.homecoming.update(self._ready)

    def _watch_energy(self, robot: FleetRobot, agent: Agent) -> None:
        """Decide whether a robot that is away must go home. It may not hear of that before its release ends."""
        if robot.energy.must_go_home:
            return
        way = ways_home(self._fleet, robot, np.array([agent.position, agent.route.point(agent.released)])).max()
        if robot.duty.phase is Phase.RETURNING or agent.work_ends <= agent.along:
            robot.energy.watch_way_home(way)
            return
        if agent.is_moving and any(begins < agent.along < ends for begins, ends in agent.route.course.work):
            robot.duty.note_work(_PLAN_TRIPS_EVERY)
        if not self._is_about_to_finish(robot, agent):
            robot.energy.watch_trip(way, robot.duty.queueing, robot.duty.worked > _A_LITTLE_WORK)

    def _is_about_to_finish(self, robot: FleetRobot, agent: Agent) -> bool:
        """Whether it can end its work and get home with a little overtime, which saves a whole trip."""
        seconds = work_left(self._fleet, robot)
        if seconds > robot.energy.overtime + robot.duty.queueing:
            return False
        way = ways_home(self._fleet, robot, agent.route.point(agent.work_ends)[None])[0]
        return bool(seconds + way + robot.energy.delays(way) < robot.energy.seconds_left + robot.energy.overtime)

    def _is_ready(self, robot: FleetRobot) -> bool:
        """Whether it has shelved work and the energy for that. One that is on its way to charge goes on."""
        if robot.duty.shelved and robot.name in self._fleet.approaches:
            robot.duty.shelve(self._helping.from_first_work_for(robot, robot.duty.shelved))
        course = robot.duty.shelved
        if robot.energy.must_go_home and robot.duty.phase is Phase.RETURNING:
            return False
        if course is None:
            robot.energy.end_trips()
            return False
        if not robot.energy.is_limited:
            return robot.energy.prepare_for(0.0)
        work = work_of(self._fleet, robot, course, course.work[0][0], course.work[-1][1])
        return robot.energy.prepare_for(
            robot.energy.manoeuvre_time + work.way_there + work.seconds + work.ways_home[-1]
        )

    def _may_set_out(self, robot: FleetRobot, agent: Agent) -> bool:
        is_ready = robot in self._ready and not self._ordering.holds(robot)
        return is_ready and self._is_free_to_go(robot, agent) and self.homecoming.may_leave(robot)

    def _work(self, robot: FleetRobot, agent: Agent, resting: bool) -> None:
        """Turn a robot home when it must. Among other homes, the last leg of a tour gives way to its approach."""
        duty = robot.duty
        has_work = agent.work_ends > agent.along
        if robot.energy.must_go_home or (has_work and resting):
            duty.shelve(agent.route.course.part(agent.along, agent.route.length))
            agent.stop(left=0.0)
            duty.enter(Phase.RETURNING)
            if robot.energy.must_go_home:
                due_at = self._fleet.now + way_home(self._fleet, robot) + _TURNING_AND_PARKING
                duty.expect_home_at(due_at, self._fleet.rates.away)
        elif agent.finished or (not has_work and agent.fork is None and robot.name in self._fleet.approaches):
            duty.enter(Phase.RETURNING)

    def _return(self, robot: FleetRobot, agent: Agent, paths: Paths, patient: bool) -> None:
        """Send a robot home or to its waiting place, or note that it is home. After two tries, near is near enough."""
        duty = robot.duty
        goal = self.homecoming.goal(robot)
        if goal != duty.goal:
            duty.head_for(goal)
            if not agent.finished and agent.halt is None:
                self._turn_towards(robot, agent, goal, paths)
        if not self._is_free_to_go(robot, agent):
            return
        # For a body that is not round, the last few centimetres would take a whole new manoeuvre.
        near = robot.spec.settings.safety_margin if agent.outline.is_round else robot.spec.settings.clearance / 2
        is_there = math.dist(robot.body.position, goal) <= max(near, EXACT)
        if agent.docked or (goal == robot.home.point and (is_there or (robot.is_home and duty.tries >= 2))):
            if duty.due_at is not None:
                self._fleet.rates.note_delay(self._fleet.now - duty.due_at, duty.away)
            duty.enter(Phase.AT_HOME)
            return
        is_pressed = robot.energy.must_go_home
        if duty.tries and not patient and not is_pressed:
            self.homeward.give_up(robot, agent, goal, paths)
            return
        delays = 0 if is_pressed else min(duty.tries, _MOST_DELAYS)
        if self._fleet.now - duty.tried_at >= _TRY_AGAIN * (1 + delays):
            duty.note_try(self._fleet.now)
            if not is_there:  # else it only waits for the way in to be free
                self.homeward.send(robot, agent, goal, paths)

    def _turn_towards(self, robot: FleetRobot, agent: Agent, goal: Point, paths: Paths) -> None:
        """Give a robot that drives another goal, from the end of its release on, so that it need not stop."""
        if agent.manoeuvre:
            return
        if agent.answering and not agent.displaced and not agent.siding and agent.released > agent.along + SAME:
            x, y = agent.route.point(agent.released).tolist()
            path = path_in(self._fleet, robot, (x, y), goal, self._traffic.zones(agent), paths)
            if path is not None:
                self._traffic.assign(agent, Course(path), agent.released)
                return
            if math.dist(agent.route.course.path[-1], goal) < EXACT:
                return
        agent.stop(left=0.0)

    def _set_out(self, robot: FleetRobot, agent: Agent, course: Course, paths: Paths) -> None:
        """Send a robot to its shelved work."""
        robot.duty.shelve(None)
        start = robot.staging_point if agent.docked else robot.body.position
        leads_there = math.dist(course.path[0], start) <= robot.spec.settings.safety_margin
        if not leads_there or course.has_yaws or robot.name in self._fleet.approaches:
            course = self._helping.from_first_work_for(robot, course)
            if not course.work:
                return
            whole = self._with_way_there(robot, course, start, paths)
            if whole is None:
                self._give_up(robot, course)
                return
            course = whole
        self._traffic.assign(agent, course)
        robot.duty.enter(Phase.WORKING)

    def _with_way_there(self, robot: FleetRobot, course: Course, start: Point, paths: Paths) -> Course | None:
        """A course with the way to it from a robot's start, over other homes too if there is no other."""
        if isinstance(paths, PosePaths):
            return paths.onto(robot.body.pose if start == robot.body.position else robot.staging_pose, course)
        x, y = course.path[0].tolist()
        path = path_out(self._fleet, robot, start, (x, y), paths)
        if path is None and (way_back := paths.path((x, y), start)) is not None:
            path = way_back[::-1]
        return None if path is None else Course(path).then(course)

    def _give_up(self, robot: FleetRobot, course: Course) -> None:
        settings = robot.spec.settings
        for path in course.work_paths(settings.tool_offset):
            self._coverage.give_up(path, settings.tool_width, Cause.OBSTRUCTED)
