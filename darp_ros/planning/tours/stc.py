"""Spanning-tree coverage: close the lanes into loops, then merge the loops along a spanning tree.

On whole blocks each loop is a ring of two lanes, each merge opens two rings into one at no extra length,
and the result is the classic walk around a spanning tree, which visits every cell once. Wall passes, odd
lanes and lone cells are loops as well, and merge by the same rule at whatever they cost.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.graphs import components, first_of_each, pair_keys
from darp_ros.geometry.polylines import angle_between, norm
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.search.router import Router
from darp_ros.planning.space.lanes import within_regions

CANDIDATES = 6


def spanning_tree_tours(router: Router, owner: Ints, block: Ints, moves: Ints) -> dict[int, list[int]]:
    """For each owner, its places in the order of one closed tour. `owner` is -1 for places with no visit.

    The tours begin as the `moves`, such as lanes and wall passes, of which no place has more than two.
    """
    loops = _Loops(router, owner, moves)
    loops.close(block)
    loops.merge()
    owners, firsts = np.unique(owner, return_index=True)
    return {int(one): loops.walk(int(first)) for one, first in zip(owners, firsts, strict=True) if one >= 0}


class _Loops:
    """Each place has two links. A link to itself is open; a place with two of them is a loop of its own."""

    def __init__(self, router: Router, owner: Ints, moves: Ints) -> None:
        self._router, self._owner, self._points = router, owner, router.roadmap.points
        self._links = np.tile(np.arange(len(owner))[:, None], 2)
        tails, heads = np.vstack([moves, moves[:, ::-1]])[np.argsort(moves.T.ravel(), kind="stable")].T
        self._links[tails, np.arange(len(tails)) - np.searchsorted(tails, tails)] = heads

    def walk(self, first: int) -> list[int]:
        """The loop through `first`."""
        link = self._links.item
        order, previous, place = [first], first, link(first, 0)
        while place != first:
            order.append(place)
            previous, place = place, link(place, 0) + link(place, 1) - previous
        return order

    def close(self, block: Ints) -> None:
        """Link the open ends of lanes and wall passes in pairs: within a block first, then the cheapest."""
        links, points = self._links, self._points
        places = np.arange(len(links))
        while len(ends := np.flatnonzero((links[:, 1] == places) & (links[:, 0] != places))):
            apart = np.column_stack([points[ends], self._owner[ends] * 4 * np.ptp(points)])
            nearest = cKDTree(apart).query(apart, k=min(CANDIDATES + 1, len(ends)))[1]
            pairs = np.column_stack([np.repeat(ends, nearest.shape[1]), ends[nearest.ravel()]])
            pairs = within_regions(pairs[pairs[:, 0] != pairs[:, 1]], self._owner)
            a, b = pairs[np.unique(pair_keys(pairs, len(links)), return_index=True)[1]].T
            side_by_side = angle_between(points[a] - points[links[a, 0]], points[b] - points[links[b, 0]]) < 1e-6
            roadmap = self._router.roadmap
            ring = side_by_side & (block[a] == block[b]) & roadmap.is_cell[a] & roadmap.is_cell[b]
            ring &= np.abs(roadmap.cell[a] - roadmap.cell[b]).sum(axis=1) == 1
            links[a[ring], 1], links[b[ring], 1] = b[ring], a[ring]
            estimates = self._estimate(links[a, 0], a, b, links[b, 0])
            for one, other in _cheapest_first(estimates, np.column_stack([a, b]), self._closing_cost):
                links[one, 1], links[other, 1] = other, one

    def merge(self) -> None:
        """Kruskal's algorithm over the loops: each step swaps a link of one loop and a link of another."""
        places = np.arange(len(self._links))
        beside = within_regions(self._router.roadmap.pairs, self._owner)
        regions = len(np.unique(self._owner[self._owner >= 0]))
        while True:
            loop = components(np.column_stack([np.tile(places, 2), self._links.T.ravel()]), len(places))
            if len(np.unique(loop[self._owner >= 0])) == regions:
                return
            beside = beside[loop[beside[:, 0]] != loop[beside[:, 1]]]
            self._merge_at(self._likely(beside, loop) if len(beside) else self._bridges(loop), loop)

    def _likely(self, pairs: Ints, loop: Ints) -> Ints:
        """The pairs at which two loops may merge best: where one turns anyway, and a few of the shortest.

        Along two straight lanes, one pair is as good as the next.
        """
        points, (before, after) = self._points, self._links.T
        turns = (angle_between(points - points[before], points[after] - points) > 1e-6) | (before == after)
        is_likely = turns[pairs[:, 0]] | turns[pairs[:, 1]]
        lengths = norm(points.take(pairs[:, 0], axis=0) - points.take(pairs[:, 1], axis=0))
        is_likely[first_of_each(pair_keys(loop[pairs], len(loop)), lengths, CANDIDATES)] = True
        return pairs[is_likely]

    def _merge_at(self, pairs: Ints, loop: Ints) -> None:
        links, both = self._links, self._links.sum(axis=1)
        a, c = np.repeat(pairs, 4, axis=0).T
        b, d = links[a, np.tile([0, 0, 1, 1], len(pairs))], links[c, np.tile([0, 1, 0, 1], len(pairs))]
        before_a, after_b, before_c, after_d = (both[x] - y for x, y in ((a, b), (b, a), (c, d), (d, c)))
        estimates = self._estimate(before_a, a, c, before_c) + self._estimate(after_b, b, d, after_d)
        estimates -= self._estimate(before_a, a, b, after_b) + self._estimate(before_c, c, d, after_d)
        best = first_of_each(pair_keys(np.column_stack([loop[a], loop[c]]), len(loop)), estimates, CANDIDATES)
        merged_into = list(range(loop.max() + 1))

        def root(place: int) -> int:
            label = loop.item(place)
            while merged_into[label] != label:
                merged_into[label] = label = merged_into[merged_into[label]]
            return label

        def cost(limit: float, a: int, b: int, c: int, d: int) -> float | None:
            if root(a) == root(c) or b not in links[a].tolist() or d not in links[c].tolist():
                return None
            return self._swapping_cost(limit, a, b, c, d)

        for one, two, three, four in _cheapest_first(estimates[best], np.column_stack([a, b, c, d])[best], cost):
            merged_into[root(one)] = root(three)
            for place, old, new in ((one, two, three), (two, one, four), (three, four, one), (four, three, two)):
                links[place, 0 if links[place, 0] == old else 1] = new

    def _bridges(self, loop: Ints) -> Ints:
        """Pairs of places that join the loops of one owner across floor that is not its own."""
        roadmap, bridges = self._router.roadmap, []
        for region in np.unique(self._owner[self._owner >= 0]):
            places = np.flatnonzero(self._owner == region)
            if (loop[places] != loop[places[0]]).any():
                distance, _, source = dijkstra(roadmap.graph, indices=places, min_only=True, return_predecessors=True)
                moves = roadmap.pairs[source[roadmap.pairs[:, 0]] >= 0]
                moves = moves[loop[source[moves[:, 0]]] != loop[source[moves[:, 1]]]]
                keys = pair_keys(loop[source[moves]], len(loop))
                bridges.append(source[moves[first_of_each(keys, distance[moves].sum(axis=1), 2)]])
        return np.vstack(bridges)

    def _estimate(self, before: Ints, a: Ints, b: Ints, after: Ints) -> Floats:
        """The cost of the link from `a` to `b` with its two turns, if every found were straight."""
        first, start, end, last = (self._points.take(places, axis=0) for places in (before, a, b, after))
        move = end - start
        turning = angle_between(start - first, move) + angle_between(move, last - end)
        return norm(move) + self._router.metres_per_radian * turning

    def _link_cost(self, before: int, a: int, b: int, after: int, limit: float) -> float:
        router = self._router
        found = router.within(a, b, limit)
        return math.inf if found is None else found[0] + router.turn(a, before, b) + router.turn(b, a, after)

    def _closing_cost(self, limit: float, a: int, b: int) -> float | None:
        (before, open_a), (after, open_b) = self._links[a].tolist(), self._links[b].tolist()
        return self._link_cost(before, a, b, after, limit) if (open_a, open_b) == (a, b) else None

    def _swapping_cost(self, limit: float, a: int, b: int, c: int, d: int) -> float:
        """What replacing the links a-b and c-d by a-c and b-d adds."""
        link, cost = self._links.item, self._link_cost
        a0, b0, c0, d0 = (link(x, 0) + link(x, 1) - y for x, y in ((a, b), (b, a), (c, d), (d, c)))
        saved = cost(a0, a, b, b0, math.inf) + cost(c0, c, d, d0, math.inf)
        return cost(a0, a, c, c0, limit + saved) + cost(b0, b, d, d0, limit + saved) - saved


def _cheapest_first(estimates: Floats, options: Ints, cost: Callable[..., float | None]) -> Iterator[list[int]]:
    """Yield options by true cost, working it out only for those whose estimate comes up.

    `cost(limit, *option)` is None for an option that has lapsed, and may be infinite for one above `limit`.
    """
    queue = list(zip(estimates.tolist(), *options.T.tolist(), strict=True))
    heapq.heapify(queue)
    typical = float(np.abs(estimates).mean()) + 1e-6
    while queue:
        estimate, *option = heapq.heappop(queue)
        limit = estimate + abs(estimate) + typical
        true = cost(limit, *option)
        if true is None:
            continue
        if true <= estimate + 1e-9:
            yield option
        else:
            heapq.heappush(queue, (limit if math.isinf(true) else true, *option))
