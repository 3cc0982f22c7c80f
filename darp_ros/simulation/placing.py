"""Moving a simulated robot's start clear of the walls, as a finger on a map is not exact."""

from __future__ import annotations

import numpy as np

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.simulation.contacts import wall_contacts
from darp_ros.simulation.hull import Hull, placed

_STEPS = 25  # places that are tried, in each direction
_SLACK = 0.002  # metres, as a start is rounded to a millimetre


def touches_a_wall(obstacles: Obstacles, robot: Robot, settings: Settings) -> bool:
    """Whether the robot does so at its start. `settings` are its own."""
    return bool(wall_contacts(obstacles, {robot.name: Hull(settings)}, np.array([[[*robot.start, robot.yaw]]])))


def clear_start(obstacles: Obstacles, robot: Robot, settings: Settings) -> Point | None:
    """The nearest place at which the robot has its safety margin, if there is one within its own size of the start."""
    hull, start = Hull(settings), np.array(robot.start)
    if _gaps(obstacles, hull, start[None], robot.yaw)[0] >= settings.safety_margin:
        return None if touches_a_wall(obstacles, robot, settings) else robot.start
    steps = np.linspace(-1, 1, 2 * _STEPS + 1) * (settings.reach + settings.safety_margin + 2 * _SLACK)
    moves = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    places = start + moves[np.argsort(np.hypot(*moves.T), kind="stable")]
    places = places[_gaps(obstacles, hull, places, robot.yaw) >= settings.safety_margin + _SLACK]
    for x, y in places.round(3).tolist():
        is_this_side = obstacles.floor.is_free(np.linspace(start, (x, y), 4 * _STEPS)).all()
        if is_this_side and not touches_a_wall(obstacles, Robot(robot.name, (x, y), yaw=robot.yaw), settings):
            return x, y
    return None


def _gaps(obstacles: Obstacles, hull: Hull, places: Floats, yaw: float) -> Floats:
    """Metres from the body's rim at each place to the nearest obstacle."""
    floor = obstacles.floor
    if hull.is_circle:
        return obstacles.distance(floor.to_local(places)) - hull.reach
    poses = np.column_stack([places, np.full(len(places), yaw)])
    rims = as_pairs(placed(hull.rim(max(floor.resolution, hull.reach / 20)), poses))
    return obstacles.distance(floor.to_local(rims)).reshape(len(places), -1).min(axis=1)
