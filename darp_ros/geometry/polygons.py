"""Polygons on a raster, and whether their edges cross.

The pixels of a polygon are found as runs along rows, and only for the rows of the raster. So the cost does not grow
with a polygon's area, nor with how far off the raster its corners lie.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from darp_ros.model.arrays import Floats, Ints, Mask

_TOUCH = 0.5**0.5 + 1e-6  # pixels from a pixel's centre to its corners
_BATCH = 30_000  # pairs of an edge and a row that are worked on at once, which the processor's cache holds


class Runs(NamedTuple):
    """Stretches of pixels, each from a flat index up to another."""

    starts: Ints
    stops: Ints


def polygon_runs(polygons: Sequence[Floats], shape: tuple[int, ...], touched: bool) -> tuple[Runs, Mask]:
    """The pixels whose centre is inside any of the polygons; with `touched`, all that they may reach into.

    Corners are in pixels, with the centre of pixel (row, column) at (column + 0.5, row + 0.5). Also returns
    whether each polygon has any pixel.
    """
    edges = _Edges(polygons, shape)
    has_pixels = np.zeros(len(polygons), bool)
    found = []
    for edge, row in edges.rows(_TOUCH if touched else 0.0):
        batch = [edges.inside(edge, row)]
        if touched:
            batch.append(edges.outline(edge, row))
        for runs, owners in batch:
            has_pixels[owners[runs.starts < runs.stops]] = True
        found.append(united([runs for runs, _ in batch]))
    return united(found), has_pixels


def united(several: Sequence[Runs]) -> Runs:
    """The same pixels as runs that are in order and apart."""
    none = np.zeros(0, int)
    starts = np.sort(np.concatenate([none, *(runs.starts for runs in several)]))
    stops = np.sort(np.concatenate([none, *(runs.stops for runs in several)]))
    # There is a gap wherever as many runs have stopped as have started.
    gaps = np.flatnonzero(starts[1:] > stops[:-1])
    return Runs(np.concatenate([starts[:1], starts[gaps + 1]]), np.concatenate([stops[gaps], stops[-1:]]))


def painted(runs: Runs, shape: tuple[int, ...]) -> Mask:
    """The raster on which `united` runs are set."""
    pixels = np.zeros(math.prod(shape), bool)
    if len(runs.starts):
        lengths = np.diff(np.column_stack(runs).ravel())
        pixels[runs.starts[0] : runs.stops[-1]] = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)
    return pixels.reshape(shape)


def fill(rings: Iterable[Floats], shape: tuple[int, ...]) -> Mask:
    """The pixels whose centre has an odd number of the rings' edges to its left. All is in pixels."""
    polygons = list(rings)
    if not polygons:
        return np.zeros(shape, bool)
    edges = _Edges(polygons, shape, as_one=True)
    return painted(united([edges.inside(edge, row)[0] for edge, row in edges.rows(0.0)]), shape)


def tangled(corners: Floats, lines: int = 200) -> float:
    """The part of a polygon that it goes round twice, or the wrong way; 0 if its edges do not cross."""
    if _is_convex(corners.tolist()):
        return 0.0
    x, y = corners.T
    next_x, next_y = np.concatenate([corners[1:], corners[:1]]).T
    levels = np.linspace(y.min(), y.max(), 2 * lines + 1)[1::2]
    first, stop = levels.searchsorted([np.minimum(y, next_y), np.maximum(y, next_y)])
    edge, line = counted(first, stop)
    rise = (next_y - y)[edge]
    at = x[edge] + (levels[line] - y[edge]) * (next_x - x)[edge] / rise
    order = at.argsort()
    order = order[line[order].astype(np.int16).argsort(kind="stable")]
    # Each line ends outside the polygon, so the count of turns is 0 from one line to the next.
    turns = np.sign(rise[order]).cumsum()[:-1]
    spans = np.diff(at[order])
    whole = spans[turns != 0].sum()
    once = max(spans[turns == 1].sum(), spans[turns == -1].sum())
    return float(1 - once / whole) if whole > 1e-6 else 0.0


