"""Closed tours of regions, which begin as the last ones ended wherever the borders have not moved."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from darp_ros.geometry.graphs import pair_keys
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Ints, Mask
from darp_ros.planning.search.router import Router
from darp_ros.planning.space.lanes import within_regions
from darp_ros.planning.tours.shorten import shorten
from darp_ros.planning.tours.stc import spanning_tree_tours

_LONGEST_KEPT = 2  # lane spacings. A longer link is a transit, which another division may not need


class Links(NamedTuple):
    """Some `places` with their two `neighbours` in a tour, and the `inner` moves, which lay within one region."""

    places: Ints
    neighbours: Ints
    inner: Ints

    def among(self, numbers: Ints) -> Links:
        """The same on another roadmap, on which the places have these numbers, or -1 if they are gone."""
        places, neighbours, inner = (numbers[own] for own in self)
        is_whole = (places >= 0) & (neighbours >= 0).all(axis=1)
        return Links(places[is_whole], np.sort(neighbours[is_whole]), inner[(inner >= 0).all(axis=1)])


class LoopMaker:
    """The maker of one kind of loop, such as those of a second pass through the halls.

    A search for a division asks for much the same regions again and again. So each place keeps the two links that it
    had in its last tour. Those stand for as long as the same neighbours are in its region, and the search for a shorter
    tour is spent on the others. A replan begins with the links of the `earlier` plan in just this way.
    """

    def __init__(self, router: Router, earlier: Links | None = None) -> None:
        self._router, self._roadmap = router, router.roadmap
        self._links = np.full((len(router.roadmap.points), 2), -1)
        self._is_inner = np.zeros(len(router.roadmap.pairs), bool)  # of each move, whether it lay within a region
        if earlier is not None:
            self._links[earlier.places] = earlier.neighbours
            moves, inner = (pair_keys(pairs, len(self._links)) for pairs in (self._roadmap.pairs, earlier.inner))
            self._is_inner = np.isin(moves, inner)

    def links(self) -> Links:
        """Those of the last tours."""
        places = np.flatnonzero(self._links[:, 0] >= 0)
        return Links(places, self._links[places], self._roadmap.pairs[self._is_inner])

    def loops(self, region: Ints, square: Ints, lanes: Ints) -> dict[int, list[int]]:
        """For each region, its places in the order of one closed tour. `region` is -1 for places with no visit."""
        self._forget_at_borders(region)
        moves = within_regions(np.vstack([lanes, self._roadmap.along_walls]), region)
        is_settled = self._links[:, 0] >= 0
        self._router.budget.spend(int(np.count_nonzero(region >= 0)))
        return spanning_tree_tours(self._router, region, square, self._agreed(moves, is_settled, region))

    def opened(self, loop: list[int], start: int, end: int) -> list[int]:
        """The way from `start` round a loop to `end`, which leaves it where the transits cost least."""
        router = self._router
        if start != end or start not in loop:
            loop = [place for place in loop if place not in (start, end)]
            points = router.roadmap.points[loop]
            detour = router.at_least_to(end, loop) + np.roll(router.at_least_to(start, loop), -1)
            after = int((detour - norm(points - np.roll(points, -1, axis=0))).argmin()) + 1 if loop else 0
            loop = [start, *loop[after:], *loop[:after], *([end] if end != start else [])]
        if router.budget.allows_search:
            is_new = (_links_of(loop) != self._links[loop]).any(axis=1)
            loop = shorten(router, loop, (start, end), is_new)
            # On a map of cells each region has lanes of its own, and a fresh tree is the shortest tour.
            if len(loop) > 2 and not self._roadmap.space.is_cell_map:
                self._links[loop] = _links_of(loop)
        first = loop.index(start)
        loop = loop[first:] + loop[:first]
        if start == end:
            return [*loop, start]
        return loop if loop[-1] == end else [start, *loop[:0:-1]]

    def _forget_at_borders(self, region: Ints) -> None:
        """Drop the links of the places at which a border has come or gone."""
        pairs = self._roadmap.pairs
        a, b = region[pairs].T
        has_changed = (np.maximum(a, b) >= 0) & ((a == b) != self._is_inner)
        self._is_inner ^= has_changed
        places = pairs[has_changed].ravel()
        self._links[places[region[places] >= 0]] = -1

    def _agreed(self, moves: Ints, is_settled: Mask, region: Ints) -> Ints:
        """The links that both their places want: a settled one those that it has kept, and any other its `moves`."""
        points, links = self._roadmap.points, self._links
        has_it = [~is_settled[a] | (links[a, 0] == b) | (links[a, 1] == b) for a, b in (moves.T, moves.T[::-1])]
        fresh = moves[has_it[0] & has_it[1] & ~is_settled[moves].all(axis=1)]
        # A wall pass of two places has its move twice.
        fresh = fresh[np.sort(np.unique(pair_keys(fresh, len(links)), return_index=True)[1])]
        a, side = np.nonzero((links > np.arange(len(links))[:, None]) & (region >= 0)[:, None])
        b = links[a, side]
        is_kept = (region[a] == region[b]) & ((links[b, 0] == a) | (links[b, 1] == a))
        is_kept &= norm(points[a] - points[b]) < _LONGEST_KEPT * self._roadmap.space.spacing
        return np.vstack([fresh, np.column_stack([a, b])[is_kept]])


def _links_of(loop: list[int]) -> Ints:
    """The two neighbours of each place of a loop, the lower first."""
    closed = np.array([loop[-1], *loop, loop[0]])
    return np.column_stack([np.minimum(closed[:-2], closed[2:]), np.maximum(closed[:-2], closed[2:])])
