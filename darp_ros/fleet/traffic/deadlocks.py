"""End deadlocks: a blocked robot drives around the other, or the other backs into a siding until it has passed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.traffic.agent import SAME, Agent, Siding
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.outline import Outline
from darp_ros.fleet.traffic.searching import Detours, Search
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.model.arrays import Floats, Ints

# A robot that has had its way this often without getting further gives that part of its tour up.
# This is what makes every mission end: what was skipped is planned again afterwards.
_MOST_TRIES = 8

# Gaps, in separations. Each is a little over one, so that a robot which keeps it is not blocked again at once.
_REJOIN_GAP = 1.1  # between the others and where a robot rejoins its route
_SIDING_GAP = 1.15  # between the others and a siding
_PASSED_GAP = 1.05  # between a passer that is through and the way back from the siding
_NEAR_HOME = 1.2  # between a home that is taken and where its robot may park

_LATER = 3  # horizons along a passer's route within which a siding would soon be in its way again
_SOON_AGAIN = 3  # separations of driving that it is worth to avoid such a siding


IsSwept = Callable[[Floats, float], bool]  # whether a tool of some width has nothing left to do along some points
_Discs = list[tuple[Outline, Floats]]  # where some robots are, or are going


class _Block(NamedTuple):
    """A robot, and the one that is in its way."""

    agent: Agent
    other: Agent


class Deadlocks:
    """The resolver of deadlocks. It reroutes only robots that stand, and new routes need reservations like any.

    `zones` has every robot in traffic, with what it must keep clear of. One that has no `detours` cannot make way.
    """

    def __init__(
        self,
        detours: Mapping[Agent, Detours],
        zones: Mapping[Agent, list[Zone]],
        dead_spots: Zone,
        horizon: float,
        is_swept: IsSwept,
    ) -> None:
        self._detours = detours
        self._agents = list(zones)
        self._zones = zones
        self._dead_spots = dead_spots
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
            # A robot that is nearly flat leaves its charger only for another that is, and never for a whole loop.
            if other.urgency and other.finished and (not agent.urgency or other.outline.is_one_way):
                continue
            escape = self._escape(other, agent)
            if escape is not None:
                options.append((escape, agent, other))
        if not options:
            return False
        escape, passer, yielder = min(options, key=lambda option: (option[2].urgency, Course(option[0]).length))
        self._make_way(escape, passer, yielder)
        return True

    def _give_up(self, block: _Block) -> None:
        """Skip the part of a tour that is blocked, or all of it if that fails or has been tried too often."""
        agent, other = block
        if agent.trouble.tries_in_vain <= 2 * _MOST_TRIES and self._go_around(agent, other, giving_up=True):
            return
        self._reroute(agent, agent.pose[None], 0.0)
        agent.trouble.note_giving_up(agent.point)
        if agent.trouble.is_wedged:
            # It is sent home again and again, and so never counts as parked. A queue behind it would wait for ever.
            for behind in self._agents:
                if behind.blocker is agent and behind.standing:
                    self._give_up(_Block(behind, agent))

    def _go_around(self, agent: Agent, other: Agent, giving_up: bool) -> bool:
        """Rejoin the route beyond the other robot.

        Unless it is `giving_up`, the way round must be short, and skip nothing that is still to be swept.
        """
        if agent not in self._detours:
            return False
        route = agent.route
        others = self._reserved_by_others(agent)
        beyond = self._samples_beyond(agent, other, others)
        if giving_up:
            beyond = beyond[route.length - route.alongs[beyond] < agent.tour_left - agent.outline.separation]
        if not len(beyond):
            # Its home is taken; a robot that is only passing through will leave it again.
            return (giving_up or other.finished) and self._park_near_home(agent, other, others)
        if not giving_up:
            beyond = self._without_loss(agent, beyond)
            if not len(beyond):
                return False
        most = route.alongs[beyond] - agent.along + (math.inf if giving_up else self._horizon)
        found = self._detours[agent].around(self._search(agent, agent.pose, others, []), route.poses[beyond], most)
        if found is None:
            return False
        way, index = found
        self._reroute(agent, way, route.length - float(route.alongs[beyond[index]]))
        return True

    def _samples_beyond(self, agent: Agent, other: Agent, others: _Discs) -> Ints:
        """The samples of a route that come after the other robot, and are clear of all `others`."""
        first = agent.route.index(agent.along) + 1
        poses = agent.route.poses[first:]
        near = too_near(agent.outline.robot_zones(others, _REJOIN_GAP), poses)
        blocked = too_near(agent.outline.robot_zones([(other.outline, other.reservation)]), poses)
        return first + np.flatnonzero(~near & (np.cumsum(blocked) > 0))

    def _without_loss(self, agent: Agent, beyond: Ints) -> Ints:
        """Of a sample one separation on, which needs less turning, and the first: those that skip only swept floor."""
        route, outline = agent.route, agent.outline
        alongs = route.alongs[beyond]
        on = outline.separation + 2 * outline.standoff
        further = min(int(np.searchsorted(alongs, alongs[0] + on)), len(beyond) - 1)
        candidates = beyond[[further, 0]] if further else beyond[:1]
        on_tour = max(route.index(agent.along) + 1, route.index(route.length - agent.tour_left))
        skipped = (outline.tool_points(route.poses[on_tour : index + 1]) for index in candidates)
        return candidates[[self._is_swept(points, outline.settings.tool_width) for points in skipped]]

    def _park_near_home(self, agent: Agent, other: Agent, others: _Discs) -> bool:
        """End the route as near to its end as the others allow, if that is near enough."""
        own, theirs = agent.outline, other.outline
        near = _NEAR_HOME * (own.radius + own.span + theirs.radius + theirs.span)
        way = self._detours[agent].near(self._search(agent, agent.pose, others, []), agent.route.samples[-1], near)
        if way is None:
            return False
        self._reroute(agent, way, 0.0)
        return True

    def _escape(self, agent: Agent, passer: Agent) -> Floats | None:
        """The way to the nearest place that is clear of every robot and of the passer's route.

        It lies in a dead spot only if there is no other, as the robot would back out before the passer is through.
        """
        if agent not in self._detours:
            return None
        outline = agent.outline
        waited_for = [passer, *(other.siding.passer for other in self._agents if other.siding and other is not agent)]
        others = self._reserved_by_others(agent)
        taken = outline.robot_zones([*others, *_coming([passer], self._horizon)], _SIDING_GAP)
        later = outline.robot_zones(_coming(waited_for, _LATER * self._horizon), _SIDING_GAP)
        choices = [[*taken, self._dead_spots], taken] if outline.is_round and len(self._dead_spots.points) else [taken]

        def aside(barred: _Discs) -> Floats | None:
            search = self._search(agent, agent.pose, barred, others)
            penalty = _SOON_AGAIN * outline.separation
            ways = (self._detours[agent].aside(search, shunned, later, penalty) for shunned in choices)
            return next((way for way in ways if way is not None), None)

        if passer.left < self._horizon:
            # Beyond the place where the passer is about to park, there would be no way back.
            parked = [(passer.outline, passer.outline.points(passer.route.poses[-1:]))]
            # A long body that stands on that very place cannot leave it without some part coming nearer.
            is_on_it = not outline.is_round and too_near(outline.robot_zones(parked), agent.pose[None])[0]
            if not is_on_it and (way := aside(parked)) is not None:
                return way
        return aside([])

    def _make_way(self, escape: Floats, passer: Agent, agent: Agent) -> None:
        """Send a robot along its escape and back, with a wait at the far end until the passer is through."""
        back, left = self._way_back(agent, escape)
        self._reroute(agent, np.vstack([escape, back]), left)
        route = agent.route
        passed = self._left_when_through(passer, (agent.outline, agent.swept(0.0, route.length - left)))
        agent.set_siding(Siding(route.length - Course(escape).length, passer, passed, route.number))

    def _way_back(self, agent: Agent, escape: Floats) -> tuple[Floats, float]:
        """The way from a siding to the route, and the metres to go from there. A detour need not be retraced."""
        detours, route = self._detours[agent], agent.route
        resumes = route.length - agent.tour_left
        if agent.left > agent.tour_left + SAME:
            direct = detours.back(
                self._search(agent, escape[-1], [], self._reserved_by_others(agent)), route.pose(resumes)
            )
            if direct is not None:
                return direct, agent.tour_left
        if not agent.outline.is_one_way:
            return escape[::-1], agent.left
        # It must drive round, and joins its route where it first can.
        goals = np.arange(route.index(agent.along), len(route.poses))
        found = detours.around(
            self._search(agent, escape[-1], [], []), route.poses[goals], np.full(len(goals), math.inf)
        )
        if found is None:
            return escape[-1:], 0.0
        return found[0], route.length - float(route.alongs[goals[found[1]]])

    def _left_when_through(self, passer: Agent, way: tuple[Outline, Floats]) -> float:
        """The passer's metres to go once it has left the way by which the other comes back, or at its horizon."""
        window = passer.ahead(self._horizon)
        near = too_near(passer.outline.robot_zones([way], _PASSED_GAP), passer.route.poses[window])
        through = np.flatnonzero(~near & (np.cumsum(near) > 0))
        last = window.start + int(through[0]) if len(through) else window.stop - 1
        return passer.route.length - float(passer.route.alongs[last])

    def _reroute(self, agent: Agent, detour: Floats, left: float) -> None:
        """Give a robot a detour. Those that wait for it to pass a place that it now skips wait for the detour's end."""
        agent.reroute(Course(detour), left)
        for other in self._agents:
            if other.siding and other.siding.passer is agent and other.siding.passed > left:
                other.set_siding(Siding(other.siding.left, agent, left, other.siding.order))

    def _search(self, agent: Agent, start: Floats, barred: _Discs, crowd: _Discs) -> Search:
        """Search with a step more than the separation, so that the moves between the nodes keep it too."""
        outline, step = agent.outline, self._detours[agent].space.step
        zones = [*self._zones[agent], *outline.robot_zones(barred, more=step)]
        return Search(start, zones, outline.robot_zones(crowd, more=step))

    def _reserved_by_others(self, agent: Agent) -> _Discs:
        return [(other.outline, other.reservation) for other in self._agents if other is not agent]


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


def _coming(agents: Iterable[Agent], distance: float) -> _Discs:
    """Each robot's reservation, and its route for so many metres."""
    return [
        (one.outline, np.vstack([one.reservation, one.outline.points(one.route.poses[one.ahead(distance)])]))
        for one in agents
    ]
