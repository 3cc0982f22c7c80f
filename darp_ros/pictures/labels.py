"""What each pixel of the map is to the job, as one number that an OccupancyGrid can hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.station import Station
from darp_ros.geometry.grids import resample
from darp_ros.model.arrays import Ints
from darp_ros.model.floor import Floor

# From 1 to ROBOTS is the robot that is to cover a pixel, and BLOCKED plus a Cause is why none does.
UNKNOWN, FREE, ROBOTS, BLOCKED, NOT_ASKED, KEPT_OUT = -1, 0, 99, 100, 110, 111


class Labels:
    """The labels of a station's floor. They take a pass over the map, so they are made anew only on a change."""

    def __init__(self) -> None:
        self._made_from: tuple[object, ...] = ()

    def changed(self, station: Station[Any]) -> tuple[Ints, Floor] | None:
        """The labels and the floor on whose grid they lie, or None if they are as they were at the last call.

        A mission that has ended keeps the floor that it had.
        """
        if station.fleet is None:
            return None
        setup = station.fleet.setup
        coverage = station.mission.coverage if station.mission else None
        floor = coverage.floor if coverage else setup.floor
        # What a mission had no time for keeps the look of floor that is still to do.
        done = station.mission is not None and station.mission.has_ended and not station.mission.is_out_of_time
        names = tuple(setup.specs)
        made_from = (floor, station.planned, coverage, coverage and coverage.revision, done, names)
        if made_from == self._made_from:
            return None
        self._made_from = made_from
        labels = np.zeros(floor.free.shape, np.int8)
        causes = coverage.causes if coverage else None
        if plan := station.planned and station.planned.plan:
            number = {name: index % ROBOTS + 1 for index, name in enumerate(names)}
            numbers = np.array([*(number.get(tour.robot.name, FREE) for tour in plan.tours), FREE], np.int8)
            labels = resample(numbers[plan.regions], plan.floor, floor)
            causes = resample(plan.gaps, plan.floor, floor) if causes is None else causes
        if causes is not None:
            left = (causes != Cause.UNPLANNED.value) & (causes != Cause.PLANNED.value)
            labels[left] = causes[left] + BLOCKED
        if coverage and done:
            labels[coverage.left(Cause.UNPLANNED, Cause.PLANNED)] = BLOCKED + Cause.MISSED
        labels[~floor.work] = NOT_ASKED
        labels[~floor.free] = KEPT_OUT
        labels[~resample(setup.whole_map.free, setup.whole_map, floor) & ~floor.free] = BLOCKED
        if floor.unknown is not None:
            labels[floor.unknown] = UNKNOWN
        return labels, floor
