"""A body with its margin, as a few discs that cover it."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from darp_ros.geometry.polylines import subdivide, to_segment
from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats, Mask

_GRID = 60  # candidates for a disc's centre, along the body's longer side


@lru_cache(maxsize=32)
def covering_discs(corners: tuple[complex, ...], grown: float, tolerance: float) -> tuple[Floats, Floats]:
    """Centres and radii of discs that hold all within `grown` of a polygon, and reach at most `tolerance` further.

    Each candidate is the largest such disc round a point of the polygon. The one that covers most of what is left is
    taken, until nothing is. A rectangle gets a row along its middle, and a few that shrink towards each corner.
    """
    polygon = np.array(corners)
    if len(polygon) == 1:
        return polygon, np.array([grown + tolerance])
    inner = _grid_inside(polygon)
    centres = np.r_[polygon, inner, _bisectors(polygon)]
    radii = _to_outline(polygon, centres) + grown + tolerance
    # The targets stand a tolerance apart, and so a half of it is kept back for what lies between them.
    targets = np.r_[_grown_outline(polygon, grown, tolerance), inner[::7]]
    covers = np.abs(centres[:, None] - targets) <= radii[:, None] - tolerance / 4
    chosen = list(range(len(polygon))) if len(polygon) <= 4 else []
    left = ~covers[chosen].any(axis=0)
    while left.any():
        gains = covers[:, left].sum(axis=1)
        if gains.max():
            chosen.append(int(gains.argmax()))
            left &= ~covers[chosen[-1]]
        else:
            # Nothing on the grid serves a thin spike, so its outline gets discs of its own.
            target = targets[left.argmax()]
            centres, radii = np.r_[centres, target], np.r_[radii, tolerance]
            covers = np.vstack([covers, np.abs(targets - target) <= 0.75 * tolerance])
    return centres[chosen], radii[chosen]


def _to_outline(polygon: Floats, points: Floats) -> Floats:
    corners, pairs = as_pairs(polygon), as_pairs(points)
    return np.min([to_segment(pairs, corners[index - 1], corner) for index, corner in enumerate(corners)], axis=0)


def _is_inside(polygon: Floats, points: Floats) -> Mask:
    towards = polygon - points[:, None]
    return np.abs(np.angle(np.roll(towards, -1, axis=1) * towards.conj()).sum(axis=1)) > math.pi


def _grid_inside(polygon: Floats) -> Floats:
    low, high = as_pairs(polygon).min(axis=0), as_pairs(polygon).max(axis=0)
    # An odd count puts a row on the body's middle line.
    counts = 2 * np.ceil((high - low) / (high - low).max() * _GRID / 2).astype(int) + 1
    x, y = map(np.linspace, low, high, counts)
    points = (x + 1j * y[:, None]).ravel()
    return points[_is_inside(polygon, points)]


def _bisectors(polygon: Floats) -> Floats:
    """Points inside that are as far from the one edge of a corner as from the other."""
    before, after = np.roll(polygon, 1) - polygon, np.roll(polygon, -1) - polygon
    inwards = np.exp(1j * np.angle(before / np.abs(before) + after / np.abs(after)))
    lengths = np.minimum(np.abs(before), np.abs(after))
    points = (polygon + inwards * lengths * np.linspace(0.02, 0.7, 25)[:, None]).ravel()
    return points[_is_inside(polygon, points)]


def _grown_outline(polygon: Floats, grown: float, apart: float) -> Floats:
    """Points on the outline of all that lies within `grown` of the polygon."""
    ends = np.roll(polygon, -1)
    points, edge = subdivide(as_pairs(polygon), as_pairs(ends), apart)
    square = 1j * ((ends - polygon) / np.abs(ends - polygon))[edge] * grown
    on_edges = points @ (1, 1j)
    circle = grown * np.exp(1j * np.linspace(0, math.tau, math.ceil(math.tau * grown / apart) + 2))
    around = np.r_[on_edges + square, on_edges - square, (polygon[:, None] + circle).ravel()]
    is_outside = ~_is_inside(polygon, around) | (grown == 0)
    return around[is_outside & (_to_outline(polygon, around) >= grown - 1e-9)]
