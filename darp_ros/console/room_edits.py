"""What the operator may change in the rooms. Each edit checks its request, and gives a layout and words for it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from darp_ros.console.edits import Document, checked_corners, checked_outline
from darp_ros.console.layout import Layout
from darp_ros.console.room_shapes import halves, joined
from darp_ros.formats.rooms import rooms_from_entries
from darp_ros.model.errors import InputError
from darp_ros.model.rooms import LONGEST_NAME, RULE_OPTIONS, Room, Rooms, checked_name

Edited = tuple[Layout, str]

_MOST_CORNERS = 1_000  # more than are drawn, as a room that was found may have many
_RULE_WORDS = {
    "order": "the order",
    "passes": "the number of passes",
    "lane_bearing": "the lane bearing",
    "speed": "the speed limit",
}


def with_found(layout: Layout, found: Rooms) -> Edited:
    """Newly found rooms in the place of all others. The zones stay."""
    if not found.rooms:
        raise InputError("the map has no free floor, and so no rooms")
    zones = layout.rooms.zones
    taken = {zone.name for zone in zones}
    rooms: list[Room] = []
    for room in found.rooms:
        others = (*found.rooms, *zones, *rooms)
        rooms.append(replace(room, name=_free_name(room.name, others)) if room.name in taken else room)
    found_words = f"found {len(rooms)} room{'s' * (len(rooms) > 1)}"
    return replace(layout, rooms=Rooms(tuple(rooms), zones), cover=(), in_order=False), found_words


def with_rooms_put(layout: Layout, request: Document, is_under_way: bool) -> Edited:
    """The rooms and zones of a document in the place of all others. What is gone is no longer chosen."""
    rooms = rooms_from_entries(request.get("rooms"))
    names = {room.name for room in rooms.every}
    cover = tuple(name for name in layout.cover if name in names)
    if is_under_way and layout.cover and not cover:  # no choice stands for all the floor
        raise InputError(f"the team is at work in {layout.cover[0]}, which these rooms lack")
    return replace(layout, rooms=rooms, cover=cover), "replaced the rooms"


def _choose_rooms(layout: Layout, request: Document) -> Edited:
    names, in_order = request.get("names"), request.get("in_order", False)
    if not isinstance(names, list) or not isinstance(in_order, bool):
        raise InputError("a choice of rooms has a list of names, and in_order true or false")
    if layout.job:
        raise InputError(f"the job {layout.job.name} has its own rooms; wait for its end, or choose New mission")
    chosen = [_named(layout, name) for name in names]
    for room in chosen:
        if not room.cover:
            raise InputError(f"no robot may cover {room.name}; change its rules first")
    cover = tuple(dict.fromkeys(room.name for room in chosen))
    words = f"chose {len(cover) or 'all'} room{'s' * (len(cover) != 1)}"
    return replace(layout, cover=cover, in_order=in_order and bool(cover)), words


def _add_room(layout: Layout, request: Document) -> Edited:
    corners = checked_outline(request.get("corners"), _MOST_CORNERS)
    room = Room(_new_name(layout, request), corners, **_rules(request))
    rooms, zones = layout.rooms.rooms, layout.rooms.zones
    grown = Rooms(rooms, (*zones, room)) if request.get("is_zone") else Rooms((*rooms, room), zones)
    return replace(layout, rooms=grown), f"added {room.name}"


def _edit_room(layout: Layout, request: Document) -> Edited:
    old = _named(layout, request.get("name"))
    new = Room(_new_name(layout, request, old), old.polygon, **_rules(request))
    return layout.replacing(old, new), f"changed {new.name}"


def _reshape_room(layout: Layout, request: Document) -> Edited:
    room = _named(layout, request.get("name"))
    corners = checked_outline(request.get("corners"), _MOST_CORNERS)
    return layout.replacing(room, replace(room, polygon=corners)), f"reshaped {room.name}"


def _split_room(layout: Layout, request: Document) -> Edited:
    """Both parts have the room's rules, and the larger its name."""
    room = _room(layout, request.get("name"))
    ends = checked_corners(request.get("ends"), 2, 2)
    larger, smaller = halves(room, ends, layout.rooms.rooms)
    new = replace(room, name=_free_name(room.name, layout.rooms.every), polygon=smaller)
    return layout.replacing(room, replace(room, polygon=larger), new), f"split {new.name} from {room.name}"


