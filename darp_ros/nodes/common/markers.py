"""A plan drawn for RViz. One array holds the whole team, so one RViz file fits any team."""

from __future__ import annotations

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from darp_ros.geometry.rectangles import rectangles
from darp_ros.model.arrays import Floats
from darp_ros.model.plan import Plan
from darp_ros.nodes.common.messages import planar_pose
from darp_ros.pictures.colours import INK, robot_colour
from darp_ros.simulation.world import World

_LAYER = 0.01  # metres between the map, the regions and the tours, which flicker if they share a plane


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
        red, green, blue = map(float, robot_colour(index) if name in world.alive else INK)
        body = Marker(type=Marker.CYLINDER, color=ColorRGBA(r=red, g=green, b=blue, a=1.0), pose=planar_pose(*pose))
        body.scale = Vector3(x=2 * radius, y=2 * radius, z=16 * _LAYER)
        nose = Marker(id=1, type=Marker.ARROW, color=ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0), pose=planar_pose(*pose))
        nose.scale, nose.pose.position.z = Vector3(x=radius, y=radius / 4, z=radius / 4), 9 * _LAYER
        for marker in (body, nose):
            marker.header.frame_id, marker.ns = world.floor.frame_id, name
            markers.append(marker)
    return MarkerArray(markers=markers)


def _tour_markers(plan: Plan, index: int, label: str) -> list[Marker]:
    tour, width = plan.tours[index], 2 * plan.settings.robot_radius
    red, green, blue = map(float, robot_colour(index))
    solid, pale = (ColorRGBA(r=red, g=green, b=blue, a=alpha) for alpha in (1.0, 0.35))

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
