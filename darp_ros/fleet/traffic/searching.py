"""What right of way asks of whatever finds short ways for one kind of robot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from darp_ros.fleet.traffic.zones import Zone
from darp_ros.model.arrays import Floats
from darp_ros.planning.space.drivable import Space


class Search(NamedTuple):
    """A way from the pose `start` that never comes near `barred`, and near `crowd` only if there is no other."""

    start: Floats
    barred: Sequence[Zone]
    crowd: Sequence[Zone] = ()


class Detours(Protocol):
    """The short ways of one kind of robot. Each is the poses of a course, or None if there is none."""

    space: Space

    def rejoin(self, search: Search, goals: Floats, reach: float, slack: float) -> tuple[Floats, int] | None:
        """To the first of some poses that can be reached within `reach` metres, and which one that is."""

    def around(self, search: Search, goals: Floats, most: Floats) -> tuple[Floats, int] | None:
        """Likewise, however far off, but for less than the `most` metres that each is worth."""

    def near(self, search: Search, point: Floats, radius: float) -> Floats | None:
        """To as near a point as it can get, if that is within the radius."""

    def aside(self, search: Search, taken: Sequence[Zone], later: Sequence[Zone], penalty: float) -> Floats | None:
        """To the nearest place that is clear of `taken`. One near `later` counts as `penalty` metres further."""

    def back(self, search: Search, goal: Floats) -> Floats | None:
        """To one pose."""
