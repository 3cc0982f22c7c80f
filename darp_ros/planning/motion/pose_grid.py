"""A grid of poses, and the short moves between them that keep a body's margin."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.curves import line_arc_line
from darp_ros.geometry.poses import Trajectory, backwards, heading, merged, posed, position, wrapped
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.planning.motion.clearance import Clearance
from darp_ros.planning.motion.direct import REVERSING

# Each heading points at a cell nearby, so that a straight move ends on the grid.
_STEPS = np.outer([1, 1j, -1, -1j], [1, 2 + 1j, 1 + 1j, 1 + 2j]).ravel()
_YAWS = np.angle(_STEPS)
HEADINGS = len(_STEPS)
# Cells across the body, at most and at least, and the number of cells at which the grid gets coarser than each.
_FINEST, _COARSEST = 4.5, 3
_USUAL_CELLS, _MOST_CELLS = 30_000, 120_000
_GENTLE = 2.5  # lengths of the body in the radius of a gentle curve
_SAMPLES = 7  # of the depth, along a cell's side


class Primitive(NamedTuple):
    """The moves from one heading in any cell to another heading, `offset` cells away."""

    first: int
    last: int
    offset: complex
    moves: Floats


def _cell_size(body: Body, area: float, extent: float) -> float:
    """Metres, on a floor of that `area` which a box of that `extent` holds, both in square metres."""
    usual = min(max(body.width / _FINEST, math.sqrt(area / _USUAL_CELLS)), body.width / _COARSEST)
    return max(usual, math.sqrt(max(area, extent / 4) / _MOST_CELLS))


def weaving_room(body: Body, area: float, extent: float) -> float:
    """Metres beyond its width and margins in which a body can follow a long, straight way of any direction.

    It keeps to the grid, so it weaves between the two headings beside that direction.
    """
    swing = float(_YAWS[1])
    nose = max(body.extent(1), body.extent(-1)) - body.rounding
    sidestep = (body.turning_radius or body.width) * (1 - math.cos(swing))
    return nose * math.sin(swing) + sidestep + _cell_size(body, area, extent)


class PoseGrid:
    """Square cells at the angle of the walls. A *node* is a cell with room for the body's origin, and a heading."""

    def __init__(self, clearance: Clearance, angle: float) -> None:
        self._clearance, self._angle, self._axis = clearance, angle, np.exp(1j * angle)
        space, body = clearance.space, clearance.body
        area = np.count_nonzero(space.drivable) * space.step**2
        corners = space.points(*(np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * np.array(space.depth.shape)[:, None]))
        turned = corners @ (1, 1j) / self._axis
        self._low = complex(turned.real.min(), turned.imag.min())
        width, height = np.ptp(turned.real), np.ptp(turned.imag)
        self.step = _cell_size(body, area, width * height)
        self.weaving_room = weaving_room(body, area, width * height)
        self._shape = (math.ceil(height / self.step) + 1, math.ceil(width / self.step) + 1)

        rows, columns = np.indices(self._shape)
        innermost = float((clearance.radii - np.abs(clearance.centres)).max())
        has_room = clearance.depth(self._points(columns + 1j * rows)) >= max(innermost, 1e-6)
        self.cells = (columns + 1j * rows)[has_room]
        self._numbers = np.full(self._shape, -1, np.int32)
        self._numbers[has_room] = np.arange(len(self.cells))
        self._primitives = {(one.first, one.last, one.offset): one for one in self._forward_primitives()}

    def __len__(self) -> int:
        return len(self.cells) * HEADINGS

    def poses(self, nodes: Ints) -> Floats:
        """The local pose of each node."""
        return posed(self._points(self.cells[nodes // HEADINGS]), _YAWS[nodes % HEADINGS] + self._angle)

    def nearest(self, poses: Floats) -> Ints:
        """The node nearest to each pose, or -1 where that cell has no room."""
        cells = self.cell_at((position(poses) / self._axis - self._low) / self.step)
        headings = np.abs(wrapped(poses[..., 2:] - self._angle - _YAWS)).argmin(axis=-1)
        return np.where(cells < 0, -1, cells * HEADINGS + headings)

    def cell_at(self, places: Floats) -> Ints:
        """The cell at each column + row * 1j, or -1."""
        columns, rows = np.rint(places.real).astype(int), np.rint(places.imag).astype(int)
        is_inside = (rows >= 0) & (rows < self._shape[0]) & (columns >= 0) & (columns < self._shape[1])
        return np.where(is_inside, self._numbers[rows * is_inside, columns * is_inside], -1)

    def moves(self, node: int, to: int) -> Floats:
        """The moves of an edge."""
        (cell, first), (other, last) = divmod(node, HEADINGS), divmod(to, HEADINGS)
        offset = complex(self.cells[other] - self.cells[cell])
        if (first, last, offset) in self._primitives:
            return self._primitives[first, last, offset].moves
        return backwards(self._primitives[last, first, -offset].moves)

    def edges(self) -> Iterator[tuple[Ints, Ints, float]]:
        """For each primitive: the nodes from which it is clear, those that it leads to, and its cost in seconds."""
        body = self._clearance.body
        swept = {key: self._swept_discs(primitive) for key, primitive in self._primitives.items()}
        depths = _Depths(self, self._clearance, swept.values())
        for key, (first, last, offset, moves) in self._primitives.items():
            cells = self._numbers[depths.hold(*swept[key]) & (self._numbers >= 0)]
            others = self.cell_at(self.cells[cells] + offset).astype(np.int32)
            tails, heads = cells[others >= 0] * HEADINGS + first, others[others >= 0] * HEADINGS + last
            # A little more for each turn keeps the search from weaving.
            seconds = float(body.seconds(moves).sum() + 0.3 * np.abs(moves[:, 1]).sum() / body.turn_rate)
            yield tails, heads, seconds
            if not offset:
                yield heads, tails, seconds
            elif body.reverses:
                yield heads, tails, 1.2 * REVERSING * seconds

    def sample_points(self, border: int) -> Floats:
        """The local points at which the depth is sampled, with so many more cells on each side."""
        rows, columns = ((np.arange((size + 2 * border) * _SAMPLES) / _SAMPLES - border) for size in self._shape)
        return self._points(columns + 1j * rows[:, None])

    def _points(self, cells: Floats) -> Floats:
        return (self._low + cells * self.step) * self._axis

    def _forward_primitives(self) -> Iterator[Primitive]:
        body = self._clearance.body
        radius = body.turning_radius or body.width
        for first in range(HEADINGS):
            yield Primitive(first, first, complex(_STEPS[first]), np.array([[abs(_STEPS[first]) * self.step, 0.0]]))
            # A quarter turn of its own is much tighter than four small ones that each end on the grid.
            for change in (1, -1, 4, -4) if body.turning_radius else (1, -1):
                yield self._bend(first, (first + change) % HEADINGS, radius)
            # Without reversing, only a gentle curve lays a long nose along a wall, or takes the tail away from one.
            for change in () if body.reverses else (1, -1):
                yield self._bend(first, (first + change) % HEADINGS, max(_GENTLE * body.length, 2 * radius))
            if not body.turning_radius:
                last = (first + 1) % HEADINGS
                yield Primitive(first, last, 0j, np.array([[0.0, wrapped(_YAWS[last] - _YAWS[first])]]))

    def _bend(self, first: int, last: int, radius: float) -> Primitive:
        """The shortest way forwards from one heading to another that ends on the grid."""
        turn = wrapped(_YAWS[last] - _YAWS[first])
        arc_end = np.sign(turn) * radius * 1j * (np.exp(1j * _YAWS[first]) - np.exp(1j * _YAWS[last])) / self.step
        around = np.arange(-8, 9)
        offsets = (np.round(arc_end) + around + 1j * around[:, None]).ravel()
        starts = posed(np.zeros(len(offsets)), _YAWS[first])
        moves = line_arc_line(starts, posed(offsets * self.step, _YAWS[last]), radius)[:, 0]
        best = np.where((moves[..., 0] > -1e-9).all(axis=1), moves[..., 0].sum(axis=1), np.inf).argmin()
        return Primitive(first, last, complex(offsets[best]), merged(moves[best]))

    def _swept_discs(self, primitive: Primitive) -> tuple[Floats, Floats]:
        """Discs on sample points that hold all that a primitive sweeps: their offsets in samples, and their radii."""
        clearance, sample = self._clearance, self.step / _SAMPLES
        trajectory = Trajectory(np.array([0.0, 0.0, _YAWS[primitive.first]]), primitive.moves)
        stride = clearance.body.width / 12
        poses, _ = trajectory.cut(clearance.swing(primitive.moves) / stride)
        centres = (position(poses)[:, None] + clearance.centres * heading(poses)[:, None]) / sample
        offsets = np.round(centres)
        radii = np.sqrt(clearance.radii**2 + stride**2 / 4) + np.abs(centres - offsets) * sample
        offsets, index = np.unique(offsets, return_inverse=True)
        largest = np.zeros(len(offsets))
        np.maximum.at(largest, index.ravel(), radii.ravel())
        return offsets, np.hypot(largest, clearance.space.step / math.sqrt(2))


class _Depths:
    """The depth at the sample points, laid out so that one point of every cell is one slice."""

    def __init__(self, grid: PoseGrid, clearance: Clearance, swept: Iterable[tuple[Floats, Floats]]) -> None:
        offsets, radii = (np.concatenate(parts) for parts in zip(*swept, strict=True))
        self._border = math.ceil(np.abs(offsets).max() / _SAMPLES) + 1
        # Bytes are compared several times as fast as floats.
        self._unit = radii.max() / 254
        points = grid.sample_points(self._border)
        bands = [
            np.minimum(clearance.depth(band) / self._unit, 255)
            for band in np.array_split(points, len(points) // 32 + 1)
        ]
        depths = np.vstack(bands).astype(np.uint8)
        rows, columns = depths.shape[0] // _SAMPLES, depths.shape[1] // _SAMPLES
        self._depths = depths.reshape(rows, _SAMPLES, columns, _SAMPLES).transpose(1, 3, 0, 2).copy()
        self._shape = (rows - 2 * self._border, columns - 2 * self._border)

    def hold(self, offsets: Floats, radii: Floats) -> Mask:
        """The cells round which all these discs are free."""
        free = np.ones(self._shape, bool)
        for offset, least in zip(offsets.tolist(), np.ceil(radii / self._unit).astype(int).tolist(), strict=True):
            row, up = divmod(int(offset.imag) + self._border * _SAMPLES, _SAMPLES)
            column, across = divmod(int(offset.real) + self._border * _SAMPLES, _SAMPLES)
            free &= self._depths[up, across, row : row + self._shape[0], column : column + self._shape[1]] >= least
        return free
