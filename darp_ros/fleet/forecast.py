"""When a robot will be home with its work done, trip by trip."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.rest_of_job import Planned
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import driving_time, parking_time, transit_time, way_home, ways_home, work_ahead
from darp_ros.fleet.traffic.course import Course
from darp_ros.model.methods import is_own

_FEW_SAMPLES = 9  # along a robot's work, at which the way home is looked up; enough to compare two offers of help
_MANY_SAMPLES = 129  # for the time left, in which a few seconds of the way home decide on a whole trip more
_WORK_MAY_TAKE = (0.94, 0.97, 1.0, 1.03, 1.06)  # of its forecast time, with a wait or a detour more or less
_LEAST_STEP = 0.5  # seconds of work between two looks at whether a robot must turn home
_PARKING = 2.0  # seconds to turn home and to park, or to set out
_LEAST_HELP = 5.0  # seconds
_MOST_TRIPS = 1000


class Work(NamedTuple):
    """Work as a forecast sees it: its seconds, and the seconds home from evenly spaced points along it."""

    seconds: float
    ways_home: list[float]
    way_there: float  # seconds from where the robot is to where it begins

    def way_home(self, done: float) -> float:
        """Seconds home once so many seconds of it are done."""
        place = min(done / self.seconds, 1.0) * (len(self.ways_home) - 1) if self.seconds else 0.0
        return self.ways_home[round(place)]


def work_of(
    fleet: Fleet, robot: FleetRobot, course: Course, begins: float, ends: float, samples: int = _FEW_SAMPLES
) -> Work:
    """A part of a course, if this robot were to drive it."""
    points = course.points(np.linspace(begins, ends, samples))
    here, *ways = ways_home(fleet, robot, np.vstack([robot.body.position, points])).tolist()
    # No way is shorter than the straight one, nor than what it gains towards home.
    way_there = max(transit_time(fleet, robot, math.dist(robot.body.position, points[0])), abs(ways[0] - here))
    return Work(driving_time(fleet, robot, course, begins, ends), ways, way_there)


def end_of(fleet: Fleet, robot: FleetRobot) -> float:
    """Seconds until a robot is home with all its work done."""
    if ahead := work_ahead(robot):
        return end_with(fleet, robot, work_of(fleet, robot, *ahead))
    agent = robot.agent
    if agent is None or robot.duty.phase is Phase.AT_HOME:
        return 0.0
    if agent.finished:
        return way_home(fleet, robot) + _PARKING
    end = agent.route.course.path[-1:]
    on_the_route = driving_time(fleet, robot, agent.route.course, agent.along, agent.route.length)
    return on_the_route + float(ways_home(fleet, robot, end)[0]) + _PARKING


def can_begin_at_once(robot: FleetRobot, work: Work) -> bool:
    """Whether a robot that does not work now would drive straight to this work, without charging first."""
    on_its_way_to_charge = robot.energy.must_go_home and robot.duty.phase is Phase.RETURNING
    return not on_its_way_to_charge and robot.energy.lasts_for(work.way_there + work.seconds + work.ways_home[-1])


def end_with(fleet: Fleet, robot: FleetRobot, work: Work, is_under_way: bool | None = None) -> float:
    """Seconds until a robot would be home with this work done. By default it `is_under_way` if the robot works."""
    energy = robot.energy
    if is_under_way is None:
        is_under_way = robot.duty.phase is Phase.WORKING
    work = work._replace(seconds=work.seconds * fleet.rates.lengthening)
    in_hand = _likely_in_hand(robot)
    time = 0.0
    done = 0.0
    way_there = work.way_there
    is_away = is_under_way or can_begin_at_once(robot, work)
    if not is_away and robot.duty.phase is not Phase.AT_HOME:
        time = way_home(fleet, robot) + _PARKING
        in_hand -= time
    for _ in range(_MOST_TRIPS):
        if not is_away:
            way_there = work.way_home(done) + _PARKING
            trip = way_there + work.seconds - done + work.ways_home[-1]
            wanted = trip + energy.delays(trip)
            time += energy.rest(in_hand, wanted)
            in_hand = max(in_hand, energy.seconds_after_rest(wanted))
        worked = _work_in_a_trip(robot, work, done, in_hand - way_there)
        done += worked
        trip = way_there + worked + work.way_home(done) + _PARKING
        time += trip
        in_hand -= trip
        # What a fresh trip cannot reach is going to be given up.
        if done >= work.seconds - 1e-6 or (not is_away and not worked):
            break
        is_away = False
    return time


def _likely_in_hand(robot: FleetRobot) -> float:
    """Seconds that it will turn out to have on this trip.

    Its budget allows for the worst drain that the readings leave open. That doubt is gone by the time it turns home.
    """
    energy = robot.energy
    battery = energy.battery
    if not battery.drain or energy.seconds_left < energy.charge_seconds:
        return energy.seconds_left
    return min(energy.charge_seconds * battery.worst_drain / battery.drain, energy.tank.left)


def _work_in_a_trip(robot: FleetRobot, work: Work, done: float, seconds: float) -> float:
    """Seconds of work before it must turn home, if it has so many when it gets there."""
    left = work.seconds - done
    if seconds == math.inf:
        return left
    energy = robot.energy
    # A robot that is about to finish works overtime, which saves a whole trip. Nor need it queue to charge.
    last_way = work.ways_home[-1]
    lacking = left + last_way + energy.delays(last_way) - seconds
    if lacking < energy.overtime and left - _work_until_it_turns(robot, work, done, seconds) <= energy.overtime:
        return left
    return _work_until_it_turns(robot, work, done, seconds - robot.duty.queueing)


def _work_until_it_turns(robot: FleetRobot, work: Work, done: float, seconds: float) -> float:
    """Seconds of work until the first place at which it has no more than it needs for the way home."""
    left = work.seconds - done
    worked = 0.0
    while worked < left:
        way = work.way_home(done + worked)
        spare = seconds - worked - way - robot.energy.delays(way)
        if spare <= 0:
            break
        # A second of work uses up two at most, as it may lead away from home. So such a step misses no turn.
        worked = min(worked + max(spare / 2, _LEAST_STEP), left)
    return worked


def _mean_end_with(fleet: Fleet, robot: FleetRobot, work: Work, is_under_way: bool | None = None) -> float:
    """`end_with`, as the mean over what the work may really take.

    A few seconds more can cost a whole trip. Where that is in doubt, it counts in part, so the time left leaps less.
    """
    outcomes = [work._replace(seconds=factor * work.seconds) for factor in _WORK_MAY_TAKE]
    return fmean(end_with(fleet, robot, outcome, is_under_way) for outcome in outcomes)


def _parked_in(fleet: Fleet, robot: FleetRobot) -> float:
    """As `end_of`, with more care, and until the robot has turned to its home's heading."""
    parking = parking_time(fleet, robot)
    if ahead := work_ahead(robot):
        return _mean_end_with(fleet, robot, work_of(fleet, robot, *ahead, _MANY_SAMPLES)) + parking
    agent = robot.agent
    if agent and robot.duty.phase is Phase.AT_HOME and not agent.docked:  # it may have stepped aside for another
        return driving_time(fleet, robot, agent.route.course, agent.along, agent.route.length) + parking
    return end_of(fleet, robot) + parking


