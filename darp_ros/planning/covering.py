"""What the planners of all kinds of robot have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.job import Progress
from darp_ros.model.plan import Tour
from darp_ros.model.robot import Robot
from darp_ros.model.rooms import RoomMap
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import Space


@dataclass(frozen=True, eq=False)
class Covering:
    """The tours of some robots. `regions`, `perfect` and `lanes` are as in a Plan."""

    tours: tuple[Tour, ...]
    regions: Ints
    warnings: tuple[str, ...]
    perfect: bool = False
    lanes: tuple[float, float] | None = None


def kinds_of(robots: Sequence[Robot], team: Settings, rooms: RoomMap | None = None) -> list[list[int]]:
    """The numbers of the robots of each *kind*: those with the same body, tool and permits, whatever their speeds."""
    kinds: dict[object, list[int]] = {}
    for number, robot in enumerate(robots):
        kinds.setdefault((robot.settings_in(team).kind, rooms and rooms.permits(robot.name)), []).append(number)
    return list(kinds.values())


class Planner(Protocol):
    """The planner of the robots of one kind.

    `reachable` has the nodes of `space` that they can get to, and `coverable` the pixels that their tool can touch.
    """

    robots: tuple[Robot, ...]
    team: Settings
    settings: Settings  # those of its first robot
    space: Space
    reachable: Mask
    coverable: Mask
    draft_excess: float  # how many times as long its tours take without a search

    @property
    def trouble(self) -> str | None:
        """Why none of its robots can move, if that is so."""

    def cover(
        self, todo: Mask | None, effort: float, progress: Progress, shares: Sequence[float] | None = None
    ) -> Covering:
        """Tours over the `todo` pixels, or over all. `effort` scales the search, and 0 is for none.

        `shares` take the place of the robots' own. One with a share of 0 only gets floor that no other can reach.
        """
