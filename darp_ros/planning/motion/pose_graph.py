"""Where a body can drive and come back from, and the search for a way between two poses there."""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import copy
from itertools import pairwise, product

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.graphs import first_of_each, pair_keys, undirected
from darp_ros.geometry.polylines import centroids, norm
from darp_ros.geometry.poses import as_pairs, merged, posed
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Pattern
from darp_ros.planning.motion.clearance import Clearance, Spare
from darp_ros.planning.motion.links import Links, find_links
from darp_ros.planning.motion.pose_grid import HEADINGS, PoseGrid
from darp_ros.planning.motion.straits import straits

_MOST_GATES = 600


class PoseGraph:
    """The nodes of a pose grid and the edges between them.

    `parts` has a label for each node, the same for nodes that the body can drive between in both directions. So a
    machine that cannot reverse has no dead end in its part. A *gate* is an edge through a gap that the grid misses.
    """

    def __init__(self, clearance: Clearance, angle: float) -> None:
        self.clearance = clearance
        self.grid = grid = PoseGrid(clearance, angle)
        edges = list(grid.edges())
        has_edge = np.zeros(len(grid) + 1, bool)
        for tails, heads, _ in edges:
            has_edge[tails] = has_edge[heads] = True
        self._gates, gate_costs = self._find_gates(has_edge)
        gates = np.array(list(self._gates), np.int32).reshape(-1, 2)
        tails = np.concatenate([*(edge[0] for edge in edges), gates[:, 0]])
        heads = np.concatenate([*(edge[1] for edge in edges), gates[:, 1]])
        seconds = np.concatenate([*(np.full(len(edge[0]), edge[2], np.float32) for edge in edges), gate_costs])
        del edges
        self._graph = csr_matrix((seconds, (tails, heads)), (len(grid) + 1,) * 2)
        self.parts = connected_components(self._graph, connection="strong")[1]
        self.sizes = np.bincount(self.parts)

    def among(self, spare: Spare) -> PoseGraph:
        """The same graph, whose links keep clear of more things. Its edges do not know of those."""
        among = copy(self)
        among.clearance = self.clearance.among(spare)
        return among

    def links(self, usable: Mask, poses: Floats, outwards: bool, thorough: bool = False) -> Links:
        """See `find_links`."""
        return find_links(self.clearance, self.grid, usable, poses, outwards, thorough)

    def search(self, nodes: Ints, out: Links, back: Links, most: float) -> tuple[Floats, int] | None:
        """The moves of the cheapest way through some nodes, from a link `out` to a link `back`, and which that is."""
        outside, source = len(nodes), len(nodes) + 1
        numbers = np.full(self._graph.shape[0], outside, np.int32)
        numbers[nodes] = np.arange(len(nodes), dtype=np.int32)
        rows = self._graph[nodes]
        firsts = first_of_each(out.node, out.cost)
        heads = numbers[np.r_[rows.indices, out.node[firsts]]]
        bounds = np.r_[rows.indptr, rows.nnz, len(heads)].astype(np.int32)
        graph = csr_matrix((np.r_[rows.data, out.cost[firsts] + 1e-9], heads, bounds), (source + 1,) * 2)
        seconds, before = dijkstra(graph, indices=source, return_predecessors=True, limit=most)
        seconds[outside] = np.inf
        totals = seconds[numbers[back.node]] + back.cost
        if math.isinf(totals.min(initial=np.inf)):
            return None
        way = [int(numbers[back.node[totals.argmin()]])]
        while before[way[-1]] != source:
            way.append(before[way[-1]])
        passed = nodes[way[::-1]].tolist()
        first = firsts[out.node[firsts] == passed[0]][0]
        edges = [self._gates[pair] if pair in self._gates else self.grid.moves(*pair) for pair in pairwise(passed)]
        return merged(np.vstack([out.moves[first], *edges, back.moves[totals.argmin()]])), int(totals.argmin())

    def _find_gates(self, usable: Mask) -> tuple[dict[tuple[int, int], Floats], Floats]:
        """The moves and costs of edges that lead into the middle of a narrow gap, and on out of it."""
        poses = self._narrow_poses()
        into, out_of = (self.links(usable, poses, outwards) for outwards in (False, True))
        gates, seconds = {}, {}
        for pose in np.intersect1d(into.pose, out_of.pose).tolist():
            for one in _some_of(into, pose):
                for other in _some_of(out_of, pose):
                    pair = int(into.node[one]), int(out_of.node[other])
                    gates[pair] = np.vstack([into.moves[one], out_of.moves[other]])
                    seconds[pair] = 1.3 * (into.cost[one] + out_of.cost[other])
        if self.clearance.space.floor.pattern is Pattern.HEADLAND:  # a field's tracks run at any angle to the grid
            for pair, moves, cost in self._through_straits(usable):
                gates[pair], seconds[pair] = moves, cost
        return gates, np.array(list(seconds.values()), np.float32)

    def _through_straits(self, usable: Mask) -> Iterator[tuple[tuple[int, int], Floats, float]]:
        """The nodes, moves and cost of edges that lead down the axis of a long gap."""
        for before, after in straits(self.clearance, self.grid.weaving_room):
            into, out_of = self.links(usable, before, outwards=False), self.links(usable, after, outwards=True)
            for first, last in product(np.unique(into.pose).tolist(), np.unique(out_of.pose).tolist()):
                straight = np.array([[math.dist(before[first, :2], after[last, :2]), 0.0]])
                if not self.clearance.passes(before[[first]], straight[None])[0]:
                    continue
                seconds = float(self.clearance.body.seconds(straight).sum())
                for one, other in product(_some_of(into, first), _some_of(out_of, last)):
                    moves = np.vstack([into.moves[one], straight, out_of.moves[other]])
                    cost = into.cost[one] + seconds + out_of.cost[other]
                    yield (int(into.node[one]), int(out_of.node[other])), moves, cost

    def _narrow_poses(self) -> Floats:
        """Poses that fit, both ways along the middle of each gap with less than a cell to spare."""
        clearance, space, body = self.clearance, self.clearance.space, self.clearance.body
        is_roomy = space.depth >= space.clearance + self.grid.step
        beside = 2 * math.ceil(1.5 * self.grid.step / space.step) + 1
        rows, columns = np.nonzero(space.drivable & ~ndimage.maximum_filter(is_roomy, beside))
        side = math.ceil(body.width / 2 / space.step)
        deepest = first_of_each(rows // side * space.depth.shape[1] + columns // side, -space.depth[rows, columns])
        points = space.points(rows[deepest], columns[deepest]) @ (1, 1j)
        yaws = np.linspace(0, math.pi, 48, endpoint=False)
        middle = complex(body.extent(1) - body.extent(-1), body.extent(1j) - body.extent(-1j)) / 2
        found = []
        for way in (yaws, yaws + math.pi):
            poses = posed(points[:, None] - middle * np.exp(1j * way), way)
            spare = clearance.spare(poses)
            # The body has as much room at several yaws, and the middle one of those points along the gap.
            best = ndimage.uniform_filter1d(spare, 7, axis=1, mode="wrap").argmax(axis=1)
            every = np.arange(len(points))
            found.append(poses[every, best][spare[every, best] >= 0])
        poses = np.vstack(found)
        return poses[:: len(poses) // _MOST_GATES + 1]


def _some_of(links: Links, pose: int) -> list[int]:
    """A pose's cheapest link and its dearest, which leads furthest into the open."""
    own = np.flatnonzero(links.pose == pose)
    return sorted({int(own[links.cost[own].argmin()]), int(own[links.cost[own].argmax()])})


class Districts:
    """Squares of cells, about as wide as the body. They give quick distances, and the cells that a search needs."""

    def __init__(self, grid: PoseGrid, usable: Mask, width: float) -> None:
        self.cells = np.flatnonzero(usable[: len(grid)].reshape(-1, HEADINGS).any(axis=1))
        places, side = grid.cells[self.cells], max(round(width / grid.step), 2)
        squares = places.real // side + 1j * (places.imag // side)
        self._district = np.unique(squares, return_inverse=True)[1]
        points = grid.poses(self.cells * HEADINGS)[:, :2]
        self._centres, self._tree = centroids(points, self._district), cKDTree(points)
        district_of = np.full(len(grid.cells) + 1, -1)
        district_of[self.cells] = self._district
        steps = (1, 1j, 1 + 1j, 1 - 1j)
        pairs = np.vstack(
            [np.column_stack([self._district, district_of[grid.cell_at(places + step)]]) for step in steps]
        )
        pairs = pairs[(pairs[:, 1] >= 0) & (pairs[:, 0] != pairs[:, 1])]
        pairs = pairs[np.unique(pair_keys(pairs, len(self._centres)), return_index=True)[1]]
        lengths = norm(self._centres[pairs[:, 0]] - self._centres[pairs[:, 1]])
        self._graph = undirected(pairs, lengths, len(self._centres))

    def of(self, poses: Floats) -> Ints:
        """The district nearest to each pose."""
        return self._district[self._tree.query(poses[..., :2])[1]]

    def cells_near(self, points: Floats, reach: float) -> Ints:
        """The cells within `reach` metres of some points, as the crow flies."""
        found = self._tree.query_ball_point(as_pairs(points), reach)
        return self.cells[np.unique(np.concatenate([*found, []]).astype(int))]

    def distances(self, starts: Floats, ends: Floats) -> Floats:
        """About the metres round the walls, from each of some poses to each of others."""
        sources, source = np.unique(self.of(starts), return_inverse=True)
        targets = self.of(ends)
        batches = np.array_split(sources, len(sources) // 100 + 1)
        around = np.vstack([dijkstra(self._graph, indices=batch)[:, targets] for batch in batches])[source]
        straight = norm(starts[:, None, :2] - ends[:, :2])
        # Districts that only a gate joins are not neighbours.
        return np.where(
            np.isinf(around), 2 * straight, np.maximum(0.93 * around - self._graph.data.max(initial=0), straight)
        )

    def metres_from(self, point: Floats) -> Floats:
        """About the metres round the walls from a point to each district."""
        around = dijkstra(self._graph, indices=self.of(point))
        return np.where(np.isinf(around), 2 * norm(self._centres - point[:2]), around)

    def along(self, start: Floats, end: Floats, more: Floats, reach: float) -> Ints:
        """The cells within `reach` metres of the shortest way between two poses, or of `more` poses."""
        first, last = self.of(np.array([start, end])).tolist()
        before = dijkstra(self._graph, indices=first, return_predecessors=True)[1]
        way = [last]
        while before[way[-1]] >= 0:
            way.append(before[way[-1]])
        sources = np.unique(np.r_[way, first, self.of(more)])
        is_near = np.isfinite(dijkstra(self._graph, indices=sources, min_only=True, limit=reach))
        return self.cells[is_near[self._district]]
