"""Getting from one place of a tour to the next, and what that costs."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from functools import partial
from operator import sub

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.planning.search.budget import Budget
from darp_ros.planning.space.roadmap import Roadmap

# Trusting the estimate a little too much makes A* many times faster, for paths that are rarely longer.
HASTE = 1.5
# A move at a slant between two lanes costs this much more, so that tours keep to the lanes.
ACROSS_LANES = 1.4
_DECIMALS = 10  # of a metre. Moves that differ by rounding alone are alike


# A path on the roadmap between two places: its cost, and the headings that point from its start and its end into it.
# It is a plain tuple, as there are very many: those are made quickest, and cost the garbage collector nothing.
Connection = tuple[float, float, float]


class Router:
    """The connections, each found when it is first asked for. Costs are metres, with turning converted."""

    def __init__(self, roadmap: Roadmap, metres_per_radian: float, budget: Budget) -> None:
        self.roadmap, self.metres_per_radian, self.budget = roadmap, metres_per_radian, budget
        ends = np.unique(roadmap.ends)
        # Transits are long and asked about often, so the distances from the robots' ends are worked out at once.
        self._from_ends = dijkstra(roadmap.graph, indices=ends)
        self.distance_from = dict(zip(ends.tolist(), self._from_ends, strict=True))
        self._axes_only = roadmap.space.is_cell_map
        self.x, self.y = roadmap.points.T.tolist()
        # These do not refer to the router, so that all its memory is free as soon as the plan is made.
        self._moves = moves = _Lazy(partial(_straight_moves, roadmap.graph, _move_table(roadmap), {}))
        self.known = _Lazy(lambda place: dict(moves[place]))
        self._via: dict[tuple[int, int], list[int]] = {}
        self._beyond: dict[tuple[int, int], float] = {}

    def neighbours(self, place: int) -> list[int]:
        """The places that are one straight move away."""
        return list(self._moves[place])

    def indirect(self, order: list[int]) -> list[int]:
        """The steps along a list of places that are not one straight move."""
        return np.flatnonzero(np.asarray(self.roadmap.graph[order[:-1], order[1:]]).ravel() == 0).tolist()

    def at_least(self, a: int, b: int) -> float:
        """A quick lower bound on the cost of a connection."""
        if a in self.distance_from:
            return self.distance_from[a].item(b)
        if b in self.distance_from:
            return self.distance_from[b].item(a)
        dx, dy = self.x[a] - self.x[b], self.y[a] - self.y[b]
        return abs(dx) + abs(dy) if self._axes_only else math.hypot(dx, dy)

    def at_least_to(self, a: int, places: list[int]) -> Floats:
        """As `at_least`, from one place to many."""
        points = self.roadmap.points
        return self.distance_from[a][places] if a in self.distance_from else norm(points[places] - points[a])

    def nearest(self, a: int, places: list[int]) -> int:
        """The one of the places to which the connection is cheapest."""
        best, least = places[0], math.inf
        for bound, place in sorted(zip(self.at_least_to(a, places).tolist(), places, strict=True)):
            if bound < least and (found := self.within(a, place, least)) is not None and found[0] < least:
                best, least = place, found[0]
        return best

    def guess(self, a: int, b: int) -> Connection:
        """The connection as it would be on open floor."""
        dx, dy = self.x[b] - self.x[a], self.y[b] - self.y[a]
        return self.at_least(a, b), math.atan2(dy, dx), math.atan2(-dy, -dx)

    def connection(self, a: int, b: int) -> Connection:
        """The connection between two connected places."""
        connection = self.within(a, b, math.inf)
        assert connection is not None, "tours stay within one part of the floor"
        return connection

    def via(self, a: int, b: int) -> list[int]:
        """The places that the connection between two places leads over."""
        self.connection(a, b)
        return self._via.get((a, b)) or self._via.get((b, a), [])[::-1]

    def within(self, a: int, b: int, limit: float) -> Connection | None:
        """The connection, or None if it is sure to cost more than `limit`."""
        connection = self.known[a].get(b)
        if connection is not None:
            return connection
        if a == b:
            return 0.0, 0.0, 0.0
        key = (b, a) if a in self.distance_from or (b < a and b not in self.distance_from) else (a, b)
        if self.at_least(a, b) > limit or self._beyond.get(key, 0) >= limit:
            return None
        if (apart := self._apart(a, b)) > limit:
            self._beyond[key] = apart * (1 - 1e-9)
            return None
        connection = self._search(*key, limit * 1.5)
        if connection is None:
            self._beyond[key] = limit * 1.5
            return None
        self.known[key[0]][key[1]] = cost, heading, back = connection
        self.known[key[1]][key[0]] = cost, back, heading
        return self.known[a][b]

    def turn(self, place: int, a: int, b: int) -> float:
        """The cost of turning at `place` between its connections to `a` and `b`."""
        if place in (a, b):
            return 0.0
        between = self.connection(place, a)[1] - self.connection(place, b)[1]
        return self.metres_per_radian * abs(abs(between) - math.pi)

    def _apart(self, a: int, b: int) -> float:
        """A lower bound that knows of the walls: by how much one of the places is nearer to some robot's end."""
        return max(map(abs, map(sub, self._from_ends[:, a].tolist(), self._from_ends[:, b].tolist())))

    def _search(self, source: int, goal: int, limit: float) -> Connection | None:
        """A* that charges for turning, by the heading with which each place was best reached."""
        estimate = self.distance_from[goal].item if goal in self.distance_from else self._straight_line_to(goal)
        turn_cost, pi, moves = self.metres_per_radian, math.pi, self._moves
        best = {source: 0.0}
        came_from: dict[int, int] = {}
        queue = [(0.0, 0.0, source, source, 0.0)]
        while queue:
            _, cost, place, previous, back = heapq.heappop(queue)
            if place in came_from:
                continue
            came_from[place] = previous
            if place == goal:
                break
            best[place], per_radian = -math.inf, turn_cost * (place != source)
            for other, (length, heading, heading_back) in moves[place].items():
                least = best.get(other, limit)
                if cost + length < least:
                    total = cost + length + per_radian * abs(abs(heading - back) - pi)
                    if total < least and total + (rest := estimate(other)) <= limit:
                        best[other] = total
                        heapq.heappush(queue, (total + HASTE * rest, total, other, place, heading_back))
        self.budget.spend(len(came_from))
        if goal not in came_from:
            return None
        way = [goal]
        while way[-1] != source:
            way.append(came_from[way[-1]])
        self._via[source, goal] = way[-2:0:-1]
        return cost, moves[source][way[-2]][1], back

    def _straight_line_to(self, goal: int) -> Callable[[int], float]:
        x, y, goal_x, goal_y = self.x, self.y, self.x[goal], self.y[goal]
        if self._axes_only:
            return lambda place: abs(x[place] - goal_x) + abs(y[place] - goal_y)
        return lambda place: math.hypot(x[place] - goal_x, y[place] - goal_y)


