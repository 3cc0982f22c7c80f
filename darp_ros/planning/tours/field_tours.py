"""Tours over a field: each lane is driven whole and straight, and only the links between lanes are chosen."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from darp_ros.geometry.polylines import alongs, angle_between, corners, length_and_turning, norm, thin
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Pattern
from darp_ros.model.plan import Worked
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.blocks import Blocks
from darp_ros.planning.tours.lane_order import improved, spanning_tree_order

_ROUNDS = 12  # of finding out what the links that look cheapest really cost


class FieldTours:
    """The builder of a field's tours. A part of the headland pass counts as a lane too."""

    def __init__(self, router: Router) -> None:
        self.router, roadmap = router, router.roadmap
        self._points, self._space = roadmap.points, roadmap.space
        self._next = np.full(len(self._points), -1)  # the place that each one's lane goes on to
        for moves in (roadmap.along_rows, roadmap.along_walls):
            self._next[moves[:, 0]] = moves[:, 1]
        self._ways: dict[tuple[int, int], Floats] = {}
        self._tours: dict[tuple[bytes, int, int], Worked] = {}

    def build(self, blocks: Blocks, owner: Ints, team: TeamArrays, robots: list[int]) -> dict[int, Floats]:
        """A local path for each of `robots`, from its start through the blocks that it owns to its end."""
        owners = np.full(len(self._points), -1)
        owners[blocks.places] = owner[blocks.block_of]
        return {robot: self.tour(owners == robot, team.starts[robot], team.ends[robot])[0] for robot in robots}

    def polish(self, paths: Sequence[Floats], team: TeamArrays | None = None) -> list[Floats]:
        """The same paths: nothing is trimmed or bent to save time."""
        return list(paths)

    def tour(self, owned: Mask, start: int, end: int) -> Worked:
        """The local path over the lanes that lead on from these places, and its spans on them."""
        key = (np.packbits(owned).tobytes(), start, end)
        if key not in self._tours:
            lanes = [[end, start], *self._lanes(owned & (self._next >= 0), start)]
            self.router.budget.spend(2000 + 100 * len(lanes))
            order = self._order(lanes)
            driven = [lanes[end // 2][:: 1 - 2 * (end % 2)] for end in order[2::2]]
            self._tours[key] = self._joined([[start], *driven, [end]])
        return self._tours[key]

    def _lanes(self, owned: Mask, start: int) -> list[list[int]]:
        """Chains of places. A closed pass begins where it is nearest to the robot."""
        led_to = np.zeros_like(owned)
        led_to[self._next[owned]] = True
        places, left, lanes = np.flatnonzero(owned), owned.copy(), []
        for place in places[np.lexsort((self.router.distance_from[start][places], led_to[places]))].tolist():
            lane = [place]
            while left[lane[-1]]:
                left[lane[-1]] = False
                lane.append(self._next.item(lane[-1]))
            lanes += [lane] * (len(lane) > 1)
        return sorted(lanes)

    def _order(self, lanes: list[list[int]]) -> Ints:
        """Links count as straight until they are chosen, as few of them meet anything."""
        ends = np.array([(lane[0], lane[-1]) for lane in lanes]).ravel()
        points = self._points[ends]
        outwards = points - self._points[np.array([(lane[1], lane[-2]) for lane in lanes]).ravel()]
        outwards[:2] = 0
        moves = points - points[:, None]
        turning = angle_between(outwards[:, None], moves)
        costs = norm(moves) + self.router.metres_per_radian * (turning + turning.T)
        known, order = np.zeros(costs.shape, bool), spanning_tree_order(costs)
        for _ in range(_ROUNDS):
            order = improved(costs, order)
            a, b = order[1::2], np.roll(order, -1)[1::2]
            a, b = a[~known[a, b]], b[~known[a, b]]
            known[a, b] = known[b, a] = True
            blocked = ~self._space.obstacles.clear(points[a], points[b], self._space.clearance)
            if not blocked.any():
                break
            for one, other in zip(a[blocked].tolist(), b[blocked].tolist(), strict=True):
                length, bending = length_and_turning(self._way(ends[one], ends[other]))
                costs[one, other] += length - norm(moves[one, other]) + self.router.metres_per_radian * bending
                costs[other, one] = costs[one, other]
        return order

    def _way(self, a: int, b: int) -> Floats:
        """The path around what lies between two places."""
        if a > b:
            return self._way(b, a)[::-1]
        if (a, b) not in self._ways:
            points = self._points[[a, *self.router.connection(a, b).via, b]]
            every = np.arange(len(points))
            loose = (every > 0) & (every < len(points) - 1)
            self._ways[a, b] = points[thin(points, np.roll(every, -1), loose, self._space.can_skip)[0]]
        return self._ways[a, b]

    def _joined(self, lanes: list[list[int]]) -> Worked:
        lasts, firsts = [lane[-1] for lane in lanes[:-1]], [lane[0] for lane in lanes[1:]]
        clear = self._space.obstacles.clear(self._points[lasts], self._points[firsts], self._space.clearance)
        pieces = [self._points[lanes[0]]]
        for last, lane, is_clear in zip(lasts, lanes[1:], clear, strict=True):
            pieces += [self._way(last, lane[0])[1:-1] if not is_clear else self._points[:0], self._points[lane]]
        path, stops = np.vstack(pieces), np.cumsum([len(piece) for piece in pieces])
        metres = alongs(path)
        begins, ends = metres[stops[1:-2:2]], metres[stops[2:-1:2] - 1]
        if self._space.floor.pattern is Pattern.HEADLAND:
            # A blade runs on from one lane to the next.
            rests = begins[1:] - ends[:-1] > 2 * self._space.spacing
            begins, ends = begins[np.r_[True, rests][: len(begins)]], ends[np.r_[rests, True][: len(ends)]]
        return corners(path), tuple(zip(begins.tolist(), ends.tolist(), strict=True))