def team_end(fleet: Fleet, waits: Mapping[FleetRobot, float]) -> float:
    """Seconds until the last robot is parked at home, if each first `waits` so long, and the early help the others."""
    ends = {robot: _parked_in(fleet, robot) + waits.get(robot, 0.0) for robot in fleet.fit}
    if not ends:
        return 0.0
    last = max(ends, key=lambda robot: ends[robot])
    # A helper loses the way there and back, and its rest before that.
    ahead = work_ahead(last)
    if ahead is None or is_own(fleet.settings.division):
        return ends[last]
    lost = 2 * float(np.mean(work_of(fleet, last, *ahead).ways_home))
    lost += last.energy.rest(0.0, lost) + _LEAST_HELP
    free_at = sorted(ends[robot] + lost for robot in fleet.workers)
    too_early = 0.0
    end = ends[last]
    for _ in range(12):
        middle = (too_early + end) / 2
        over = sum(max(own - middle, 0.0) for own in ends.values())
        if over > sum(max(middle - moment, 0.0) for moment in free_at):
            too_early = middle
        else:
            end = middle
    return end


def is_rough(fleet: Fleet) -> bool:
    """Whether a forecast rests on a rate that has not been measured yet: of driving, of a drain, or of charging."""
    for robot in (one for one in fleet.workers if one.spec.equipment.has_battery):
        battery = robot.energy.battery
        if not battery.drain:
            return True
        if not battery.gain and not robot.spec.equipment.flies and end_of(fleet, robot) > robot.energy.seconds_left:
            return True
    return not fleet.rates.are_known


def planned_end(fleet: Fleet, planned: Planned) -> float:
    """Seconds that a plan would take from its start, at the team's rates and with its trips home."""
    ends = [0.0]
    for tour, course in zip(planned.plan.tours, planned.courses, strict=True):
        robot = fleet.robots.get(tour.robot.name)
        if robot is None or not course.work:
            ends.append(tour.time)
            continue
        if not robot.spec.equipment.takes_arcs:
            course = Course.of(tour)
        work = work_of(fleet, robot, course, course.work[0][0], course.work[-1][1], _MANY_SAMPLES)
        waits = sum(seconds for _, seconds in tour.waits)
        ends.append(_mean_end_with(fleet, robot, work, is_under_way=True) + waits)
    return max(ends)
