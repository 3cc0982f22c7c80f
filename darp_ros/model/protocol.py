"""What the planner and a follower tell each other. Each message stands alone, so any may be lost."""

from dataclasses import dataclass
from enum import Enum

Point = tuple[float, float]
Pose = tuple[float, float, float]


@dataclass(frozen=True)
class Release:
    """The part of its route that a robot may drive now; with no points, it must stop.

    `route` is that route's number, and `alongs` are the points' metres along it.
    """

    route: int
    points: tuple[Point, ...] = ()
    alongs: tuple[float, ...] = ()


class Activity(Enum):
    """What a follower is doing, or why it does not drive."""

    DRIVING = "driving"
    WAITING = "waiting"  # at the end of what is released
    HELD = "held"
    CLIMBING = "climbing"  # a drone, up or down to its altitude
    BLOCKED = "blocked"
    ASTRAY = "off its path"
    NO_POSE = "no pose"
    NO_SCAN = "no scan"
    NO_PLANNER = "no planner"
    NO_DRIVER = "cannot drive"


@dataclass(frozen=True)
class Report:
    """Where a follower is on which route. `obstacle` holds the points of whatever blocks it."""

    activity: Activity
    moving: bool = False
    route: int = 0
    along: float = 0.0
    position: Point | None = None
    obstacle: tuple[Point, ...] = ()
    frame: str = ""  # of those points
    detail: str = ""  # what is wrong, in the follower's own words
