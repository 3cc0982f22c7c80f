"""The faces of a map's walls, and a table of the nearest ones."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.scan import Points

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))  # rows and columns from a free pixel to the wall beside it
_FINEST_CELL = 0.05  # metres; a finer table would take long to fill, and find the same walls
_BAND = 0.5  # metres from a face up to which the table knows it; a hit that is further off has no say in a fit
_NOWHERE = 1e9 + 0j
_GRAZING = 0.05  # metres that a robot may be behind a face's line and still see it, as the normals are rough


class WallFaces:
    """Each edge between a free pixel and a wall, as a point and a normal, in metres along the image's axes.

    The last face lies nowhere. It is the nearest one to any point that is far from all walls.
    """

    def __init__(self, free: Mask, walls: Mask, resolution: float) -> None:
        self.cell = max(resolution, _FINEST_CELL)  # metres; of the faces in one cell, the table holds only one a side
        points, normals, sides = _faces(free, walls)
        points *= resolution
        self.points: Points = np.append(points, _NOWHERE)
        self.normals: Points = np.append(normals, 0)
        self._band = max(math.ceil(_BAND / self.cell), 2)  # cells
        self._border = self._band + 2  # cells round the map, of which the outermost know no face
        rows, columns = (math.ceil(size * resolution / self.cell) + 2 * self._border for size in free.shape)
        self._shape = (rows, columns)
        # A face counts as in the cell of its free pixel.
        towards_wall = np.array([complex(column, row) for row, column in _SIDES])[sides]
        self._table = self._fill(self._cells(points - towards_wall * resolution / 2), sides)

    def nearest(self, points: Points, viewer: complex) -> Ints:
        """The index of the face that is nearest to each point, among those that look at the viewer.

        The back of a thin wall must not count, or it would draw hits through the wall. So the table has the nearest
        face for each of a pixel's four sides.
        """
        candidates = self._table.take(self._cells(points), axis=0)
        places = self.points.take(candidates)
        looks_away = ((viewer - places) * self.normals.take(candidates).conj()).real < -_GRAZING
        gaps = np.abs(points[:, None] - places)
        gaps[looks_away] = np.inf
        candidates[looks_away] = len(self.points) - 1
        return candidates[np.arange(len(points)), gaps.argmin(axis=1)]

    def _cells(self, points: Points) -> Ints:
        """The flat index of each point's cell, or of the nearest on the table's rim."""
        scaled = points * (1 / self.cell) + complex(self._border, self._border)
        return np.ravel_multi_index((scaled.imag.astype(int), scaled.real.astype(int)), self._shape, mode="clip")

    def _fill(self, cells: Ints, sides: Ints) -> Ints:
        """Write each face into the cells around it, the furthest first, so that the nearest face is what stays."""
        rows, columns = self._shape
        faces = np.arange(len(cells), dtype=np.int32)
        table = np.full(rows * columns * len(_SIDES), len(faces), np.int32)
        entries = cells * len(_SIDES) + sides
        span = range(-self._band, self._band + 1)
        shifts = [(row, column) for row in span for column in span if math.hypot(row, column) <= self._band]
        for row, column in sorted(shifts, key=lambda shift: -math.hypot(*shift)):
            table[entries + (row * columns + column) * len(_SIDES)] = faces
        return table.reshape(-1, len(_SIDES))


def _faces(free: Mask, walls: Mask) -> tuple[Points, Points, Ints]:
    """Each face's middle in pixels, its normal, and the index of its side.

    Normals come from the blurred walls, so that the steps of a slanted wall all face one way.
    """
    height, width = walls.shape
    padded = np.pad(walls, 1)
    blurred = np.pad(ndimage.gaussian_filter(walls.astype(np.float32), 1.0), 1, "edge")
    points = []
    normals = []
    sides = []
    for side, (up, right) in enumerate(_SIDES):
        beside = padded[1 + up : 1 + up + height, 1 + right : 1 + right + width]
        rows, columns = np.divmod(np.flatnonzero(free & beside), width)
        towards_wall = complex(right, up)
        rise_x = blurred[rows + 1, columns + 2] - blurred[rows + 1, columns]
        rise_y = blurred[rows + 2, columns + 1] - blurred[rows, columns + 1]
        slopes = rise_x + 1j * rise_y + 1e-3 * towards_wall  # the last decides in a slit, where the blur is level
        points.append(columns + 1j * rows + (0.5 + 0.5j) + towards_wall / 2)
        normals.append(-slopes / np.abs(slopes))
        sides.append(np.full(len(rows), side))
    return np.concatenate(points), np.concatenate(normals).astype(complex), np.concatenate(sides)
