"""One robot in traffic: its route, how far it has come, and how much of the way ahead is its own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from darp_ros.fleet.traffic.occupancy import NOWHERE, Body, Zone
from darp_ros.fleet.traffic.route import Course, Route
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Activity, Report

_REBUFFS = 2
SAME = 1e-4  # metres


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

    Nobody else comes near its `reservation`: the route up to `reserved`, and wherever else the robot is or may get
    to. The follower is told only of the released part, so that one which falls silent is known to be there.
    """

    route: Route
    along: float
    released: float
    reserved: float
    _trail_from: float  # metres along the route back to which the robot may go

    def __init__(self, name: str, body: Body, speed: float, step: float, slack: float, numbers: Iterator[int]) -> None:
        self.name, self.body, self.speed = name, body, speed
        self._step, self._slack, self._numbers = step, slack, numbers
        self.report: Report | None = None  # None while its follower is silent
        self.unheard = 0.0  # seconds of silence through which it may work on
        self.urgent = False  # whether others make way for it first, as its battery is low
        self.held, self.aside = False, 0.0  # while it is held, it may go only so many metres along its route
        self.blocker: Agent | None = None
        self.siding: Siding | None = None
        self.fork: float | None = None  # metres to go at which a plan that is being made takes over
        self.halt: float | None = None  # it is held until it rests, and then keeps so many metres of its route
        self.docked, self.claim = False, NOWHERE  # the way into or out of its dock
        self.manoeuvre = ""  # its last: "dock" or "undock"
        self.hits: list[Zone] = []  # what blocks it, beyond what is known to stand on the floor
        self.rebuffs = 0  # times that its scan has blocked it since it last got any further
        self.skipped: list[Course] = []  # of its tour, since this was last emptied
        self.wins = 0  # deadlocks won and detours taken since it last got any further
        self.trouble_since, self.searched_at = math.inf, -math.inf
        self._superseded = NOWHERE  # of an earlier route, which the follower may not yet have dropped
        self._set(Course(np.array([body.position])))
        self.tour_left = self._least_left = 0.0  # what is to go after any detour

    @property
    def left(self) -> float:
        """Metres to go."""
        return self.route.length - self.along

    @property
    def work_ends(self) -> float:
        """Metres along the route at which its last work ends, or `along` if that is behind it."""
        ends = min(self.route.course.work[-1][1], self.route.length) if self.route.course.work else 0.0
        return ends if ends > self.along + SAME else self.along

    @property
    def at_rest(self) -> bool:
        """Whether its follower is heard, and does not drive."""
        return self.report is not None and not self.report.moving

    @property
    def is_ready(self) -> bool:
        """Whether it rests with nothing left of an earlier route, so that a new one need not wait for its answer."""
        return self.at_rest and not len(self._superseded) and not self.released

    @property
    def standing(self) -> bool:
        """Whether it is at rest at the end of what it has reserved, and free to take another route."""
        free = self.halt is None and not self.displaced and not self.docked
        return self.answering and self.at_rest and free and self.along >= self.reserved - SAME

    @property
    def finished(self) -> bool:
        """Whether it stands at the end of its route."""
        return (self.standing or self.docked) and self.left <= SAME

    @property
    def limit(self) -> float:
        """How far along it wants to go for now."""
        if self.held:
            return self.aside
        return self.route.length - max(self.siding.left if self.siding else 0.0, self.fork or 0.0)

    @property
    def in_siding(self) -> bool:
        """Whether it has made way, and waits for another to pass."""
        return self.siding is not None and self.left <= self.siding.left + SAME

    @property
    def whereabouts(self) -> Floats:
        """Everywhere that the robot can get to without another word from the station."""
        released = NOWHERE if self.docked else self.route.between(self._trail_from, self.released)
        return np.vstack([self.body.position, released, self._superseded, self.claim])

    def hear(self, report: Report | None) -> None:
        """Take the follower's newest report, or None if it is silent."""
        self.report, number = report, self.route.number
        self.answering = report is not None and report.route == number and report.briefed in (None, number)
        if report is not None and self.answering:
            self.along = max(self.along, min(report.along, self.released))
            self._trail_from = max(self._trail_from, min(report.along - report.trail, self.along))
            self._superseded = self._superseded if report.moving else NOWHERE
            self.answering = not len(self._superseded)
        self.tour_left = min(self.tour_left, self.left)
        if self.tour_left < self._least_left - self._step:
            self._least_left, self.wins, self.rebuffs = self.tour_left, 0, 0
        if self.siding and self.siding.passer.left <= self.siding.passed + SAME:
            self.siding = None
        self._refresh()

    def reserve(self, along: float) -> None:
        """Make the route its own up to here."""
        self.reserved = along
        self._refresh()

    def ahead(self, distance: float) -> slice:
        """The samples after the reserved part, for so many metres from the robot or to its limit."""
        return slice(self.route.index(self.reserved) + 1, self.route.index(min(self.along + distance, self.limit)) + 1)

    def stop(self, left: float = math.inf) -> None:
        """Hold the robot. Once it rests it starts afresh from there, with at most `left` metres of its route."""
        self.halt = min(left, math.inf if self.halt is None else self.halt)

    def rebuff(self, hits: Floats, clearance: float) -> None:
        """Hold the robot, whose scan has blocked it with these hits.

        Its follower has the last word. If it keeps refusing a way that looks clear from here, that way counts as shut.
        """
        self.rebuffs += 1
        ahead = self.route.point(min(self.along + clearance, self.route.length))
        self.hits = [Zone(np.vstack([hits, ahead]) if self.rebuffs > _REBUFFS else hits, clearance)]
        self.stop()

    def start_afresh(self) -> None:
        """Go on from where it rests under a new route number, with no route if it was stopped with nothing left."""
        if self.halt == 0:
            self.take(Course(np.array([self.body.position])))
        else:
            self.reroute(Course(self.position[None]), self.left)

    def reroute(self, detour: Course, left: float, begins: float | None = None) -> None:
        """Take a detour, and then the last `left` metres of the route.

        The detour begins so many metres along the route, beyond what is released, or else where the robot stands.
        """
        course, length = self.route.course, self.route.length
        if left < self.tour_left - SAME:
            self.skipped.append(course.part(length - self.tour_left, length - left))
        self.tour_left, self.siding = min(self.tour_left, left), None
        self.fork = None if self.fork is None or self.fork > left + SAME else self.fork
        self._replace(detour.then(course.part(length - left, length)) if left > 0 else detour, begins)

    def take(self, course: Course, begins: float | None = None) -> None:
        """Drive a new course in place of the route, from `begins` as for `reroute`."""
        before = self.route.length
        self._replace(course, begins)
        if self.siding:
            still_ahead = begins is not None and before - self.siding.left <= begins
            self.siding = (
                replace(self.siding, left=self.siding.left + self.route.length - before) if still_ahead else None
            )
        self.tour_left = self._least_left = self.left
        self.fork, self.wins = None, 0

    def _replace(self, course: Course, begins: float | None) -> None:
        if begins is not None:
            # The follower knows only what is released, so it need not even slow down.
            course = self.route.course.part(0, begins).then(course)
            self.route = Route(self.route.number, course.path, self._step, course.work)
            self.reserve(min(self.reserved, begins))
            return
        if self.released > self._trail_from + SAME and not (self.standing and self.along <= self._trail_from + SAME):
            self._superseded = np.vstack([self._superseded, self.route.between(self._trail_from, self.released)])
        self._set(course)

    def _set(self, course: Course) -> None:
        self.route = Route(next(self._numbers), course.path, self._step, course.work)
        self.along = self.released = self.reserved = self._trail_from = self.aside = 0.0
        self.answering, self.blocker, self.halt = False, None, None
        self._refresh()

    def _refresh(self) -> None:
        own, pose = self.route.between(self._trail_from, self.reserved), np.array([self.body.position])
        self.position = self.route.point(self.along)
        astray = self.report is not None and self.answering and self.report.activity is Activity.ASTRAY
        self.displaced = not self.docked and (astray or norm(own - pose).min() > self._slack)
        self.reservation = np.vstack(
            [pose if self.docked else own, self._superseded, self.claim, pose[: int(self.displaced)]]
        )
