"""Whether a body keeps its margin: at a pose, and all along a row of moves."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from darp_ros.geometry.poses import Trajectory, advance, as_pairs, heading, joints, placed, position
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Settings
from darp_ros.planning.motion.discs import covering_discs
from darp_ros.planning.space.drivable import Space, find_space, with_tool_kept_out

# As parts of the body's width: how far the discs may stand out, and the least that it moves between two tested poses.
_TOLERANCE, _STRIDE = 1 / 100, 1 / 16
_BATCH = 4000  # poses whose discs the processor's cache holds


Spare = Callable[[Floats], Floats]  # the metres that a body could move at least from each of some poses


class Clearance:
    """The test of one body on one floor. Poses are local.

    It never passes a move that breaks the margin, and may fail one that keeps it by less than `doubt`.
    """

    def __init__(self, space: Space, body: Body) -> None:
        self.space, self.body = space, body
        self.tolerance, self.stride = _TOLERANCE * body.width, _STRIDE * body.width
        # A trajectory is written as straight steps, which stray from its arcs by the tolerance's part that is added.
        grown = body.rounding + body.margin + self.tolerance / 4
        self.centres, self.radii = covering_discs(body.corners, grown, self.tolerance)
        # The squared distance to any set of points sags below a chord by no more than that to a single point does.
        # That bounds what may hide between two nodes of the raster, and between two tested poses.
        self._needed = np.sqrt(self.radii**2 + space.step**2 / 2 + self.stride**2 / 4).astype(np.float32)
        self._squares = np.square(space.depth, dtype=np.float32).ravel()
        self._middle = complex(*(as_pairs(self.centres).min(axis=0) + as_pairs(self.centres).max(axis=0)) / 2)
        self._outer = float((np.abs(self.centres - self._middle) + self._needed).max())
        self._corners = np.array(body.corners)
        self.beside_things: Spare | None = None

    def among(self, spare: Spare) -> Clearance:
        """The same test, with things on the floor that its map does not show."""
        among = copy(self)
        among.beside_things = spare
        return among

    @property
    def doubt(self) -> float:
        """Metres by which the test may overrate the body."""
        return float((self._needed - self.radii).max()) + 1.25 * self.tolerance

    def depth(self, points: Floats) -> Floats:
        """Metres from each point to the nearest obstacle, between the nodes of the raster."""
        space = self.space
        height, width = space.depth.shape
        x = ((points.real - space.corner[0]) / space.step).astype(np.float32).clip(0, width - 1.001)
        y = ((points.imag - space.corner[1]) / space.step).astype(np.float32).clip(0, height - 1.001)
        column, row = np.floor(x), np.floor(y)
        x -= column
        y -= row
        node = row.astype(np.intp) * width + column.astype(np.intp)
        below, above = self._squares.take(node), self._squares[width:].take(node)
        below += x * (self._squares[1:].take(node) - below)
        above += x * (self._squares[width + 1 :].take(node) - above)
        return np.sqrt(np.abs(below + y * (above - below)))

    def spare(self, poses: Floats) -> Floats:
        """Metres that the body could move at least from each pose; less than 0 where it does not fit."""
        places, headings = position(poses).ravel(), heading(poses).ravel()
        spare = self.depth(places + self._middle * headings) - self._outer
        near = np.flatnonzero(spare < 2 * self.stride)
        for first in range(0, len(near), _BATCH):
            some = near[first : first + _BATCH]
            depths = self.depth(places[some] + self.centres[:, None] * headings[some])
            spare[some] = (depths - self._needed[:, None]).min(axis=0)
        if self.beside_things:
            spare = np.minimum(spare, self.beside_things(poses.reshape(-1, 3)))
        return spare.reshape(poses.shape[:-1])

    def fits(self, poses: Floats) -> Mask:
        """Whether the body keeps its margin at each pose."""
        return self.spare(poses) >= 0

    def passes(self, starts: Floats, moves: Floats, roughly: float = 1.0) -> Mask:
        """Whether it does so all along each row of moves. A test that is `roughly` times as coarse proves nothing.

        Moves are halved until the room at a piece's ends shows it to be clear, or a pose fails.
        """
        poses = joints(starts, moves)
        spare = self.spare(poses)
        passes = np.asarray((spare >= 0).all(axis=1))
        swings = self.swing(moves)
        row, index = np.nonzero(passes[:, None] & (swings > 0))
        begins, pieces, swings = poses[row, index], moves[row, index], swings[row, index]
        before, after = spare[row, index], spare[row, index + 1]
        while (unsure := passes[row] & (swings > np.maximum(before + after, roughly * self.stride))).any():
            row, begins, before, after = row[unsure], begins[unsure], before[unsure], after[unsure]
            pieces, swings = pieces[unsure] / 2, swings[unsure] / 2
            middles = advance(begins, pieces)
            between = self.spare(middles)
            passes[row[between < 0]] = False
            row, pieces, swings = np.tile(row, 2), np.tile(pieces, (2, 1)), np.tile(swings, 2)
            begins = np.concatenate([begins, middles])
            before, after = np.concatenate([before, between]), np.concatenate([between, after])
        return passes

    def swing(self, moves: Floats) -> Floats:
        """The most metres that the centre of any disc travels in each move."""
        length, turn = np.abs(moves[..., 0]), np.abs(moves[..., 1])
        return np.hypot(length + turn * np.abs(self._corners.imag).max(), turn * np.abs(self._corners.real).max())

    def proves(self, trajectory: Trajectory, margin: float) -> bool:
        """The last word on safety: the polygon's own edges against the map's pixels, at poses close together."""
        body = self.body
        poses, _ = trajectory.cut(self.swing(trajectory.moves) / (2 * self.stride))
        if self.beside_things and (self.beside_things(poses) < 0).any():
            return False
        poses = poses[self.spare(poses) < 2 * self.stride]
        # An obstacle that lay wholly inside the body would touch no edge.
        inner = self.radii - body.margin - 2 * self.tolerance - self.space.step
        if (self.depth(position(poses)[:, None] + self.centres * heading(poses)[:, None]) < inner).any():
            return False
        corners = np.stack([as_pairs(placed(corner, poses)) for corner in body.corners], axis=1)
        numbers = np.arange(corners.size // 2).reshape(corners.shape[:2])
        edges = np.stack([numbers, np.roll(numbers, 1, axis=1)], axis=-1).reshape(-1, 2)
        least = max(body.rounding + margin, 1e-4)
        return bool(self.space.obstacles.clear_pairs(corners.reshape(-1, 2), edges, least).all())


def clearance_on(floor: Floor, settings: Settings) -> Clearance:
    """The test of one robot's body. Its space is that of a round robot which is as wide as the body counts as."""
    body = Body.of(settings)
    radius = body.width * (0.5 + 1.5 * _TOLERANCE)
    as_round = replace(settings, footprint=(), tool_offset=(0, 0), robot_radius=radius, tool_in_keep_outs="allow")
    space = find_space(with_tool_kept_out(floor, settings), as_round, any_depth=True)
    return Clearance(replace(space, floor=floor), body)
