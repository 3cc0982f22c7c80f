"""Put things on a floor's grid: paths, polygons, and the pixels of another grid."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from darp_ros.geometry.polylines import fill, sweep
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import MAX_PIXELS, Floor, rotation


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
        values = ndimage.affine_transform(pixels.astype(np.uint8), matrix, offset, shape, order=0, mode="grid-constant")
        return values.astype(pixels.dtype)
    # Most grids lie square to each other, and picking rows and columns is many times quicker.
    rows, columns = (
        np.clip(np.floor(start + np.arange(count) * scale + 0.5), -1, size).astype(int) + 1
        for start, count, scale, size in zip(offset, shape, matrix.diagonal(), pixels.shape, strict=True)
    )
    return np.pad(pixels, 1).take(rows, axis=0).take(columns, axis=1)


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


def crop(floor: Floor, points: Floats, reach: float) -> tuple[tuple[slice, slice], Floor]:
    """The rows and columns that hold all within `reach` metres of some points, and that part of the floor."""
    local = floor.to_local(points)
    (bottom, top), (left, right), _ = floor.pixels(np.array([local.min(axis=0) - reach, local.max(axis=0) + reach]))
    window = (slice(int(bottom), int(top) + 1), slice(int(left), int(right) + 1))
    x, y = floor.to_map(np.array([left, bottom]) * floor.resolution).tolist()
    unknown = None if floor.unknown is None else floor.unknown[window]
    return window, Floor(floor.free[window], floor.resolution, (x, y, floor.origin[2]), floor.frame_id, unknown)


def paint(pixels: Mask, floor: Floor, path: Floats, reach: float) -> None:
    """Set the pixels within `reach` metres of a path, or of a single point, in the map's frame."""
    local = floor.to_local(path if len(path) > 1 else np.repeat(path, 2, axis=0))
    sweep(pixels, local / floor.resolution, reach / floor.resolution)


def paint_polygon(pixels: Mask, floor: Floor, corners: Floats, touched: bool) -> bool:
    """Set the pixels whose centre is inside a polygon of the map's frame; with `touched`, all that it reaches into.

    Returns whether there are any.
    """
    ring = floor.to_local(np.vstack([corners, corners[0]])) / floor.resolution
    box = np.clip([np.floor(ring.min(axis=0)) - 1, np.ceil(ring.max(axis=0)) + 1], 0, pixels.shape[::-1])
    (left, bottom), (right, top) = box.astype(int)
    window, ring = pixels[bottom:top, left:right], ring - box[0]
    own = fill([ring], window.shape)
    if touched:
        sweep(own, ring, 0.5**0.5)
    window |= own
    return bool(own.any())


def under_mask(mask: Floor, floor: Floor, touched: bool) -> Mask:
    """The pixels whose centre is on a "free" pixel of `mask`; with `touched`, all that one may reach into."""
    pixels = mask.free
    if touched and not same_grid(mask, floor):
        reach = math.ceil(0.5**0.5 * floor.resolution / mask.resolution)
        x, y = mask.to_map(np.full(2, -reach * mask.resolution))
        pixels = ndimage.maximum_filter(np.pad(pixels, reach), 2 * reach + 1)
        mask = Floor(pixels, mask.resolution, (x, y, mask.origin[2]))
    return resample(pixels, mask, floor)


def distance_to(pixels: Mask) -> Floats:
    """For each pixel, how many pixels away the nearest one that is set lies.

    scipy's own last step takes longer than the transform, and six times the memory of this one.
    """
    rows, columns = ndimage.distance_transform_edt(~pixels, return_distances=False, return_indices=True)
    rows -= np.arange(pixels.shape[0], dtype=np.int32)[:, None]
    columns -= np.arange(pixels.shape[1], dtype=np.int32)
    return np.sqrt(np.square(rows, dtype=np.float32) + np.square(columns, dtype=np.float32))
