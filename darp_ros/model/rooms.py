"""Rooms and zones: named parts of a floor, and the rules that hold in them."""

from __future__ import annotations

import difflib
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import InputError, about
from darp_ros.model.footprint import Corner
from darp_ros.model.settings import Option

MAX_ROOMS = 1_000  # rooms and zones together
MAX_PASSES = 4
LONGEST_NAME = 100
# Pasted text brings no-break spaces, and unseen controls that would turn the direction of all that follows a name.
_PASTED = {0xA0: " ", **dict.fromkeys([*range(0x202A, 0x202F), *range(0x2066, 0x206A), 0xFEFF], "")}

# The rules that are numbers.
RULE_OPTIONS = {
    "order": Option(0, "a room is begun when all with a lower number are begun", least=-9_999, most=9_999, whole=True),
    "passes": Option(1, "times that it is covered, each across the one before", least=1, most=MAX_PASSES, whole=True),
    "lane_bearing": Option(0.0, "compass direction of its lanes", "degrees", least=-360, most=360),
    "speed": Option(1.0, "the most that a robot drives there, also in transit", "m/s", least=0.01, most=1_000),
}


@dataclass(frozen=True)
class Room:
    """A named polygon in the map's frame, with its rules. A zone is the same, but lies over the rooms.

    A rule that is None is not set. Only the tools of `robots` may touch it, and with `cover` false none may.
    """

    name: str
    polygon: tuple[Corner, ...]
    order: int | None = None
    passes: int | None = None
    lane_bearing: float | None = None
    speed: float | None = None
    robots: tuple[str, ...] | None = None
    cover: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checked_name(self.name))
        with about(self.name):
            object.__setattr__(self, "polygon", _checked_corners(self.polygon))
            for rule, option in RULE_OPTIONS.items():
                if getattr(self, rule) is not None:
                    object.__setattr__(self, rule, option.checked(rule, getattr(self, rule)))
            if self.robots is not None:
                robots = (self.robots,) if isinstance(self.robots, str) else tuple(self.robots)
                object.__setattr__(self, "robots", robots)

    @property
    def area(self) -> float:
        """Square metres within the polygon."""
        x, y = (np.array(self.polygon) - self.polygon[0]).T
        return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1))) / 2


@dataclass(frozen=True)
class Rooms:
    """What a rooms file says. Where two `rooms` overlap, the smaller has the floor."""

    rooms: tuple[Room, ...] = ()
    zones: tuple[Room, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "rooms", tuple(self.rooms))
        object.__setattr__(self, "zones", tuple(self.zones))
        if len(self.every) > MAX_ROOMS:
            raise InputError(f"there are {len(self.every):,} rooms and zones, and the limit is {MAX_ROOMS:,}")
        for name, count in Counter(room.name for room in self.every).items():
            if count > 1:
                raise InputError(f"{count} rooms or zones are named {name}")

    @property
    def every(self) -> tuple[Room, ...]:
        """The rooms, and then the zones."""
        return (*self.rooms, *self.zones)

    def named(self, name: str) -> Room:
        """The room or zone of that name. Raises an InputError that has the nearest name."""
        by_name = {room.name: room for room in self.every}
        if (room := by_name.get(_plain(name))) is not None:
            return room
        folded = {known.casefold(): known for known in by_name}
        nearest = difflib.get_close_matches(_plain(name).casefold(), folded, n=1, cutoff=0)
        hint = f"; the nearest name is {folded[nearest[0]]!r}" if nearest else ""
        raise InputError(f"there is no room named {name[:LONGEST_NAME]!r}{hint}")

    def check_robots(self, team: Sequence[str]) -> None:
        """Refuse a rule for a robot that the team does not have. Misspelt, it would leave the room undone."""
        for room in self.every:
            for name in room.robots or ():
                if name not in team:
                    raise InputError(f"{room.name!r} is for the robot {name!r}, and the team has {', '.join(team)}")


