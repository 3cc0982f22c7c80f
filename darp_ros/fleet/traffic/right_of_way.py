"""Right of way. A robot drives only what it has reserved, and reservations keep apart, so robots cannot touch."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.deadlocks import Deadlocks
from darp_ros.model.arrays import Floats
from darp_ros.model.plan import Plan
from darp_ros.model.protocol import Release, Report
from darp_ros.planning.space.drivable import Space

# A robot is released this many seconds of driving beyond its braking distance, and more when half is used.
_RELEASE_AHEAD = 1.6
# Robots look this many separations along each other's routes, to wait where they are in nobody's way.
_HORIZON = 12


class Traffic:
    """The team's reservations and releases. Nothing here depends on when a robot gets anywhere."""

    def __init__(self, plan: Plan, space: Space, numbers: Iterator[int], is_swept: Callable[[Floats], bool]) -> None:
        settings = plan.settings
        self._acceleration = settings.acceleration
        # Each robot may be off its route by the safety margin.
        self._separation = 2 * settings.clearance
        step = min(self._separation, 4 * settings.speed) / 8
        self.agents = {
            tour.robot.name: Agent(tour.robot.name, tour.path, tour.robot.speed or settings.speed, step, numbers)
            for tour in plan.tours
        }
        self._horizon = max(_HORIZON * self._separation, 2 * max(map(self._release_length, self.agents.values())))
        self._deadlocks = Deadlocks(space, list(self.agents.values()), self._separation, self._horizon, is_swept)

    @property
    def finished(self) -> bool:
        """Whether every robot stands at the end of its route."""
        return all(agent.finished for agent in self.agents.values())

    def hear(self, reports: Mapping[str, Report]) -> None:
        """Take the reports of the followers that are heard."""
        for name, agent in self.agents.items():
            agent.hear(reports.get(name))

    def advance(self) -> None:
        """Reserve and release more where it is needed, and end any deadlock."""
        for agent in self.agents.values():
            wanted = agent.along + self._release_length(agent)
            if agent.answering and agent.released < min(wanted - _RELEASE_AHEAD * agent.speed / 2, agent.limit):
                if agent.reserved < min(wanted, agent.limit - 1e-5):
                    self._reserve(agent, wanted)
                agent.released = max(agent.released, min(agent.reserved, wanted))
        self._deadlocks.settle()

    def release(self, name: str) -> Release:
        """What the robot may drive now."""
        agent = self.agents[name]
        return agent.route.release(agent.along, agent.released)

    def _release_length(self, agent: Agent) -> float:
        return agent.speed * (_RELEASE_AHEAD + agent.speed / self._acceleration)

    def _reserve(self, agent: Agent, wanted: float) -> None:
        """Reserve up to a place where the robot could wait in nobody's way, or not at all if it is in one now."""
        window = agent.ahead(self._horizon)
        alongs = agent.route.alongs[window]
        points = np.vstack([agent.reservation[-1], agent.route.samples[window]])
        free, agent.blocker = len(alongs), None
        in_the_way = np.zeros(len(points), bool)
        for other in self.agents.values():
            if other is agent or math.dist(other.position, agent.position) > 2 * self._horizon + self._separation:
                continue
            gaps = cdist(points, other.reservation).min(axis=1)
            # Robots that stand closer than the separation may part, but come no nearer.
            too_near = gaps[1 : free + 1] < min(self._separation, gaps[0]) - 1e-3 * self._separation
            if too_near.any():
                free, agent.blocker = int(too_near.argmax()), other
            coming = other.route.samples[other.ahead(self._horizon)]
            if len(coming):
                in_the_way |= cdist(points, coming).min(axis=1) < self._separation

        if agent.blocker:
            free = max(free - 2, 0)  # room for the other to get away
        else:
            in_the_way[-1] = False
        havens = alongs[:free][~in_the_way[1 : free + 1]]
        if len(havens):
            agent.reserve(float(havens[min(int(havens.searchsorted(wanted)), len(havens) - 1)]))
        elif free and in_the_way[0]:
            agent.reserve(float(alongs[min(int(alongs.searchsorted(wanted)), free - 1)]))
