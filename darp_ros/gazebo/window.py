"""Gazebo's window: a camera that frames the floor, and the tools to pause and to put things in the robots' way."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

import numpy as np

from darp_ros.gazebo.sdf import Numbers, add, add_named
from darp_ros.model.floor import Floor

_PITCH = 1.2  # radians below the horizon; steep, so that walls hide no robot
_FIELD_OF_VIEW = 50  # degrees across
_ASPECT = 1.5  # the widest view, as width over height, that is sure to show it all
_UNSEEN = (
    "GzSceneManager",
    "InteractiveViewControl",
    "CameraTracking",
    "EntityContextMenuPlugin",
    "SelectEntities",
    "Spawn",
    "VisualizationCapabilities",
    "MarkerManager",
)


def add_window(world: Element, floor: Floor, wall_height: float) -> None:
    """A world that names one plugin of the window gets none by default."""
    gui = add(world, "gui")
    pose, distance = _camera(floor, wall_height)
    scene = _add_plugin(
        gui,
        "MinimalScene",
        engine="ogre2",
        scene="scene",
        ambient_light=(0.5, 0.5, 0.5),
        background_color=(0.8, 0.83, 0.87),
        camera_pose=pose,
        horizontal_fov=_FIELD_OF_VIEW,
        camera_clip={"near": 0.1, "far": max(1000.0, 10 * distance)},
    )
    _lay_out(scene, state="docked")
    for name in _UNSEEN:
        _lay_out(_add_plugin(gui, name), width=5, height=5)
    _lay_out(_add_plugin(gui, "Shapes"), x=0, y=0, width=300, height=50)
    _lay_out(_add_plugin(gui, "TransformControl"), x=300, y=0, width=250, height=50)
    control = _add_plugin(gui, "WorldControl", play_pause=True, step=True, start_paused=True, use_event=True)
    _lay_out(control, "left", width=170, height=72)
    stats = _add_plugin(gui, "WorldStats", sim_time=True, real_time=True, real_time_factor=True)
    _lay_out(stats, "right", width=290, height=110)


def _camera(floor: Floor, wall_height: float) -> tuple[Numbers, float]:
    """The nearest pose that shows all free floor with the map's image upright, and its distance."""
    rows, columns = (np.flatnonzero(floor.free.any(axis=axis) | ~floor.free.any()) for axis in (1, 0))
    low, high = np.array([[columns[0], rows[0]], [columns[-1] + 1, rows[-1] + 1]]) * floor.resolution
    half_width, half_depth = (high - low) / 2 + wall_height
    across, down, level = math.tan(math.radians(_FIELD_OF_VIEW) / 2), math.sin(_PITCH), math.cos(_PITCH)
    # The near edge looks largest.
    distance = float(half_depth * level + max(half_width, half_depth * down * _ASPECT) / across)
    x, y = floor.to_map((low + high) / 2 - (0, distance * level)).tolist()
    return (x, y, distance * down, 0, _PITCH, floor.origin[2] + math.pi / 2), distance


def _add_plugin(gui: Element, name: str, **parameters: object) -> Element:
    plugin = add_named(gui, "plugin", name, **parameters)
    plugin.set("filename", name)
    return plugin


def _lay_out(plugin: Element, corner: str = "", state: str = "floating", **place: int) -> None:
    """A panel with no title bar, at a `place` in pixels, or in the view's lower left or right `corner`."""
    layout = add(plugin, "gz-gui", title=plugin.get("name"))
    properties = [("state", "string", state), ("showTitleBar", "bool", "false")]
    if place:
        properties += [("resizable", "bool", "false"), *((key, "double", str(value)) for key, value in place.items())]
    for key, kind, text in properties:
        entry = add(layout, "property")
        entry.attrib, entry.text = {"key": key, "type": kind}, text
    if corner:
        anchors = add(layout, "anchors")
        anchors.set("target", "MinimalScene")
        for side in (corner, "bottom"):
            add(anchors, "line").attrib = {"own": side, "target": side}
