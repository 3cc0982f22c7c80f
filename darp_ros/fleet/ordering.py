"""The order of the rooms: one is begun only when all with a lower number are done or under way."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.room_visits import Place, Stint, work_by_room
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import driving_time, way_home, work_ahead
from darp_ros.fleet.traffic.agent import Agent

_LONGEST_STAND = 20.0  # seconds that a robot waits in front of a room, and does not go home for


class Turn(NamedTuple):
    """A robot's first work whose turn has not come, and the seconds by which the robot is likely to be early for it."""

    stint: Stint
    early: float


class Ordering:
    """What holds back the robots that would be early.

    Only rooms that some robot is on its way to hold up others, so one that cannot be done holds up nothing. A robot
    that waits for long, or in anybody's way, shelves its work and goes home, so it is never part of a deadlock.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.turns: dict[FleetRobot, Turn] = {}
        self._fleet = fleet
        self._rules: object = None  # that the places are of
        self._begun: set[Place] = set()  # in this mission
        self._under_way: set[Place] = set()  # by the plan in force
        self._awaited: dict[Place, dict[FleetRobot, float]] = {}  # who is to begin each, and in how many seconds
        self._held: set[FleetRobot] = set()
        self._standing_since: dict[FleetRobot, float] = {}

    def note_plan(self) -> None:
        """Note that a new plan is in force. A room that was left half done is under way once it is taken up again."""
        self._under_way = set()

    def holds(self, robot: FleetRobot) -> bool:
        """Whether the very next work of this robot has to wait for other rooms."""
        return robot in self._held

    def update(self, is_planning: bool) -> None:
        """Set each robot's gate. Call it before any more is released.

        While a plan is being made, the rooms of a robot that has dropped out are still awaited.
        """
        fleet = self._fleet
        if self._rules is not fleet.setup.room_rules and self._rules != fleet.setup.room_rules:
            self._begun, self._under_way, self._awaited = set(), set(), {}
        self._rules = fleet.setup.room_rules
        rooms = fleet.floor.rooms
        has_order = rooms is not None and len({section.order for section in rooms.sections}) > 1
        if not has_order and not self.turns:
            return
        held = self._held
        stints = {robot: self._stints(robot) if has_order else [] for robot in fleet.workers}
        self._note_begun(stints)
        kept = self._awaited if is_planning else {}
        self._awaited = {place: kept[place] for place in kept.keys() - self._under_way} | self._find_awaited(stints)
        self.turns = {robot: turn for robot, own in stints.items() if (turn := self._first_closed(robot, own))}
        self._held = {robot for robot, turn in self.turns.items() if turn.stint is stints[robot][0]}
        for robot in fleet.fit:
            if robot.agent:
                self._set_gate(robot, robot.agent, is_planning)
        for robot in held - self._held:
            _call_back(robot)

    def _stints(self, robot: FleetRobot) -> list[Stint]:
        """Those that it has yet to end."""
        ahead = work_ahead(robot)
        if ahead is None or self._fleet.floor.rooms is None:
            return []
        course, begins, _ = ahead
        return [stint for stint in work_by_room(course, self._fleet.floor, robot.spec.settings) if stint.ends > begins]

    def _note_begun(self, stints: dict[FleetRobot, list[Stint]]) -> None:
        for robot, own in stints.items():
            is_working = robot.duty.phase is Phase.WORKING and not robot.duty.shelved
            if own and is_working and robot.agent and robot.agent.along > own[0].begins + _lead_in(robot):
                self._begun.add(own[0].place)
                self._under_way.add(own[0].place)

    def _find_awaited(self, stints: dict[FleetRobot, list[Stint]]) -> dict[Place, dict[FleetRobot, float]]:
        """The rooms that robots are going to begin.

        One that comes after a higher number on its own course does not count. So the lowest that is awaited can always
        be begun, and robots cannot wait for each other in a ring.
        """
        awaited: dict[Place, dict[FleetRobot, float]] = defaultdict(dict)
        for robot, own in stints.items():
            highest = -math.inf
            for stint in own:
                place = stint.place
                if place not in self._under_way and place.order >= highest and robot not in awaited[place]:
                    awaited[place][robot] = self._seconds_to(robot, stint)
                if place not in self._begun:
                    highest = max(highest, place.order)
        return {place: robots for place, robots in awaited.items() if robots}

    def _first_closed(self, robot: FleetRobot, stints: list[Stint]) -> Turn | None:
        """The rooms that it begins itself on the way there hold up nothing."""
        others = {place: seconds for place, seconds in self._awaited.items() if robot not in seconds}
        lowest = min((place.order for place in others), default=math.inf)
        for stint in stints:
            if stint.place.order > lowest and stint.place not in self._begun:
                opens_in = max(min(own.values()) for place, own in others.items() if place.order < stint.place.order)
                return Turn(stint, max(opens_in - self._seconds_to(robot, stint), 0.0))
        return None

    def _seconds_to(self, robot: FleetRobot, stint: Stint) -> float:
        ahead = work_ahead(robot)
        assert ahead is not None
        return driving_time(self._fleet, robot, ahead[0], ahead[1], stint.begins)

    def _set_gate(self, robot: FleetRobot, agent: Agent, is_planning: bool) -> None:
        """Let a robot at work drive up to the room that it must wait for, or else send it home until its turn."""
        if robot not in self.turns or robot.duty.shelved:
            agent.set_gate(None)
            self._standing_since.pop(robot, None)
            return
        course = agent.route.course
        gate = max(self.turns[robot].stint.begins - _lead_in(robot), agent.reserved)
        agent.set_gate(agent.route.length - gate)
        has_work_first = course.part(agent.along, gate).work_length > _lead_in(robot)
        if not (is_planning or has_work_first or agent.manoeuvre) and self._is_better_at_home(robot, agent, gate):
            robot.duty.shelve(course.part(agent.along, course.length))
            robot.duty.enter(Phase.RETURNING)
            agent.stop(left=0.0)

    def _is_better_at_home(self, robot: FleetRobot, agent: Agent, gate: float) -> bool:
        fleet = self._fleet
        if self.turns[robot].early > _LONGEST_STAND + way_home(fleet, robot):
            return True
        if not agent.standing or agent.route.index(agent.along) < agent.route.index(gate):
            self._standing_since.pop(robot, None)
            return False
        others = fleet.traffic.agents.values()
        is_awaited = any(other.blocker is agent or (other.siding and other.siding.passer is agent) for other in others)
        return is_awaited or fleet.now - self._standing_since.setdefault(robot, fleet.now) > _LONGEST_STAND


def _lead_in(robot: FleetRobot) -> float:
    """Metres from where a tool's edge comes to a room to where its centre does."""
    return robot.spec.settings.tool_width / 2


def _call_back(robot: FleetRobot) -> None:
    """A robot whose turn comes on its way home sets out from where it is, unless it has to charge."""
    is_on_its_way = robot.duty.phase is Phase.RETURNING and robot.duty.shelved and not robot.energy.must_go_home
    if is_on_its_way and robot.agent and not robot.agent.manoeuvre and not robot.hindrance:
        robot.agent.stop(left=0.0)
