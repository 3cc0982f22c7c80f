"""What the planner returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Span
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings

Worked = tuple[Floats, tuple[Span, ...]]  # a path, and the spans of it that are work
Wait = tuple[float, float]  # metres along a path, and the seconds for which a robot stands there


class LeftOut(IntEnum):
    """Why a free pixel is not covered."""

    MISSED = 1
    TOO_TIGHT = 2
    CUT_OFF = 3

    @property
    def reason(self) -> str:
        """The cause in the user's words."""
        return {
            LeftOut.MISSED: "slivers that are not worth a detour",
            LeftOut.TOO_TIGHT: "too near an obstacle for the tool to reach",
            LeftOut.CUT_OFF: "no robot can drive there",
        }[self]


@dataclass(frozen=True, eq=False)
class Sortie:
    """One trip: from home to where the last left off, on along the tour, and back. `path` is in the map's frame.

    `passes` and `waits` are as a tour's, but the waits do not count in its `time`.
    """

    path: Floats
    length: float  # metres
    time: float  # seconds
    work: tuple[Span, ...]
    poses: Floats | None = None  # as a tour's
    passes: tuple[int, ...] = ()
    waits: tuple[Wait, ...] = ()

    @property
    def worked(self) -> Worked:
        """The path with its spans of work."""
        return self.path, self.work


@dataclass(frozen=True, eq=False)
class Tour:
    """One robot's part of a plan.

    `path` has shape (n, 2): the corners of the tour in the map's frame, from the robot's start back to it.
    A robot with nothing to do has its start alone. `work` has the spans of the path, from and to in metres along it,
    on which the tool runs; the rest is transit. None stands for the whole path.

    `poses` has shape (m, 3): x, y and the body's yaw along the same line. A turn on the spot repeats the place, and a
    curve has a pose every 0.2 rad or less. It is None for a round robot that turns on the spot at each corner.

    `passes` has, for each span, which pass over its floor it is, from 0. It is empty if all are the first.

    Where rooms have an order, `sections` has for each span the section of the floor's rooms that it is driven for, and
    `waits` says where the robot stands until the rooms before are under way. They count in its `time`.

    A tour that has been split has its `sorties`, and its `time` then runs until the last of them is over.
    """

    robot: Robot
    path: Floats
    area: float  # square metres of its region
    length: float  # metres
    turning: float  # radians
    time: float  # seconds: length / speed + turning / turn rate; a curve takes the longer of the two
    work: tuple[tuple[float, float], ...] | None = None
    poses: Floats | None = None
    passes: tuple[int, ...] = ()
    sections: tuple[int, ...] = ()
    waits: tuple[Wait, ...] = ()
    sorties: tuple[Sortie, ...] | None = None

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """`work`, with the whole path written out."""
        return ((0.0, self.length),) if self.work is None else self.work

    @property
    def span_passes(self) -> tuple[int, ...]:
        """`passes`, written out for each of `spans`."""
        return self.passes or (0,) * len(self.spans)

    @property
    def driving_time(self) -> float:
        """`time` without the waits."""
        return self.time - sum(seconds for _, seconds in self.waits)

    @property
    def turns(self) -> int:
        """The turning, counted in right angles."""
        return round(self.turning / (np.pi / 2))


@dataclass(frozen=True)
class RoomPlan:
    """What a plan does in one room. Its times are None if no robot works there.

    A tool that only brushes the room from outside adds to `covered`, but not to the robots or the times.
    """

    name: str
    area: float  # square metres of it that are to be covered, and that a tool can reach
    covered: float  # the part of those, 0 to 1, that the tours cover; each pass counts
    robots: tuple[str, ...]  # the one that covers most comes first
    begun_at: float | None  # seconds after the start
    done_at: float | None


@dataclass(frozen=True, eq=False)
class Plan:
    """A tour for each robot, in the team's order, and what the tours achieve.

    `regions` and `gaps` have the floor's shape. `regions` holds the index of the tour that covers a pixel,
    or -1. `gaps` holds a LeftOut for each free pixel that no tour covers, and 0 elsewhere.

    `perfect` is the DARP paper's test: the regions are disjoint, complete, connected, each holds its robot's
    start, and each has its share of the blocks to within one.
    """

    floor: Floor
    settings: Settings
    tours: tuple[Tour, ...]
    regions: Ints
    gaps: Ints
    perfect: bool
    warnings: tuple[str, ...] = ()
    lanes: tuple[float, float] | None = None  # on a field, their compass bearing and the metres between them
    rooms: tuple[RoomPlan, ...] = ()  # those that are to be covered, in the order of the rooms file

    @property
    def frame_id(self) -> str:
        """The frame of the paths."""
        return self.floor.frame_id

    @property
    def field_origin(self) -> tuple[float, float] | None:
        """On a field, the latitude and the longitude of (0, 0)."""
        return self.floor.field_origin

    def with_sorties(self, sorties: Sequence[Sequence[Sortie]]) -> Plan:
        """The plan with those of each tour."""
        tours = (replace(tour, sorties=tuple(own)) for tour, own in zip(self.tours, sorties, strict=True))
        return replace(self, tours=tuple(tours))

    @property
    def makespan(self) -> float:
        """Seconds until the last robot is back."""
        return max(tour.time for tour in self.tours)

    @cached_property
    def left_out(self) -> dict[LeftOut, float]:
        """Square metres of free floor that stay uncovered, by cause."""
        return {cause: int(np.count_nonzero(self.gaps == cause)) * self.floor.resolution**2 for cause in LeftOut}

    @property
    def coverage(self) -> float:
        """The covered part, 0 to 1, of the floor that the tool can reach."""
        covered = sum(tour.area for tour in self.tours)
        return covered / (covered + self.left_out[LeftOut.MISSED]) if covered else 0.0

    @cached_property
    def floor_coverage(self) -> float:
        """The covered part, 0 to 1, of all the floor that was asked for, whether or not a tool can reach it."""
        asked = int(np.count_nonzero(self.floor.work)) * self.floor.resolution**2
        return min(sum(tour.area for tour in self.tours) / asked, 1.0) if asked else 0.0
