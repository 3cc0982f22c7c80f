"""The way in to homes that stand together: who goes in, who waits outside, and who steps out to let another by."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.approaches import Approach
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import way_home
from darp_ros.fleet.traffic.agent import SAME
from darp_ros.fleet.traffic.zones import Zone
from darp_ros.fleet.waiting import waiting_place
from darp_ros.model.protocol import Point

_NOTICE = 10.0  # seconds of driving before its approach at which a robot asks those in front to make way
_STEPPING_OUT = 8.0  # seconds that it takes to make way and to come back, beside the driving
_NEARLY_FULL = 0.9  # of a trip
_LITTLE_CHARGE = 30.0  # seconds, with less than which a robot that comes in goes before those that would leave
_ONE_WAIT = 60.0  # seconds for which a person or a silent robot may hold up a robot on its way home
_LAST_MOMENT = 4.0  # separations from its mouth
_NEARBY = 3.0  # separations between two mouths
_LEAD = 3.0  # separations by which a robot must be ahead for another to start after it, and half that to go on
_LONGEST_PASSAGE = 60.0  # seconds; a robot that has not got by then is left to the ordinary right of way


class Homecoming:
    """The order at the docks. An inner robot goes in before those in front of it, and out after them."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._passing_since: dict[str, float] = {}  # the robots that need their approach now
        self._coming_in: list[str] = []  # the robots that are about to arrive, with little energy left
        self._is_one_running_flat = False
        self._making_way: dict[str, str] = {}  # the robots that keep out of one, and for whom
        self._leaving: set[FleetRobot] = set()

    def makes_way_for(self, name: str) -> str | None:
        """The robot for which this one keeps away from its home, if any."""
        return self._making_way.get(name)

    def is_made_way_for(self, robot: FleetRobot) -> bool:
        """Whether others keep away from their homes for it."""
        return robot.name in self._making_way.values()

    def update(self, leaving: set[FleetRobot]) -> None:
        """Decide who makes way. `leaving` has the robots that would set out now, if the way were free."""
        fleet = self._fleet
        self._leaving = leaving
        self._coming_in = [one.name for one in fleet.fit if self._is_coming_in(one) and self._is_near_home(one)]
        self._is_one_running_flat = any(self._is_running_flat(one) for one in fleet.fit)
        passing = {}
        making_way: dict[str, str] = {}
        for name, approach in fleet.approaches.items():
            robot = fleet.robots[name]
            if not approach.in_front or not robot.is_fit or not self._needs(robot, approach, robot in leaving):
                continue
            in_front = [fleet.robots[other] for other in approach.in_front]
            if robot.duty.phase is Phase.AT_HOME and not self._is_time_to_leave(robot, in_front):
                continue
            passing[name] = self._passing_since.get(name, fleet.now)
            if not self._is_on_its_own(name) and all(self._can_make_way(other, robot) for other in in_front):
                hindering = [one for one in in_front if one.duty.phase is not Phase.WORKING]
                making_way |= {one.name: name for one in hindering if not self._can_follow(one, robot)}
        self._passing_since = passing
        self._making_way = making_way

    def goal(self, robot: FleetRobot) -> Point:
        """Where a robot that does not work is to be: at its home, or at its waiting place until the way is free."""
        approach = self._fleet.approaches.get(robot.name)
        if approach is None or not approach.has_waiting_place:
            return robot.staging_point
        is_past_waiting = robot.duty.phase is Phase.AT_HOME or self._is_inside(robot, approach)
        if robot.name not in self._making_way and (is_past_waiting or self.is_way_free(robot)):
            return robot.staging_point
        if robot.duty.goal and robot.duty.goal != robot.staging_point:
            return robot.duty.goal
        # The way is mostly free before it is there, so it stops or turns aside only at the last moment.
        stop = _soonest_stop(robot)
        if approach.distance(stop) > _LAST_MOMENT * self._fleet.traffic.separation:
            return robot.staging_point
        return waiting_place(self._fleet, robot, stop, self._leaving)

    def is_way_free(self, robot: FleetRobot) -> bool:
        """Whether no robot in front stands on its approach, or is about to; or whether waiting would not help."""
        approach = self._fleet.approaches.get(robot.name)
        if approach is None or self._is_on_its_own(robot.name) or robot.energy.is_nearly_flat:
            return True
        for other in (self._fleet.robots[name] for name in approach.in_front):
            if not other.is_fit or not self._fleet.approaches[other.name].has_waiting_place:
                return True
            is_on_it = approach.distance(other.body.position) < self._fleet.traffic.separation
            if other.duty.phase is Phase.WORKING:
                # One that leaves can be followed out, but must not be met head on.
                if is_on_it and robot.duty.phase is not Phase.AT_HOME:
                    return False
            elif self._can_follow(other, robot):
                continue
            elif is_on_it or (other.name not in self._making_way and self._is_near_home(other)):
                return False
        return True

    def _needs(self, robot: FleetRobot, approach: Approach, is_leaving: bool) -> bool:
        """Whether the robot is about to drive over the homes in front of its own, or is doing so."""
        if robot.duty.phase is Phase.AT_HOME:
            return is_leaving
        if robot.duty.phase is Phase.RETURNING:
            return robot.name in self._passing_since or self._is_near_home(robot)
        return robot.name in self._passing_since and self._is_inside(robot, approach)

    def _can_follow(self, robot: FleetRobot, passer: FleetRobot) -> bool:
        """Whether a robot may head for its home already, as one that is on its way in will be past that by then."""
        agent = passer.agent
        is_heading_in = passer.duty.phase is Phase.RETURNING and passer.duty.goal == passer.home.point
        if agent is None or not is_heading_in or robot.duty.phase is not Phase.RETURNING:
            return False
        if agent.finished and self._has_company_at_home(passer):  # to park in front would pen that person in
            return False
        approach = self._fleet.approaches[robot.name]
        to_the_mouth = math.dist(robot.body.position, approach.mouth)
        passer_to_the_mouth = agent.left - math.dist(approach.mouth, passer.home.point)
        if passer_to_the_mouth < 0:
            return math.dist(passer.body.position, passer.home.point) < math.dist(
                robot.body.position, passer.home.point
            )
        lead = _LEAD * self._fleet.traffic.separation * (0.5 if robot.duty.goal == robot.home.point else 1.0)
        return to_the_mouth > passer_to_the_mouth + lead and not self._is_inside(robot, approach)

    def _has_company_at_home(self, robot: FleetRobot) -> bool:
        """Whether something stands on its home, or right beside it."""
        things = Zone(self._fleet.standing_things, self._fleet.traffic.separation)
        return bool(things.too_near(np.array([robot.home.point]))[0])

    def _to_the_mouth(self, robot: FleetRobot) -> float:
        """Seconds of driving; fewer than none on its approach. Its route knows better than the roadmap."""
        speed = robot.spec.settings.speed
        inside = math.dist(self._way_in(robot), robot.staging_point) / speed
        agent = robot.agent
        if agent and agent.left and math.dist(agent.route.course.path[-1], robot.staging_point) < SAME:
            return agent.left / speed - inside
        return way_home(self._fleet, robot) - inside

    def _is_inside(self, robot: FleetRobot, approach: Approach) -> bool:
        """Whether it is on its approach, and past the mouth."""
        position = robot.body.position
        is_past_mouth = math.dist(position, approach.mouth) > self._fleet.traffic.separation
        return is_past_mouth and approach.is_under(position, self._fleet.settings.clearance)

    def _is_near_home(self, robot: FleetRobot) -> bool:
        position = robot.body.position
        if robot.duty.goal and math.dist(position, robot.duty.goal) < self._fleet.traffic.separation:
            return True
        return self._to_the_mouth(robot) < _NOTICE

    def _is_on_its_own(self, name: str) -> bool:
        return self._fleet.now - self._passing_since.get(name, math.inf) > _LONGEST_PASSAGE

    def _is_time_to_leave(self, robot: FleetRobot, in_front: list[FleetRobot]) -> bool:
        """Whether a robot at home is to ask those in front to make way. Once they do, it does not think again."""
        if self.is_made_way_for(robot):
            return True
        return not self._is_way_in_busy(robot) and not any(self._is_about_to_leave(other) for other in in_front)

    def _is_coming_in(self, robot: FleetRobot) -> bool:
        """One that keeps trying in vain may be waiting for the very robots that would wait for it."""
        is_pressed = robot.energy.must_go_home or robot.energy.charge_seconds < _LITTLE_CHARGE
        return robot.duty.phase is Phase.RETURNING and is_pressed and robot.duty.tries < 3

    def _is_running_flat(self, robot: FleetRobot) -> bool:
        """Whether it will get home only on its reserve, and with so little that one wait could use that up."""
        if robot.duty.phase is not Phase.RETURNING or not robot.energy.needs_charge:
            return False
        on_arrival = self._margin(robot)
        return on_arrival < 0 and on_arrival + robot.energy.reserve_seconds < _ONE_WAIT

    def _is_way_in_busy(self, robot: FleetRobot) -> bool:
        """Whether a robot that has no energy to spare is coming in nearby, or one that is running flat anywhere.

        One at home loses nothing by waiting.
        """
        if self._is_one_running_flat:
            return True
        reach = _NEARBY * self._fleet.traffic.separation
        others = (self._fleet.robots[name] for name in self._coming_in if name != robot.name)
        return any(math.dist(self._way_in(other), self._way_in(robot)) < reach for other in others)

    def _way_in(self, robot: FleetRobot) -> Point:
        """Where it enters the docks. A home may be so hemmed in that it has no approach."""
        approach = self._fleet.approaches.get(robot.name)
        return approach.mouth if approach else robot.staging_point

    def may_leave(self, robot: FleetRobot) -> bool:
        """Whether a robot that is ready is to set out now. One that is in the open may always turn round."""
        approach = self._fleet.approaches.get(robot.name)
        if robot.duty.phase is Phase.RETURNING and not (approach and self._is_inside(robot, approach)):
            return True
        is_under_way = robot.name in self._making_way or self.is_made_way_for(robot)
        return self.is_way_free(robot) and (is_under_way or not self._is_way_in_busy(robot))

    def _is_about_to_leave(self, robot: FleetRobot) -> bool:
        """Whether it only charges or is serviced before it leaves by itself, so that making way would be a waste."""
        is_home = robot.is_fit and robot.duty.phase is Phase.AT_HOME
        return is_home and robot.duty.shelved is not None and not robot.hindrance and not robot.energy.awaits_operator

    def _can_make_way(self, robot: FleetRobot, passer: FleetRobot) -> bool:
        """Whether it has the charge for that, or would be left with more than the robot that wants to get by."""
        if robot.duty.phase is Phase.WORKING:
            return True
        approach = self._fleet.approaches[robot.name]
        if not approach.has_waiting_place or robot.energy.is_nearly_flat:
            return False
        passers_margin = self._margin(passer)
        is_outside = robot.duty.phase is Phase.RETURNING and not self._is_inside(robot, approach)
        if robot.name in self._making_way or (is_outside and passer.duty.phase is Phase.RETURNING):
            if self._is_inside(passer, self._fleet.approaches[passer.name]):
                return True
            # To follow it in costs the wait. To get in first would cost both a change of places.
            wait = max(self._to_the_mouth(passer) - self._to_the_mouth(robot), 0.0)
            return self._margin(robot) - wait > min(0.0, passers_margin - 2 * _STEPPING_OUT)
        way_out = math.dist(approach.home, approach.waiting_places[0]) / robot.spec.settings.speed
        margin = robot.energy.charge_seconds - 2 * way_out - _STEPPING_OUT - way_home(self._fleet, passer)
        if passer.duty.phase is not Phase.RETURNING:
            return margin > _STEPPING_OUT or robot.energy.charge_seconds > _NEARLY_FULL * robot.energy.trip_seconds
        # While the passer waits, this one charges. So the moment comes at which both would be left with the same.
        return margin > min(0.0, passers_margin)

    def _margin(self, robot: FleetRobot) -> float:
        """Seconds of charge above its reserve with which it would get home, if the way were free."""
        return robot.energy.charge_seconds - way_home(self._fleet, robot)


def _soonest_stop(robot: FleetRobot) -> Point:
    """The end of its release, to which it drives on whatever it is told."""
    if robot.agent is None:
        return robot.body.position
    x, y = robot.agent.route.point(robot.agent.released).tolist()
    return x, y
