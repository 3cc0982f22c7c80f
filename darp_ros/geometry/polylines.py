"""Measuring and thinning lines of points."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from darp_ros.model.arrays import Floats, Ints, Mask

# Given the points before, at and after some corners: which corners may go.
Dispensable = Callable[[Floats, Floats, Floats], Mask]


def norm(vectors: Floats) -> Floats:
    """Length of each vector."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def cross(a: Floats, b: Floats) -> Floats:
    """Positive where `b` points to the left of `a`."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def angle_between(a: Floats, b: Floats) -> Floats:
    """Radians, 0 to pi; 0 where a vector has no length."""
    return np.arctan2(np.abs(cross(a, b)), a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + 0.0)


def wrap(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)


def to_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    """The distance of each point from one segment, which may have no length."""
    move = end - start
    along = np.clip((points - start) @ move / max(move @ move, 1e-18), 0, 1)
    return norm(points - start - np.multiply.outer(along, move))


def centroids(points: Floats, labels: Ints) -> Floats:
    """The mean of the points with each label, from 0 up."""
    return np.column_stack([np.bincount(labels, axis) for axis in points.T]) / np.bincount(labels)[:, None]


def length_and_turning(path: Floats) -> tuple[float, float]:
    """Metres and radians along a path with no repeated point."""
    moves = np.diff(path, axis=0)
    return float(norm(moves).sum()), float(angle_between(moves[:-1], moves[1:]).sum())


def alongs(path: Floats) -> Floats:
    """Metres along a path to each of its points."""
    return np.r_[0, norm(np.diff(path, axis=0)).cumsum()]


def points_along(path: Floats, metres: Floats | float) -> Floats:
    """The points at so many metres along a path."""
    at = alongs(path)
    return np.stack([np.interp(metres, at, axis) for axis in path.T], axis=-1)


def part(path: Floats, begins: float, ends: float) -> Floats:
    """The corners of a path between so many metres along it, with the two ends."""
    first, stop = alongs(path).searchsorted([begins + 1e-5, ends - 1e-5])
    return np.vstack([points_along(path, begins), path[first:stop], points_along(path, ends)])


def split_at(path: Floats, spans: Sequence[tuple[float, float]], apart: float = 1e-3) -> tuple[Floats, Mask]:
    """The path with a point at each end of a span that has none, and whether each of its segments lies in a span."""
    at, ends = alongs(path), np.ravel(spans)
    after = at.searchsorted(ends).clip(1, len(at) - 1)
    extra = ends[(ends - at[after - 1] > apart) & (at[after] - ends > apart)]
    metres = np.sort(np.r_[at, extra[np.diff(extra, prepend=-math.inf) > apart]])
    return points_along(path, metres), np.searchsorted(ends, (metres[:-1] + metres[1:]) / 2) % 2 == 1


def corners(path: Floats) -> Floats:
    """The path without repeated points, and without points at which it goes straight on."""
    path = path[np.concatenate([[True], norm(np.diff(path, axis=0)) > 1e-7])]
    if len(path) < 3:
        return path
    moves = np.diff(path, axis=0)
    return path[np.concatenate([[True], angle_between(moves[:-1], moves[1:]) > 1e-9, [True]])]


def subdivide(starts: Floats, ends: Floats, longest: float) -> tuple[Floats, Ints]:
    """Cut segments into equal pieces. Returns each piece's first point, and the segment that it is from."""
    counts = np.maximum(np.ceil(norm(ends - starts) / longest - 1e-6), 1).astype(int)
    segment = np.repeat(np.arange(len(starts)), counts)
    along = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]) / counts[segment]
    return starts[segment] + along[:, None] * (ends - starts)[segment], segment


def thin(points: Floats, after: Ints, loose: Mask, dispensable: Dispensable) -> tuple[Mask, Ints]:
    """Drop `loose` points from closed or pinned chains, for as long as any is dispensable.

    `after` gives each point's successor. Returns which points stay, and their new successors. All chains are
    worked on at once; in each round no two neighbours go, since each was judged with the other in place.
    """
    after = after.copy()
    before = np.zeros_like(after)
    before[after] = np.arange(len(after))
    kept = np.ones(len(points), bool)
    rank = np.random.default_rng(0).permutation(len(points))
    willing, changed = np.zeros(len(points), bool), np.flatnonzero(loose)
    while True:
        a, b = before[changed], after[changed]
        willing[changed] = (a != b) & dispensable(points[a], points[changed], points[b])
        going = np.flatnonzero(willing)
        if not len(going):
            return kept, after
        for neighbour in (before, after):
            going = going[~willing[neighbour[going]] | (rank[going] < rank[neighbour[going]])]
        kept[going] = willing[going] = False
        a, b = before[going], after[going]
        after[a], before[b] = b, a
        changed = np.union1d(a, b)
        changed = changed[loose[changed]]
