"""The order of whole lanes: close them into loops, merge those along a spanning tree, and shorten the result.

Lane i has the ends 2i and 2i + 1, and `costs` has a row and a column for each end. An order lists all ends as they are
driven. It begins with lane 0, and a *link* leads from each lane to the next, and from the last back to the first.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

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
