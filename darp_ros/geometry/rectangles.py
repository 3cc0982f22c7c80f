"""Pixels as few rectangles, for what is drawn or built of boxes."""

from __future__ import annotations

import numpy as np

from darp_ros.model.arrays import Ints, Mask


def rectangles(pixels: Mask) -> Ints:
    """Rows of (left, bottom, right, top) that tile the set pixels: runs along rows, stacked where they are equal."""
    rows, columns = np.nonzero(np.diff(np.pad(pixels, ((0, 0), (1, 1))), axis=1))
    runs = np.column_stack([columns[::2], columns[1::2], rows[::2]])
    runs = runs[np.lexsort(runs.T[::-1])]
    first = np.ones(len(runs), bool)
    first[1:] = (np.diff(runs, axis=0) != (0, 0, 1)).any(axis=1)
    left, right, bottom = runs[first].T
    return np.column_stack([left, bottom, right, runs[np.roll(first, -1), 2] + 1])
