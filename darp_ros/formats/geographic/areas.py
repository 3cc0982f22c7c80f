"""Drawn shapes as areas in a field's metres."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, substring, unary_union
from shapely.validation import explain_validity

from darp_ros.formats.geographic.shape import CIRCLE_CORNERS, Shape
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError, about
from darp_ros.survey.projection import Projection
from darp_ros.survey.shapes import polygons

_LONGEST_EDGE, _MOST_PIECES = 500.0, 100  # metres that stay straight in the projection, and pieces to an edge
_SLIP = 0.01  # the part of an outline's area that its loops may hold, as where a walked one overshoots its start
_OPENING = 0.03  # the part of a line's length by which its ends may miss each other, if it is to count as closed
_TAILS = 0.2  # the part of a walk that may lie before and after its loop
_LAP = 1.03  # turns round a place, from which on a walk has clearly gone past its start
_FEWEST_FIXES = 8  # fewer corners were drawn, and not walked


def is_closed(shape: Shape) -> bool:
    """Whether it is an area, or a line that ends about where it began, or a little past that."""
    if shape.kind != "line" or len(shape.rings[0]) < 4:
        return shape.kind in ("polygon", "circle") and bool(shape.rings)
    with about(shape.label):
        (ring,) = shape.degrees()
    line = Projection(*ring[0].tolist()).to_metres(ring)
    length = LineString(line).length
    gap = Point(line[-1]).distance(substring(LineString(line), 0, length / 4))
    meets = gap <= _OPENING * length or _loop_of(line) is not None or _ends_on_its_lap(line)
    return bool(meets and Polygon(line).convex_hull.area > 1e-3 * length**2)


def _ends_on_its_lap(points: Floats) -> bool:
    """Whether a walk goes round more than once, and ends about where it has been before."""
    walk = LineString(points)
    gap = Point(points[-1]).distance(substring(walk, 0, 0.6 * walk.length))
    return bool(gap <= _OPENING * walk.length) and _laps(points, walk.convex_hull.centroid)


def _laps(points: Floats, middle: Point) -> bool:
    """Whether a walk goes round a place more than once, which a figure of eight does not."""
    east, north = (points - middle.coords[0]).T
    angles = np.unwrap(np.arctan2(north, east))
    return len(points) >= _FEWEST_FIXES and bool(abs(angles[-1] - angles[0]) > _LAP * math.tau)


def _loop_of(points: Floats) -> Polygon | None:
    """What a walk goes round, if that is nearly all of it, as when it begins at the gate and ends at the car."""
    walk = LineString(points)
    loop = max(polygonize(unary_union([walk])), key=lambda face: face.area, default=None)
    return loop if loop is not None and loop.exterior.length > (1 - _TAILS) * walk.length else None


def areas_of(shape: Shape, projection: Projection, to_avoid: bool, crossed: list[str]) -> list[BaseGeometry]:
    """The outline of a closed shape, and then its holes. Where that is in doubt, what is to be avoided is larger.

    `crossed` gets the name and the place of each ring that crosses itself, as a walked one may.
    """
    with about(shape.label):
        rings = shape.degrees()
        if shape.kind == "circle":
            radius = shape.radius / (math.cos(math.pi / CIRCLE_CORNERS) if to_avoid else 1)
            return [Point(projection.to_metres(rings[0][0])).buffer(radius, CIRCLE_CORNERS // 4)]
        areas = [_area(ring, projection, to_avoid != bool(number)) for number, ring in enumerate(rings)]
    crossed += [f"{shape.label} {crossing}" for _, crossing in areas if crossing]
    return [area for area, _ in areas]


def _area(ring: Floats, projection: Projection, to_avoid: bool) -> tuple[BaseGeometry, str]:
    """The area, and where its ring crosses itself. Each ring is judged alone, as a hole may cross the outline."""
    if len(np.unique(ring, axis=0)) < 3:
        raise InputError("a polygon needs at least three different corners")
    polygon = Polygon(projection.to_metres(_densified(ring, projection)))
    if polygon.is_valid:
        return polygon, ""
    place = explain_validity(polygon).partition("[")[2].rstrip("]").split()
    latitude, longitude = projection.to_lat_lon(np.array(place[:2], float)) if place else ring[0]
    crossing = f"crosses itself at latitude {latitude:.6f}, longitude {longitude:.6f}"
    edges = LineString(polygon.exterior.coords)
    faces = sorted(polygonize(unary_union([edges])), key=lambda face: face.area)
    whole = faces[-1] if faces and sum(face.area for face in faces[:-1]) <= _SLIP * faces[-1].area else None
    walk = projection.to_metres(ring[:-1] if np.array_equal(ring[0], ring[-1]) else ring)
    if whole is None and not to_avoid:
        whole = _loop_of(walk)
    if whole is None and faces and _laps(walk, faces[-1].representative_point()):
        # The edge from the walk's end to its start may cut across the middle, and was never walked.
        walked = list(polygonize(unary_union([LineString(walk)])))
        whole = unary_union(faces).buffer(0.001, 1) if to_avoid else max(walked or faces, key=lambda face: face.area)
        whole = max(polygons(whole), key=lambda piece: piece.area)
    if whole is None or len(np.unique(ring, axis=0)) == 4:  # four corners are not walked, but in the wrong order
        raise InputError(f"its outline {crossing}")
    whole = Polygon(whole.exterior)
    return unary_union([whole, *faces, edges.buffer(0.001, 1)]) if to_avoid else whole, crossing


def _densified(ring: Floats, projection: Projection) -> Floats:
    """Edges are straight in latitude and longitude, so a long one is a curve in metres."""
    ring = np.vstack([ring, ring[0]])
    lengths = norm(np.diff(projection.to_metres(ring), axis=0))
    longest = max(_LONGEST_EDGE, lengths.mean() / _MOST_PIECES)
    moves = (np.diff(ring, axis=0) + 180) % 360 - 180  # the short way over the antimeridian
    points = []
    for start, move, pieces in zip(ring, moves, np.ceil(lengths / longest).astype(int), strict=False):
        points.append(start + np.outer(np.arange(pieces) / max(pieces, 1), move))
    return np.vstack(points)
