"""Taking shapely's shapes apart, and turning them into pixels."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from shapely.geometry import LineString, MultiPolygon, Polygon, box
from shapely.geometry.base import BaseGeometry

from darp_ros.geometry.polygons import fill
from darp_ros.model.arrays import Floats, Mask

MITRE = 2  # shapely's join style that keeps corners sharp
_LEAST_HOLE = 0.02  # square metres


def polygons(shape: BaseGeometry) -> list[Polygon]:
    """The polygons of any shape, without its lines and points."""
    if isinstance(shape, Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", []) for polygon in polygons(part)]


def rings(shape: BaseGeometry) -> list[Floats]:
    """The closed outlines and holes of a shape's polygons."""
    return [np.array(ring.coords) for polygon in polygons(shape) for ring in (polygon.exterior, *polygon.interiors)]


def mapped(shape: BaseGeometry, function: Callable[[Floats], Floats]) -> BaseGeometry:
    """A line, or a shape's polygons, with `function` applied to the corners."""
    if isinstance(shape, LineString):
        return LineString(function(np.array(shape.coords)))
    parts = [[function(ring) for ring in rings(polygon)] for polygon in polygons(shape)]
    return MultiPolygon([Polygon(outline, holes) for outline, *holes in parts])


def rasterise(shape: BaseGeometry, corner: Floats, resolution: float, rows: int, columns: int) -> Mask:
    """The pixels whose centre is inside the shape."""
    return fill([(ring - corner) / resolution for ring in rings(shape)], (rows, columns))


def without_holes(shape: BaseGeometry) -> Iterator[Polygon]:
    """The polygons of a shape, for a fence or a zone. One that has a hole is cut in two through it."""
    for polygon in polygons(shape):
        holes = [hole for ring in polygon.interiors if (hole := Polygon(ring)).area > _LEAST_HOLE]
        if not holes:
            yield polygon
            continue
        left, bottom, right, top = polygon.bounds
        middle = holes[0].centroid.x
        for half in (box(left, bottom, middle, top), box(middle, bottom, right, top)):
            yield from without_holes(polygon.intersection(half))
