"""What the planner and a follower tell each other. Each message stands alone, so any may be lost.

A message is never changed once it is sent. The classes are not frozen only because that makes them slow to build.
"""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from darp_ros.model.floor import Floor

Point = tuple[float, float]
Pose = tuple[float, float, float]
Span = tuple[float, float]  # from and to, in metres along a route
SlowSpan = tuple[float, float, float]  # the same, and the most metres a second there

SECTORS = 72  # of a view, anticlockwise from the map's x axis
SPIN = 0.5  # metres along a route of poses that each radian of a turn on the spot counts as


@dataclass
class Release:
    """The part of its route that a robot may drive now; with no points, it must stop.

    `route` is that route's number, and `alongs` are the points' metres along it.

    A body that is not round has `yaws` too: its own at each point, also in reverse, and never wrapped between two.
    From one point to the next, its place and its yaw change evenly. A turn on the spot repeats the point, and has a
    length by `SPIN`. The robot drives backwards where the next point lies behind it.
    """

    route: int
    points: tuple[Point, ...] = ()
    alongs: tuple[float, ...] = ()
    yaws: tuple[float, ...] = ()


@dataclass
class Briefing:
    """What a follower may know beyond its release. It is sent with each, and speaks of `route` up to `until` metres."""

    robot_radius: float  # as the planner assumes it; with a footprint, the radius of the circle inside that
    safety_margin: float
    route: int = 0
    until: float = 0.0
    paused: bool = True  # the robot is to rest, and is not merely held for a moment
    work: tuple[Span, ...] = ()  # where the tool runs
    heading: float | None = None  # to turn to at `until`, which is then home
    pace: float = 1.0  # the part of its speed that it may use
    may_back_out: bool = False  # whether its trail stays reserved, so that it can leave a dead spot by it
    docked: bool = False
    manoeuvre: str = ""  # "dock" or "undock", at the pose `dock`, in place of a release
    dock: Pose | None = None
    map_number: int = 0
    map: Floor | None = None  # the map around the robot, until the follower reports its number
    # The limits that the planner has for this robot now. They can lower the follower's own, and never raise them.
    speed: float | None = None
    turn_rate: float | None = None
    acceleration: float | None = None
    turn_acceleration: float | None = None
    instance: str = ""  # of the planner's process, by which a second planner is noticed
    # The rest of the body, as the planner assumes it.
    footprint: tuple[Point, ...] = ()
    min_turning_radius: float = 0.0
    allow_reversing: bool = False
    # With the safety rules of rooms and zones, a robot must go no further than it is briefed.
    has_rules: bool = False
    slow: tuple[SlowSpan, ...] = ()
    barred: tuple[Span, ...] = ()  # where the tool must be off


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


CALM = (Activity.DRIVING, Activity.WAITING, Activity.HELD, Activity.CLIMBING)


class Equipment(NamedTuple):
    """What a follower says of its robot that stays the same from one report to the next."""

    has_battery: bool = False
    flies: bool = False
    takes_arcs: bool = False
    takes_limits: bool = False
    dock_distance: float = 0.0
    link_timeout: float = 0.0
    max_time: float = 0.0
    landing_time: float = 0.0
    takes_poses: bool = False
    takes_rules: bool = False


@dataclass
class Report:
    """What a follower is doing and where. One that knows no briefings leaves all after `detail` as it is here."""

    activity: Activity
    moving: bool = False
    route: int = 0
    along: float = 0.0  # the furthest that it has come
    position: Point | None = None
    obstacle: tuple[Point, ...] = ()  # the hits around whatever blocks it
    frame: str = ""  # of those points
    detail: str = ""  # what is wrong, in the follower's own words
    briefed: int | None = None  # the route of its newest briefing
    yaw: float | None = None
    error: float = 0.1  # metres by which its hits may miss a mapped wall
    view: tuple[float, ...] = ()  # metres that its scan shows clear in each of the SECTORS; 0 where it shows nothing
    map_number: int | None = None  # of the map that it holds; None if it has no use for one
    link_timeout: float = 0.0
    trail: float = 0.0  # metres of the route behind `along` on which it may yet be
    backed_out: bool = False
    takes_arcs: bool = False
    tool: bool | None = None  # None if it has no tool to switch
    battery: float | None = None  # 0 to 1; NaN if that is unknown, and None if it has none to read
    dock_distance: float = 0.0  # metres from its dock at which it takes over from a manoeuvre; 0 if it makes none
    manoeuvred: int = 0  # the route of the last briefing whose manoeuvre it has finished
    aloft: float | None = None  # seconds since a drone took off, or 0 on the ground; None if it is no drone
    max_time: float = 0.0  # seconds that it may stay aloft; 0 for no limit
    landing_time: float = 0.0  # seconds from its altitude to the ground
    loose: bool = False  # it is up among the team, but flown by a failsafe or a pilot
    takes_limits: bool = False  # whether it keeps to the limits of a briefing; any other is slowed by `pace`
    instance: str = ""  # of the follower's process, by which a second one of its name is noticed
    takes_poses: bool = False  # whether it keeps to the yaws of a release; only then may its body be other than round
    takes_rules: bool = False  # whether it keeps to `slow` and `barred`; any other is slowed for all of its release

    @property
    def equipment(self) -> Equipment:
        """What it says of the robot itself."""
        return Equipment(
            self.battery is not None,
            self.aloft is not None,
            self.takes_arcs,
            self.takes_limits,
            self.dock_distance,
            self.link_timeout,
            self.max_time,
            self.landing_time,
            self.takes_poses,
            self.takes_rules,
        )
