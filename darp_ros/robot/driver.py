"""What a follower asks of whatever moves its robot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from darp_ros.model.protocol import Activity, Point, Pose
from darp_ros.robot.tracker import Tracker


@dataclass(frozen=True)
class Trouble:
    """Why a driver does not get on, for the planner and in words."""

    activity: Activity
    detail: str = ""
    obstacle: tuple[Point, ...] = ()


class Driver(Protocol):
    """What moves a robot along its released path. One of `drive` and `stop` is called in each step."""

    @property
    def moving(self) -> bool:
        """Whether the robot may be in motion."""

    @property
    def stopping_distance(self) -> float:
        """Metres to come to rest."""

    @property
    def trouble(self) -> Trouble | None:
        """What is wrong, as of the last step."""

    def drive(self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float) -> None:
        """Advance along the path, but not past `stop_at` metres along the route, and note the progress in it."""

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Come to rest. With no `pose`, the robot must not be steered."""
