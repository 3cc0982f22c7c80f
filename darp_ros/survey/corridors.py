"""The ways on which vehicles may be outside a field's outline: from their homes, and between separate fields."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

import numpy as np
from shapely.geometry import LineString, MultiPoint, Point, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points
from shapely.prepared import prep

from darp_ros.model.arrays import Floats
from darp_ros.survey.field import Field
from darp_ros.survey.shapes import MITRE, polygons, rings

# A home outside gets a corridor to so many fields, the nearest first.
NEAREST_FIELDS = 8


def corridors(field: Field, cores: Sequence[BaseGeometry], homes: Floats, room: float, flies: bool) -> list[LineString]:
    """Lines that keep `room` from the no-fly zones, and join the homes and the `cores` of the fields.

    What the zones wall in stays apart. Nothing is known of the ground outside, so a vehicle that needs some gets only
    the way from its home to the nearest field.
    """
    blocked = field.no_fly.buffer(1.1 * room, 4).simplify(0.05 * room)
    everything = MultiPoint(np.vstack([homes, *(ring for shape in (*cores, blocked) for ring in rings(shape))]))
    skies = polygons(box(*everything.bounds).buffer(4 * room, join_style=MITRE).difference(blocked))
    lines = []
    for sky in skies:
        own = [Point(home) for home in homes if min(skies, key=Point(home).distance) is sky]
        fields = [part for core in cores if (part := core.intersection(sky)).area]
        if not fields:
            continue
        gaps = [(home, goal) for home in own for goal in _entries(field.outline, fields, home)[: None if flies else 1]]
        for start, goal in gaps + _bridges(fields) * flies:
            # A home may be nearer to a zone than a corridor is.
            way = _way(sky, nearest_points(sky, start)[0].coords[0], goal.coords[0], room)
            lines.append(LineString([start.coords[0], *way]))
    return lines


def _entries(outline: BaseGeometry, fields: list[BaseGeometry], home: Point) -> list[Point]:
    """Where a home's corridors end. One that is inside the outline gets none that leaves it."""
    goals = [nearest_points(field, home)[0] for field in sorted(fields, key=home.distance)[:NEAREST_FIELDS]]
    if not outline.intersects(home):
        return goals
    return goals[:1] if home.distance(goals[0]) and outline.covers(LineString([home, goals[0]])) else []


def _bridges(fields: list[BaseGeometry]) -> list[tuple[Point, Point]]:
    """The ends of the shortest gaps that join all fields (Prim's spanning tree)."""
    bridges = []
    nearest = {index: (field.distance(fields[0]), 0) for index, field in enumerate(fields) if index}
    while nearest:
        new = min(nearest, key=nearest.__getitem__)
        bridges.append(nearest_points(fields[nearest.pop(new)[1]], fields[new]))
        nearest = {index: min(gap, (fields[index].distance(fields[new]), new)) for index, gap in nearest.items()}
    return bridges


def _way(sky: BaseGeometry, start: Sequence[float], goal: Sequence[float], room: float) -> list[Sequence[float]]:
    """The shortest way within `sky`: A* over its corners, which tests a line of sight only when it is next."""
    in_sight = prep(sky.buffer(room / 100, join_style=MITRE)).covers
    points = [start, goal, *np.vstack(rings(sky)).tolist()]
    came_from: dict[int, int] = {}
    queue = [(0.0, 0.0, 0, 0)]
    while 1 not in came_from:
        _, length, place, previous = heapq.heappop(queue)
        if place in came_from:
            continue
        if math.dist(points[previous], points[place]) and not in_sight(LineString([points[previous], points[place]])):
            continue
        came_from[place] = previous
        for other, point in enumerate(points):
            if other not in came_from:
                total = length + math.dist(points[place], point)
                heapq.heappush(queue, (total + math.dist(point, goal), total, other, place))
    way = [1]
    while way[-1]:
        way.append(came_from[way[-1]])
    return [points[place] for place in reversed(way)]
