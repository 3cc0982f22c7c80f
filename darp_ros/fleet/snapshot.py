"""Everything that one plan is made from, frozen so that the worker thread can read it. No ROS."""

from __future__ import annotations

import math
from dataclasses import dataclass

from darp_ros.planning.floor import Floor
from darp_ros.planning.pipeline import Job
from darp_ros.planning.settings import Settings
from darp_ros.planning.team import Robot


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`assumed` holds the robots that have no pose yet, and stand at their configured start instead."""

    floor: Floor
    settings: Settings
    robots: tuple[Robot, ...]
    path_spacing: float
    assumed: tuple[Robot, ...] = ()
    rest: Job | None = None  # what is left of a mission that has started

    @property
    def job(self) -> Job:
        """What to plan."""
        return self.rest or Job(self.floor, self.robots, self.settings)

    @property
    def preview(self) -> bool:
        """Whether the plan is only to be looked at, because a robot may really be somewhere else."""
        return bool(self.assumed)

    def same_task(self, other: Snapshot | None) -> bool:
        """Whether `other` differs in nothing but the robots' poses. Floors are compared by identity."""
        return other is not None and self._task() == other._task()

    def moved(self, other: Snapshot) -> float:
        """The farthest, in metres, that a robot is from its place in another snapshot of the same task."""
        return max(math.dist(a.start, b.start) for a, b in zip(self.robots, other.robots, strict=True))

    def _task(self) -> tuple[object, ...]:
        team = [(robot.name, robot.share, robot.speed) for robot in self.robots]
        return self.floor, self.settings, team, self.path_spacing, self.assumed, self.rest
