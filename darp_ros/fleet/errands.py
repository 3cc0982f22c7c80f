"""Trips home in the middle of a mission: to charge, off duty, on the operator's word, or to a home that was blocked."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from darp_ros.fleet.battery import FULL
from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.roster import Roster
from darp_ros.fleet.states import RobotState
from darp_ros.fleet.timing import TRANSIT_SLOWNESS, Shift, driving_time, shift_of, transit_time
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.occupancy import too_near
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.route import Course
from darp_ros.geometry.polylines import points_along, subdivide
from darp_ros.model.arrays import Floats
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings

_TURNING_HOME = 6.0  # seconds to decide, to stop and to park
_LONGEST_WAIT, _WAITS_FADE = 60.0, 600.0  # seconds that are allowed for a wait, and in which the memory of one fades
_LEAST_TRIP = 0.1  # the part of a battery that a trip must have for work
_TO_SPARE = 1.25  # of the charge for what is left, as a second trip costs far more than this
_AFTER_A_MISS = 0.85  # of its reach that a drone keeps after a flight in vain
_TRY_AGAIN = 2.0  # seconds between searches for a way home


class Errands:
    """The decisions to turn home and to set out again. Work that is put off meanwhile is `shelved`."""

    def __init__(self, roster: Roster, traffic: Traffic, coverage: CoverageMap, settings: Settings) -> None:
        self.paths: HomePaths | None = None  # from the first plan on
        self.settings, self.supervision = settings, Supervision()
        self.patient = True  # whether a blocked home is still worth trying again
        self._roster, self._traffic, self._coverage = roster, traffic, coverage
        self._longest_wait, self._now = 0.0, 0.0
        self._misses: Counter[FleetRobot] = Counter()  # a drone's flights in which the team covered next to nothing
        self._covered_by: dict[FleetRobot, float] = {}  # the team's area when each drone was last due to land

    def is_home(self, member: FleetRobot) -> bool:
        """Whether the robot is at its home, or as near as a scan lets it come to a dock at a wall."""
        return math.dist(member.body.position, member.home.point) <= self.settings.clearance

    def cannot_work(self, member: FleetRobot, now: float) -> str:
        """Why a robot in traffic is to be given no floor, or "" if it may be."""
        battery = member.battery
        if not member.on_duty:
            return "off duty"
        if member.spent:
            return "due to land"
        if member.has_battery and battery.unknown:
            return "battery unknown"
        too_low = battery.charge(now) < self.supervision.battery_reserve + self._needed(member, 0.0) + _LEAST_TRIP
        has_landed = member.report is not None and member.report.aloft == 0
        if member.has_battery and has_landed and too_low and battery.charge(now) < FULL:
            return "low on charge"
        if (
            member.has_battery
            and not member.flies
            and too_low
            and battery.is_stalled(self.supervision.charge_timeout, now)
        ):
            return "not charging"
        return ""

    def shift(self, member: FleetRobot, now: float) -> Shift:
        """The robot's time ahead."""
        course = member.course
        if not member.has_battery or member.flies or not self.paths or not course:
            return Shift()
        usual = self._way_home(member, points_along(course.path, np.linspace(0, course.length, 7)[1:-1])).mean()
        here = self._way_home(member, np.array([member.body.position]))[0]
        return shift_of(member, float(here), float(usual), self.supervision.battery_reserve, now)

    def update(self, homing: bool, may_set_out: bool, now: float) -> None:
        """Move each robot's errand on. With `homing`, all are to go home."""
        present = self._roster.present
        faded = self._longest_wait * math.exp((self._now - now) / _WAITS_FADE)
        self._longest_wait, self._now = min(max([faded, *(one.held_up for one in present)]), _LONGEST_WAIT), now
        for member in present:
            agent = member.agent
            if agent is None or agent.report is None or self.paths is None:
                continue
            is_low = member.battery.charge(now) < self.supervision.battery_reserve + 2 * _LEAST_TRIP
            agent.urgent = member.spent or (member.needs_charge and (member.state is RobotState.RETURNING or is_low))
            resting = homing or bool(self.cannot_work(member, now))
            if member.state is RobotState.WORKING:
                self._work(member, agent, resting, now)
            elif member.state is RobotState.RETURNING:
                self._return(member, agent, self.paths, now)
            elif agent.finished and not self.is_home(member) and not len(agent.claim):
                self._roster.fire(member, "turn home", now)
            if member.state is not RobotState.WORKING and member.shelved and may_set_out and not resting:
                self._set_out(member, agent, member.shelved, self.paths, now)

    def give_up_too_far(self, now: float) -> bool:
        """Give up the work that no robot could reach and come back from. Returns whether there was any."""
        team = [member for member in self._roster.present if not self.cannot_work(member, now)]
        # A drone that is down is most likely soon back, so it counts until one of the others has flown in vain.
        drones = [one for one in self._roster.members.values() if one.flies and one.state is not RobotState.REMOVED]
        counted = team if any(self._misses[member] for member in team) else team + drones
        reaches = {member: self._reach(member, self.paths) for member in counted} if self.paths else {}
        if not self.paths or max(reaches.values(), default=math.inf) == math.inf:
            return False
        before = self._coverage.area(Cause.TOO_FAR)
        for member in team:
            for path in member.course.work_paths if member.course else ():
                points = subdivide(path[:-1], path[1:], self.settings.tool_width / 2)[0]
                far = np.all([self.paths.distances(one.gate, points) > reach for one, reach in reaches.items()], axis=0)
                for point in points[far]:
                    self._coverage.give_up(point[None], 1.2 * self.settings.tool_width, Cause.TOO_FAR)
        return self._coverage.area(Cause.TOO_FAR) > before + self.settings.tool_width**2

    def _work(self, member: FleetRobot, agent: Agent, resting: bool, now: float) -> None:
        has_work = agent.work_ends > agent.along
        if (member.has_battery or member.flies) and has_work:
            way = self._way_home(member, np.array([agent.position, agent.route.point(agent.released)])).max()
            is_low = member.battery.charge(now) <= self.supervision.battery_reserve + self._needed(member, way)
            if (report := member.report) and report.aloft is not None:
                is_late = 0 < report.max_time <= report.aloft + self._with_delays(member, way)
                if (is_low or is_late) and report.aloft and not member.spent:
                    self._end_flight(member)
            else:
                member.needs_charge = is_low
        if has_work and (resting or member.needs_charge or member.spent):
            member.shelved = agent.route.course.part(agent.along, agent.route.length)
            agent.stop(left=0.0)
        elif not agent.finished:
            return
        self._roster.fire(member, "turn home", now)

    def _end_flight(self, member: FleetRobot) -> None:
        covered = self._coverage.covered_area
        gained = abs(covered - self._covered_by.get(member, -math.inf))
        self._misses[member] += gained < self.settings.tool_width**2 / 2
        member.spent, self._covered_by[member] = True, covered

    def _return(self, member: FleetRobot, agent: Agent, paths: HomePaths, now: float) -> None:
        if not agent.finished or not member.body.is_settled(now) or len(agent.claim):
            return
        gap, settings = math.dist(member.body.position, member.gate), self.settings
        exact = gap <= max(settings.safety_margin, 0.05) or (gap <= settings.clearance and member.tries >= 2)
        worth_trying = self.patient or not member.tries or member.needs_charge or member.spent
        if agent.docked or (exact and member.gate == member.home.point):
            self._roster.fire(member, "arrive", now)
        elif worth_trying and now - member.tried_at >= _TRY_AGAIN * (
            1 + min(member.tries, 5) * (not member.needs_charge)
        ):
            member.tries, member.tried_at = member.tries + 1, now
            if not exact:  # before its dock, a robot only waits for the way in to be free
                self._head_home(agent, member.gate, paths)

    def _head_home(self, agent: Agent, gate: Point, paths: HomePaths) -> None:
        traffic, elbow_room = self._traffic, self._traffic.elbow_room
        path = paths.path(agent.body.position, gate, traffic.zones(agent), traffic.slack, elbow_room)
        if path is not None:
            here, there = paths.distances(gate, path[[0, -1]])
            crowds, will_crowd = too_near(elbow_room, path[[0, -1]])
            if there < here - traffic.separation or math.dist(path[-1], gate) < 1e-6 or (crowds and not will_crowd):
                agent.take(Course(path))
                traffic.forget_sidings_for(agent)

    def _set_out(self, member: FleetRobot, agent: Agent, course: Course, paths: HomePaths, now: float) -> None:
        if not course.work:
            member.shelved = None
            return
        if not agent.finished or len(agent.claim) or not member.body.is_settled(now):
            return
        if member.has_battery and not member.flies and not self._has_enough(member, course, now):
            member.needs_charge = True
            return
        start = member.gate if agent.docked else member.body.position
        if math.dist(course.path[0], start) > self.settings.safety_margin:
            course = self._from_first_work_in_reach(member, course, paths)
            path = paths.path(tuple(course.path[0].tolist()), start) if course.work else None
            if path is None:
                self._give_up(course)
                member.shelved = None
                return
            course = Course(path[::-1]).then(course)
        member.shelved, member.needs_charge = None, False
        agent.take(course)
        self._traffic.forget_sidings_for(agent)
        self._roster.fire(member, "set out", now)

    def _has_enough(self, member: FleetRobot, course: Course, now: float) -> bool:
        """Whether it has the charge for all of a course, or as much as it is going to get."""
        battery, supervision = member.battery, self.supervision
        seconds = (
            driving_time(member, course, 0, course.length, self.settings) + self._way_home(member, course.path[:1])[0]
        )
        needed = supervision.battery_reserve + max(_TO_SPARE * self._needed(member, seconds), _LEAST_TRIP / 2)
        return battery.charge(now) >= min(needed, FULL) or battery.is_stalled(supervision.charge_timeout, now)

    def _from_first_work_in_reach(self, member: FleetRobot, course: Course, paths: HomePaths) -> Course:
        metres = np.concatenate([np.arange(*span, self.settings.tool_width / 2) for span in course.work])
        near = metres[paths.distances(member.gate, points_along(course.path, metres)) <= self._reach(member, paths)]
        begins = float(near[0]) if len(near) else course.length
        self._give_up(course.part(0, begins))
        return course.part(begins, course.length)

    def _give_up(self, course: Course) -> None:
        for path in course.work_paths:
            self._coverage.give_up(path, self.settings.tool_width, Cause.OBSTRUCTED)

    def _needed(self, member: FleetRobot, seconds: float) -> float:
        """The charge for so much driving."""
        return member.battery.worst_drain * self._with_delays(member, seconds)

    def _with_delays(self, member: FleetRobot, seconds: float) -> float:
        """So much driving, the waits that the team has lately met, one whole silence, and a drone's landing."""
        unheard = member.agent.unheard if member.agent else 0.0
        waits = min(self._longest_wait, 3 * seconds)
        return seconds + _TURNING_HOME + waits + unheard + (member.report.landing_time if member.report else 0.0)

    def _way_home(self, member: FleetRobot, points: Floats) -> Floats:
        metres = self.paths.distances(member.gate, points) if self.paths else np.zeros(len(points))
        return transit_time(member, 1.0, self.settings) * np.where(np.isfinite(metres), metres, 0)

    def _reach(self, member: FleetRobot, paths: HomePaths) -> float:
        """Metres from its home at which it can still work; infinite if that takes in the whole floor."""
        report, drain = member.report, member.battery.drain * member.has_battery
        seconds = (FULL - self.supervision.battery_reserve - _LEAST_TRIP) / drain if drain else math.inf
        if report:
            up_and_down = 1.5 * report.landing_time  # a drone climbs about twice as fast as it lands
            seconds = min(seconds, (1 - _LEAST_TRIP) * report.max_time or math.inf) - up_and_down
        if seconds == math.inf:
            return math.inf
        pace = transit_time(member, 1.0, self.settings)
        if member.flies:
            # Only the way back needs time to spare. If the way out is slower than this, a flight in vain shows it.
            reach = (seconds - _TURNING_HOME) / (pace + pace / TRANSIT_SLOWNESS) * _AFTER_A_MISS ** self._misses[member]
        else:
            reach = (seconds - 2 * _TURNING_HOME) / 2 / pace
        distances = paths.distances(member.gate)
        return reach if (np.isfinite(distances) & (distances > reach)).any() else math.inf
