"""Laying rooms and zones on the pixels of a floor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from darp_ros.geometry.grids import Window
from darp_ros.geometry.polygons import painted, polygon_runs, united
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.rooms import AreaCut, Room, RoomMap, Rooms, Section
from darp_ros.planning.rooms.progress import pixels_by_room

# Floor that is in no room, and has no square of so many metres, lies between two outlines or beside one.
_SLIVER = 0.3
_WORK_RULES = ("order", "passes", "lane_bearing")


def with_rooms(floor: Floor, rooms: Rooms, cover: Sequence[str] = ()) -> Floor:
    """The floor with these rooms, and with its work limited to those named in `cover`, if any are.

    Raises InputError for a name that is not there, or whose room no tool may touch.
    """
    chosen = [rooms.named(name) for name in cover]
    for room in chosen:
        if not room.cover:
            raise InputError(f"{room.name!r} cannot be chosen, as no tool may touch it: it has cover: false")
    room_of = _room_numbers(floor, rooms.rooms)
    labels, sections = _sections(floor, rooms, room_of)
    speeds: Floats | None = None
    reserved: dict[frozenset[str], Mask] = {}
    for room, window, pixels in _safety_zones(floor, rooms, room_of):
        if room.speed is not None:
            speeds = np.full(floor.free.shape, np.inf, np.float32) if speeds is None else speeds
            speeds[window][pixels] = np.minimum(speeds[window][pixels], room.speed)
        if room.robots is not None or not room.cover:
            robots = frozenset(room.robots or () if room.cover else ())
            reserved.setdefault(robots, np.zeros_like(floor.free))[window] |= pixels

    area = floor.area
    if chosen:
        area = _chosen_pixels(floor, rooms, chosen, room_of) & floor.work
    untouchable = reserved.get(frozenset())
    if untouchable is not None:
        area = (floor.work if area is None else area) & ~untouchable
    room_map = RoomMap(rooms, labels, sections, speeds, reserved=tuple(reserved.items()))
    room_map = replace(room_map, area_cuts=_area_cuts(floor, room_map, chosen, untouchable))
    return replace(floor, area=area, rooms=room_map)


def without_floor(floor: Floor) -> list[str]:
    """The rooms and zones that reach no free pixel, as a message calls them. They are most likely misplaced."""
    assert floor.rooms is not None
    rooms, is_floor = floor.rooms.rooms, _open_floor(floor)
    names = []
    for number, room in enumerate(rooms.every):
        window, pixels = _inside(floor, room)
        if not (pixels & is_floor[window]).any():
            names.append(f"{'room' if number < len(rooms.rooms) else 'zone'} {room.name!r}")
    return names


def _open_floor(floor: Floor) -> Mask:
    """The free pixels, with those that a keep-out shuts."""
    return floor.free if floor.kept_out is None else floor.free | floor.kept_out


def _inside(floor: Floor, room: Room, touched: bool = False) -> tuple[Window, Mask]:
    """A window round a polygon, and the pixels of it whose centre is inside; with `touched`, all that it reaches."""
    corners = floor.to_local(np.array(room.polygon)) / floor.resolution
    size = np.array(floor.free.shape[::-1])
    left, bottom = first = (np.floor(corners.min(axis=0)) - 2).clip(0, size - 1).astype(int)
    right, top = (np.ceil(corners.max(axis=0)) + 2).clip(first + 1, size).astype(int)
    shape = (int(top - bottom), int(right - left))
    runs, _ = polygon_runs([corners - first], shape, touched)
    return np.s_[bottom:top, left:right], painted(united([runs]), shape)


def _largest_first(rooms: Sequence[Room]) -> list[tuple[int, Room]]:
    return sorted(enumerate(rooms), key=lambda numbered: -numbered[1].area)


def _room_numbers(floor: Floor, rooms: Sequence[Room]) -> Ints:
    """The index of each pixel's room, or -1."""
    room_of = np.full(floor.free.shape, -1, np.int16)
    for number, room in _largest_first(rooms):
        window, pixels = _inside(floor, room)
        room_of[window][pixels] = number
    rest = floor.free & (room_of < 0)
    if not rooms or not rest.any():
        return room_of
    pieces, count = ndimage.label(rest)
    is_sliver = np.arange(count + 1) > 0
    is_sliver[pieces[ndimage.minimum_filter(rest, max(round(_SLIVER / floor.resolution), 1))]] = False
    # Only free pixels hand on their room, as an outline may run through a wall.
    beside = ndimage.maximum_filter(np.where(floor.free, room_of, np.int16(-1)), 3)
    joins = np.full(count + 1, -1, np.int16)
    np.maximum.at(joins, pieces[rest], beside[rest])
    slivers = is_sliver[pieces]
    room_of[slivers] = joins[pieces[slivers]]
    return room_of


