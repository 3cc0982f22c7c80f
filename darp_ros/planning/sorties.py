"""Splitting tours into sorties that each begin and end at home, as a battery asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.graphs import undirected
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import alongs, corners, length_and_turning, norm, split_at, subdivide
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import InputError
from darp_ros.model.plan import Plan, Worked
from darp_ros.model.protocol import Span

# A tour may be cut at every half lane spacing, and ways home cross between places up to this many spacings apart.
NEIGHBOURHOOD = 1.5
# From each corner, a way home looks ahead to this many places: each near one, and ever fewer of the far ones.
SIGHTS = 200


@dataclass(frozen=True, eq=False)
class Sortie:
    """One trip: from home to where the last left off, on along the tour, and back. `path` is in the map's frame."""

    path: Floats
    length: float  # metres
    time: float  # seconds
    work: tuple[Span, ...]
    poses: Floats | None = None  # as a tour's

    @property
    def worked(self) -> Worked:
        """The path with its spans of work."""
        return self.path, self.work


class Splitter:
    """The splitter of one plan's tours. The paths to and from home keep the same clearance as the tours."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def split(
        self,
        robot: int,
        max_time: float,
        seconds: Callable[[Sortie], float] | None = None,
        fits: Callable[[Sortie], bool] = lambda sortie: True,
    ) -> tuple[Sortie, ...]:
        """The sorties of one tour, each as long as it may be; none for a robot that stays at home.

        `seconds` times a sortie, in place of the plan's own count, and `fits` is a further test of it.
        Raises InputError if some part of the tour is out of reach.
        """
        tour, settings = self._plan.tours[robot], self._plan.settings

        def sortie(path: Floats, work: tuple[Span, ...]) -> Sortie:
            length, turning = length_and_turning(path)
            counted = length / (tour.robot.speed or settings.speed) + turning / settings.turn_rate
            made = Sortie(path, length, counted, work)
            return replace(made, time=seconds(made)) if seconds else made

        def allowed(candidate: Sortie) -> bool:
            return candidate.time <= max_time and fits(candidate)

        if len(tour.path) == 1:
            return ()
        if allowed(whole := sortie(tour.path, tour.spans)) or not tour.spans:
            return (whole,)
        distance, towards, _ = dijkstra(self._graph, indices=self._ends[robot], min_only=True, return_predecessors=True)
        # The places from which the next step is work. A sortie takes some of these steps, and the tour between them.
        steps = self._ends[robot][0] + np.flatnonzero(self._tours[robot][1])

        def between(start: int, stop: int) -> Sortie:
            out, back = self._way_home(steps[start], towards)[::-1], self._way_home(steps[stop - 1] + 1, towards)
            points = self._points[[*out[:-1], *range(steps[start], steps[stop - 1] + 1), *back]]
            own = steps[start:stop] - steps[start] + len(out) - 1
            rests = np.diff(own) > 1
            spans = alongs(points)[np.column_stack([own[np.r_[True, rests]], own[np.r_[rests, True]] + 1])]
            path = corners(points)
            path[0] = path[-1] = tour.robot.start
            return sortie(path, tuple(map(tuple, spans.tolist())))

        sorties, first = [], 0
        while first < len(steps):
            stop = _farthest_stop(first, len(steps), lambda start, stop: allowed(between(start, stop)))
            if stop == first:
                needed = max(between(step, step + 1).time for step in (first, int(distance[steps].argmax())))
                if needed <= max_time:
                    raise InputError(
                        f"{tour.robot.name} has too many corners on its way out and back for one mission; "
                        "raise max_items, or move its home nearer"
                    )
                raise InputError(
                    f"max_time {max_time:g} s is too short for {tour.robot.name}: "
                    f"it takes about {needed:.0f} s to reach the far end of its tour and come back"
                )
            sorties.append(between(first, stop))
            first = stop
        return tuple(sorties)

    @cached_property
    def _tours(self) -> list[tuple[Floats, Mask]]:
        """Each tour as places at which it may be cut, and whether the step from each to the next is work."""
        tours = []
        for path, work in (split_at(tour.path, tour.spans) for tour in self._plan.tours):
            points, segment = subdivide(path[:-1], path[1:], self._plan.settings.lane_spacing / 2)
            tours.append((np.vstack([points, path[-1:]]), work[segment]))
        return tours

    @cached_property
    def _points(self) -> Floats:
        return np.vstack([points for points, _ in self._tours])

    @cached_property
    def _ends(self) -> Ints:
        """Each tour's first and last place."""
        counts = np.array([len(points) for points, _ in self._tours])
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


def total_time(sorties: Sequence[Sortie], service_time: float) -> float:
    """Seconds for one sortie after the other, with a stay at home between each two."""
    return sum(sortie.time for sortie in sorties) + service_time * max(len(sorties) - 1, 0)


def with_times(plan: Plan, times: Sequence[float]) -> Plan:
    """The plan with the seconds until each robot is back from its last sortie, and so with the makespan of those."""
    return replace(plan, tours=tuple(replace(tour, time=time) for tour, time in zip(plan.tours, times, strict=True)))


def split_plan(plan: Plan, max_time: float, service_time: float) -> tuple[Plan, list[tuple[Sortie, ...]]]:
    """The plan with the times of its trips, and each tour's sorties. Raises InputError as `Splitter.split` does."""
    splitter = Splitter(plan)
    sorties = [splitter.split(robot, max_time) for robot in range(len(plan.tours))]
    return with_times(plan, [total_time(own, service_time) for own in sorties]), sorties


def _farthest_stop(start: int, last: int, allowed: Callable[[int, int], bool]) -> int:
    """By bisection, how far a sortie from `start` may go; `start` itself if it can get nowhere."""
    low, high = start, last
    if allowed(start, last):
        return last
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if allowed(start, middle) else (low, middle)
    return low
