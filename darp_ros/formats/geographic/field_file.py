"""Reading a field and its no-fly zones from their files. Nothing that may be meant as a zone is dropped in silence."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from darp_ros.formats.geographic.areas import areas_of, is_closed
from darp_ros.formats.geographic.obstacles import obstacles_among
from darp_ros.formats.geographic.outlines import MAX_POLYGONS, check_limits, read_shapes
from darp_ros.formats.geographic.shape import NO_SHAPE, Role, Shape
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError, about
from darp_ros.survey.field import MAX_APPROACH, SEAM, Field, Part
from darp_ros.survey.projection import Projection
from darp_ros.survey.shapes import MITRE, without_holes

MAX_SPAN = 50_000  # metres from the field's first corner to any other
_BEYOND_A_FENCE = 1_000  # metres of it that are a no-fly zone, which walls the rest off
_ZONES = (Role.ZONE, Role.NAMED_ZONE, Role.OBSTACLE, Role.FENCE)

_log = logging.getLogger(__name__)


def load_field(path: str | Path, no_fly: Sequence[Path] = (), origin: Sequence[float] = ()) -> Field:
    """Read a field, and files whose polygons are no-fly zones. Raises an InputError that names the file and cause.

    Its metres count from the latitude and longitude of `origin`, or else from its centre.
    """
    path = Path(path)
    crossed: list[str] = []
    with about(path):
        shapes = read_shapes(path, origin)
        fields = _fields_among(shapes, path)
        tracks = [shape for shape in shapes if shape not in fields and _is_track(shape)]
        others = [shape for shape in shapes if shape not in fields and shape not in tracks]
        marked = [shape for shape in others if shape.role in _ZONES]
        check_limits(fields + tracks + marked)
        projection = _centred_on(np.vstack([_corners(shape) for shape in fields + tracks if is_closed(shape)]))
        projection = _checked_origin(origin, projection) if len(origin) else projection
        others = [shape for shape in others if shape.role not in _ZONES]
        obstacles = obstacles_among(fields + others, fields, projection)
        fields, others = ([shape for shape in group if shape not in obstacles] for group in (fields, others))
        marked += [replace(shape, role=Role.OBSTACLE) for shape in obstacles]
        check_limits(fields + tracks + marked)
        drawn = {shape: _drawn(shape, projection, crossed) for shape in fields + tracks}
        _check_overlaps([drawn[shape][0] for shape in fields], fields, path)
        outline = _merged([areas[0] for areas in drawn.values() if areas[0].area])
        zones = [hole for areas in drawn.values() for hole in areas[1:]]
        zones += _zones(marked, projection, outline, path, crossed)
        for remark in _remarks(fields, tracks, marked, others):
            _log.warning(f"{path}: {remark}")
        _warn_of_crossings(crossed, path)
    for file in no_fly:
        with about(file):
            zones += _zones_of_file(Path(file), projection, outline, origin)
    parts = tuple(_parts({shape: areas[0] for shape, areas in drawn.items()}, fields))
    surveys = tuple(shape.survey for shape in fields if shape.survey)
    field = Field(str(path), projection, outline, _merged(zones), parts, surveys)
    if field.inside.area < SEAM**2:
        fences = ", and within all of its inclusion fences" * any(shape.role is Role.FENCE for shape in marked)
        raise InputError(f"{path}: nothing of the field lies outside the no-fly zones{fences}")
    return field


def _parts(drawn: dict[Shape, BaseGeometry], fields: list[Shape]) -> Iterator[Part]:
    for shape, area in drawn.items():
        if shape.role is Role.NAVIGATION and shape not in fields and area.area:
            # Such an area is recorded well into the lawns that it joins, and they are mown all the same.
            beyond = area.difference(unary_union([drawn[lawn] for lawn in fields]))
            yield from (Part(shape.name, piece, True) for piece in without_holes(beyond) if piece.area > SEAM**2)
        else:
            yield Part(shape.name, area, shape not in fields)


def _remarks(fields: list[Shape], tracks: list[Shape], zones: list[Shape], others: list[Shape]) -> Iterator[str]:
    """How the shapes were taken where that may surprise, in one sentence for each kind."""
    # One may be a zone, under a name that we do not know.
    if len(fields) > 1 and any(shape.role is not Role.LAWN for shape in fields):
        yield f"{len(fields)} areas are taken for ground to cover: {_listed(fields, MAX_POLYGONS)}"
    active = [shape for shape in zones if not shape.is_off]
    taken = {
        "taken for tracks, which a rover drives on with its tool off: {}": tracks,
        "taken for no-fly zones, by their names: {}": [shape for shape in active if shape.role is Role.NAMED_ZONE],
        "taken for obstacles, which every vehicle keeps out of: {}": [
            shape for shape in active if shape.role is Role.OBSTACLE
        ],
    }
    off = {
        "left out, as they are switched off or drafts: {}": [shape for shape in others if shape.is_off],
        "switched off, but kept out of: {}; remove from the file what may be crossed": [
            shape for shape in zones if shape.is_off
        ],
    }
    for kind in (taken, off):
        if clauses := [words.format(_listed(shapes)) for words, shapes in kind.items() if shapes]:
            yield "; ".join(clauses)
    if unused := [shape for shape in others if not shape.is_off]:
        yield _passed_over(unused)


def _warn_of_crossings(crossed: list[str], path: Path) -> None:
    if crossed:
        more = f"; so it is with {len(crossed) - 1:,} more" * (len(crossed) > 1)
        _log.warning(f"{path}: {crossed[0]}, but only slightly, and is taken for the area that it goes round{more}")


def _fields_among(shapes: list[Shape], path: Path) -> list[Shape]:
    """The polygons that are no zones or tracks; failing those the closed lines, the tracks, and then a fence."""
    unmarked = [shape for shape in shapes if shape.role not in _ZONES and not _is_track(shape) and not shape.is_off]
    for candidates in (
        [shape for shape in unmarked if shape.kind == "polygon"],
        unmarked,
        [shape for shape in shapes if _is_track(shape) and shape.role is Role.TRACK],
        [shape for shape in shapes if shape.role is Role.FENCE][:1],
    ):
        if fields := list(filter(is_closed, candidates)):
            return fields
    if idle := [shape for shape in shapes if shape.role not in _ZONES and is_closed(shape)]:
        raise InputError(f"it has no ground to cover, as these are switched off or only for driving: {_listed(idle)}")
    named = [shape for shape in shapes if shape.role is Role.NAMED_ZONE and is_closed(shape)]
    if len(named) != 1:
        causes = "all its polygons are no-fly zones" + ", by their names or their folder's" * bool(named)
        causes = causes if any(map(is_closed, shapes)) else "the file holds no polygon"
        raise InputError(
            f"{causes} (it has {_listed(shapes) or 'nothing'}); draw the field as an area, not as points or a path"
        )
    _log.warning(f"{path}: {named[0].label} is named like a no-fly zone, but is the only area, so it is the field")
    return named


def _is_track(shape: Shape) -> bool:
    """Apps call any line that they record a track or a path, so one that goes round something is none."""
    if shape.role not in (Role.TRACK, Role.NAVIGATION) or shape.is_off or not shape.rings:
        return False
    if shape.role is Role.NAVIGATION and is_closed(shape):
        return True
    return shape.kind == "polygon" or (shape.kind == "line" and len(shape.rings[0]) > 1 and not is_closed(shape))


def _drawn(shape: Shape, projection: Projection, crossed: list[str]) -> list[BaseGeometry]:
    """An area's outline and holes, or a line."""
    if is_closed(shape):
        return areas_of(shape, projection, to_avoid=False, crossed=crossed)
    points = projection.to_metres(_corners(shape))
    if not np.hypot(*points.T).max() <= 2 * MAX_SPAN:
        raise InputError(f"{shape.label} leads more than {MAX_SPAN / 1000:g} km away from the field")
    return [LineString(points)]


