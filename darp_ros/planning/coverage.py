"""What a set of paths covers, measured on the map's own pixels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.geometry.grids import paint
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import LeftOut
from darp_ros.planning.space.drivable import Space


def swept_regions(
    floor: Floor, paths: Sequence[Sequence[Floats]], tool_width: float, places: Floats, owners: Ints
) -> Ints:
    """The index of the robot whose paths cover each pixel, or -1.

    A pixel that several cover goes to the owner of the nearest of the local `places`, so that a transit to a far
    region does not cut up the regions that it crosses.
    """
    regions = np.full(floor.free.shape, -1, np.int16)
    work = floor.work
    shared = np.zeros(floor.free.shape, bool)
    for index, own in enumerate(paths):
        swept = np.zeros(floor.free.shape, bool)
        for path in own:
            paint(swept, floor, path, tool_width / 2)
        pixels = np.flatnonzero(swept & work)
        shared.flat[pixels] = regions.flat[pixels] >= 0
        regions.flat[pixels] = index
    if len(places):
        regions[shared] = owners[cKDTree(places).query(floor.centres(shared))[1]]
    return regions


def explain_gaps(space: Space, reachable: Mask, coverable: Mask, covered: Mask) -> Ints:
    """A LeftOut for each free pixel that is not `covered`."""
    floor = space.floor
    gaps = np.where(floor.free & ~covered, np.uint8(LeftOut.TOO_TIGHT), np.uint8(0))
    gaps[coverable & ~covered] = LeftOut.MISSED
    # Floor beyond the tool's reach is cut off if it does not touch the rest, or has room for a robot.
    beyond, count = ndimage.label(floor.free & ~coverable & ~covered)
    touches = np.zeros(count + 1, bool)
    touches[beyond[ndimage.binary_dilation(coverable | covered)]] = True
    touches[0] = True
    cut_off = ~touches[beyond]
    elsewhere = space.drivable & ~reachable
    if elsewhere.any():
        cut_off |= space.within(elsewhere, space.clearance * np.sqrt(2)) & (beyond > 0)
    gaps[cut_off] = LeftOut.CUT_OFF
    return gaps
