"""Put things on a floor's grid: paths, masks, and the pixels of another grid."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from darp_ros.geometry.swaths import sweep
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import MAX_PIXELS, Floor, rotation
from darp_ros.model.protocol import Point

Window = tuple[slice, slice]  # rows and columns

_SMALL = 128  # pixels across the largest window that `swath` has ready
_OFFSETS = np.arange(_SMALL) + 1j * np.arange(_SMALL)[:, None]  # each pixel of it, as column + row * 1j
_CACHED = 1 << 15  # pixels that stay in the processor's cache from one operation to the next
_FINEST = 64  # the most pixels by which a mask is grown; a finer one is made coarser first


def same_grid(a: Floor, b: Floor) -> bool:
    """Whether pixels of the two floors lie on each other."""
    return (a.free.shape, a.resolution, a.origin) == (b.free.shape, b.resolution, b.origin)


def resample(pixels: Mask | Ints, source: Floor, target: Floor) -> Mask | Ints:
    """What `pixels`, which lie on `source`, hold under each pixel of `target`; nothing off their edge."""
    if same_grid(source, target):
        return pixels
    matrix = rotation(target.origin[2] - source.origin[2]) * target.resolution / source.resolution
    first = source.to_local(target.to_map(np.full(2, target.resolution / 2))) / source.resolution - 0.5
    return nearest_pixels(pixels, matrix[::-1, ::-1], first[::-1], target.free.shape)


def nearest_pixels(pixels: Mask | Ints, matrix: Floats, offset: Floats, shape: tuple[int, ...]) -> Mask | Ints:
    """For each (row, column) of `shape`, the pixel nearest to `matrix` @ that + `offset`; nothing off the edge."""
    if matrix[0, 1] or matrix[1, 0]:
        return _turned_pixels(pixels, matrix, offset, shape)
    # Most grids lie square to each other, and picking rows and columns is many times quicker.
    rows, columns = (
        np.clip(np.floor(start + np.arange(count) * scale + 0.5), -1, size).astype(int) + 1
        for start, count, scale, size in zip(offset, shape, matrix.diagonal(), pixels.shape, strict=True)
    )
    return np.pad(pixels, 1).take(rows, axis=0).take(columns, axis=1)


def _turned_pixels(pixels: Mask | Ints, matrix: Floats, offset: Floats, shape: tuple[int, ...]) -> Mask | Ints:
    """As `nearest_pixels`, a band of rows at a time. ndimage would take three times as long."""
    padded, found = np.pad(pixels, 1), np.empty(shape, pixels.dtype)
    by_row = matrix[:, :1] * np.arange(shape[0]) + offset[:, None] + 1.5
    by_column = matrix[:, 1:] * np.arange(shape[1])
    height = max(_CACHED // shape[1], 1)
    for first in range(0, shape[0], height):
        rows, columns = (
            (by_row[axis, first : first + height, None] + by_column[axis]).clip(0, size - 1).astype(np.int32)
            for axis, size in enumerate(padded.shape)
        )
        found[first : first + height] = padded.take(rows * padded.shape[1] + columns)
    return found


def grown_to_hold(grid: Floor, other: Floor) -> Floor:
    """`grid`, padded with whole pixels until it holds the other floor.

    If that takes too many, its pixels move to the other's grid, unless none of them lies on that.
    """
    box = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * other.free.shape[::-1] * other.resolution
    corners = grid.to_local(other.to_map(box)) / grid.resolution
    before = np.ceil(np.maximum(-corners.min(axis=0) - 1e-6, 0)).astype(int)
    after = np.ceil(np.maximum(corners.max(axis=0) - grid.free.shape[::-1] - 1e-6, 0)).astype(int)
    if not before.any() and not after.any():
        return grid
    if np.prod(before + after + grid.free.shape[::-1], dtype=float) > MAX_PIXELS:
        moved = Floor(resample(grid.free, grid, other), other.resolution, other.origin, other.frame_id)
        return moved if moved.free.any() or not grid.free.any() else grid
    x, y = grid.to_map(-before * grid.resolution)
    padded = np.pad(grid.free, ((before[1], after[1]), (before[0], after[0])))
    return Floor(padded, grid.resolution, (x, y, grid.origin[2]), grid.frame_id)


def crop(floor: Floor, points: Floats, reach: float) -> tuple[Window, Floor]:
    """The rows and columns that hold all within `reach` metres of some points, and that part of the floor."""
    local = floor.to_local(points)
    (bottom, top), (left, right), _ = floor.pixels(np.array([local.min(axis=0) - reach, local.max(axis=0) + reach]))
    window = (slice(int(bottom), int(top) + 1), slice(int(left), int(right) + 1))
    x, y = floor.to_map(np.array([left, bottom]) * floor.resolution).tolist()
    unknown = None if floor.unknown is None else floor.unknown[window]
    return window, Floor(floor.free[window], floor.resolution, (x, y, floor.origin[2]), floor.frame_id, unknown)


def paint(pixels: Mask, floor: Floor, path: Floats, reach: float) -> None:
    """Set the pixels within `reach` metres of a path, or of a single point, in the map's frame."""
    sweep(pixels, *segments_on(floor, path), reach / floor.resolution)


