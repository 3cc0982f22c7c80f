"""When each robot may leave crowded docks and is to be back, so that a team does not queue its charge away."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.forecast import work_of
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import way_home, ways_home, work_ahead, work_left

_SHARED_MOUTH = 3.0  # separations between two mouths, within which their robots get in each other's way
_ROOM = 2.0  # separations between two robots that come in one after the other
_PARKING = 2.0  # seconds
_WORTH_GOING_FIRST = 0.4  # of a trip's time for work, which an inner robot gives up to be in before those in front
_LONGEST_QUEUE = 0.45  # of a whole trip
_LEAST_WORK = 0.12  # of a whole trip
_ALL_AT_ONCE = 1.5  # times as long as alone that a way home takes when the whole team is on it
_TO_SPARE = 30.0  # seconds, for docking and for a person in the way


def let_out(fleet: Fleet, ready: set[FleetRobot], under_way: set[FleetRobot]) -> set[FleetRobot]:
    """Those of the robots that are ready whose trip would get work done, for all the waits that the others cause.

    The rest stay at home until fewer are out, or all would turn back before their work, and only queue. Whenever none
    is out, one may go. Those that are `under_way` stay admitted, as others have begun to make way for them.
    """
    limited = [robot for robot in ready - under_way if robot.energy.is_limited and robot.name in fleet.approaches]
    admitted = ready - set(limited)
    out = [robot for robot in fleet.fit if _will_use_the_way_in(robot) and robot not in ready]
    out += ready & under_way
    spare = {robot: _time_to_spare(fleet, robot) for robot in limited}
    allowance = 0.0
    for robot in sorted(limited, key=lambda one: (len(fleet.approaches[one.name].in_front), -spare[one], one.name)):
        queue = sum(_gap(fleet, robot) for other in out if _share_a_way_in(fleet, robot, other))
        if not out or spare[robot] > allowance + queue:
            admitted.add(robot)
            out.append(robot)
            allowance += fleet.rates.delay_a_robot * (robot.duty.phase is Phase.AT_HOME)
    return admitted


def _will_use_the_way_in(robot: FleetRobot) -> bool:
    """One that keeps trying for its home in vain must not keep the others from their work."""
    if robot.duty.phase is Phase.RETURNING:
        return robot.energy.must_go_home and robot.duty.tries < 3
    return robot.duty.phase is Phase.WORKING


def _time_to_spare(fleet: Fleet, robot: FleetRobot) -> float:
    """Seconds that it would have over, if it left now for the least of its work that is worth a trip."""
    course = robot.duty.shelved
    if course is None:
        return math.inf
    work = work_of(fleet, robot, course, course.work[0][0], course.work[-1][1])
    least = min(work.seconds, _LEAST_WORK * robot.energy.trip_seconds)
    way = work.way_home(least)
    return robot.energy.seconds_left - work.way_there - least - way - robot.energy.delays(way)


def _share_a_way_in(fleet: Fleet, robot: FleetRobot, other: FleetRobot) -> bool:
    if other.name not in fleet.approaches:
        return False
    mouths = (fleet.approaches[robot.name].mouth, fleet.approaches[other.name].mouth)
    return math.dist(*mouths) < _SHARED_MOUTH * fleet.traffic.separation


def _gap(fleet: Fleet, robot: FleetRobot) -> float:
    """Seconds between two robots that come in one after the other."""
    return _ROOM * fleet.traffic.separation / robot.spec.settings.speed + _PARKING


def queueing_times(fleet: Fleet) -> dict[FleetRobot, float]:
    """Seconds by which each working robot is to be home sooner than its own energy asks.

    The way in is given out backwards from the deadlines, to the outer homes first, so that the inner ones fill first.
    """
    slots: dict[FleetRobot, float] = {}  # seconds from now
    deadlines: dict[FleetRobot, float] = {}
    for robot in (one for one in fleet.fit if one.energy.is_limited and one.name in fleet.approaches):
        way = way_home(fleet, robot)
        deadline = robot.energy.seconds_left - robot.energy.delays(way)
        if robot.duty.phase is Phase.RETURNING and robot.energy.must_go_home:
            slots[robot] = way
        elif robot.duty.phase is Phase.WORKING and deadline < work_left(fleet, robot) + 2 * way:
            deadlines[robot] = deadline
    queueing = {}
    for robot in sorted(deadlines, key=lambda one: (len(fleet.approaches[one.name].in_front), -deadlines[one])):
        most = _WORTH_GOING_FIRST * _working_time(fleet, robot)
        slot = _latest_free_slot(fleet, robot, deadlines[robot], most, slots)
        queueing[robot] = min(deadlines[robot] - slot, _LONGEST_QUEUE * robot.energy.trip_seconds)
        slots[robot] = deadlines[robot] - queueing[robot]
    return queueing


def time_to_bring_home(fleet: Fleet) -> float:
    """Seconds to allow for the whole team to get home and park, if all were to turn now."""
    slowest = queue = 0.0
    for robot in fleet.fit:
        if robot.agent is None or robot.duty.phase is Phase.AT_HOME:
            continue
        # It may not hear that it is to turn before its release ends.
        places = np.array([robot.agent.position, robot.agent.route.point(robot.agent.released)])
        way = float(ways_home(fleet, robot, places).max())
        slowest = max(slowest, _ALL_AT_ONCE * way + robot.energy.delays(way))
        queue += _gap(fleet, robot)
    return slowest + queue + _TO_SPARE


def _working_time(fleet: Fleet, robot: FleetRobot) -> float:
    """Seconds of a whole trip that are not spent on the way to its present work and back."""
    ahead = work_ahead(robot)
    if ahead is None:
        return 0.0
    course, begins, _ = ahead
    first = next(max(start, begins) for start, end in course.work if end > begins)
    way = float(ways_home(fleet, robot, course.points(np.array([first])))[0])
    return max(robot.energy.trip_seconds - 2 * way - robot.energy.delays(way), 0.0)


def _latest_free_slot(
    fleet: Fleet, robot: FleetRobot, deadline: float, most: float, slots: dict[FleetRobot, float]
) -> float:
    """A robot comes in before one in front of it only if that costs it at most so much; else that one makes way."""
    approach = fleet.approaches[robot.name]
    gap = _gap(fleet, robot)
    slot = deadline
    taken = []
    for other, moment in slots.items():
        if other.name in approach.in_front and moment > deadline - most:
            slot = min(slot, moment - gap)
        if _share_a_way_in(fleet, robot, other):
            taken.append(moment)
    for moment in sorted(taken, reverse=True):
        if abs(slot - moment) < gap:
            slot = moment - gap
    return slot
