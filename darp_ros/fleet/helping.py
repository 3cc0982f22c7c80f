"""A robot that has run out of work takes over the end of another's, which needs no new plan."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.forecast import can_begin_at_once, end_of, end_with, work_of
from darp_ros.fleet.room_visits import work_by_room
from darp_ros.fleet.states import Phase
from darp_ros.fleet.timing import reach_of, work_ahead, work_left
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.pose_paths import PosePaths
from darp_ros.model.methods import is_own
from darp_ros.model.robot import RobotSpec
from darp_ros.model.settings import Settings

_WORTH_HELPING = 6.0  # seconds that the other must be done sooner
_WORTH_THE_WAY = 0.3  # or this part of the helper's way there, if that is more
_SWEPT_STRETCH = 3  # tool widths of a course that are held against the swept floor at a time
_HELPERS_ASKED = 2  # of those that would be quickest with all of the work
_ASK_EVERY = 1.5  # seconds, unless a robot has just become idle
_CHANGE_OF_PLACES = 20.0  # seconds that it costs to step out twice
_NEARLY = 0.9
_PARTS_KEPT = np.linspace(0, 7 / 8, 8)  # of its work that the other may keep


class _Offer(NamedTuple):
    """A cut in another's course, and the seconds after which both robots would then be home."""

    end: float
    cut: float


class Helping:
    """The work that one robot leaves to another: what is beyond its reach, or what it would end too late."""

    def __init__(self, fleet: Fleet, coverage: CoverageMap) -> None:
        self._fleet = fleet
        self._coverage = coverage
        self._unclaimed: list[tuple[Course, RobotSpec]] = []  # each with the robot that it was made for
        self._asked: set[FleetRobot] = set()  # the idle robots for which there was nothing
        self._asked_at = -math.inf

    def forget(self) -> None:
        """Drop the work that is nobody's, as a new plan has divided it anew."""
        self._unclaimed = []

    def update(self) -> bool:
        """Find work for one robot that has none. Returns whether one has got some."""
        idle = [one for one in self._fleet.workers if work_ahead(one) is None and one.agent and one.agent.is_heard]
        if not idle:
            return False
        if self._claim(idle):
            return True
        if is_own(self._fleet.settings.division):  # which is not undone only to save time
            return False
        if _spare_a_change_of_places(self._fleet, idle):
            return True
        if set(idle) <= self._asked and self._fleet.now - self._asked_at < _ASK_EVERY:
            return False
        if _share_the_last_work(self._fleet, idle):
            return True
        self._asked = set(idle)
        self._asked_at = self._fleet.now
        return False

    def from_first_work_for(self, robot: FleetRobot, course: Course) -> Course:
        """A course from where it is not swept yet, and within this robot's reach. The lead is left to others.

        A robot that set out for work beyond its reach would turn back before it, on every trip.
        """
        course = self._from_first_unswept(course, robot.spec.settings)
        begins = self._first_in_reach([robot], course)
        if (lead := course.part(0, begins)).work:
            self._unclaimed.append((lead, robot.spec))
        return course.part(begins, course.length)

    def _from_first_unswept(self, course: Course, settings: Settings) -> Course:
        """Other robots may have swept some on their way."""
        width = settings.tool_width
        for begins, ends in course.work:
            for start in np.arange(begins, ends, _SWEPT_STRETCH * width).tolist():
                stretch = course.part(start, min(start + _SWEPT_STRETCH * width, ends))
                if not self._coverage.is_swept(stretch.tool_path(settings.tool_offset), width / 2):
                    return course.part(start, course.length)
        return course.part(course.length, course.length)

    def _first_in_reach(self, robots: list[FleetRobot], course: Course) -> float:
        """Metres along a course to its first work that any of the robots can reach, or else its length."""
        fleet = self._fleet
        if not course.work:
            return course.length
        metres = np.concatenate([np.arange(*span, fleet.settings.tool_width / 2) for span in course.work])
        points = course.points(metres)
        near = np.zeros(len(metres), bool)
        for robot in robots:
            if paths := fleet.ways.of(robot):
                near |= paths.distances(robot.staging_point, points) <= reach_of(fleet, robot)
        return float(metres[near.argmax()]) if near.any() else course.length

    def _claim(self, idle: list[FleetRobot]) -> bool:
        """Give an idle robot work that was beyond another's reach. What no robot can reach is given up."""
        for index, (course, spec) in reversed(list(enumerate(self._unclaimed))):
            settings = spec.settings
            alike = [robot for robot in self._fleet.workers if self._fleet.setup.can_stand_in(robot.spec, spec)]
            begins = self._first_in_reach(alike, course)
            for path in course.part(0, begins).work_paths(settings.tool_offset):
                self._coverage.give_up(path, settings.tool_width, Cause.TOO_FAR)
            rest = course.part(begins, course.length)
            self._unclaimed[index] = rest, spec
            if not rest.work:
                del self._unclaimed[index]
                continue
            for robot in idle:
                if robot in alike and self._first_in_reach([robot], rest) <= rest.work[0][0]:
                    del self._unclaimed[index]
                    _take(self._fleet, robot, rest)
                    return True
        return False


