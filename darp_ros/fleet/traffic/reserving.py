"""How much more of its route a robot reserves: never near another's, and up to where it can wait in nobody's way."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.outline import Outline
from darp_ros.fleet.traffic.route import Route
from darp_ros.fleet.traffic.stops import Stops
from darp_ros.fleet.traffic.zones import NOWHERE, Zone, in_box, too_near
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
        self._poses = NOWHERE  # the end of the reservation, and the samples after it
        self._points = NOWHERE  # the centres of the robot's discs there
        self._box = (0.0, 0.0, 0.0, 0.0)  # around those points: left, bottom, right and top
        self._zones: list[Zone] = []
        self._first_obstructed: int | None = None
        self._first_near: dict[Agent, tuple[Floats, int]] = {}  # the reservation that was looked at, and the answer

    def look(
        self, horizons: Mapping[Agent, float], zones: list[Zone], slack: float, stops: Stops | None = None
    ) -> WayAhead:
        """The way ahead. `horizons` has the metres that each robot in traffic looks along a route.

        A robot with `stops` reserves only up to one of those.
        """
        agent, outline = self._agent, self._agent.outline
        horizon = horizons[agent]
        window = agent.ahead(horizon)
        alongs = agent.route.alongs[window]
        self._move_to(window, slack)

        obstructed_at = self._obstructed_at(zones, slack)
        unobstructed = len(alongs) if obstructed_at is None else self._short_of(obstructed_at, outline.standoff)
        gaps = {}
        for other, its_horizon in horizons.items():
            theirs = other.body.outline
            separation = outline.radius + theirs.radius
            reach = horizon + its_horizon + separation + outline.span + theirs.span
            if other is not agent and math.dist(other.point, agent.point) <= reach:
                gaps[other] = self._gap_to(other.point) - separation
        within_reach = [other for other, gap in gaps.items() if gap <= other.reach]
        free, blocker = self._free_of(within_reach, unobstructed)
        if blocker:
            # A machine that cannot reverse needs its room whichever of the two comes last.
            theirs = blocker.outline
            free = self._short_of(free, max(outline.standoff, theirs.standoff * theirs.is_one_way))

        in_the_way = np.zeros(free + 1, bool)
        others = [other for other, gap in gaps.items() if gap <= horizon + other.outline.span + SAME]
        if free and others:
            headings = agent.route.headings[window.start - 1 : window.start + free]
            in_the_way = _in_the_way(outline, self._points[: (free + 1) * outline.count], headings, others, horizon)
        is_open, alongs = free == len(alongs), alongs[:free]
        if stops is not None:
            near = [other for other, gap in gaps.items() if gap <= other.reach + 2 * outline.turning_room]
            may_stop, hinderer = stops.allowed(slice(window.start - 1, window.start + free), is_open, near, zones)
            blocker = blocker or hinderer
            alongs, in_the_way = alongs[may_stop[1:]], in_the_way[np.r_[True, may_stop[1:]]]
        if not blocker:
            in_the_way[-1] = False  # it can go no further, so it may wait there
        return WayAhead(alongs, obstructed_at is not None, blocker, in_the_way[1:], bool(in_the_way[0]))

    def _short_of(self, count: int, standoff: float) -> int:
        """So many samples, less the room that is left before what ends them."""
        return max(count - max(_ROOM, math.ceil(standoff / self._agent.route.step)), 0)

    def _move_to(self, window: slice, slack: float) -> None:
        """Look at these samples. If they or the body are not those of last time, nothing that was found holds."""
        route, outline = self._agent.route, self._agent.outline
        reserved = self._agent.reserved
        grounds = (route, reserved, window, outline, slack)
        if grounds != self._grounds:
            self._grounds = grounds
            self._poses = np.concatenate([route.pose(reserved)[None], route.poses[window]])
            self._points = outline.points(self._poses)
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
            obstructed = too_near(zones, self._poses[1:], self._poses[0], slack)
            self._zones = list(zones)
            self._first_obstructed = int(obstructed.argmax()) if obstructed.any() else None
        return self._first_obstructed

    def _free_of(self, others: list[Agent], count: int) -> tuple[int, Agent | None]:
        """How many of the first `count` samples come before any other's reservation, and whose ends them."""
        known = self._first_near
        changed = [other for other in others if other not in known or known[other][0] is not other.reservation]
        if changed:
            for other, first in zip(changed, _first_near(self._agent.outline, self._points, changed), strict=True):
                known[other] = (other.reservation, first)
        blocker = None
        for other in others:
            first = known[other][1]
            if first < count:
                count = first
                blocker = other
        return count, blocker


def _first_near(outline: Outline, points: Floats, others: list[Agent]) -> list[int]:
    """For each other's reservation, how many of the poses after the first come before one that is too near it.

    `points` has the discs of those poses. Robots that stand closer than their separation may part, but come no nearer.
    """
    reservations = [other.reservation for other in others]
    separations = np.array([outline.radius + other.outline.radius for other in others])
    starts = list(accumulate(map(len, reservations[:-1]), initial=0))
    gaps = np.sqrt(np.minimum.reduceat(cdist(points, np.concatenate(reservations), "sqeuclidean"), starts, axis=1))
    if outline.count > 1:
        gaps = gaps.reshape(-1, outline.count, len(others)).min(axis=1)
    near = np.ones(gaps.shape, bool)  # the last row stands for the end of the points
    near[:-1] = gaps[1:] < np.minimum(separations, gaps[0]) - _ROUNDING * separations
    return list(near.argmax(axis=0).tolist())


def _in_the_way(outline: Outline, points: Floats, headings: Floats, others: list[Agent], horizon: float) -> Mask:
    """Which poses are near what the others will soon want to reserve, unless they only follow the same way."""
    in_the_way = np.zeros(len(points), bool)
    headings = headings.repeat(outline.count, axis=0)
    by_outline: dict[Outline, list[tuple[Route, slice]]] = {}
    for other in others:
        by_outline.setdefault(other.outline, []).append((other.route, other.ahead(horizon)))
    for theirs, windows in by_outline.items():
        separation = outline.radius + theirs.radius
        coming = theirs.points(np.concatenate([route.poses[window] for route, window in windows]))
        nearby = in_box(coming, points, separation)
        if nearby.any():
            their_headings = np.concatenate([route.headings[window] for route, window in windows])
            own = in_box(points, coming[nearby], separation)
            meeting = headings[own] @ their_headings.repeat(theirs.count, axis=0)[nearby].T < _SAME_WAY
            in_the_way[own] |= (meeting & (cdist(points[own], coming[nearby]) < separation)).any(axis=1)
    return np.asarray(in_the_way.reshape(-1, outline.count).any(axis=1))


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
