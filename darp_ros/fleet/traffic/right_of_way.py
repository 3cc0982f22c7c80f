"""Right of way. A robot drives only what it has reserved, and reservations keep apart, so robots cannot touch."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.deadlocks import Deadlocks, find_deadlock
from darp_ros.fleet.traffic.occupancy import Body, Occupancy, Zone, too_near
from darp_ros.fleet.traffic.rejoin import find_way_on
from darp_ros.fleet.traffic.route import Course
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Release
from darp_ros.planning.space.drivable import Space

# A robot is released this many seconds of driving beyond its braking distance, and more when half is used.
_RELEASE_AHEAD = 1.6
# Robots look this many separations along each other's routes, to wait where they are in nobody's way.
_HORIZON = 12
_SAME_WAY = 0.5  # the least cosine between the headings of two robots that only follow each other
_ELBOW_ROOM = 1.0  # metres
_LOOK_AGAIN = 1.0  # seconds between searches for a way on
_POSE_RETURNS = 0.6  # seconds that a robot stands off its path before it is believed to be there


class Traffic:
    """The team's reservations and releases. Nothing here depends on when a robot gets anywhere."""

    def __init__(self, occupancy: Occupancy, numbers: Iterator[int], is_swept: Callable[[Floats], bool]) -> None:
        self.agents: dict[str, Agent] = {}
        self.space: Space | None = None  # in which detours are found, from the first plan on
        self._occupancy, self._numbers, self._is_swept = occupancy, numbers, is_swept

    @property
    def separation(self) -> float:
        """Metres between reservations. Each robot may be off its route by the safety margin."""
        return 2 * self._occupancy.settings.clearance

    @property
    def slack(self) -> float:
        """Metres by which a route may come nearer to a zone than a detour would: a little less than a scan allows."""
        return 0.35 * self._occupancy.settings.safety_margin + 1e-3

    @property
    def standing(self) -> list[Body]:
        """The robots that others must go round: those out of traffic, off their routes or docked."""
        agents, bodies = self.agents, self._occupancy.bodies
        return [
            body for name, body in bodies.items() if name not in agents or agents[name].displaced or agents[name].docked
        ]

    @property
    def elbow_room(self) -> list[Zone]:
        """Where not to wait for an obstacle to go: a person in a doorway needs room to leave it."""
        obstacles = self._occupancy.obstacles
        return [Zone(obstacles, self._occupancy.settings.clearance + _ELBOW_ROOM)] if len(obstacles) else []

    def zones(self, agent: Agent) -> list[Zone]:
        """All but other agents' reservations that this one must keep clear of."""
        return self._occupancy.zones([body for body in self.standing if body is not agent.body]) + agent.hits

    def add(self, name: str, speed: float) -> Agent:
        """Put a robot into traffic, where it stands. That may be on what others were released before it was known."""
        settings, body = self._occupancy.settings, self._occupancy.bodies[name]
        newcomer = Zone(body.points, self.separation)
        for other in self.agents.values():
            self._stop_before(other, [newcomer])
        step = min(self.separation, 4 * settings.speed) / 8
        slack = math.hypot(max(settings.safety_margin, 0.05), step / 2)
        self.agents[name] = Agent(name, body, speed, step, slack, self._numbers)
        return self.agents[name]

    def remove(self, name: str) -> None:
        """Take a robot out of traffic."""
        self.forget_sidings_for(self.agents.pop(name))

    def forget_sidings_for(self, passer: Agent) -> None:
        """Let nobody wait for a robot whose route has been replaced."""
        for agent in self.agents.values():
            if agent.siding and agent.siding.passer is passer:
                agent.siding = None
            if agent.blocker is passer:
                agent.blocker = None

    def claim(self, agent: Agent, points: Floats) -> bool:
        """Reserve the way into or out of a dock, if nobody is near it."""
        others = [Zone(other.reservation, self.separation) for other in self.agents.values() if other is not agent]
        if too_near([*others, *self.zones(agent)], points, agent.body.position, self.slack).any():
            return False
        agent.claim = points
        agent.reserve(agent.reserved)
        return True

    def advance(self, now: float, wait: float) -> None:
        """Reserve and release more where it is needed, find ways round what is in the way, and end any deadlock.

        Much of a tour is skipped only after what blocks it has stayed for `wait` seconds.
        """
        shared = self._occupancy.zones(self.standing)
        for agent in self.agents.values():
            if not agent.docked:
                self._advance(agent, self.zones(agent) if agent.displaced else shared + agent.hits, now, wait)
        settled = [agent for agent in self.agents.values() if agent.body.is_settled(now)]
        if self.space and (stuck := find_deadlock(settled)):
            horizon = max(map(self._horizon, settled))
            agents = list(self.agents.values())
            Deadlocks(self.space, agents, shared, self.separation, horizon, self._is_swept).settle(stuck)

    def release(self, name: str) -> Release:
        """What the robot may drive now."""
        agent = self.agents[name]
        if agent.halt is not None or agent.docked:
            return Release(0)
        return agent.route.release(agent.along, agent.released)

    def long_release(self, agent: Agent) -> float:
        """Metres that the robot may be released where that hinders nobody, or 0 if it is to stop when unheard."""
        metres = agent.speed * agent.unheard / 2
        return metres if metres > 2 * self._short_release(agent) else 0.0

    def _short_release(self, agent: Agent) -> float:
        return agent.speed * (_RELEASE_AHEAD + agent.speed / self._occupancy.settings.acceleration)

    def _horizon(self, agent: Agent) -> float:
        return max(_HORIZON * self.separation, 2 * self._short_release(agent), self.long_release(agent))

    def _advance(self, agent: Agent, zones: list[Zone], now: float, wait: float) -> None:
        settled = agent.body.is_settled(now)
        if settled:
            self._stop_before(agent, zones)
        elif agent.released > agent.along + SAME:
            agent.stop()
        if agent.halt is not None and (agent.halt == 0 or not agent.displaced):
            if agent.at_rest:
                agent.start_afresh()
        elif agent.displaced:
            agent.trouble_since = min(agent.trouble_since, now)
            if settled and agent.at_rest and now - agent.trouble_since >= _POSE_RETURNS:
                self._find_way_on(agent, zones, now, 0.0)
        elif settled and (agent.answering or agent.is_ready):
            if self._extend(agent, zones):
                agent.trouble_since = min(agent.trouble_since, now)
                self._find_way_on(agent, zones, now, wait)
            else:
                agent.trouble_since = math.inf

    def _stop_before(self, agent: Agent, zones: list[Zone]) -> None:
        """Take back a release that leads into one of the zones."""
        if zones and agent.released > agent.along + SAME:
            released = agent.route.between(agent.along, agent.released)
            if too_near(zones, released, agent.position, self.slack).any():
                agent.stop()

    def _extend(self, agent: Agent, zones: list[Zone]) -> bool:
        """Reserve and release more, if that is due. Returns whether the reservation ends at something that stands."""
        short, long = self._short_release(agent), self.long_release(agent)
        wanted, obstructed = agent.along + max(short, long), False
        if agent.released < min(wanted - _RELEASE_AHEAD * agent.speed / 2, agent.limit):
            if agent.reserved > agent.released and self._is_trespassed(agent, zones):
                agent.reserve(agent.released)
            if agent.reserved < min(wanted, agent.limit - 1e-5):
                obstructed = self._reserve(agent, zones, agent.along + short, wanted)
            agent.released = max(agent.released, min(agent.reserved, wanted))
        return obstructed

    def _is_trespassed(self, agent: Agent, zones: list[Zone]) -> bool:
        """Whether something has come onto what is reserved but not released, as a robot does that is put down there."""
        others = np.array([other.body.position for other in self.agents.values() if other is not agent]).reshape(-1, 2)
        points = agent.route.between(agent.released, agent.reserved)
        robots = Zone(others, self.separation - self._occupancy.settings.safety_margin)
        return bool(too_near([robots, *zones], points, points[0], self.slack).any())

    def _reserve(self, agent: Agent, zones: list[Zone], needed: float, wanted: float) -> bool:
        """Reserve up to a place where the robot could wait in nobody's way, or not at all if it is in one now.

        Beyond what is `needed` it takes only what is in nobody's way throughout.
        """
        horizon, separation = self._horizon(agent), self.separation
        window = agent.ahead(horizon)
        alongs = agent.route.alongs[window]
        points = np.vstack([agent.route.point(agent.reserved), agent.route.samples[window]])
        headings = agent.route.headings[window.start - 1 : window.start + len(alongs)]
        free, agent.blocker = len(alongs), None
        if (obstructed := too_near(zones, points[1:], points[0], self.slack)).any():
            free = max(int(obstructed.argmax()) - 2, 0)  # room to get round it
        end = free
        in_the_way = np.zeros(len(points), bool)
        for other in self.agents.values():
            if (
                other is agent
                or math.dist(other.position, agent.position) > horizon + self._horizon(other) + separation
            ):
                continue
            gaps = cdist(points, other.reservation).min(axis=1)
            # Robots that stand closer than the separation may part, but come no nearer.
            near = gaps[1 : free + 1] < min(separation, gaps[0]) - 1e-3 * separation
            if near.any():
                free, agent.blocker = int(near.argmax()), other
            coming = other.ahead(horizon)
            if coming.start < coming.stop:
                meeting = headings @ other.route.headings[coming].T < _SAME_WAY
                in_the_way |= (meeting & (cdist(points, other.route.samples[coming]) < separation)).any(axis=1)

        if agent.blocker:
            free = max(free - 2, 0)  # room for the other to get away
        else:
            in_the_way[end] = False
        havens = alongs[:free][~in_the_way[1 : free + 1]]
        if len(havens):
            if agent.reserved < needed:
                agent.reserve(float(havens[min(int(havens.searchsorted(needed)), len(havens) - 1)]))
            beyond = alongs[:free] > agent.reserved
            unhindering = alongs[:free][beyond & (np.cumsum(beyond & in_the_way[1 : free + 1]) == 0)]
            if wanted > needed and len(unhindering):
                agent.reserve(float(unhindering[min(int(unhindering.searchsorted(wanted)), len(unhindering) - 1)]))
        elif free and in_the_way[0] and agent.reserved < needed:
            agent.reserve(float(alongs[min(int(alongs.searchsorted(needed)), free - 1)]))
        return (
            bool(obstructed.any()) and agent.blocker is None and (not end or agent.reserved >= alongs[end - 1] - SAME)
        )

    def _find_way_on(self, agent: Agent, zones: list[Zone], now: float, wait: float) -> None:
        if self.space is None or now - agent.searched_at < _LOOK_AGAIN:
            return
        agent.searched_at, begins = now, None if agent.displaced else agent.reserved
        crowd = [other.reservation for other in self.agents.values() if other is not agent]
        detour, left = find_way_on(self.space, agent, zones, self.slack, crowd)
        length = agent.route.length
        skipped = agent.route.course.part(agent.along if begins is None else begins, length - left)
        if skipped.length > self._horizon(agent) or not left:
            if now - agent.trouble_since < wait:
                return
        elif skipped.work and detour.length < skipped.length + 4 * self.separation and self._is_over_work(detour):
            detour = replace(detour, work=((0.0, detour.length),))
        agent.reroute(detour, left, begins)
        agent.wins, agent.hits, agent.trouble_since = agent.wins + 1, [], math.inf
        self.forget_sidings_for(agent)

    def _is_over_work(self, detour: Course) -> bool:
        floor = self.space and self.space.floor
        if not floor or floor.area is None:
            return True
        return bool(floor.area[floor.pixels(floor.to_local(detour.path))[:2]].all())
