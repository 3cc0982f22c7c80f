"""The simulator's parameters, and the world that they describe."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from darp_ros.formats.maps import load_map
from darp_ros.formats.reading import is_field_file
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.robot import OWN_SETTINGS, Robot, check_names, checked_own, unset_parameter
from darp_ros.model.settings import Checked, Option, Settings, options, setting
from darp_ros.nodes.common.parameters import Parameters, checked_numbers, checked_texts, declare_field_origin
from darp_ros.simulation.contacts import check_room
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.world import World, doors_of, with_discs
from darp_ros.survey.settings import Flight

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

_FAIL_AT = Option(-1.0, "when the robot stops dead and falls silent; negative for never", "s", least=-1, most=1e9)


@dataclass(frozen=True)
class Simulation(Checked):
    """How the simulator runs."""

    map_file: str = setting("", "the map's YAML file, or a field")
    publish_map: bool = setting(True, "whether to publish the map, which lacks the obstacles")
    scans: bool = setting(False, "whether each robot has a laser scan")
    pilots: bool = setting(False, "whether a drone that hovers over its home is landed and given a full battery")
    step: float = setting(0.1, "simulated time between two poses", "s", least=0.005, most=0.2)
    real_time_factor: float = setting(1.0, "simulated seconds a second; 0 for as fast as possible", most=1e6)
    lockstep: bool = setting(False, "whether the clock waits for the planner and for each robot's command")


def read_world(parameters: Parameters) -> tuple[Simulation, Floor, World, Projection | None]:
    """How to run, the map, the true world, and the projection of a field. Raises InputError."""
    for declaration in (Settings, Simulation, Disturbances):
        parameters.declare_options(declaration, fixed=True)
    parameters.declare("robots", [], "the robots' names, which are their namespaces too", _names, fixed=True)
    parameters.declare(
        "obstacles", [], "x, y and radius of each round obstacle that is not on the map", _discs, fixed=True
    )
    parameters.declare("doors", [], "two ends of each door that the map lacks, and when it opens", _doors, fixed=True)
    parameters.declare("dead_spots", [], "x, y and radius of each place without a link", _discs, fixed=True)
    parameters.declare("no_fly", [], "files with a field's no-fly zones", checked_texts, fixed=True)
    parameters.declare_option("vehicle", options(Flight)["vehicle"], fixed=True)
    declare_field_origin(parameters)
    simulation = parameters.read(Simulation)
    if not simulation.map_file:
        raise InputError("name the map's YAML file with --ros-args -p map_file:=FILE")
    robots = [_read_robot(parameters, name) for name in parameters["robots"]]
    poses = {robot.name: (*robot.start, robot.yaw) for robot in robots}
    moments = {name: parameters[f"{name}.fail_at"] for name in poses}
    # Every robot reports its pose at time 0, as no plan is made without it.
    failures = {name: max(moment, simulation.step / 2) for name, moment in moments.items() if moment >= 0}
    settings = parameters.read(Settings)
    path, projection = Path(simulation.map_file), None
    flies = is_field_file(path) and Flight(vehicle=parameters["vehicle"]).flies
    if is_field_file(path):
        from darp_ros.formats.geographic.field_file import load_field
        from darp_ros.survey.field_floor import field_floor  # shapely and pyproj are loaded for a field only

        field = load_field(path, [Path(name) for name in parameters["no_fly"]], parameters["field_origin"])
        homes = np.array(list(poses.values()))[:, :2]
        floor = field_floor(field, homes, settings, live=True, flies=flies, robots=robots)
        projection = field.projection
    else:
        floor = load_map(path)
    true_floor = with_discs(floor, parameters["obstacles"])
    check_room(true_floor, robots, settings)
    doors = doors_of(parameters["doors"])
    dead_spots = np.reshape(parameters["dead_spots"], (-1, 3)).tolist()
    kind = DroneWorld if flies else World
    own = {robot.name: robot.settings_in(settings) for robot in robots}
    world = kind(true_floor, own, poses, simulation.step, parameters.read(Disturbances), failures, doors, dead_spots)
    if isinstance(world, DroneWorld):
        world.pilots = simulation.pilots
    return simulation, floor, world, projection


def _read_robot(parameters: Parameters, name: str) -> Robot:
    parameters.declare(f"{name}.start", [], "[x, y] or [x, y, yaw] at time 0", _start, fixed=True)
    parameters.declare_option(f"{name}.fail_at", _FAIL_AT, fixed=True)
    for key in OWN_SETTINGS:
        description = f"the robot's own {key}, as the planner takes it"
        parameters.declare(f"{name}.{key}", unset_parameter(key), description, checked_own, fixed=True)
    x, y, yaw = [*parameters[f"{name}.start"], 0.0][:3]
    return Robot(name, (x, y), yaw=yaw, **{key: parameters[f"{name}.{key}"] for key in OWN_SETTINGS})


def _names(name: str, value: Any) -> list[str]:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"{name} must be a list of names such as [robot1, robot2], not {value!r}")
    check_names(value)
    return list(value)


def _start(name: str, value: Any) -> list[float]:
    return checked_numbers(name, value, lambda count: count in (2, 3), "[x, y] or [x, y, yaw]")


def _doors(name: str, value: Any) -> list[float]:
    return checked_numbers(name, value, lambda count: count % 5 == 0, "[x, y, x, y, seconds, ...]")


def _discs(name: str, value: Any) -> list[float]:
    discs = checked_numbers(name, value, lambda count: count % 3 == 0, "[x, y, radius, x, y, radius, ...]")
    if any(radius <= 0 for radius in discs[2::3]):
        raise InputError(f"{name} must each have a radius above 0, not {min(discs[2::3]):g}")
    return discs
