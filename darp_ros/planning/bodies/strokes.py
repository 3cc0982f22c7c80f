"""Strokes, and what they and the joins between them sweep."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.poses import TINY, Trajectory, placed
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.planning.bodies.barrier import Barrier

# A piece of work that is driven whole, as the one or two ways in which it can be driven: a lane may go either way.
Stroke = tuple[Trajectory, ...]

# A second is worth spending if it gains this part of what the tool sweeps in a second on open floor.
WORTH = 0.065
_IN_THE_OPEN = 2  # a patch that is missed in open floor shows, and so counts as this many times its area
_PIXELS = 11  # across the tool, at least, on the raster that gains are counted on


class Leg(NamedTuple):
    """A part of a tour, whether it is work, and the number of the pass that it belongs to."""

    trajectory: Trajectory
    works: bool = False
    number: int = 0


def price(body: Body) -> float:
    """The square metres of floor that a second of this robot's time is worth."""
    return WORTH * body.tool_width * body.speed


class Tally:
    """How many times each wanted pixel is swept, on a raster that is only as fine as the tool needs."""

    def __init__(self, barrier: Barrier, wanted: Mask, coverable: Mask) -> None:
        self.barrier, clearance = barrier, barrier.working
        body, resolution = clearance.body, clearance.space.floor.resolution
        stride = max(int(body.tool_width / resolution / _PIXELS), 1)
        self._body, self.pixel = body, stride * resolution
        self._first = (stride // 2 + 0.5) * resolution * (1 + 1j)
        # The rim of the raster is never wanted, and stands for all that lies beyond it.
        self._wanted = np.pad(wanted[stride // 2 :: stride, stride // 2 :: stride], 1)
        self._counts = np.zeros(self._wanted.size, np.int16)
        self._weights = np.ones(self._wanted.size, np.uint8)
        pixels = np.flatnonzero(self._wanted)
        points = self.points(*np.divmod(pixels, self._wanted.shape[1]))
        depths, to_barrier = clearance.depth(points), barrier.depth(points)
        self._wanted.ravel()[pixels[to_barrier < barrier.reach - body.tool_width / 2]] = False
        self._weights[pixels[np.minimum(depths, to_barrier) > body.margin + body.width]] = _IN_THE_OPEN
        # What the tool misses in a pass along a wall, it could get only by pecking at the wall.
        beside = min(body.extent(side) - (body.tool / side).real for side in (1j, -1j)) - body.tool_width / 2
        self._wanted.ravel()[pixels[depths < body.margin + beside - self.pixel]] = False
        self._coverable = np.pad(coverable[stride // 2 :: stride, stride // 2 :: stride], 1) & self._wanted
        around = np.arange(-math.ceil(body.tool_width / 2 / self.pixel) - 1, body.tool_width / 2 / self.pixel + 2)
        square = (around + 1j * around[:, None]).ravel()
        self._stencil = square[np.abs(square) <= body.tool_width / 2 / self.pixel + 0.71].astype(np.complex64)
        self._under: dict[Trajectory, Ints] = {}

    @property
    def left(self) -> Mask:
        """The wanted pixels that nothing sweeps."""
        return self._wanted & (self._counts == 0).reshape(self._wanted.shape)

    @property
    def part_left(self) -> float:
        """The part of the wanted floor that the tool could sweep, and does not."""
        return float(self.left[self._coverable].mean()) if self._coverable.any() else 0.0

    def points(self, rows: Ints, columns: Ints) -> Floats:
        """The local centres of pixels."""
        return self._first + (columns - 1 + 1j * (rows - 1)) * self.pixel

    def pixels(self, points: Floats) -> Ints:
        """The flat index of the pixel at each local point."""
        return self._flat((points - self._first) / self.pixel)

    def is_left(self, points: Floats) -> Mask:
        """Whether each local point is wanted and not swept."""
        pixels = self.pixels(points)
        return self._wanted.ravel()[pixels] & (self._counts[pixels] == 0)

    def area(self, way: Trajectory, times: int = 0) -> float:
        """The square metres under a trajectory's tool that are swept so many times, as `weights` counts them."""
        pixels = self._swept(way)
        return int(self._weights[pixels[self._counts[pixels] == times]].sum(dtype=int)) * self.pixel**2

    def weights(self, points: Floats) -> Ints:
        """What the floor at each local point counts for if it is left: 1 near a wall, and more in the open."""
        return self.is_left(points) * self._weights[self.pixels(points)]

    def add(self, way: Trajectory, times: int = 1) -> None:
        """Count a trajectory as driven, or with -1 as no longer driven."""
        self._counts[self._swept(way)] += times

    def counted(self, strokes: Iterable[Stroke], worth: float, joining: float = 0.0) -> Iterator[Stroke]:
        """Add those strokes that gain `worth` square metres for each of their seconds and of those of `joining`."""
        for stroke in filter(None, strokes):
            if self.area(stroke[0]) > worth * (self._body.seconds(stroke[0].moves).sum() + joining):
                self.add(stroke[0])
                yield stroke

    def clear(self) -> None:
        """Count nothing as driven."""
        self._counts[:] = 0

    def _swept(self, way: Trajectory) -> Ints:
        if way not in self._under:
            body = self._body
            travel = np.abs(way.moves[:, 0]) + np.abs(way.moves[:, 1] * body.tool)
            poses, move = way.cut(travel / (body.tool_width / 4))
            is_on = way.moves[move, 0] > -TINY
            poses = poses[np.r_[is_on, False] | np.r_[False, is_on]]
            poses = poses[self.barrier.spare(poses) >= 0]
            centres = ((placed(body.tool, poses) - self._first) / self.pixel).astype(np.complex64)[:, None]
            around = np.round(centres) + self._stencil
            pixels = np.sort(self._flat(around[np.abs(around - centres) <= body.tool_width / 2 / self.pixel]))
            self._under[way] = pixels[(np.diff(pixels, prepend=-1) > 0) & self._wanted.ravel()[pixels]]
        return self._under[way]

    def _flat(self, places: Floats) -> Ints:
        height, width = self._wanted.shape
        rows = (np.rint(places.imag) + 1).clip(0, height - 1).astype(np.int32)
        return rows * width + (np.rint(places.real) + 1).clip(0, width - 1).astype(np.int32)
