"""Progress: the floor that the tools have really swept, and why the rest is left."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from darp_ros.fleet.passes import Passes
from darp_ros.geometry.grids import Window, crop, grown_to_hold, paint, part_of, resample, same_grid, swath, widened
from darp_ros.geometry.patches import TILE, bands, in_full_squares, islands
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import LeftOut, Plan
from darp_ros.model.protocol import Point
from darp_ros.model.rooms import MAX_PASSES

# A patch is worth going back for if it is this wide and this large, in tool widths.
_LEAST_WIDTH = 0.3
LEAST_AREA = 0.5
_WHOLE = (slice(None), slice(None))


class Cause(IntEnum):
    """Why a pixel is left, if it is. State files hold these numbers."""

    UNPLANNED = 0
    MISSED = LeftOut.MISSED.value
    TOO_TIGHT = LeftOut.TOO_TIGHT.value
    CUT_OFF = LeftOut.CUT_OFF.value
    OBSTRUCTED = 4
    TOO_FAR = 5
    PLANNED = 6
    NO_ROBOT = 7


class Snapshot(NamedTuple):
    """A CoverageMap at one moment. `work` has the pixels of the floor that are to be covered.

    `covered` has those that have had all their passes. `passes` counts them, if any room asks for more than one.
    """

    floor: Floor
    work: Mask
    causes: Ints
    covered: Mask
    passes: Ints | None = None

    @classmethod
    def blank(cls, floor: Floor) -> Snapshot:
        """That of a mission which has yet to begin."""
        return cls(floor, floor.work, np.zeros(floor.free.shape, np.uint8), np.zeros(floor.free.shape, bool))

    def left(self, *causes: Cause) -> Mask:
        """The floor that is not swept, for these causes."""
        left = np.empty(self.causes.shape, bool)
        for rows in bands(left):
            left[rows] = _is_any(self.causes[rows], *causes) & self.work[rows] & ~self.covered[rows]
        return left


class Outcome:
    """Why each pixel is left once a plan is in force. That takes the whole map, so it is worked out with the plan.

    Floor that an earlier plan could reach, and this one cannot, is obstructed. After a change of the zones or of
    the robots' size that no longer follows, and `out_of_reach` then has what the floor itself rules out.
    `orphaned` is the floor that only robots which cannot work could reach.
    """

    def __init__(self, plan: Plan, out_of_reach: Ints | None, before: Snapshot, orphaned: Mask | None = None) -> None:
        self.plan = plan
        self.orphaned = orphaned
        self.out_of_reach = out_of_reach
        self.before = before
        self._planned = resample(plan.regions >= 0, plan.floor, before.floor)
        self._gaps = resample(plan.gaps, plan.floor, before.floor)
        self._free = resample(plan.floor.free, plan.floor, before.floor)
        self._ruled_out = None if out_of_reach is None else resample(out_of_reach, plan.floor, before.floor)
        self._orphaned = None if orphaned is None else resample(orphaned, plan.floor, before.floor)
        if self._orphaned is not None:  # a tour sweeps a little beyond what its robot is sure to reach
            self._beside_orphaned = ndimage.maximum_filter(self._orphaned, 5)
        self._causes = self._causes_in(_WHOLE, before)
        self._left = _tally(self._causes, before.work & ~before.covered)

    def brought_up_to(self, now: Snapshot) -> tuple[Ints, Ints]:
        """The causes, and how many pixels are left for each, at a later moment on the same floor."""
        causes = self._causes.copy()
        left = self._left.copy()
        tiles = _changed_tiles(self.before, now)
        for tile in tiles:
            # A pixel's cause depends on its neighbours, so a change reaches one pixel beyond its tile.
            wider = widened(tile, 2)
            rim = widened(tile, 1)
            inner = tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(rim, wider, strict=True))
            left -= _tally(causes[rim], now.work[rim] & ~self.before.covered[rim])
            causes[rim] = self._causes_in(wider, now)[inner]
            left += _tally(causes[rim], now.work[rim] & ~self.before.covered[rim])
        for tile in tiles:
            left -= _tally(causes[tile], now.work[tile] & now.covered[tile] & ~self.before.covered[tile])
        return causes, left

    def _causes_in(self, window: Window, moment: Snapshot) -> Ints:
        planned = self._planned[window]
        gaps = self._gaps[window]
        old = moment.causes[window]
        if self._ruled_out is not None:
            ruled_out = self._ruled_out[window]
            gaps = np.where(ruled_out > 0, ruled_out, gaps)
            old = old * ((ruled_out == 0) & ~_is_any(old, Cause.TOO_TIGHT, Cause.CUT_OFF))
        # A plan says nothing of the floor that it was not asked to cover.
        unasked = np.where(_is_any(old, Cause.UNPLANNED, Cause.OBSTRUCTED, Cause.NO_ROBOT), np.uint8(Cause.MISSED), old)
        causes = np.where(gaps > 0, gaps, unasked)
        causes[planned] = Cause.PLANNED
        if self._ruled_out is None:
            blocked = ~self._free[window]
            unreached = ~planned & (blocked | (gaps > Cause.MISSED.value))
            once_reached = unreached & _is_any(old, Cause.MISSED, Cause.OBSTRUCTED, Cause.TOO_FAR, Cause.PLANNED)
            # The odd pixel along a wall was reached by chance, and is no obstruction.
            obstructed = (once_reached & blocked) | in_full_squares(once_reached | moment.covered[window], 2)
            causes[obstructed & unreached] = Cause.OBSTRUCTED
        if self._orphaned is not None:
            is_rim = self._beside_orphaned[window] & (causes == Cause.OBSTRUCTED) & self._free[window]
            causes[(self._orphaned[window] & ~planned) | is_rim] = Cause.NO_ROBOT
        causes[old == Cause.TOO_FAR.value] = Cause.TOO_FAR
        return causes * moment.work[window]


class CoverageMap:
    """The swept floor, with running totals, so that no tick goes over the whole map.

    Floor counts as swept if it was to be covered when a tool passed, and stays so whatever zones or maps come later.
    `swept` has it as its free pixels, on a grid of its own, so that new maps cannot blur it. `covered` and `causes`
    lie on the present `floor`. Floor that is covered is still left until it has had the passes that its room asks for.
    """

    def __init__(
        self, floor: Floor, swept: Floor | None = None, causes: Ints | None = None, repeats: Ints | None = None
    ) -> None:
        self.swept = swept or Floor(np.zeros(floor.free.shape, bool), floor.resolution, floor.origin, floor.frame_id)
        self.floor = floor
        self.changes = 0
        self.revision = 0  # counts the changes of `causes` alone
        self.causes = np.zeros(floor.free.shape, np.uint8) if causes is None else causes
        self._repeats = repeats  # until the present floor came
        self._repeated_area = 0.0
        self._passes: Passes | None = None  # if any room asks for more than one
        if swept is not None or causes is not None or _repeats_any(floor):
            self.take_floor(floor)
            return
        # A new mission begins between two ticks, and has no time to go over the whole map for nothing.
        self._work = floor.work
        self.covered = np.zeros(floor.free.shape, bool)
        self._left = np.zeros(len(Cause), int)
        self._left[Cause.UNPLANNED] = np.count_nonzero(self._work)
        self._swept_pixels = 0
        self._half_done = 0  # pixels that are covered, and still left

    @property
    def passes(self) -> Ints:
        """How many each pixel has had."""
        return self._passes.had if self._passes else self.covered.view(np.uint8)

    @property
    def repeats(self) -> Ints | None:
        """On the grid of `swept`, the passes that each pixel has had after its first; None if none were asked for."""
        if self._passes is None:
            return self._repeats
        repeats = resample(self._passes.repeats, self.floor, self.swept)
        return repeats if self._repeats is None else np.minimum(repeats + self._repeats, MAX_PASSES - 1)

    def copy(self) -> CoverageMap:
        """The same, to go on with."""
        swept = replace(self.swept, free=self.swept.free.copy())
        return CoverageMap(self.floor, swept, self.causes.copy(), self.repeats)

    def take_floor(self, floor: Floor) -> None:
        """Go over to a newer map, or to other zones. Nothing is known of floor that was not to be covered."""
        repeats, grid = self.repeats, self.swept
        self._work = floor.work
        self.causes = resample(self.causes, self.floor, floor) * self._work
        self.floor = floor
        self.swept = grown_to_hold(self.swept, floor)
        self.covered = resample(self.swept.free, self.swept, floor).copy()
        self._repeats = None if repeats is None else resample(repeats, grid, self.swept)
        self._passes = None
        if floor.rooms is not None and _repeats_any(floor):
            had = self.covered.astype(np.uint8)
            if self._repeats is not None:
                had += resample(self._repeats, self.swept, floor) * self.covered
            self._passes = Passes(floor.rooms.painted("passes"), had)
        self._count()

    def snapshot(self) -> Snapshot:
        """How it stands now, for another thread."""
        passes = self._passes.had.copy() if self._passes else None
        return Snapshot(self.floor, self._work, self.causes.copy(), self._done.copy(), passes)

    def take_plan(self, outcome: Outcome) -> None:
        """Note what a new plan covers and leaves. Only what has changed since its snapshot is worked out here."""
        if self._passes:
            self._passes.renumber()
        now = Snapshot(self.floor, self._work, self.causes, self._done)
        if outcome.before.floor is not self.floor:
            outcome = Outcome(outcome.plan, outcome.out_of_reach, now, outcome.orphaned)
        self.causes, self._left = outcome.brought_up_to(now)
        self.changes += 1
        self.revision += 1

    def recast(self, old: Cause, new: Cause) -> None:
        """Give all floor that is left for one cause another."""
        self.causes = np.where(self.causes == old, np.uint8(new), self.causes)
        self._count()

    def blame(self, hidden: Mask) -> None:
        """Record that each missed patch that touches these pixels was obstructed."""
        if not hidden.any():
            return
        missed = self.left(Cause.UNPLANNED, Cause.MISSED, Cause.PLANNED)
        for window in islands(missed):
            touched = hidden[window] & missed[window]
            if touched.any():
                patches, count = ndimage.label(missed[window])
                is_blamed = np.zeros(count + 1, bool)
                is_blamed[patches[touched]] = True
                self._give_cause(window, is_blamed[patches], Cause.OBSTRUCTED)

    def sweep(
        self, start: Point, end: Point, tool_width: float, number: int | None = 0, barred: Mask | None = None
    ) -> None:
        """Record a straight move of the pass of that number, or with None of all. `barred` floor does not count."""
        window, under = swath(self.floor, start, end, tool_width / 2)
        under = under & self._work[window]
        if barred is not None:
            under &= ~barred[window]
        new = under & ~self.covered[window]
        counted, ended = self._passes.count(window, under, number) if self._passes else (new, new)
        if not counted.any():
            return
        self.covered[window] |= new
        self._left -= np.bincount(self.causes[window][ended], minlength=len(Cause))
        if self._passes:
            self._half_done += int(np.count_nonzero(new)) - int(np.count_nonzero(ended))
            self._repeated_area += int(np.count_nonzero(counted & ~new)) * self.floor.resolution**2
        self.changes += 1
        if not same_grid(self.swept, self.floor):
            window, under = swath(self.swept, start, end, tool_width / 2)
            new = under & ~self.swept.free[window]
            new &= resample(self._work, self.floor, part_of(self.swept, window))
            if barred is not None:
                new &= ~resample(barred, self.floor, part_of(self.swept, window))
        self.swept.free[window] |= new
        self._swept_pixels += int(np.count_nonzero(new))

    def give_up(self, path: Floats, tool_width: float, cause: Cause) -> None:
        """Record why the floor under a part of a tour is not going to be swept."""
        window, under = self._under(path, tool_width)
        under &= self._work[window] & ~self._done[window]
        under &= ~_is_any(self.causes[window], Cause.TOO_TIGHT, Cause.CUT_OFF)
        self._give_cause(window, under, cause)

    def is_swept(self, points: Floats, tool_width: float) -> bool:
        """Whether driving through these points would add next to nothing."""
        if not len(points):
            return True
        window, under = self._under(points, tool_width)
        new = under & ~self._done[window] & (self.causes[window] == Cause.PLANNED)
        return bool(np.count_nonzero(new) * self.floor.resolution**2 < 0.1 * tool_width**2)

    def left(self, *causes: Cause) -> Mask:
        """The floor that is not swept, for these causes."""
        return Snapshot(self.floor, self._work, self.causes, self._done).left(*causes)

    def area(self, *causes: Cause) -> float:
        """Square metres of that floor."""
        left = self._left.tolist()
        return float(sum(left[cause] for cause in causes)) * self.floor.resolution**2

    @property
    def covered_area(self) -> float:
        """Square metres that are swept."""
        return self._swept_pixels * self.swept.resolution**2

    @property
    def floor_covered(self) -> float:
        """The covered part of all the floor that is asked for, whether or not a tool can reach it."""
        return self._share_beside(self.area(*Cause))

    @property
    def worked_area(self) -> float:
        """Square metres that are swept, and those that have since been swept again: the measure of headway."""
        return self.covered_area + self._repeated_area

    def figures(self) -> tuple[float, dict[str, float]]:
        """The covered part of the floor that could be reached, and the square metres that are not covered, by cause."""
        areas = {"missed": self.area(Cause.UNPLANNED, Cause.MISSED, Cause.PLANNED)}
        areas |= {cause.name.lower(): self.area(cause) for cause in (Cause.OBSTRUCTED, Cause.TOO_FAR, Cause.NO_ROBOT)}
        covered = self._share_beside(sum(areas.values()))
        return covered, areas | {cause.name.lower(): self.area(cause) for cause in (Cause.TOO_TIGHT, Cause.CUT_OFF)}

    @property
    def _done(self) -> Mask:
        return self._passes.done if self._passes else self.covered

    def _share_beside(self, left: float) -> float:
        """The covered part of the swept floor and of so many square metres. Floor that awaits a pass counts half."""
        if not self._swept_pixels:
            return 0.0
        half_done = self._half_done * self.floor.resolution**2
        return min((self.covered_area - half_done / 2) / max(self.covered_area - half_done + left, half_done), 1.0)

    def _give_cause(self, window: Window, pixels: Mask, cause: Cause) -> None:
        """The pixels must be left: to be covered, and not swept."""
        self._left -= np.bincount(self.causes[window][pixels], minlength=len(Cause))
        self._left[cause] += np.count_nonzero(pixels)
        self.causes[window][pixels] = cause
        self.changes += 1
        self.revision += 1

    def _under(self, path: Floats, tool_width: float) -> tuple[tuple[slice, slice], Mask]:
        window, near = crop(self.floor, path, tool_width / 2)
        under = np.zeros_like(near.free)
        paint(under, near, path, tool_width / 2)
        return window, under

    def _count(self) -> None:
        left = self._work & ~self._done
        self._left = _tally(self.causes, left)
        self._half_done = int(np.count_nonzero(left & self.covered)) if self._passes else 0
        self._swept_pixels = int(np.count_nonzero(self.swept.free))
        self.changes += 1
        self.revision += 1


def _repeats_any(floor: Floor) -> bool:
    return floor.rooms is not None and any(section.passes > 1 for section in floor.rooms.sections)


def _tally(causes: Ints, pixels: Mask) -> Ints:
    """How many of these pixels have each cause."""
    return np.array([np.count_nonzero(pixels & (causes == cause)) for cause in range(len(Cause))])


def _changed_tiles(before: Snapshot, now: Snapshot) -> list[Window]:
    """The squares of the floor in which anything differs."""
    width = now.causes.shape[1]
    tiles = []
    for rows in bands(now.covered):
        differs = (before.causes[rows] != now.causes[rows]) | (before.covered[rows] != now.covered[rows])
        columns = differs.any(axis=0)
        starts = range(0, width, TILE) if columns.any() else ()
        tiles += [(rows, slice(left, left + TILE)) for left in starts if columns[left : left + TILE].any()]
    return tiles


def _is_any(causes: Ints, *wanted: Cause) -> Mask:
    """Which pixels have one of these causes. Comparing is many times quicker than a table or np.isin."""
    found = np.zeros(causes.shape, bool)
    for cause in wanted:
        found |= causes == cause.value
    return found


def solid_patches(pixels: Mask, width: float) -> Mask:
    """The pixels without slivers and specks, for a tool that is `width` pixels wide."""
    size = max(round(_LEAST_WIDTH * width), 1)
    solid = in_full_squares(pixels, size)
    for window in islands(solid):
        labels, _ = ndimage.label(solid[window])
        large = np.bincount(labels.ravel()) >= LEAST_AREA * width**2
        large[0] = False
        solid[window] = large[labels]
    return solid