class Section(NamedTuple):
    """The floor of one room that is worked by the same rules. `room` is its index, or -1 for floor in no room."""

    room: int
    order: int = 0
    passes: int = 1
    lane_bearing: float | None = None


class AreaCut(NamedTuple):
    """A room that the floor's own area does not wholly take in: its square metres `inside` that, and `outside`.

    It `is_asked` if it is chosen, or if none is and the area takes in some of it.
    """

    name: str
    inside: float
    outside: float
    is_asked: bool


@dataclass(frozen=True, eq=False)
class RoomMap:
    """Rooms and their rules on the pixels of one floor. All rasters have the floor's shape.

    `labels` has each pixel's index in `sections`, of which the first is the floor in no room and no zone. `speeds` has
    limits in metres a second, and `paces` as parts of a robot's own speed; each is infinite where it sets none.
    Each of `reserved` has the robots whose tools alone may touch some pixels, and those pixels. `passes_done` counts
    those that each pixel has had, in a job that is under way. `rooms` have the rules in force, and if a job has added
    to those, `before_job` has the rooms without that.
    """

    rooms: Rooms
    labels: Ints
    sections: tuple[Section, ...]
    speeds: Floats | None = None
    paces: Floats | None = None
    reserved: tuple[tuple[frozenset[str], Mask], ...] = ()
    passes_done: Ints | None = None
    before_job: Rooms | None = None
    area_cuts: tuple[AreaCut, ...] = ()

    @property
    def own(self) -> Rooms:
        """The rooms with their own rules, as they are edited and saved."""
        return self.before_job or self.rooms

    def painted(self, field: str) -> Ints:
        """Each pixel's `room`, `order` or `passes`."""
        return np.array([getattr(section, field) for section in self.sections], np.int16)[self.labels]

    def due(self, number: int) -> Mask:
        """The pixels that are still to get the pass of that number, from 0."""
        is_asked = self.painted("passes") > number
        return is_asked if self.passes_done is None else is_asked & (self.passes_done <= number)

    def within(self, window: tuple[slice, slice]) -> RoomMap:
        """The same on a part of the floor."""
        rasters: dict[str, Any] = {name: getattr(self, name) for name in ("labels", "speeds", "paces", "passes_done")}
        cut: dict[str, Any] = {name: raster[window] for name, raster in rasters.items() if raster is not None}
        return replace(self, reserved=tuple((robots, pixels[window]) for robots, pixels in self.reserved), **cut)

    def permits(self, robot: str) -> tuple[bool, ...]:
        """Which of the `reserved` floor this robot's tool may touch."""
        return tuple(robot in robots for robots, _ in self.reserved)

    def barred(self, robot: str) -> Mask | None:
        """The pixels that this robot's tool must not touch, or None if there are none."""
        masks = [pixels for robots, pixels in self.reserved if robot not in robots]
        return np.any(masks, axis=0) if masks else None


def _plain(name: str) -> str:
    """One spelling for a name, whichever keyboard or file system it came through."""
    return unicodedata.normalize("NFC", name.translate(_PASTED)).strip()


def checked_name(name: object, kind: str = "room") -> str:
    """The name of a room or of a job, as it is kept. Raises InputError unless it is one short line of text."""
    if not isinstance(name, str) or not _plain(name):
        raise InputError(f"a {kind} needs a name, as text, not {name!r}")
    if len(_plain(name)) > LONGEST_NAME:
        raise InputError(f"the name {name[:20]!r}... has more than {LONGEST_NAME} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name.strip()):
        raise InputError(f"the name {name!r} must be one line of text")
    return _plain(name)


def _checked_corners(polygon: object) -> tuple[Corner, ...]:
    try:
        corners = np.array(polygon, float)
    except (TypeError, ValueError):
        corners = np.zeros(0)
    if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3 or not np.isfinite(corners).all():
        raise InputError("a polygon has 3 or more corners, each x,y")
    return tuple((x, y) for x, y in corners.tolist())
