"""How far beams go on a floor. Points are complex numbers, which take half as many numpy calls as pairs do."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from darp_ros.geometry.polygons import counted
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Pose

_TILE = 0.25  # the side of a square whose poses share one list of faces, as a part of the reach
_MOST_TILES = 2_000

# A row of first ends and a row of second ends, with the free floor on their left.
Faces: TypeAlias = NDArray[np.complex128]


class Rays:
    """So many `beams`, spread evenly anticlockwise from straight behind, that see `reach` metres.

    Each straight face between free and blocked pixels is held only against the beams that point at it. So the
    ranges are exact, and their cost depends on the walls nearby and not on the pixels in between.
    """

    def __init__(self, floor: Floor, beams: int, reach: float) -> None:
        self._floor = floor
        self._beams = beams
        self._reach = reach
        # Twice round, so that the beams of a face need not wrap. Conjugates turn a point into the beam's frame.
        self._into_beam = np.exp(-1j * np.linspace(-math.pi, 3 * math.pi, 2 * beams, endpoint=False))
        self._tile = math.ceil(_TILE * reach / floor.resolution)
        self._faces: dict[tuple[int, int], Faces] = {}

    def to_walls(self, pose: Pose) -> Floats:
        """Metres along each beam to what is not free, or infinity; all 0 for a pose that is not on free floor."""
        floor, beams = self._floor, self._beams
        x, y, yaw = floor.origin
        place = complex(pose[0] - x, pose[1] - y) * cmath.rect(1, -yaw)
        row = math.floor(place.imag / floor.resolution)
        column = math.floor(place.real / floor.resolution)
        height, width = floor.free.shape
        if not (0 <= row < height and 0 <= column < width and floor.free[row, column]):
            return np.zeros(beams)
        ends = self._faces_near(row // self._tile, column // self._tile) - place
        areas = (ends[0].conj() * ends[1]).imag
        facing = (areas > 1e-12).nonzero()[0]
        ends = ends.take(facing, axis=1) * cmath.rect(1, yaw - pose[2])
        first, stop = np.ceil(np.arctan2(ends.imag, ends.real) * (beams / math.tau) + beams / 2).astype(int)
        stop[stop < first] += beams
        face, beam = counted(first, stop)
        slants = ((ends[1] - ends[0])[face] * self._into_beam[beam]).imag
        ranges = np.full(beams, math.inf)
        np.minimum.at(ranges, beam % beams, areas[facing[face]] / np.maximum(slants, 1e-15))
        ranges[ranges >= self._reach] = math.inf
        return ranges

    def to_discs(self, pose: Pose, centres: Sequence[complex], radii: Sequence[float]) -> Floats:
        """Metres along each beam to the nearest of some discs in the map's frame, or infinity."""
        offsets = (np.array(centres) - complex(pose[0], pose[1])) * cmath.rect(1, -pose[2])
        seen_from_beam = offsets[:, None] * self._into_beam[: self._beams]
        ahead = seen_from_beam.real
        half_chords = np.square(radii)[:, None] - np.square(seen_from_beam.imag)
        hits = (half_chords > 0) & (ahead > 0) & (ahead < self._reach)
        return np.where(hits, ahead - np.sqrt(np.abs(half_chords)), math.inf).min(axis=0)

    def _faces_near(self, tile_row: int, tile_column: int) -> Faces:
        """The faces that can be seen from within a tile. They are found on first use, as a map may be vast."""
        if (faces := self._faces.get((tile_row, tile_column))) is not None:
            return faces
        if len(self._faces) >= _MOST_TILES:
            del self._faces[next(iter(self._faces))]
        # The window's own edge makes faces too, which lie out of reach unless it is the map's edge.
        margin = math.ceil(self._reach / self._floor.resolution) + 1
        bottom = max(tile_row * self._tile - margin, 0)
        left = max(tile_column * self._tile - margin, 0)
        top = (tile_row + 1) * self._tile + margin
        right = (tile_column + 1) * self._tile + margin
        faces = (_faces_of(self._floor.free[bottom:top, left:right]) + complex(left, bottom)) * self._floor.resolution
        self._faces[tile_row, tile_column] = faces
        return faces


def _faces_of(free: Mask) -> Faces:
    """The outlines of the free pixels as straight faces, in pixels."""
    padded = np.zeros((free.shape[0] + 2, free.shape[1] + 2), bool)
    padded[1:-1, 1:-1] = free
    # Swapping the axes is a mirror, which also swaps left and right.
    upright = 1j * _level_faces(padded.T).conj()[::-1]
    return np.hstack([_level_faces(padded), upright])


def _level_faces(padded: Mask) -> Faces:
    """The faces that run along rows. One that has the floor above it points right, and one with it below left."""
    found = []
    for edges in (padded[1:] > padded[:-1], padded[1:] < padded[:-1]):
        rows, columns = np.divmod(np.flatnonzero(edges[:, 1:] != edges[:, :-1]), edges.shape[1] - 1)
        found.append((columns + 1j * rows).reshape(-1, 2).T)
    return np.hstack([found[0], found[1][::-1]])