def _spare_a_change_of_places(fleet: Fleet, idle: list[FleetRobot]) -> bool:
    """Give an inner robot's work to one that is parked in front of it, and would have to step out twice."""
    for robot in fleet.workers:
        course = robot.duty.shelved
        if course is None or robot.duty.phase is not Phase.AT_HOME or robot.name not in fleet.approaches:
            continue
        in_front = [one for one in idle if one.name in fleet.approaches[robot.name].in_front]
        in_front = [one for one in in_front if one.duty.phase is Phase.AT_HOME and _can_drive_for(fleet, one, robot)]
        for helper in sorted(in_front, key=lambda one: len(fleet.approaches[one.name].in_front)):
            end = end_with(fleet, helper, work_of(fleet, helper, course, course.work[0][0], course.work[-1][1]))
            if (
                end < end_of(fleet, robot) + _CHANGE_OF_PLACES
                and reach_of(fleet, helper) >= reach_of(fleet, robot) * _NEARLY
            ):
                robot.duty.shelve(None)
                _take(fleet, helper, course)
                return True
    return False


def _can_drive_for(fleet: Fleet, helper: FleetRobot, robot: FleetRobot) -> bool:
    """A tour is made for one kind of robot, and only one that takes arcs can drive another's."""
    if not fleet.setup.can_stand_in(helper.spec, robot.spec):
        return False
    return helper.spec.equipment.takes_arcs or not robot.spec.equipment.takes_arcs


def _share_the_last_work(fleet: Fleet, idle: list[FleetRobot]) -> bool:
    """Give an idle robot the end of the work that would be done last, if that pays."""
    kinds = {fleet.setup.kind_of(robot.spec): robot.spec for robot in idle}.values()
    givers = [robot for robot in fleet.workers if any(fleet.setup.can_stand_in(kind, robot.spec) for kind in kinds)]
    givers = [robot for robot in givers if _can_give(fleet, robot)]
    ends = {robot: end_of(fleet, robot) for robot in givers}
    if not ends:
        return False
    last = max(ends, key=lambda robot: ends[robot])
    ahead = work_ahead(last)
    if ahead is None:
        return False
    course, begins, work_ends = ahead
    cuts = _cuts(fleet, last, course, begins, work_ends)
    if cuts and isinstance(paths := fleet.ways.of(last), PosePaths):
        cuts = np.array(cuts)[paths.can_leave(course.poses_at(np.array(cuts)))].tolist()
    kept = {cut: _end_if_cut(fleet, last, course, begins, cut) for cut in cuts}
    kept = {cut: end for cut, end in kept.items() if end < ends[last] - _WORTH_HELPING}
    helpers = [one for one in idle if _can_drive_for(fleet, one, last)]
    whole = {one: work_of(fleet, one, course, begins, work_ends) for one in helpers if kept}
    helpers = sorted(whole, key=lambda one: end_with(fleet, one, whole[one], is_under_way=False) / one.spec.share)
    offers = {helper: _best_offer(fleet, helper, last, course, work_ends, kept) for helper in helpers[:_HELPERS_ASKED]}
    if not offers:
        return False
    helper = min(offers, key=lambda robot: offers[robot].end)
    way_there = work_of(fleet, helper, course, offers[helper].cut, work_ends).way_there
    if offers[helper].end > ends[last] - max(_WORTH_HELPING, _WORTH_THE_WAY * way_there):
        return False
    _hand_over(fleet, last, helper, course, offers[helper].cut, work_ends)
    return True


