"""Taking shapely's shapes apart, and turning them into pixels."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from shapely.geometry import LineString, MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from darp_ros.planning.arrays import Floats, Mask

MITRE = 2  # shapely's join style that keeps corners sharp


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
    """The pixels whose centre is inside the shape: those with an odd number of edges to their left."""
    crossings = np.zeros((rows, columns + 1), bool)
    for ring in rings(shape):
        for (x0, y0), (x1, y1) in pairwise(((ring - corner) / resolution - 0.5).tolist()):
            crossed = np.arange(*np.clip(np.ceil(sorted((y0, y1))), 0, rows).astype(int))
            if len(crossed):
                x = x0 + (crossed - y0) * (x1 - x0) / (y1 - y0)
                crossings[crossed, np.clip(np.ceil(x), 0, columns).astype(int)] ^= True
    return np.logical_xor.accumulate(crossings, axis=1)[:, :-1]
