"""What a follower asks of whatever moves its robot."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from darp_ros.model.protocol import Activity, Point, Pose
from darp_ros.robot.limits import Limits
from darp_ros.robot.tracker import Tracker


class Goal(Enum):
    """How the newest goal of a server, such as Nav2's, stands."""

    NONE = auto()
    ACTIVE = auto()  # also while it is being sent or cancelled
    SUCCEEDED = auto()
    BLOCKED = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Trouble:
    """What a robot is doing or why it does not get on, for the planner and in words."""

    activity: Activity
    detail: str = ""
    obstacle: tuple[Point, ...] = ()


class Driver(Protocol):
    """What moves a robot along its released path. One of `drive`, `turn` and `stop` is called in each step."""

    takes_arcs: bool  # whether an arc of short segments is quicker for it than a corner
    takes_poses: bool  # whether it keeps to the yaws of a release
    lead: float  # metres by which the progress that it notes may be ahead of the robot
    settling: float  # seconds of driving in which the robot catches up with a command that has slowed down

    @property
    def advice(self) -> str:
        """What to say of a setting that does not suit the robot."""

    @property
    def moving(self) -> bool:
        """Whether the robot may be in motion."""

    @property
    def stopping_distance(self) -> float:
        """Metres to come to rest."""

    @property
    def trouble(self) -> Trouble | None:
        """What is wrong, as of the last step."""

    def keep_to(self, limits: Limits, most_speed: float = math.inf) -> None:
        """Take the limits in force, and that of the zone which the robot is in or must brake for."""

    def drive(
        self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float, room: float = math.inf
    ) -> None:
        """Advance along the path, but not past `stop_at` metres along the route, and note the progress in it.

        `room` is the metres that are clear straight ahead, for a driver that has no check of its own.
        """

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """Turn on the spot at the end of the route. Returns False, having done nothing, once that is done."""

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Come to rest. With no `pose`, the robot must not be steered."""
