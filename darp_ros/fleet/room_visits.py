"""The rooms that a course leads through, and those in which it has work."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.traffic.course import Course
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings

Answer = TypeVar("Answer")

_AROUND = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(8) * np.pi / 4])
_SAMPLES = 4  # in a tool's width
_BRUSH = 3  # tool widths of work in a row, with less than which a tool only passes a room's door or its edge


class Place(NamedTuple):
    """A room, or a part of it to which a zone gives another order."""

    room: int  # -1 for floor in no room
    order: int


class Stint(NamedTuple):
    """Work in one place without a break, and the metres along its course at which it begins and ends."""

    place: Place
    begins: float
    ends: float


def rooms_of(fleet: Fleet, name: str, position: Point | None) -> tuple[str | None, str | None]:
    """The names of the room that a robot is in, and of the next other one on its route, at work or in transit."""
    floor = fleet.floor
    if floor.rooms is None or position is None:
        return None, None
    names = [*(room.name for room in floor.rooms.rooms.rooms), None]
    (here,) = _at(floor, np.array([position]), "room").tolist()
    agent = fleet.traffic.agents.get(name)
    if agent is None:
        return names[here], None
    visits = _visits(agent.route.course, floor, agent.outline.settings)
    # The pose and the progress that a follower tells are a little apart, so a room that is all but left is not next.
    ahead = [room for room, ends in visits if ends > agent.along + agent.outline.settings.reach]
    ahead += [room for room, _ in visits[-1:]]
    return names[here], next((names[room] for room in ahead if room not in (here, -1)), None)


def _kept(find: Callable[[Course, Floor, Settings], Answer]) -> Callable[[Course, Floor, Settings], Answer]:
    """Keep the last answer for each course for as long as that lasts, as it is asked for many times a second."""
    known: WeakKeyDictionary[Course, tuple[Floor, Answer]] = WeakKeyDictionary()

    @wraps(find)
    def look_up(course: Course, floor: Floor, settings: Settings) -> Answer:
        if course not in known or known[course][0] is not floor:
            known[course] = floor, find(course, floor, settings)
        return known[course][1]

    return look_up


@_kept
def work_by_room(course: Course, floor: Floor, settings: Settings) -> tuple[Stint, ...]:
    """The work of a course, in the order in which it is driven."""
    step = settings.tool_width / _SAMPLES
    metres = np.concatenate([[], *(np.arange(begins, ends, step) for begins, ends in course.work)])
    if not len(metres):
        return ()
    centres = course.tool_centres(metres, settings.tool_offset)
    places = np.column_stack([_at(floor, centres, "room"), _at(floor, centres, "order")])
    return tuple(
        Stint(Place(*places[first].tolist()), float(metres[first]), float(metres[stop - 1]))
        for first, stop in _runs(places)
        if stop - first >= _BRUSH * _SAMPLES
    )


@_kept
def _visits(course: Course, floor: Floor, settings: Settings) -> tuple[tuple[int, float], ...]:
    """Each room on a course, and the metres along it at which it is left.

    A course that turns back before the robot is right inside a room has only passed its door.
    """
    metres = np.r_[np.arange(0, course.length, settings.tool_width / _SAMPLES), course.length]
    points = course.points(metres)
    rooms = _at(floor, points, "room")
    is_inside = np.ones(len(points), bool)
    for offset in _AROUND * settings.reach:
        is_inside &= (_at(floor, points + offset, "room") == rooms) | ~floor.is_free(points + offset)
    return tuple(
        (int(rooms[first]), float(metres[stop - 1]))
        for first, stop in _runs(rooms[:, None])
        if first == 0 or stop == len(rooms) or rooms[first - 1] != rooms[stop] or is_inside[first:stop].any()
    )


def _at(floor: Floor, points: Floats, field: str) -> Ints:
    """The `room` or the `order` at each point."""
    assert floor.rooms is not None
    rows, columns, on_map = floor.pixels(floor.to_local(points))
    values = np.array([getattr(section, field) for section in floor.rooms.sections])
    return np.asarray(values[floor.rooms.labels[rows, columns] * on_map])


def _runs(rows: Ints) -> list[tuple[int, int]]:
    """The first index and the stop of each run of equal rows."""
    changes = (np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1).tolist()
    return list(zip([0, *changes], [*changes, len(rows)], strict=True))
