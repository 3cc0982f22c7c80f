"""How much more of its route a robot reserves: never near another's, and up to where it can wait in nobody's way."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.occupancy import NOWHERE, Zone, in_box, too_near
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import Point

_SAME_WAY = 0.5  # the least cosine between the headings of two robots that only follow each other
_ROOM = 2  # samples that are left before what is in the way, to get round it or for it to get away
_ROUNDING = 1e-3  # of the separation


class WayAhead(NamedTuple):
    """The samples of a route that its robot is free to reserve, and what ends them."""

    alongs: Floats
    is_obstructed: bool  # whether something that stands is in sight
    blocker: Agent | None  # the robot whose reservation comes before that
    in_the_way: Mask  # whether a robot that waited at each would hinder another
    is_in_the_way: bool  # likewise, at the end of the reservation


class Lookout:
    """One robot's view along its route.

    A robot that waits asks every tick, so each part of the answer is kept for as long as what it rests on is the same.
    """

    def __init__(self, agent: Agent) -> None:
        self._agent = agent
        self._grounds: tuple[object, ...] = ()
        self._points = NOWHERE  # the end of the reservation, and the samples after it
        self._box = (0.0, 0.0, 0.0, 0.0)  # around those points: left, bottom, right and top
        self._zones: list[Zone] = []
        self._first_obstructed: int | None = None
        self._first_near: dict[Agent, tuple[Floats, int]] = {}  # the reservation that was looked at, and the answer

    def look(self, horizons: Mapping[Agent, float], zones: list[Zone], separation: float, slack: float) -> WayAhead:
        """The way ahead. `horizons` has the metres that each robot in traffic looks along a route."""
        agent = self._agent
        horizon = horizons[agent]
        window = agent.ahead(horizon)
        alongs = agent.route.alongs[window]
        self._move_to(window, separation, slack)

        obstructed_at = self._obstructed_at(zones, slack)
        unobstructed = len(alongs) if obstructed_at is None else max(obstructed_at - _ROOM, 0)
        gaps = {
            other: self._gap_to(other.point) - separation
            for other, its_horizon in horizons.items()
            if other is not agent and math.dist(other.point, agent.point) <= horizon + its_horizon + separation
        }
        within_reach = [other for other, gap in gaps.items() if gap <= other.reach]
        free, blocker = self._free_of(within_reach, unobstructed, separation)
        if blocker:
            free = max(free - _ROOM, 0)

        in_the_way = np.zeros(free + 1, bool)
        others = [other for other, gap in gaps.items() if gap <= horizon + SAME]
        if free and others:
            headings = agent.route.headings[window.start - 1 : window.start + free]
            in_the_way = _in_the_way(self._points[: free + 1], headings, others, horizon, separation)
        if not blocker:
            in_the_way[free] = False  # it can go no further, so it may wait there
        is_obstructed = obstructed_at is not None
        return WayAhead(alongs[:free], is_obstructed, blocker, in_the_way[1:], bool(in_the_way[0]))

    def _move_to(self, window: slice, separation: float, slack: float) -> None:
        """Look at these samples. If they or the gaps are not those of last time, nothing that was found holds."""
        route = self._agent.route
        reserved = self._agent.reserved
        grounds = (route, reserved, window, separation, slack)
        if grounds != self._grounds:
            self._grounds = grounds
            self._points = np.concatenate([route.point(reserved)[None], route.samples[window]])
            xs, ys = self._points.T.tolist()
            self._box = (min(xs), min(ys), max(xs), max(ys))
            self._zones = []
            self._first_obstructed = None
            self._first_near = {}

    def _gap_to(self, point: Point) -> float:
        """Metres that a point is at least from all that is looked at. Most robots need no closer look than this."""
        left, bottom, right, top = self._box
        x, y = point
        return max(left - x, x - right, bottom - y, y - top)

    def _obstructed_at(self, zones: list[Zone], slack: float) -> int | None:
        """The first sample that is too near one of the zones, if any is."""
        if zones != self._zones:
            obstructed = too_near(zones, self._points[1:], self._points[0], slack)
            self._zones = list(zones)
            self._first_obstructed = int(obstructed.argmax()) if obstructed.any() else None
        return self._first_obstructed

    def _free_of(self, others: list[Agent], count: int, separation: float) -> tuple[int, Agent | None]:
        """How many of the first `count` samples come before any other's reservation, and whose ends them."""
        known = self._first_near
        changed = [other for other in others if other not in known or known[other][0] is not other.reservation]
        if changed:
            firsts = _first_near(self._points, [other.reservation for other in changed], separation)
            for other, first in zip(changed, firsts, strict=True):
                known[other] = (other.reservation, first)
        blocker = None
        for other in others:
            first = known[other][1]
            if first < count:
                count = first
                blocker = other
        return count, blocker


def _first_near(points: Floats, reservations: list[Floats], separation: float) -> list[int]:
    """For each reservation, how many of the points after the first come before one that is too near it.

    Robots that stand closer than the separation may part, but come no nearer.
    """
    starts = list(accumulate(map(len, reservations[:-1]), initial=0))
    gaps = np.sqrt(np.minimum.reduceat(cdist(points, np.concatenate(reservations), "sqeuclidean"), starts, axis=1))
    near = np.ones(gaps.shape, bool)  # the last row stands for the end of the points
    near[:-1] = gaps[1:] < np.minimum(separation, gaps[0]) - _ROUNDING * separation
    return list(near.argmax(axis=0).tolist())


def _in_the_way(points: Floats, headings: Floats, others: list[Agent], horizon: float, separation: float) -> Mask:
    """Which points are near what the others will soon want to reserve, unless they only follow the same way."""
    windows = [(other.route, other.ahead(horizon)) for other in others]
    coming = np.concatenate([NOWHERE, *(route.samples[window] for route, window in windows)])
    nearby = in_box(coming, points, separation)
    if not nearby.any():
        return np.zeros(len(points), bool)
    their_headings = np.concatenate([route.headings[window] for route, window in windows])
    meeting = headings @ their_headings[nearby].T < _SAME_WAY
    return np.asarray((meeting & (cdist(points, coming[nearby]) < separation)).any(axis=1))


def how_far(way: WayAhead, reserved: float, needed: float, wanted: float) -> float:
    """Metres along the route up to which to reserve: a place where the robot could wait in nobody's way.

    With no such place it reserves nothing more, unless it is in somebody's way already. Beyond what is `needed` it
    takes only what is in nobody's way throughout.
    """
    alongs = way.alongs
    if not len(alongs):
        return reserved
    havens = alongs[~way.in_the_way]
    if not len(havens):
        if way.is_in_the_way and reserved < needed:
            return _first_from(alongs, needed)
        return reserved
    if reserved < needed:
        reserved = _first_from(havens, needed)
    if wanted > needed:
        beyond = alongs > reserved
        unhindering = alongs[beyond & (np.cumsum(beyond & way.in_the_way) == 0)]
        if len(unhindering):
            return _first_from(unhindering, wanted)
    return reserved


def ends_at_obstruction(way: WayAhead, reserved: float) -> bool:
    """Whether a reservation has come as near as it can to something that stands."""
    if not way.is_obstructed or way.blocker is not None:
        return False
    return not len(way.alongs) or bool(reserved >= way.alongs[-1] - SAME)


def _first_from(alongs: Floats, metres: float) -> float:
    """The first of the rising `alongs` that is at least `metres`, or else the last."""
    return float(alongs[min(int(alongs.searchsorted(metres)), len(alongs) - 1)])
