"""Robots that press round a person in a doorway pen that person in. So they all step back for a moment."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.zones import Zone, too_near

# Seconds in which a robot has got no nearer home. They double each time, as a box may just take long to get round.
_HELD_UP = 8.0
_ROOM_FOR = 10.0  # seconds
_SEARCH_EVERY = 2.0  # seconds


@dataclass
class _WayHome:
    """The least `metres` that a robot has had to go, `since` when, and the seconds for which it may get no nearer."""

    metres: float
    since: float
    allowed: float = _HELD_UP


class GivingRoom:
    """The obstacles from which the round robots that are on their way home keep back at present."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._ways: dict[FleetRobot, _WayHome] = {}
        self._room: list[Zone] = []
        self._until = -math.inf
        self._next_search: dict[FleetRobot, float] = {}  # for a way back, of each robot that has been stopped

    def update(self, robots: Sequence[tuple[FleetRobot, Agent]]) -> None:
        """Begin to give room if one of the robots is held up beside an obstacle, and another stands there too."""
        fleet = self._fleet
        self._ways = {robot: way for robot, way in self._ways.items() if robot.duty.phase is Phase.RETURNING}
        for index, (robot, agent) in enumerate(robots):
            paths = fleet.ways.of(robot)
            if robot.duty.phase is not Phase.RETURNING or not isinstance(paths, HomePaths):
                continue
            metres = float(paths.distances(robot.staging_point, np.array([robot.body.position]))[0])
            way = self._ways.setdefault(robot, _WayHome(metres, fleet.now))
            if metres < way.metres - agent.outline.separation:
                way.metres, way.since = metres, fleet.now
            if fleet.now - max(way.since, self._until) < way.allowed:
                continue
            room = fleet.traffic.elbow_room(agent)
            is_near = too_near(room, np.array([one.body.position for one, _ in robots]))
            if is_near[index] and is_near.sum() > 1:  # a person can step away from a single robot
                way.allowed *= 2
                self._room = room
                self._until = fleet.now + _ROOM_FOR
                self._next_search = {}

    def keeps_back(self, robot: FleetRobot, agent: Agent) -> bool:
        """Whether a robot on its way home is to give room now. If so, it is stopped, and then sent out of the way."""
        fleet, paths = self._fleet, self._fleet.ways.of(robot)
        if fleet.now >= self._until or not isinstance(paths, HomePaths) or agent.docked or agent.manoeuvre:
            return False
        if robot not in self._next_search:
            if not too_near(self._room, agent.route.between(agent.along, agent.released)).any():
                return False
            self._next_search[robot] = fleet.now
            agent.stop(left=0.0)
            robot.duty.head_for(None)  # which gives it another try, also when the team's patience has run out
        elif agent.finished and fleet.now >= self._next_search[robot]:
            self._next_search[robot] = fleet.now + _SEARCH_EVERY
            self._step_back(robot, agent, paths)
        return True

    def _step_back(self, robot: FleetRobot, agent: Agent, paths: HomePaths) -> None:
        traffic, position = self._fleet.traffic, robot.body.position
        if too_near(self._room, np.array([position])).any():
            path = paths.path_out_of(self._room, position, traffic.zones(agent), traffic.slack)
            if path is not None:
                traffic.assign(agent, Course(path))
