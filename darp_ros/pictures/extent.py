"""Where a floor lies, and how large the writing beside it is. RViz's view and its buttons both go by this."""

from __future__ import annotations

import numpy as np

from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor

_LINES = (32, 22)  # heights of a line that fit across and along a floor


def extent_of(floor: Floor) -> Floats:
    """The lowest and the highest corner of a box around the free floor, or the whole map if none is, in its frame."""
    shown = floor.free if floor.free.any() else ~floor.free
    xs, ys = (np.flatnonzero(shown.any(axis=axis))[[0, -1]] + (0, 1) for axis in (0, 1))
    corners = floor.to_map(np.array([(x, y) for x in xs for y in ys]) * floor.resolution)
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def line_height(extent: Floats) -> float:
    """Metres."""
    return float(np.max((extent[1] - extent[0]) / _LINES))


def with_panel(extent: Floats) -> Floats:
    """The box that also holds the buttons and the lines above them."""
    line, middle = line_height(extent), extent[:, 0].mean()
    half = (_LINES[0] / 2 + 1) * line
    return np.array([(middle - half, extent[0, 1] - line), (middle + half, extent[1, 1] + 6.5 * line)])
