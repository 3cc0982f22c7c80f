"""The small parts of an agent's state. Each changes only through its own methods, or is replaced whole."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.traffic.outline import Outline
from darp_ros.fleet.traffic.zones import NOWHERE, Zone
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Activity, Point, Report

_BLOCKS_BEFORE_SHUT = 2  # times that a scan may refuse a way before it counts as shut
_ROUTES_BEFORE_WEDGED = 3
_SAME_SPOT = 0.1  # metres


class Heard(NamedTuple):
    """What traffic needs of a follower's newest report. The defaults are those of a silent follower."""

    is_heard: bool = False
    is_moving: bool = False
    is_astray: bool = False
    is_held: bool = False  # it is at rest, and has no release
    briefed: int | None = None  # the route of its newest briefing

    @classmethod
    def of(cls, report: Report | None) -> Heard:
        """The facts of a report, or of silence."""
        if report is None:
            return cls()
        is_held = report.activity is Activity.HELD and not report.moving
        return cls(True, report.moving, report.activity is Activity.ASTRAY, is_held, report.briefed)


class Berth(NamedTuple):
    """A robot and its dock. It counts as `docked` throughout a manoeuvre: held, and in the others' way."""

    docked: bool = False
    manoeuvre: str = ""  # the one under way: "dock" or "undock"
    claim: Floats = NOWHERE  # the way into or out of the dock, during a manoeuvre
    has_manoeuvred: bool = False


class Trouble:
    """What keeps a robot from getting on with its tour, and what has been tried against that."""

    def __init__(self) -> None:
        self.since = math.inf  # when it was first obstructed or off its route
        self.searched_at = -math.inf  # when a way on was last looked for
        self.hits: list[Zone] = []  # what blocks it, beyond what is known to stand on the floor
        self.tries_in_vain = 0  # deadlocks and detours since it last got any further
        self._backed_out_of: set[int] = set()  # the routes, since it last drove any of its tour
        self._times_blocked = 0  # by its scan, since it last got any further
        self._given_up_at: Point = (math.inf, math.inf)
        self._times_given_up = 0  # on that spot

    @property
    def is_wedged(self) -> bool:
        """Whether route after route has failed to get the robot off the spot on which it last gave one up."""
        return self._times_given_up >= _ROUTES_BEFORE_WEDGED

    @property
    def times_backed_out(self) -> int:
        """How often the robot has backed out of a dead spot since it last drove any of its tour."""
        return len(self._backed_out_of)

    def begin(self, now: float) -> None:
        """Note that the robot cannot go on, if that is news."""
        self.since = min(self.since, now)

    def end(self) -> None:
        """Note that nothing stands in its way."""
        self.since = math.inf

    def note_search(self, now: float) -> None:
        """Note that a way on is being looked for."""
        self.searched_at = now

    def note_try(self) -> None:
        """Count a deadlock or a detour."""
        self.tries_in_vain += 1

    def note_detour(self) -> None:
        """Note that the robot was given a way round what blocked it."""
        self.note_try()
        self.hits = []
        self.end()

    def note_blocked(self, hits: Floats, ahead: Floats, outline: Outline) -> None:
        """Take the hits that block it.

        Its follower has the last word. If it keeps refusing a way that looks clear from here, the point `ahead` counts
        as shut.
        """
        self._times_blocked += 1
        if self._times_blocked > _BLOCKS_BEFORE_SHUT:
            hits = np.vstack([hits, ahead])
        self.hits = [outline.obstacle_zone(hits)]

    def note_backed_out(self, route: int) -> None:
        """Take the number of a route that the robot has left in a dead spot."""
        self._backed_out_of.add(route)

    def note_on_tour(self) -> None:
        """Note that the robot has driven some of its tour, and not only skipped it."""
        self._backed_out_of.clear()

    def note_giving_up(self, point: Point) -> None:
        """Take the place at which a deadlock has cost the robot all of its route."""
        is_same_spot = math.dist(point, self._given_up_at) < _SAME_SPOT
        self._times_given_up = self._times_given_up + 1 if is_same_spot else 1
        self._given_up_at = point

    def note_new_tour(self) -> None:
        """Give the robot all its tries again. What blocked its last route may be a robot that is about to leave."""
        self.tries_in_vain = 0
        self.hits = []

    def note_progress(self) -> None:
        """Note that the robot has got further along its tour."""
        self.tries_in_vain = 0
        self._times_blocked = 0
