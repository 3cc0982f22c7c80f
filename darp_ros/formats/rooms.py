"""The rooms file: named polygons in the map's frame, each with its rules."""

from __future__ import annotations

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from darp_ros.formats.reading import is_field_file, other_format
from darp_ros.formats.values import as_flag, as_option, as_text, check_format, check_keys
from darp_ros.formats.writing import write_files
from darp_ros.formats.yaml_file import MAX_BYTES, OneLine, encode_yaml, read_yaml
from darp_ros.formats.zones import GEOGRAPHIC, MAX_CORNERS, as_polygon
from darp_ros.model.errors import InputError, about
from darp_ros.model.rooms import RULE_OPTIONS, Room, Rooms, checked_name

FORMAT = 1
AUTO = "auto"

_LISTS = {"rooms": "room", "zones": "zone"}
_RULES = (*RULE_OPTIONS, "robots", "cover")
_FORM = "- {name: Kitchen, polygon: [[0, 0], [4, 0], [4, 3]]}"
# A key by which another of our files is known, and what to do with that file.
_OTHER_FILES = {
    "polygons": f"this is a zones file, for an area or a keep-out; a rooms file lists rooms, each as {_FORM}",
    "image": "this is a map or a mask, and not a rooms file; darp rooms makes one from a map",
    "map": "this is a team file, and not a rooms file",
}


def load_rooms(path: str | Path) -> Rooms:
    """Read a rooms file. Raises an InputError that names the file, the room and the cause."""
    path = Path(path)
    with about(path):
        try:
            return rooms_from_entries(read_yaml(path, text_keys=["name"]))
        except InputError as error:
            if is_field_file(path) and path.suffix.lower() != ".json":
                raise InputError(GEOGRAPHIC) from None
            raise InputError(other_format(path) or str(error)) from None


def save_rooms(rooms: Rooms, path: str | Path) -> None:
    """Write a rooms file, whole or not at all."""
    write_files({Path(path): encode_rooms(rooms)})


def encode_rooms(rooms: Rooms) -> bytes:
    """The contents of a rooms file. Raises InputError if `load_rooms` would refuse them for their size."""
    _check_corners(sum(len(room.polygon) for room in rooms.every))
    entries = rooms_as_entries(rooms)
    for entry in (*entries["rooms"], *entries.get("zones", [])):
        entry["polygon"] = OneLine(entry["polygon"])
    contents = encode_yaml(entries)
    if len(contents) > MAX_BYTES:
        raise InputError(f"the rooms take {len(contents):,} bytes, and the limit for their file is {MAX_BYTES:,}")
    return contents


def rooms_as_entries(rooms: Rooms) -> dict[str, Any]:
    """What the file holds, as dicts, lists, text and numbers. Rules that are not set are left out."""
    zones = {"zones": [_entry(zone) for zone in rooms.zones]} if rooms.zones else {}
    return {"format": FORMAT, "rooms": [_entry(room) for room in rooms.rooms], **zones}


def rooms_text(rooms: Rooms) -> str:
    """The JSON text that `rooms_in` reads."""
    return json.dumps(rooms_as_entries(rooms), ensure_ascii=False)


def rooms_from_entries(entries: object) -> Rooms:
    """The rooms of what a file holds, with its numbers as such or as text. Raises InputError as `load_rooms` does."""
    if not isinstance(entries, dict):
        raise InputError(f"the rooms are written under the key rooms, each as {_FORM}")
    for key, advice in _OTHER_FILES.items():
        if key in entries:
            raise InputError(advice)
    check_format(as_written(entries, 1), FORMAT)
    check_keys(entries, ["format", *_LISTS])
    if not entries.keys() & _LISTS.keys():
        raise InputError(f"it must list rooms or zones, each as {_FORM}")
    rooms = Rooms(*(_listed(key, entries.get(key)) for key in _LISTS))
    _check_corners(sum(len(room.polygon) for room in rooms.every))
    return rooms


def is_rooms_file(source: str) -> bool:
    """Whether the value of `rooms` names a file. It may also be empty, `auto`, or what a file holds as JSON."""
    return source not in ("", AUTO) and not source.lstrip().startswith("{")


def rooms_in(source: str) -> Rooms:
    """The rooms of a file, or of JSON text."""
    if is_rooms_file(source):
        return load_rooms(source)
    if len(source) > 2 * MAX_BYTES:
        raise InputError(f"the rooms take {len(source):,} characters, and the limit is {2 * MAX_BYTES:,}")
    try:
        entries = json.loads(source)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the rooms are not valid JSON: {error}") from None
    return rooms_from_entries(entries)


def _entry(room: Room) -> dict[str, Any]:
    unset = {field.name: field.default for field in fields(Room)}
    rules = {rule: value for rule in _RULES if (value := getattr(room, rule)) is not unset[rule]}
    if room.robots is not None:
        rules["robots"] = list(room.robots)
    return {"name": room.name, **rules, "polygon": [list(corner) for corner in room.polygon]}


def _listed(key: str, entries: object) -> tuple[Room, ...]:
    if not isinstance(entries, list | None):
        raise InputError(f"{key} must be a list, with each as {_FORM}")
    return tuple(_room(_LISTS[key], number, as_written(entry, 3)) for number, entry in enumerate(entries or [], 1))


def _room(kind: str, number: int, entry: object) -> Room:
    with about(f"{kind} number {number}"):
        if not isinstance(entry, dict):
            raise InputError(f"a {kind} is written as {_FORM}")
        if "name" not in entry:
            check_keys(entry, ["name", "polygon", *_RULES])
        name = checked_name(as_text("name", entry.get("name")))
    with about(f"{kind} {name!r}"):
        check_keys(entry, ["name", "polygon", *_RULES])
        corners = as_polygon(entry.get("polygon"))
        rules = {key: as_option(key, entry[key], option) for key, option in RULE_OPTIONS.items() if key in entry}
        if "cover" in entry:
            rules["cover"] = as_flag("cover", entry["cover"])
        if "robots" in entry:
            rules["robots"] = as_robots(entry["robots"])
    return Room(name, tuple(map(tuple, corners.tolist())), **rules)


def as_robots(value: object) -> tuple[str, ...]:
    """The names in the rule `robots`. An empty list could mean all as well as none, and it is a safety rule."""
    if not value:
        raise InputError("robots names no robot; leave it out to allow all, or write cover: false to allow none")
    return tuple(as_text("each of robots", name) for name in (value if isinstance(value, list) else [value]))


def _check_corners(count: int) -> None:
    if count > MAX_CORNERS:
        raise InputError(f"the rooms and zones have {count:,} corners in all, and the limit is {MAX_CORNERS:,}")


def as_written(value: Any, depth: int) -> Any:
    """The value with its numbers and flags as text, down to some depth, as `read_yaml` gives them."""
    if isinstance(value, dict) and depth:
        return {str(key): as_written(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth:
        return [as_written(item, depth - 1) for item in value]
    return str(value).lower() if isinstance(value, int | float) else value
