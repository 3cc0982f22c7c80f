"""Telling the obstacles of a garden or a field from its ground, where the file does not mark them."""

from __future__ import annotations

from collections.abc import Sequence

from shapely.geometry import MultiPoint, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from darp_ros.formats.geographic.areas import is_closed
from darp_ros.formats.geographic.names import names_a_home, names_a_thing
from darp_ros.formats.geographic.shape import Role, Shape
from darp_ros.model.errors import about
from darp_ros.survey.projection import Projection

_SMALL = 100.0  # square metres. A larger "Mill Pond" that lies apart may be a field
_MOST_FIXES = 5_000  # a longer line records a whole job, and is slow to search for loops
_WITHIN, _INTO = 0.9, 0.1  # the parts of a shape that lie on other ground


def obstacles_among(shapes: Sequence[Shape], fields: Sequence[Shape], projection: Projection) -> list[Shape]:
    """Those of these unmarked shapes that are most likely to be kept out of. The largest of the `fields` never is."""
    doubtful = [shape for shape in shapes if _is_doubtful(shape, shape in fields) and is_closed(shape)]
    if not doubtful:
        return []
    areas = {shape: _roughly(shape, projection) for shape in {*fields, *doubtful}}
    largest = max(fields, key=lambda shape: areas[shape].area)
    ground = unary_union([areas[shape] for shape in fields if shape is largest or shape not in doubtful])
    return [shape for shape in doubtful if shape is not largest and _is_obstacle(shape, areas[shape], ground, fields)]


def _is_doubtful(shape: Shape, is_ground: bool) -> bool:
    if shape.role is Role.NAVIGATION or names_a_home(shape.name):
        return False
    if is_ground:
        return shape.role is Role.UNSAID and names_a_thing(shape.name)
    return shape.is_off or shape.kind == "circle" or (shape.kind == "line" and len(shape.rings[0]) <= _MOST_FIXES)


def _is_obstacle(shape: Shape, area: BaseGeometry, ground: BaseGeometry, fields: Sequence[Shape]) -> bool:
    shared = area.intersection(ground).area
    if names_a_thing(shape.name) and not shape.is_off:
        return bool(shared > _INTO * area.area or area.area < _SMALL or shape not in fields)
    if shape.kind == "circle" and not shape.is_off:
        return bool(0 < shared < ground.area / 2)
    # A loop round most of the ground is rather an older recording of its outline.
    return bool(_WITHIN * area.area < shared < ground.area / 2)


def _roughly(shape: Shape, projection: Projection) -> BaseGeometry:
    """Its area, whether or not its outline is sound."""
    with about(shape.label):
        points = projection.to_metres(shape.degrees()[0])
    if len(points) > 2 and (polygon := Polygon(points)).is_valid:
        return polygon
    return MultiPoint(points.tolist()).convex_hull.buffer(shape.radius)
