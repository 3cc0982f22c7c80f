"""A sortie's fence: one polygon to stay in and the no-fly zones that touch it, within an autopilot's few vertices."""

from __future__ import annotations

import heapq
import math

import numpy as np
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from darp_ros.geometry.polylines import cross
from darp_ros.model.arrays import Floats
from darp_ros.survey.field import SEAM, Field
from darp_ros.survey.shapes import MITRE, polygons, without_holes

# Metres at least between the fence and a home or a segment outside the field, for the error of satellite positions.
FENCE_ROOM = 5.0


def fence_around(field: Field, path: Floats, most: int, gap: float) -> list[Floats]:
    """The corners of each polygon, that to stay in first. Their size is over `most` only if there is no safe way.

    The first is the outline, widened around the home and the segments outside: autopilots differ on what several
    mean. To save vertices it shrinks and the zones grow, but none to within `gap` of the path.
    """
    home, route = Point(path[0]), LineString(path)
    room = [shape.buffer(FENCE_ROOM, 2) for shape in (home, route.difference(field.outline))]
    fence = Polygon(min(polygons(unary_union([field.outline, *room])), key=home.distance).exterior)
    zones = field.no_fly.intersection(fence.envelope.buffer(FENCE_ROOM, join_style=MITRE))
    shapes = [fence, *(zone for zone in without_holes(zones) if zone.intersects(fence))]
    rings = [_Ring(orient(shape.simplify(SEAM), 1 if shape is fence else -1)) for shape in shapes]
    excess = fence_size([ring.corners for ring in rings]) - most
    queue = [
        (saving[0], number, corner)
        for number, ring in enumerate(rings if excess > 0 else ())
        for corner in range(len(ring.corners))
        if (saving := ring.saving(corner))
    ]
    heapq.heapify(queue)
    while excess > 0 and queue:
        area, number, corner = heapq.heappop(queue)
        ring = rings[number]
        if (saving := ring.saving(corner)) and saving[0] == area and ring.may_lose(saving[1], route, gap):
            excess -= 1
            for changed in ring.save(corner, saving[1]):
                if saving := ring.saving(changed):
                    heapq.heappush(queue, (saving[0], number, changed))
    return [ring.corners for ring in rings]


def fence_size(fence: list[Floats]) -> int:
    """The vertices that a fence counts as: ArduPilot stores its headers in the same 8 bytes a vertex."""
    return sum(map(len, fence)) + math.ceil((5 + 2 * len(fence)) / 8)


class _Ring:
    """A polygon's corners, with the side on which a vehicle may be to their left."""

    def __init__(self, polygon: Polygon) -> None:
        self._points = np.array(polygon.exterior.coords)[:-1]
        every = np.arange(len(self._points))
        self._before, self._after, self._kept = np.roll(every, 1), np.roll(every, -1), every >= 0

    @property
    def corners(self) -> Floats:
        """Those that are left."""
        return self._points[self._kept]

    def saving(self, corner: int) -> tuple[float, Floats] | None:
        """The area and the triangle that the left side must give up for this corner to go, if there is one.

        A left turn is cut off. Two right turns become one, where the edges before and after them meet.
        """
        if not self._kept[corner] or self._after[self._after[corner]] == self._before[corner]:
            return None
        a, b, c, d = self._points[[self._before[corner], corner, self._after[corner], self._after[self._after[corner]]]]
        triangle = np.array([a, b, c])
        if cross(b - a, c - b) < 0:
            if cross(c - b, d - c) >= 0 or cross(b - a, d - c) > -1e-9:
                return None
            triangle = np.array([b, b + (b - a) * cross(c - b, d - c) / cross(b - a, d - c), c])
        return abs(float(cross(triangle[1] - triangle[0], triangle[2] - triangle[0]))), triangle

    def may_lose(self, triangle: Floats, route: LineString, gap: float) -> bool:
        """Whether the triangle is clear of the route, and of the rest of this ring."""
        shape = LineString(triangle).convex_hull
        core = shape.buffer(-1e-6)
        return shape.distance(route) >= gap and not core.intersects(LineString([*self.corners, self.corners[0]]))

    def save(self, corner: int, triangle: Floats) -> list[int]:
        """Give the triangle up. Returns the corners whose savings have changed."""
        before, after = int(self._before[corner]), int(self._after[corner])
        if (triangle[0] == self._points[corner]).all():
            self._points[after] = triangle[1]
        self._kept[corner], self._after[before], self._before[after] = False, after, before
        return [int(self._before[before]), before, after, int(self._after[after])]
