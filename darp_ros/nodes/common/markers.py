"""A plan and a team drawn for RViz. One array holds the whole team, so one RViz file fits any team."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from darp_ros.fleet.traffic.outline import outline_of
from darp_ros.geometry.rectangles import rectangles
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor
from darp_ros.model.plan import Plan
from darp_ros.model.protocol import Pose
from darp_ros.model.rooms import Rooms
from darp_ros.model.settings import Settings
from darp_ros.nodes.common.messages import planar_pose
from darp_ros.pictures.colours import INK, robot_colour
from darp_ros.pictures.extent import extent_of, line_height
from darp_ros.pictures.outlines import nose, tool_centres
from darp_ros.simulation.world import World

_LAYER = 0.01  # metres between the map, the regions and the tours, which flicker if they share a plane
_RED = (0.85, 0.1, 0.1)
_DARK_RED = (0.55, 0.0, 0.0)
_AMBER = (0.75, 0.45, 0.0)
_LETTER_WIDTH = 0.5  # of its height
_WHITE = (1.0, 1.0, 1.0)


def plan_markers(plan: Plan, *, preview: bool = False) -> MarkerArray:
    """Each robot's region, tour, start and name, in a marker namespace named after it."""
    header = Header(frame_id=plan.floor.frame_id)  # a stamp of zero means the newest transform
    # RViz counts DELETEALL among duplicates, so it has the empty namespace to itself.
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for index, tour in enumerate(plan.tours):
        label = f"{tour.robot.name} (preview)" if preview else tour.robot.name
        for number, marker in enumerate(_tour_markers(plan, index, label)):
            marker.header, marker.ns, marker.id = header, tour.robot.name, number
            markers.append(marker)
    _stack_texts(markers, 1)
    return MarkerArray(markers=markers)


def room_markers(rooms: Rooms, progress: Mapping[str, float], floor: Floor) -> MarkerArray:
    """The outline and the name of each room and zone, with the covered part of those that are in `progress`."""
    size = 0.75 * line_height(extent_of(floor))
    markers = [Marker(action=Marker.DELETEALL)]
    for number, room in enumerate(rooms.every):
        is_room = number < len(rooms.rooms)
        covered = progress.get(room.name)
        colour = _rgba(INK if is_room else _AMBER, 0.4 if is_room and covered is None else 1.0)
        corners = np.array([*room.polygon, room.polygon[0]])
        outline = _line(corners, size / 10, colour, 3 * _LAYER)
        text = room.name if covered is None else f"{room.name}\n{covered:.0%}"
        label = text_marker(text, _label_place(corners), size)
        label.color = colour
        for index, marker in enumerate((outline, label)):
            marker.ns, marker.id = "rooms" if is_room else "zones", 2 * number + index
            markers.append(marker)
    for marker in markers:
        marker.header.frame_id = floor.frame_id
    return MarkerArray(markers=markers)


def zone_markers(floor: Floor) -> MarkerArray:
    """The keep-outs in red, and the free floor outside the area in grey."""
    markers = [Marker(action=Marker.DELETEALL)]
    outside = None if floor.area is None else floor.free & ~floor.area
    for name, pixels, colour in (
        ("keep-outs", floor.kept_out, _rgba(_DARK_RED, 0.8)),
        ("outside the area", outside, _rgba(INK, 0.3)),
    ):
        for marker in () if pixels is None else _patch(pixels, floor, colour, 5 * _LAYER):
            marker.ns = name
            markers.append(marker)
    for marker in markers:
        marker.header.frame_id = floor.frame_id
    return MarkerArray(markers=markers)


def name_height(floor: Floor) -> float:
    """Metres for a robot's name, so that it can be read while the whole floor is in view."""
    return line_height(extent_of(floor)) * 0.6


def text_marker(text: str, place: Sequence[float] | Floats, height: float) -> Marker:
    """Dark text over all else. RViz makes a space about a metre wide, whatever the height, unless `scale.x` says."""
    label = Marker(type=Marker.TEXT_VIEW_FACING, text=text, color=_rgba(INK), scale=Vector3(x=height / 2, z=height))
    (label.pose.position,) = _points(np.array([place]), 30 * _LAYER)
    return label


def button_markers(
    text: str, centre: Sequence[float], width: float, line: float, colour: Sequence[float]
) -> list[Marker]:
    """A plate with a white word on it."""
    plate = Marker(type=Marker.CUBE, color=_rgba(colour), scale=Vector3(x=width, y=1.3 * line, z=_LAYER))
    (plate.pose.position,) = _points(np.array([centre]), 20 * _LAYER)
    label = text_marker(text, centre, 0.75 * line)
    label.id, label.color = 1, _rgba(_WHITE)
    return [plate, label]


