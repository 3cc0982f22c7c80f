"""Short paths around other robots, and to places where a robot is out of their way."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.fleet.traffic.occupancy import Zone, too_near
from darp_ros.geometry.polylines import corners, norm, subdivide, thin
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.starts import find_way_out

# A metre among other robots costs this many, since they would have to make way in turn.
_CROWDED = 10.0
# The search looks this many separations far, and further only if it finds nothing.
REACHES = (6, 20, 80)
_MOST_NODES = 2_000_000


class Wavefront:
    """The cheapest paths from one point to the drivable nodes around it. Points are in the map's frame.

    They never come near `barred`, but for `slack` metres, and near `crowd` only where there is no other way.
    """

    def __init__(
        self, space: Space, start: Floats, barred: Sequence[Zone], crowd: Zone, reach: float, slack: float = 0.0
    ) -> None:
        self._space, self._start, self._zones, self._slack = space, start, [*barred, crowd], slack
        local = space.floor.to_local(start)
        (bottom, top), (left, right) = space.nodes(np.array([local - reach, local + reach]))
        drivable = space.drivable[bottom : top + 1, left : right + 1]
        self._drivable, self._box = drivable, ((bottom, left), drivable.shape)
        rows, columns = np.nonzero(drivable)
        self.points = space.floor.to_map(space.points(rows + bottom, columns + left))
        self.costs = np.full(len(self.points), np.inf)
        self._before = np.full(len(self.points), -1)
        first = self._first_node(start, local)
        if first is not None:
            price = np.where(crowd.too_near(self.points, start), _CROWDED, 1.0)
            price[too_near(barred, self.points, start, slack)] = np.inf
            graph = _grid_graph(drivable, price * space.step)
            self.costs, self._before = dijkstra(graph, indices=first, return_predecessors=True)

    def path(self, node: int, end: Floats | None = None) -> Floats:
        """The way to a node and on to `end`, pulled as straight as walls and robots allow."""
        nodes = [node]
        while self._before[nodes[-1]] >= 0:
            nodes.append(self._before[nodes[-1]])
        path = corners(np.vstack([self._start, self.points[nodes[::-1]], *([] if end is None else [end])]))
        every = np.arange(len(path))
        return path[thin(path, np.roll(every, -1), (every > 0) & (every < len(path) - 1), self._can_skip)[0]]

    def is_near_reached(self, points: Floats) -> Mask:
        """Whether a reached node lies near each point. Only then is `node_at` worth asking."""
        reached = np.zeros(np.add(self._box[1], 2), bool)
        reached[1:-1, 1:-1][self._drivable] = np.isfinite(self.costs)
        rows, columns = self._space.nodes(self._space.floor.to_local(points))
        index = np.clip(np.column_stack([rows, columns]) - self._box[0] + 1, 0, np.subtract(reached.shape, 1))
        return ndimage.maximum_filter(reached, 3)[tuple(index.T)]

    def node_at(self, point: Floats) -> int | None:
        """A reached node from which it is a straight move to `point`."""
        way = find_way_out(self._space, self._space.floor.to_local(point))
        if way is None or not len(self.points):
            return None
        gaps = norm(self.points - self._space.floor.to_map(way.node))
        return int(gaps.argmin()) if gaps.min() < 1e-6 and np.isfinite(self.costs[gaps.argmin()]) else None

    def _first_node(self, start: Floats, local: Floats) -> int | None:
        space = self._space
        way = find_way_out(space, local)
        if way is None:
            return None
        near = np.flatnonzero(norm(self.points - start) < 2.5 * space.step)
        near = near[self._can_skip(np.tile(start, (len(near), 1)), start, self.points[near])]
        if len(near):
            return int(near[norm(self.points[near] - start).argmin()])
        return int(norm(self.points - space.floor.to_map(way.node)).argmin())

    def _can_skip(self, before: Floats, corner: Floats, after: Floats) -> Mask:
        floor = self._space.floor
        can = self._space.can_skip(floor.to_local(before), corner, floor.to_local(after))
        points, segment = subdivide(before, after, self._space.step / 2)
        can[segment[too_near(self._zones, points, self._start, self._slack + self._space.step / 100)]] = False
        return can


def search_outwards(
    space: Space, start: Floats, barred: Sequence[Zone], crowd: Zone, pick: Callable[[Wavefront], Floats | None]
) -> Floats | None:
    """The first path that `pick` finds as the search widens."""
    for separations in REACHES:
        reach = (2 * separations + 4) * space.clearance
        side = 2 * reach / space.step
        if separations > REACHES[0] and np.minimum(side, space.depth.shape).prod() > _MOST_NODES:
            break
        path = pick(Wavefront(space, start, barred, crowd, reach))
        if path is not None or side > 2 * max(space.depth.shape):
            return path
    return None


def _grid_graph(drivable: Mask, cost: Floats) -> csr_matrix:
    """Moves to the eight neighbours, at the cost of the node entered; diagonals only across a drivable square."""
    number = np.full(np.add(drivable.shape, 2), -1, np.int32)
    number[1:-1, 1:-1][drivable] = np.arange(len(cost))
    width = drivable.shape[1] + 2
    flat, own = number.ravel(), np.flatnonzero(number >= 0)
    heads: list[Ints] = [flat[own + step] for step in (1, width, -1, -width)]
    for side, step in enumerate((width + 1, width - 1, -width - 1, -width + 1)):
        heads.append(np.where((heads[side] >= 0) & (heads[(side + 1) % 4] >= 0), flat[own + step], -1))
    head = np.column_stack(heads)
    weight = cost[head] * np.repeat([1, np.sqrt(2)], 4)
    usable = (head >= 0) & np.isfinite(weight)
    return csr_matrix((weight[usable], head[usable], np.r_[0, usable.sum(axis=1).cumsum()]), (len(cost), len(cost)))
