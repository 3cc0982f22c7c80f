"""How far each pixel of a raster lies from the nearest one that is set."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from darp_ros.model.arrays import Floats, Ints, Mask

# Up to so many pixels, trying each offset in turn is quicker than the whole transform, and a byte holds twice as many.
_NEAR = 100
_CACHED = 1 << 18  # pixels of a band, which stays in the processor's cache from one operation to the next


def distance_to(pixels: Mask, limit: float = math.inf) -> Floats:
    """For each pixel, how many pixels away the nearest one that is set lies.

    A distance of more than `limit` may be given as any other such. A small limit makes this many times as quick.
    """
    if limit < _NEAR:
        return _near_distances(pixels, math.floor(max(limit, 0)) + 1)
    # scipy's own last step takes longer than the transform, and six times the memory of this one.
    rows, columns = ndimage.distance_transform_edt(~pixels, return_distances=False, return_indices=True)
    rows -= np.arange(pixels.shape[0], dtype=np.int32)[:, None]
    columns -= np.arange(pixels.shape[1], dtype=np.int32)
    return np.sqrt(np.square(rows, dtype=np.float32) + np.square(columns, dtype=np.float32))


def overlapping_bands(shape: tuple[int, ...], margin: int) -> Iterator[tuple[slice, slice, slice]]:
    """The rows of a raster, a few at a time: a band, that band with its margins, and the band within that."""
    height = max(_CACHED // shape[1], 4 * margin)
    for first in range(0, shape[0], height):
        before = min(first, margin)
        yield (
            slice(first, first + height),
            slice(first - before, first + height + margin),
            slice(before, before + height),
        )


def grown(pixels: Mask) -> Mask:
    """The pixels and their four neighbours. ndimage would take many times as long."""
    result = pixels.copy()
    result[1:] |= pixels[:-1]
    result[:-1] |= pixels[1:]
    result[:, 1:] |= pixels[:, :-1]
    result[:, :-1] |= pixels[:, 1:]
    return result


def grown_square(pixels: Mask, by: int) -> Mask:
    """The pixels, and all that lie no more than so many rows and columns from one."""
    result = pixels.copy()
    for lines in (result, result.T):
        done = 0
        while done < by:
            shift = min(done + 1, by - done)
            lines[shift:] |= lines[:-shift]
            lines[:-shift] |= lines[shift:]
            done += shift
    return result


def _near_distances(pixels: Mask, most: int) -> Floats:
    """The distances, with `most` for all that are greater."""
    distances = np.empty(pixels.shape, np.float32)
    for band, around, inner in overlapping_bands(pixels.shape, most):
        # The margins keep each row's offsets from reaching into the next, so that a band can be worked on as one line.
        in_columns = np.pad(_along_columns(pixels[around], most)[inner], ((0, 0), (most, most)), constant_values=most)
        squares = np.square(in_columns, dtype=np.min_scalar_type(2 * most**2))
        line = squares.ravel().copy()
        least = squares.ravel()[most:-most]
        for offset in range(1, most):
            beside = np.minimum(line[most - offset : -most - offset], line[most + offset : offset - most])
            beside += offset**2
            np.minimum(least, beside, out=least)
        np.sqrt(squares[:, most:-most], out=distances[band], dtype=np.float32)
    return distances


def _along_columns(pixels: Mask, most: int) -> Ints:
    """The distance to the nearest pixel that is set in the same column, or `most`."""
    gaps = np.ascontiguousarray(~pixels).view(np.uint8) * np.uint8(most)
    shift = 1
    while shift < most:
        beyond = gaps + np.uint8(shift)
        np.minimum(gaps[shift:], beyond[:-shift], out=gaps[shift:])
        np.minimum(gaps[:-shift], beyond[shift:], out=gaps[:-shift])
        shift *= 2
    return gaps
