"""Measuring, thinning and sweeping lines of points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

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


def swaths(
    starts: Floats, ends: Floats, reach: float, shape: tuple[int, ...]
) -> Iterator[tuple[tuple[slice, slice], Floats]]:
    """For segments on a raster: windows that hold all pixels within `reach`, and their squared distances.

    Everything is in pixels, with the centre of pixel (row, column) at (column + 0.5, row + 0.5).
    """
    longest = max(8 * reach, 32)
    far = max(shape) + reach
    for start, end in zip((starts - 0.5).tolist(), (ends - 0.5).tolist(), strict=True):
        near = (start, end) if max(map(abs, start + end)) <= 2 * far else _clipped(start, end, -far, 2 * far)
        if near is None:
            continue
        (x, y), (end_x, end_y) = near
        # A slanted segment goes in pieces, so that its windows stay small.
        pieces = int(min(abs(end_x - x), abs(end_y - y)) / longest) + 1
        dx, dy = (end_x - x) / pieces, (end_y - y) / pieces
        squared = dx * dx + dy * dy or 1.0
        for _ in range(pieces):
            left, right = _span(x, dx, reach, shape[1])
            bottom, top = _span(y, dy, reach, shape[0])
            if left < right and bottom < top:
                across, up = np.arange(left, right) - x, np.arange(bottom, top)[:, None] - y
                along = np.minimum(np.maximum(across * (dx / squared) + up * (dy / squared), 0), 1)
                yield (slice(bottom, top), slice(left, right)), (across - along * dx) ** 2 + (up - along * dy) ** 2
            x, y = x + dx, y + dy


def sweep(raster: Mask, path: Floats, reach: float) -> None:
    """Set the pixels whose centre is within `reach` of the path; both are in pixels, as for `swaths`."""
    reach += 1e-6
    for window, squared in swaths(path[:-1], path[1:], reach, raster.shape):
        raster[window] |= squared <= reach**2


def _clipped(start: list[float], end: list[float], low: float, high: float) -> tuple[list[float], list[float]] | None:
    """The part of a segment with both coordinates between `low` and `high`, so that a far end costs nothing."""
    for axis in (0, 1):
        if max(start[axis], end[axis]) < low or min(start[axis], end[axis]) > high:
            return None
        start, end = _pulled_in(start, end, axis, low, high), _pulled_in(end, start, axis, low, high)
    return start, end


def _pulled_in(point: list[float], other: list[float], axis: int, low: float, high: float) -> list[float]:
    """`point`, moved towards `other` until it is within the limits. Measuring from `other` keeps a near end exact."""
    limit = min(max(point[axis], low), high)
    if limit == point[axis]:
        return point
    slope = (point[1 - axis] - other[1 - axis]) / (point[axis] - other[axis])
    across = other[1 - axis] + (limit - other[axis]) * slope
    return [across, limit] if axis else [limit, across]


def _span(start: float, move: float, reach: float, size: int) -> tuple[int, int]:
    low, high = (start, start + move) if move > 0 else (start + move, start)
    return max(math.ceil(low - reach), 0), min(math.floor(high + reach) + 1, size)
