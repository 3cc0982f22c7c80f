"""Paths between a robot's home and anywhere on the floor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.fleet.traffic.occupancy import Zone, too_near
from darp_ros.geometry.graphs import undirected
from darp_ros.geometry.polylines import corners, norm, subdivide, thin
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.protocol import Point
from darp_ros.planning.space.roadmap import Roadmap
from darp_ros.planning.space.starts import find_way_out


class HomePaths:
    """The ways home over the roadmap of a plan. Points are in the map's frame."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, self._space = roadmap, roadmap.space
        self._points = roadmap.space.floor.to_map(roadmap.points)
        self._tree = cKDTree(self._points, balanced_tree=False)
        self._distances: dict[Point, Floats] = {}

    def distances(self, home: Point, points: Floats | None = None) -> Floats:
        """About how many metres it is home from each point, or from each place; infinite where there is no way."""
        if home not in self._distances:
            entry = self._entry(home)
            nowhere = np.full(len(self._points), np.inf)
            self._distances[home] = nowhere if entry is None else dijkstra(self._roadmap.graph, indices=entry[1][0])
        return self._distances[home] if points is None else self._distances[home][self._tree.query(points)[1]]

    def path(
        self, start: Point, home: Point, zones: Sequence[Zone] = (), slack: float = 0.0, shunned: Sequence[Zone] = ()
    ) -> Floats | None:
        """The way home that keeps clear of the zones, or else to the place nearest home that is not `shunned`."""
        way_out, way_in = self._entry(start, zones, slack), self._entry(home)
        if way_out is None or way_in is None:
            return None
        graph, pairs, points = self._roadmap.graph, self._roadmap.pairs, self._points
        if zones:
            middles = too_near(zones, points[pairs].mean(axis=1), start, slack)
            pairs = pairs[~middles & ~too_near(zones, points, start, slack)[pairs].any(axis=1)]
            graph = undirected(pairs, norm(points[pairs[:, 0]] - points[pairs[:, 1]]), len(points))
        # The nearest place alone may be one that the zones cut off.
        costs, before, _ = dijkstra(graph, indices=way_out[1], min_only=True, return_predecessors=True)
        reached = np.isfinite(costs)
        if not reached[way_in[1][0]] and (roomy := reached & ~too_near(shunned, points)).any():
            reached = roomy
        last = int(np.where(reached, self.distances(home), np.inf).argmin())
        if not np.isfinite(costs[last] + self.distances(home)[last]):
            return None
        arrives = last == way_in[1][0] and not too_near(zones, way_in[0], start, slack).any()
        path = corners(np.vstack([way_out[0], points[_chain(before, last)], way_in[0][::-1][: 2 * arrives]]))

        def can_skip(a: Floats, _: Floats, b: Floats) -> Mask:
            return self._is_clear(a, b, zones, start, slack)

        every = np.arange(len(path))
        return path[thin(path, np.roll(every, -1), (every > 0) & (every < len(path) - 1), can_skip)[0]]

    def _entry(self, point: Point, zones: Sequence[Zone] = (), slack: float = 0.0) -> tuple[Floats, Ints] | None:
        """The point and where it first has room, and the places in sight from there, the nearest first."""
        floor = self._space.floor
        if (way := find_way_out(self._space, floor.to_local(np.array(point)))) is None:
            return None
        roomy = floor.to_map(way.point)
        near = np.atleast_1d(self._tree.query(roomy, min(24, len(self._points)))[1])
        near = near[self._is_clear(np.tile(roomy, (len(near), 1)), self._points[near], zones, point, slack)]
        return (np.array([point, roomy]), near) if len(near) else None

    def _is_clear(self, starts: Floats, ends: Floats, zones: Sequence[Zone], robot: Point, slack: float) -> Mask:
        space, floor = self._space, self._space.floor
        clear = space.obstacles.clear(floor.to_local(starts), floor.to_local(ends), space.clearance)
        if zones:
            points, segment = subdivide(starts, ends, space.clearance / 4)
            clear[segment[too_near(zones, points, robot, slack)]] = False
        return clear


def _chain(before: Ints, last: int) -> list[int]:
    places = [last]
    while before[places[-1]] >= 0:
        places.append(int(before[places[-1]]))
    return places[::-1]
