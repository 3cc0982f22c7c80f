"""DARP: each block goes to the robot with the lowest cost, and the costs are scaled until the shares are right.

Kapoutsis, Chatzichristofis and Kosmatopoulos, J. Intell. Robot. Syst., 2017.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.errors import PlanningError
from darp_ros.planning.space.blocks import Blocks

ROUNDS = 40
PAPER_ROUNDS = 3_000
# The published loop gives up after this many evaluations of a cost, however large the floor.
PAPER_WORK = 200_000_000
# What the paper leaves open: the step c, the band of C around 1, and the jitter that breaks ties.
PAPER_STEP, PAPER_BAND, PAPER_JITTER = 0.03, 0.01, 1e-4


def distances(blocks: Blocks, seeds: Ints) -> Floats:
    """Each seed's first cost: mostly the way round the walls, with some straight distance to round the borders."""
    straight = norm(blocks.centres[seeds, None] - blocks.centres)
    return (0.7 * dijkstra(blocks.graph, indices=seeds) + 0.3 * straight).astype(np.float32)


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
    attached = np.flatnonzero(component == component[anchors][owner])
    return owner[dijkstra(blocks.graph, indices=attached, min_only=True, return_predecessors=True)[2]]


def is_perfect(blocks: Blocks, owner: Ints, homes: Ints, shares: Floats) -> bool:
    """The paper's conditions. One owner for each block makes the regions disjoint and complete."""
    counts = np.bincount(owner, minlength=len(homes))
    return bool(
        (owner[homes] == np.arange(len(homes))).all()
        and (np.abs(counts - shares / shares.sum() * len(blocks)) < 1).all()
        and blocks.components(owner).max() + 1 == len(homes)
    )


def published_darp(blocks: Blocks, homes: Ints, shares: Floats, report: Callable[[float], None]) -> Ints:
    """The loop as published, with nothing added. Raises PlanningError unless it finds a perfect division."""
    advice = "the default division, 'balanced', gives a plan"
    if len(set(homes.tolist())) < len(homes):
        raise PlanningError(f"no perfect division exists, because two robots start in one block; {advice}")
    rng = np.random.default_rng(0)
    fair = shares / shares.sum() * len(blocks)
    costs = norm(blocks.centres[homes, None] - blocks.centres)
    rounds = max(min(PAPER_ROUNDS, PAPER_WORK // costs.size), 1)
    for done in range(rounds):
        report(done / rounds)
        costs *= 1 + PAPER_JITTER * rng.uniform(-1, 1, costs.shape)
        owner = costs.argmin(axis=0)
        if is_perfect(blocks, owner, homes, shares):
            return owner
        component = blocks.components(owner)
        detached = component != component[homes][owner]
        for robot in np.unique(owner[detached]):
            to_home, to_others = (
                dijkstra(blocks.graph, indices=np.flatnonzero((owner == robot) & side), min_only=True)
                for side in (~detached, detached)
            )
            pull = to_home - to_others
            costs[robot] *= 1 + PAPER_BAND * (2 * (pull - pull.min()) / max(np.ptp(pull), 1e-9) - 1)
        excess = np.bincount(owner, minlength=len(homes)) - fair
        costs *= 1 + PAPER_STEP * np.clip(excess / fair, -1, 1)[:, None]
        costs /= costs.max()
    raise PlanningError(f"the published DARP loop found no perfect division in {rounds} rounds; {advice}")
