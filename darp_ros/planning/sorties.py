"""Splitting tours into sorties that each begin and end at home, as a battery asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from darp_ros.geometry.polylines import length_and_turning
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.errors import InputError
from darp_ros.model.plan import Plan, Worked
from darp_ros.model.protocol import Span
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.cuts import BodyCuts
from darp_ros.planning.bodies.reach import Reach
from darp_ros.planning.bodies.tours import Track
from darp_ros.planning.covering import kinds_of
from darp_ros.planning.round_cuts import RoundCuts, TourNetwork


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
        self._grounds: dict[int, TourNetwork | Reach] = {}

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
        tour = self._plan.tours[robot]
        settings = tour.robot.settings_in(self._plan.settings)

        def timed(sortie: Sortie) -> Sortie:
            return replace(sortie, time=seconds(sortie)) if seconds else sortie

        def allowed(candidate: Sortie) -> bool:
            return candidate.time <= max_time and fits(candidate)

        if len(tour.path) == 1:
            return ()
        whole = _counted((tour.path, tour.spans), settings)
        whole = timed(whole if tour.poses is None else replace(whole, time=tour.time, poses=tour.poses))
        if allowed(whole) or not tour.spans:
            return (whole,)
        cuts = self._cuts(robot)

        def between(start: int, stop: int) -> Sortie:
            return timed(_counted(cuts.between(start, stop), settings))

        sorties, first = [], 0
        while first < len(cuts):
            stop = _farthest_stop(first, len(cuts), lambda start, stop: allowed(between(start, stop)))
            if stop == first:
                needed = max(between(step, step + 1).time for step in (first, cuts.farthest))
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

    def _cuts(self, robot: int) -> RoundCuts | BodyCuts:
        """What a kind's ways home are made from is dear, and is kept for its other robots."""
        plan = self._plan
        robots = [tour.robot for tour in plan.tours]
        kind = next(numbers for numbers in kinds_of(robots, plan.settings) if robot in numbers)
        settings = robots[robot].settings_in(plan.settings)
        if kind[0] not in self._grounds:
            if settings.is_round:
                self._grounds[kind[0]] = TourNetwork(plan.floor, [plan.tours[one] for one in kind], settings)
            else:
                self._grounds[kind[0]] = Reach(plan.floor, [robots[one] for one in kind], settings)
        ground = self._grounds[kind[0]]
        if isinstance(ground, TourNetwork):
            return RoundCuts(ground, kind.index(robot), robots[robot].start)
        return BodyCuts(ground, kind.index(robot), plan.tours[robot])


def _counted(trip: Worked | Track, settings: Settings) -> Sortie:
    """A sortie with its time as a plan counts it."""
    if isinstance(trip, Track):
        seconds = float(Body.of(settings).seconds(trip.steps).sum())
        return Sortie(trip.path, length_and_turning(trip.path)[0], seconds, trip.spans, trip.poses)
    length, turning = length_and_turning(trip[0])
    return Sortie(trip[0], length, length / settings.speed + turning / settings.turn_rate, trip[1])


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
