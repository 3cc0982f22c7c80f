"""How far a mission has come in each room."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.planning.rooms.progress import pixels_by_room, unreached

_PIXELS_A_SECOND = 500_000
_LEAST_PERIOD = 0.5  # seconds


class RoomFigures(NamedTuple):
    """The square metres of a room that are to be covered and can be reached, and the covered part of their passes."""

    name: str
    area: float
    covered: float


class RoomProgress:
    """The figures of the rooms. They take the whole map, and so are renewed less often on a large one."""

    def __init__(self, coverage: CoverageMap) -> None:
        self._coverage = coverage
        self._figures: list[RoomFigures] = []
        self._floor = coverage.floor
        self._changes = -1
        self._due_at = -math.inf

    def figures(self, now: float, at_once: bool = False) -> list[RoomFigures]:
        """Those of each room that has floor to be covered, in the order of the rooms file."""
        coverage = self._coverage
        is_due = at_once or now >= self._due_at or coverage.floor is not self._floor
        if is_due and coverage.changes != self._changes:
            self._floor = coverage.floor
            self._changes = coverage.changes
            self._due_at = now + max(coverage.causes.size / _PIXELS_A_SECOND, _LEAST_PERIOD)
            self._figures = _figures(coverage)
        return self._figures


def _figures(coverage: CoverageMap) -> list[RoomFigures]:
    floor = coverage.floor
    rooms = floor.rooms
    if rooms is None or not rooms.rooms.rooms:
        return []
    work = floor.work
    wanted = work & (coverage.covered | ~coverage.left(Cause.TOO_TIGHT, Cause.CUT_OFF))
    passes = rooms.painted("passes")
    numbers = range(max(section.passes for section in rooms.sections))
    asked = np.sum([pixels_by_room(rooms, wanted & (passes > number)) for number in numbers], axis=0)
    had = np.minimum(coverage.passes, passes)
    done = np.sum([pixels_by_room(rooms, wanted & (had > number)) for number in numbers], axis=0)
    is_reached = ~unreached(floor, wanted)
    areas = is_reached * pixels_by_room(rooms, wanted) * floor.resolution**2
    shares = is_reached * done / np.maximum(asked, 1)
    return [
        RoomFigures(rooms.rooms.rooms[room].name, float(areas[room]), float(shares[room]))
        for room in np.flatnonzero(pixels_by_room(rooms, work)).tolist()
    ]