def _corners(shape: Shape) -> Floats:
    with about(shape.label):
        if not len(corners := shape.degrees()[0]):
            raise InputError("it has no corners")
    return corners


def _listed(shapes: list[Shape], most: int = 5) -> str:
    labels = list(dict.fromkeys(shape.label for shape in shapes))
    return ", ".join(labels[:most]) + f" and {len(labels) - most:,} more" * (len(labels) > most)


def _passed_over(shapes: list[Shape]) -> str:
    return f"passed over: {_listed(shapes)}; draw whatever is to be avoided as a no-fly polygon"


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
    if abs(latitude) > 90 or abs(longitude) > 360 or not _is_near(np.array([origin]), centre, MAX_SPAN):
        raise InputError(
            f"field_origin ({latitude:.10g}, {longitude:.10g}) must be a latitude and a longitude within "
            f"{MAX_SPAN / 1000:g} km of the field, which is at ({centre.latitude:.5f}, {centre.longitude:.5f})"
        )
    return Projection(latitude, longitude)


def _check_overlaps(outlines: Sequence[BaseGeometry], shapes: Sequence[Shape], path: Path) -> None:
    """A polygon within or well into another may be meant as a no-fly zone, and must not be flown over in silence."""
    names = [shape.label if shape.name else f"polygon {number}" for number, shape in enumerate(shapes, 1)]
    bounds = np.array([outline.bounds for outline in outlines]) * [-1, -1, 1, 1]
    meet = (bounds[:, None, 2:] + bounds[:, :2] > 0).all(axis=2)
    overlaps = []
    for pair in np.argwhere(np.triu(meet & meet.T, 1)).tolist():
        inner, outer = sorted(pair, key=lambda index: outlines[index].area)
        small, large = outlines[inner], outlines[outer]
        shared = small.intersection(large).area / small.area
        if {shapes[inner].role, shapes[outer].role} == {Role.LAWN}:
            continue  # their file says that both are ground
        if 0.1 < shared <= 0.99:
            overlaps.append(f"{names[inner]} overlaps {names[outer]}")
        elif shared > 0.99 and small.area < 0.99 * large.area:
            raise InputError(
                f"{names[inner]} lies within the outline of {names[outer]}; if it is a no-fly zone, put no-fly in its "
                "name or move it to a no-fly file, and if it is a field, plan it from a file of its own"
            )
    if overlaps:
        more = f"; so it is with {len(overlaps) - 1:,} more pairs" * (len(overlaps) > 1)
        _log.warning(f"{path}: {overlaps[0]}, and both are taken for ground to cover{more}")


