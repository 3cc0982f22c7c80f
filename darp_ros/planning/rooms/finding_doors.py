"""Splitting a floor at its doors: a watershed on the distance to the walls, whose basins join where none is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.graphs import components, first_of_each, pair_keys
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.rooms import MAX_ROOMS
from darp_ros.planning.rooms.finding_furniture import without_furniture
from darp_ros.planning.rooms.finding_jambs import shorter_jambs

_MOST_PIXELS = 2_000_000
_FINEST_PIXEL = 0.04  # metres
_NARROWEST_GAP = 0.3  # metres; no robot gets through less
_WIDEST_DOOR = 2.6  # metres
_USUAL_DOOR = 1.0  # metres; no corridor is so narrow
# The most that a door has of the width of the narrower room, by the metres of its shorter jamb. The end of a thin wall
# makes a door of a wide opening, and long walls on both sides rather make a corridor.
_JAMBS, _NARROWINGS = (0.35, 0.85), (0.9, 0.45)
_USUAL_NARROWING = 0.8  # what a usual door may have, however long its jambs
_LEAST_ROOM = 1.5  # square metres
_LEAST_WIDTH = 0.9  # metres
_LEAST_BUILDING = 15.0  # square metres; less, with no way to the rest, is the inside of a cupboard or a scrap
_WALLED = 0.75  # the least part of the edge of such a floor that is wall, and not unexplored


class Extent(NamedTuple):
    """A room's square metres and the metres across its widest place, both with the furniture taken out."""

    area: float
    width: float


class _Passes(NamedTuple):
    """The widest place between each two basins that touch, the widest of all first."""

    basins: Ints
    widths: Floats
    places: Floats  # column + row * 1j


