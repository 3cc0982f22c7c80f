"""Finding the rooms of a map, with their outlines and names."""

from __future__ import annotations

import cmath
import math
from collections import Counter

import numpy as np

from darp_ros.geometry.grids import box_of, part_of
from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.rooms import Room, Rooms
from darp_ros.planning.rooms.finding_doors import Extent, split_at_doors
from darp_ros.planning.rooms.finding_outlines import room_outlines

# A map of cells draws a door as one or two cells, so a pixel counts as no more metres than this.
_LARGEST_PIXEL = 0.4
_WIDEST_CORRIDOR = 4.5  # metres
_CORRIDOR_LENGTH = 4.0  # the least, in widths
_LEAST_HALL = 80.0  # square metres


def find_rooms(floor: Floor) -> Rooms:
    """The rooms, corridors and halls of a floor, each kind numbered in reading order. They have no rules.

    Keep-outs and the floor's area change nothing. Only a floor with no free pixel has no room.
    """
    free = floor.free if floor.kept_out is None else floor.free | floor.kept_out
    window = box_of(free)
    if window is None:
        return Rooms()
    pixel = min(floor.resolution, _LARGEST_PIXEL)
    walls = ~free if floor.unknown is None else ~free & ~floor.unknown
    # One more pixel on each side, so that the walls round the floor are seen. Beyond the map there are none.
    rimmed = tuple(slice(span.start, span.stop + 2) for span in window)
    labels, extents = split_at_doors(np.pad(free, 1)[rimmed], np.pad(walls, 1)[rimmed], pixel)
    outlines, direction = room_outlines(labels, pixel)

    part = part_of(floor, window)
    polygons = [part.to_map((as_pairs(outline) - 1) * floor.resolution) for outline in outlines]
    decimals = max(math.ceil(-math.log10(floor.resolution / 4)), 2)
    counts: Counter[str] = Counter()
    rooms = []
    for index in _reading_order(polygons, cmath.phase(direction) + floor.origin[2]):
        kind = _kind(extents[index])
        counts[kind] += 1
        rooms.append(Room(f"{kind} {counts[kind]}", tuple(polygons[index].round(decimals) + 0.0)))
    return Rooms(tuple(rooms))


def _kind(extent: Extent) -> str:
    if extent.width <= _WIDEST_CORRIDOR and extent.area >= _CORRIDOR_LENGTH * extent.width**2:
        return "Corridor"
    return "Hall" if extent.area >= _LEAST_HALL else "Room"


def _reading_order(polygons: list[Floats], angle: float) -> list[int]:
    """Row by row from the top, and each row from the left. The rows run along walls that stand at `angle`."""
    upright = cmath.rect(1, -math.remainder(angle, math.pi / 2))
    turned = [polygon @ (1, 1j) * upright for polygon in polygons]
    tops = [corners.imag.max() for corners in turned]
    middles = [(corners.imag.max() + corners.imag.min()) / 2 for corners in turned]
    waiting, order = list(range(len(polygons))), []
    while waiting:
        level = max(middles[index] for index in waiting)
        # A row has the rooms that reach above the highest middle.
        row = [index for index in waiting if tops[index] >= level]
        order += sorted(row, key=lambda index: turned[index].real.min() + turned[index].real.max())
        waiting = [index for index in waiting if tops[index] < level]
    return order
