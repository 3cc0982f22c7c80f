"""End deadlocks: a blocked robot drives around the other, or the other backs into a siding until it has passed."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.traffic.agent import SAME, Agent, Siding
from darp_ros.fleet.traffic.detours import MOST_TRIED, NEIGHBOURHOOD, Goal, Wavefront, search_outwards
from darp_ros.fleet.traffic.occupancy import NOWHERE, Zone
from darp_ros.fleet.traffic.route import Course
from darp_ros.geometry.polylines import length_and_turning, norm
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.space.drivable import Space

# A robot that has had its way this often without getting further gives that part of its tour up.
# This is what makes every mission end: what was skipped is planned again afterwards.
_MOST_TRIES = 8

# Gaps, in separations. Each is a little over one, so that a robot which keeps it is not blocked again at once.
_REJOIN_GAP = 1.1  # between the others and where a robot rejoins its route
_SIDING_GAP = 1.15  # between the others and a siding
_PASSED_GAP = 1.05  # between a passer that is through and the way back from the siding
_NEAR_HOME = 1.2  # between a home that is taken and where its robot may park

_PARKING_DRIVE = 0.02  # metres further from home that are worth a metre less of driving
_LATER = 3  # horizons along a passer's route within which a siding would soon be in its way again
_SOON_AGAIN = 3  # separations of driving that it is worth to avoid such a siding


class _Block(NamedTuple):
    """A robot, and the one that is in its way."""

    agent: Agent
    other: Agent


class Deadlocks:
    """The resolver of deadlocks. It reroutes only robots that stand, and new routes need reservations like any.

    `zones` has every robot in traffic, with what it must keep clear of.
    """

    def __init__(
        self,
        space: Space,
        zones: dict[Agent, list[Zone]],
        separation: float,
        horizon: float,
        is_swept: Callable[[Floats], bool],
    ) -> None:
        self._space = space
        self._agents = list(zones)
        self._zones = zones
        self._separation = separation
        self._horizon = horizon
        self._is_swept = is_swept

    def settle(self, stuck: list[Agent]) -> None:
        """Act on the robots of one deadlock, by the mildest means that works."""
        blocks = _blocks_to_end(stuck)
        if not blocks:
            # All wait in sidings for each other, so one leaves its siding.
            stuck[0].set_siding(None)
            return
        for block in blocks:
            block.agent.trouble.note_try()
        hopeful = [block for block in blocks if block.agent.trouble.tries_in_vain <= _MOST_TRIES]
        for agent, other in hopeful:
            if not agent.siding and self._go_around(agent, other, giving_up=False):
                return
        if not self._let_one_make_way(hopeful):
            self._give_up(max(blocks, key=lambda block: block.agent.trouble.tries_in_vain))

    def _let_one_make_way(self, blocks: list[_Block]) -> bool:
        """Send the least urgent robot that can go into a siding, and among equals the one with the shortest escape."""
        options = []
        for agent, other in blocks:
            # A robot that is nearly flat leaves its charger only for another that is.
            if other.urgency and other.finished and not agent.urgency:
                continue
            escape = self._escape(other, agent)
            if escape is not None:
                options.append((escape, agent, other))
        if not options:
            return False
        escape, passer, yielder = min(options, key=lambda option: (option[2].urgency, length_and_turning(option[0])[0]))
        self._make_way(escape, passer, yielder)
        return True

    def _give_up(self, block: _Block) -> None:
        """Skip the part of a tour that is blocked, or all of it if that fails or has been tried too often."""
        agent, other = block
        if agent.trouble.tries_in_vain > 2 * _MOST_TRIES or not self._go_around(agent, other, giving_up=True):
            self._reroute(agent, agent.position[None], 0.0)

    def _go_around(self, agent: Agent, other: Agent, giving_up: bool) -> bool:
        """Rejoin the route beyond the other robot.

        Unless it is `giving_up`, the way round must be short, and skip nothing that is still to be swept.
        """
        route = agent.route
        others = self._reserved_by_others(agent)
        beyond = self._samples_beyond(agent, other, others)
        if giving_up:
            beyond = beyond[route.length - route.alongs[beyond] < agent.tour_left - self._separation]
        if not len(beyond):
            # Its home is taken; a robot that is only passing through will leave it again.
            return (giving_up or other.finished) and self._park_near_home(agent, others)
        if not giving_up:
            beyond = self._without_loss(agent, beyond)
            if not len(beyond):
                return False
        rejoined = []

        def most_cost(index: int) -> float:
            return math.inf if giving_up else float(route.alongs[index] - agent.along + self._horizon)

        def pick(front: Wavefront) -> Floats | None:
            for index in beyond[front.is_near_reached(route.samples[beyond])][:MOST_TRIED]:
                node = front.node_at(route.samples[index])
                if node is not None and front.costs[node] < most_cost(index):
                    rejoined.append(index)
                    return front.path(node, route.samples[index])
            return None

        goal = Goal(route.samples[beyond], NEIGHBOURHOOD * self._space.step, most_cost(beyond.max()))
        path = self._search(agent, agent.position, others, NOWHERE, pick, goal)
        if path is None:
            return False
        self._reroute(agent, path, route.length - float(route.alongs[rejoined[0]]))
        return True

    def _samples_beyond(self, agent: Agent, other: Agent, others: Floats) -> Ints:
        """The samples of a route that come after the other robot, and are clear of all `others`."""
        first = agent.route.index(agent.along) + 1
        samples = agent.route.samples[first:]
        near = Zone(others, self._separation * _REJOIN_GAP).too_near(samples)
        blocked = Zone(other.reservation, self._separation).too_near(samples)
        return first + np.flatnonzero(~near & (np.cumsum(blocked) > 0))

    def _without_loss(self, agent: Agent, beyond: Ints) -> Ints:
        """Of a sample one separation on, which needs less turning, and the first: those that skip only swept floor."""
        route = agent.route
        alongs = route.alongs[beyond]
        further = min(int(np.searchsorted(alongs, alongs[0] + self._separation)), len(beyond) - 1)
        candidates = beyond[[further, 0]] if further else beyond[:1]
        on_tour = max(route.index(agent.along) + 1, route.index(route.length - agent.tour_left))
        return candidates[[self._is_swept(route.samples[on_tour : index + 1]) for index in candidates]]

    def _park_near_home(self, agent: Agent, others: Floats) -> bool:
        """End the route as near to its end as the others allow, if that is near enough."""
        home = agent.route.samples[-1]
        near = _NEAR_HOME * self._separation

        def pick(front: Wavefront) -> Floats | None:
            nodes = front.nodes_near(home, near)
            gaps = norm(front.points[nodes] - home) + _PARKING_DRIVE * front.costs[nodes]
            if gaps.min(initial=math.inf) >= near:
                return None
            return front.path(int(nodes[gaps.argmin()]))

        path = self._search(agent, agent.position, others, NOWHERE, pick, Goal(home[None], near))
        if path is None:
            return False
        self._reroute(agent, path, 0.0)
        return True

    def _escape(self, agent: Agent, passer: Agent) -> Floats | None:
        """The way to the nearest place that is clear of every robot and of the passer's route."""
        room = self._separation * _SIDING_GAP
        waited_for = [passer, *(other.siding.passer for other in self._agents if other.siding and other is not agent)]
        others = self._reserved_by_others(agent)
        taken = Zone(np.vstack([others, _coming(passer, self._horizon)]), room)
        later = Zone(np.vstack([_coming(other, _LATER * self._horizon) for other in waited_for]), room)
        penalty = _SOON_AGAIN * self._separation

        def pick(front: Wavefront) -> Floats | None:
            nodes = np.flatnonzero(np.isfinite(front.costs) & ~taken.too_near(front.points))
            if not len(nodes):
                return None
            nodes = nodes[front.costs[nodes] <= front.costs[nodes].min() + penalty]  # no other can be the best
            costs = front.costs[nodes] + np.where(later.too_near(front.points[nodes]), penalty, 0.0)
            return front.path(int(nodes[costs.argmin()]))

        if passer.left < self._horizon:
            # Beyond the place where the passer is about to park, there would be no way back.
            path = self._search(agent, agent.position, passer.route.samples[-1:], others, pick)
            if path is not None:
                return path
        return self._search(agent, agent.position, NOWHERE, others, pick)

    def _make_way(self, escape: Floats, passer: Agent, agent: Agent) -> None:
        """Send a robot along its escape and back, with a wait at the far end until the passer is through."""
        back, left = self._way_back(agent, escape)
        self._reroute(agent, np.vstack([escape, back]), left)
        route = agent.route
        there_and_back = route.samples[: route.index(route.length - left) + 1]
        left_at_siding = route.length - length_and_turning(escape)[0]
        agent.set_siding(Siding(left_at_siding, passer, self._left_when_through(passer, there_and_back), route.number))

    def _way_back(self, agent: Agent, escape: Floats) -> tuple[Floats, float]:
        """The way from a siding to the route, and the metres to go from there. A detour need not be retraced."""
        resume = agent.route.point(agent.route.length - agent.tour_left)

        def pick(front: Wavefront) -> Floats | None:
            node = front.node_at(resume)
            return None if node is None else front.path(node, resume)

        if agent.left > agent.tour_left + SAME:
            direct = self._search(agent, escape[-1], NOWHERE, self._reserved_by_others(agent), pick)
            if direct is not None:
                return direct, agent.tour_left
        return escape[::-1], agent.left

    def _left_when_through(self, passer: Agent, way: Floats) -> float:
        """The passer's metres to go once it has left the way by which the other comes back, or at its horizon."""
        window = passer.ahead(self._horizon)
        near = Zone(way, self._separation * _PASSED_GAP).too_near(passer.route.samples[window])
        through = np.flatnonzero(~near & (np.cumsum(near) > 0))
        last = window.start + int(through[0]) if len(through) else window.stop - 1
        return passer.route.length - float(passer.route.alongs[last])

    def _reroute(self, agent: Agent, detour: Floats, left: float) -> None:
        """Give a robot a detour. Those that wait for it to pass a place that it now skips wait for the detour's end."""
        agent.reroute(Course(detour), left)
        for other in self._agents:
            if other.siding and other.siding.passer is agent and other.siding.passed > left:
                other.set_siding(Siding(other.siding.left, agent, left, other.siding.order))

    def _search(
        self,
        agent: Agent,
        start: Floats,
        barred: Floats,
        crowd: Floats,
        pick: Callable[[Wavefront], Floats | None],
        goal: Goal | None = None,
    ) -> Floats | None:
        """Search with a step more than the separation, so that the moves between the nodes keep it too."""
        gap = self._separation + self._space.step
        zones = [*self._zones[agent], Zone(barred, gap)]
        return search_outwards(self._space, start, zones, Zone(crowd, gap), pick, goal)

    def _reserved_by_others(self, agent: Agent) -> Floats:
        return np.vstack([other.reservation for other in self._agents if other is not agent])


