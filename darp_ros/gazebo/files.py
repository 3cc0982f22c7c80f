"""Check that a team can stand in Gazebo, and write its files."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from darp_ros.formats.team import Team
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.gazebo.bridge import encode_bridge
from darp_ros.gazebo.world import encode_world
from darp_ros.geometry.obstacles import ROUNDING, Obstacles
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.simulation.contacts import check_room, wall_contacts
from darp_ros.simulation.hull import Hull

_log = logging.getLogger(__name__)


def write_gazebo_files(
    folder: Path, floor: Floor, team: Team, lidar: bool, inputs: Iterable[Path] = ()
) -> tuple[Path, Path]:
    """Write the world and the bridge's configuration, and return their paths. Neither may replace one of `inputs`."""
    _check_team(floor, team)
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    check_outputs([world, bridge], inputs)
    write_files({world: encode_world(floor, team, lidar), bridge: encode_bridge(team, lidar)})
    return world, bridge


def _check_team(floor: Floor, team: Team) -> None:
    robots = team.robots()
    for name in (robot.name for robot in robots):
        if name == "world" or (name.startswith("__") and name.endswith("__")):
            raise InputError(f"{name} cannot name a robot in Gazebo, where SDF reserves that name")
    check_room(floor, robots, team.settings)
    obstacles = Obstacles(floor)
    for robot in robots:
        outline = Hull(robot.settings_in(team.settings))
        gap = obstacles.distance(floor.to_local(np.array(robot.start)))[0]
        if gap >= outline.reach * (1 - ROUNDING):
            continue
        if outline.is_circle:
            _log.warning(f"{robot.name} starts {gap:.2g} m from a wall, within its radius; it may jump or stick there")
        elif wall_contacts(obstacles, {robot.name: outline}, np.array([[[*robot.start, robot.yaw]]])):
            _log.warning(f"{robot.name} starts with its body in a wall; it may jump or stick there")
