"""Telling the furniture of a map from its walls. Points are column + row * 1j."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from darp_ros.model.arrays import Floats, Ints, Mask

# All in metres.
_LONGEST_CLUTTER = 1.0
_THICKEST_WALL = 0.4
_THICKEST_FURNITURE = 3.0
_WIDEST_HOLLOW = 1.5
_END = 0.5  # of a thing, over which its thickness there is measured
_SHORTEST_PIER, _BESIDE_A_PIER = 0.4, 1.3  # a bit of wall between two doors, and each of those doors
_SOLID = 0.7  # the least part of its rectangle that a table or a rack fills


class _Shapes(NamedTuple):
    """For each thing, the rectangle that has the same second moments, and how it fills that. All is in pixels."""

    centres: Floats
    axes: Floats
    lengths: Floats
    thicknesses: Floats
    sizes: Ints
    thinner_ends: Floats


def without_furniture(free: Mask, pixel: float) -> Mask:
    """The free pixels, and those of whatever stands free of the walls and is small, or solid like a rack."""
    things = ndimage.label(~free | _hollows(free, pixel), np.ones((3, 3)))[0]
    shapes = _shapes(things, _END / pixel)
    lengths, thicknesses = shapes.lengths * pixel, shapes.thicknesses * pixel
    wall = max(_THICKEST_WALL, 1.5 * pixel)
    is_solid = shapes.sizes >= _SOLID * shapes.lengths * shapes.thicknesses
    # A wall between two doors may have a cupboard against it, but one of its ends is thin.
    is_bulky = (np.minimum(thicknesses, shapes.thinner_ends * pixel) > wall) & (thicknesses <= _THICKEST_FURNITURE)
    is_furniture = np.r_[True, (lengths <= _LONGEST_CLUTTER) | (is_solid & is_bulky)]
    is_furniture[things[0, 0]] = False

    piers = np.flatnonzero((thicknesses <= wall) & (lengths >= np.maximum(_SHORTEST_PIER, 1.5 * thicknesses)))
    walls = ndimage.binary_dilation(~is_furniture[things])
    is_furniture[1 + piers[_are_between(walls, shapes, piers, _BESIDE_A_PIER / pixel)]] = False
    return free | is_furniture[things]


def _hollows(free: Mask, pixel: float) -> Mask:
    """The free pixels that a scan leaves within the outline of a table or a rack."""
    pieces = ndimage.label(free)[0]
    sizes = np.bincount(pieces.ravel())
    edges = np.bincount(pieces[free & ~ndimage.binary_erosion(free)], minlength=len(sizes))
    sizes[0] = 0
    return ((2 * sizes * pixel <= _WIDEST_HOLLOW * edges) & (sizes < sizes.max() / 4))[pieces] & free


def _shapes(things: Ints, end: float) -> _Shapes:
    rows, columns = np.nonzero(things)
    thing = things[rows, columns] - 1
    sizes = np.bincount(thing)

    def means(values: Floats) -> Floats:
        return (np.bincount(thing, values.real) + 1j * np.bincount(thing, values.imag)) / sizes

    centres = means(columns + 1j * rows)
    points = columns + 1j * rows - centres[thing]
    spreads, stretches = means(np.abs(points) ** 2).real, means(points**2)
    lengths, thicknesses = (np.sqrt(6 * (spreads + sign * np.abs(stretches)) + 1) for sign in (1, -1))
    axes = np.exp(0.5j * np.angle(stretches))
    points /= axes[thing]

    ends = []
    for along in (points.real, -points.real):
        is_end = along > _greatest(along, thing, len(sizes))[thing] - end
        across, own = points.imag[is_end], thing[is_end]
        ends.append(_greatest(across, own, len(sizes)) + _greatest(-across, own, len(sizes)) + 1)
    return _Shapes(centres, axes, lengths, thicknesses, sizes, np.minimum(*ends))


def _greatest(values: Floats, owners: Ints, count: int) -> Floats:
    greatest = np.full(count, -np.inf)
    np.maximum.at(greatest, owners, values)
    return greatest


def _are_between(walls: Mask, shapes: _Shapes, numbers: Ints, gap: float) -> Mask:
    """Whether the things of these numbers each point at a wall with both ends, over at most that `gap`."""
    steps = shapes.lengths[numbers, None] / 2 + np.arange(gap + 1)
    points = shapes.centres[numbers, None] + np.array([steps, -steps]) * shapes.axes[numbers, None]
    hits = ndimage.map_coordinates(walls.view(np.uint8), [points.imag, points.real], order=0)
    return np.asarray(hits.any(axis=-1).all(axis=0))
