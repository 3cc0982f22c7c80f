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
    may_grow: bool  # whether waiting may bring more of them, as another robot, a detour or a new plan will
    # These masks have the end of the reservation first, and then the samples.
    in_the_way: Mask  # whether a robot that waited there would hinder another
    unheard: Mask  # whether it would be in a dead spot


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
        self,
        horizons: Mapping[Agent, float],
        zones: list[Zone],
        slack: float,
        stops: Stops | None = None,
        dead_spots: Zone | None = None,
    ) -> WayAhead:
        """The way ahead. `horizons` has the metres that each robot in traffic looks along a route.

        A robot with `stops` reserves only up to one of those. Only one that has none can be given `dead_spots`.
        """
        agent, outline = self._agent, self._agent.outline
        horizon = horizons[agent]
        window = agent.ahead(horizon)
        alongs = agent.route.alongs[window]
        self._move_to(window, slack)

        obstructed = self._obstructed_at(zones, slack)
        unobstructed = len(alongs) if obstructed is None else self._short_of(obstructed, outline.standoff)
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
        is_obstructed = obstructed is not None
        unheard = dead_spots.too_near(self._poses[: free + 1]) if dead_spots else np.zeros(len(in_the_way), bool)
        may_grow = bool(blocker) or is_obstructed or agent.fork is not None
        return WayAhead(alongs, is_obstructed, blocker, may_grow, in_the_way, unheard)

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
    """Metres along the route up to which to reserve: a haven, where the robot could wait, heard and in nobody's way.

    With no haven it reserves nothing more, unless it is in somebody's way already. Beyond what is `needed` it takes
    only what is in nobody's way throughout.
    """
    alongs, in_the_way, is_heard = way.alongs, way.in_the_way[1:], ~way.unheard[1:]
    if not len(alongs):
        return reserved
    is_haven = is_heard & ~in_the_way
    # Where waiting would bring no way through a dead spot, the robot works in it as far as it may, and backs out.
    is_haven[-1] |= not way.may_grow
    if not is_haven.any():
        if way.in_the_way[0] and reserved < needed and is_heard.any():
            return _first_from(alongs[is_heard], needed)
        return reserved
    if reserved < needed or way.unheard[0]:
        reserved = _first_from(alongs[is_haven], needed)
    if wanted > needed:
        beyond = alongs > reserved
        unhindering = alongs[beyond & is_heard & (np.cumsum(beyond & in_the_way) == 0)]
        if len(unhindering):
            return _first_from(unhindering, wanted)
    return reserved


def detour_begins(way: WayAhead, reserved: float) -> float | None:
    """Metres along the route at which a detour round something that stands has to begin, once it is due.

    That is when the reservation has come as near as it can. In a dead spot the robot must have the detour beforehand.
    """
    if not way.is_obstructed or way.blocker is not None:
        return None
    if not len(way.alongs) or reserved >= way.alongs[-1] - SAME:
        return reserved
    return float(way.alongs[-1]) if way.unheard[-1] else None


def _first_from(alongs: Floats, metres: float) -> float:
    """The first of the rising `alongs` that is at least `metres`, or else the last."""
    return float(alongs[min(int(alongs.searchsorted(metres)), len(alongs) - 1)])
