"""Find the solid patches of a large mask, quickly."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from darp_ros.geometry.graphs import components
from darp_ros.geometry.grids import Window
from darp_ros.model.arrays import Ints, Mask

TILE = 128  # pixels


def bands(pixels: Mask) -> list[slice]:
    """The rows, a few at a time. A band stays in the processor's cache from one operation to the next."""
    return [slice(top, top + TILE) for top in range(0, len(pixels), TILE)]


def labelled(pixels: Mask) -> tuple[Ints, int]:
    """A number from 1 up for each connected patch, and how many there are. It takes half the memory where it can."""
    labels = np.empty(pixels.shape, np.uint16)
    try:
        return labels, ndimage.label(pixels, output=labels)
    except RuntimeError:  # there are too many
        return tuple(ndimage.label(pixels))


def patch_of_each(pixels: Mask) -> Ints:
    """The number of its connected patch for each pixel that is set, row by row. It needs no raster of labels."""
    indices, width = np.flatnonzero(pixels), pixels.shape[1]
    begins_run = (np.diff(indices, prepend=-2) != 1) | (indices % width == 0)
    firsts = indices[begins_run]
    # Where two runs touch, the first pixel of one lies right above or below the other.
    runs, beside = np.tile(np.arange(len(firsts)), 2), np.r_[firsts - width, firsts + width]
    touches = (beside >= 0) & (beside < pixels.size) & pixels.take(beside, mode="clip")
    links = np.column_stack([runs[touches], firsts.searchsorted(beside[touches], side="right") - 1])
    return components(links, len(firsts))[begins_run.cumsum() - 1]


def pixel_counts(labels: Ints, count: int) -> Ints:
    """How many pixels have each label from 0 up to `count`. They are counted by runs, which are few; -1 is none."""
    line = labels.ravel()
    stops = np.append(np.flatnonzero(line[:-1] != line[1:]) + 1, len(line))
    return np.bincount(line[stops - 1] + 1, np.diff(stops, prepend=0), count + 1)[1:].astype(int)


def islands(pixels: Mask) -> Iterator[Window]:
    """Windows that hold all the pixels, and cut no patch: empty rows or columns lie between them."""
    for rows in _runs(pixels, 1):
        for columns in _runs(pixels[rows], 0):
            yield rows, columns


def _runs(pixels: Mask, axis: int) -> list[slice]:
    """The runs of columns, for axis 0, or of rows, in which any pixel is set."""
    labels, _ = ndimage.label(pixels.any(axis=axis))
    return [run for (run,) in ndimage.find_objects(labels)]


def in_full_squares(pixels: Mask, size: int) -> Mask:
    """The pixels that lie in a full square of so many a side. ndimage would take many times as long."""
    found = np.zeros(pixels.shape, bool)
    for band in bands(pixels):
        rows = slice(band.start, band.stop + size - 1)
        corners = _fold(_fold(pixels[rows], size, np.logical_and).T, size, np.logical_and).T
        if corners.any():
            padded = np.pad(corners, size - 1)
            found[rows] |= _fold(_fold(padded, size, np.logical_or).T, size, np.logical_or).T
    return found


def _fold(pixels: Mask, size: int, join: np.ufunc) -> Mask:
    """Each run of `size` rows, joined into one row."""
    joined = 1
    while joined < size:
        shift = min(joined, size - joined)
        pixels = join(pixels[:-shift], pixels[shift:])
        joined += shift
    return pixels
