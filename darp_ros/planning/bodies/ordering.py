"""The order and direction of one robot's strokes.

An *order* lists ways as they are driven, and goes on from the last to the first. `cost[a, b]` is that of the join from
a to b, which need not be that from b to a, and `twin[a]` is the same stroke in the other direction, or else a itself.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment

from darp_ros.geometry.graphs import components
from darp_ros.model.arrays import Floats, Ints

_CHOICES = 5  # of the next way, for which moves of three joins are tried
_KICK = 8  # the most ways in a run that a kick moves


def order_cost(cost: Floats, order: Ints) -> float:
    """The cost of all joins."""
    return float(cost[order, np.roll(order, -1)].sum())


def spanning_tree_order(cost: Floats, ways: Ints) -> Ints:
    """Close the ways into the cheapest loops, and merge those along a spanning tree, by swapping two joins a time."""
    own = cost[np.ix_(ways, ways)]
    after = linear_sum_assignment(own + np.diag(np.full(len(ways), 1e9)))[1]
    every = np.arange(len(ways))
    loop = components(np.column_stack([every, after]), len(ways))
    while loop.any():
        sizes = np.bincount(loop)
        inside = np.flatnonzero(loop == np.where(sizes > 0, sizes, len(ways)).argmin())
        now = own[every, after]
        extra = own[np.ix_(inside, after)] + own[:, after[inside]].T - now - now[inside, None]
        extra[:, inside] = np.inf
        row, other = divmod(int(extra.argmin()), len(ways))
        one = int(inside[row])
        after[[one, other]] = after[[other, one]]
        labels = loop[[one, other]]
        loop[loop == labels.max()] = labels.min()
    order = [0]
    while after[order[-1]]:
        order.append(after[order[-1]])
    return ways[order]


def nearest_first_order(cost: Floats, twin: Ints, ways: Ints) -> Ints:
    """From the first way on, always the cheapest join. That gives neighbouring lanes opposite directions."""
    left, order = np.unique(np.r_[ways[1:], twin[ways[1:]]]), [int(ways[0])]
    while len(left):
        order.append(int(left[cost[order[-1], left].argmin()]))
        left = left[(left != order[-1]) & (left != twin[order[-1]])]
    return np.array(order)


def improved(cost: Floats, twin: Ints, order: Ints, active: Iterable[int] | None = None) -> Ints:
    """The order after all moves that pay, looked for from the joins after the `active` ways, or after all."""
    if len(order) < 3:
        return min((order, twin[order]), key=lambda one: order_cost(cost, one))
    queue = dict.fromkeys(order.tolist() if active is None else active)
    while queue:
        way = queue.popitem()[0]
        place = int(((order == way) | (order == twin[way])).argmax())
        order = np.concatenate((order[place:], order[:place]))
        if (found := _best_move(cost, twin, order)) is not None:
            order, cuts = found
            queue.update(dict.fromkeys(order[cuts].tolist()))
    return order


def kicked(cost: Floats, twin: Ints, order: Ints, kicks: int, rng: np.random.Generator) -> Ints:
    """The best order that is found by swapping two short runs, or turning one round, and improving on that."""
    least = order_cost(cost, order)
    for _ in range(kicks if len(order) > 4 else 0):
        # Dear joins are the likeliest to be wrong.
        joins = cost[order, np.roll(order, -1)]
        place = int((joins * rng.random(len(order)) ** 4).argmax() if rng.random() < 0.5 else rng.integers(len(order)))
        trial = np.roll(order, -place)
        way = rng.choice(np.argsort(np.minimum(cost[trial[0], trial[2:]], cost[trial[0], twin[trial[2:]]]))[:_KICK]) + 2
        stop = min(way + int(rng.integers(1, _KICK)), len(order))
        run = (
            trial[way:stop] if cost[trial[0], trial[way]] <= cost[trial[0], twin[trial[way]]] else twin[trial[way:stop]]
        )
        active = [trial[0], run[-1], trial[way - 1]]
        trial = improved(cost, twin, np.concatenate((trial[:1], run, trial[1:way], trial[stop:])), map(int, active))
        if (total := order_cost(cost, trial)) <= least + 1e-9:
            order, least = trial, total
    return order


def _best_move(cost: Floats, twin: Ints, order: Ints) -> tuple[Ints, list[int]] | None:
    """The best order without the first join, and the places of the ways before its new joins.

    Join k leads from a[k] to b[k]. The run from join 0 to join q is changed where it is, or swapped with that from q
    to r, and then either of the two may be turned round.
    """
    a, b = order, np.concatenate((order[1:], order[:1]))
    twin_a, twin_b = twin[a], twin[b]
    joins = cost[a, b]
    turned = np.cumsum(cost[twin_b, twin_a] - joins)
    flipped = np.cumsum(cost[twin_a, twin_b] - joins)
    from_first = cost[a[0]]
    opened = joins[0] + joins
    in_place = np.stack(
        (
            from_first[twin_a[1:]] + cost[twin_b[0], b[1:]] + turned[:-1] - turned[0],
            from_first[twin_b[0]] + cost[twin_a[1:], b[1:]] + flipped[:-1] - flipped[0],
        )
    )
    in_place -= opened[1:]
    kind, last = divmod(int(in_place.argmin()), len(a) - 1)
    gain = -in_place[kind, last]

    every = np.arange(len(a))
    q = 1 + np.argsort(from_first[b[1:-1]] - joins[1:-1])[:_CHOICES, None]
    closed = from_first[b[q]] - opened[q] - joins
    kept = closed + cost[a, b[0]] + cost[a[q], b]
    first_turned = closed + cost[a, twin_a[q]] + cost[twin_b[0], b] + turned[q - 1] - turned[0]
    r = 2 + np.argsort(from_first[twin_a[2:]] - joins[2:])[:_CHOICES, None]
    second_turned = (
        from_first[twin_a[r]] - opened[r] - joins + cost[twin_b, b[0]] + cost[a, b[r]] + turned[r - 1] - turned
    )
    swaps = np.stack((kept, first_turned, second_turned))
    swaps[:2, every <= q] = np.inf
    swaps[2, (every >= r) | (every == 0)] = np.inf
    swap, row, other = np.unravel_index(swaps.argmin(), swaps.shape)

    if max(gain, -swaps[swap, row, other]) < 1e-6:
        return None
    if gain >= -swaps[swap, row, other]:
        run = twin[order[1 : last + 2]]
        return np.concatenate((order[:1], run if kind else run[::-1], order[last + 2 :])), [last + 1, 0]
    middle, stop = (int(other), int(r[row, 0])) if swap == 2 else (int(q[row, 0]), int(other))
    first, second = order[1 : middle + 1], order[middle + 1 : stop + 1]
    first, second = (twin[run[::-1]] if swap == number else run for number, run in ((1, first), (2, second)))
    return np.concatenate((order[:1], second, first, order[stop + 1 :])), [stop, len(second), 0]