def _merged(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    """The union, without the hairline gaps between neighbours or where a shape was cut at the antimeridian."""
    grown = unary_union([shape.buffer(SEAM, join_style=MITRE) for shape in shapes])
    return unary_union([grown.buffer(-SEAM, join_style=MITRE), *shapes]) if len(shapes) > 1 else unary_union(shapes)


def _zones_of_file(
    path: Path, projection: Projection, outline: BaseGeometry, origin: Sequence[float]
) -> list[BaseGeometry]:
    everything = read_shapes(path, origin)
    if not (shapes := [shape for shape in everything if shape.role is not Role.FIELD]):
        raise InputError("the file holds no polygon; draw each zone as an area")
    if surveys := [shape for shape in everything if shape.role is Role.FIELD]:
        _log.warning(f"{path}: {_passed_over(surveys)}")
    check_limits(shapes)
    crossed: list[str] = []
    zones = _zones(shapes, projection, outline, path, crossed)
    _warn_of_crossings(crossed, path)
    if all(zone.distance(Point(0, 0)) > MAX_SPAN for zone in zones):
        _log.warning(f"{path}: none of its no-fly zones is within {MAX_SPAN / 1000:g} km of the field")
    return zones


def _zones(
    shapes: list[Shape], projection: Projection, field: BaseGeometry, path: Path, crossed: list[str]
) -> list[BaseGeometry]:
    """What these shapes forbid, without those that are too far away to matter or to be projected."""
    zones, open_shapes, empty = [], [], []
    for shape in shapes:
        if shape.rings and _looks_swapped(_corners(shape), projection):
            raise InputError(f"latitude and longitude look swapped in {shape.label}")
        if shape.kind == NO_SHAPE or (shape.kind == "polygon" and not shape.rings):
            empty.append(shape)
        elif not is_closed(shape):
            open_shapes.append(shape)
        elif shape.role is Role.FENCE:
            is_near = _is_near(_corners(shape), projection)
            inside = areas_of(shape, projection, to_avoid=False, crossed=crossed)[0] if is_near else None
            if inside is None or not inside.intersects(field):
                raise InputError(f"the field lies outside {shape.label}, which a vehicle must stay in")
            if (beyond := field.difference(inside).area) > 1e-3 * field.area:
                _log.warning(f"{path}: {beyond:,.0f} m^2 of the field lie outside {shape.label}, and are left out")
            zones.append(inside.union(field).envelope.buffer(_BEYOND_A_FENCE, join_style=MITRE).difference(inside))
        elif _is_near(_corners(shape), projection):
            outline, *holes = areas_of(shape, projection, to_avoid=True, crossed=crossed)
            zones.append(outline.difference(unary_union(holes)) if holes else outline)
    if empty:
        verbs = "has no corners, and keeps" if len(empty) == 1 else "have no corners, and keep"
        _log.warning(f"{path}: {_listed(empty)} {verbs} nothing out")
    forbidden = unary_union(zones) if open_shapes else None
    for shape in open_shapes:
        if not _is_harmless(shape, projection, field, forbidden):
            raise InputError(
                f"{shape.label} is not an area, so it keeps no vehicle out; draw a polygon around it, or remove it"
            )
    return zones


def _looks_swapped(corners: Floats, projection: Projection) -> bool:
    return not _is_near(corners, projection, MAX_SPAN) and _is_near(corners[:, ::-1], projection, MAX_SPAN)


def _is_harmless(shape: Shape, projection: Projection, field: BaseGeometry, forbidden: BaseGeometry) -> bool:
    """Whether a point or a line is beyond any home, or within a zone, as the pin that carries a zone's name is."""
    if not shape.rings:
        return False
    points = projection.to_metres(_corners(shape))
    drawn = LineString(points) if len(points) > 1 else Point(points[0])
    return bool(drawn.distance(field) > MAX_APPROACH or forbidden.covers(drawn))


def _is_near(corners: Floats, projection: Projection, distance: float = 20 * MAX_SPAN) -> bool:
    return bool((np.hypot(*projection.to_metres(corners).T) <= distance).any())
