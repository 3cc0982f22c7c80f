"""What follows from a map and a round body alone, wherever the robots stand and whatever is left to do."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import Space, find_space
from darp_ros.planning.space.walls import WallPass, pass_level, trace_walls


@dataclass(eq=False)
class Reach:
    """The nodes that a team can get to, those of them on which it may work, and what it can do from those."""

    space: Space
    work_space: Space
    tool_width: float
    reachable: Mask
    last_walls: WallPass | None  # the last pass that was traced, here or on an earlier floor

    @cached_property
    def workable(self) -> Mask:
        """The nodes on which the tool may run."""
        return self.reachable if self.work_space is self.space else self.reachable & self.work_space.drivable

    @cached_property
    def coverable(self) -> Mask:
        """The pixels that the tool can touch."""
        if not self.workable.any():
            return np.zeros_like(self.space.floor.free)
        return self.space.within(self.work_space.roomy(self.workable), self.tool_width / 2)

    @cached_property
    def walls(self) -> WallPass:
        """The pass along the walls."""
        self.last_walls = trace_walls(self.work_space, self.workable, pass_level(self.space), self.last_walls)
        for space in (self.space, self.work_space):
            space.depths.let_go()  # nothing else of a floor's plan needs them
        return self.last_walls


class Groundwork:
    """The `space` in which robots may drive, and the `work_space` in which their tools keep off `barred` pixels.

    It takes over from an `earlier` one all that has not changed.
    """

    def __init__(self, floor: Floor, settings: Settings, barred: Mask | None, earlier: Groundwork | None) -> None:
        sizes = (settings.clearance, settings.lane_spacing, settings.tool_width, settings.safety_margin)
        self._measures = (floor.resolution, floor.origin, floor.pattern, settings.keep_out_growth, *sizes)
        self._pixels = (floor.free, floor.kept_out, barred)
        self._tool_width = settings.tool_width
        self._reach: Reach | None = None
        self._last_walls = earlier._reach.last_walls if earlier and earlier._reach else None
        if earlier is not None and self._is_like(earlier):
            self.space: Space = replace(earlier.space, floor=floor)
            self.work_space: Space = self.space if barred is None else replace(earlier.work_space, floor=floor)
            self._reach = earlier._reach
        else:
            self.space = find_space(floor, settings)
            self.work_space = self.space if barred is None else find_space(floor, settings, barred)

    def reach_from(self, nodes: Floats) -> Reach:
        """That of robots which stand on these nodes, given as points."""
        reachable = self.space.reachable(nodes)
        if self._reach is None or not np.array_equal(reachable, self._reach.reachable):
            self._reach = Reach(self.space, self.work_space, self._tool_width, reachable, self._last_walls)
        return self._reach

    def _is_like(self, other: Groundwork) -> bool:
        return self._measures == other._measures and all(
            own is theirs or (own is not None and theirs is not None and np.array_equal(own, theirs))
            for own, theirs in zip(self._pixels, other._pixels, strict=True)
        )