def _straight_moves(
    graph: csr_matrix, table: Floats, made: dict[Connection, Connection], place: int
) -> dict[int, Connection]:
    """On a lattice most moves are alike. They share one tuple, of those `made`, which halves the router's memory."""
    first, stop = graph.indptr.item(place), graph.indptr.item(place + 1)
    moves = list(zip(*table[:, first:stop].tolist(), strict=True))
    return dict(zip(graph.indices[first:stop].tolist(), map(made.setdefault, moves, moves), strict=True))


def _move_table(roadmap: Roadmap) -> Floats:
    """The three numbers of a Connection for each entry of the roadmap's graph, as three rows."""
    graph = roadmap.graph
    counts, heads = np.diff(graph.indptr), graph.indices
    dx, dy = ((axis.take(heads) - axis.repeat(counts)).round(_DECIMALS) for axis in roadmap.points.T)
    column, row = (axis.take(heads) != axis.repeat(counts) for axis in roadmap.cell.T)
    slants = column & row & roadmap.is_cell.take(heads) & roadmap.is_cell.repeat(counts)
    table = np.empty((3, len(heads)))
    np.round(np.where(slants, ACROSS_LANES * graph.data, graph.data), _DECIMALS, out=table[0])
    np.arctan2(dy, dx, out=table[1])
    np.arctan2(-dy, -dx, out=table[2])
    return table


class _Lazy(dict[int, dict[int, Connection]]):
    """A dict that fills itself on demand. Most places lie in the middle of a lane and are never asked about."""

    def __init__(self, make: Callable[[int], dict[int, Connection]]) -> None:
        super().__init__()
        self._make = make

    def __missing__(self, place: int) -> dict[int, Connection]:
        self[place] = self._make(place)
        return self[place]