def segments_on(floor: Floor, path: Floats) -> tuple[Floats, Floats]:
    """The starts and the ends of a path's segments, in the floor's pixels. A single point is one segment."""
    points = floor.to_local(path) / floor.resolution
    return (points[:-1], points[1:]) if len(points) > 1 else (points, points)


def swath(floor: Floor, start: Point, end: Point, reach: float) -> tuple[Window, Mask]:
    """A window of the floor, and the pixels of it that `paint` sets for one move in the map's frame.

    It is quick for a short move. The window is empty if the move is off the floor.
    """
    x, y, yaw = floor.origin
    to_pixels = cmath.rect(1 / floor.resolution, -yaw)
    a = complex(start[0] - x, start[1] - y) * to_pixels - (0.5 + 0.5j)
    b = complex(end[0] - x, end[1] - y) * to_pixels - (0.5 + 0.5j)
    radius = reach / floor.resolution + 1e-6
    rows = _within(a.imag, b.imag, radius, floor.free.shape[0])
    columns = _within(a.real, b.real, radius, floor.free.shape[1])
    height = rows.stop - rows.start
    width = columns.stop - columns.start
    length = abs(b - a)
    if max(height, width, length) > _SMALL:
        pixels = np.zeros((height, width), bool)
        path = floor.to_local(np.array([start, end])) / floor.resolution - (columns.start, rows.start)
        sweep(pixels, path[:1], path[1:], reach / floor.resolution)
        return (rows, columns), pixels
    # The pixels are turned so that the move runs along the real axis from 0, and then the move is taken out.
    offsets = _OFFSETS[:height, :width] + (complex(columns.start, rows.start) - a)
    if length:
        offsets *= (b - a).conjugate() / length
        along = offsets.real
        along -= np.minimum(np.maximum(along, 0.0), length)
    return (rows, columns), np.abs(offsets) <= radius


def box_of(pixels: Mask) -> Window | None:
    """The smallest window that holds all pixels that are set, or None if there are none."""
    rows = np.flatnonzero(pixels.any(axis=1))
    if not len(rows):
        return None
    band = slice(int(rows[0]), int(rows[-1]) + 1)
    columns = np.flatnonzero(pixels[band].any(axis=0))
    return band, slice(int(columns[0]), int(columns[-1]) + 1)


def widened(window: Window, by: int) -> Window:
    """The window with so many more pixels on each side, as far as a raster has them."""
    rows, columns = (slice(max(span.start - by, 0), span.stop + by) for span in window)
    return rows, columns


def part_of(floor: Floor, window: Window) -> Floor:
    """The floor within a window, with its area and keep-outs."""
    x, y = floor.to_map(np.array([window[1].start, window[0].start]) * floor.resolution).tolist()
    unknown, area, kept_out = (
        None if pixels is None else np.asarray(pixels)[window] for pixels in (floor.unknown, floor.area, floor.kept_out)
    )
    origin = (x, y, floor.origin[2])
    rooms = floor.rooms and floor.rooms.within(window)
    free = floor.free[window]
    return replace(floor, free=free, origin=origin, unknown=unknown, area=area, kept_out=kept_out, rooms=rooms)


def under_mask(mask: Floor, floor: Floor, touched: bool) -> Mask:
    """The pixels whose centre is on a "free" pixel of `mask`; with `touched`, all that one may reach into."""
    if not touched or same_grid(mask, floor):
        return resample(mask.free, mask, floor)
    half_diagonal = 0.5**0.5 * floor.resolution
    mask = _coarser(mask, math.ceil(half_diagonal / mask.resolution / _FINEST))
    reach = math.ceil(half_diagonal / mask.resolution)
    x, y = mask.to_map(np.full(2, -reach * mask.resolution))
    pixels = ndimage.maximum_filter(np.pad(mask.free, reach), 2 * reach + 1)
    return resample(pixels, Floor(pixels, mask.resolution, (x, y, mask.origin[2])), floor)


def _within(a: float, b: float, radius: float, size: int) -> slice:
    """The rows, or the columns, within `radius` of those from `a` to `b`."""
    if a > b:
        a, b = b, a
    start = min(max(math.ceil(a - radius), 0), size)
    return slice(start, max(min(math.floor(b + radius) + 1, size), start))


def _coarser(mask: Floor, factor: int) -> Floor:
    """The mask with each square of so many pixels a side as one, which is set if any of them is."""
    if factor == 1:
        return mask
    pixels = mask.free
    for axis, size in enumerate(pixels.shape):
        pixels = np.logical_or.reduceat(pixels, np.arange(0, size, factor), axis=axis)
    return Floor(pixels, mask.resolution * factor, mask.origin)
