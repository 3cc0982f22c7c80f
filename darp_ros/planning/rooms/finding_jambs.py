"""The walls on both sides of a narrow place. A door has short ones, and a corridor long ones."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from darp_ros.model.arrays import Floats, Mask

_DIRECTIONS = np.exp(1j * np.linspace(0, np.pi, 36, endpoint=False))
_LONGEST = 1.0  # metres that are looked along, each way
_RECESS = 0.25  # metres; a wall that falls back by this much has ended
_AT_ONCE = 200  # places; more would only take memory


def shorter_jambs(free: Mask, places: Floats, widest: float, pixel: float) -> Floats:
    """For each place, the metres for which the shorter of its two walls runs along the way through.

    The places are column + row * 1j, and at most `widest` metres across.
    """
    clear = ndimage.binary_erosion(free).view(np.uint8)  # else a ray slips between pixels that touch at a corner
    steps = np.arange((widest / 2 + 2 * _RECESS) / pixel)
    middle = math.ceil(_LONGEST / pixel)

    def depths(starts: Floats, directions: Floats) -> Floats:
        """The metres to a wall: first all forwards, then all backwards."""
        points = starts[..., None] + np.array([directions, -directions])[..., None] * steps
        return _unbroken(ndimage.map_coordinates(clear, [points.imag, points.real], order=0)) * pixel

    lengths = []
    for some in np.array_split(places[:, None], len(places) // _AT_ONCE + 1):
        chords = depths(some, _DIRECTIONS[None]).sum(axis=0)
        across = _DIRECTIONS[ndimage.uniform_filter1d(chords, 3, mode="wrap").argmin(axis=1), None]
        walls = depths(some + 1j * across * np.arange(-middle, middle + 1), across)
        runs_on = walls < walls[..., middle - 1 : middle + 2].min(axis=-1, keepdims=True) + _RECESS
        jambs = _unbroken(runs_on[..., middle + 1 :]) + _unbroken(runs_on[..., middle - 1 :: -1])
        lengths.append(jambs.min(axis=0) * pixel)
    return np.concatenate(lengths)


def _unbroken(flags: Mask) -> Floats:
    """How many are set before the first that is not, along the last axis."""
    return np.minimum.accumulate(flags, axis=-1).sum(axis=-1)
