"""The world: a floor, the map's walls and the team. Its frame is the map's."""

from __future__ import annotations

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from darp_ros.formats.team import Team
from darp_ros.gazebo.chassis import Chassis, size_of
from darp_ros.gazebo.robot import add_robot
from darp_ros.gazebo.sdf import add, add_named, add_system, material
from darp_ros.gazebo.window import add_window
from darp_ros.geometry.rectangles import rectangles
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.pictures.colours import robot_colour

STEP = 0.005  # seconds; each step is a /clock message that every Python node must handle
_WALL_HEIGHT = 3  # half widths of the widest robot
_WALL_COLOUR, _FLOOR_COLOUR = (0.55, 0.58, 0.64), (1.0, 0.96, 0.86)


def encode_world(floor: Floor, team: Team, lidar: bool) -> bytes:
    """SDF 1.9. Every name but a robot's has a hyphen, which no robot's can have."""
    root = Element("sdf", version="1.9")
    world = add_named(root, "world", "darp-world")
    add_named(world, "physics", "real-time", max_step_size=STEP, real_time_factor=1).set("type", "dart")
    # A world that names one system gets none by default.
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        add_system(world, system)
    if lidar:
        add_system(world, "Sensors", render_engine="ogre2")
    add(world, "scene", ambient=(0.5, 0.5, 0.5, 1), background=(0.8, 0.83, 0.87, 1), grid=False, origin_visual=False)
    sun = add_named(world, "light", "sun-light", diffuse=(0.8, 0.8, 0.8, 1), direction=(-0.3, 0.2, -0.9))
    sun.set("type", "directional")
    _add_ground(world, floor)
    own = team.own_settings()
    sizes = [size_of(settings) for settings in own.values() or [team.settings]]
    height = _WALL_HEIGHT * max(sizes)
    _add_walls(world, floor, height)
    add_window(world, floor, height)
    for index, robot in enumerate(team.robots()):
        pose, chassis = (*robot.start, robot.yaw), Chassis(own[robot.name], min(sizes))
        add_robot(world, robot.name, pose, robot_colour(index), chassis, floor.frame_id, lidar)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _wall_boxes(floor: Floor) -> Floats:
    """Local (left, bottom, right, top) of boxes that tile all that is not free, and a rim of one pixel."""
    solid = np.pad(~floor.free, 1, constant_values=True)
    along_rows, along_columns = rectangles(solid), rectangles(solid.T)[:, [1, 0, 3, 2]]
    return (min(along_rows, along_columns, key=len) - 1) * floor.resolution


def _add_ground(world: Element, floor: Floor) -> None:
    rows, columns = floor.free.shape
    width, depth = columns * floor.resolution, rows * floor.resolution
    link = _add_fixture(world, "map-ground", floor.to_map(np.array([width, depth]) / 2), floor.origin[2])
    plane = {"plane": {"normal": (0, 0, 1), "size": (width, depth)}}
    add_named(link, "collision", "ground_collision", geometry=plane)
    add_named(link, "visual", "ground", geometry=plane, material=material(_FLOOR_COLOUR))


def _add_walls(world: Element, floor: Floor, height: float) -> None:
    link = _add_fixture(world, "map-walls", np.array(floor.origin[:2]), floor.origin[2])
    for number, (left, bottom, right, top) in enumerate(_wall_boxes(floor).tolist()):
        box = {
            "pose": ((left + right) / 2, (bottom + top) / 2, height / 2, 0, 0, 0),
            "geometry": {"box": {"size": (right - left, top - bottom, height)}},
        }
        add_named(link, "collision", f"wall{number}_collision", **box)
        add_named(link, "visual", f"wall{number}", **box, material=material(_WALL_COLOUR))


def _add_fixture(world: Element, name: str, position: Floats, yaw: float) -> Element:
    """The only link of a new model that never moves."""
    model = add_named(world, "model", name, static=True, pose=(*position.tolist(), 0, 0, 0, yaw))
    return add_named(model, "link", "link")
