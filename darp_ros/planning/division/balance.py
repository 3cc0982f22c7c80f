"""Even out a division exactly, by passing border blocks along chains of regions."""

from __future__ import annotations

import heapq
from collections import deque
from itertools import pairwise

import numpy as np

from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.search.budget import Budget
from darp_ros.planning.space.blocks import Blocks

# How much a shorter border counts against a block's distance when choosing which block moves.
SMOOTHING = 1.0
CHAINS_PER_ROBOT = 30
# Balancing ends when this many chains in a row have gained next to nothing.
PATIENCE_PER_ROBOT = 3
# A block stays if its neighbours would be joined only by way of more blocks than this.
FARTHEST_MEETING = 40


def balance(
    blocks: Blocks,
    owner: Ints,
    weight: Floats,
    targets: Floats,
    costs: Floats,
    anchors: Ints | None,
    grain: float,
    budget: Budget,
) -> Ints:
    """Move blocks until no two regions' excess over their target differs by more than `grain`, if that can be done.

    `costs[robot]` says which blocks suit a robot. With `anchors`, each region stays connected to its own.
    """
    division = _Division(blocks, owner, weight, targets, costs, anchors)
    best, least = owner, np.inf
    shut: set[tuple[int, int]] = set()
    progressed, gained_at = False, 0
    for number in range(CHAINS_PER_ROBOT * len(targets)):
        budget.spend(max(len(targets), len(blocks) // 200))
        excess = division.excess
        if np.ptp(excess) <= grain:
            return division.owners
        if (spread := float(excess @ excess)) < least * (1 - 1e-9):
            gained_at = number if spread < 0.999 * least else gained_at
            best, least, progressed = division.owners.copy(), spread, True
        if number - gained_at > PATIENCE_PER_ROBOT * len(targets):
            break
        chain = _find_chain(division.borders() - shut, excess, grain)
        if chain is None:
            if not progressed:
                break
            # Other moves have changed the borders since they were found shut.
            shut, progressed = set(), False
            continue
        amount = max(min(excess[chain[0]], -excess[chain[-1]], targets[chain].mean() / 3), 0.75 * grain)
        for giver, taker in pairwise(chain):
            moved = division.transfer(giver, taker, amount)
            if moved < amount / 4:
                shut.add((giver, taker))
            if not moved:
                break
            amount = moved
    return best


def _find_chain(borders: set[tuple[int, int]], excess: Floats, grain: float) -> list[int] | None:
    """The fewest regions that lead from one with too much to one with too little, worst region first."""
    onwards: dict[tuple[int, int], list[int]] = {}
    for giver, taker in sorted(borders):
        onwards.setdefault((1, giver), []).append(taker)
        onwards.setdefault((-1, taker), []).append(giver)
    for worst in np.argsort(-np.abs(excess), kind="stable").tolist():
        sign = 1 if excess[worst] > 0 else -1
        signed = (sign * excess).tolist()
        chains, seen = [[worst]], {worst}
        while chains:
            ends = [chain for chain in chains if signed[chain[-1]] < min(0, signed[worst] - grain)]
            if ends:
                return min(ends, key=lambda chain: signed[chain[-1]])[::sign]
            longer = []
            for chain in chains:
                longer += [[*chain, other] for other in onwards.get((sign, chain[-1]), ()) if other not in seen]
                seen.update(onwards.get((sign, chain[-1]), ()))
            chains = longer
    return None


class _Division:
    def __init__(
        self, blocks: Blocks, owner: Ints, weight: Floats, targets: Floats, costs: Floats, anchors: Ints | None
    ) -> None:
        self.owners = owner.copy()
        self.excess = np.bincount(owner, weight, len(targets)) - targets
        # Lists, because single elements are read many times faster from them than from arrays.
        self._owner, self._weight = owner.tolist(), weight.tolist()
        self._blocks, self._costs = blocks, costs
        self._anchors = set() if anchors is None else set(anchors.tolist())
        self._pairs = np.ascontiguousarray(blocks.pairs.T)
        self._across = self._pairs[:, :0]

    def borders(self) -> set[tuple[int, int]]:
        """The ordered pairs of regions that touch. Transfers go by the borders as they were found here."""
        across = self._pairs.compress(self.owners.take(self._pairs[0]) != self.owners.take(self._pairs[1]), axis=1)
        self._across = np.hstack([across, across[::-1]])
        touching = np.zeros((len(self.excess),) * 2, bool)
        touching[tuple(self.owners.take(self._across))] = True
        givers, takers = np.nonzero(touching)
        return set(zip(givers.tolist(), takers.tolist(), strict=True))

    def transfer(self, giver: int, taker: int, amount: float) -> float:
        """Move about `amount` across one border, and return how much did move."""
        owner, neighbours = self._owner, self._blocks.neighbours
        distance = (self._costs[taker] - self._costs[giver]).item
        smoothing = SMOOTHING * self._blocks.size

        def reluctance(block: int) -> float:
            around = [owner[other] for other in neighbours[block]]
            lengthening = 4 * (around.count(giver) - around.count(taker)) / len(around)
            return distance(block) + smoothing * lengthening

        givers, takers = self.owners[self._across]
        border = self._across[0, (givers == giver) & (takers == taker)]
        queue = sorted((reluctance(block), block) for block in set(border.tolist()))
        moved, left = 0.0, np.count_nonzero(self.owners == giver)
        while queue and moved < amount and left > 1:
            block = heapq.heappop(queue)[1]
            if owner[block] != giver or block in self._anchors:
                continue
            room = amount - moved
            if self._weight[block] > 2 * room:
                if moved:
                    break
                continue
            going = self._with_what_it_cuts_off(block, 1.25 * room) if self._anchors else [block]
            left -= len(going)
            for block in going:
                owner[block] = self.owners[block] = taker
                moved += self._weight[block]
            for other in {other for block in going for other in neighbours[block] if owner[other] == giver}:
                heapq.heappush(queue, (reluctance(other), other))
        self.excess[giver] -= moved
        self.excess[taker] += moved
        return moved

    def _with_what_it_cuts_off(self, block: int, most: float) -> list[int]:
        """The block and the components that hang on it, or nothing if they hold the anchor or outweigh `most`.

        One search spreads from each neighbour in turn. Searches that meet become one; a search that runs dry
        has found a component. So the effort goes with the size of the small components, not of the region.
        """
        owner, neighbours, region = self._owner, self._blocks.neighbours, self._owner[block]
        firsts = [other for other in neighbours[block] if owner[other] == region]
        found = {first: [first] for first in firsts}
        fronts = {first: deque([first]) for first in firsts}
        search_of = {first: first for first in firsts}
        going = [block]
        while len(fronts) > 1:
            search = min(fronts, key=lambda first: len(found[first]))
            if len(found[search]) > FARTHEST_MEETING:
                return []
            if not fronts[search]:
                going += found[search]
                del fronts[search]
                continue
            for other in neighbours[fronts[search].popleft()]:
                if other == block or owner[other] != region:
                    continue
                met = search_of.get(other)
                if met is None:
                    search_of[other] = search
                    found[search].append(other)
                    fronts[search].append(other)
                elif met != search:
                    search_of.update(dict.fromkeys(found[met], search))
                    found[search] += found[met]
                    fronts[search] += fronts.pop(met)
        if len(going) > 1 and (self._anchors.intersection(going) or sum(self._weight[one] for one in going) > most):
            return []
        return going
