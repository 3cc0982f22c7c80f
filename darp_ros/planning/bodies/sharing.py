"""Which of several robots of one body drives which strokes."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.division.darp import scale_costs

_DRAFTS, _CENTRING_ROUNDS = 6, 4
_LONGEST_RUN = 10  # strokes that change hands at once
# The higher the power of the times whose sum is lessened, the more an even end counts against a short way.
_POWERS = (3, 10, 40)


def divide_strokes(apart: Floats, from_homes: Floats, weights: Floats, paces: Floats) -> Ints:
    """The owner of each stroke by DARP's scaled distances, from seeds that move to the middles of their regions.

    `apart` has the seconds between strokes, `from_homes` those from each robot, and `weights` those of the work.
    """
    robots, rng = np.arange(len(paces)), np.random.default_rng(0)
    if len(weights) <= len(paces):
        return linear_sum_assignment(from_homes.T / paces)[1]
    targets = weights.sum() * paces / paces.sum()
    drafts = []
    for _ in range(_DRAFTS):
        seeds = [int(rng.integers(len(weights)))]
        while len(seeds) < len(paces):
            seeds.append(int((apart[seeds].min(axis=0) * rng.uniform(0.6, 1, len(weights))).argmax()))
        for _ in range(_CENTRING_ROUNDS):
            seeds = np.array(seeds)[linear_sum_assignment(from_homes[:, seeds] ** 2)[1]].tolist()
            owner = scale_costs(apart[seeds] + 1e-3, weights, targets)
            owner[seeds] = robots
            seeds = [_middle(apart, weights, np.flatnonzero(owner == robot)) for robot in robots]
        spread = np.average(apart[np.array(seeds)[owner], np.arange(len(owner))], weights=weights)
        transits = np.mean([from_homes[robot, owner == robot].min() for robot in robots])
        drafts.append((3 * spread + transits + 0.2 * np.abs(np.bincount(owner, weights) - targets).max(), owner))
    return min(drafts, key=lambda draft: draft[0])[1]


def even_out(cost: Floats, twin: Ints, orders: list[Ints], paces: Floats) -> list[Ints]:
    """Hand runs of strokes from one robot to another until all end together. `cost` includes the ways' own time."""
    orders = list(orders)
    for power in _POWERS:
        for _ in range(20 * len(orders)):
            times = np.array([cost[order, np.roll(order, -1)].sum() for order in orders]) / paces
            givers = np.argsort(-times, kind="stable")[: len(orders) // 2].tolist()
            if not any(_hand_over(cost, twin, orders, times, paces, giver, power) for giver in givers):
                break
    return orders


def _middle(apart: Floats, weights: Floats, members: Ints) -> int:
    return int(members[(apart[np.ix_(members, members)] ** 2 @ weights[members]).argmin()])


def _hand_over(
    cost: Floats, twin: Ints, orders: list[Ints], times: Floats, paces: Floats, giver: int, power: int
) -> bool:
    """Move the one run of the giver's that lessens the sum of the times' powers most, if any does."""
    order = orders[giver]
    takers = [robot for robot in range(len(orders)) if times[robot] < times[giver]]
    if len(order) < 2 or not takers:
        return False
    after = np.roll(order, -1)
    onwards = np.r_[0, cost[order, after].cumsum()]
    turned = np.r_[0, cost[twin[after], twin[order]].cumsum()]
    first, last = np.nonzero(np.tri(len(order), k=_LONGEST_RUN - 1, dtype=bool) & np.tri(len(order), dtype=bool).T)
    first, last = first[first > 0], last[first > 0]
    saved = onwards[last + 1] - onwards[first - 1] - cost[order[first - 1], after[last]]
    taker = np.repeat(takers, [len(orders[robot]) for robot in takers])
    tails = np.concatenate([orders[robot] for robot in takers])
    heads = np.concatenate([np.roll(orders[robot], -1) for robot in takers])
    best: tuple[float, int, int, bool] = (-1e-6, -1, 0, False)
    for is_turned, ways, inner in ((False, order, onwards), (True, twin[order], turned)):
        entry, leaving = (last, first) if is_turned else (first, last)
        added = cost[np.ix_(tails, ways)].T[entry] + cost[np.ix_(ways, heads)][leaving] - cost[tails, heads]
        # A power of every sum would be dear, so each run goes where the taker's time is least for what it adds.
        place = (added + (1 - 2 / power) * 0.2 * times[taker]).argmin(axis=1)
        robot = taker[place]
        taken = times[robot] + (added[np.arange(len(place)), place] + inner[last] - inner[first]) / paces[robot]
        given = np.maximum(times[giver] - saved / paces[giver], 0)
        scaled = np.minimum(np.array([taken, given, times[robot]]) / times[giver], 2) ** power
        change = paces[robot] * (scaled[0] - scaled[2]) + paces[giver] * (scaled[1] - 1)
        run = int(change.argmin())
        best = min(best, (float(change[run]), run, int(place[run]), is_turned))
    _, run, index, is_turned = best
    if run < 0:
        return False
    moved = order[first[run] : last[run] + 1]
    receiver = int(taker[index])
    at = int((orders[receiver] == tails[index]).argmax()) + 1
    orders[receiver] = np.insert(orders[receiver], at, twin[moved[::-1]] if is_turned else moved)
    orders[giver] = np.delete(order, np.s_[first[run] : last[run] + 1])
    return True
