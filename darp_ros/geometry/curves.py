"""The curves of three moves that lead from one pose to another in the open.

Each function takes n poses to start from and n to end in. It returns the shape (n, curves, 3, 2), with NaN for a curve
that does not exist. The shortest ones are those of Dubins (1957), and of Reeds and Shepp (1990) with reversing.
"""

from __future__ import annotations

import math

import numpy as np

from darp_ros.geometry.poses import TINY, heading, moves_of, position, wrapped
from darp_ros.model.arrays import Floats

_LEFT, _RIGHT = 1.0, -1.0


def arc_line_arc(starts: Floats, ends: Floats, radius: float, reverses: bool) -> Floats:
    """Along a circle, a tangent and another circle. With a radius of 0, the arcs are turns on the spot."""
    first, last = np.array([(_LEFT, _LEFT, _RIGHT, _RIGHT), (_LEFT, _RIGHT, _LEFT, _RIGHT)])
    gear = np.ones(4)
    if reverses:
        first, last, gear = np.tile(first, 2), np.tile(last, 2), np.r_[gear, -gear]
    apart = _centres(ends, last, radius) - _centres(starts, first, radius)
    across = (last - first) * radius
    line = gear * _root(np.abs(apart) ** 2 - across**2)
    along = np.where(np.abs(apart) < TINY, starts[:, 2:], np.angle(apart) - np.arctan2(across, line))
    into = _arcs(along - starts[:, 2:], first, radius, reverses)
    out_of = _arcs(ends[:, 2:] - along, last, radius, reverses)
    return np.stack([into, moves_of(line, 0.0), out_of], axis=2)


def three_arcs(starts: Floats, ends: Floats, radius: float, reverses: bool) -> Floats:
    """Along three circles that touch: a bulb forwards, or with reversing a three-point turn."""
    side, bulge = np.array([(_LEFT, _LEFT, _RIGHT, _RIGHT), (1, -1, 1, -1)])
    first, last = _centres(starts, side, radius), _centres(ends, side, radius)
    apart = last - first
    height = _root(4 * radius**2 - np.abs(apart) ** 2 / 4)
    middle = first + apart / 2 + 1j * bulge * height * np.exp(1j * np.angle(apart))
    enters, leaves = (np.angle((centre - middle) * (-1j * side)) for centre in (first, last))
    turns = (enters - starts[:, 2:], leaves - enters, ends[:, 2:] - leaves)
    sides = (side, -side, side)
    return np.stack([_arcs(turn, one, radius, reverses) for turn, one in zip(turns, sides, strict=True)], axis=2)


def line_arc_line(starts: Floats, ends: Floats, radius: float) -> Floats:
    """Round the corner where the two poses' lines cross. Its lines may run in reverse."""
    turn = wrapped(ends[:, 2] - starts[:, 2])
    out, back = heading(starts), heading(ends)
    rest = position(ends) - position(starts) - np.sign(turn) * radius * 1j * (out - back)
    sine = np.where(np.abs(np.sin(turn)) < 1e-3, np.nan, np.sin(turn))
    before, after = (rest.conj() * back).imag / sine, (out.conj() * rest).imag / sine
    moves = [moves_of(before, 0.0), moves_of(radius * np.abs(turn), turn), moves_of(after, 0.0)]
    return np.stack(moves, axis=1)[:, None]


def two_arcs(starts: Floats, ends: Floats) -> Floats:
    """Forwards along two arcs with tangents of one length, which is the gentlest of these curves."""
    out, back = heading(starts), heading(ends)
    apart = position(ends) - position(starts)
    ahead = (apart.conj() * (out + back)).real
    squared = np.abs(apart) ** 2
    divisor = ahead + np.sqrt(ahead**2 + np.abs(out - back) ** 2 * squared)
    tangent = squared / np.where(divisor < TINY, np.nan, divisor)
    to_middle = (apart + tangent * (out - back)) / 2
    first = _arc_over(np.abs(to_middle), 2 * np.angle(to_middle * out.conj()))
    second = _arc_over(np.abs(apart - to_middle), -2 * np.angle((apart - to_middle) * back.conj()))
    moves = np.stack([first, second, np.zeros_like(first)], axis=1)
    # Between poses that face each other on one line, an arc shrinks to a point and its turn is lost.
    moves[np.abs(wrapped(starts[:, 2] + first[:, 1] + second[:, 1] - ends[:, 2])) > TINY] = np.nan
    return moves[:, None]


def _centres(poses: Floats, sides: Floats, radius: float) -> Floats:
    return position(poses)[:, None] + 1j * radius * sides * heading(poses)[:, None]


def _root(squares: Floats) -> Floats:
    return np.sqrt(np.where(squares < -1e-12, np.nan, np.abs(squares)))


def _arcs(turns: Floats, sides: Floats, radius: float, reverses: bool) -> Floats:
    """The moves round a circle on one side: forwards, or if that is allowed, whichever way is shorter."""
    turns = wrapped(turns) if reverses else sides * ((sides * turns + TINY) % math.tau - TINY)
    return moves_of(sides * radius * turns, turns)


def _arc_over(chords: Floats, turns: Floats) -> Floats:
    """The arcs over some chords. One that is nearly a whole circle counts as none."""
    ratios = np.sinc(turns / math.tau)
    return moves_of(chords / np.where(ratios < 0.05, np.nan, ratios), turns)
