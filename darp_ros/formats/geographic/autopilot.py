"""One mission as a file for a ground station: QGC WPL 110, or QGroundControl's plan with its fence."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from shapely.geometry import LineString, Point, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from darp_ros.model.arrays import Floats
from darp_ros.survey.field import SEAM, Field
from darp_ros.survey.mission_items import ABOVE_HOME, ABOVE_SEA, WAYPOINT, Item
from darp_ros.survey.shapes import MITRE, polygons

DECIMALS = 8  # of a degree: about a millimetre
# Metres at least between the fence and a home or a segment outside the field, for the error of satellite positions.
FENCE_ROOM = 5.0
_GENERIC_FIRMWARE, _QUADROTOR, _RELATIVE_ALTITUDE = 0, 2, 1


def encode_waypoints(items: Sequence[Item]) -> bytes:
    """The .waypoints file. Its first row is the home, whose height the autopilot fills in."""
    latitude, longitude, _ = items[0].position
    lines = ["QGC WPL 110"]
    for index, item in enumerate([Item(WAYPOINT, ABOVE_SEA, position=(latitude, longitude, 0)), *items]):
        values = ["NaN" if math.isnan(value) else f"{value:.{DECIMALS}f}" for value in item.parameters + item.position]
        lines.append("\t".join(map(str, [index, int(index == 0), item.frame, item.command, *values, 1])))
    return ("\n".join(lines) + "\n").encode()


def encode_qgc_plan(items: Sequence[Item], speed: float, fence: list[dict[str, Any]]) -> bytes:
    """The .plan file, with the polygons of `fence_around`."""
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "darp_ros",
        "mission": {
            "version": 2,
            "firmwareType": _GENERIC_FIRMWARE,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "plannedHomePosition": [*(round(value, DECIMALS) for value in items[0].position[:2]), 0],
            "items": [_simple_item(number, item) for number, item in enumerate(items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": fence},
        "rallyPoints": {"version": 2, "points": []},
    }
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def fence_around(field: Field, path: Floats) -> list[dict[str, Any]]:
    """One polygon to stay in, and the no-fly zones that touch it.

    It is the outline, widened around the home and the segments outside. Autopilots differ on what several mean.
    """
    home = Point(path[0])
    outside = LineString(path).difference(field.outline)
    room = [shape.buffer(FENCE_ROOM, 2) for shape in (home, outside)]
    fence = Polygon(min(polygons(unary_union([field.outline, *room])), key=home.distance).exterior)
    zones = field.no_fly.intersection(fence.envelope.buffer(FENCE_ROOM, join_style=MITRE))
    shapes = [fence, *(zone for zone in _without_holes(zones) if zone.intersects(fence))]
    return [
        {
            "version": 1,
            "inclusion": shape is fence,
            "polygon": field.projection.to_lat_lon(np.array(shape.simplify(SEAM).exterior.coords)[:-1])
            .round(DECIMALS)
            .tolist(),
        }
        for shape in shapes
    ]


def _without_holes(shape: BaseGeometry) -> Iterator[Polygon]:
    """A fence cannot have a hole, so a zone that has one is cut in two through it."""
    for polygon in polygons(shape):
        holes = [hole for ring in polygon.interiors if (hole := Polygon(ring)).area > SEAM]
        if not holes:
            yield polygon
            continue
        left, bottom, right, top = polygon.bounds
        middle = holes[0].centroid.x
        for half in (box(left, bottom, middle, top), box(middle, bottom, right, top)):
            yield from _without_holes(polygon.intersection(half))


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [None if math.isnan(value) else round(value, DECIMALS) for value in item.parameters + item.position],
    }
    if item.frame == ABOVE_HOME:
        entry |= {"Altitude": item.position[2], "AltitudeMode": _RELATIVE_ALTITUDE, "AMSLAltAboveTerrain": None}
    return entry
