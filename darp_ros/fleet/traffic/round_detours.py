"""The short ways of a round robot, over the nodes of its space."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from darp_ros.fleet.traffic.detours import MOST_TRIED, NEIGHBOURHOOD, Goal, Wavefront, search_outwards
from darp_ros.fleet.traffic.searching import Search
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.planning.space.drivable import Space

_PARKING_DRIVE = 0.02  # metres further from home that are worth a metre less of driving


class RoundDetours:
    """See `Detours`."""

    def __init__(self, space: Space) -> None:
        self.space = space

    def rejoin(self, search: Search, goals: Floats, reach: float, slack: float) -> tuple[Floats, int] | None:
        """See `Detours`."""
        return _first_reached(Wavefront(self.space, *search, reach, slack), goals, np.full(len(goals), math.inf))

    def around(self, search: Search, goals: Floats, most: Floats) -> tuple[Floats, int] | None:
        """See `Detours`."""
        goal = Goal(goals, NEIGHBOURHOOD * self.space.step, float(most.max()))
        return search_outwards(self.space, *search, lambda front: _first_reached(front, goals, most), goal)

    def near(self, search: Search, point: Floats, radius: float) -> Floats | None:
        """See `Detours`."""

        def pick(front: Wavefront) -> Floats | None:
            nodes = front.nodes_near(point, radius)
            gaps = norm(front.points[nodes] - point) + _PARKING_DRIVE * front.costs[nodes]
            if gaps.min(initial=math.inf) >= radius:
                return None
            return front.path(int(nodes[gaps.argmin()]))

        return search_outwards(self.space, *search, pick, Goal(point[None], radius))

    def aside(self, search: Search, taken: Sequence[Zone], later: Sequence[Zone], penalty: float) -> Floats | None:
        """See `Detours`."""

        def pick(front: Wavefront) -> Floats | None:
            nodes = np.flatnonzero(np.isfinite(front.costs) & ~too_near(taken, front.points))
            if not len(nodes):
                return None
            nodes = nodes[front.costs[nodes] <= front.costs[nodes].min() + penalty]  # no other can be the best
            costs = front.costs[nodes] + np.where(too_near(later, front.points[nodes]), penalty, 0.0)
            return front.path(int(nodes[costs.argmin()]))

        return search_outwards(self.space, *search, pick)

    def back(self, search: Search, goal: Floats) -> Floats | None:
        """See `Detours`."""

        def pick(front: Wavefront) -> Floats | None:
            node = front.node_at(goal)
            return None if node is None else front.path(node, goal)

        return search_outwards(self.space, *search, pick)


def _first_reached(front: Wavefront, goals: Floats, most: Floats) -> tuple[Floats, int] | None:
    for index in np.flatnonzero(front.is_near_reached(goals))[:MOST_TRIED].tolist():
        node = front.node_at(goals[index])
        if node is not None and front.costs[node] < most[index]:
            return front.path(node, goals[index]), index
    return None