def split_at_doors(free: Mask, walls: Mask, pixel: float) -> tuple[Ints, list[Extent]]:
    """Each pixel's room, from 1, or 0 for none, and the extents of one or more rooms.

    `pixel` is in metres. The outermost pixels are not free, and what is neither free nor in `walls` is unexplored.
    """
    factor = max(math.ceil(math.sqrt(free.size / _MOST_PIXELS)), math.ceil(_FINEST_PIXEL / pixel))
    coarse = ~_any_in_squares(~free, factor)
    cleared = without_furniture(coarse, pixel * factor)
    labels, extents = _rooms(cleared, _any_in_squares(walls, factor), pixel * factor)
    if not extents:
        area = float(free.sum()) * pixel**2
        return np.pad(np.ones(np.subtract(free.shape, 2), np.int16), 1), [Extent(area, math.sqrt(area))]
    rows, columns = (np.arange(size) // factor for size in free.shape)
    labels = labels[np.ix_(rows, columns)]
    _spread(labels, free | cleared[np.ix_(rows, columns)], steps=math.ceil(_NARROWEST_GAP / pixel) + 2 * (factor - 1))
    return labels, extents


def _any_in_squares(pixels: Mask, factor: int) -> Mask:
    for axis, size in enumerate(pixels.shape):
        pixels = np.logical_or.reduceat(pixels, np.arange(0, size, factor), axis=axis)
    return pixels


def _rooms(cleared: Mask, walls: Mask, pixel: float) -> tuple[Ints, list[Extent]]:
    """The rooms on the pixels that a robot has space on."""
    widths = (2 * distance_to(~cleared) - 1) * pixel
    roomy = widths >= _NARROWEST_GAP
    if not roomy.any():
        return np.zeros(cleared.shape, np.int16), []
    basins = _basins(widths, roomy)
    passes = _passes(basins, widths)
    _spread(basins, cleared, steps=math.ceil(_NARROWEST_GAP / pixel))
    areas = np.bincount(basins.ravel()) * pixel**2
    peaks = np.zeros(len(areas))
    tops = roomy & (widths == ndimage.maximum_filter(widths, footprint=ndimage.generate_binary_structure(2, 1)))
    np.maximum.at(peaks, basins[tops], widths[tops])

    room_of = _joined(passes, _narrowings(passes, cleared, pixel), areas, peaks)
    areas = np.bincount(room_of, areas).astype(float)
    room_peaks = np.zeros(len(areas))
    np.maximum.at(room_peaks, room_of, peaks)
    labels = room_of[basins]
    kept = _real_rooms(labels, cleared, walls, areas, room_of[passes.basins])
    numbers = np.zeros(len(areas), np.int16)
    numbers[kept] = np.arange(len(kept)) + 1
    return numbers[labels], [Extent(areas[room], room_peaks[room]) for room in kept]


def _basins(widths: Floats, roomy: Mask) -> Ints:
    """A label from 1 for the `roomy` pixels, the same for all from which the steepest way up ends at one top."""
    stride, flat = widths.shape[1], widths.ravel()
    pixels = np.flatnonzero(roomy)
    here, uphill, steepest = flat[pixels], pixels.copy(), np.zeros(len(pixels), np.float32)
    for step in (1, -1, stride, -stride, stride + 1, stride - 1, 1 - stride, -1 - stride):
        slope = (flat[pixels + step] - here) / (1 if abs(step) in (1, stride) else math.sqrt(2))
        if step in (1, stride):
            slope += 1e-6  # so that a level ridge is one basin
        steeper = slope > steepest
        uphill[steeper], steepest[steeper] = pixels[steeper] + step, slope[steeper]
    basins = np.zeros(widths.shape, np.int32)
    basins[roomy] = components(np.column_stack([np.arange(len(pixels)), pixels.searchsorted(uphill)]), len(pixels)) + 1
    return basins


def _passes(basins: Ints, widths: Floats) -> _Passes:
    flat, found = basins.ravel(), []
    for step in (1, basins.shape[1]):
        before, after = flat[:-step], flat[step:]
        first = np.flatnonzero((before != after) & (before > 0) & (after > 0))
        found.append(np.column_stack([first, first + step]))
    pixels = np.vstack(found)
    pairs, across = flat[pixels], widths.ravel()[pixels].min(axis=1)
    widest = first_of_each(pair_keys(pairs, int(flat.max()) + 1), -across)
    widest = widest[np.argsort(-across[widest], kind="stable")]
    rows, columns = np.divmod(pixels[widest], basins.shape[1])
    return _Passes(pairs[widest], across[widest], (columns + 1j * rows).mean(axis=1))


def _narrowings(passes: _Passes, cleared: Mask, pixel: float) -> Floats:
    """For each pass, the most that it may have of the width of the narrower room, and be a door."""
    narrowings = np.zeros(len(passes.widths))
    may_be_door = passes.widths <= _WIDEST_DOOR
    jambs = shorter_jambs(cleared, passes.places[may_be_door], _WIDEST_DOOR, pixel)
    narrowings[may_be_door] = np.interp(jambs, _JAMBS, _NARROWINGS)
    return np.maximum(narrowings, _USUAL_NARROWING * (passes.widths <= _USUAL_DOOR))


def _joined(passes: _Passes, narrowings: Floats, areas: Floats, peaks: Floats) -> Ints:
    """Each basin's room. Basins join at each pass that is no door, and then what is too small joins a neighbour."""
    parents, area, peak = list(range(len(areas))), areas.tolist(), peaks.tolist()

    def root(basin: int) -> int:
        while parents[basin] != basin:
            parents[basin] = parents[parents[basin]]
            basin = parents[basin]
        return basin

    for least_area in (0.0, _LEAST_ROOM):
        for pair, width, narrowing in zip(passes.basins.tolist(), passes.widths, narrowings, strict=True):
            a, b = map(root, pair)
            narrower = min(peak[a], peak[b])
            is_door = width <= narrowing * narrower and narrower >= _LEAST_WIDTH
            if a != b and (not is_door or min(area[a], area[b]) < least_area):
                parents[b], area[a], peak[a] = a, area[a] + area[b], max(peak[a], peak[b])
    return np.unique([root(basin) for basin in range(len(parents))], return_inverse=True)[1]


def _real_rooms(labels: Ints, cleared: Mask, walls: Mask, areas: Floats, doors: Ints) -> Ints:
    """The labels of the main building, and of other large floors within walls. The largest come first."""
    areas = np.r_[0, areas[1:]]
    part_of = components(doors, len(areas))
    edge = cleared & ~ndimage.minimum_filter(cleared, 3)
    edges = np.bincount(part_of[labels[edge]], minlength=len(areas))
    walled = np.bincount(part_of[labels[edge & ndimage.maximum_filter(walls, 5)]], minlength=len(areas))
    sizes = np.bincount(part_of, areas, len(areas))
    is_building = (sizes >= _LEAST_BUILDING) & (walled >= _WALLED * edges)
    # The open ground round a building may be larger than its floor, but has less wall.
    is_building[np.where(sizes >= sizes.max() / 4, walled, -1).argmax()] = True
    rooms = np.flatnonzero(is_building[part_of])
    return rooms[np.argsort(-areas[rooms], kind="stable")][:MAX_ROOMS]


def _spread(labels: Ints, over: Mask, steps: int) -> None:
    """Hand labels on to the pixels of `over` that have none, for so many steps along rows and columns."""
    flat, stride = labels.reshape(-1), labels.shape[1]
    waiting = np.flatnonzero(over & (labels == 0))
    for _ in range(steps):
        flat[waiting] = np.max([flat[waiting + step] for step in (1, -1, stride, -stride)], axis=0)
        waiting = waiting[flat[waiting] == 0]
