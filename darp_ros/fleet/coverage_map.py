"""Progress: the floor that the tools have really swept, and what is left."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from darp_ros.geometry.grids import grown_to_hold, paint, resample
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import LeftOut, Plan

# A patch is worth going back for if it is this wide and this large, in tool widths.
_LEAST_WIDTH, _LEAST_AREA = 0.3, 0.5


class CoverageMap:
    """The swept floor. `swept` has it as its free pixels, on a grid of its own, so that new maps cannot blur it."""

    def __init__(self, floor: Floor, swept: Floor | None = None) -> None:
        self.swept = swept or replace(floor, free=np.zeros_like(floor.free), unknown=None, area=None)
        self.floor = floor
        self.changes = 0
        # What any plan could reach, what the last one set out to cover, and why it left the rest.
        self._goal, self._planned = np.zeros((2, *floor.free.shape), bool)
        self._gaps = np.zeros(floor.free.shape, np.uint8)
        self.take_floor(floor)

    @property
    def covered(self) -> Mask:
        """The swept pixels of the present map's floor that is to be covered."""
        return resample(self.swept.free, self.swept, self.floor) & self.floor.work

    def take_floor(self, floor: Floor) -> None:
        """Go over to a newer map."""
        self._goal, self._planned, self._gaps = (
            resample(pixels, self.floor, floor) * floor.free for pixels in (self._goal, self._planned, self._gaps)
        )
        self.floor, self.swept = floor, grown_to_hold(self.swept, floor)
        self.changes += 1

    def take_plan(self, plan: Plan) -> None:
        """Note what a new plan covers and leaves."""
        self._planned = resample(plan.regions >= 0, plan.floor, self.floor)
        gaps = resample(plan.gaps, plan.floor, self.floor)
        # A plan says nothing of the floor that it was not asked to cover.
        unasked = resample(plan.floor.free, plan.floor, self.floor) & ~self._planned & (gaps == 0)
        self._gaps = np.where(unasked, np.maximum(self._gaps, np.uint8(LeftOut.MISSED)), gaps)
        self._goal = self._goal | self._planned | (self._gaps == LeftOut.MISSED)
        self.changes += 1

    def drop_plan(self) -> None:
        """Note that no robot can move, so that what the last plan still had to cover is out of reach."""
        self._planned = np.zeros_like(self._planned)
        self.changes += 1

    def sweep(self, path: Floats, tool_width: float) -> None:
        """Record a move."""
        paint(self.swept.free, self.swept, path, tool_width / 2)
        self.changes += 1

    def is_swept(self, points: Floats, tool_width: float) -> bool:
        """Whether driving through these points would add next to nothing."""
        if not len(points):
            return True
        strip = np.zeros_like(self.swept.free)
        paint(strip, self.swept, points, tool_width / 2)
        new = resample(strip & ~self.swept.free, self.swept, self.floor) & self._planned
        return bool(np.count_nonzero(new) * self.floor.resolution**2 < 0.1 * tool_width**2)

    def todo(self, tool_width: float) -> Mask:
        """The floor that a new plan should cover, if it can reach it."""
        hopeless = (self._gaps == LeftOut.TOO_TIGHT) & ~self._goal
        return self._patches(self.floor.work & ~self.covered & ~hopeless, tool_width)

    def missed(self, tool_width: float) -> Mask:
        """The patches that the last plan was to cover, and that are not covered."""
        return self._patches(self._planned & ~self.covered, tool_width)

    def figures(self) -> tuple[float, dict[str, float]]:
        """The covered part of the floor that could be reached, and the square metres that are not covered, by cause."""
        left = self.floor.work & ~self.covered
        reachable = self._planned | (self._gaps == LeftOut.MISSED)
        # Floor that an earlier plan could reach, but for the odd pixel along a wall that it swept by chance.
        given_up = ndimage.grey_opening((self._goal & ~reachable).view(np.uint8), 2) > 0
        obstructed = ~reachable & (given_up | (self._gaps == 0))
        causes = {
            "missed": reachable,
            "obstructed": obstructed,
            "too_tight": ~obstructed & (self._gaps == LeftOut.TOO_TIGHT),
            "cut_off": ~obstructed & (self._gaps == LeftOut.CUT_OFF),
        }
        areas = {
            cause: int(np.count_nonzero(left & where)) * self.floor.resolution**2 for cause, where in causes.items()
        }
        covered = np.count_nonzero(self.floor.work & ~left) * self.floor.resolution**2
        return covered / (covered + areas["missed"] + areas["obstructed"]) if covered else 0.0, areas

    def _patches(self, pixels: Mask, tool_width: float) -> Mask:
        return solid_patches(pixels, tool_width / self.floor.resolution)


def solid_patches(pixels: Mask, width: float) -> Mask:
    """The pixels without slivers and specks, for a tool that is `width` pixels wide."""
    size = max(round(_LEAST_WIDTH * width), 1)
    labels, _ = ndimage.label(ndimage.grey_opening(pixels.view(np.uint8), size))
    large = np.bincount(labels.ravel()) >= _LEAST_AREA * width**2
    large[0] = False
    return large[labels]
