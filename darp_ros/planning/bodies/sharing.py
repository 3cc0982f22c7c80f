"""Which of several robots of one body drives which strokes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from darp_ros.geometry.polygons import counted
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.bodies.ordering import order_cost
from darp_ros.planning.division.darp import scale_costs

_DRAFTS, _CENTRING_ROUNDS = 6, 4
_LONGEST_RUN = 10  # strokes that change hands at once
# The higher the power of the times whose sum is lessened, the more an even end counts against a short way.
_POWERS = (4, 16, 64)
_RAGGED = 0.3  # the part of a stroke's time that it counts as if it leaves all its neighbours
_EVEN = 1.01  # the slowest time over the mean, at which all count as ending together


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


def _middle(apart: Floats, weights: Floats, members: Ints) -> int:
    return int(members[(apart[np.ix_(members, members)] ** 2 @ weights[members]).argmin()])


class Evener:
    """The handing of runs of strokes from one robot to another, until all end together.

    `cost` has the seconds of each join with those of the way that it leads to. `beside[a, b]` is the seconds of way a,
    in so far as way b is among its neighbours: a stroke that leaves its neighbours makes the regions ragged.
    """

    def __init__(self, cost: Floats, twin: Ints, beside: Floats, paces: Floats) -> None:
        self._cost, self._twin, self._beside, self._paces = cost, twin, beside, paces

    def evened(self, orders: list[Ints]) -> list[Ints]:
        """The orders after all moves that pay, or as soon as the times are even."""
        orders = list(orders)
        for power in _POWERS:
            for _ in range(20 * len(orders)):
                times = np.array([order_cost(self._cost, order) for order in orders]) / self._paces
                if times.max() <= _EVEN * times.mean():
                    return orders
                givers = np.argsort(-times, kind="stable")[: len(orders) // 2].tolist()
                if not any(self._hand_over(orders, times, giver, power) for giver in givers):
                    break
        return orders

    def _hand_over(self, orders: list[Ints], times: Floats, giver: int, power: int) -> bool:
        """Move the one run of the giver's that lessens the sum of the times' powers most, if any does."""
        takers = [robot for robot in range(len(orders)) if times[robot] < times[giver]]
        if len(orders[giver]) < 2 or not takers:
            return False
        offers = [self._best_offer(orders, times, giver, taker, power) for taker in takers]
        change, taker, run, place, is_turned = min(offers, key=lambda offer: offer[0])
        if change > -1e-6:
            return False
        moved = orders[giver][run]
        orders[taker] = np.insert(orders[taker], place + 1, self._twin[moved[::-1]] if is_turned else moved)
        orders[giver] = np.delete(orders[giver], run)
        return True

    def _best_offer(self, orders: list[Ints], times: Floats, giver: int, taker: int, power: int) -> _Offer:
        cost, twin, paces, order = self._cost, self._twin, self._paces, orders[giver]
        after, tails, heads = np.roll(order, -1), orders[taker], np.roll(orders[taker], -1)
        # Each run goes from a first place to a last. The home at place 0 stays.
        first, last = counted(np.arange(len(order)), np.minimum(np.arange(len(order)) + _LONGEST_RUN, len(order)))
        first, last = first[first > 0], last[first > 0]
        onwards = np.r_[0, cost[order, after].cumsum()]
        turned = np.r_[0, cost[twin[after], twin[order]].cumsum()]
        saved = onwards[last + 1] - onwards[first - 1] - cost[order[first - 1], after[last]]
        as_it_is = cost[np.ix_(tails, order)].T[first] + cost[np.ix_(order, heads)][last]
        other_way = cost[np.ix_(tails, twin[order])].T[last] + cost[np.ix_(twin[order], heads)][first]
        inner = np.stack([onwards[last] - onwards[first], turned[last] - turned[first]])
        added = np.stack([as_it_is, other_way]) + inner[..., None] - cost[tails, heads]

        parted = self._beside[np.ix_(order, order)].sum(axis=1) - self._beside[np.ix_(order, tails)].sum(axis=1)
        ragged = _RAGGED * (parted.cumsum()[last] - parted.cumsum()[first - 1])
        taken = times[taker] + added.min(axis=2) / paces[taker]
        given = np.maximum(times[giver] - saved / paces[giver], 0)

        def weighed(seconds: Floats | float) -> Floats:
            return np.minimum(seconds / times[giver], 2) ** power

        change = paces[taker] * (weighed(taken) - weighed(times[taker])) + paces[giver] * (weighed(given) - 1)
        change = np.where(change < 0, change + _POWERS[0] * ragged / times[giver], np.inf)
        is_turned, run = divmod(int(change.argmin()), len(first))
        place = int(added[is_turned, run].argmin())
        return _Offer(float(change[is_turned, run]), taker, slice(first[run], last[run] + 1), place, bool(is_turned))


class _Offer(NamedTuple):
    change: float
    taker: int
    run: slice
    place: int  # in the taker's order, after which the run goes
    is_turned: bool
