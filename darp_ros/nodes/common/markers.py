"""A plan and a team drawn for RViz. One array holds the whole team, so one RViz file fits any team."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from darp_ros.geometry.rectangles import rectangles
from darp_ros.model.arrays import Floats
from darp_ros.model.plan import Plan
from darp_ros.model.settings import Settings
from darp_ros.nodes.common.messages import planar_pose
from darp_ros.pictures.colours import INK, robot_colour
from darp_ros.simulation.world import World

_LAYER = 0.01  # metres between the map, the regions and the tours, which flicker if they share a plane
_RED = (0.85, 0.1, 0.1)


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
    return MarkerArray(markers=markers)


def robot_markers(world: World, radius: float) -> MarkerArray:
    """Each simulated robot where it truly is."""
    markers = []
    for index, (name, pose) in enumerate(world.poses.items()):
        for marker in _body(*pose, radius, robot_colour(index) if name in world.alive else INK):
            marker.header.frame_id, marker.ns = world.floor.frame_id, name
            markers.append(marker)
    return MarkerArray(markers=markers)


def team_markers(
    status: Mapping[str, Any], reserved: Mapping[str, Floats], settings: Settings, frame: str
) -> MarkerArray:
    """The robots and obstacles of a `status_document`, with the points that each robot has reserved."""
    markers = [Marker(action=Marker.DELETEALL)]
    for index, robot in enumerate(status["robots"]):
        if robot["position"] is None:
            continue
        name, (x, y), colour, radius = robot["name"], robot["position"], robot_colour(index), settings.robot_radius
        label = Marker(id=2, type=Marker.TEXT_VIEW_FACING, text=f"{name}: {robot['state']}", color=_rgba(INK))
        label.pose.position, label.scale.z = Point(x=float(x), y=y - 2 * radius, z=2 * radius), radius
        own = [*_body(x, y, robot["heading"], radius, colour), label]
        if len(reserved.get(name, ())):
            own.append(_dots(3, reserved[name], 2 * settings.clearance, _rgba(colour, 0.25), 4 * _LAYER))
        for marker in own:
            marker.ns = name
        markers += own
    if status["obstacles"]:
        markers.append(_dots(0, status["obstacles"], settings.robot_radius / 2, _rgba(_RED), 6 * _LAYER))
        markers[-1].ns = "met obstacles"  # no robot can have this name
    for marker in markers:
        marker.header.frame_id = frame
    return MarkerArray(markers=markers)


def _body(x: float, y: float, yaw: float | None, radius: float, colour: Sequence[float]) -> list[Marker]:
    """A disc, with an arrow if its heading is known."""
    body = Marker(type=Marker.CYLINDER, color=_rgba(colour), pose=planar_pose(x, y, yaw or 0.0))
    body.scale = Vector3(x=2 * radius, y=2 * radius, z=16 * _LAYER)
    if yaw is None:
        return [body]
    nose = Marker(id=1, type=Marker.ARROW, color=_rgba((1, 1, 1)), pose=planar_pose(x, y, yaw))
    nose.scale, nose.pose.position.z = Vector3(x=radius, y=radius / 4, z=radius / 4), 9 * _LAYER
    return [body, nose]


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
    tour, width = plan.tours[index], 2 * plan.settings.robot_radius
    solid, pale = _rgba(robot_colour(index)), _rgba(robot_colour(index), 0.35)

    start = Marker(type=Marker.CYLINDER, color=solid, scale=Vector3(x=width, y=width, z=6 * _LAYER))
    start.pose = planar_pose(*tour.robot.start, 0.0)
    name = Marker(type=Marker.TEXT_VIEW_FACING, text=label, color=ColorRGBA(a=1.0), scale=Vector3(z=width))
    name.pose.position = Point(x=tour.robot.start[0], y=tour.robot.start[1] + width, z=width)
    markers = [start, name]

    # RViz reports an error for a marker with too few points, as those of an idle robot would be.
    if len(tour.path) > 1:
        line = Vector3(x=plan.settings.lane_spacing / 8)
        markers.append(Marker(type=Marker.LINE_STRIP, color=solid, scale=line, points=_points(tour.path, 2 * _LAYER)))
    boxes = rectangles(plan.regions == index) * plan.floor.resolution
    if len(boxes):
        triangles = boxes[:, [[0, 1], [2, 1], [2, 3], [0, 1], [2, 3], [0, 3]]].reshape(-1, 2)
        points = _points(plan.floor.to_map(triangles), _LAYER)
        markers.append(Marker(type=Marker.TRIANGLE_LIST, color=pale, scale=Vector3(x=1.0, y=1.0, z=1.0), points=points))
    return markers


def _points(places: Floats, height: float) -> list[Point]:
    return [Point(x=x, y=y, z=height) for x, y in np.asarray(places, float).tolist()]
