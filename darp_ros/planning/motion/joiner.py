"""The one way in which two poses of a body are joined."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from darp_ros.geometry.poses import Trajectory, merged, position
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.motion.clearance import Spare
from darp_ros.planning.motion.direct import costs, direct, in_the_open
from darp_ros.planning.motion.links import Links
from darp_ros.planning.motion.pose_graph import Districts, PoseGraph
from darp_ros.planning.motion.pose_grid import HEADINGS

# A curve is taken without a search if it costs at most this many times what it would in the open.
_GOOD_ENOUGH = 1.45
_ROOM_AT_NODES = (0.02, 0.15, 0.4, 1.0)  # widths of the body, beside things that the graph does not know
_MOST_STOPS = 9  # of a way that was searched for, between which shorter curves are tried


class Joiner:
    """The joins within one part of a pose graph.

    A pose that `can_leave` is always joined to one that it `can_enter`.
    """

    def __init__(self, graph: PoseGraph, part: int) -> None:
        self.graph, self.clearance, self.body = graph, graph.clearance, graph.clearance.body
        self.usable = graph.parts == part

    @cached_property
    def districts(self) -> Districts:
        """The coarse map of this part."""
        return Districts(self.graph.grid, self.usable, self.body.width)

    def poses_near(self, points: Floats, reach: float) -> Floats:
        """The poses of this part's nodes within `reach` metres of some points."""
        return self.graph.grid.poses(self._nodes(self.districts.cells_near(points, reach)))

    def among(self, spare: Spare) -> Joiner:
        """The same joiner, whose ways also keep clear of things that the map does not show. They may shut any way."""
        among = copy(self)
        among.districts = self.districts
        among.graph = self.graph.among(spare)
        among.clearance = among.graph.clearance
        return among

    def can_leave(self, poses: Floats) -> Mask:
        """Whether the body gets from each pose into this part."""
        return np.isin(np.arange(len(poses)), self.graph.links(self.usable, poses, outwards=True).pose)

    def can_enter(self, poses: Floats) -> Mask:
        """Whether the body gets from this part to each pose."""
        return np.isin(np.arange(len(poses)), self.graph.links(self.usable, poses, outwards=False).pose)

    def join(self, starts: Floats, ends: Floats) -> list[Floats | None]:
        """The moves from each pose to its partner, or None where there is no way.

        The cheap things come first: a turn on the spot or a curve, and only then a search over the graph.
        """
        moves, found = direct(self.clearance, starts, ends)
        joins: list[Floats | None] = [
            merged(row) if math.isfinite(cost) else None for row, cost in zip(moves, found, strict=True)
        ]
        hard = np.flatnonzero(found > _GOOD_ENOUGH * in_the_open(self.body, starts, ends) + 1e-6)
        outs = self.graph.links(self.usable, starts[hard], outwards=True, thorough=True)
        backs = self.graph.links(self.usable, ends[hard], outwards=False, thorough=True)
        ways = {}
        for number, pair in enumerate(hard.tolist()):
            way = self._search(starts[pair], ends[pair], _of(outs, number), _of(backs, number), found[pair])
            if way is not None:
                ways[pair] = Trajectory(starts[pair], way)
        for pair, shorter in zip(ways, self._shortened(self._shortened(list(ways.values()))), strict=True):
            if costs(self.body, shorter.moves) < found[pair]:
                joins[pair] = shorter.moves
        return joins

    def to_one_of(self, start: Floats, ends: Floats, prices: Floats, reach: float) -> tuple[Floats, int] | None:
        """The moves to the end for which the join and its price in seconds are least, and which end that is.

        The search stays within `reach` metres of the start.
        """
        moves, found = direct(self.clearance, np.tile(start, (len(ends), 1)), ends)
        best = int((found + prices).argmin())
        least = found[best] + prices[best]
        if found[best] > self.body.half_turn * 2:
            back = self.graph.links(self.usable, ends, outwards=False)
            back = back._replace(cost=back.cost + prices[back.pose])
            if way := self._from(start, self._nodes_round(start, reach), back):
                end = int(back.pose[way[1]])
                if costs(self.body, way[0]) + prices[end] < least:
                    return way[0], end
        return (merged(moves[best]), best) if math.isfinite(least) else None

    def to_best(self, start: Floats, price: Callable[[Floats], Floats], reach: float) -> Floats | None:
        """Likewise, to any pose of this part, with a function for their prices."""
        nodes = self._nodes_round(start, reach)
        prices = price(self.graph.grid.poses(nodes))
        ends = np.flatnonzero(np.isfinite(prices))
        way = self._from(start, nodes, Links(ends, nodes[ends], np.zeros((len(ends), 1, 2)), prices[ends]))
        return way[0] if way else None

    def _from(self, start: Floats, nodes: Ints, back: Links) -> tuple[Floats, int] | None:
        out = self.graph.links(self.usable, start[None], outwards=True, thorough=True)
        way = self._through(nodes, start, out, back, math.inf)
        return way and (self._shortened(self._shortened([Trajectory(start, way[0])]))[0].moves, way[1])

    def _nodes_round(self, pose: Floats, reach: float) -> Ints:
        return self._nodes(self.districts.cells_near(position(pose)[None], reach))

    def _nodes(self, cells: Ints) -> Ints:
        nodes = (cells[:, None] * HEADINGS + np.arange(HEADINGS)).ravel()
        return nodes[self.usable[nodes]]

    def _through(self, nodes: Ints, start: Floats, out: Links, back: Links, most: float) -> tuple[Floats, int] | None:
        """See `PoseGraph.search`. Where an edge brushes a thing between two nodes, all keep further off."""
        if not len(out.node) or not len(back.node):
            return None
        beside_things = self.clearance.beside_things
        if beside_things is None:
            return self.graph.search(nodes, out, back, most)
        spare = beside_things(self.graph.grid.poses(nodes))
        for least in np.multiply(_ROOM_AT_NODES, self.body.width).tolist():
            found = self.graph.search(nodes[spare >= least], out, back, most)
            if found is None:
                break
            way = Trajectory(start, found[0])
            if (beside_things(way.cut(self.clearance.swing(way.moves) / self.clearance.stride)[0]) >= 0).all():
                return found
        return None

    def _search(self, start: Floats, end: Floats, out: Links, back: Links, to_beat: float) -> Floats | None:
        """Search beside the shortest way for a point first. Only if no curve is known, go on to ever more cells."""
        if not len(out.node) or not len(back.node):
            return None
        landings = self.graph.grid.poses(np.array([out.node[out.cost.argmin()], back.node[back.cost.argmin()]]))
        room = self.body.turning_room + self.body.turning_radius + self.body.width / 3
        for reach in (room, 3 * room, None) if math.isinf(to_beat) else (room,):
            cells = self.districts.cells if reach is None else self.districts.along(start, end, landings, reach)
            # The grid's ways cost more than the curves that they are shortened to.
            if way := self._through(self._nodes(cells), start, out, back, 1.4 * to_beat):
                return way[0]
        return None

    def _shortened(self, ways: list[Trajectory]) -> list[Trajectory]:
        """Each way with the best choice of curves in place of parts of it."""
        if not ways:
            return []
        pieces = [self._in_pieces(way) for way in ways]
        stops = [np.unique(np.linspace(0, len(way.moves), _MOST_STOPS).round().astype(int)) for way in pieces]
        pairs = [np.column_stack(np.triu_indices(len(own), 1)) for own in stops]
        poses = np.vstack([way.joints[own[pair]] for way, own, pair in zip(pieces, stops, pairs, strict=True)])
        legs = [np.split(way.moves, own[1:-1]) for way, own in zip(pieces, stops, strict=True)]
        leg_costs = [np.array([costs(self.body, leg) for leg in own]) for own in legs]
        spent = [np.r_[0, own.cumsum()] for own in leg_costs]
        limits = np.concatenate([np.diff(own[pair])[:, 0] for own, pair in zip(spent, pairs, strict=True)])
        moves, found = direct(self.clearance, poses[:, 0], poses[:, 1], limits - 1e-6)
        shorter, first = [], 0
        for way, own_legs, own_costs, own_pairs in zip(ways, legs, leg_costs, pairs, strict=True):
            options = [(stop, stop + 1, leg, own_costs[stop]) for stop, leg in enumerate(own_legs)]
            options += [(a, b, moves[index], found[index]) for index, (a, b) in enumerate(own_pairs.tolist(), first)]
            shorter.append(Trajectory(way.start, merged(_cheapest_chain(options, len(own_legs)))))
            first += len(own_pairs)
        return shorter

    def _in_pieces(self, way: Trajectory) -> Trajectory:
        """The same way, with each move that is a large part of it cut up, so that a curve may leave in its middle."""
        seconds = self.body.seconds(way.moves)
        counts = np.ceil(seconds / max(seconds.sum(), 1e-9) * _MOST_STOPS / 2).astype(int).clip(1)
        return Trajectory(way.start, np.repeat(way.moves / counts[:, None], counts, axis=0))


def _of(links: Links, pose: int) -> Links:
    return Links(*(column[links.pose == pose] for column in links))


def _cheapest_chain(options: list[tuple[int, int, Floats, float]], last: int) -> Floats:
    """The moves from stop 0 to the last. An option leads from one stop to a later one, by some moves at a cost."""
    best: dict[int, tuple[float, list[Floats]]] = {0: (0.0, [])}
    for first, stop, moves, cost in sorted(options, key=lambda option: option[0]):
        if best[first][0] + cost < best.get(stop, (math.inf,))[0]:
            best[stop] = (best[first][0] + cost, [*best[first][1], moves])
    return np.vstack(best[last][1])
