"""End deadlocks: a blocked robot drives around the other, or the other backs into a siding until it has passed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.fleet.traffic.agent import Agent, Siding
from darp_ros.fleet.traffic.detours import Wavefront, search_outwards
from darp_ros.fleet.traffic.occupancy import NOWHERE, Zone
from darp_ros.fleet.traffic.route import Course
from darp_ros.geometry.polylines import length_and_turning, norm
from darp_ros.model.arrays import Floats
from darp_ros.planning.space.drivable import Space

# A robot that has had its way this often without getting further gives that part of its tour up.
# This is what makes every mission end: what was skipped is planned again afterwards.
_MOST_WINS = 8


class Deadlocks:
    """The resolver of deadlocks. It reroutes only robots that stand, and new routes need reservations like any."""

    def __init__(
        self,
        space: Space,
        agents: list[Agent],
        zones: list[Zone],
        separation: float,
        horizon: float,
        is_swept: Callable[[Floats], bool],
    ) -> None:
        self._space, self._agents, self._zones, self._is_swept = space, agents, zones, is_swept
        self._separation, self._horizon = separation, horizon

    def settle(self, stuck: list[Agent]) -> None:
        """Act on the robots of one deadlock."""
        blocked = [(agent, agent.blocker) for agent in stuck if agent.blocker and not agent.in_siding]
        if not blocked:
            stuck[0].siding = None
            return
        # One that is making way goes first, or it and the robot that it makes way for would swap roles for ever.
        making_way = [(agent.siding.order, agent, other) for agent, other in blocked if agent.siding]
        if making_way:
            blocked = [max(making_way, key=lambda entry: entry[0])[1:]]
        for agent, _ in blocked:
            agent.wins += 1
        for agent, other in blocked:
            if agent.wins <= _MOST_WINS and not agent.siding and self._go_around(agent, other, giving_up=False):
                return
        # A robot that is nearly flat leaves its charger only for another that is.
        asking = [(agent, other) for agent, other in blocked if agent.urgent or not (other.urgent and other.finished)]
        escapes = [(self._escape(other, agent), agent, other) for agent, other in asking if agent.wins <= _MOST_WINS]
        options = [(path, agent, other) for path, agent, other in escapes if path is not None]
        if options:
            self._make_way(*min(options, key=lambda option: (option[2].urgent, length_and_turning(option[0])[0])))
            return
        agent, other = max(blocked, key=lambda pair: pair[0].wins)
        if agent.wins > 2 * _MOST_WINS or not self._go_around(agent, other, giving_up=True):
            self._reroute(agent, agent.position[None], 0.0)

    def _go_around(self, agent: Agent, other: Agent, giving_up: bool) -> bool:
        """Rejoin the route beyond the other robot, if that skips nothing that is still to be swept."""
        route, first = agent.route, agent.route.index(agent.along) + 1
        others = self._reserved_by_others(agent)
        near = cKDTree(others).query(route.samples[first:])[0] < self._separation * 1.1
        blocked = cKDTree(other.reservation).query(route.samples[first:])[0] < self._separation
        beyond = first + np.flatnonzero(~near & (np.cumsum(blocked) > 0))
        if giving_up:
            beyond = beyond[route.length - route.alongs[beyond] < agent.tour_left - self._separation]
        if not len(beyond):
            # Its home is taken; a robot that is only passing through will leave it again.
            return (giving_up or other.finished) and self._park_near_home(agent, others)
        if not giving_up:
            beyond = beyond[: np.searchsorted(route.alongs[beyond], route.alongs[beyond[0]] + self._separation) + 1]
            beyond = beyond[:: max(len(beyond) - 1, 1)][::-1]
            tour = max(first, route.index(route.length - agent.tour_left))
            beyond = beyond[[self._is_swept(route.samples[tour : index + 1]) for index in beyond]]
        rejoined = []

        def pick(front: Wavefront) -> Floats | None:
            for index in beyond[front.is_near_reached(route.samples[beyond])][:20]:
                node = front.node_at(route.samples[index])
                skipped = route.alongs[index] - agent.along
                if node is not None and (giving_up or front.costs[node] < skipped + self._horizon):
                    rejoined.append(route.length - route.alongs[index])
                    return front.path(node, route.samples[index])
            return None

        path = self._search(agent.position, others, NOWHERE, pick) if len(beyond) else None
        if path is not None:
            self._reroute(agent, path, rejoined[0])
        return path is not None

    def _park_near_home(self, agent: Agent, others: Floats) -> bool:
        home = agent.route.samples[-1]

        def pick(front: Wavefront) -> Floats | None:
            gaps = np.where(np.isfinite(front.costs), norm(front.points - home) + 0.02 * front.costs, np.inf)
            return front.path(int(gaps.argmin())) if len(gaps) and gaps.min() < 1.2 * self._separation else None

        path = self._search(agent.position, others, NOWHERE, pick)
        if path is not None:
            self._reroute(agent, path, 0.0)
        return path is not None

    def _escape(self, agent: Agent, passer: Agent) -> Floats | None:
        """The way to the nearest place that is clear of every robot and of the passer's route."""
        room = self._separation * 1.15
        waited_for = [passer, *(other.siding.passer for other in self._agents if other.siding and other is not agent)]
        others = self._reserved_by_others(agent)
        taken = cKDTree(np.vstack([others, self._coming(passer, self._horizon)]))
        later = cKDTree(np.vstack([self._coming(other, 3 * self._horizon) for other in waited_for]))

        def pick(front: Wavefront) -> Floats | None:
            nodes = np.flatnonzero(np.isfinite(front.costs))
            nodes = nodes[np.isinf(taken.query(front.points[nodes], distance_upper_bound=room)[0])]
            if not len(nodes):
                return None
            soon_again = np.isfinite(later.query(front.points[nodes], distance_upper_bound=room)[0])
            return front.path(int(nodes[(front.costs[nodes] + 3 * self._separation * soon_again).argmin()]))

        # Beyond the place where the passer is about to park, there would be no way back.
        parking = passer.route.samples[-1:] if passer.left < self._horizon else NOWHERE
        path = self._search(agent.position, parking, others, pick)
        return self._search(agent.position, NOWHERE, others, pick) if path is None and len(parking) else path

    def _make_way(self, escape: Floats, passer: Agent, agent: Agent) -> None:
        resume = agent.route.point(agent.route.length - agent.tour_left)

        def pick(front: Wavefront) -> Floats | None:
            node = front.node_at(resume)
            return None if node is None else front.path(node, resume)

        back, left = escape[::-1], agent.left
        if agent.left > agent.tour_left + 1e-4:
            # It is on a detour already, which it need not retrace.
            direct = self._search(escape[-1], NOWHERE, self._reserved_by_others(agent), pick)
            back, left = (back, left) if direct is None else (direct, agent.tour_left)
        self._reroute(agent, np.vstack([escape, back]), left)

        # The passer is through once it has left the way by which the other comes back.
        window = passer.ahead(self._horizon)
        way = agent.route.samples[: agent.route.index(agent.route.length - left) + 1]
        near = cKDTree(way).query(passer.route.samples[window])[0] < self._separation * 1.05
        through = np.flatnonzero(~near & (np.cumsum(near) > 0))
        last = window.start + int(through[0]) if len(through) else window.stop - 1
        passed = passer.route.length - float(passer.route.alongs[last])
        agent.siding = Siding(agent.route.length - length_and_turning(escape)[0], passer, passed, agent.route.number)

    def _reroute(self, agent: Agent, detour: Floats, left: float) -> None:
        agent.reroute(Course(detour), left)
        for other in self._agents:
            if other.siding and other.siding.passer is agent and other.siding.passed > left:
                other.siding = Siding(other.siding.left, agent, left, other.siding.order)

    def _search(
        self, start: Floats, barred: Floats, crowd: Floats, pick: Callable[[Wavefront], Floats | None]
    ) -> Floats | None:
        gap = self._separation + self._space.step
        return search_outwards(self._space, start, [*self._zones, Zone(barred, gap)], Zone(crowd, gap), pick)

    def _reserved_by_others(self, agent: Agent) -> Floats:
        return np.vstack([other.reservation for other in self._agents if other is not agent])

    def _coming(self, agent: Agent, distance: float) -> Floats:
        return np.vstack([agent.reservation, agent.route.samples[agent.ahead(distance)]])


def find_deadlock(agents: list[Agent]) -> list[Agent]:
    """Robots that wait for each other in a ring, or one that waits for a parked robot; none if there are none."""
    for agent in agents:
        chain: list[Agent] = []
        waiting: Agent | None = agent
        while waiting in agents and waiting is not None and waiting.standing:
            if waiting in chain:
                return chain[chain.index(waiting) :]
            if waiting.finished and chain:
                return chain[-1:]
            chain.append(waiting)
            waiting = waiting.siding.passer if waiting.siding and waiting.in_siding else waiting.blocker
    return []
