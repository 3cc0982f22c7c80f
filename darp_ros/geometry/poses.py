"""Poses, and the moves that lead from one to the next.

A pose is (x, y, yaw). A move is (length, turn): the metres that the origin drives, less than 0 in reverse, and the
radians by which the yaw changes evenly meanwhile. Both are the last axis of an array. Points are complex numbers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from darp_ros.geometry.polygons import counted
from darp_ros.model.arrays import Floats, Ints, Mask

TINY = 1e-7  # metres or radians that count as no move
_STILL = 1e-4  # metres; a shorter step is a turn on the spot
_CURVE_STEP, _SPIN_STEP = 0.2, math.pi / 4  # the most radians between two poses of a trajectory


def position(poses: Floats) -> Floats:
    """The place of each pose."""
    return poses[..., 0] + 1j * poses[..., 1]


def heading(poses: Floats) -> Floats:
    """The direction of each pose, as a point 1 from 0."""
    return np.exp(1j * poses[..., 2])


def posed(points: Floats, yaws: Floats | float) -> Floats:
    """Poses from places and yaws."""
    return np.stack(np.broadcast_arrays(np.real(points), np.imag(points), yaws), axis=-1)


def as_pairs(points: Floats) -> Floats:
    """Points as (x, y)."""
    return np.stack([points.real, points.imag], axis=-1)


def placed(point: complex, poses: Floats) -> Floats:
    """Where a point of the body is at each pose."""
    return position(poses) + point * heading(poses)


def wrapped(angles: Floats) -> Floats:
    """The same directions, between -pi and pi."""
    return (angles + math.pi) % math.tau - math.pi


def moves_of(lengths: Floats | float, turns: Floats | float) -> Floats:
    """Moves from their lengths and turns."""
    return np.stack(np.broadcast_arrays(lengths, turns), axis=-1).astype(float)


def advance(poses: Floats, moves: Floats) -> Floats:
    """The pose after each move."""
    length, turn = moves[..., 0], moves[..., 1]
    chord = length * np.sinc(turn / math.tau) * np.exp(1j * (poses[..., 2] + turn / 2))
    return posed(position(poses) + chord, poses[..., 2] + turn)


def joints(starts: Floats, moves: Floats) -> Floats:
    """For rows of moves, the pose before each move and that after the last."""
    turns = moves[..., 1]
    yaws = starts[..., 2:] + np.cumsum(turns, axis=-1)
    chords = moves[..., 0] * np.sinc(turns / math.tau) * np.exp(1j * (yaws - turns / 2))
    after = posed(position(starts)[..., None] + np.cumsum(chords, axis=-1), yaws)
    return np.concatenate([starts[..., None, :], after], axis=-2)


def backwards(moves: Floats) -> Floats:
    """The rows of moves that undo these."""
    return -moves[..., ::-1, :]


def merged(moves: Floats) -> Floats:
    """One row of moves without the empty ones, and with those that continue each other as one."""
    kept: list[list[float]] = []
    for length, turn in moves.tolist():
        if abs(length) < TINY and abs(turn) < TINY:
            continue
        if kept and abs(kept[-1][0] * turn - kept[-1][1] * length) < 1e-12 and np.dot(kept[-1], (length, turn)) > 0:
            kept[-1] = [kept[-1][0] + length, kept[-1][1] + turn]
        else:
            kept.append([length, turn])
    return np.array(kept).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A pose, and the moves that follow it."""

    start: Floats
    moves: Floats

    @cached_property
    def joints(self) -> Floats:
        """The pose before each move, and the last."""
        return joints(self.start, self.moves)

    @property
    def end(self) -> Floats:
        """The last pose."""
        return self.joints[-1]

    def cut(self, counts: Floats) -> tuple[Floats, Ints]:
        """The poses that cut each move into at least so many even steps, and the move that each step is of."""
        counts = np.maximum(np.ceil(counts - 1e-9), 1).astype(int)
        move, step = counted(np.zeros_like(counts), counts)
        poses = advance(self.joints[move], self.moves[move] * (step / counts[move])[:, None])
        return np.vstack([poses, self.end]), move

    def poses(self, tolerance: float) -> tuple[Floats, Ints]:
        """As `cut`, with straight lines between the poses straying at most `tolerance` metres from the arcs."""
        length, turn = np.abs(self.moves).T
        by_turn = turn / np.where(length < TINY, _SPIN_STEP, _CURVE_STEP)
        return self.cut(np.maximum(by_turn, np.sqrt(length * turn / (8 * tolerance))))


def steps_between(poses: Floats) -> Floats:
    """The moves from each pose of a trajectory to the next, with the length of the straight line between them."""
    chords = np.diff(position(poses))
    turns = wrapped(np.diff(poses[:, 2]))
    ahead = (chords * np.exp(-1j * (poses[:-1, 2] + turns / 2))).real
    return moves_of(np.copysign(np.abs(chords), ahead), turns)


def goes_backwards(poses: Floats) -> Mask:
    """Whether each step from one pose to the next goes against the body's yaw."""
    return steps_between(poses)[:, 0] < -_STILL