def _sections(floor: Floor, rooms: Rooms, room_of: Ints) -> tuple[Ints, tuple[Section, ...]]:
    """A section for each room, and one more for each part of it whose rules a zone changes."""
    sections = [Section(-1), *(Section(number, **_work_rules(room)) for number, room in enumerate(rooms.rooms))]
    numbers = {section: number for number, section in enumerate(sections)}
    labels = room_of.astype(np.int32) + 1
    for _, zone in _largest_first(rooms.zones):
        if not (rules := _work_rules(zone)):
            continue
        window, pixels = _inside(floor, zone)
        old, place = np.unique(labels[window][pixels], return_inverse=True)
        known = list(numbers)
        new = [numbers.setdefault(known[label]._replace(**rules), len(numbers)) for label in old.tolist()]
        labels[window][pixels] = np.array(new, np.int32)[place]
    return labels.astype(np.min_scalar_type(-len(numbers) - 1)), tuple(numbers)


def _work_rules(room: Room) -> dict[str, int]:
    return {rule: getattr(room, rule) for rule in _WORK_RULES if getattr(room, rule) is not None}


def _safety_zones(floor: Floor, rooms: Rooms, room_of: Ints) -> Iterator[tuple[Room, Window, Mask]]:
    """Each room and zone that limits the speed or the tools, with every pixel of floor that it reaches into."""
    is_floor = _open_floor(floor)
    for number, room in enumerate(rooms.every):
        if room.speed is None and room.robots is None and room.cover:
            continue
        window, pixels = _inside(floor, room, touched=True)
        if number < len(rooms.rooms):
            own = room_of[window] == number
            pixels = own | (pixels & ndimage.maximum_filter(own, 3))
        yield room, window, pixels & is_floor[window]


def _area_cuts(
    floor: Floor, room_map: RoomMap, chosen: Sequence[Room], untouchable: Mask | None
) -> tuple[AreaCut, ...]:
    """A field's area is its lawns, and so cuts none."""
    if floor.area is None or floor.pattern is not Pattern.ROOMS:
        return ()
    to_touch = floor.free if untouchable is None else floor.free & ~untouchable
    inside = pixels_by_room(room_map, to_touch & floor.area) * floor.resolution**2
    outside = pixels_by_room(room_map, to_touch & ~floor.area) * floor.resolution**2
    return tuple(
        AreaCut(room.name, own_inside, own_outside, room in chosen if chosen else own_inside > 0)
        for room, own_inside, own_outside in zip(room_map.rooms.rooms, inside.tolist(), outside.tolist(), strict=True)
        if own_outside
    )


def _chosen_pixels(floor: Floor, rooms: Rooms, chosen: Sequence[Room], room_of: Ints) -> Mask:
    names = {room.name for room in chosen}
    pixels = np.array([*(room.name in names for room in rooms.rooms), False])[room_of]
    for zone in (zone for zone in rooms.zones if zone.name in names):
        window, inside = _inside(floor, zone)
        pixels[window] |= inside
    return pixels
