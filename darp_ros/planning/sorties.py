"""Splitting tours into sorties that each begin and end at home, as a battery asks for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from darp_ros.geometry.polylines import length_and_turning
from darp_ros.model.body import Body
from darp_ros.model.errors import InputError
from darp_ros.model.plan import LeftOut, Plan, Sortie, Tour, Worked
from darp_ros.model.protocol import Span
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.cuts import BodyCuts
from darp_ros.planning.bodies.reach import Reach
from darp_ros.planning.bodies.tours import Track
from darp_ros.planning.covering import kinds_of
from darp_ros.planning.order_waits import with_waits
from darp_ros.planning.rooms.progress import room_plans
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.round_cuts import RoundCuts, TourNetwork
from darp_ros.planning.space.drivable import with_tool_kept_out

_SLIP = 0.02  # metres by which the work of the sorties may be out of step with that of their tour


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

        rules = SafetyRules(self._plan.floor, tour.robot.name, settings)

        def timed(sortie: Sortie) -> Sortie:
            return replace(sortie, time=seconds(sortie)) if seconds else sortie

        def allowed(candidate: Sortie) -> bool:
            return candidate.time <= max_time and fits(candidate)

        if len(tour.path) == 1:
            return ()
        whole = _counted((tour.path, tour.spans), settings, rules)
        whole = timed(whole if tour.poses is None else replace(whole, time=tour.driving_time, poses=tour.poses))
        if allowed(whole) or not tour.spans:
            return (whole,)
        cuts = self._cuts(robot)

        def between(start: int, stop: int) -> Sortie:
            return timed(_counted(cuts.between(start, stop), settings, rules))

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
                floor = with_tool_kept_out(plan.floor, settings)
                self._grounds[kind[0]] = TourNetwork(floor, [plan.tours[one] for one in kind], settings)
            else:
                self._grounds[kind[0]] = Reach(plan.floor, [robots[one] for one in kind], settings)
        ground = self._grounds[kind[0]]
        if isinstance(ground, TourNetwork):
            return RoundCuts(ground, kind.index(robot), robots[robot].start)
        return BodyCuts(ground, kind.index(robot), plan.tours[robot])


def _counted(trip: Worked | Track, settings: Settings, rules: SafetyRules) -> Sortie:
    """A sortie with its time as a plan counts it."""
    if isinstance(trip, Track):
        seconds = float(Body.of(settings).seconds(trip.steps).sum()) + rules.delay(trip.path)
        return Sortie(trip.path, length_and_turning(trip.path)[0], seconds, trip.spans, trip.poses)
    length, turning = length_and_turning(trip[0])
    return Sortie(
        trip[0], length, length / settings.speed + turning / settings.turn_rate + rules.delay(trip[0]), trip[1]
    )


def total_time(sorties: Sequence[Sortie], service_time: float) -> float:
    """Seconds for one sortie after the other, with a stay at home between each two."""
    waits = sum(seconds for sortie in sorties for _, seconds in sortie.waits)
    return sum(sortie.time for sortie in sorties) + waits + service_time * max(len(sorties) - 1, 0)


def with_times(plan: Plan, times: Sequence[float]) -> Plan:
    """The plan with the seconds until each robot is back from its last sortie, and so with the makespan of those."""
    tours = (replace(tour, time=time, waits=()) for tour, time in zip(plan.tours, times, strict=True))
    return replace(plan, tours=tuple(tours))


def split_plan(plan: Plan, max_time: float, service_time: float) -> tuple[Plan, list[tuple[Sortie, ...]]]:
    """The plan with the times of its trips, and each tour's sorties. Raises InputError as `Splitter.split` does."""
    splitter = Splitter(plan)
    sorties = [splitter.split(robot, max_time) for robot in range(len(plan.tours))]
    if plan.floor.rooms is not None:
        trips = [list(_as_tours(tour, own)) for tour, own in zip(plan.tours, sorties, strict=True)]
        trips = with_waits(plan.floor, plan.settings, trips, service_time)
        sorties = [tuple(map(_with_rules_of, *pair)) for pair in zip(sorties, trips, strict=True)]
        starts = [np.cumsum([0, *(trip.time + service_time for trip in own)])[:-1].tolist() for own in trips]
        plan = with_room_times(plan, sorties, starts)
    return with_times(plan, [total_time(own, service_time) for own in sorties]), sorties


def _as_tours(tour: Tour, sorties: Sequence[Sortie]) -> Iterator[Tour]:
    """Each sortie with the passes and sections of the tour's spans, which it finds by the metres worked so far."""
    bounds, done = np.cumsum([ends - begins for begins, ends in tour.spans]), 0.0
    for sortie in sorties:
        spans: list[Span] = []
        numbers: list[int] = []
        for begins, ends in sortie.work:
            first, stop = bounds[:-1].searchsorted([done + _SLIP, done + ends - begins - _SLIP]).tolist()
            spans += pairwise([begins, *(begins + bounds[first:stop] - done).tolist(), ends])
            numbers += range(first, max(first, stop) + 1)
            done += ends - begins
        passes, sections = (tuple(own[one] for one in numbers) if own else () for own in (tour.passes, tour.sections))
        trip = Tour(tour.robot, sortie.path, 0.0, sortie.length, 0.0, sortie.time, tuple(spans), sortie.poses)
        waited = sum(seconds for _, seconds in sortie.waits)
        yield replace(trip, time=sortie.time + waited, passes=passes, sections=sections, waits=sortie.waits)


def _with_rules_of(sortie: Sortie, trip: Tour) -> Sortie:
    return replace(sortie, work=trip.spans, passes=trip.passes, waits=trip.waits)


def with_room_times(plan: Plan, sorties: Sequence[Sequence[Sortie]], starts: Sequence[Sequence[float]]) -> Plan:
    """The plan with the times at which its rooms are begun and done, if each tour's sorties start at these seconds."""
    if not plan.rooms:
        return plan
    timed: list[tuple[float, Tour]] = []
    for tour, own, seconds in zip(plan.tours, sorties, starts, strict=True):
        timed += zip(seconds, _as_tours(tour, own), strict=True)
    reached = (plan.regions >= 0) | (plan.gaps == LeftOut.MISSED)
    found = {room.name: room for room in room_plans(plan.floor, plan.settings, timed, plan.floor.work, reached)}
    rooms = (replace(room, begun_at=found[room.name].begun_at, done_at=found[room.name].done_at) for room in plan.rooms)
    return replace(plan, rooms=tuple(rooms))


def _farthest_stop(start: int, last: int, allowed: Callable[[int, int], bool]) -> int:
    """By bisection, how far a sortie from `start` may go; `start` itself if it can get nowhere."""
    low, high = start, last
    if allowed(start, last):
        return last
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if allowed(start, middle) else (low, middle)
    return low
