"""The one picture of what stands on the floor. Right of way and planning both read it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.grids import paint
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import SECTORS, Point
from darp_ros.model.settings import Settings

NOWHERE = np.zeros((0, 2))
SETTLING = 4.0  # seconds for which a robot that has been moved must stand before it may drive
OBSTACLE_LIFE = 20.0  # seconds after which an obstacle that no scan has shown again is tried anew
LEAST_POSE_ERROR = 0.05  # metres by which a pose may be off, however small the safety margin
_SIGHT = 4.0  # metres within which a scan clears an obstacle
_CLOSE_LOOK = 2.0  # metres within which it confirms one
_SHOWN_WITHIN = 0.08  # metres between an obstacle and a return that confirms it
_SEEN_PAST_BY = 0.15  # metres between an obstacle and a return beyond it that clears it
_TRAIL_POINTS = 30
_NO_NEARER = 0.01  # the part of its gap by which a robot that is too near a zone may yet come nearer, for rounding
_BOX_ROUNDING = 1e-6  # metres
_DOUBTED_DECIMALS = 2  # of a metre, to which doubted obstacles are merged
_ANGLES = np.arange(8) * np.pi / 4
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def in_box(points: Floats, around: Floats, reach: float) -> Mask:
    """Which points are in the box that holds all within `reach` of `around`. The others need no closer look."""
    left, bottom = around.min(axis=0).tolist()
    right, top = around.max(axis=0).tolist()
    x, y = points.T
    reach += _BOX_ROUNDING
    return (x >= left - reach) & (x <= right + reach) & (y >= bottom - reach) & (y <= top + reach)


class Zone:
    """Points to keep `gap` metres from. A robot that is nearer already may leave, but come no nearer."""

    def __init__(self, points: Floats, gap: float) -> None:
        self.gap = gap
        self._points = np.array(points, float).reshape(-1, 2)

    def too_near(self, points: Floats, start: Floats | Point | None = None, slack: float = 0.0) -> Mask:
        """Which of the points are too near for a robot at `start`, if the gap may be `slack` metres short."""
        if not len(self._points):
            return np.zeros(len(points), bool)
        gap = self.gap - slack
        near = in_box(points, self._corners, gap)
        if not near.any():
            return near
        if start is not None:
            gap = min(gap, self._tree.query(start)[0] - self.gap * _NO_NEARER)
        near[near] = np.isfinite(self._tree.query(points[near], distance_upper_bound=max(gap, 0))[0])
        return near

    def is_of(self, points: Floats, gap: float) -> bool:
        """Whether it is the zone of these points and this gap."""
        return gap == self.gap and np.array_equal(points, self._points)

    @cached_property
    def _corners(self) -> Floats:
        return np.array([self._points.min(axis=0), self._points.max(axis=0)])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._points)


def too_near(zones: Iterable[Zone], points: Floats, start: Floats | Point | None = None, slack: float = 0.0) -> Mask:
    """`Zone.too_near`, for any of several zones."""
    near = np.zeros(len(points), bool)
    for zone in zones:
        near |= zone.too_near(points, start, slack)
    return near


class Body:
    """A robot as a thing on the floor: where it is, where else it may be, and the `trail` by which it has come."""

    def __init__(self, position: Point) -> None:
        self.position = position
        self.place = NOWHERE
        self.trail: deque[Point] = deque([position], maxlen=_TRAIL_POINTS)
        self.moved_at = -math.inf  # when it last moved without being driven
        self._left_at = position

    @property
    def points(self) -> Floats:
        """Everywhere that it may be."""
        return np.concatenate([[self.position], self.place])

    def set_place(self, points: Floats) -> None:
        """Say where else it may be."""
        self.place = points

    def is_settled(self, now: float) -> bool:
        """Whether it has not lately been carried or pushed."""
        return now - self.moved_at >= SETTLING

    def locate(self, position: Point, driven: bool, now: float, settings: Settings) -> None:
        """Take its newest position."""
        self.position = position
        a_move = max(settings.clearance / 2, settings.safety_margin, LEAST_POSE_ERROR)
        # One that turns up where it was known to be has driven there unheard.
        if driven or (len(self.place) and norm(self.place - position).min() <= a_move):
            self._left_at = position
        elif math.dist(position, self._left_at) > a_move:
            self._left_at = position
            self.moved_at = now
            self.trail.clear()
        if not self.trail or math.dist(position, self.trail[-1]) > a_move:
            self.trail.append(position)


class Occupancy:
    """Every robot that has a pose, obstacles with their age, and walls that are newer than the last plan's map."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.bodies: dict[str, Body] = {}
        self.new_walls: list[Zone] = []
        self.openings = 0  # counts the times that something has gone out of the way
        self.obstacles = NOWHERE
        self._seen_at = np.zeros(0)
        self._obstacle_zones: list[Zone] = []
        self._robot_zone = Zone(NOWHERE, 0.0)  # the last that was asked for
        self._doubted = NOWHERE  # obstacles that have grown old, but that no scan has seen past

    def set_settings(self, settings: Settings) -> None:
        """Take new settings. Obstacles are kept clear of by the new clearance at once."""
        self.settings = settings
        self._keep(self.obstacles, self._seen_at)

    def set_new_walls(self, zones: Sequence[Zone]) -> None:
        """Take what the map shows in the way, and the last plan's map did not."""
        self.new_walls = list(zones)

    def locate(self, name: str, position: Point, driven: bool, now: float) -> Body:
        """Take a robot's newest position."""
        if name not in self.bodies:
            self.bodies[name] = Body(position)
        body = self.bodies[name]
        body.locate(position, driven, now, self.settings)
        if body.moved_at == now:
            self.openings += 1
            # Its pose may err, so only one that is far from its place shows that it is no longer there.
            if len(body.place) and norm(body.place - position).min() > 2 * self.settings.clearance:
                body.set_place(NOWHERE)
        return body

    def zones(self, standing: Sequence[Body]) -> list[Zone]:
        """What a robot must keep clear of, with those robots that will not make way."""
        zones = [*self.new_walls, *self._obstacle_zones]
        if standing:
            points = np.concatenate([body.points for body in standing])
            gap = 2 * self.settings.clearance
            if not self._robot_zone.is_of(points, gap):
                self._robot_zone = Zone(points, gap)
            zones.append(self._robot_zone)
        return zones

    def passable(self, floor: Floor, standing: Sequence[Body]) -> Floor:
        """The floor without the obstacles, and without those robots."""
        if not len(self.obstacles) and not standing:
            return floor
        blocked = ~floor.free
        rows, columns, on_map = floor.pixels(floor.to_local(self.obstacles))
        blocked[rows[on_map], columns[on_map]] = True
        for point in (point for body in standing for point in body.points):
            paint(blocked, floor, point[None], self.settings.clearance + floor.resolution / 4)
        return replace(floor, free=np.logical_not(blocked, out=blocked))

    def hidden(self, floor: Floor, standing: Sequence[Body]) -> Mask:
        """The pixels that no robot could drive onto, for those robots and for obstacles that were never seen to go."""
        hidden = np.zeros_like(floor.free)
        clearance = self.settings.clearance
        for point in np.vstack([self.obstacles, self._doubted]):
            paint(hidden, floor, point[None], clearance)
        for point in (point for body in standing for point in body.points):
            paint(hidden, floor, point[None], 2 * clearance)
        return hidden

    def unexplained(self, hits: Floats, floor: Floor, error: float, seer: str) -> Mask:
        """Which hits are on neither a robot nor, to within `error`, a mapped wall, which they would only thicken."""
        around = _AROUND * error
        new: Mask = np.asarray(floor.is_free(hits[:, None] + np.vstack([around, around / 2, (0, 0)])).all(axis=1))
        for name, body in self.bodies.items():
            if name != seer:
                new &= norm(hits - body.position) > self.settings.clearance + error
        return new

    def add_obstacles(self, points: Floats, now: float) -> None:
        """Take what has blocked a robot."""
        if len(points):
            self._keep(np.vstack([self.obstacles, points]), np.r_[self._seen_at, np.full(len(points), now)])

    def look(self, position: Point, view: Sequence[float], now: float) -> None:
        """Clear the obstacles that a scan sees past, and make young again those that it shows."""
        if len(view) != SECTORS:
            return
        if len(self.obstacles):
            shown, gone = _sighting(self.obstacles - position, view)
            self._seen_at[shown] = now
            self._seen_at[gone] = -math.inf
        if len(self._doubted):
            self._doubted = self._doubted[~_sighting(self._doubted - position, view)[1]]

    def forget(self, before: float) -> None:
        """Drop the obstacles that were last seen before then."""
        if not len(self._seen_at):
            return
        old = self._seen_at < before
        if old.any():
            self.openings += 1
            aged = self.obstacles[old & np.isfinite(self._seen_at)]
            self._doubted = np.unique(np.vstack([self._doubted, aged]).round(_DOUBTED_DECIMALS), axis=0)
            self._keep(self.obstacles[~old], self._seen_at[~old])

    def forget_all(self) -> None:
        """Drop every obstacle, and those that were never seen to go."""
        self.forget(math.inf)
        self._doubted = NOWHERE

    def _keep(self, obstacles: Floats, seen_at: Floats) -> None:
        self.obstacles = obstacles
        self._seen_at = seen_at
        self._obstacle_zones = [Zone(obstacles, self.settings.clearance)] if len(obstacles) else []


def _sighting(offsets: Floats, view: Sequence[float]) -> tuple[Mask, Mask]:
    """Which of the points around a robot its view shows, and which it sees past."""
    sectors = np.floor(np.arctan2(offsets[:, 1], offsets[:, 0]) / math.tau * SECTORS).astype(int) % SECTORS
    distances = norm(offsets)
    beyond = np.array(view)[sectors] - distances
    shown = (np.abs(beyond) < _SHOWN_WITHIN) & (distances < _CLOSE_LOOK)
    seen_past = (beyond > _SEEN_PAST_BY) & (distances < _SIGHT)
    return shown, seen_past
