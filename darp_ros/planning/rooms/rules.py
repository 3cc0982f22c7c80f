"""The safety rules of a floor, as they hold for one robot wherever it drives: speed limits, and no tool."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.geometry.polylines import alongs, norm, points_along, subdivide
from darp_ros.geometry.poses import as_pairs, placed, wrapped
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Span
from darp_ros.model.settings import Settings


class SafetyRules:
    """What the floor's rooms and zones ask of the robot of that name. Points are in the map's frame."""

    def __init__(self, floor: Floor, robot: str, settings: Settings) -> None:
        self._floor, self._settings, rooms = floor, settings, floor.rooms
        self.barred = None if rooms is None else rooms.barred(robot)
        self.limits_speed = rooms is not None and (rooms.speeds is not None or rooms.paces is not None)

    def speeds(self, points: Floats) -> Floats:
        """The most that it may drive with its origin at each point. A limit holds while any of the body is under it."""
        if not self.limits_speed:
            return np.full(len(points), self._settings.speed)
        return self._speeds[self._floor.pixels(self._floor.to_local(points))[:2]]

    def delay(self, path: Floats) -> float:
        """The seconds that the speed limits add to a path."""
        if not self.limits_speed or len(path) < 2:
            return 0.0
        points = np.vstack([subdivide(path[:-1], path[1:], 2 * self._floor.resolution)[0], path[-1]])
        speeds = self.speeds((points[:-1] + points[1:]) / 2)
        return float(norm(np.diff(points, axis=0)) @ np.maximum(1 / speeds - 1 / self._settings.speed, 0))

    def may_work(self, centres: Floats, margin: float = 0.0) -> Mask:
        """Whether the tool, with its centre at each point, keeps `margin` metres from the barred floor."""
        if self.barred is None or not self._rim.n:
            return np.ones(len(centres), bool)
        floor = self._floor
        local = floor.to_local(centres)
        rows, columns, on_map = floor.pixels(local)
        # Between two corners of the rim, its edge is a little nearer than they are.
        reach = math.hypot(self._settings.tool_width / 2 + margin, floor.resolution / 2)
        return np.isinf(self._rim.query(local, distance_upper_bound=reach)[0]) & ~(on_map & self.barred[rows, columns])

    def allowed(self, line: Floats, spans: Sequence[Span], margin: float = 0.0) -> list[tuple[Span, ...]]:
        """For each span of a path, or of a line of poses, the parts of it on which the tool may run."""
        if self.barred is None:
            return [(span,) for span in spans]
        step = min(self._floor.resolution, self._settings.tool_width / 8) / 2
        found = []
        for begins, ends in spans:
            metres = np.linspace(begins, ends, math.ceil((ends - begins) / step) + 1)
            is_on = self._may_work_along(line, metres, margin + step / 8)
            runs = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)
            found.append(tuple((first, last) for first, last in metres[runs - (0, 1)].tolist() if last > first))
        return found

    def _may_work_along(self, line: Floats, metres: Floats, margin: float) -> Mask:
        offset = complex(*self._settings.tool_offset)
        points = points_along(line[:, :2], metres)
        if not offset or line.shape[1] < 3:
            return self.may_work(points, margin + abs(offset))
        at = alongs(line[:, :2])
        yaws = line[0, 2] + np.r_[0, wrapped(np.diff(line[:, 2])).cumsum()]
        is_on = self.may_work(as_pairs(placed(offset, np.column_stack([points, np.interp(metres, at, yaws)]))), margin)
        # A turn on the spot has no length, and yet swings the tool round.
        spins = np.flatnonzero((np.diff(at) < 1e-9) & (metres[0] <= at[1:]) & (at[1:] <= metres[-1]))
        for spin in spins.tolist():
            swing = np.linspace(yaws[spin], yaws[spin + 1], 32)
            if not self.may_work(line[spin, :2] + as_pairs(offset * np.exp(1j * swing)), margin).all():
                is_on[np.abs(metres - at[spin]).argmin()] = False
        return is_on

    @cached_property
    def _rim(self) -> cKDTree:
        """The local corners of pixels on the outline of the barred floor."""
        assert self.barred is not None
        padded = np.pad(self.barred, 1)
        around = np.array([padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]])
        return cKDTree(np.argwhere(around.any(axis=0) & ~around.all(axis=0))[:, ::-1] * self._floor.resolution)

    @cached_property
    def _speeds(self) -> Floats:
        floor, settings, rooms = self._floor, self._settings, self._floor.rooms
        assert rooms is not None
        speeds = np.full(floor.free.shape, settings.speed, np.float32)
        if rooms.speeds is not None:
            speeds = np.minimum(speeds, rooms.speeds)
        if rooms.paces is not None:
            speeds = np.minimum(speeds, rooms.paces * np.float32(settings.speed))
        return ndimage.minimum_filter(speeds, 2 * math.ceil(settings.reach / floor.resolution) + 1)
