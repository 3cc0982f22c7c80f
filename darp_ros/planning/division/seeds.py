"""Where the regions grow from. DARP grows them from the starts, which stalls when robots stand close together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.graphs import first_of_each
from darp_ros.geometry.polylines import centroids, cross, norm
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.division.darp import attach_pieces, distances, scale_costs
from darp_ros.planning.space.blocks import Blocks

CENTRING_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Seeding:
    """A seed block and a target weight for each robot. A strand is a robot's own blocks from home to seed."""

    seeds: Ints
    targets: Floats
    strands: list[list[int]] = field(default_factory=list)

    @property
    def anchors(self) -> Ints:
        """The block that each region must hold on to."""
        return np.array([strand[0] for strand in self.strands]) if self.strands else self.seeds

    def grow(self, blocks: Blocks, costs: Floats) -> Ints:
        """The owner of each block: connected regions of about the right sizes."""
        owner = scale_costs(costs, blocks.weight, self.targets)
        for robot, strand in enumerate(self.strands):
            owner[strand] = robot
        owner[self.anchors] = np.arange(len(costs))
        return attach_pieces(blocks, owner, self.anchors)


class Seeder:
    """Three ways to seed the regions; the last two give another result each time.

    `targets_for` gives the weight that each robot should take, given the metres of its transits there and back.
    """

    def __init__(self, blocks: Blocks, homes: Ints, targets_for: Callable[[Floats], Floats]) -> None:
        self._blocks, self._homes, self._targets_for = blocks, homes, targets_for
        self._from_home = dijkstra(blocks.graph, indices=homes)
        self._without_transits = targets_for(np.zeros(len(homes)))
        self._rng = np.random.default_rng(0)

    def at_homes(self) -> Seeding:
        """Each robot's home, or the nearest block to it that is not another's."""
        near = np.unique(np.argsort(self._from_home, axis=1, kind="stable")[:, : len(self._homes)])
        return Seeding(near[linear_sum_assignment(np.sqrt(self._from_home[:, near]))[1]], self._without_transits)

    def spread(self, seeding: Seeding | None = None) -> Seeding:
        """Compact regions all over the floor, or around a `seeding`, which the robots reach across each other's."""
        blocks, robots = self._blocks, np.arange(len(self._homes))
        seeding = seeding or Seeding(np.array(self._halve(np.arange(len(blocks)), len(robots))), self._without_transits)
        for _ in range(CENTRING_ROUNDS):
            owner = seeding.grow(blocks, distances(blocks, seeding.seeds))
            seeds = middles(blocks, owner)
            transits = 2 * np.column_stack([self._from_home[:, owner == region].min(axis=1) for region in robots])
            region_of = linear_sum_assignment(transits + 0.01 * self._from_home[:, seeds])[1]
            seeding = Seeding(seeds[region_of], self._targets_for(transits[robots, region_of]))
        return seeding

    def fanned(self) -> Seeding:
        """Wedges that fan out from the team, with a strand to each, so that no robot crosses another's floor.

        The strand of a robot that is boxed in begins as near to the team as there is room.
        """
        blocks, number = self._blocks, len(self._homes)
        hub = blocks.centres[self._rng.choice(self._homes, number)].mean(axis=0)
        offsets = blocks.centres - hub
        # The fan opens away from the floor's middle, so that no wedge straddles a wall behind the team.
        ahead = offsets.mean(axis=0) + self._rng.normal(size=2)
        order = np.argsort(np.arctan2(cross(ahead, offsets), offsets @ ahead), kind="stable")
        far = self._rng.uniform(0.5, 0.8)
        seeds = [part[np.argsort(norm(offsets[part]))[int(far * len(part))]] for part in np.array_split(order, number)]
        strands = _strands(blocks, self._from_home.min(axis=0), hub, self._rng.permutation(seeds))
        transits = 2 * self._from_home[:, [strand[0] for strand in strands]]
        robots, strand_of = linear_sum_assignment(np.sqrt(transits))
        strands = [strands[index] for index in strand_of]
        return Seeding(
            np.array([strand[-1] for strand in strands]), self._targets_for(transits[robots, strand_of]), strands
        )

    def _halve(self, members: Ints, parts: int) -> list[int]:
        """The middles of equal parts, made by cutting across a random, mostly long, direction again and again."""
        centres = self._blocks.centres[members]
        if parts == 1:
            return [members[norm(centres - centres.mean(axis=0)).argmin()]]
        members = members[np.argsort(centres @ np.cov(centres.T) @ self._rng.normal(size=2), kind="stable")]
        first = (parts + int(self._rng.integers(2))) // 2
        cut = len(members) * first // parts
        return self._halve(members[:cut], first) + self._halve(members[cut:], parts - first)


def middles(blocks: Blocks, owner: Ints) -> Ints:
    """The block of each region that is nearest to its centroid."""
    return first_of_each(owner, norm(blocks.centres - centroids(blocks.centres, owner)[owner]))


def _strands(blocks: Blocks, from_team: Floats, hub: Floats, seeds: Ints) -> list[list[int]]:
    """A path to each seed, no two sharing a block, that begin at the homes or else as near to them as they can.

    This is a maximum flow, found one augmenting path at a time so that each can keep near the ray from the hub
    to its seed. Left to itself, a flow bundles its paths, and a region inside a bundle cannot grow.
    """
    size = len(blocks)
    a, b = blocks.pairs.T
    # A block is two nodes, the way in and the way out, so that one strand at most passes through it.
    source = 2 * size
    tails = np.r_[np.arange(size), a + size, b + size, np.full(size, source)]
    heads = np.r_[np.arange(size) + size, b, a, np.arange(size)]
    used = np.zeros(len(tails), bool)
    entry = 1e-3 + size * from_team / blocks.size
    offsets = blocks.centres - hub
    for seed in seeds:
        ray = offsets[seed] / max(norm(offsets[seed]), 1e-9)
        astray = np.where(offsets @ ray > 0, np.abs(cross(ray, offsets)), norm(offsets))
        costs = np.where(used, 1e-3, np.r_[1 + astray / blocks.size, np.full(2 * len(a), 1e-3), entry])
        starts, ends = np.where(used, heads, tails), np.where(used, tails, heads)
        residual = csr_matrix((costs, (starts, ends)), (source + 1, source + 1))
        before = dijkstra(residual, indices=source, return_predecessors=True)[1]
        on_path, node = np.zeros(source + 1, bool), seed + size
        while before[node] >= 0:
            on_path[node], node = True, before[node]
        used ^= on_path[ends] & (before[ends] == starts)

    onwards = dict(zip(tails[used].tolist(), heads[used].tolist(), strict=True))
    strands = [[first] for first in heads[used & (tails == source)].tolist()]
    for strand in strands:
        while strand[-1] + size in onwards:
            strand.append(onwards[strand[-1] + size])
    return strands
