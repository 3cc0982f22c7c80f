"""A round rover's sorties that leave its stripes whole: each ends with a lane, and goes home over no stripe."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import alongs, corners, norm, split_at, subdivide
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.plan import Plan, Tour, Worked
from darp_ros.planning.round_cuts import NEIGHBOURHOOD
from darp_ros.planning.tours.field_tours import ALONG_STRIPES, headland_depth, track_corners


class StripeSplitter:
    """The splitter of one rover's tour. The ways home are the team's own tracks: in mid-field, only as they run."""

    def __init__(self, plan: Plan, robot: int, obstacles: Obstacles) -> None:
        self._floor, self._obstacles = plan.floor, obstacles
        self._settings = plan.tours[robot].robot.settings_in(plan.settings)
        # Its own places come first, so that their numbers are their order on its tour.
        others = [tour for tour in plan.tours if tour is not plan.tours[robot] and len(tour.path) > 1]
        places = [self._places(tour) for tour in (plan.tours[robot], *others)]
        self._points = np.vstack([points for points, _ in places])
        self._steps = np.flatnonzero(places[0][1])  # the places from which the next step is work
        counts = [len(points) for points, _ in places]
        graph = self._graph(np.cumsum(counts) - 1)
        self._from_home = dijkstra(graph, indices=0, return_predecessors=True)[1]
        self._to_home = dijkstra(graph.T, indices=counts[0] - 1, return_predecessors=True)[1]

    def split(self, allowed: Callable[[Worked], bool]) -> list[Worked] | None:
        """The sorties, each as long as is `allowed`; None if some lane is too much for one."""

        def is_too_far(out: Floats, first: int, last: int) -> bool:
            return not allowed(self._between(out, first, last))

        sorties, first = [], 0
        while first < len(self._steps):
            out = self._way(self._steps[first], self._from_home)[::-1]
            stop = bisect_left(range(len(self._steps)), True, first, key=partial(is_too_far, out, first))
            if stop == first:
                return None
            sorties.append(self._between(out, first, stop - 1))
            first = stop
        return sorties

    def _places(self, tour: Tour) -> tuple[Floats, Mask]:
        """Its corners and points on the headland, and whether the step from each to the next is work."""
        spacing = self._settings.lane_spacing
        path, work = split_at(tour.path, tour.spans)
        points, segment = subdivide(path[:-1], path[1:], spacing)
        on_headland = self._obstacles.distance(self._floor.to_local(points)) < headland_depth(self._settings)
        kept = on_headland | (np.diff(segment, prepend=-1) > 0)
        return np.vstack([points[kept], path[-1:]]), work[segment[kept]]

    def _graph(self, lasts: Ints) -> csr_matrix:
        """Onwards along each tour, and either way between places that are near each other."""
        points, reach = self._points, NEIGHBOURHOOD * self._settings.lane_spacing
        near = cKDTree(points).query_pairs(reach, output_type="ndarray")
        steps = np.setdiff1d(np.arange(len(points)), lasts)
        moves = np.unique(np.vstack([np.column_stack([steps, steps + 1]), near, near[:, ::-1]]), axis=0)
        is_own_step = (moves[:, 1] == moves[:, 0] + 1) & (moves[:, 1] <= lasts[0])
        is_clear = self._obstacles.clear_pairs(self._floor.to_local(points), moves, self._settings.clearance)
        tails, heads = moves[is_own_step | is_clear].T
        lengths = norm(points[heads] - points[tails])
        costs = lengths * np.where(lengths > reach, ALONG_STRIPES, 1) + 1e-9
        return csr_matrix((costs, (tails, heads)), (len(points), len(points)))

    def _between(self, out: Floats, first: int, last: int) -> Worked:
        """By the way `out` from home, along the tour over these steps of work, and back."""
        steps = self._steps[first : last + 1]
        back = self._way(steps[-1] + 1, self._to_home)
        points = np.vstack([out[:-1], self._points[steps[0] : steps[-1] + 1], back])
        own = steps - steps[0] + len(out) - 1
        rests = np.diff(own) > 1
        spans = alongs(points)[np.column_stack([own[np.r_[True, rests]], own[np.r_[rests, True]] + 1])]
        return corners(points), tuple(map(tuple, spans.tolist()))

    def _way(self, place: int, towards: Ints) -> Floats:
        """The corners from a place to home."""
        chain = [place]
        while towards[chain[-1]] >= 0:
            chain.append(int(towards[chain[-1]]))
        points, every = self._points[chain], np.arange(len(chain))
        loose = (every > 0) & (every < len(chain) - 1)
        local, own = self._floor.to_local(points), self._settings
        return points[track_corners(local, loose, self._obstacles, own.clearance, own.lane_spacing)]
