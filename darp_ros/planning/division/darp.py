"""DARP: each block goes to the robot with the lowest cost, and the costs are scaled until the shares are right.

Kapoutsis, Chatzichristofis and Kosmatopoulos, J. Intell. Robot. Syst., 2017.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.space.blocks import Blocks

ROUNDS = 40


def distances(blocks: Blocks, seeds: Ints) -> Floats:
    """Each seed's first cost: mostly the way round the walls, with some straight distance to round the borders."""
    straight = norm(blocks.centres[seeds, None] - blocks.centres)
    part = 0.1 if len(blocks.lanes) else 0.3  # a round border cuts lanes
    return ((1 - part) * dijkstra(blocks.growth, indices=seeds) + part * straight).astype(np.float32)


def scale_costs(costs: Floats, weight: Floats, targets: Floats) -> Ints:
    """The owner of each block after DARP's scaling rounds; regions may still be uneven or disconnected.

    Each robot's step grows while it errs the same way and halves when it overshoots, which settles in a few
    dozen rounds where one small fixed step takes thousands.
    """
    by_block = np.ascontiguousarray(costs.T)
    factor, step, last = np.ones(len(costs), np.float32), np.full(len(costs), 0.1), np.zeros(len(costs))
    best, least = np.zeros(len(weight), int), np.inf
    for _ in range(ROUNDS):
        owner = (by_block * factor).argmin(axis=1)
        error = np.bincount(owner, weight, len(costs)) - targets
        if np.abs(error).sum() < least:
            best, least = owner, np.abs(error).sum()
        step = np.minimum(step * np.where(error * last < 0, 0.5, 1.2), 0.3)
        factor *= np.exp(step * np.sign(error))
        last[:] = error
    return best


def attach_pieces(blocks: Blocks, owner: Ints, anchors: Ints) -> Ints:
    """Give each component that is cut off from its robot's anchor to the nearest connected region."""
    component = blocks.components(owner)
    return nearest_owner(blocks, owner, np.flatnonzero(component == component[anchors][owner]))


def nearest_owner(blocks: Blocks, owner: Ints, settled: Ints) -> Ints:
    """For each block, the owner of the nearest of the `settled` ones."""
    return owner[dijkstra(blocks.graph, indices=settled, min_only=True, return_predecessors=True)[2]]


def is_perfect(blocks: Blocks, owner: Ints, homes: Ints, shares: Floats) -> bool:
    """The paper's conditions. One owner for each block makes the regions disjoint and complete."""
    counts = np.bincount(owner, minlength=len(homes))
    return bool(
        (owner[homes] == np.arange(len(homes))).all()
        and (np.abs(counts - shares / shares.sum() * len(blocks)) < 1).all()
        and blocks.components(owner).max() + 1 == len(homes)
    )
