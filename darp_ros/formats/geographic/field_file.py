"""Reading a field and its no-fly zones from their files."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import explain_validity

from darp_ros.formats.geographic.outlines import Rings, read_polygons
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError, about
from darp_ros.survey.field import SEAM, Field
from darp_ros.survey.projection import Projection
from darp_ros.survey.shapes import MITRE

MAX_SPAN = 50_000  # metres from the field's first corner to any other
_LONGEST_EDGE, _MOST_PIECES = 500.0, 100  # metres that stay straight in the projection, and pieces to an edge

_log = logging.getLogger(__name__)


def load_field(path: str | Path, no_fly: Sequence[Path] = (), origin: Sequence[float] = ()) -> Field:
    """Read a field, and files whose polygons are no-fly zones. Raises an InputError that names the file and cause.

    Its metres count from the latitude and longitude of `origin`, or else from its centre.
    """
    path = Path(path)
    with about(path):
        drawn = read_polygons(path)
        projection = _centred_on(np.vstack([rings[0] for rings in drawn]))
        projection = _checked_origin(origin, projection) if len(origin) else projection
        shapes = [[_polygon(ring, projection) for ring in rings] for rings in drawn]
        _check_nesting([shape[0] for shape in shapes])
    outline = _merged([shape[0] for shape in shapes])
    zones = [hole for shape in shapes for hole in shape[1:]]
    for file in no_fly:
        with about(file):
            zones += _zones(Path(file), projection)
    field = Field(str(path), projection, outline, _merged(zones))
    if field.inside.area < SEAM**2:
        raise InputError(f"{path}: nothing of the field lies outside the no-fly zones")
    return field


def _centred_on(corners: Floats) -> Projection:
    first = Projection(*corners[0].tolist())
    points = first.to_metres(corners)
    if (span := np.hypot(*points.T).max()) > MAX_SPAN:
        raise InputError(
            f"the field spans {span / 1000:,.0f} km, and the limit is {MAX_SPAN / 1000:g} km; "
            "are these projected coordinates where degrees belong?"
        )
    # Rounded, so that the origin does not depend on where a ring begins.
    return Projection(*first.to_lat_lon((points.min(axis=0) + points.max(axis=0)) / 2).round(5).tolist())


def _checked_origin(origin: Sequence[float], centre: Projection) -> Projection:
    latitude, longitude = origin
    if abs(latitude) > 90 or abs(longitude) > 360 or not _is_near([np.array([origin])], centre, MAX_SPAN):
        raise InputError(
            f"field_origin ({latitude:.10g}, {longitude:.10g}) must be a latitude and a longitude within "
            f"{MAX_SPAN / 1000:g} km of the field, which is at ({centre.latitude:.5f}, {centre.longitude:.5f})"
        )
    return Projection(latitude, longitude)


def _polygon(ring: Floats, projection: Projection) -> Polygon:
    """Rings are judged one by one, because a hole may touch or cross the outline."""
    polygon = Polygon(projection.to_metres(_densified(ring, projection)))
    if not polygon.is_valid:
        place = explain_validity(polygon).partition("[")[2].rstrip("]").split()
        latitude, longitude = projection.to_lat_lon(np.array(place[:2], float)) if place else ring[0]
        raise InputError(f"an outline crosses itself at latitude {latitude:.6f}, longitude {longitude:.6f}")
    return polygon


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


def _check_nesting(outlines: Sequence[Polygon]) -> None:
    """A polygon drawn within another is most likely meant as a no-fly zone, and must not be flown over in silence."""
    bounds = np.array([outline.bounds for outline in outlines]) * [-1, -1, 1, 1]
    for inner, outer in np.argwhere((bounds[:, None] <= bounds + SEAM).all(axis=2)).tolist():
        small, large = outlines[inner], outlines[outer]
        if small.area < 0.99 * large.area and small.difference(large).area < 0.01 * small.area:
            raise InputError(
                f"polygon {inner + 1} lies within the outline of polygon {outer + 1}; if it is a no-fly zone, make it "
                "a hole or move it to a no-fly file, and if it is a field, plan it from a file of its own"
            )


def _merged(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    """The union, without the hairline gaps between neighbours or where a shape was cut at the antimeridian."""
    grown = unary_union([shape.buffer(SEAM, join_style=MITRE) for shape in shapes])
    return unary_union([grown.buffer(-SEAM, join_style=MITRE), *shapes]) if len(shapes) > 1 else unary_union(shapes)


def _zones(path: Path, projection: Projection) -> list[BaseGeometry]:
    """The zones of a no-fly file, without those that are too far away to matter or to be projected."""
    drawn = read_polygons(path, with_lines=True)
    zones = []
    for rings in drawn:
        if _is_near(rings, projection, 20 * MAX_SPAN):
            outline, *holes = (_polygon(ring, projection) for ring in rings)
            zones.append(outline.difference(unary_union(holes)) if holes else outline)
    if all(zone.distance(Point(0, 0)) > MAX_SPAN for zone in zones):
        if any(_is_near([rings[0][:, ::-1]], projection, MAX_SPAN) for rings in drawn):
            raise InputError("latitude and longitude look swapped: this format has the longitude first")
        _log.warning(f"{path}: none of its no-fly zones is within {MAX_SPAN / 1000:g} km of the field")
    return zones


def _is_near(rings: Rings, projection: Projection, distance: float) -> bool:
    return bool((np.hypot(*projection.to_metres(rings[0]).T) <= distance).any())
