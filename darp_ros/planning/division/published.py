"""The DARP loop as published: four steps a round, and no repair afterwards.

Kapoutsis, Chatzichristofis and Kosmatopoulos, J. Intell. Robot. Syst., 2017. The costs E are kept as logarithms, so
the paper's products are sums here. The constants settle what the paper leaves open.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from darp_ros.geometry.graphs import source_side
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import PlanningError
from darp_ros.planning.space.blocks import Blocks

# The loop gives up after so many rounds or so much work. A unit of work is about one cost compared: some nanoseconds.
ROUNDS, WORK = 8_000, 3_000_000_000
# The work for each block of labelling the pieces, of looking a distance up, and of searching for one.
LABELLING, LOOK_UP, SEARCH = 40, 6, 50
# Up to this many blocks, a table holds the distances between them all.
TABLE_BLOCKS = 4_096
# Ties are broken once, by this much noise on the first costs.
JITTER = 0.0015
# A robot's step grows while it errs the same way and shrinks when it overshoots. These suit shares of STEP_SHARE.
LEAST_STEP, FIRST_STEP, MOST_STEP, STEP_SHARE = 5e-6, 1e-4, 1.2e-3, 120
GROW, SHRINK = 1.1, 0.85
# The factor follows this power of the error, so that a large error does not throw the neighbours about.
ERROR_POWER, MOST_MOVE = 0.75, 0.3
# The correction changes a cost by up to BAND, times a power of the part of a share that is cut off.
BAND, CUT_OFF_POWER = 0.07, 0.4
# It levels off about this many blocks away from the pieces, and this much of its mean over the region is taken out.
REACH, CENTRING = 3, 0.75

ADVICE = "the default division, 'balanced', gives a plan"


def published_darp(blocks: Blocks, homes: Ints, shares: Floats, report: Callable[[float], None]) -> Ints:
    """The owner of each block in a perfect division. Raises PlanningError if the loop finds none."""
    fair = shares / shares.sum() * len(blocks)
    if len(set(homes.tolist())) < len(homes):
        raise PlanningError(f"no perfect division exists, because two robots start in one block; {ADVICE}")
    if boxed := _boxed_in(blocks, homes, fair):
        raise PlanningError(
            f"no perfect division exists, because walls and teammates box in at least {boxed} of the {len(homes)} "
            f"robots; {ADVICE}"
        )

    costs, distances = _first_costs(blocks, homes), _Distances(blocks)
    step, last = np.full(len(homes), FIRST_STEP), np.zeros(len(homes))
    # The same change of cost moves more blocks where the regions are larger.
    gain = (STEP_SHARE / fair.mean()) ** ERROR_POWER
    least, nearest = np.inf, ""
    rounds = work = 0
    while (done := max(rounds / ROUNDS, work / WORK)) < 1:
        report(done)
        owner = costs.argmin(axis=0)
        error = np.bincount(owner, minlength=len(homes)) - fair
        component = blocks.components(owner)
        cut_off = component != component[homes][owner]
        broken = np.unique(owner[cut_off])
        if not len(broken) and np.abs(error).max() < 1:
            return owner
        if (misplaced := cut_off.sum() + np.abs(error).sum() / 2) < least:
            least, nearest = misplaced, _describe(error, len(broken), fair)

        step = np.clip(step * np.where(error * last < 0, SHRINK, GROW), LEAST_STEP, MOST_STEP)
        move = np.minimum(gain * step * np.abs(error) ** ERROR_POWER, MOST_MOVE)
        costs += (np.sign(error) * move)[:, None]
        for robot in broken:
            costs[robot] += _correction(distances, owner == robot, cut_off, fair[robot])
        last[:] = error
        rounds += 1
        work += len(blocks) * (LABELLING + len(homes) + 2 * len(broken) * distances.work)
    raise PlanningError(f"the published DARP loop found no perfect division in {rounds} rounds; {nearest}; {ADVICE}")


class _Distances:
    """Distances in blocks. They are straight and from a table, or on a floor too large for one, by a search."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self._table, self.work = blocks, None, SEARCH
        if len(blocks) <= TABLE_BLOCKS:
            # Whole numbers of 16 bits are several times quicker to compare than floats.
            self._unit = np.ptp(blocks.centres, axis=0).sum() / 60_000 + 1e-9
            points = blocks.centres / self._unit
            self._table = np.vstack([cdist(rows, points).astype(np.uint16) for rows in np.array_split(points, 32)])
            self.work = LOOK_UP

    def to(self, piece: Mask) -> Floats:
        """The distance from each block to the nearest block of `piece`."""
        if self._table is None:
            return dijkstra(self._blocks.graph, indices=np.flatnonzero(piece), min_only=True) / self._blocks.size
        return self._table[piece].min(axis=0) * np.float32(self._unit / self._blocks.size)


def _first_costs(blocks: Blocks, homes: Ints) -> Floats:
    """The logarithm of each robot's distance to each block: mostly round the walls, and straight to part the ties."""
    distance = 0.8 * dijkstra(blocks.graph, indices=homes) + 0.2 * cdist(blocks.centres[homes], blocks.centres)
    # A start costs its robot nothing, so no factor can take it away.
    with np.errstate(divide="ignore"):
        return np.log(distance) + np.random.default_rng(0).uniform(-JITTER, JITTER, distance.shape)


def _correction(distances: _Distances, region: Mask, cut_off: Mask, fair: float) -> Floats:
    """The logarithm of C for a region in pieces: low near the piece that holds the start, high near the others."""
    others = region & cut_off
    to_home, to_others = distances.to(region & ~cut_off), distances.to(others)
    # Unscaled, the difference is largest far from both pieces, where it does nothing to join them.
    pull = (to_home - to_others) / (to_home + to_others + REACH)
    scale = BAND * (np.count_nonzero(others) / max(fair, 1)) ** CUT_OFF_POWER / max(np.abs(pull).max(), 1e-9)
    # Centred, it moves the region and leaves its size to the factor.
    return (pull - CENTRING * pull[region].mean()) * np.float32(scale)


def _boxed_in(blocks: Blocks, homes: Ints, fair: Floats) -> int:
    """How many robots are proved to be shut into too little floor for their shares; 0 proves nothing.

    The gates are the fewest blocks that part the starts from the further half of the floor. Each serves one region,
    so the other regions must fit on the near side.
    """
    count = len(blocks)
    into, out_of, source, sink = np.arange(count), count + np.arange(count), 2 * count, 2 * count + 1
    distance = dijkstra(blocks.graph, indices=homes, min_only=True)
    far, (a, b) = np.flatnonzero(distance > np.median(distance)), blocks.pairs.T
    tails = np.r_[into, out_of[a], out_of[b], np.full(len(homes), source), out_of[far]]
    heads = np.r_[out_of, b, a, homes, np.full(len(far), sink)]
    capacities = np.where(tails < count, 1, len(homes) + 1)
    side = source_side(csr_matrix((capacities, (tails, heads)), (sink + 1, sink + 1)), source, sink)
    confined = len(homes) - int(np.count_nonzero(side[into] & ~side[out_of]))
    return confined if np.sort(np.floor(fair))[:confined].sum() > side[out_of].sum() else 0


def _describe(error: Floats, broken: int, fair: Floats) -> str:
    """How near to perfect a round came, in words."""
    sizes = fair + error
    return (
        f"its best round had {broken} of {len(fair)} regions in pieces, and sizes of {sizes.min():.0f} to "
        f"{sizes.max():.0f} blocks, up to {np.abs(error).max():.1f} off a robot's share"
    )
