"""A robot's body as right of way sees it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache

import numpy as np

from darp_ros.fleet.traffic.zones import PoseZone, Zone
from darp_ros.geometry.poses import as_pairs, heading, placed, posed, position
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.settings import Settings
from darp_ros.planning.motion.discs import covering_discs

_ROWS = 2  # of discs across a body, which then stand out by a tenth of its width
_ANY_YAW = np.arange(24) * np.pi / 12
_CLOSE_FIT = 0.01  # of its width, by which the discs that are held against obstacles stand out


class Outline:
    """Discs of one `radius` that hold a body and its margin. A reservation is the centres of such discs.

    A round robot is one disc, and its *poses* are bare points, as it turns on the spot to wherever it goes next.
    Any other has (x, y, yaw).
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.is_round = settings.is_round
        self._body = body = Body.of(settings)
        self._centres, bare_radius = _grid_of_discs(body)
        self.radius = bare_radius + body.margin
        self.count = len(self._centres)
        self.span = float(np.abs(self._centres).max())  # metres from the origin to the farthest disc's centre
        # The distance by which its manoeuvres are measured: for a round robot, that between two of them.
        self.separation = max(body.width, body.turning_room) + 2 * body.margin
        # From the centre of its tightest turn. Others keep off its discs, which stand far out of a tapered body.
        turned_about = 1j * body.turning_radius * np.array([[1], [-1]])
        self.turning_room = float(np.abs(self._centres - turned_about).max()) + self.radius
        self.is_one_way = not self.is_round and not body.reverses
        # Metres that it needs before its nose to turn away. The way round something takes more than the tightest turn.
        turning = 0.0 if self.is_round else body.turning_room - body.extent(1) + body.width / 4
        self.standoff = 1.5 * turning if self.is_one_way else min(turning, body.width)

    def points(self, poses: Floats) -> Floats:
        """The centres of its discs at these poses, `count` for each."""
        if self.is_round:
            return poses
        return as_pairs(position(poses)[:, None] + self._centres * heading(poses)[:, None]).reshape(-1, 2)

    def points_at_any_yaw(self, places: Floats) -> Floats:
        """The same for a body at these places, whichever way it points."""
        if self.is_round:
            return places
        return self.points(posed((places @ (1, 1j))[:, None], _ANY_YAW).reshape(-1, 3))

    def tool_points(self, poses: Floats) -> Floats:
        """Where the tool's centre is at these poses."""
        return poses if self.is_round else as_pairs(placed(self._body.tool, poses))

    def obstacle_zone(self, points: Floats, beyond: float = 0.0) -> Zone:
        """The zone that keeps the body its margin from these points, and so many metres `beyond` that."""
        if self.is_round:
            return Zone(points, self.radius + beyond)
        return PoseZone(points, self._body.margin + beyond, *self._close_discs)

    def robot_zones(self, others: Iterable[tuple[Outline, Floats]], times: float = 1, more: float = 0) -> list[Zone]:
        """The zones of other robots' discs, with so many `times` the distance of each pair and `more` metres."""
        by_radius: dict[float, list[Floats]] = {}
        for other, points in others:
            by_radius.setdefault(other.radius, []).append(points)
        return [
            self.disc_zone(np.concatenate(points), (self.radius + radius) * times + more)
            for radius, points in by_radius.items()
        ]

    def disc_zone(self, points: Floats, gap: float) -> Zone:
        """The zone that keeps the centres of its discs so far from these points."""
        if self.is_round:
            return Zone(points, gap)
        return PoseZone(points, gap - self.radius, self._centres, np.full(self.count, self.radius))

    @cached_property
    def _close_discs(self) -> tuple[Floats, Floats]:
        return covering_discs(self._body.corners, self._body.rounding, _CLOSE_FIT * self._body.width)


@lru_cache(maxsize=256)
def outline_of(settings: Settings) -> Outline:
    """The outline of a robot with these settings. Alike robots share one, and with it their zones."""
    return Outline(settings)


def _grid_of_discs(body: Body) -> tuple[Floats, float]:
    """The centres and the radius of discs round the cells of a grid on the body's box."""
    if len(body.corners) == 1:
        return np.array(body.corners), body.rounding
    cell = min(body.length, body.width) / _ROWS
    columns, rows = (math.ceil(side / cell - 1e-6) for side in (body.length, body.width))
    x = (np.arange(columns) + 0.5) * body.length / columns - body.extent(-1)
    y = (np.arange(rows) + 0.5) * body.width / rows - body.extent(-1j)
    return (x + 1j * y[:, None]).ravel(), math.hypot(body.length / columns, body.width / rows) / 2
