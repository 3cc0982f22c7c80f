"""Short paths around other robots, and to places where a robot is out of their way."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.fleet.traffic.zones import Zone, in_box, too_near
from darp_ros.geometry.polylines import Dispensable, corners, norm, subdivide, thin
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.starts import find_way_out

# A metre among other robots costs this many, since they would have to make way in turn.
_CROWDED = 10.0
# The search looks this many separations far, and further only if it finds nothing.
REACHES = (6, 20, 80)
_MOST_NODES = 2_000_000
_BEYOND_REACH = 4  # clearances that are searched beyond a reach
NEIGHBOURHOOD = 2.5  # steps from a point within which lie its nearest node and that node's eight neighbours
MOST_TRIED = 20  # places of a route that are tried for a straight move onto it
_STEP_ROUNDING = 0.01  # of a step


Found = TypeVar("Found")


class Goal(NamedTuple):
    """What a search is after: a node within `radius` of one of the points, for less than `most_cost`."""

    points: Floats
    radius: float
    most_cost: float = math.inf


class Wavefront:
    """The cheapest paths from one point to the drivable nodes around it. Points are in the map's frame.

    They never come near `barred`, but for `slack` metres, and near `crowd` only where there is no other way.
    """

    def __init__(
        self,
        space: Space,
        start: Floats,
        barred: Sequence[Zone],
        crowd: Sequence[Zone],
        reach: float,
        slack: float = 0.0,
    ) -> None:
        self._space = space
        self._start = start
        self._zones = [*barred, *crowd]
        self._reach = reach
        self._slack = slack

        local = space.floor.to_local(start)
        (bottom, top), (left, right) = space.nodes(np.array([local - reach, local + reach]))
        self._corner = (bottom, left)  # the row and column in the space at which the searched window begins
        self._drivable = space.drivable[bottom : top + 1, left : right + 1]
        rows, columns = np.nonzero(self._drivable)
        self.points = space.floor.to_map(space.points(rows + bottom, columns + left))
        self.costs = np.full(len(self.points), np.inf)
        self._before = np.full(len(self.points), -1)
        self._is_open = ~too_near(barred, self.points, start, slack)

        first = self._first_node(start, local)
        if first is not None:
            price = np.where(too_near(crowd, self.points, start), _CROWDED * space.step, space.step)
            graph = _grid_graph(self._drivable, self._is_open, price)
            self.costs, self._before = dijkstra(graph, indices=first, return_predecessors=True)

    def path(self, node: int, end: Floats | None = None) -> Floats:
        """The way to a node and on to `end`, pulled as straight as walls and robots allow."""
        parts = [self._start, self.points[chain_to(node, self._before)]]
        if end is not None:
            parts.append(end)
        return pulled_straight(np.vstack(parts), self._can_skip)

    def is_near_reached(self, points: Floats) -> Mask:
        """Whether a reached node lies near each point. Only then is `node_at` worth asking."""
        reached = np.pad(self._raster(np.isfinite(self.costs)), 2)
        rows, columns = self._space.nodes(self._space.floor.to_local(points))
        # A point outside the window is judged as one just beyond its edge.
        rows = np.clip(rows - self._corner[0] + 2, 1, reached.shape[0] - 2)
        columns = np.clip(columns - self._corner[1] + 2, 1, reached.shape[1] - 2)
        return np.any([reached[rows + up, columns + across] for up in (-1, 0, 1) for across in (-1, 0, 1)], axis=0)

    def node_at(self, point: Floats) -> int | None:
        """A reached node from which it is a straight move to `point`."""
        way = find_way_out(self._space, self._space.floor.to_local(point))
        if way is None:
            return None
        nodes = self.nodes_near(self._space.floor.to_map(way.node), _STEP_ROUNDING * self._space.step)
        return int(nodes[0]) if len(nodes) and np.isfinite(self.costs[nodes[0]]) else None

    def nodes_near(self, point: Floats, radius: float) -> Ints:
        """The nodes that are less than `radius` from a point, reached or not."""
        nodes = np.flatnonzero(in_box(self.points, point[None], radius))
        return nodes[norm(self.points[nodes] - point) < radius]

    def is_worth_widening(self, goal: Goal | None) -> bool:
        """Whether a wider search could find more. Any way that is new to it must cross the edge of this one."""
        edge = np.ones_like(self._drivable)
        edge[1:-1, 1:-1] = False
        cost_to_edge = self.costs[edge[self._drivable]].min(initial=math.inf)
        if cost_to_edge >= (goal.most_cost if goal else math.inf):
            return False
        if goal is None:
            return True
        floor = self._space.floor
        offsets = floor.to_local(goal.points) - floor.to_local(self._start)
        if np.abs(offsets).max() + goal.radius + self._space.step >= self._reach:
            return True
        parts, _ = ndimage.label(self._raster(self._is_open), np.ones((3, 3)))
        at_goal = np.concatenate([self.nodes_near(point, goal.radius) for point in goal.points])
        goal_parts = parts[self._drivable][at_goal]
        return bool(np.isin(goal_parts[goal_parts > 0], parts[edge]).any())

    def _raster(self, of_nodes: Mask) -> Mask:
        raster = np.zeros_like(self._drivable)
        raster[self._drivable] = of_nodes
        return raster

    def _first_node(self, start: Floats, local: Floats) -> int | None:
        """The nearest node that is a safe move from the start, or else the one on its way out from near a wall."""
        space = self._space
        way = find_way_out(space, local)
        if way is None:
            return None
        near = self.nodes_near(start, NEIGHBOURHOOD * space.step)
        near = near[self._can_skip(np.tile(start, (len(near), 1)), start, self.points[near])]
        if len(near):
            return int(near[norm(self.points[near] - start).argmin()])
        return int(norm(self.points - space.floor.to_map(way.node)).argmin())

    def _can_skip(self, before: Floats, corner: Floats, after: Floats) -> Mask:
        """Whether each straight move keeps clear of the walls and of all zones, the crowd included."""
        space = self._space
        can = space.can_skip(space.floor.to_local(before), corner, space.floor.to_local(after))
        points, segment = subdivide(before, after, space.step / 2)
        slack = self._slack + _STEP_ROUNDING * space.step
        can[segment[too_near(self._zones, points, self._start, slack)]] = False
        return can


def search_outwards(
    space: Space,
    start: Floats,
    barred: Sequence[Zone],
    crowd: Sequence[Zone],
    pick: Callable[[Wavefront], Found | None],
    goal: Goal | None = None,
) -> Found | None:
    """The first path that `pick` finds as the search widens. If it takes only a `goal`, saying so spares searches."""
    for separations in REACHES:
        reach = (2 * separations + _BEYOND_REACH) * space.clearance
        side = 2 * reach / space.step
        if separations > REACHES[0] and np.minimum(side, space.drivable.shape).prod() > _MOST_NODES:
            break
        front = Wavefront(space, start, barred, crowd, reach)
        path = pick(front)
        if path is not None:
            return path
        if side > 2 * max(space.drivable.shape) or not front.is_worth_widening(goal):
            break
    return None


def chain_to(last: int, before: Ints) -> list[int]:
    """The nodes from the start of a search to `last`, given the one before each."""
    nodes = [last]
    while before[nodes[-1]] >= 0:
        nodes.append(int(before[nodes[-1]]))
    return nodes[::-1]


def pulled_straight(path: Floats, can_skip: Dispensable) -> Floats:
    """The path without the corners that can be skipped. Its ends stay."""
    path = corners(path)
    every = np.arange(len(path))
    is_inner = (every > 0) & (every < len(path) - 1)
    kept, _ = thin(path, np.roll(every, -1), is_inner, can_skip)
    return path[kept]


def _grid_graph(drivable: Mask, is_open: Mask, price: Floats) -> csr_matrix:
    """Moves to the open ones of the eight neighbours, at their price; diagonals only across a drivable square.

    Every node has eight moves, which is quick to build. One that is not allowed leads back to the node itself.
    """
    count = len(price)
    nodes = np.arange(count, dtype=np.int32)
    padded = np.pad(drivable, 1)
    width = padded.shape[1]
    is_drivable = padded.ravel()
    own = np.flatnonzero(is_drivable)
    open_node = np.full(padded.size, -1, np.int32)
    open_node[own] = np.where(is_open, nodes, -1)

    sides = (1, width, -1, -width)
    has_side = [is_drivable[own + side] for side in sides]
    heads = np.empty((count, 8), np.int32)
    for turn, side in enumerate(sides):
        next_turn = (turn + 1) % 4
        straight = open_node[own + side]
        diagonal = open_node[own + (side + sides[next_turn])]
        heads[:, turn] = np.where(straight >= 0, straight, nodes)
        heads[:, turn + 4] = np.where((diagonal >= 0) & has_side[turn] & has_side[next_turn], diagonal, nodes)
    weights = price.take(heads)
    weights *= np.repeat([1, np.sqrt(2)], 4)
    return csr_matrix((weights.ravel(), heads.ravel(), np.arange(0, 8 * count + 1, 8, dtype=np.int32)), (count, count))
