"""Telling the furniture of a map from its walls."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from darp_ros.model.arrays import Mask

# All in metres.
_LONGEST_CLUTTER = 1.0
_THICKEST_WALL = 0.35
_THICKEST_FURNITURE = 3.0
_SOLID = 0.7  # the least part of its rectangle that a table or a rack fills


def without_furniture(free: Mask, pixel: float) -> Mask:
    """The free pixels, and those of whatever stands free of the walls and is small, or solid like a rack."""
    things, count = ndimage.label(~free, np.ones((3, 3)))
    rows, columns = np.nonzero(things)
    thing = things[rows, columns] - 1
    sizes = np.bincount(thing, minlength=count)

    # The sides of the rectangle that has the same second moments.
    points = columns + 1j * rows
    points -= ((np.bincount(thing, columns) + 1j * np.bincount(thing, rows)) / sizes)[thing]
    squares = points**2
    spread = np.bincount(thing, np.abs(squares)) / sizes
    stretch = np.hypot(np.bincount(thing, squares.real), np.bincount(thing, squares.imag)) / sizes
    length = np.sqrt(6 * (spread + stretch) + 1) * pixel
    thickness = np.sqrt(6 * (spread - stretch) + 1) * pixel

    is_solid = sizes * pixel**2 >= _SOLID * length * thickness
    is_bulky = (thickness > max(_THICKEST_WALL, 1.5 * pixel)) & (thickness <= _THICKEST_FURNITURE)
    is_furniture = np.r_[True, (length <= _LONGEST_CLUTTER) | (is_solid & is_bulky)]
    is_furniture[things[0, 0]] = False
    return is_furniture[things]
