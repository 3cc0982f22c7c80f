"""The floor that a body may cross, and that its tool must keep its margin from while it runs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.poses import placed
from darp_ros.model.arrays import Floats, Mask
from darp_ros.planning.motion.clearance import Clearance
from darp_ros.planning.space.drivable import Depths, Space


class Barrier:
    """The `barred` pixels, if there are any, as strokes are laid beside them. Points and poses are local.

    `working` is the test of the body with its tool on, and `reach` the metres that the tool's centre keeps off.
    """

    def __init__(self, clearance: Clearance, barred: Mask | None) -> None:
        space, body = clearance.space, clearance.body
        self._body, self._space, self._barred = body, space, barred
        # With this much to spare, a stroke passes the last test of the finished tour.
        self.reach = body.tool_width / 2 + body.margin + clearance.tolerance + space.floor.resolution / 4
        self._around, self.working = None, clearance
        if barred is not None and (barred & space.floor.free).any():
            depth = self._depth_of_nodes(barred)
            self._around = Clearance(replace(space, depths=Depths(lambda: (depth, depth))), body)
            self.working = clearance.among(self.spare)

    def depth(self, points: Floats) -> Floats:
        """Metres from each point to the barred floor."""
        return np.full(points.shape, np.inf) if self._around is None else self._around.depth(points)

    def spare(self, poses: Floats) -> Floats:
        """Metres that the tool could move from each pose; less than 0 where it must be off."""
        return self.depth(placed(self._body.tool, poses)) - self.reach

    def as_walls(self, growth: float) -> Space:
        """The space in which the barred floor, and all within `growth` metres of it, is an obstacle."""
        space = self._space
        if self._around is None or self._barred is None:
            return space
        floor = space.obstacles.floor
        walls = distance_to(self._barred) < max(growth, 0) / floor.resolution + 0.99
        beside = self._depth_of_nodes(walls)
        depth = np.minimum(space.depth, beside)
        to_walls = depth if space.to_walls is space.depth else np.minimum(space.to_walls, beside)
        obstacles = Obstacles(replace(floor, free=floor.free & ~walls))
        return replace(space, obstacles=obstacles, depths=Depths(lambda: (depth, to_walls)))

    def _depth_of_nodes(self, pixels: Mask) -> Floats:
        """Metres from each node of the space to the nearest of these pixels."""
        space = self._space
        fine = round(space.floor.resolution / space.step)
        left, bottom = np.rint(space.corner / space.floor.resolution).astype(int)
        height, width = (np.array(space.depth.shape) - 1) // fine
        own = np.pad(pixels[bottom : bottom + height, left : left + width].repeat(fine, 0).repeat(fine, 1), 1)
        return distance_to(own[:-1, :-1] | own[:-1, 1:] | own[1:, :-1] | own[1:, 1:]) * np.float32(space.step)
