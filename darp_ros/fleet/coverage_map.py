"""Progress: the floor that the tools have really swept, and why the rest is left."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import numpy as np
from scipy import ndimage

from darp_ros.geometry.grids import crop, grown_to_hold, paint, part_of, resample, same_grid, swath
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import LeftOut, Plan
from darp_ros.model.protocol import Point

# A patch is worth going back for if it is this wide and this large, in tool widths.
_LEAST_WIDTH = 0.3
LEAST_AREA = 0.5


class Cause(IntEnum):
    """Why a pixel is left, if it is. State files hold these numbers."""

    UNPLANNED = 0
    MISSED = LeftOut.MISSED.value
    TOO_TIGHT = LeftOut.TOO_TIGHT.value
    CUT_OFF = LeftOut.CUT_OFF.value
    OBSTRUCTED = 4
    TOO_FAR = 5
    PLANNED = 6


class CoverageMap:
    """The swept floor, with running totals, so that no tick goes over the whole map.

    Floor counts as swept if it was to be covered when a tool passed, and stays so whatever zones or maps come later.
    `swept` has it as its free pixels, on a grid of its own, so that new maps cannot blur it. `covered` and `causes`
    lie on the present `floor`.
    """

    def __init__(self, floor: Floor, swept: Floor | None = None, causes: Ints | None = None) -> None:
        self.swept = swept or Floor(np.zeros_like(floor.free), floor.resolution, floor.origin, floor.frame_id)
        self.floor = floor
        self.changes = 0
        self.revision = 0  # counts the changes of `causes` alone
        self.causes = np.zeros(floor.free.shape, np.uint8) if causes is None else causes
        self.take_floor(floor)

    def copy(self) -> CoverageMap:
        """The same, to go on with."""
        return CoverageMap(self.floor, replace(self.swept, free=self.swept.free.copy()), self.causes.copy())

    def take_floor(self, floor: Floor) -> None:
        """Go over to a newer map, or to other zones. Nothing is known of floor that was not to be covered."""
        self._work = floor.work
        self.causes = resample(self.causes, self.floor, floor) * self._work
        self.floor = floor
        self.swept = grown_to_hold(self.swept, floor)
        self.covered = resample(self.swept.free, self.swept, floor).copy()
        self._count()

    def take_plan(self, plan: Plan, out_of_reach: Ints | None = None) -> None:
        """Note what a new plan covers and leaves.

        Floor that an earlier plan could reach, and this one cannot, is obstructed. After a change of the zones or of
        the robots' size that no longer follows, and `out_of_reach` then has what the floor itself rules out.
        """
        planned = resample(plan.regions >= 0, plan.floor, self.floor)
        gaps = resample(plan.gaps, plan.floor, self.floor)
        old = self.causes
        if out_of_reach is not None:
            ruled_out = resample(out_of_reach, plan.floor, self.floor)
            gaps = np.where(ruled_out > 0, ruled_out, gaps)
            old = old * ((ruled_out == 0) & ~_is_any(old, Cause.TOO_TIGHT, Cause.CUT_OFF))
        # A plan says nothing of the floor that it was not asked to cover.
        unasked = np.where(_is_any(old, Cause.UNPLANNED, Cause.OBSTRUCTED), np.uint8(Cause.MISSED), old)
        causes = np.where(gaps > 0, gaps, unasked)
        causes[planned] = Cause.PLANNED
        if out_of_reach is None:
            blocked = ~resample(plan.floor.free, plan.floor, self.floor)
            unreached = ~planned & (blocked | (gaps > Cause.MISSED.value))
            once_reached = unreached & _is_any(old, Cause.MISSED, Cause.OBSTRUCTED, Cause.TOO_FAR, Cause.PLANNED)
            # The odd pixel along a wall was reached by chance, and is no obstruction.
            obstructed = (once_reached & blocked) | _without_threads(once_reached | self.covered)
            causes[obstructed & unreached] = Cause.OBSTRUCTED
        causes[old == Cause.TOO_FAR.value] = Cause.TOO_FAR
        self.causes = causes * self._work
        self._count()

    def recast(self, old: Cause, new: Cause) -> None:
        """Give all floor that is left for one cause another."""
        self.causes = np.where(self.causes == old, np.uint8(new), self.causes)
        self._count()

    def blame(self, hidden: Mask) -> None:
        """Record that each missed patch that touches these pixels was obstructed."""
        if hidden.any():
            patches, _ = ndimage.label(self.left(Cause.UNPLANNED, Cause.MISSED, Cause.PLANNED))
            self.causes[np.isin(patches, np.unique(patches[hidden & (patches > 0)]))] = Cause.OBSTRUCTED
            self._count()

    def sweep(self, start: Point, end: Point, tool_width: float) -> None:
        """Record a straight move."""
        window, under = swath(self.floor, start, end, tool_width / 2)
        new = under & self._work[window] & ~self.covered[window]
        if not new.any():
            return
        self.covered[window] |= new
        self._left -= np.bincount(self.causes[window][new], minlength=len(Cause))
        self.changes += 1
        if not same_grid(self.swept, self.floor):
            window, under = swath(self.swept, start, end, tool_width / 2)
            new = under & ~self.swept.free[window]
            new &= resample(self._work, self.floor, part_of(self.swept, window))
        self.swept.free[window] |= new
        self._swept_pixels += int(np.count_nonzero(new))

    def give_up(self, path: Floats, tool_width: float, cause: Cause) -> None:
        """Record why the floor under a part of a tour is not going to be swept."""
        window, under = self._under(path, tool_width)
        under &= self._work[window] & ~self.covered[window]
        under &= ~_is_any(self.causes[window], Cause.TOO_TIGHT, Cause.CUT_OFF)
        self._left -= np.bincount(self.causes[window][under], minlength=len(Cause))
        self._left[cause] += np.count_nonzero(under)
        self.causes[window][under] = cause
        self.changes += 1
        self.revision += 1

    def is_swept(self, points: Floats, tool_width: float) -> bool:
        """Whether driving through these points would add next to nothing."""
        if not len(points):
            return True
        window, under = self._under(points, tool_width)
        new = under & ~self.covered[window] & (self.causes[window] == Cause.PLANNED)
        return bool(np.count_nonzero(new) * self.floor.resolution**2 < 0.1 * tool_width**2)

    def left(self, *causes: Cause) -> Mask:
        """The floor that is not swept, for these causes."""
        return _is_any(self.causes, *causes) & self._work & ~self.covered

    def area(self, *causes: Cause) -> float:
        """Square metres of that floor."""
        return float(self._left[list(causes)].sum()) * self.floor.resolution**2

    @property
    def covered_area(self) -> float:
        """Square metres that are swept."""
        return self._swept_pixels * self.swept.resolution**2

    def figures(self) -> tuple[float, dict[str, float]]:
        """The covered part of the floor that could be reached, and the square metres that are not covered, by cause."""
        areas = {"missed": self.area(Cause.UNPLANNED, Cause.MISSED, Cause.PLANNED)}
        areas |= {cause.name.lower(): self.area(cause) for cause in (Cause.OBSTRUCTED, Cause.TOO_FAR)}
        covered = self.covered_area / (self.covered_area + sum(areas.values())) if self._swept_pixels else 0.0
        return covered, areas | {cause.name.lower(): self.area(cause) for cause in (Cause.TOO_TIGHT, Cause.CUT_OFF)}

    def _under(self, path: Floats, tool_width: float) -> tuple[tuple[slice, slice], Mask]:
        window, near = crop(self.floor, path, tool_width / 2)
        under = np.zeros_like(near.free)
        paint(under, near, path, tool_width / 2)
        return window, under

    def _count(self) -> None:
        left = self._work & ~self.covered
        self._left = np.array([np.count_nonzero(left & (self.causes == cause.value)) for cause in sorted(Cause)])
        self._swept_pixels = int(np.count_nonzero(self.swept.free))
        self.changes += 1
        self.revision += 1


def _is_any(causes: Ints, *wanted: Cause) -> Mask:
    """Which pixels have one of these causes. Comparing is many times quicker than a table or np.isin."""
    found = np.zeros(causes.shape, bool)
    for cause in wanted:
        found |= causes == cause.value
    return found


def _without_threads(pixels: Mask) -> Mask:
    """The pixels that lie in a full square of four. It runs between two ticks, for which ndimage is too slow."""
    squares = np.pad(pixels[1:, 1:] & pixels[1:, :-1] & pixels[:-1, 1:] & pixels[:-1, :-1], 1)
    return squares[1:, 1:] | squares[1:, :-1] | squares[:-1, 1:] | squares[:-1, :-1]


def solid_patches(pixels: Mask, width: float) -> Mask:
    """The pixels without slivers and specks, for a tool that is `width` pixels wide."""
    size = max(round(_LEAST_WIDTH * width), 1)
    labels, _ = ndimage.label(ndimage.grey_opening(pixels.view(np.uint8), size))
    large = np.bincount(labels.ravel()) >= LEAST_AREA * width**2
    large[0] = False
    return large[labels]
