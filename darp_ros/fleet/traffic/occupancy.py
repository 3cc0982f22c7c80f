"""The one picture of what stands on the floor. Right of way and planning both read it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.outline import Outline, outline_of
from darp_ros.fleet.traffic.zones import NOWHERE, Zone
from darp_ros.geometry.grids import paint
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import SECTORS, Point
from darp_ros.model.settings import Settings

SETTLING = 4.0  # seconds for which a robot that has been moved must stand before it may drive
OBSTACLE_LIFE = 20.0  # seconds after which an obstacle that no scan has shown again is tried anew
LEAST_POSE_ERROR = 0.05  # metres by which a pose may be off, however small the safety margin
VIEW_ERROR = 0.15  # metres by which the middle of a sector may miss what it shows
_SIGHT = 4.0  # metres within which a scan clears an obstacle
_CLOSE_LOOK = 2.0  # metres within which it confirms one
_SHOWN_WITHIN = 0.08  # metres between an obstacle and a return that confirms it
_SEEN_PAST_BY = 0.15  # metres between an obstacle and a return beyond it that clears it
_TRAIL_POINTS = 30
_DOUBTED_DECIMALS = 2  # of a metre, to which doubted obstacles are merged
_ANGLES = np.arange(8) * np.pi / 4
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Things:
    """Points on the floor that every robot keeps its margin from, and so many metres `beyond` that."""

    def __init__(self, points: Floats, beyond: float = 0.0) -> None:
        self.points = points
        self._beyond = beyond
        self._zones: dict[Outline, Zone] = {}

    def zone(self, outline: Outline) -> Zone:
        """Their zone for one body. It stays the same object, which spares a robot a new look."""
        if outline not in self._zones:
            self._zones[outline] = outline.obstacle_zone(self.points, self._beyond)
        return self._zones[outline]


class Body:
    """A robot as a thing on the floor: where it is, where else it may be, and the `trail` by which it has come."""

    def __init__(self, position: Point, outline: Outline | None = None) -> None:
        self.position = position
        self.yaw: float | None = None
        self.outline = outline or outline_of(Settings())
        self.place = NOWHERE
        self.trail: deque[Point] = deque([position], maxlen=_TRAIL_POINTS)
        self.moved_at = -math.inf  # when it last moved without being driven
        self._left_at = position

    @property
    def pose(self) -> tuple[float, ...]:
        """Its pose, as its outline takes one."""
        return self.position if self.outline.is_round else (*self.position, self.yaw or 0.0)

    @property
    def discs(self) -> Floats:
        """The centres of its discs. Until its yaw is known, it may point anywhere."""
        if self.yaw is None:
            return self.outline.points_at_any_yaw(np.array([self.position]))
        return self.outline.points(np.array([self.pose]))

    @property
    def points(self) -> Floats:
        """Its position, and everywhere that its discs may be."""
        return np.concatenate([[self.position], NOWHERE if self.outline.is_round else self.discs, self.place])

    @property
    def a_move(self) -> float:
        """Metres by which its position must change for that to be more than its localiser's doing."""
        settings = self.outline.settings
        return max(settings.clearance / 2, settings.safety_margin, LEAST_POSE_ERROR)

    def set_shape(self, outline: Outline, yaw: float | None) -> None:
        """Take its outline, and its yaw if that is known."""
        self.outline = outline
        if yaw is not None:
            self.yaw = yaw

    def set_place(self, points: Floats) -> None:
        """Say where else it may be."""
        self.place = points

    def is_settled(self, now: float) -> bool:
        """Whether it has not lately been carried or pushed."""
        return now - self.moved_at >= SETTLING

    def locate(self, position: Point, driven: bool, now: float) -> None:
        """Take its newest position."""
        self.position = position
        a_move = self.a_move
        # One that turns up where it was known to be has driven there unheard.
        is_in_place = len(self.place) and norm(self.place - position).min() <= a_move + self.outline.span / 2
        if driven or is_in_place:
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
        self.new_walls: list[Things] = []
        self.openings = 0  # counts the times that something has gone out of the way
        self.obstacles = NOWHERE
        self._seen_at = np.zeros(0)
        self._obstacle_things: list[Things] = []
        self._robot_zones: dict[Outline, list[Zone]] = {}  # the last that were asked for
        self._doubted = NOWHERE  # obstacles that have grown old, but that no scan has seen past

    def set_settings(self, settings: Settings) -> None:
        """Take the team's new settings."""
        self.settings = settings
        self._robot_zones = {}

    def set_new_walls(self, walls: Sequence[Things]) -> None:
        """Take what the map shows in the way, and the last plan's map did not."""
        self.new_walls = list(walls)

    def locate(self, name: str, position: Point, driven: bool, now: float) -> Body:
        """Take a robot's newest position."""
        if name not in self.bodies:
            self.bodies[name] = Body(position, outline_of(self.settings))
        body = self.bodies[name]
        body.locate(position, driven, now)
        if body.moved_at == now:
            self.openings += 1
            # Its pose may err, so only one that is far from its place shows that it is no longer there.
            if len(body.place) and norm(body.place - position).min() > body.outline.separation:
                body.set_place(NOWHERE)
        return body

    def zones(self, outline: Outline, standing: Sequence[Body], with_new_walls: bool = True) -> list[Zone]:
        """What a robot must keep clear of, with those robots that will not make way."""
        things = [*self.new_walls, *self._obstacle_things] if with_new_walls else self._obstacle_things
        zones = [one.zone(outline) for one in things]
        if standing:
            robots = outline.robot_zones((body.outline, body.points) for body in standing)
            known = self._robot_zones.get(outline, [])
            if len(known) != len(robots) or not all(
                a.is_of(b.points, b.gap) for a, b in zip(known, robots, strict=True)
            ):
                self._robot_zones[outline] = robots
            zones += self._robot_zones[outline]
        return zones

    def passable(self, floor: Floor, standing: Sequence[Body]) -> Floor:
        """The floor without the obstacles, and without those robots."""
        if not len(self.obstacles) and not standing:
            return floor
        blocked = ~floor.free
        rows, columns, on_map = floor.pixels(floor.to_local(self.obstacles))
        blocked[rows[on_map], columns[on_map]] = True
        for body in standing:
            for point in body.points:
                paint(blocked, floor, point[None], body.outline.radius + floor.resolution / 4)
        return replace(floor, free=np.logical_not(blocked, out=blocked))

    def hidden(self, floor: Floor, standing: Sequence[Body]) -> Mask:
        """The pixels that no robot could drive onto, for those robots and for obstacles that were never seen to go."""
        hidden = np.zeros_like(floor.free)
        clearance = max((body.outline.separation / 2 for body in self.bodies.values()), default=self.settings.clearance)
        for point in np.vstack([self.obstacles, self._doubted]):
            paint(hidden, floor, point[None], clearance)
        for body in standing:
            for point in body.points:
                paint(hidden, floor, point[None], body.outline.radius + clearance)
        return hidden

    def unexplained(self, hits: Floats, floor: Floor, error: float, seer: str) -> Mask:
        """Which hits are on neither a robot nor, to within `error`, a mapped wall, which they would only thicken."""
        around = _AROUND * error
        new: Mask = np.asarray(floor.is_free(hits[:, None] + np.vstack([around, around / 2, (0, 0)])).all(axis=1))
        for name, body in self.bodies.items():
            if name != seer:
                new &= cdist(hits, body.discs).min(axis=1) > body.outline.radius + error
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
            shown, gone = shown_and_seen_past(self.obstacles - position, view)
            self._seen_at[shown] = now
            self._seen_at[gone] = -math.inf
        if len(self._doubted):
            self._doubted = self._doubted[~shown_and_seen_past(self._doubted - position, view)[1]]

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
        self._obstacle_things = [Things(obstacles)] if len(obstacles) else []


def seen_in(view: Sequence[float], position: Point) -> Floats:
    """About where a view shows something. Its longest sectors may only end with the scanner's range."""
    metres = np.array(view)
    angles = (np.arange(len(view)) + 0.5) * math.tau / len(view)
    points = position + metres[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return points[(metres > 0) & (metres < min(0.95 * metres.max(), _SIGHT))]


def shown_and_seen_past(offsets: Floats, view: Sequence[float]) -> tuple[Mask, Mask]:
    """Which of the points around a robot its view shows, and which it sees past."""
    sectors = np.floor(np.arctan2(offsets[:, 1], offsets[:, 0]) / math.tau * SECTORS).astype(int) % SECTORS
    distances = norm(offsets)
    beyond = np.array(view)[sectors] - distances
    shown = (np.abs(beyond) < _SHOWN_WITHIN) & (distances < _CLOSE_LOOK)
    seen_past = (beyond > _SEEN_PAST_BY) & (distances < _SIGHT)
    return shown, seen_past
