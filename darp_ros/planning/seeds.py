"""Where the regions grow from. DARP grows them from the starts, which stalls when robots stand close together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.planning.arrays import Floats, Ints
from darp_ros.planning.blocks import Blocks
from darp_ros.planning.darp import attach_pieces, distances, scale_costs
from darp_ros.planning.graphs import first_of_each, largest_flow
from darp_ros.planning.polylines import norm

CENTRING_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Seeding:
    """A seed block for each robot. A robot's `strand` leads from its home to its seed, and is its own to cover."""

    seeds: Ints
    strands: dict[int, list[int]] = field(default_factory=dict)

    @property
    def anchors(self) -> Ints:
        """The block that each region must hold on to."""
        return np.array([self.strands.get(robot, [seed])[0] for robot, seed in enumerate(self.seeds)])


def seedings(blocks: Blocks, homes: Ints, targets: Floats) -> Iterator[Seeding]:
    """Ways to seed the regions, without end: at the homes, then spread over the floor with and without strands."""
    from_home = dijkstra(blocks.graph, indices=homes)
    seeds = _distinct(from_home)
    yield Seeding(seeds)
    rng = np.random.default_rng(0)
    for attempt in count():
        spread = _centred(blocks, _scattered(blocks, len(homes), rng) if attempt else seeds, targets)
        spread = spread[linear_sum_assignment(from_home[:, spread] ** 2)[1]]
        yield _with_strands(blocks, homes, spread)
        yield Seeding(spread)


def _distinct(from_home: Floats) -> Ints:
    """Each robot's home, or the nearest block to it that is not another's."""
    near = np.unique(np.argsort(from_home, axis=1, kind="stable")[:, : len(from_home)])
    return near[linear_sum_assignment(np.sqrt(from_home[:, near]))[1]]


def _scattered(blocks: Blocks, number: int, rng: np.random.Generator) -> Ints:
    """Random blocks, each more likely the farther it is from those before it."""
    seeds = [rng.integers(len(blocks))]
    gap = np.full(len(blocks), np.inf)
    while len(seeds) < number:
        gap = np.minimum(gap, norm(blocks.centres - blocks.centres[seeds[-1]]) + 1e-6)
        gap[seeds] = 0
        seeds.append(rng.choice(len(blocks), p=gap**4 / (gap**4).sum()))
    return np.array(seeds)


def _centred(blocks: Blocks, seeds: Ints, targets: Floats) -> Ints:
    """Lloyd's iteration: move each seed to the middle of its region, which makes the regions compact."""
    for _ in range(CENTRING_ROUNDS):
        owner = scale_costs(distances(blocks, seeds), blocks.weight, targets)
        owner[seeds] = np.arange(len(seeds))
        owner = attach_pieces(blocks, owner, seeds)
        middles = np.column_stack([np.bincount(owner, axis) for axis in blocks.centres.T]) / np.bincount(owner)[:, None]
        seeds = first_of_each(owner, norm(blocks.centres - middles[owner]))
    return seeds


def _with_strands(blocks: Blocks, homes: Ints, seeds: Ints) -> Seeding:
    """Lead as many robots as possible to a seed each, over blocks that no other uses: a maximum flow.

    The others are boxed in. They take the remaining seeds, and cross other regions to get there.
    """
    size = len(blocks)
    source, sink, every = 2 * size, 2 * size + 1, np.arange(size)
    a, b = blocks.pairs.T
    starts, first_there = np.unique(homes, return_index=True)
    # A block is two nodes, the way in and the way out, so that one strand at most passes through it.
    tails = np.r_[every, a + size, b + size, np.full(len(starts), source), seeds + size]
    heads = np.r_[every + size, b, a, starts, np.full(len(seeds), sink)]
    flow = largest_flow(csr_matrix((np.ones(len(tails)), (tails, heads)), (sink + 1, sink + 1)), source, sink)
    used = np.column_stack((flow > 0).nonzero())
    onwards, leaving = dict(used.tolist()), used[used[:, 0] == source, 1]

    strands = {}
    for home, robot in zip(starts.tolist(), first_there.tolist(), strict=True):
        if home in leaving:
            strand = strands[robot] = [home]
            while onwards[strand[-1] + size] != sink:
                strand.append(onwards[strand[-1] + size])
    taken = {block for strand in strands.values() for block in strand}
    spare = iter([seed for seed in dict.fromkeys([*seeds.tolist(), *range(size)]) if seed not in taken])
    tips = [strands[robot][-1] if robot in strands else next(spare, None) for robot in range(len(homes))]
    return Seeding(seeds) if None in tips else Seeding(np.array(tips), strands)