def sketch_markers(corners: Floats, line: float) -> list[Marker]:
    """A dot on each corner, and the line around them."""
    markers = [_dots(0, corners, line / 2, _rgba(INK), 18 * _LAYER)]
    if len(corners) > 1:
        markers.append(_line(np.vstack([corners, corners[:1]]), line / 6, _rgba(INK), 18 * _LAYER))
        markers[-1].id = 1
    return markers


def _label_place(ring: Floats) -> Floats:
    """The middle of the widest part of a polygon at half its height, which is inside it whatever its shape."""
    height = (ring[:, 1].min() + ring[:, 1].max()) / 2
    crosses = (ring[:-1, 1] > height) != (ring[1:, 1] > height)
    if not crosses.any():
        return np.asarray(ring[0])
    (x0, y0), (x1, y1) = ring[:-1][crosses].T, ring[1:][crosses].T
    parts = np.sort(x0 + (x1 - x0) * (height - y0) / (y1 - y0)).reshape(-1, 2)
    return np.array([parts[np.diff(parts).argmax()].mean(), height])


def robot_markers(world: World) -> MarkerArray:
    """Each simulated robot where it truly is."""
    markers = []
    for index, (name, pose) in enumerate(world.poses.items()):
        for marker in _body(*pose, world.settings[name], robot_colour(index) if name in world.alive else INK):
            marker.header.frame_id, marker.ns = world.floor.frame_id, name
            markers.append(marker)
    return MarkerArray(markers=markers)


def team_markers(
    status: Mapping[str, Any],
    reserved: Mapping[str, Floats],
    bodies: Mapping[str, Settings],
    frame: str,
    text_height: float = 0.0,
) -> MarkerArray:
    """The robots and obstacles of a `status_document`, with the centres of the discs that each has reserved.

    Without a `text_height`, each robot's is half its width.
    """
    markers = [Marker(action=Marker.DELETEALL)]
    for index, robot in enumerate(status["robots"]):
        name = robot["name"]
        if robot["position"] is None or name not in bodies:
            continue
        body = bodies[name]
        x, y = robot["position"]
        colour = robot_colour(index)
        size = text_height or _half_width(body)
        label = text_marker(f"{name}: {robot['state']}", (x, y - body.reach - size), size)
        label.id, label.color = 2, _name_colour(index)
        own = [*_body(x, y, robot["heading"], body, colour), label]
        if len(reserved.get(name, ())):
            own.append(_dots(3, reserved[name], 2 * outline_of(body).radius, _rgba(colour, 0.25), 4 * _LAYER))
        for marker in own:
            marker.ns = name
        markers += own
    if status["obstacles"]:
        size = min(map(_half_width, bodies.values()), default=Settings.robot_radius)
        markers.append(_dots(0, status["obstacles"], size / 2, _rgba(_RED), 6 * _LAYER))
        markers[-1].ns = "met obstacles"  # no robot can have this name
    _stack_texts(markers, -1)
    for marker in markers:
        marker.header.frame_id = frame
    return MarkerArray(markers=markers)


def _name_colour(index: int) -> ColorRGBA:
    """Darker than the robot's region, and lighter than a wall."""
    return _rgba(np.multiply(robot_colour(index), 0.7).tolist())


def _stack_texts(markers: list[Marker], direction: int) -> None:
    """Move each text up (1) or down (-1) until it is clear of those before it, as for robots in a row of docks."""
    placed: list[tuple[float, float, float]] = []
    for label in (marker for marker in markers if marker.type == Marker.TEXT_VIEW_FACING):
        place, height = label.pose.position, label.scale.z
        half = len(label.text) * height * _LETTER_WIDTH / 2
        for y in sorted((y for x, y, other in placed if abs(x - place.x) < half + other), reverse=direction < 0):
            if abs(y - place.y) < height:
                place.y = y + direction * 1.01 * height
        placed.append((place.x, place.y, half))


def _body(x: float, y: float, yaw: float | None, body: Settings, colour: Sequence[float]) -> list[Marker]:
    """The outline, the tool and an arrow. Without a heading, it is the circle that holds the body however it stands."""
    if yaw is None:
        return [_disc(0, x, y, body.reach, _rgba(colour, 0.5 if body.footprint else 1.0), 16 * _LAYER)]
    pose = (x, y, yaw)
    arrow = Marker(id=1, type=Marker.ARROW, color=_rgba(INK if body.footprint else _WHITE), pose=planar_pose(*pose))
    thickness = _half_width(body) / 4
    arrow.scale = Vector3(x=max(nose(body), thickness), y=thickness, z=thickness)
    arrow.pose.position.z = 9 * _LAYER
    tool_x, tool_y = tool_centres(np.array(pose), body)
    tool = _disc(4, tool_x, tool_y, body.tool_width / 2, _rgba(colour, 0.4), 10 * _LAYER)
    return [_outline(pose, body, _rgba(colour), 16 * _LAYER), arrow, tool]


