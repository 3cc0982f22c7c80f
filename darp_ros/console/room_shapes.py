"""The outlines of rooms: cutting one in two, making one of two, and where a name goes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from shapely.geometry import JOIN_STYLE, LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polylabel, split, unary_union

from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.footprint import Corner
from darp_ros.model.rooms import Room

Outline = tuple[Corner, ...]

_THICKEST_WALL = 0.5  # metres between two outlines that count as touching
_NARROWEST = 0.3  # metres; a part of a room that is nowhere so wide is a slip of the finger
_SQUARE = math.radians(6)  # a cut so near the direction of a wall is meant to have it
_TIDY = 0.01  # metres; a corner so near the line between its neighbours is none


def halves(room: Room, ends: Sequence[Corner], others: Sequence[Room] = ()) -> tuple[Outline, Outline]:
    """The two sides of a straight cut, the larger first. The cut runs from wall to wall, wherever its `ends` are.

    The `others` keep the floor that they had within the room's outline.
    """
    shape = _shape(room.polygon)
    first, last = np.array(ends, float)
    if math.dist(first, last) < _TIDY:
        raise InputError("the two ends of a cut must lie apart")
    middle, half = (first + last) / 2, math.dist(first, last) / 2
    along = _squared(last - first, room.polygon)
    reach = shape.length + half
    # Through a room with wings, the line runs more than once. It cuts only where most of it was drawn.
    chords = _parts(shape.intersection(LineString([middle - reach * along, middle + reach * along])), "LineString")
    spans = [sorted((np.array(chord.coords)[[0, -1]] - middle) @ along) for chord in chords]
    begins, stops = max(spans, key=lambda span: min(span[1], half) - max(span[0], -half), default=(half, half))
    if begins >= half or stops <= -half:
        raise InputError(f"the cut misses {room.name}; draw it across the room")
    cut = LineString([middle + (begins - 1e-4) * along, middle + (stops + 1e-4) * along])
    pieces = sorted(_parts(split(shape, cut), "Polygon"), key=lambda piece: -piece.area)
    pieces = [_without_inner_rooms(piece, room, others) for piece in pieces]
    if len(pieces) != 2 or any(piece.buffer(-_NARROWEST / 2).is_empty for piece in pieces):
        raise InputError(f"the cut only grazes {room.name}; draw it across the room")
    return _outline(pieces[0]), _outline(pieces[1])


def joined(one: Room, other: Room) -> Outline:
    """One outline round two rooms, and the wall between them."""
    both = unary_union([_shape(one.polygon), _shape(other.polygon)])
    grown = both.buffer(_THICKEST_WALL / 2, join_style=JOIN_STYLE.mitre)
    whole = both.union(grown.buffer(-_THICKEST_WALL / 2, join_style=JOIN_STYLE.mitre))
    # Rooms that meet only at a corner fall apart again here.
    cores = _parts(whole.buffer(-_TIDY, join_style=JOIN_STYLE.mitre), "Polygon")
    if not any(core.intersects(_shape(one.polygon)) and core.intersects(_shape(other.polygon)) for core in cores):
        raise InputError(f"{one.name} and {other.name} do not touch; only neighbours can be joined")
    return _outline(_largest(whole))


def name_places(rooms: Sequence[Room]) -> list[Corner]:
    """For each room, a point well inside the floor that no smaller one takes from it."""
    boxes = np.array([[*np.min(room.polygon, axis=0), *np.max(room.polygon, axis=0)] for room in rooms]).reshape(-1, 4)
    areas = np.array([room.area for room in rooms])
    places = []
    for room, box, area in zip(rooms, boxes, areas, strict=True):
        overlaps = (boxes[:, :2] < box[2:]).all(axis=1) & (boxes[:, 2:] > box[:2]).all(axis=1) & (areas < area)
        inner = np.flatnonzero(overlaps).tolist()
        places.append(_name_place(room.polygon, tuple(rooms[index].polygon for index in inner)))
    return places


@lru_cache(maxsize=2_000)
def _name_place(polygon: Outline, smaller: tuple[Outline, ...]) -> Corner:
    """It is remembered, as an edit leaves most rooms as they were."""
    own = _largest(_shape(polygon).difference(unary_union([_shape(one) for one in smaller])))
    if own.is_empty:
        return polygon[0]
    place = own.centroid
    if not own.contains(place) or own.boundary.distance(place) < own.area / own.length:
        place = polylabel(own, own.area / own.length / 4)
    return round(place.x, 2), round(place.y, 2)


def _squared(direction: Floats, polygon: Outline) -> Floats:
    """A unit vector: along or across the longest wall that lies nearly so, or else in the `direction` itself."""
    angle = math.atan2(direction[1], direction[0])
    walls = np.roll(polygon, -1, axis=0) - polygon
    turns = (np.arctan2(walls[:, 1], walls[:, 0]) - angle + math.pi / 4) % (math.pi / 2) - math.pi / 4
    lengths = np.where(np.abs(turns) < _SQUARE, np.hypot(*walls.T), 0)
    if lengths.any():
        angle += turns[lengths.argmax()]
    return np.array([math.cos(angle), math.sin(angle)])


def _without_inner_rooms(piece: Polygon, whole: Room, others: Sequence[Room]) -> Polygon:
    """The smaller room has the floor, so a piece would take it from a room that only the whole was larger than."""
    for other in others:
        if piece.area <= other.area < whole.area:
            piece = _largest(piece.difference(_shape(other.polygon)))
    return piece


def _shape(polygon: Outline) -> Polygon:
    """An outline from a file may have small loops."""
    return _largest(Polygon(polygon).buffer(0))


def _parts(geometry: BaseGeometry, kind: str) -> list[BaseGeometry]:
    return [part for part in getattr(geometry, "geoms", [geometry]) if part.geom_type == kind and not part.is_empty]


def _largest(geometry: BaseGeometry) -> Polygon:
    return max(_parts(geometry, "Polygon"), key=lambda part: part.area, default=Polygon())


def _outline(shape: Polygon) -> Outline:
    """The corners, to a millimetre and without those on a straight edge."""
    corners = np.array(shape.exterior.coords)[:-1]
    # Simplifying keeps the first point, so that must be a true corner.
    corners = np.roll(corners, -np.hypot(*(corners - corners.mean(axis=0)).T).argmax(), axis=0)
    tidy = Polygon(corners).simplify(_TIDY)
    return tuple((round(x, 3), round(y, 3)) for x, y in tidy.exterior.coords[:-1])
