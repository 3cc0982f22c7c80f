"""The short ways between any pose and the nodes of a pose grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from darp_ros.geometry.curves import arc_line_arc, two_arcs
from darp_ros.geometry.poses import advance, backwards, moves_of
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.motion.clearance import Clearance
from darp_ros.planning.motion.direct import can_drive, costs
from darp_ros.planning.motion.pose_grid import PoseGrid

# A link drives straight on for so many lengths of the body, as it must in a narrow aisle, and then bends to a node.
_LEADS = (0, 0.5, 1, 2, 4, 8, 16, 32)
# The nodes that it tries lie at the ends of arcs, of these lengths in turning rooms, and of these turns.
_NEAR = [(length, turn) for length in (0.4, 0.9) for turn in (0, 0.4, -0.4)]
_FAR = [
    (length, turn) for length in (0.25, 0.6, 1.2, 1.8, 3) for turn in (0.12, -0.12, 0.3, -0.3, 0.8, -0.8, 1.5, -1.5)
]


class Links(NamedTuple):
    """Rows of four moves, each between one of some poses and a node."""

    pose: Ints
    node: Ints
    moves: Floats
    cost: Floats


def find_links(
    clearance: Clearance, grid: PoseGrid, usable: Mask, poses: Floats, outwards: bool, thorough: bool = False
) -> Links:
    """Links from the poses to `usable` nodes, or from such nodes to the poses. A pose may have several, or none.

    A `thorough` search looks all round a pose even if it has found a link, so that a path has a choice.
    """
    body = clearance.body
    forwards = 1 if outwards else -1
    tries = [(0.0, forwards, _NEAR)] * (not thorough)
    for lead in _LEADS:
        tries += [
            (lead, gear, _NEAR + _FAR[:: 3 if lead else 1]) for gear in (forwards, -forwards)[: 1 + body.reverses]
        ]
    is_open = {gear: np.ones(len(poses), bool) for gear in (1, -1)}
    is_unlinked = np.ones(len(poses), bool)
    found = [Links(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 4, 2)), np.zeros(0))]
    for lead, gear, arcs in tries:
        some = np.flatnonzero(is_open[gear] & (is_unlinked | (thorough and not lead)))
        if not len(some):
            continue
        straight = np.tile([gear * lead * body.length, 0.0], (len(some), 1, 1))
        is_open[gear][some] = clearance.passes(poses[some], straight)
        some = some[is_open[gear][some]]
        links = _bends(clearance, grid, usable, advance(poses[some], straight[0, 0]), gear, arcs)
        moves = np.concatenate([np.tile(straight[0], (len(links.pose), 1, 1)), links.moves], axis=1)
        moves = moves if outwards else backwards(moves)
        found.append(Links(some[links.pose], links.node, moves, costs(body, moves)))
        is_unlinked[found[-1].pose] = False
    return Links(*map(np.concatenate, zip(*found, strict=True)))


def _bends(
    clearance: Clearance, grid: PoseGrid, usable: Mask, poses: Floats, gear: int, arcs: list[tuple[float, float]]
) -> Links:
    """The clear curves in one gear from poses to the nodes near the ends of some arcs."""
    body = clearance.body
    lengths, turns = np.array(arcs).T
    aims = moves_of(gear * lengths * max(body.turning_room, 3 * grid.step), turns)
    nodes = grid.nearest(advance(poses[:, None], aims))
    pose, aim = np.nonzero((nodes >= 0) & usable[nodes])
    node = nodes[pose, aim]
    starts, ends = (poses[pose], grid.poses(node))[::gear]
    curves = two_arcs(starts, ends)
    if not body.turning_radius:
        spins = arc_line_arc(starts, ends, 0.0, reverses=True)[:, :1]
        curves = np.concatenate([curves, spins], axis=1)
    link, kind = np.nonzero(can_drive(body, curves) & (np.abs(curves[..., 1]).sum(axis=-1) < np.pi))
    moves = curves[link, kind] if gear > 0 else backwards(curves[link, kind])
    passes = clearance.passes(poses[pose[link]], moves)
    return Links(pose[link[passes]], node[link[passes]], moves[passes], np.zeros(np.count_nonzero(passes)))
