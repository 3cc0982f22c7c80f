"""Which of several robots of one body drives which strokes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from darp_ros.geometry.polygons import counted
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.methods import Method
from darp_ros.planning.bodies.join_table import NO_WAY
from darp_ros.planning.bodies.ordering import order_cost
from darp_ros.planning.bodies.stays import Stays
from darp_ros.planning.division.darp import scale_costs
from darp_ros.planning.methods.calling import owners_by
from darp_ros.planning.methods.views import show_cells, show_robots
from darp_ros.planning.motion.homes import Home
from darp_ros.planning.motion.joiner import Joiner

NEIGHBOURS = 6  # strokes that count as lying beside one
_DRAFTS, _CENTRING_ROUNDS = 6, 4
_LONGEST_RUN = 10  # strokes, or whole rooms, that change hands at once
# The higher the power of the times whose sum is lessened, the more an even end counts against a short way.
_POWERS = (4, 16, 64)
_RAGGED = 0.3  # the part of a stroke's time that it counts as if it leaves all its neighbours
_EVEN = 1.01  # the slowest time over the mean, at which all count as ending together


def divide_by_own(
    method: Method, joiner: Joiner, homes: Mapping[str, Home], paces: Floats, middles: Floats, seconds: Floats
) -> Ints:
    """The owner of each stroke by a user's method. `middles` are the strokes' poses, and `homes` go by name."""
    floor, metres = joiner.clearance.space.floor, joiner.districts.distances
    apart = metres(middles, middles)
    nearest = np.argsort(apart, axis=1, kind="stable")[:, : NEIGHBOURS + 1]
    pairs = np.column_stack([np.arange(len(apart)).repeat(nearest.shape[1]), nearest.ravel()])
    cells = show_cells(floor, middles[:, :2], seconds * joiner.body.speed, pairs, lambda cell: apart[cell].copy())
    ends = np.array([(home.out.start, home.back.end) for home in homes.values()])
    return owners_by(method, cells, show_robots(floor, list(homes), ends[..., :2], paces, metres(ends[:, 0], middles)))


def divide_units(apart: Floats, from_homes: Floats, weights: Floats, paces: Floats, units: Ints) -> Ints:
    """As `_divide_strokes`. Those with the same number in `units` count as one, which lies where their middle does."""
    middles = [_middle(apart, weights, np.flatnonzero(units == unit)) for unit in range(units.max() + 1)]
    return _divide_strokes(apart[np.ix_(middles, middles)], from_homes[:, middles], np.bincount(units, weights), paces)[
        units
    ]


def _divide_strokes(apart: Floats, from_homes: Floats, weights: Floats, paces: Floats) -> Ints:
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

    def __init__(self, cost: Floats, twin: Ints, beside: Floats, paces: Floats, stays: Stays) -> None:
        self._cost, self._twin, self._paces, self._stays = cost + stays.out_of_turn(), twin, paces, stays
        self._beside = beside * ~stays.is_whole[:, None]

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
        first, last = self._runs(order)
        onwards = np.r_[0, cost[order, after].cumsum()]
        turned = np.r_[0, cost[twin[after], twin[order]].cumsum()]
        saved = onwards[last + 1] - onwards[first - 1] - cost[order[first - 1], after[last]]
        as_it_is = cost[np.ix_(tails, order)].T[first] + cost[np.ix_(order, heads)][last]
        other_way = cost[np.ix_(tails, twin[order])].T[last] + cost[np.ix_(twin[order], heads)][first]
        inner = np.stack([onwards[last] - onwards[first], turned[last] - turned[first]])
        added = np.stack([as_it_is, other_way]) + inner[..., None] - cost[tails, heads]
        added += NO_WAY * self._interrupts(order[first], order[last], tails, heads)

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

    def _runs(self, order: Ints) -> tuple[Ints, Ints]:
        """The first and the last place of each run that may be moved. The home at place 0 stays."""
        goes_on = self._stays.is_whole[order[1:]] & (np.diff(self._stays.stay[order]) == 0)
        bounds = np.r_[1 + np.flatnonzero(~goes_on), len(order)]
        units = np.arange(len(bounds) - 1)
        first, last = counted(units, np.minimum(units + _LONGEST_RUN, len(units)))
        return bounds[first], bounds[last + 1] - 1

    def _interrupts(self, firsts: Ints, lasts: Ints, tails: Ints, heads: Ints) -> Mask:
        """For each run and each join, whether the run would take a robot out of a room that it has not finished."""
        stay = self._stays.stay
        is_within = (stay[tails] == stay[heads]) & (stay[tails] >= 0)
        return is_within & ((stay[firsts, None] != stay[tails]) | (stay[lasts, None] != stay[tails]))


class _Offer(NamedTuple):
    change: float
    taker: int
    run: slice
    place: int  # in the taker's order, after which the run goes
    is_turned: bool