def find_deadlock(agents: list[Agent]) -> list[Agent]:
    """Robots that wait for each other in a ring, or one that waits for a parked robot; none if there are none."""
    standing = {agent for agent in agents if agent.standing}
    for agent in agents:
        chain: list[Agent] = []
        waiting: Agent | None = agent
        while waiting is not None and waiting in standing:
            if waiting in chain:
                return chain[chain.index(waiting) :]
            if chain and waiting.finished:
                return chain[-1:]
            chain.append(waiting)
            waiting = waiting.siding.passer if waiting.siding and waiting.in_siding else waiting.blocker
    return []


def _blocks_to_end(stuck: list[Agent]) -> list[_Block]:
    """The robots of a deadlock that may have their way.

    The last to set out for a siding goes first, or it and the robot that it makes way for would swap roles for ever.
    """
    blocks = [_Block(agent, agent.blocker) for agent in stuck if agent.blocker and not agent.in_siding]
    orders = {block: block.agent.siding.order for block in blocks if block.agent.siding}
    if orders:
        return [max(orders, key=lambda block: orders[block])]
    return blocks


def _coming(agent: Agent, distance: float) -> Floats:
    """A robot's reservation, and its route for so many metres."""
    return np.vstack([agent.reservation, agent.route.samples[agent.ahead(distance)]])
