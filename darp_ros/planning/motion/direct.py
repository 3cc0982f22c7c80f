"""The quickest curve between two poses that a body can drive and that keeps its margin."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from darp_ros.geometry.curves import arc_line_arc, line_arc_line, three_arcs, two_arcs
from darp_ros.geometry.poses import TINY, backwards
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.body import Body
from darp_ros.planning.motion.clearance import Clearance

# Reversing counts as this many times its time, as the tool is off and the robot sees little.
REVERSING = 2.5
# A change of gear counts as this part of a half turn.
_CUSP = 0.3
# Of two moves that take as long, that is better which drives and turns less.
_WEAR = 0.08
_RANKS = (0, 1, 3, 7, 14, 26)  # the curves of each pair are tested in batches, the cheapest first
_PAIRS = 3000  # whose curves are held at once


def costs(body: Body, moves: Floats) -> Floats:
    """Seconds that each row of moves counts as, when it begins and ends going forwards."""
    lengths = moves[..., 0]
    wear = np.abs(lengths) / body.speed + np.abs(moves[..., 1]) / body.turn_rate
    is_reverse = lengths < -TINY
    seconds = body.seconds(moves) * np.where(is_reverse, REVERSING, 1) + _WEAR * wear
    cusps = np.count_nonzero(np.diff(is_reverse, axis=-1, prepend=False, append=False), axis=-1)
    return seconds.sum(axis=-1) + cusps * _CUSP * body.half_turn


def can_drive(body: Body, moves: Floats) -> Mask:
    """Whether each row of moves exists, and keeps to the body's turning radius and gears."""
    lengths, turns = moves[..., 0], moves[..., 1]
    is_gentle = np.abs(turns) * body.turning_radius <= np.abs(lengths) + TINY * (1 + body.turning_radius)
    return np.asarray(
        (is_gentle & (body.reverses | (lengths > -TINY * (1 + body.length + body.turning_radius)))).all(axis=-1)
    )


def direct(clearance: Clearance, starts: Floats, ends: Floats, most: Floats | float = np.inf) -> tuple[Floats, Floats]:
    """For each pair of poses, the three moves of the best curve, and its cost: infinite if none costs under `most`."""
    moves, found = np.zeros((len(starts), 3, 2)), np.full(len(starts), np.inf)
    limits = np.broadcast_to(most, found.shape)
    for first in range(0, len(starts), _PAIRS):
        some = np.s_[first : first + _PAIRS]
        moves[some], found[some] = _best(clearance, starts[some], ends[some], limits[some])
    return moves, found


def in_the_open(body: Body, starts: Floats, ends: Floats) -> Floats:
    """What the best curve between each pair of poses would cost if nothing were in the way."""
    return _priced(body, _curves(body, starts, ends)).min(axis=1)


def _best(clearance: Clearance, starts: Floats, ends: Floats, limits: Floats) -> tuple[Floats, Floats]:
    curves = _curves(clearance.body, starts, ends)
    prices = _priced(clearance.body, curves)
    order = prices.argsort(axis=1, kind="stable")
    prices = np.take_along_axis(prices, order, axis=1)
    is_worth_testing = prices < limits[:, None]
    is_worth_testing[:, 1:] &= prices[:, 1:] > prices[:, :-1] + 1e-9  # several families hold the same curve
    places = is_worth_testing.cumsum(axis=1)
    moves, found = np.zeros((len(starts), 3, 2)), np.full(len(starts), np.inf)
    for low, high in pairwise(_RANKS):
        pair, rank = np.nonzero(is_worth_testing & (places > low) & (places <= high) & np.isinf(found)[:, None])
        if not len(pair):
            break
        passes = clearance.passes(starts[pair], curves[pair, order[pair, rank]])
        pair, first = np.unique(pair[passes], return_index=True)
        rank = rank[passes][first]
        moves[pair], found[pair] = curves[pair, order[pair, rank]], prices[pair, rank]
    return moves, found


def _priced(body: Body, curves: Floats) -> Floats:
    return np.where(can_drive(body, curves), costs(body, curves), np.inf)


def _curves(body: Body, starts: Floats, ends: Floats) -> Floats:
    """Curves of the tightest radius, and wider ones: those swing the tail less, and let a skid-steer roll on."""
    tightest = body.turning_radius
    wider = (1.6 * tightest, 4 * tightest) if tightest > body.width / 2 else (0.4 * body.tool_width, 1.5 * body.length)
    curves = [two_arcs(starts, ends)]
    for radius in (tightest, *wider):
        curves += [arc_line_arc(starts, ends, radius, reverses=False), line_arc_line(starts, ends, radius)]
    if tightest:
        curves.append(three_arcs(starts, ends, tightest, reverses=False))
    if body.reverses:
        curves.append(backwards(two_arcs(ends, starts)))
        for radius in (tightest, wider[0]):
            curves.append(arc_line_arc(starts, ends, radius, reverses=True))
        curves.append(three_arcs(starts, ends, tightest or wider[0], reverses=True))
    return np.concatenate(curves, axis=1)
