"""Splitting tours into sorties that each begin and end at home, as a battery asks for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.graphs import undirected
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import corners, length_and_turning, norm, subdivide
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.errors import InputError
from darp_ros.model.plan import Plan

# A tour may be cut at every half lane spacing, and ways home cross between places up to this many spacings apart.
NEIGHBOURHOOD = 1.5
# From each corner, a way home looks ahead to this many places: each near one, and ever fewer of the far ones.
SIGHTS = 200


@dataclass(frozen=True, eq=False)
class Sortie:
    """One trip: from home to where the last left off, on along the tour, and back. `path` is in the map's frame."""

    path: Floats
    length: float  # metres
    time: float  # seconds, the overhead included


class Splitter:
    """The splitter of one plan's tours. The paths to and from home keep the same clearance as the tours."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def split(
        self, robot: int, max_time: float, overhead: float = 0.0, fits: Callable[[Floats], bool] = lambda path: True
    ) -> tuple[Sortie, ...]:
        """The sorties of one tour, each as long as it may be; none for a robot that stays at home.

        `overhead` is the seconds that each takes beyond its path, and `fits` a further test of that path.
        Raises InputError if some part of the tour is out of reach.
        """
        tour = self._plan.tours[robot]

        def sortie(path: Floats) -> Sortie:
            length, turning = length_and_turning(path)
            speed = tour.robot.speed or self._plan.settings.speed
            return Sortie(path, length, length / speed + turning / self._plan.settings.turn_rate + overhead)

        def allowed(candidate: Sortie) -> bool:
            return candidate.time <= max_time and fits(candidate.path)

        if len(tour.path) == 1:
            return ()
        if allowed(whole := sortie(tour.path)):
            return (whole,)
        first, last = self._ends[robot].tolist()
        distance, towards, _ = dijkstra(self._graph, indices=[first, last], min_only=True, return_predecessors=True)
        farthest = first + int(distance[first:last].argmax())

        def between(start: int, stop: int) -> Sortie:
            out, back = self._way_home(start, towards)[::-1], self._way_home(stop, towards)
            path = corners(self._points[[*out, *range(start, stop), *back]])
            path[0] = path[-1] = tour.robot.start
            return sortie(path)

        sorties = []
        while first < last:
            stop = _farthest_stop(first, last, lambda start, stop: allowed(between(start, stop)))
            if stop == first:
                needed = max(between(place, place + 1).time for place in (first, farthest))
                if needed <= max_time:
                    raise InputError(f"{tour.robot.name} has too many corners on its way out and back for one mission")
                raise InputError(
                    f"max_time {max_time:g} s is too short for {tour.robot.name}: "
                    f"it takes about {needed:.0f} s to reach the far end of its tour and come back"
                )
            sorties.append(between(first, stop))
            first = stop
        return tuple(sorties)

    @cached_property
    def _tours(self) -> list[Floats]:
        """Each tour as places at which it may be cut."""
        step = self._plan.settings.lane_spacing / 2
        paths = [tour.path for tour in self._plan.tours]
        return [np.vstack([subdivide(path[:-1], path[1:], step)[0], path[-1:]]) for path in paths]

    @cached_property
    def _points(self) -> Floats:
        return np.vstack(self._tours)

    @cached_property
    def _ends(self) -> Ints:
        """Each tour's first and last place."""
        counts = np.array([len(tour) for tour in self._tours])
        return np.column_stack([counts.cumsum() - counts, counts.cumsum() - 1])

    @cached_property
    def _obstacles(self) -> Obstacles:
        return Obstacles(self._plan.floor)

    @cached_property
    def _graph(self) -> csr_matrix:
        """The tours themselves, which always lead home, and the safe steps from one lane to another."""
        points, settings = self._points, self._plan.settings
        steps = np.setdiff1d(np.arange(len(points)), self._ends[:, 1])
        near = cKDTree(points).query_pairs(NEIGHBOURHOOD * settings.lane_spacing, output_type="ndarray")
        near = near[near[:, 1] > near[:, 0] + 1]
        near = near[self._obstacles.clear_pairs(self._plan.floor.to_local(points), near, settings.clearance)]
        pairs = np.vstack([np.column_stack([steps, steps + 1]), near])
        return undirected(pairs, norm(points[pairs[:, 0]] - points[pairs[:, 1]]), len(points))

    def _way_home(self, place: int, towards: Ints) -> list[int]:
        """The places at the corners of the shortest way, pulled straight."""
        chain = [place]
        while towards[chain[-1]] >= 0:
            chain.append(int(towards[chain[-1]]))
        points = self._plan.floor.to_local(self._points[chain])
        kept = [0]
        while (at := kept[-1]) < len(chain) - 1:
            ahead = at + np.unique(np.geomspace(1, len(chain) - 1 - at, SIGHTS).round().astype(int))
            starts = np.tile(points[at], (len(ahead), 1))
            seen = self._obstacles.clear(starts, points[ahead], self._plan.settings.clearance)
            kept.append(int(ahead[seen].max(initial=at + 1)))
        return [chain[index] for index in kept]


def _farthest_stop(start: int, last: int, allowed: Callable[[int, int], bool]) -> int:
    """By bisection, how far a sortie from `start` may go; `start` itself if it can get nowhere."""
    low, high = start, last
    if allowed(start, last):
        return last
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if allowed(start, middle) else (low, middle)
    return low
