"""Finding windows and doors that a drawn plan shows in a colour so pale that it counts as floor."""

from __future__ import annotations

import numpy as np

from darp_ros.formats.images import BLUE, OTHER_TINT
from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.floor import Floor

_SHORTEST, _THICKEST = 0.2, 0.6  # metres
_MOST_PATCHES = 2_000  # the largest are looked at, as a photograph has no end of them
_RING = 2  # pixels round a patch, which reach past its soft edge
_NEIGHBOURS = np.ones((3, 3), bool)


def coloured_gaps(floor: Floor, tints: Ints) -> list[tuple[float, float]]:
    """The middle of each strip of tinted floor that fills a gap between walls, in the map's frame.

    Blue is looked at apart from the other tints, so that a window is also found beside a room that is filled in.
    """
    if not tints.any():
        return []
    from scipy import ndimage  # here, so that reading a grey map needs no scipy

    places = []
    for tint in (BLUE, OTHER_TINT):
        labels, _ = ndimage.label(floor.free & (tints == tint), _NEIGHBOURS)
        sizes, boxes = np.bincount(labels[labels > 0])[1:], ndimage.find_objects(labels)
        for index in np.argsort(-sizes, kind="stable")[:_MOST_PATCHES]:
            length = max(side.stop - side.start for side in boxes[index]) * floor.resolution
            if length < _SHORTEST or sizes[index] * floor.resolution**2 > _THICKEST * length:
                continue
            box = tuple(slice(max(side.start - _RING, 0), side.stop + _RING) for side in boxes[index])
            patch = labels[box] == index + 1
            if _parts_floor(patch, floor.free[box], _SHORTEST / floor.resolution):
                corner = np.array([box[1].start, box[0].start]) * floor.resolution
                x, y = floor.to_map(corner + floor.centres(patch).mean(axis=0)).tolist()
                places.append((x, y))
    return places


def _parts_floor(patch: Mask, free: Mask, least: float) -> bool:
    """Whether other floor lies along two of its sides, which walls keep apart. A rug or a label has floor all round."""
    from scipy import ndimage

    whole = ndimage.binary_fill_holes(patch)
    ring = ndimage.binary_dilation(whole, _NEIGHBOURS, _RING, mask=free | whole) & ~whole
    # The soft end of a wall may leave a thread of floor round the patch.
    sides, _ = ndimage.label(ring & ~ndimage.binary_dilation(~free, _NEIGHBOURS), _NEIGHBOURS)
    return int(np.count_nonzero(np.bincount(sides.ravel())[1:] >= least)) >= 2
