"""From where each robot stands to the drivable floor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from darp_ros.planning.arrays import Floats
from darp_ros.planning.errors import InputError
from darp_ros.planning.floor import Floor
from darp_ros.planning.obstacles import ROUNDING
from darp_ros.planning.space import Space
from darp_ros.planning.team import Robot

# How far a robot may drive, in clearances, while it is too near a wall.
LONGEST_WAY_OUT = 4


@dataclass(frozen=True, eq=False)
class WayOut:
    """`point` is where the robot has full clearance, its start if it has that already. `node` is drivable too."""

    point: Floats
    node: Floats
    cramped: bool


def check_start(floor: Floor, robot: Robot) -> None:
    """Refuse a robot that does not stand on free floor."""
    row, column, on_map = floor.pixels(floor.to_local(np.array(robot.start)))
    where = f"{robot.name} at ({robot.start[0]:g}, {robot.start[1]:g})"
    if not on_map:
        corners = floor.to_map(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * floor.free.shape[::-1] * floor.resolution)
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        raise InputError(f"{where} is off the map, which spans x {left:g} to {right:g} and y {bottom:g} to {top:g}")
    if not floor.free[row, column]:
        unknown = floor.unknown is not None and floor.unknown[row, column]
        raise InputError(f"{where} is {'in unknown space' if unknown else 'inside an obstacle'}")


def find_way_out(space: Space, start: Floats) -> WayOut | None:
    """The shortest straight way to a drivable node that comes no nearer to an obstacle than the robot is."""
    depth = float(space.obstacles.distance(start)[0])
    cramped = depth < space.clearance * (1 - ROUNDING)
    setting_off = start
    if depth < space.step / 100:
        # On the very edge of an obstacle, "no nearer" would allow any line; judge it from just inside the pixel.
        row, column, _ = space.floor.pixels(start)
        setting_off = start + ((np.array([column, row]) + 0.5) * space.floor.resolution - start) / 50
        depth = float(space.obstacles.distance(setting_off)[0])
    for distance in (2 * space.step, LONGEST_WAY_OUT * space.clearance + 2 * space.step):
        candidates = space.nodes_near(start, distance)
        for nodes in np.split(candidates, range(64, len(candidates), 512)):
            clear = space.obstacles.clear(np.tile(setting_off, (len(nodes), 1)), nodes, min(depth, space.clearance))
            if clear.any():
                node = nodes[clear.argmax()]
                return WayOut(node if cramped else start, node, cramped)
    return None
