"""The one picture of what stands on the floor. Right of way and planning both read it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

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
_SIGHT, _CLOSE_LOOK = 4.0, 2.0  # metres within which a scan clears an obstacle, and confirms one


class Zone:
    """Points to keep `gap` metres from. A robot that is nearer already may leave, but come no nearer."""

    def __init__(self, points: Floats, gap: float) -> None:
        self.gap, self._tree = gap, cKDTree(points)

    def too_near(self, points: Floats, start: Floats | Point | None = None, slack: float = 0.0) -> Mask:
        """Which of the points are too near for a robot at `start`, if the gap may be `slack` metres short."""
        gap = min(self.gap - slack, math.inf if start is None else self._tree.query(start)[0] - self.gap / 100)
        return np.isfinite(self._tree.query(points, distance_upper_bound=max(gap, 0))[0])


def too_near(zones: Iterable[Zone], points: Floats, start: Floats | Point | None = None, slack: float = 0.0) -> Mask:
    """`Zone.too_near`, for any of several zones."""
    near = np.zeros(len(points), bool)
    for zone in zones:
        near |= zone.too_near(points, start, slack)
    return near


class Body:
    """A robot as a thing on the floor: where it is, where else it may be, and the `trail` by which it has come."""

    def __init__(self, position: Point) -> None:
        self.position, self.place = position, NOWHERE
        self.trail: deque[Point] = deque([position], maxlen=30)
        self.moved_at = -math.inf  # when it last moved without being driven
        self._left_at = position

    @property
    def points(self) -> Floats:
        """Everywhere that it may be."""
        return np.vstack([self.position, self.place])

    def is_settled(self, now: float) -> bool:
        """Whether it has not lately been carried or pushed."""
        return now - self.moved_at >= SETTLING

    def locate(self, position: Point, driven: bool, now: float, settings: Settings) -> None:
        """Take its newest position."""
        self.position, a_move = position, max(settings.clearance / 2, settings.safety_margin, 0.05)
        # One that turns up where it was known to be has driven there unheard.
        if driven or (len(self.place) and norm(self.place - position).min() <= a_move):
            self._left_at = position
        elif math.dist(position, self._left_at) > a_move:
            self._left_at, self.moved_at = position, now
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
        self.obstacles, self._seen_at = NOWHERE, np.zeros(0)
        self._obstacle_zones: list[Zone] = []
        self._doubted = NOWHERE  # obstacles that have grown old, but that no scan has seen past

    def locate(self, name: str, position: Point, driven: bool, now: float) -> Body:
        """Take a robot's newest position."""
        body = self.bodies.setdefault(name, Body(position))
        body.locate(position, driven, now, self.settings)
        if body.moved_at == now:
            self.openings += 1
            # Its pose may err, so only one that is far from its place shows that it is no longer there.
            if len(body.place) and norm(body.place - position).min() > 2 * self.settings.clearance:
                body.place = NOWHERE
        return body

    def zones(self, standing: Sequence[Body]) -> list[Zone]:
        """What a robot must keep clear of, with those robots that will not make way."""
        robots = [Zone(np.vstack([body.points for body in standing]), 2 * self.settings.clearance)] if standing else []
        return [*self.new_walls, *self._obstacle_zones, *robots]

    def passable(self, floor: Floor, standing: Sequence[Body]) -> Floor:
        """The floor without the obstacles, and without those robots."""
        if not len(self.obstacles) and not standing:
            return floor
        blocked = np.zeros_like(floor.free)
        rows, columns, on_map = floor.pixels(floor.to_local(self.obstacles))
        blocked[rows[on_map], columns[on_map]] = True
        for point in (point for body in standing for point in body.points):
            paint(blocked, floor, point[None], self.settings.clearance + floor.resolution / 4)
        return replace(floor, free=floor.free & ~blocked)

    def hidden(self, floor: Floor, standing: Sequence[Body]) -> Mask:
        """The pixels that no robot could drive onto, for those robots and for obstacles that were never seen to go."""
        hidden, clearance = np.zeros_like(floor.free), self.settings.clearance
        for point in np.vstack([self.obstacles, self._doubted]):
            paint(hidden, floor, point[None], clearance)
        for point in (point for body in standing for point in body.points):
            paint(hidden, floor, point[None], 2 * clearance)
        return hidden

    def unexplained(self, hits: Floats, floor: Floor, error: float, seer: str) -> Mask:
        """Which hits are on neither a robot nor, to within `error`, a mapped wall, which they would only thicken."""
        angles = np.arange(8) * np.pi / 4
        around = np.column_stack([np.cos(angles), np.sin(angles)]) * error
        new: Mask = np.asarray(floor.is_free(hits[:, None] + np.vstack([around, around / 2, (0, 0)])).all(axis=1))
        for name, body in self.bodies.items():
            new &= (name == seer) | (norm(hits - body.position) > self.settings.clearance + error)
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
            self._seen_at[shown], self._seen_at[gone] = now, -math.inf
        if len(self._doubted):
            self._doubted = self._doubted[~_sighting(self._doubted - position, view)[1]]

    def forget(self, before: float) -> None:
        """Drop the obstacles that were last seen before then."""
        if (old := self._seen_at < before).any():
            self.openings += 1
            aged = self.obstacles[old & np.isfinite(self._seen_at)]
            self._doubted = np.unique(np.vstack([self._doubted, aged]).round(2), axis=0)
            self._keep(self.obstacles[~old], self._seen_at[~old])

    def _keep(self, obstacles: Floats, seen_at: Floats) -> None:
        self.obstacles, self._seen_at = obstacles, seen_at
        self._obstacle_zones = [Zone(obstacles, self.settings.clearance)] if len(obstacles) else []


def _sighting(offsets: Floats, view: Sequence[float]) -> tuple[Mask, Mask]:
    """Which of the points around a robot its view shows, and which it sees past."""
    sectors = np.floor(np.arctan2(offsets[:, 1], offsets[:, 0]) / math.tau * SECTORS).astype(int) % SECTORS
    distances = norm(offsets)
    beyond = np.array(view)[sectors] - distances
    return (np.abs(beyond) < 0.08) & (distances < _CLOSE_LOOK), (beyond > 0.15) & (distances < _SIGHT)
