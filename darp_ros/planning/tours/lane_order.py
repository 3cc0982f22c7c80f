"""The order of whole lanes: close them into loops, merge those along a spanning tree, and shorten the result.

Lane i has the ends 2i and 2i + 1, and `costs` has a row and a column for each end. An order lists all ends as they are
driven. It begins with lane 0, and a *link* leads from each lane to the next, and from the last back to the first.
`one_way_order` is for lanes whose directions are given, and goes by lanes in place of ends.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from darp_ros.geometry.graphs import components
from darp_ros.model.arrays import Floats, Ints

_NEAREST, _DEAREST = 4, 8


def spanning_tree_order(costs: Floats) -> Ints:
    """One closed tour. On a plain field the loops are pairs of lanes, and the tree is a comb."""
    link = _close(costs)
    while (loop := components(np.column_stack([np.arange(len(link)), link]) // 2, len(link) // 2)).any():
        _merge(costs, link, loop)
    order = [0, 1]
    while link[order[-1]]:
        order += [link[order[-1]], link[order[-1]] ^ 1]
    return np.array(order)


def improved(costs: Floats, order: Ints) -> Ints:
    """The order after all moves that pay: a run of lanes is reversed, driven from their other ends, or moved."""
    while True:
        a, b = order[1::2], np.roll(order, -1)[1::2]
        gain, better = max(_turn_round(costs, order, a, b), _move(costs, order, a, b), key=lambda move: move[0])
        if gain < 1e-6 * costs[a, b].sum() + 1e-9:
            return order
        order = better


def one_way_order(costs: Floats) -> Ints:
    """The lanes in a closed tour from lane 0. `costs[a, b]` is the link from the end of a to the beginning of b.

    >>> one_way_order(np.array([[9.0, 5, 1], [1, 9, 5], [5, 1, 9]])).tolist()
    [0, 2, 1]
    """
    after = _one_loop(costs)
    lanes = [0]
    while after[lanes[-1]]:
        lanes.append(after[lanes[-1]])
    order = np.array(lanes)
    while True:
        # Row i is the end of the tour's lane i, and column j the beginning of the lane that follows its lane j.
        links = costs[np.ix_(order, np.roll(order, -1))]
        moves = _swap_runs(links, order), _reverse_run(links, order)
        gain, better = max(moves, key=lambda move: move[0])
        if gain < 1e-6 * links.trace() + 1e-9:
            return order
        order = better


def _one_loop(costs: Floats) -> Ints:
    """The lane after each: the cheapest loops there are, merged by swapping two links at a time (Karp's patching)."""
    lanes = np.arange(len(costs))
    after = linear_sum_assignment(costs)[1]
    loop = components(np.column_stack([lanes, after]), len(lanes))
    added = costs[:, after] - costs[lanes, after][:, None]
    extra = np.where(loop[:, None] == loop, np.inf, added + added.T)
    for _ in range(len(np.unique(loop)) - 1):
        a, b = divmod(int(extra.argmin()), len(lanes))
        after[[a, b]] = after[[b, a]]
        one, other = np.flatnonzero(loop == loop[a]), np.flatnonzero(loop == loop[b])
        extra[np.ix_(one, other)] = extra[np.ix_(other, one)] = np.inf
        loop[other] = loop[a]
        links = costs[lanes, after]
        for lane in (a, b):
            swapped = costs[lane, after] + costs[:, after[lane]] - links[lane] - links
            extra[lane] = extra[:, lane] = np.where(loop == loop[a], np.inf, swapped)
    return after


def _swap_runs(links: Floats, order: Ints) -> tuple[float, Ints]:
    """The best swap of two runs of lanes that follow one another, after one of the dearest links."""
    best = (0.0, order)
    if len(order) < 3:
        return best
    for first in np.argsort(-links.diagonal(), kind="stable")[:_DEAREST].tolist():
        turned = np.roll(links, (-first, -first), axis=(0, 1))
        saved = turned.diagonal()[:, None] - turned
        gains = np.triu(saved[0, 1:, None] + saved[1:, 1:] + saved[1:, 0], 1)
        second, third = divmod(int(gains.argmax()), len(gains))
        if gains[second, third] > best[0]:
            head, one, other, tail = np.split(np.roll(order, -first), [1, second + 2, third + 2])
            better = np.r_[head, other, one, tail]
            best = float(gains[second, third]), np.roll(better, -int(better.argmin()))
    return best


def _reverse_run(links: Floats, order: Ints) -> tuple[float, Ints]:
    """The best run of lanes to take from its last to its first, each still in its own direction."""
    places = np.arange(len(order))
    forwards = links.diagonal()
    backwards = links[np.roll(places, -1), places - 1]
    within = np.cumsum(forwards - backwards)
    # The run lies between the links `first`, in rows, and `last`, in columns.
    gains = forwards[:, None] + forwards + np.roll(within, 1) - within[:, None]
    gains -= links[:, places - 1] + np.roll(links, -1, axis=0)
    gains = np.triu(gains, 2)
    first, last = divmod(int(gains.argmax()), len(order))
    return float(gains[first, last]), np.r_[order[: first + 1], order[last:first:-1], order[last + 1 :]]


def _close(costs: Floats) -> Ints:
    """The end that each end is linked to, the cheapest links first."""
    link = np.full(len(costs), -1)
    while len(ends := np.flatnonzero(link < 0)):
        open_costs = costs[np.ix_(ends, ends)] + 1e9 * (ends[:, None] == ends ^ 1) + np.diag(np.full(len(ends), np.inf))
        nearest = np.argsort(open_costs, axis=1, kind="stable")[:, : min(_NEAREST, len(ends) - 1)]
        rows, columns = np.arange(len(ends)).repeat(nearest.shape[1]), nearest.ravel()
        cheapest = np.argsort(open_costs[rows, columns].round(3), kind="stable")
        for a, b in zip(ends[rows[cheapest]].tolist(), ends[columns[cheapest]].tolist(), strict=True):
            if link[a] < 0 and link[b] < 0:
                link[a], link[b] = b, a
    return link


def _merge(costs: Floats, link: Ints, loop: Ints) -> None:
    """One round of Kruskal's algorithm: each step swaps a link of one loop with a link of another."""
    ends, old = np.arange(len(link)), link.copy()
    extra = costs + costs[np.ix_(old, old)] - costs[ends, old] - costs[ends, old][:, None]
    extra[loop[ends // 2, None] == loop[ends // 2]] = np.inf
    best = extra.argmin(axis=1)
    for a in np.argsort(extra[ends, best].round(3), kind="stable")[: max(len(ends) // 2, 1)].tolist():
        c = best[a]
        if loop[a // 2] != loop[c // 2] and (link[[a, c]] == old[[a, c]]).all():
            link[[a, c, old[a], old[c]]] = c, a, old[c], old[a]
            loop[loop == loop[a // 2]] = loop[c // 2]


def _turn_round(costs: Floats, order: Ints, a: Ints, b: Ints) -> tuple[float, Ints]:
    """The best change to the lanes between two links."""
    links = costs[a, b]
    flipped = np.cumsum(links - costs[a ^ 1, b ^ 1])
    within = np.r_[0, flipped[:-1]] - flipped[:, None]
    gains = (links[:, None] + links) + np.stack(
        [
            -costs[np.ix_(a, a)] - costs[np.ix_(b, b)],
            within - costs[a, b ^ 1][:, None] - costs[a ^ 1, b],
            within - costs[np.ix_(a, a ^ 1)] - costs[np.ix_(b ^ 1, b)],
        ]
    )
    kind, first, last = np.unravel_index(np.triu(gains, 1).argmax(), gains.shape)
    run = order[2 * first + 2 : 2 * last + 2]
    better = np.r_[order[: 2 * first + 2], (run[::-1], run ^ 1, run[::-1] ^ 1)[kind], order[2 * last + 2 :]]
    return float(gains[kind, first, last]) * (first < last), better


def _move(costs: Floats, order: Ints, a: Ints, b: Ints) -> tuple[float, Ints]:
    """The best other place for the lanes between two of the dearest links."""
    links, best = costs[a, b], (0.0, order)
    for first, last in combinations(np.sort(np.argsort(-links, kind="stable")[:_DEAREST]).tolist(), 2):
        ways = np.array([[b[first], a[last]], [a[last], b[first]]])
        gains = links[first] + links[last] - costs[a[first], b[last]] + links
        gains = gains - costs[np.ix_(ways[:, 0], a)] - costs[np.ix_(ways[:, 1], b)]
        gains[:, first : last + 1] = 0
        way, link = np.unravel_index(gains.argmax(), gains.shape)
        if gains[way, link] > best[0]:
            run = np.s_[2 * first + 2 : 2 * last + 2]
            at = 2 * (link if link < first else link - (last - first)) + 2
            best = float(gains[way, link]), np.insert(np.delete(order, run), at, order[run][:: 1 - 2 * way])
    return best
