"""Local search on a tour's time: swap two or three of its links wherever that saves length or turning."""

from __future__ import annotations

import math
from array import array
from collections import deque
from collections.abc import Iterable, Iterator
from math import hypot

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.polylines import angle_between, norm
from darp_ros.model.arrays import Ints, Mask
from darp_ros.planning.search.router import Router

NEAREST_CORNERS = 4
# How many new links are tried from a place, the shortest first.
BREADTH = 7
# Of a floor with more corners than this, only those that waste most are searched from.
MOST_CORNERS = 3000
# A floor of more places than this has far fewer searched from: its time goes into long lanes, and not into turns.
LARGE_FLOOR = 25_000

# What cutting the link between two places saves, and the headings of the links that stay at each.
_Cut = tuple[float, float, float]


def shorten(router: Router, order: list[int], fixed: tuple[int, int], is_new: Mask) -> list[int]:
    """A closed tour through the same places that is no slower. If the `fixed` places differ, they stay linked.

    The search begins at the corners among the places that are new.
    """
    if len(order) < 5:
        return order
    points = router.roadmap.points[order]
    leaving = np.roll(points, -1, axis=0) - points
    arriving = np.roll(leaving, 1, axis=0)
    spacing = router.roadmap.space.spacing
    waste = router.metres_per_radian * angle_between(arriving, leaving)
    waste += np.maximum(np.maximum(norm(arriving), norm(leaving)) - spacing, 0)
    places, is_corner = np.array(order), waste > 0.3 * spacing
    if not (is_corner & is_new).any():
        return order
    search = _Search(router, order, places[is_corner].tolist(), fixed)
    firsts = np.flatnonzero(is_corner & is_new)
    worst_first = firsts[np.argsort(-waste[firsts].round(6), kind="stable")]
    size = len(router.roadmap.points)
    most = math.ceil(MOST_CORNERS * min(LARGE_FLOOR / size, 1) ** 2 * len(order) / size)
    search.run(places[np.sort(worst_first[:most])].tolist())
    return search.order.tolist()


