"""One robot in traffic: its route, how far it has come, and how much of the way ahead is its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from darp_ros.fleet.traffic.route import Route
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Report

_SAME = 1e-4  # metres


@dataclass(frozen=True)
class Siding:
    """A place to make way: a robot stops with `left` metres to go, until `passer` has no more than `passed` to go.

    Distances to go stay true when a detour is put in front of a route; distances along it do not.
    """

    left: float
    passer: Agent
    passed: float
    order: int


class Agent:
    """One robot in traffic. `along` <= `released` <= `reserved`, in metres along its route.

    Nobody else comes near its `reservation`, the points from `along` to `reserved`. The follower is told only of the
    released part, so that a robot which falls silent is known to stand within a short way.
    """

    def __init__(self, name: str, path: Floats, speed: float, step: float, numbers: Iterator[int]) -> None:
        self.name, self.speed = name, speed
        self._step, self._numbers = step, numbers
        self.siding: Siding | None = None
        self.blocker: Agent | None = None
        self.answering = False  # whether its follower is heard, and has taken up this route
        self.moving = False
        self.along = self.released = self.reserved = 0.0
        self.wins = 0  # deadlocks won since it last got any further
        self._set(path)
        self.tour_left = self._least_left = self.route.length  # what is to go after any detour

    @property
    def left(self) -> float:
        """Metres to go."""
        return self.route.length - self.along

    @property
    def standing(self) -> bool:
        """Whether it is known to be at rest at the end of what it has reserved."""
        return self.answering and not self.moving and self.along >= self.reserved - _SAME

    @property
    def finished(self) -> bool:
        """Whether it stands at the end of its route."""
        return self.standing and self.left <= _SAME

    @property
    def limit(self) -> float:
        """How far along it wants to go for now."""
        return self.route.length - (self.siding.left if self.siding else 0.0)

    @property
    def in_siding(self) -> bool:
        """Whether it has made way, and waits for another to pass."""
        return self.siding is not None and self.along >= self.limit - _SAME

    def hear(self, report: Report | None) -> None:
        """Take the follower's newest report, or None if it is silent."""
        self.answering = report is not None and report.route == self.route.number
        if report is not None and self.answering:
            self.moving = report.moving
            if report.along > self.along:
                self.along = min(report.along, self.released)
                self._refresh()
        self.tour_left = min(self.tour_left, self.left)
        if self.tour_left < self._least_left - self._step:
            self._least_left, self.wins = self.tour_left, 0
        if self.siding and self.siding.passer.left <= self.siding.passed + _SAME:
            self.siding = None

    def reserve(self, along: float) -> None:
        """Make the route its own up to here."""
        self.reserved = along
        self._refresh()

    def ahead(self, distance: float) -> slice:
        """The samples after the reserved part, for so many metres from the robot or to its limit."""
        return slice(self.route.index(self.reserved) + 1, self.route.index(min(self.along + distance, self.limit)) + 1)

    def reroute(self, detour: Floats, left: float) -> None:
        """From where it stands, take a detour and then the last `left` metres of the route."""
        rest = [self.route.part(self.route.length - left, self.route.length)] if left > 0 else []
        self._set(np.vstack([detour, *rest]))
        self.tour_left, self.siding = min(self.tour_left, left), None

    def _set(self, path: Floats) -> None:
        self.route = Route(next(self._numbers), path, self._step)
        self.along = self.released = self.reserved = 0.0
        self.answering, self.blocker = False, None
        self._refresh()

    def _refresh(self) -> None:
        route = self.route
        first, last = route.index(self.along), route.index(self.reserved)
        self.position = route.point(self.along)
        self.reservation = np.vstack([self.position, route.samples[first + 1 : last + 1]])
