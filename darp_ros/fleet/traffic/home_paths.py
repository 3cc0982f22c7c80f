"""Paths between a robot's home and anywhere on the floor."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.fleet.traffic.detours import chain_to, pulled_straight
from darp_ros.fleet.traffic.occupancy import Zone, too_near
from darp_ros.geometry.graphs import undirected
from darp_ros.geometry.polylines import norm, subdivide
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.protocol import Point
from darp_ros.planning.space.roadmap import Roadmap
from darp_ros.planning.space.starts import find_way_out

_PLACES_TRIED = 24  # the nearest to a point, for one that is in sight
_CHECKS_PER_CLEARANCE = 4  # points along a move that are held against the zones
_REMEMBERED = 256  # sets of points whose nearest places are kept


class HomePaths:
    """The ways home over the roadmap of a plan. Points are in the map's frame."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap = roadmap
        self._space = roadmap.space
        self._points = roadmap.space.floor.to_map(roadmap.points)
        self._tree = cKDTree(self._points, balanced_tree=False)
        self._distances: dict[Point, Floats] = {}
        self._farthest: dict[Point, float] = {}
        self._ways_in: dict[Point, tuple[Floats, Ints] | None] = {}
        # The same points are asked about for each robot's home, and tick after tick.
        self._nearest = lru_cache(_REMEMBERED)(partial(_nearest_places, self._tree))

    def distances(self, home: Point, points: Floats | None = None) -> Floats:
        """About how many metres it is home from each point, or from each place; infinite where there is no way."""
        if home not in self._distances:
            way_in = self._way_in(home)
            if way_in is None:
                self._distances[home] = np.full(len(self._points), np.inf)
            else:
                self._distances[home] = dijkstra(self._roadmap.graph, indices=way_in[1][0])
        if points is None:
            return self._distances[home]
        points = np.asarray(points, float)
        return self._distances[home][self._nearest(points.tobytes(), points.shape)]

    def farthest(self, home: Point) -> float:
        """Metres from a home to the farthest place that can be reached from it."""
        if home not in self._farthest:
            distances = self.distances(home)
            self._farthest[home] = float(distances[np.isfinite(distances)].max(initial=0.0))
        return self._farthest[home]

    def path(
        self, start: Point, home: Point, zones: Sequence[Zone] = (), slack: float = 0.0, shunned: Sequence[Zone] = ()
    ) -> Floats | None:
        """The way home that keeps clear of the zones, or else to the place nearest home that is not `shunned`."""
        way_out = self._entry(start, zones, slack)
        way_in = self._way_in(home)
        if way_out is None or way_in is None:
            return None
        from_start, first_places = way_out
        from_home, home_places = way_in

        # The nearest place alone may be one that the zones cut off.
        graph = self._graph_without(zones, start, slack)
        costs, before, _ = dijkstra(graph, indices=first_places, min_only=True, return_predecessors=True)
        reached = np.isfinite(costs)
        if not reached[home_places[0]]:
            roomy = reached & ~too_near(shunned, self._points)
            if roomy.any():
                reached = roomy
        last = int(np.where(reached, self.distances(home), np.inf).argmin())
        if not np.isfinite(costs[last] + self.distances(home)[last]):
            return None

        parts = [from_start, self._points[chain_to(last, before)]]
        if last == home_places[0] and not too_near(zones, from_home, start, slack).any():
            parts.append(from_home[::-1])

        def can_skip(a: Floats, _: Floats, b: Floats) -> Mask:
            return self._is_clear(a, b, zones, start, slack)

        return pulled_straight(np.vstack(parts), can_skip)

    def _graph_without(self, zones: Sequence[Zone], robot: Point, slack: float) -> csr_matrix:
        """The roadmap without the moves whose ends or middle are too near a zone."""
        if not zones:
            return self._roadmap.graph
        pairs = self._roadmap.pairs
        middles, lengths = self._moves
        is_shut = too_near(zones, self._points, robot, slack)
        is_open = ~(too_near(zones, middles, robot, slack) | is_shut[pairs[:, 0]] | is_shut[pairs[:, 1]])
        return undirected(pairs[is_open], lengths[is_open], len(self._points))

    @cached_property
    def _moves(self) -> tuple[Floats, Floats]:
        """The middle and the length of each move of the roadmap."""
        ends = self._points[self._roadmap.pairs]
        return ends.mean(axis=1), norm(ends[:, 0] - ends[:, 1])

    def _way_in(self, home: Point) -> tuple[Floats, Ints] | None:
        if home not in self._ways_in:
            self._ways_in[home] = self._entry(home)
        return self._ways_in[home]

    def _entry(self, point: Point, zones: Sequence[Zone] = (), slack: float = 0.0) -> tuple[Floats, Ints] | None:
        """The point and where it first has room, and the places in sight from there, the nearest first."""
        floor = self._space.floor
        way = find_way_out(self._space, floor.to_local(np.array(point)))
        if way is None:
            return None
        roomy = floor.to_map(way.point)
        near = np.atleast_1d(self._tree.query(roomy, min(_PLACES_TRIED, len(self._points)))[1])
        near = near[self._is_clear(np.tile(roomy, (len(near), 1)), self._points[near], zones, point, slack)]
        return (np.array([point, roomy]), near) if len(near) else None

    def _is_clear(self, starts: Floats, ends: Floats, zones: Sequence[Zone], robot: Point, slack: float) -> Mask:
        """Whether each straight move keeps clear of the walls, and of the zones for a robot at that point."""
        space = self._space
        clear = space.obstacles.clear(space.floor.to_local(starts), space.floor.to_local(ends), space.clearance)
        if zones:
            points, segment = subdivide(starts, ends, space.clearance / _CHECKS_PER_CLEARANCE)
            clear[segment[too_near(zones, points, robot, slack)]] = False
        return clear


def _nearest_places(tree: cKDTree, points: bytes, shape: tuple[int, ...]) -> Ints:
    """The place nearest to each point. The points come as bytes, as an array cannot be the key of a cache."""
    return np.asarray(tree.query(np.frombuffer(points).reshape(shape))[1])
