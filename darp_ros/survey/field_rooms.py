"""A field's lawns as rooms, and its tracks as zones that no tool touches."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

import numpy as np
from shapely.geometry import Polygon

from darp_ros.model.errors import InputError
from darp_ros.model.rooms import LONGEST_NAME, Room, Rooms, checked_name
from darp_ros.survey.field import Field, Part


def field_rooms(field: Field, flies: bool) -> Rooms:
    """A room for each polygon, by its own name if it has one. To a drone, a track is ground like any other."""
    parts = [part for part in field.parts if part.shape.area]
    are_tracks = [part.is_track and not flies for part in parts]
    kinds = ["Track" if is_track else "Field" if flies else "Lawn" for is_track in are_tracks]
    rooms = [
        Room(name, _corners(part.shape), cover=not is_track)
        for name, part, is_track in zip(_names(parts, kinds), parts, are_tracks, strict=True)
    ]
    return Rooms(tuple(room for room in rooms if room.cover), tuple(room for room in rooms if not room.cover))


def _corners(shape: Polygon) -> tuple[tuple[float, float], ...]:
    return tuple(np.array(shape.exterior.coords)[:-1].round(3) + 0.0)


def _names(parts: Sequence[Part], kinds: Sequence[str]) -> list[str]:
    """Those without a name, and those that share one, are numbered."""
    given = [_one_line(part.name) for part in parts]
    names: list[str] = []
    taken = {name for name in given if given.count(name) == 1}
    for name, kind in zip(given, kinds, strict=True):
        numbered = (f"{name or kind} {number}" for number in count(1))
        names.append(name if name and name in taken else next(one for one in numbered if one not in taken))
        taken.add(names[-1])
    return names


def _one_line(name: str) -> str:
    """A name that no room could have is no reason to refuse a field."""
    try:
        return checked_name(" ".join(name.split())[: LONGEST_NAME - 5])
    except InputError:
        return ""