def _outline(pose: Pose, body: Settings, colour: ColorRGBA, height: float) -> Marker:
    """A disc for a round body, and a closed line for a footprint."""
    if not body.footprint:
        disc = _disc(0, pose[0], pose[1], body.robot_radius, colour, height)
        disc.pose = planar_pose(*pose)
        return disc
    points = _points(np.array([*body.footprint, body.footprint[0]]), height / 2)
    line = Vector3(x=_half_width(body) / 6)
    return Marker(type=Marker.LINE_STRIP, color=colour, scale=line, pose=planar_pose(*pose), points=points)


def _disc(number: int, x: float, y: float, radius: float, colour: ColorRGBA, height: float) -> Marker:
    scale = Vector3(x=2 * radius, y=2 * radius, z=height)
    return Marker(id=number, type=Marker.CYLINDER, color=colour, scale=scale, pose=planar_pose(x, y, 0.0))


def _half_width(body: Settings) -> float:
    return Body.of(body).width / 2


def _dots(number: int, places: Floats, width: float, colour: ColorRGBA, height: float) -> Marker:
    """Flat discs, of which no more are sent than can be told apart."""
    places = np.asarray(places)
    places = places[np.unique(np.floor(places * 4 / width), axis=0, return_index=True)[1]]
    scale = Vector3(x=width, y=width, z=_LAYER)
    return Marker(id=number, type=Marker.SPHERE_LIST, color=colour, scale=scale, points=_points(places, height))


def _rgba(colour: Sequence[float], alpha: float = 1.0) -> ColorRGBA:
    red, green, blue = map(float, colour)
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


def _tour_markers(plan: Plan, index: int, label: str) -> list[Marker]:
    tour = plan.tours[index]
    body = tour.robot.settings_in(plan.settings)
    solid, pale = _rgba(robot_colour(index)), _rgba(robot_colour(index), 0.35)

    size = name_height(plan.floor)
    start = _outline((*tour.robot.start, tour.robot.yaw), body, solid, 6 * _LAYER)
    if not body.footprint:  # a ring, as a disc would be taken for the robot
        angles = np.linspace(0, 2 * np.pi, 25).repeat(2)[1:-1]
        start.type, start.scale = Marker.LINE_LIST, Vector3(x=body.robot_radius / 4)
        start.points = _points(body.robot_radius * np.column_stack([np.cos(angles), np.sin(angles)]), 3 * _LAYER)
    name = text_marker(label, (tour.robot.start[0], tour.robot.start[1] + body.reach + size), size)
    name.color = _name_colour(index)
    markers = [start, name]

    # RViz reports an error for a marker with too few points, as those of an idle robot would be.
    if len(tour.path) > 1:
        height = (2 + index % 10 / 10) * _LAYER
        markers.append(_line(tour.path, min(body.lane_spacing / 8, size / 5), solid, height))
    return markers + _patch(plan.regions == index, plan.floor, pale, _LAYER)


def _line(corners: Floats, width: float, colour: ColorRGBA, height: float) -> Marker:
    """RViz narrows a line all the way to a sharp corner, so each long segment gets a point just inside either end."""
    begins, steps = corners[:-1], np.diff(corners, axis=0)
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    inset = steps * width / np.maximum(lengths, width)
    places = np.stack([begins, begins + inset, begins + steps - inset], axis=1)
    places = np.vstack([places[(lengths > 4 * width) | [True, False, False]], corners[-1:]])
    return Marker(type=Marker.LINE_STRIP, color=colour, scale=Vector3(x=width), points=_points(places, height))


def _patch(pixels: Mask, floor: Floor, colour: ColorRGBA, height: float) -> list[Marker]:
    """One marker that paints these pixels, or none if there are none."""
    boxes = rectangles(pixels) * floor.resolution
    if not len(boxes):
        return []
    triangles = boxes[:, [[0, 1], [2, 1], [2, 3], [0, 1], [2, 3], [0, 3]]].reshape(-1, 2)
    points = _points(floor.to_map(triangles), height)
    return [Marker(type=Marker.TRIANGLE_LIST, color=colour, scale=Vector3(x=1.0, y=1.0, z=1.0), points=points)]


def _points(places: Floats, height: float) -> list[Point]:
    return [Point(x=x, y=y, z=height) for x, y in np.asarray(places, float).tolist()]