class _Search:
    """Sequential 3-opt. In a move, the links t1-t2, t3-t4, t5-t6 give way to t2-t3, t4-t5, t6-t1."""

    def __init__(self, router: Router, order: list[int], corners: list[int], fixed: tuple[int, int]) -> None:
        self._router, self._fixed = router, set(fixed)
        self._least_gain = 0.01 * router.roadmap.space.spacing
        points = router.roadmap.points[corners]
        nearest = cKDTree(points).query(points, k=range(1, min(NEAREST_CORNERS + 1, len(corners)) + 1))[1]
        self._near_corners = dict(zip(corners, np.array(corners)[nearest].tolist(), strict=True))
        self._cuts: dict[tuple[int, int], _Cut] = {}
        self._candidates: dict[int, tuple[tuple[float, int], ...]] = {}
        # Python reads single elements of these quickly, and numpy rewrites them whole in place.
        self.order, self._position = array("i", order), array("i", [-1]) * len(router.roadmap.points)
        self._set(np.array(order))
        closed = order + order[:1]
        for step in router.indirect(closed):
            router.connection(closed[step], closed[step + 1])

    def run(self, places: Iterable[int]) -> None:
        """Try moves from these places, and again around each move made."""
        queue = deque(places)
        waiting = set(queue)
        while queue:
            place = queue.popleft()
            waiting.remove(place)
            for touched in self._improve(place, 1) or self._improve(place, -1):
                if touched not in waiting:
                    waiting.add(touched)
                    queue.append(touched)

    def _set(self, *parts: Ints) -> None:
        order = np.asarray(self.order)
        order[:] = np.concatenate(parts)
        np.asarray(self._position)[order] = np.arange(len(order))

    def _near(self, place: int) -> tuple[tuple[float, int], ...]:
        if place not in self._candidates:
            others = {*self._router.neighbours(place), *self._near_corners.get(place, ())} - {place}
            costs = ((self._router.at_least(place, other), other) for other in others if self._position[other] >= 0)
            self._candidates[place] = tuple(sorted(costs)[:BREADTH])
        return self._candidates[place]

    def _improve(self, t2: int, way: int) -> tuple[int, ...]:
        """Make the first move that pays and begins by cutting the link behind `t2`. Returns its places."""
        for move in self._moves(t2, way):
            if self._apply(move, way):
                return move
        return ()

    def _moves(self, t2: int, way: int) -> Iterator[tuple[int, ...]]:
        """Moves that seem to pay. Each link is priced with the turns onto the links that stay at its ends."""
        router, order, position, least = self._router, self.order, self._position, self._least_gain
        known, within, turn_cost, pi, size = router.known, router.within, router.metres_per_radian, math.pi, len(order)
        origin, x, y, near, cuts, cut = position[t2], router.x, router.y, self._near, self._cuts, self._cut

        def join(a: int, stays_a: float, b: int, stays_b: float, limit: float, *cut_places: int) -> float:
            """The cost of a new link. A search for its path is dear, so it is guessed at first."""
            found = known[a].get(b)
            if found is None:
                cost, heading, back = router.guess(a, b)
                turns = turn_cost * (abs(abs(heading - stays_a) - pi) + abs(abs(back - stays_b) - pi))
                if cost + turns > limit or cost * self._winding(cut_places, cost) + turns > limit:
                    return math.inf
                found = within(a, b, limit)
                if found is None:
                    return math.inf
            return found[0] + turn_cost * (abs(abs(found[1] - stays_a) - pi) + abs(abs(found[2] - stays_b) - pi))

        t1 = order[(origin - way) % size]
        gain, at2, at1 = cuts.get((t2, t1)) or cut(t2, t1)
        router.budget.spend(12)
        for bound, t3 in near(t2):
            if bound >= gain:
                break
            ahead3 = (position[t3] - origin) * way % size
            if ahead3 in (1, size - 1):
                continue
            for step in (-way, way):
                t4 = order[(position[t3] + step) % size]
                saved, at3, at4 = cuts.get((t3, t4)) or cut(t3, t4)
                gain2 = gain - join(t2, at2, t3, at3, gain)
                if gain2 <= least:
                    continue
                gain2 += saved
                if step != way and gain2 - join(t4, at4, t1, at1, gain2, t1, t2, t3, t4) > least:
                    yield t1, t2, t3, t4
                for bound, t5 in near(t4):
                    if bound >= gain2:
                        break
                    ahead5 = (position[t5] - origin) * way % size
                    steps: tuple[int, ...]
                    if step != way:
                        steps = (way,) if ahead5 < ahead3 - 2 else (-way,) if ahead5 > ahead3 else ()
                    elif ahead5 < ahead3:
                        steps = (way, -way) if ahead5 else (way,)
                    else:
                        continue
                    for last_step in steps:
                        t6 = order[(position[t5] + last_step) % size]
                        saved, at5, at6 = cuts.get((t5, t6)) or cut(t5, t6)
                        # Most moves end far from where they began, which is seen without pricing any link.
                        spare = gain2 + saved - least - hypot(x[t6] - x[t1], y[t6] - y[t1])
                        if spare <= bound or t6 == t1:
                            continue
                        gain3 = gain2 - join(t4, at4, t5, at5, min(gain2, spare))
                        if (
                            gain3 > least
                            and gain3 + saved - join(t6, at6, t1, at1, gain3 + saved, t1, t2, t3, t4, t5, t6) > least
                        ):
                            yield t1, t2, t3, t4, t5, t6

    def _cut(self, a: int, b: int) -> _Cut:
        """The cut between two neighbours. It is kept until a link at one of them changes."""
        if a in self._fixed and b in self._fixed:
            return -math.inf, 0.0, 0.0
        known = self._router.known
        cost, heading, back = known[a][b]
        stays_a, stays_b = known[a][sum(self._links(a)) - b][1], known[b][sum(self._links(b)) - a][1]
        turns = abs(abs(heading - stays_a) - math.pi) + abs(abs(back - stays_b) - math.pi)
        saved = cost + self._router.metres_per_radian * turns
        self._cuts[a, b], self._cuts[b, a] = (saved, stays_a, stays_b), (saved, stays_b, stays_a)
        return saved, stays_a, stays_b

    def _links(self, place: int) -> list[int]:
        at = self._position[place]
        return [self.order[at - 1], self.order[(at + 1) % len(self.order)]]

    def _winding(self, cut_places: tuple[int, ...], length: float) -> float:
        """Cost over lower bound of the cut link that is most like a new one of this length: both go the same way."""
        router = self._router
        links = [
            (router.at_least(a, b), router.known[a][b][0])
            for a, b in zip(cut_places[::2], cut_places[1::2], strict=True)
        ]
        bound, cost = min(links, key=lambda link: abs(link[0] - length), default=(1, 1))
        return 1 + (cost - bound) / max(bound, length, 1e-9)

    def _apply(self, move: tuple[int, ...], way: int) -> bool:
        """Make the move if it does pay; where a place loses both its links, the first pricing was only a guess."""
        order, position, size = self.order, self._position, len(self.order)
        old = {place: self._links(place) for place in move}
        new = {place: list(links) for place, links in old.items()}
        for a, b in zip(move[::2], move[1::2], strict=True):
            new[a].remove(b)
            new[b].remove(a)
        for a, b in zip(move[1::2], move[2::2] + move[:1], strict=True):
            new[a].append(b)
            new[b].append(a)
        if self._cost(new) > self._cost(old) - self._least_gain:
            return False

        for place, others in old.items():
            for other in others:
                self._cuts.pop((place, other), None)
                self._cuts.pop((other, place), None)
        origin = position[move[1]]
        line = np.roll(order, -origin) if way == 1 else np.roll(order, -origin - 1)[::-1]
        ahead = [(position[place] - origin) * way % size for place in move]
        if len(move) == 4:
            self._set(line[: ahead[2]][::-1], line[ahead[2] :])
            return True
        cut4, cut6 = max(ahead[2:4]), max(ahead[4:6])
        first, second, rest = line[: min(cut4, cut6)], line[min(cut4, cut6) : max(cut4, cut6)], line[max(cut4, cut6) :]
        if cut6 > cut4:
            self._set(second[::-1], first, rest)
        elif ahead[3] < ahead[2]:
            self._set(second, first[::-1], rest)
        elif ahead[5] > ahead[4]:
            self._set(second, first, rest)
        else:
            self._set(first[::-1], second[::-1], rest)
        return True

    def _cost(self, links: dict[int, list[int]]) -> float:
        """The turns at these places and the connections from them; a found between two of them is counted once."""
        router = self._router
        return sum(
            router.turn(place, *others)
            + sum(router.connection(place, other)[0] / (1 + (other in links)) for other in others)
            for place, others in links.items()
        )
