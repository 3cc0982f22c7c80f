"""Where a round robot's tour can be broken off, and its ways between there and home."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.graphs import undirected
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import alongs, corners, norm, split_at, subdivide
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import Tour, Worked
from darp_ros.model.settings import Settings

# A tour may be cut at every half lane spacing, and ways home cross between places up to this many spacings apart.
NEIGHBOURHOOD = 1.5
# From each corner, a way home looks ahead to this many places: each near one, and ever fewer of the far ones.
SIGHTS = 200


class RoundCuts:
    """A tour as *steps* of work, from one place at which it can be cut to the next."""

    def __init__(self, network: TourNetwork, member: int, home: tuple[float, float]) -> None:
        self._network, self._home = network, home
        ends = network.ends[member]
        self._distance, self._towards, _ = dijkstra(
            network.graph, indices=ends, min_only=True, return_predecessors=True
        )
        # The places from which the next step is work. A sortie takes some of these steps, and the tour between them.
        self._steps = ends[0] + np.flatnonzero(network.tours[member][1])

    def __len__(self) -> int:
        return len(self._steps)

    @property
    def farthest(self) -> int:
        """The step that lies farthest from home."""
        return int(self._distance[self._steps].argmax())

    def between(self, start: int, stop: int) -> Worked:
        """From home, along the tour over these steps, and back."""
        network, steps = self._network, self._steps
        out = network.way_home(steps[start], self._towards)[::-1]
        back = network.way_home(steps[stop - 1] + 1, self._towards)
        points = network.points[[*out[:-1], *range(steps[start], steps[stop - 1] + 1), *back]]
        own = steps[start:stop] - steps[start] + len(out) - 1
        rests = np.diff(own) > 1
        spans = alongs(points)[np.column_stack([own[np.r_[True, rests]], own[np.r_[rests, True]] + 1])]
        path = corners(points)
        path[0] = path[-1] = self._home
        return path, tuple(map(tuple, spans.tolist()))


class TourNetwork:
    """The tours of the round robots of one kind, as the ways home. Those keep the same clearance as the tours."""

    def __init__(self, floor: Floor, tours: Sequence[Tour], settings: Settings) -> None:
        self._floor, self._given, self._settings = floor, tours, settings

    @cached_property
    def tours(self) -> list[tuple[Floats, Mask]]:
        """Each tour as places at which it may be cut, and whether the step from each to the next is work."""
        tours = []
        for path, work in (split_at(tour.path, tour.spans) for tour in self._given):
            points, segment = subdivide(path[:-1], path[1:], self._settings.lane_spacing / 2)
            tours.append((np.vstack([points, path[-1:]]), work[segment]))
        return tours

    @cached_property
    def points(self) -> Floats:
        """The places of all tours."""
        return np.vstack([points for points, _ in self.tours])

    @cached_property
    def ends(self) -> Ints:
        """Each tour's first and last place."""
        counts = np.array([len(points) for points, _ in self.tours])
        return np.column_stack([counts.cumsum() - counts, counts.cumsum() - 1])

    @cached_property
    def _obstacles(self) -> Obstacles:
        return Obstacles(self._floor)

    @cached_property
    def graph(self) -> csr_matrix:
        """The tours themselves, which always lead home, and the safe steps from one lane to another."""
        points, settings = self.points, self._settings
        steps = np.setdiff1d(np.arange(len(points)), self.ends[:, 1])
        near = cKDTree(points).query_pairs(NEIGHBOURHOOD * settings.lane_spacing, output_type="ndarray")
        near = near[near[:, 1] > near[:, 0] + 1]
        near = near[self._obstacles.clear_pairs(self._floor.to_local(points), near, settings.clearance)]
        pairs = np.vstack([np.column_stack([steps, steps + 1]), near])
        return undirected(pairs, norm(points[pairs[:, 0]] - points[pairs[:, 1]]), len(points))

    def way_home(self, place: int, towards: Ints) -> list[int]:
        """The places at the corners of the shortest way, pulled straight."""
        chain = [place]
        while towards[chain[-1]] >= 0:
            chain.append(int(towards[chain[-1]]))
        points = self._floor.to_local(self.points[chain])
        kept = [0]
        while (at := kept[-1]) < len(chain) - 1:
            ahead = at + np.unique(np.geomspace(1, len(chain) - 1 - at, SIGHTS).round().astype(int))
            starts = np.tile(points[at], (len(ahead), 1))
            seen = self._obstacles.clear(starts, points[ahead], self._settings.clearance)
            kept.append(int(ahead[seen].max(initial=at + 1)))
        return [chain[index] for index in kept]