def _join_rooms(layout: Layout, request: Document) -> Edited:
    """The whole has the name and the rules of the first, and is chosen if either was."""
    room, other = _room(layout, request.get("name")), _room(layout, request.get("other"))
    if room is other:
        raise InputError(f"choose a neighbour of {room.name}, and not that room itself")
    whole = replace(room, polygon=joined(room, other))
    # Neither may lose a safety rule unseen.
    if _safety_rules(room) != _safety_rules(other):
        raise InputError(
            f"{room.name} and {other.name} differ in speed limit or in who may cover them; match those first"
        )
    layout = layout.renaming(other.name, [room.name])
    return layout.replacing(other).replacing(room, whole), f"joined {other.name} to {room.name}"


def _delete_room(layout: Layout, request: Document) -> Edited:
    room = _named(layout, request.get("name"))
    if layout.job and room.name in layout.job.choice():
        raise InputError(
            f"the job {layout.job.name} is at work in {room.name}; wait for its end, or choose New mission"
        )
    # No choice stands for all the floor, where the team would then set out.
    if layout.cover == (room.name,):
        raise InputError(f"{room.name} is all that is chosen; choose other rooms, or all, first")
    return layout.replacing(room), f"deleted {room.name}"


def _named(layout: Layout, name: object) -> Room:
    return layout.rooms.named(checked_name(name))


def _room(layout: Layout, name: object) -> Room:
    room = _named(layout, name)
    if room in layout.rooms.zones:
        raise InputError(f"{room.name} is a zone, and only rooms are split and joined")
    return room


def _new_name(layout: Layout, request: Document, renamed: Room | None = None) -> str:
    if not isinstance(request.get("new_name"), str) or not request["new_name"].strip():
        raise InputError("it needs a name")
    name = checked_name(request["new_name"])
    if any(room.name == name and room is not renamed for room in layout.rooms.every):
        raise InputError(f"another room or zone is named {name}")
    return name


def _free_name(name: str, others: Iterable[Room]) -> str:
    """The name with the first number that no other has."""
    taken = {room.name for room in others}
    stem = re.sub(r" [0-9]+$", "", name)[: LONGEST_NAME - 5].rstrip()
    return next(free for number in count(2) if (free := f"{stem} {number}") not in taken)


def _rules(request: Document) -> dict[str, Any]:
    """A rule that is null or absent is not set."""
    given = request.get("rules", {})
    if not isinstance(given, dict) or not given.keys() <= {*RULE_OPTIONS, "robots", "cover"}:
        raise InputError(f"the rules are {', '.join(RULE_OPTIONS)}, robots and cover")
    rules = {rule: value for rule, value in given.items() if value is not None}
    for rule, option in RULE_OPTIONS.items():
        if rule in rules:
            rules[rule] = option.checked(_RULE_WORDS[rule], rules[rule])
    if not isinstance(rules.get("cover", True), bool):
        raise InputError("cover is true or false")
    robots = rules.get("robots")
    if robots is not None and not (robots and isinstance(robots, list) and all(isinstance(one, str) for one in robots)):
        raise InputError("choose at least one robot that may cover it")
    return rules


def _safety_rules(room: Room) -> tuple[object, ...]:
    return room.speed, room.robots and frozenset(room.robots), room.cover


ROOM_EDITS: dict[str, Callable[[Layout, Document], Edited]] = {
    "choose_rooms": _choose_rooms,
    "add_room": _add_room,
    "edit_room": _edit_room,
    "reshape_room": _reshape_room,
    "split_room": _split_room,
    "join_rooms": _join_rooms,
    "delete_room": _delete_room,
}
