"""Paths between a robot's home and anywhere on the floor."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from darp_ros.fleet.traffic.detours import chain_to, pulled_straight
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.geometry.graphs import undirected
from darp_ros.geometry.polylines import norm, subdivide
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.protocol import Point
from darp_ros.planning.space.roadmap import Roadmap
from darp_ros.planning.space.starts import find_way_out

_PLACES_TRIED = 24  # the nearest to a point, for one that is in sight
_PLACES_AROUND = 4  # a point, of which any may lead on
_CHECKS_PER_CLEARANCE = 4  # points along a move that are held against the zones
_FROM_THE_ENDS = 4  # times its offset, within which a bend stays, as a wider one would be a detour
_REMEMBERED = 256  # sets of points whose nearest places are kept


class HomePaths:
    """The ways home over the roadmap of a plan. Points are in the map's frame."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap = roadmap
        self._space = roadmap.space
        self._points = roadmap.space.floor.to_map(roadmap.points)
        self._tree = cKDTree(self._points, balanced_tree=False)
        self._distances: dict[Point, Floats] = {}
        self._kept_graph: tuple[list[Zone], csr_matrix] = ([], roadmap.graph)  # the last that was for no one robot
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

    def count_via(self, home: Point, mouth: Point, zones: Sequence[Zone]) -> None:
        """From now on, count the way to a home as round the zones to its mouth, wherever there is such a way."""
        self._distances.pop(home, None)
        way_in = self._entry(mouth, zones)
        if way_in is not None:
            places = way_in[1][:_PLACES_AROUND]
            around = dijkstra(self._graph_without(zones, None, 0.0), indices=places, min_only=True)
            around += norm(self._points[places] - mouth).mean() + math.dist(mouth, home)
            direct = self.distances(home)
            self._distances[home] = np.where(np.isfinite(around), np.maximum(around, direct), direct)

    def farthest(self, home: Point) -> float:
        """Metres from a home to the farthest place that can be reached from it."""
        if home not in self._farthest:
            distances = self.distances(home)
            self._farthest[home] = float(distances[np.isfinite(distances)].max(initial=0.0))
        return self._farthest[home]

    def path(self, start: Point, home: Point, zones: Sequence[Zone] = (), slack: float = 0.0) -> Floats | None:
        """The way home that keeps clear of the zones, or else to the place nearest home."""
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
        # Likewise the place nearest home, which then is reached from another.
        entries = home_places[reached[home_places]]
        if zones and len(entries):
            arrival = np.tile(from_home[1], (len(entries), 1))
            entries = entries[self._is_clear(self._points[entries], arrival, zones, start, slack)]
        if len(entries) and not too_near(zones, from_home, start, slack).any():
            last = int(entries[(costs[entries] + norm(self._points[entries] - from_home[1])).argmin()])
            parts = [from_start, self._points[chain_to(last, before)], from_home[::-1]]
        else:
            last = int(np.where(reached, self.distances(home), np.inf).argmin())
            if not np.isfinite(costs[last] + self.distances(home)[last]):
                return None
            parts = [from_start, self._points[chain_to(last, before)]]
        return pulled_straight(np.vstack(parts), lambda a, _, b: self._is_clear(a, b, zones, start, slack))

    def keeping_right(self, path: Floats, metres: float, zones: Sequence[Zone], slack: float) -> Floats:
        """The path with each left-hand bend taken wider by so many metres, where there is room.

        Shortest paths all hug the same corners. This way, robots that come from the other side pass without a stop.
        """
        path = path.copy()
        x, y = path[0].tolist()
        moves = np.diff(path, axis=0)
        moves /= np.maximum(norm(moves), 1e-9)[:, None]
        for index, (before, after) in enumerate(pairwise(moves), 1):
            heading = before + after
            turns_left = before[0] * after[1] > before[1] * after[0]
            is_hairpin = norm(heading) < 1  # which has no side
            is_at_an_end = norm(path[[0, -1]] - path[index]).min() < _FROM_THE_ENDS * metres
            if not turns_left or is_hairpin or is_at_an_end:
                continue
            wide = path[index] + metres * np.array([heading[1], -heading[0]]) / norm(heading)
            if self._is_clear(path[[index - 1, index + 1]], np.tile(wide, (2, 1)), zones, (x, y), slack).all():
                path[index] = wide
        return path

    def is_straight(self, start: Point, end: Point) -> bool:
        """Whether the move between two points keeps a path's distance from the walls, or as much as its ends have."""
        ends = self._space.floor.to_local(np.array([start, end]))
        room = min(self._space.clearance, float(self._space.obstacles.distance(ends).min()))
        return bool(self._space.obstacles.clear(ends[:1], ends[1:], room)[0])

    def to_the_middle(self, zones: Sequence[Zone]) -> Callable[[Floats], Floats]:
        """What tells the metres from points to the middle of the floor, round the zones; infinite if cut off."""
        graph = self._graph_without(zones, None, 0.0)
        _, parts = connected_components(graph, directed=False)
        main = np.flatnonzero(parts == np.bincount(parts).argmax())
        middle = main[norm(self._points[main] - self._points[main].mean(axis=0)).argmin()]
        metres = dijkstra(graph, indices=middle)

        def distances(points: Floats) -> Floats:
            gaps, places = self._tree.query(points, min(_PLACES_AROUND, len(self._points)))
            return np.reshape(gaps + metres[places], (len(points), -1)).min(axis=1)

        return distances

    def _graph_without(self, zones: Sequence[Zone], robot: Point | None, slack: float) -> csr_matrix:
        """The roadmap without the moves whose ends or middle are too near a zone."""
        if not zones:
            return self._roadmap.graph
        if robot is None and self._kept_graph[0] == list(zones):
            return self._kept_graph[1]
        pairs = self._roadmap.pairs
        middles, lengths = self._moves
        is_shut = too_near(zones, self._points, robot, slack)
        is_open = ~(too_near(zones, middles, robot, slack) | is_shut[pairs[:, 0]] | is_shut[pairs[:, 1]])
        graph = undirected(pairs[is_open], lengths[is_open], len(self._points))
        if robot is None:
            self._kept_graph = (list(zones), graph)
        return graph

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