def counted(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every number of each range from `first` up to `stop`, after the index of the range that it is from."""
    counts = np.maximum(stop - first, 0)
    index = np.arange(len(counts)).repeat(counts)
    return index, np.arange(len(index)) + (first + counts - counts.cumsum())[index]


def _is_convex(corners: list[list[float]]) -> bool:
    """Most zones are, and telling so takes a tenth of the time of measuring their loops."""
    moves = [(x - corners[index - 1][0], y - corners[index - 1][1]) for index, (x, y) in enumerate(corners)]
    turns = [
        math.atan2(ax * by - ay * bx, ax * bx + ay * by)
        for (ax, ay), (bx, by) in zip(moves, moves[1:] + moves[:1], strict=True)
    ]
    one_way = all(0 < turn < math.pi for turn in turns) or all(-math.pi < turn < 0 for turn in turns)
    return one_way and abs(sum(turns)) < 3 * math.pi


class _Edges:
    """The edges of some polygons on a raster. With `as_one`, they are the outlines and the holes of one shape."""

    def __init__(self, polygons: Sequence[Floats], shape: tuple[int, ...], as_one: bool = False) -> None:
        self._height, self._width = shape
        counts = np.array([len(corners) for corners in polygons])
        firsts = counts.cumsum() - counts
        x, y = np.concatenate(polygons).T
        following = np.arange(1, len(x) + 1)
        following[firsts + counts - 1] = firsts
        self._owner = np.zeros(len(x), int)
        self._left = np.zeros(len(x))
        if not as_one:
            self._owner = np.arange(len(polygons)).repeat(counts)
            # Columns count from beside each polygon, so that rounding does not depend on where it lies.
            self._left = (np.floor(np.minimum.reduceat(x, firsts)) - 1).clip(0, self._width).repeat(counts)
        self._x = x - self._left - 0.5
        self._y = y - 0.5
        self._dx = self._x[following] - self._x
        self._dy = self._y[following] - self._y
        self._low = np.minimum(self._y, self._y[following])
        self._high = np.maximum(self._y, self._y[following])
        # An edge's band is widest, along a row, beside the point of the edge that lies so far above or below that row.
        length = np.maximum(np.hypot(self._dx, self._dy), 1e-100)
        self._lean = _TOUCH * np.where(self._dy < 0, -self._dx, self._dx) / length
        self._rise = np.where(np.abs(self._dy) < 1e-100, 1e-100, self._dy)

    def rows(self, reach: float) -> Iterator[tuple[Ints, Ints]]:
        """Each edge with each row that it comes within `reach` of, in batches of whole rows."""
        first = np.ceil(self._low - reach).clip(0, self._height).astype(int)
        stop = (np.floor(self._high + reach) + 1).clip(0, self._height).astype(int)
        batches = int((stop - first).sum()) // _BATCH + 1
        step = max(math.ceil((stop.max() - first.min()) / batches), 1)
        for bottom in range(first.min(), stop.max(), step):
            yield counted(np.maximum(first, bottom), np.minimum(stop, bottom + step))

    def inside(self, edge: Ints, row: Ints) -> tuple[Runs, Ints]:
        """The runs from each odd crossing of a row to the next, and the polygon that each is of."""
        crosses = (self._low[edge] <= row) & (row < self._high[edge])
        edge = edge[crosses]
        row = row[crosses]
        x = self._x[edge] + (row - self._y[edge]) * self._dx[edge] / self._dy[edge]
        # One number holds the polygon above the flat index, so that one sort puts the crossings in pairs.
        bits = (self._height * self._width).bit_length()
        keys = np.sort((self._owner[edge] << bits) + self._flat(row, np.ceil(x) + self._left[edge]))
        flat = keys & ((1 << bits) - 1)
        return Runs(flat[::2], flat[1::2]), keys[::2] >> bits

    def outline(self, edge: Ints, row: Ints) -> tuple[Runs, Ints]:
        """The run of each row that each edge may touch, and the polygon that it is of."""
        x = (self._x + self._left)[edge]
        above = row - self._y[edge]
        dx, dy, rise, lean = (values[edge] for values in (self._dx, self._dy, self._rise, self._lean))

        def end(side: int) -> Floats:
            along = ((above + side * lean) / rise).clip(0, 1)
            half_chord = np.sqrt(np.maximum(_TOUCH**2 - (above - along * dy) ** 2, 0))
            return x + along * dx + side * half_chord

        return Runs(self._flat(row, np.ceil(end(-1))), self._flat(row, np.floor(end(1)) + 1)), self._owner[edge]

    def _flat(self, row: Ints, column: Floats) -> Ints:
        return row * self._width + column.clip(0, self._width).astype(int)
