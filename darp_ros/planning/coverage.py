"""What a set of paths covers, measured on the map's own pixels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.grids import segments_on
from darp_ros.geometry.patches import bands, patch_of_each
from darp_ros.geometry.swaths import Swaths, swaths_of, together
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import LeftOut
from darp_ros.planning.space.drivable import Space


def swaths_along(floor: Floor, path: Floats, tool_width: float) -> Swaths:
    """The pixels that a tool sweeps along a path in the map's frame."""
    return swaths_of(*segments_on(floor, path), tool_width / 2 / floor.resolution, floor.free.shape)


def swept_regions(floor: Floor, swaths: Sequence[Sequence[Swaths]], places: Floats, owners: Ints) -> Ints:
    """The index of the robot whose swaths cover each pixel, or -1.

    A pixel that several cover goes to the owner of the nearest of the local `places`, so that a transit to a far
    region does not cut up the regions that it crosses.
    """
    regions = np.full(floor.free.shape, -1, np.int16)
    work = floor.work
    shared = np.zeros(floor.free.shape, bool)
    for index, own in enumerate(swaths):
        if own:
            window, swept = together(own).mask()
            swept &= work[window]
            shared[window] |= swept & (regions[window] >= 0)
            np.copyto(regions[window], index, where=swept)
    if len(places):
        pixels = np.flatnonzero(shared)
        rows, columns = np.divmod(pixels, floor.free.shape[1])
        centres = (np.column_stack([columns, rows]) + 0.5) * floor.resolution
        regions.flat[pixels] = owners[cKDTree(places, balanced_tree=False).query(centres)[1]]
    return regions


def explain_gaps(space: Space, reachable: Mask, coverable: Mask, covered: Mask) -> Ints:
    """A LeftOut for each free pixel that is not `covered`."""
    gaps = np.zeros(covered.shape, np.uint8)
    for band in bands(gaps):
        is_left = space.floor.free[band] & ~covered[band]
        gaps[band][is_left] = np.where(coverable[band][is_left], LeftOut.MISSED, LeftOut.TOO_TIGHT)
    # Floor beyond the tool's reach is cut off if it does not touch the rest, or has room for a robot.
    gaps.flat[_apart_from(gaps == LeftOut.TOO_TIGHT, coverable, covered)] = LeftOut.CUT_OFF
    if reachable is not space.drivable and (elsewhere := space.drivable & ~reachable).any():
        has_room = space.within(elsewhere, space.clearance * np.sqrt(2))
        gaps[has_room & (gaps == LeftOut.TOO_TIGHT)] = LeftOut.CUT_OFF
    return gaps


def _apart_from(pixels: Mask, *others: Mask) -> Ints:
    """The flat indices of the pixels whose patch touches none of the others."""
    indices = np.flatnonzero(pixels)
    rows, columns = np.divmod(indices, pixels.shape[1])
    touches = np.zeros(len(indices), bool)
    for up, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        beside = np.ravel_multi_index((rows + up, columns + across), pixels.shape, mode="clip")
        for other in others:
            touches |= other.take(beside)
    patch = patch_of_each(pixels)
    return indices[np.bincount(patch, touches)[patch] == 0]
