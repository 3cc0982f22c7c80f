"""Right of way. A robot drives only what it has reserved, and reservations keep apart, so robots cannot touch."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.dead_spots import DeadSpots
from darp_ros.fleet.traffic.deadlocks import Deadlocks, IsSwept, find_deadlock
from darp_ros.fleet.traffic.occupancy import Body, Occupancy
from darp_ros.fleet.traffic.outline import Outline
from darp_ros.fleet.traffic.pose_detours import PoseDetours
from darp_ros.fleet.traffic.rejoin import find_way_on
from darp_ros.fleet.traffic.reserving import Lookout, detour_begins, how_far
from darp_ros.fleet.traffic.route import ROUNDING
from darp_ros.fleet.traffic.searching import Detours
from darp_ros.fleet.traffic.stops import Stops
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Release, Report
from darp_ros.planning.space.drivable import Space

# A robot is released this many seconds of driving beyond its braking distance, and more when half is used.
_RELEASE_AHEAD = 1.6
# Robots look this many separations along each other's routes, to wait where they are in nobody's way.
_HORIZON = 12
_LOOK_AGAIN = 1.0  # seconds between searches for a way on
_POSE_RETURNS = 0.6  # seconds that a robot stands off its path before it is believed to be there
_SLACK_OF_MARGIN = 0.35
_LEAST_SLACK = 1e-3  # metres
_WORKING_DETOUR = 4  # separations by which a detour may be longer than the work that it skips, and be work itself


class Traffic:
    """The team's reservations and releases. Nothing here depends on when a robot gets anywhere."""

    def __init__(self, occupancy: Occupancy, numbers: Iterator[int]) -> None:
        self.agents: dict[str, Agent] = {}
        self.dead_spots = DeadSpots()
        self._detours: Mapping[str, Detours] = {}  # for each robot, from the first plan on
        self._stops: dict[Agent, Stops] = {}
        self._occupancy = occupancy
        self._numbers = numbers
        self._lookouts: dict[str, Lookout] = {}
        self._horizons: dict[Agent, float] = {}  # as of this tick

    @property
    def separation(self) -> float:
        """Metres between the reservations of a team that is round and alike. Each has the margin to stray in."""
        return 2 * self._occupancy.settings.clearance

    @property
    def space(self) -> Space | None:
        """Where the robots of such a team can drive."""
        return next((detours.space for detours in self._detours.values()), None)

    @property
    def slack(self) -> float:
        """Metres by which a route may come nearer to a zone than a detour would: a little less than a scan allows."""
        return _SLACK_OF_MARGIN * self._occupancy.settings.safety_margin + _LEAST_SLACK

    @property
    def standing(self) -> list[Body]:
        """The robots that others must go round: those out of traffic, off their routes or docked."""
        standing = []
        for name, body in self._occupancy.bodies.items():
            agent = self.agents.get(name)
            if agent is None or agent.displaced or agent.docked:
                standing.append(body)
        return standing

    def zones(self, agent: Agent) -> list[Zone]:
        """All but other agents' reservations that this one must keep clear of."""
        return self._zones_among(agent, [body for body in self.standing if body is not agent.body]) + agent.trouble.hits

    def set_detours(self, detours: Mapping[str, Detours]) -> None:
        """Take what finds the detours of each robot."""
        self._detours = detours
        self._stops = {}

    def detours_of(self, agent: Agent) -> Detours | None:
        """What finds this robot's, once a plan has been made for it."""
        return self._detours.get(agent.name)

    def add(self, name: str, speed: float) -> Agent:
        """Put a robot into traffic, where it stands. That may be on what others were released before it was known."""
        body = self._occupancy.bodies[name]
        for other in self.agents.values():
            self._stop_before(other, other.outline.robot_zones([(body.outline, body.points)]))
        self.agents[name] = Agent(name, body, speed, self._occupancy, self._numbers)
        self._lookouts[name] = Lookout(self.agents[name])
        return self.agents[name]

    def remove(self, name: str) -> None:
        """Take a robot out of traffic."""
        del self._lookouts[name]
        self._stops.pop(self.agents[name], None)
        self.forget_sidings_for(self.agents.pop(name))

    def hear(self, agent: Agent, report: Report | None) -> None:
        """Take a follower's newest report, or None if it is silent, and learn where robots are heard."""
        was_heard, last_along = agent.is_heard, agent.along
        agent.hear(report)
        if not agent.is_heard:
            return
        self.dead_spots.note_heard(agent.body.position)
        if not was_heard and self.long_release(agent):
            self.dead_spots.note_silence(agent.route.between(last_along, agent.along), agent.body.position)

    def assign(self, agent: Agent, course: Course, begins: float | None = None) -> None:
        """Give a robot a new course, as `Agent.take` does, and let nobody wait for it to drive the old one."""
        agent.take(course, begins)
        self.forget_sidings_for(agent)

    def let_out(self, agent: Agent, course: Course) -> None:
        """Give a robot that stands inside a keep-out a course out of it.

        Until it has finished that or is given another, new walls do not count for it. Obstacles and robots do.
        """
        agent.take_way_out(course)
        self.forget_sidings_for(agent)

    def forget_sidings_for(self, passer: Agent) -> None:
        """Let nobody wait for a robot whose route has been replaced."""
        for agent in self.agents.values():
            agent.stop_waiting_for(passer)

    def begin_manoeuvre(self, agent: Agent, manoeuvre: str, poses: Floats) -> bool:
        """Begin to "dock" or "undock" over these poses, if nobody is near them. Returns whether it has begun."""
        others = agent.outline.robot_zones((other.outline, other.reservation) for other in self._others(agent))
        if too_near([*others, *self.zones(agent)], poses, agent.body.pose, self.slack).any():
            return False
        agent.begin_manoeuvre(manoeuvre, agent.outline.points(poses))
        return True

    def advance(self, now: float, wait: float, is_swept: IsSwept) -> None:
        """Reserve and release more where it is needed, find ways round what is in the way, and end any deadlock.

        Much of a tour is skipped only after what blocks it has stayed for `wait` seconds.
        """
        self._horizons = {agent: self._horizon(agent) for agent in self.agents.values()}
        standing = self.standing
        shared: dict[tuple[object, ...], list[Zone]] = {}
        for agent in self.agents.values():
            if agent.docked:
                continue
            if (alike := (agent.outline, agent.is_let_out)) not in shared:
                shared[alike] = self._zones_among(agent, standing)
            # A displaced robot is itself one of the shared zones.
            zones = self.zones(agent) if agent.displaced else shared[alike] + agent.trouble.hits
            self._advance(agent, zones, now, wait)
        self._end_a_deadlock(standing, now, is_swept)

    def settle(self) -> None:
        """In place of `advance` while the team does not drive: halted robots at rest start afresh, with no release.

        What a robot had been released stays reserved until its follower is held, and briefed on the new route.
        """
        for agent in self.agents.values():
            # A manoeuvre is known by its route's number, which must last until it is over.
            if _is_due_to_start_afresh(agent) and agent.at_rest and not agent.manoeuvre:
                agent.start_afresh()
            agent.drop_superseded_if_held()

    def release(self, name: str) -> Release:
        """What the robot may drive now."""
        agent = self.agents[name]
        if not agent.may_drive:
            return Release(0)
        return agent.route.release(agent.along, agent.released)

    def long_release(self, agent: Agent) -> float:
        """Metres that the robot may be released where that hinders nobody, or 0 if it is to stop when unheard."""
        # Only a round robot finds its own way back out of a dead spot.
        metres = agent.speed * agent.unheard / 2 if agent.outline.is_round else 0.0
        return metres if metres > 2 * self._short_release(agent) else 0.0

    def _short_release(self, agent: Agent) -> float:
        """Metres that a robot needs ahead of it to keep its speed. Its scans guard only what is released."""
        to_steer_round = agent.outline.standoff if agent.outline.is_one_way else 0.0
        return agent.speed * (_RELEASE_AHEAD + agent.speed / agent.acceleration) + to_steer_round

    def _horizon(self, agent: Agent) -> float:
        """Metres that a robot looks along a route, which is at least as far as it may be released."""
        return max(_HORIZON * agent.outline.separation, 2 * self._short_release(agent), self.long_release(agent))

    def _others(self, agent: Agent) -> list[Agent]:
        return [other for other in self.agents.values() if other is not agent]

    def _zones_among(self, agent: Agent, standing: list[Body]) -> list[Zone]:
        """One that is let out of a keep-out has to cross its edge, so that new walls do not count for it."""
        return self._occupancy.zones(agent.outline, standing, with_new_walls=not agent.is_let_out)

    def _advance(self, agent: Agent, zones: list[Zone], now: float, wait: float) -> None:
        """One robot's turn. It gets more only if it is on its route, not being carried, and not on an older one."""
        is_settled = agent.body.is_settled(now)
        if is_settled:
            self._stop_before(agent, zones)
        elif agent.released > agent.along + SAME:
            agent.stop()

        if _is_due_to_start_afresh(agent):
            if agent.at_rest:
                agent.start_afresh()
        elif agent.displaced:
            agent.trouble.begin(now)
            if is_settled and agent.at_rest and now - agent.trouble.since >= _POSE_RETURNS:
                self._find_way_on(agent, agent.along, zones, now, 0.0)
        elif is_settled and (agent.answering or agent.is_ready):
            leaves_at = self._extend(agent, zones)
            if leaves_at is not None:
                agent.trouble.begin(now)
                self._find_way_on(agent, leaves_at, zones, now, wait)
            else:
                agent.trouble.end()

    def _stop_before(self, agent: Agent, zones: list[Zone]) -> None:
        """Take back a release that leads into one of the zones."""
        if zones and agent.released > agent.along + SAME:
            released = agent.route.between(agent.along, agent.released)
            if too_near(zones, released, agent.pose, self.slack).any():
                agent.stop()

    def _extend(self, agent: Agent, zones: list[Zone]) -> float | None:
        """Reserve and release more, if that is due. Returns where a detour has to begin, if one does."""
        needed = agent.along + self._short_release(agent)
        wanted = max(needed, agent.along + self.long_release(agent))
        if agent.released >= min(wanted - _RELEASE_AHEAD * agent.speed / 2, agent.limit):
            return None
        if agent.reserved > agent.released and self._is_trespassed(agent, zones):
            agent.reserve(agent.released)
        leaves_at = None
        if agent.reserved < min(wanted, agent.limit - ROUNDING):
            leaves_at = self._reserve(agent, zones, needed, wanted)
        agent.release_to(wanted)
        return leaves_at

    def _is_trespassed(self, agent: Agent, zones: list[Zone]) -> bool:
        """Whether something has come onto what is reserved but not released, as a robot does that is put down there."""
        outline, margin = agent.outline, self._occupancy.settings.safety_margin
        reach = agent.reserved - agent.along + outline.radius + outline.span - margin + SAME
        near = [
            (other.outline, other.body.discs)
            for other in self._others(agent)
            if math.dist(other.body.position, agent.point) <= reach + other.outline.radius + other.outline.span
        ]
        zones = [*outline.robot_zones(near, more=-margin), *zones]
        if not zones:
            return False
        poses = agent.route.between(agent.released, agent.reserved)
        return bool(too_near(zones, poses, poses[0], self.slack).any())

    def _reserve(self, agent: Agent, zones: list[Zone], needed: float, wanted: float) -> float | None:
        """Reserve what the way ahead allows. Returns where a detour has to begin, if one does."""
        stops = self._stops_of(agent)
        if stops is not None:
            beyond = stops.next_after(max(needed, agent.reserved)) + 2 * agent.outline.standoff - agent.along
            self._horizons[agent] = max(self._horizons[agent], beyond)
        # A robot that stops when it is unheard gains nothing by reserving its way through a dead spot.
        dead_spots = self.dead_spots.zone if self.long_release(agent) else None
        way = self._lookouts[agent.name].look(self._horizons, zones, self.slack, stops, dead_spots)
        agent.set_blocker(way.blocker)
        reserved = how_far(way, agent.reserved, needed, wanted)
        if reserved != agent.reserved:
            agent.reserve(reserved)
        return detour_begins(way, reserved)

    def _stops_of(self, agent: Agent) -> Stops | None:
        """Where it may wait, if it cannot simply back out of wherever it is."""
        detours = self.detours_of(agent) if agent.outline.is_one_way else None
        if not isinstance(detours, PoseDetours):
            return None
        if agent not in self._stops or self._stops[agent].route is not agent.route:
            self._stops[agent] = Stops(agent, detours)
        return self._stops[agent]

    def _find_way_on(self, agent: Agent, leaves_at: float, zones: list[Zone], now: float, wait: float) -> None:
        """Send a robot round what is in its way from so many metres along its route, or back onto that.

        A detour that gives up much of the tour is taken only after `wait` seconds, as the way may clear by itself.
        """
        detours = self.detours_of(agent)
        if detours is None or now - agent.trouble.searched_at < _LOOK_AGAIN:
            return
        agent.trouble.note_search(now)
        detour, left = find_way_on(detours, agent, leaves_at, zones, self.slack, self._others(agent))
        skipped = agent.route.course.part(leaves_at, agent.route.length - left)
        if skipped.length > self._horizon(agent) or not left:
            if now - agent.trouble.since < wait:
                return
        elif _can_stand_in(detour, skipped, agent.outline, detours.space.floor):
            detour = replace(detour, work=((0.0, detour.length),), passes=skipped.passes[:1])
        agent.reroute(detour, left, None if agent.displaced else leaves_at)
        agent.trouble.note_detour()
        self.forget_sidings_for(agent)

    def _end_a_deadlock(self, standing: list[Body], now: float, is_swept: IsSwept) -> None:
        """Act on one deadlock a tick, among the robots that are not being carried."""
        if not self._detours:
            return
        settled = [agent for agent in self.agents.values() if agent.body.is_settled(now)]
        stuck = find_deadlock(settled)
        # A search among poses is dear, and a robot needs a moment to answer its last new route.
        shaped = [agent for agent in stuck if not agent.outline.is_round]
        if stuck and not any(now - agent.trouble.searched_at < _LOOK_AGAIN for agent in shaped):
            for agent in shaped:
                agent.trouble.note_search(now)
            horizon = max(map(self._horizons.__getitem__, settled))
            zones = {agent: self._zones_among(agent, standing) for agent in self.agents.values()}
            detours = {agent: own for agent in self.agents.values() if (own := self.detours_of(agent))}
            Deadlocks(detours, zones, self.dead_spots.zone, horizon, is_swept).settle(stuck)


def _can_stand_in(detour: Course, skipped: Course, outline: Outline, floor: Floor) -> bool:
    """Whether a detour is driven with the tool on: it is short, replaces work, and stays in the area to cover."""
    if not skipped.work or detour.length >= skipped.length + _WORKING_DETOUR * outline.separation:
        return False
    if floor.area is None:
        return True
    rows, columns, _ = floor.pixels(floor.to_local(outline.tool_points(detour.poses)))
    return bool(floor.area[rows, columns].all())


def _is_due_to_start_afresh(agent: Agent) -> bool:
    """Whether it is halted, and starts afresh once it rests. Off a route that it keeps, it needs a way back instead."""
    return agent.halt is not None and (agent.halt == 0 or not agent.displaced)
