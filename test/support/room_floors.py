"""A row of rooms along a corridor, with any rules."""

from body_checks import hall

from darp_ros.model.rooms import Room, Rooms
from darp_ros.planning.rooms.painting import with_rooms

NAMES = "ABCDEFGH"
MOWER = {
    "footprint": [[0.5, 0.25], [-0.1, 0.25], [-0.1, -0.25], [0.5, -0.25]],
    "tool_offset": [0.2, 0],
    "tool_width": 0.5,
    "allow_reversing": True,
}


def boxed(name, left, bottom, right, top, **rules):
    return Room(name, ((left, bottom), (right, bottom), (right, top), (left, top)), **rules)


def row_of_rooms(count, side=3.0, doors=1.0, zones=(), cover=(), **rules):
    """Square rooms A, B, ... from the left, above a corridor 2 m wide. `rules` has those of each room, by its name."""
    walls, rooms = [], [boxed("Corridor", 0, 0, count * side, 2.05, **rules.get("Corridor", {}))]
    for number, name in enumerate(NAMES[:count]):
        left, right = number * side, (number + 1) * side
        jamb = (side - (doors[number] if isinstance(doors, tuple) else doors)) / 2
        walls += [(left, 2, left + jamb, 2.1), (right - jamb, 2, right, 2.1), (right - 0.1, 2, right, 2.1 + side)]
        rooms.append(boxed(name, left, 2.05, right, 2.1 + side, **rules.get(name, {})))
    return with_rooms(hall(count * side, 2.1 + side, *walls), Rooms(rooms, zones), cover)
