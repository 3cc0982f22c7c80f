"""The directions of a room's walls, read from its outline with the furniture filled in."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.space.walls import WallPass, apart_from_square, main_direction

_BLUR = 3.5  # pixels over which the steps of a slanted wall blend into a line
_ALIGNED = math.radians(4)
_AS_THE_BUILDING = 0.8  # a room takes the building's angle if that suits this much of the wall that its best does
# A wing has at least this part of its room's walls, and its seams are short beside the walls that it aligns.
_LEAST_WING, _SEAM_COST = 0.08, 2.0
_VOTERS = 61  # pixels of wall that decide together which wing they bound


class RoomWalls:
    """The outline of some `pixels`, and the direction in which it runs at each pixel of it."""

    def __init__(self, pixels: Mask) -> None:
        self._pixels, margin = pixels, math.ceil(4 * _BLUR)
        filled = np.pad(ndimage.binary_fill_holes(pixels), margin)
        # A large hole is a courtyard, or the rooms within a ring of corridors.
        holes = ndimage.label(filled & ~np.pad(pixels, margin))[0]
        filled &= (holes == 0) | (np.bincount(holes.ravel())[holes] < pixels.sum() / 10)
        outline = filled & ~ndimage.binary_erosion(filled)
        up, right = (
            ndimage.gaussian_filter(filled.astype(np.float32), _BLUR, order)[outline] for order in ((1, 0), (0, 1))
        )
        self._points = np.argwhere(outline) - margin
        self._angles = np.arctan2(up, right).astype(float)
        # Where the outline is thin or jagged, the blur leaves little slope.
        self._weights = np.hypot(up, right) * _BLUR * math.sqrt(math.tau)

    def angle(self, building: float) -> float:
        """Its main direction. A room that nearly agrees with the building gets that very angle."""
        best = self._main(np.ones(len(self._angles), bool))
        along_building, along_best = (self._weights[self._along(angle)].sum() for angle in (building, best))
        return building if along_building >= _AS_THE_BUILDING * along_best else best

    def wings(self, angle: float) -> Iterator[tuple[float, Mask]]:
        """The parts whose walls stand at other angles than that, as round the bends of a corridor."""
        angles, wing_of = [angle], np.where(self._along(angle), 0, -1)
        while (rest := np.all([~self._along(known, 2) for known in angles], axis=0)).any():
            other = self._main(rest)
            along = rest & self._along(other)
            if self._weights[along].sum() < _LEAST_WING * self._weights.sum():
                break
            wing_of[along] = len(angles)
            angles.append(other)
        if len(angles) == 1:
            return
        points, wing_of = self._points[wing_of >= 0], wing_of[wing_of >= 0]
        tree = cKDTree(points)
        votes = wing_of[tree.query(points, k=range(1, min(_VOTERS, len(points)) + 1))[1]]
        wing_of = np.argmax([(votes == wing).sum(axis=1) for wing in range(len(angles))], axis=0)
        wings = np.full(self._pixels.shape, -1)
        wings[self._pixels] = wing_of[tree.query(np.argwhere(self._pixels))[1]]
        # Between two walls that are not parallel, the seam would run down the whole room.
        if _SEAM_COST * len(side_by_side(wings)) < np.count_nonzero(wing_of):
            yield from ((angles[wing], wings == wing) for wing in np.unique(wing_of[wing_of > 0]).tolist())

    def _main(self, counted: Mask) -> float:
        """The angle, within 45 degrees of the map's axes, that most of these pixels run along or square to."""
        degrees = np.degrees(self._angles[counted]).round().astype(int) % 90
        support = ndimage.uniform_filter1d(np.bincount(degrees, self._weights[counted], 90), 5, mode="wrap")
        near = counted & self._along(math.radians(support.argmax()))
        return float(np.angle(self._weights[near] @ np.exp(4j * self._angles[near])) / 4)

    def _along(self, angle: float, slack: float = 1) -> Mask:
        return apart_from_square(self._angles - angle) < slack * _ALIGNED


def sharpened(angle: float, walls: WallPass, shortest: float) -> float:
    """The angle of the long segments of the wall pass that nearly agree. Those tell it more exactly than pixels do."""
    moves: Floats = walls.ends - walls.starts
    agree = apart_from_square(np.arctan2(moves[:, 1], moves[:, 0]) - angle) < _ALIGNED / 4
    moves = moves[agree & (norm(moves) > shortest)]
    return main_direction(moves) if len(moves) else angle


def side_by_side(labels: Ints) -> Ints:
    """The two labels of each pair of pixels that lie side by side and differ. A negative label is none."""
    pairs = []
    for one, other in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])):
        differ = (one != other) & (one >= 0) & (other >= 0)
        pairs.append(np.column_stack([one[differ], other[differ]]))
    return np.vstack(pairs)
