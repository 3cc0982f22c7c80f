"""What a set of paths covers, measured on the map's own pixels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.distances import grown
from darp_ros.geometry.grids import segments_on
from darp_ros.geometry.patches import labelled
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
    floor = space.floor
    # Floor beyond the tool's reach is cut off if it does not touch the rest, or has room for a robot.
    beyond = floor.free & ~(covered | coverable)
    pixels = np.flatnonzero(beyond)
    touches = grown(coverable | covered).take(pixels)
    patch = labelled(beyond)[0].take(pixels)
    gaps = beyond.view(np.uint8) * np.uint8(LeftOut.TOO_TIGHT)
    gaps[floor.free & coverable & ~covered] = LeftOut.MISSED
    gaps.flat[pixels[np.bincount(patch, touches)[patch] == 0]] = LeftOut.CUT_OFF
    elsewhere = space.drivable & ~reachable
    if elsewhere.any():
        gaps[beyond & space.within(elsewhere, space.clearance * np.sqrt(2))] = LeftOut.CUT_OFF
    return gaps
