"""From the values of `rooms`, `cover` and `speed_mask` to a floor that has them."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from darp_ros.formats.maps import read_map_file
from darp_ros.formats.rooms import AUTO, is_rooms_file, rooms_in
from darp_ros.formats.speed_mask import SpeedFilter, read_speed_mask
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.named_jobs import NamedJob
from darp_ros.model.rooms import Rooms

_log = logging.getLogger(__name__)
_found: WeakKeyDictionary[Floor, Rooms] = WeakKeyDictionary()  # so that a new zone does not set off a new search


def lay_rooms(
    floor: Floor,
    rooms: str = "",
    cover: Sequence[str] = (),
    speed_mask: str = "",
    speed_filter: SpeedFilter | None = None,
    *,
    bare_map: Floor | None = None,
    robots: Sequence[str] = (),
    job: NamedJob | None = None,
) -> Floor:
    """The floor with its rooms, their rules and the mask's limits, and with its work limited to `cover`.

    `floor` has its area and keep-outs already, and `bare_map` is the same without them. `rooms` is as `given_rooms`
    takes it, and `cover` alone means `auto`. The rules are checked against the names of `robots`, if there are any.
    A `job` adds its rules, and its choice replaces `cover`.
    With nothing to lay, it is the same floor. Raises an InputError that names the cause.
    """
    if job is not None:
        floor = replace(floor, job=job)
        cover = job.choice(cover)
    given = given_rooms(rooms or AUTO * bool(cover), bare_map or floor)
    if robots:
        given.check_robots(robots)
    if not (rooms or cover or speed_mask):
        return floor
    # Imported here, so that reading a team needs no scipy.
    from darp_ros.planning.rooms.painting import with_rooms, without_floor

    floor = with_rooms(floor, job.laid_over(given, cover) if job else given, cover)
    if job and floor.rooms:
        floor = replace(floor, rooms=replace(floor.rooms, before_job=given))
    for name in without_floor(floor):
        _log.warning(f"{name} holds no free floor of the map")
    return _with_mask(floor, Path(speed_mask), speed_filter or SpeedFilter()) if speed_mask else floor


def given_rooms(source: str, bare_map: Floor) -> Rooms:
    """The rooms of a file, of JSON text or, with `auto`, of the map.

    A field's lawns and tracks stand beside those that are given, so that their rules are not dropped in silence. One
    gives way to a room or zone of its name, and a lawn also to a room of its outline. No track is ever covered.
    """
    if not source:
        return bare_map.rooms.own if bare_map.rooms else Rooms()
    if source == AUTO:
        return bare_map.lawns or _rooms_of(bare_map)
    given, own = rooms_in(source), bare_map.lawns or Rooms()
    names, outlines = {room.name for room in given.every}, {room.polygon for room in given.rooms}
    lawns = [lawn for lawn in own.rooms if lawn.name not in names and lawn.polygon not in outlines]
    tracks = [track for track in own.zones if track.name not in names]
    barred = {track.name for track in own.zones}
    zones = [replace(zone, cover=False) if zone.name in barred else zone for zone in given.zones]
    return Rooms((*lawns, *given.rooms), (*tracks, *zones))


def check_found_names(cover: Sequence[str], bare_map: Floor) -> None:
    """Refuse a name that none of the map's own rooms has. It may well be one of a rooms file that was left out."""
    for name in cover:
        found = given_rooms(AUTO, bare_map)
        try:
            found.named(name)
        except InputError as error:
            raise InputError(
                f"{error}. With no rooms file, the names are those that darp rooms lists; "
                "give a file with your own as --rooms FILE, or as rooms in the team file"
            ) from None


def room_files(rooms: str, speed_mask: str) -> list[Path]:
    """The files that `lay_rooms` has read, with the mask's image."""
    files = [Path(rooms)] if is_rooms_file(rooms) else []
    return [*files, Path(speed_mask), read_map_file(Path(speed_mask)).image] if speed_mask else files


def _rooms_of(bare_map: Floor) -> Rooms:
    from darp_ros.planning.rooms.finding import find_rooms

    if bare_map not in _found:
        _found[bare_map] = find_rooms(bare_map)
    return _found[bare_map]


def _with_mask(floor: Floor, path: Path, speed_filter: SpeedFilter) -> Floor:
    room_map, limits = floor.rooms, read_speed_mask(path, speed_filter, floor)
    assert room_map is not None
    if speed_filter.is_percent:
        return replace(floor, rooms=replace(room_map, paces=limits))
    speeds = limits if room_map.speeds is None else np.minimum(room_map.speeds, limits)
    return replace(floor, rooms=replace(room_map, speeds=speeds))