def _can_give(fleet: Fleet, robot: FleetRobot) -> bool:
    """Whether its work can be cut now. A siding counts the metres to the end of the route."""
    agent = robot.agent
    if robot.duty.shelved:
        return True
    if work_left(fleet, robot) < _WORTH_HELPING:
        return False
    return agent is not None and agent.answering and agent.halt is None and not agent.siding and not agent.docked


def _cuts(fleet: Fleet, robot: FleetRobot, course: Course, begins: float, ends: float) -> list[float]:
    """Where its work could be cut: between two rooms, until it is in its last. What is reserved stays its own."""
    agent = robot.agent
    if agent and not robot.duty.shelved:
        begins = max(agent.reserved, agent.route.length - agent.tour_left)
    if begins >= ends:
        return []
    cuts = begins + _PARTS_KEPT * (ends - begins)
    stints = work_by_room(course, fleet.floor, robot.spec.settings) if fleet.floor.rooms else ()
    doors = np.array([new.begins for old, new in pairwise(stints) if new.place != old.place and new.begins >= begins])
    if not len(doors):
        return list(cuts.tolist())
    return sorted({float(doors[np.abs(doors - cut).argmin()]) for cut in cuts})


def _end_if_cut(fleet: Fleet, robot: FleetRobot, course: Course, begins: float, cut: float) -> float:
    if robot.duty.shelved and cut <= begins:
        return 0.0
    return end_with(fleet, robot, work_of(fleet, robot, course, begins, cut))


def _best_offer(
    fleet: Fleet, helper: FleetRobot, other: FleetRobot, course: Course, work_ends: float, kept: dict[float, float]
) -> _Offer:
    """The time of a robot with a smaller share counts for as much more."""
    weight = max(other.spec.share / helper.spec.share, 1.0)
    offers = []
    for cut, others_end in kept.items():
        own_end = end_with(fleet, helper, work_of(fleet, helper, course, cut, work_ends), is_under_way=False)
        offers.append(_Offer(max(others_end, weight * own_end), cut))
    return min(offers)


def _hand_over(fleet: Fleet, giver: FleetRobot, helper: FleetRobot, course: Course, cut: float, ends: float) -> None:
    if giver.duty.shelved:
        giver.duty.shelve(course.part(0, cut))
    elif giver.agent:
        fleet.traffic.assign(giver.agent, course.part(giver.agent.reserved, cut), giver.agent.reserved)
    _take(fleet, helper, course.part(cut, ends))


def _take(fleet: Fleet, robot: FleetRobot, course: Course) -> None:
    """Shelve work for a robot. On its way home, it stops for that only if it need not charge first."""
    is_direct = can_begin_at_once(robot, work_of(fleet, robot, course, 0.0, course.length))
    robot.duty.shelve(course)
    if robot.agent and robot.duty.phase is not Phase.AT_HOME and (is_direct or robot.duty.phase is Phase.WORKING):
        robot.agent.stop(left=0.0)
        robot.duty.enter(Phase.RETURNING)
