"""The passes of a body along the walls, or along a field's outline and round its obstacles.

A long body cannot follow the line that a round robot does. It must close in on a wall gently, swing wide of corners,
and leave out niches. So *stations* stand along that line, each with a few poses further out, and the pass is the
cheapest path through those poses, where floor that is left between the path and the wall counts as a cost.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.curves import arc_line_arc, line_arc_line, two_arcs
from darp_ros.geometry.graphs import components
from darp_ros.geometry.poses import Trajectory, advance, joints, merged, moves_of, placed, posed, position, wrapped
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.bodies.barrier import Barrier
from darp_ros.planning.bodies.strokes import Stroke, Tally, price
from darp_ros.planning.motion.clearance import Clearance
from darp_ros.planning.motion.direct import can_drive, costs
from darp_ros.planning.motion.joiner import Joiner
from darp_ros.planning.space.walls import WallPass, pass_level, trace_walls

_OFFSETS = (0.05, 0.15, 0.33, 0.6, 1.0)  # from the line, as parts of the room that a turn takes beside the body
_STEEPEST = 0.7  # radians between a pose and the wall
# One curve may lead so many stations on, but only two unless the wall bends by these radians.
_SKIPS, _STRAIGHT_SKIP, _BEND = (1, 2, 3, 5, 8), 2, 0.35
_UNPASSED = 0.55  # tool widths of floor that count as lost beside a wall with no pass, as lanes get some of it
_WEAVING = 1.0  # what turning more than the wall counts for beyond its time, so that a pass does not weave for a sliver
_PIECE = 8  # tool widths after which a pass may be cut, so that a tour can do other work in between
_BRIEF = 2.5  # tool widths for which a pass may reach into another room without being cut
_MOST_STATIONS = 2500  # that are worked on at once


def wall_line(clearance: Clearance, reachable: Mask, number: int = 0, barrier: Barrier | None = None) -> WallPass:
    """Where the middle of the body would run if it could turn at once: on the first pass, or on one further in.

    With a `barrier`, it also runs round that.
    """
    space = clearance.space
    beside = abs(clearance.body.tool.imag - _middle(clearance))
    first = pass_level(replace(space, spacing=space.spacing + 2 * beside))
    # The line is straightened only as far as the body still surely fits on it.
    least = clearance.body.width / 2 + clearance.body.margin + clearance.doubt
    level = max(first + number * space.spacing, least + space.stand_off)
    if barrier:
        space = barrier.as_walls(barrier.reach + beside - max(first - space.stand_off, least))
    return trace_walls(replace(space, clearance=level - space.stand_off), reachable, level)


class WallPasses:
    """The passes of one body along a wall line. The curves that it has tried are kept from one plan to the next."""

    def __init__(self, joiner: Joiner, barrier: Barrier, line: WallPass) -> None:
        self._joiner, body = joiner, joiner.body
        # A tool that sits to one side is kept towards the wall.
        side = -1 if body.tool.imag - _middle(joiner.clearance) > 1e-3 else 1
        apart = 0.5 * max(body.extent(1), body.extent(-1), body.turning_radius, body.width)
        loops = [_stations(loop[::side], apart) for loop in _loops(line)]
        batch = np.cumsum([len(loop) for loop in loops]) // _MOST_STATIONS
        self._batches = [
            _Paths(barrier.working, [loops[number] for number in numbers], side)
            for _, numbers in groupby(range(len(loops)), batch.__getitem__)
        ]

    def strokes(self, tally: Tally, rooms_at: Callable[[Floats], Ints]) -> list[Stroke]:
        """The strokes along the line, where the `tally` has floor left. They end where a number of `rooms_at` does."""
        runs = [run for paths in self._batches for run in paths.cheapest(tally)]
        return [(piece,) for piece in _pieces(self._joiner, runs, rooms_at)]


def _middle(clearance: Clearance) -> float:
    return (clearance.body.extent(1j) - clearance.body.extent(-1j)) / 2


def _loops(line: WallPass) -> Iterator[Floats]:
    every = np.arange(len(line.after))
    firsts = (
        np.unique(components(np.column_stack([every, line.after]), len(every)), return_index=True)[1]
        if len(every)
        else every
    )
    for first in firsts.tolist():
        loop = [first]
        while line.after[loop[-1]] != first:
            loop.append(line.after[loop[-1]])
        yield line.starts[loop] @ (1, 1j)


def _stations(loop: Floats, apart: float) -> Floats:
    """Poses evenly round a loop, from the middle of its longest side and back to that."""
    loop = np.roll(loop, -int(np.abs(np.roll(loop, -1) - loop).argmax()))
    sides = np.roll(loop, -1) - loop
    begins = np.r_[0, np.abs(sides).cumsum()]
    metres = np.linspace(0, begins[-1], max(math.ceil(begins[-1] / apart), 10) + 1)
    metres = (metres + abs(sides[0]) / 2) % begins[-1]
    side = (begins.searchsorted(metres, "right") - 1).clip(0, len(sides) - 1)
    yaws = np.angle(sides[side])
    return posed(loop[side] + (metres - begins[side]) * np.exp(1j * yaws), yaws)


@dataclass(frozen=True, eq=False)
class _Run:
    """An unbroken part of a pass: its poses, and the three moves from each to the next."""

    poses: Floats
    moves: Floats

    @property
    def is_closed(self) -> bool:
        first, last = self.poses[0], self.poses[-1]
        return math.dist(first[:2], last[:2]) < 1e-6 and math.cos(first[2] - last[2]) > 1 - 1e-12


class _Paths:
    """The graph over the poses of some loops' stations. Costs are square metres.

    Each station has one more node, for being off the wall. The walls lie to the right, or with `side` -1 to the left.
    """

    def __init__(self, clearance: Clearance, loops: list[Floats], side: int) -> None:
        self._clearance, self._body, self._side = clearance, clearance.body, side
        self._stations = np.vstack(loops)
        self._lasts = np.cumsum([len(loop) for loop in loops]) - 1
        self._firsts = np.r_[0, self._lasts[:-1] + 1]
        self._last_of = self._lasts[self._lasts.searchsorted(np.arange(len(self._stations)))]
        points, along = position(self._stations), np.exp(1j * self._stations[:, 2])
        self._line = points - 1j * along * _middle(clearance)
        across = np.linspace(-0.4, 0.4, 5) * self._body.tool_width + self._body.tool.imag
        self._under_tool = self._line[:, None] + 1j * along[:, None] * across
        offsets, slants = self._choices()
        self._poses = posed(
            self._line[:, None] + 1j * side * offsets * along[:, None], self._stations[:, 2:] + side * slants
        )
        self._fits = clearance.fits(self._poses)
        self._offsets, self._choices_each = offsets, len(offsets)
        self._is_tried = np.zeros(len(self._stations), bool)
        self._edges = (np.zeros(0, int), np.zeros(0, int), np.zeros((0, 3, 2)))

    def cheapest(self, tally: Tally) -> Iterator[_Run]:
        """The runs of all loops. Curves are tested roughly at first, and in full once they are chosen."""
        need = np.minimum(1.5 * tally.is_left(self._under_tool).mean(axis=1), 1)
        self._try_curves(ndimage.maximum_filter1d(need, 7) > 0)
        tails, heads, moves = self._edges
        poses, off = self._poses.reshape(-1, 3), self._fits.size
        weights = self._costs(tails, heads, moves, need)
        more_tails, more_heads, more_weights = self._breaks(need)
        # A pass that begins in the pose in which it ends needs no break.
        seams = self._firsts * self._choices_each + self._fits[self._firsts].argmax(axis=1)
        ends = seams + (self._lasts - self._firsts) * self._choices_each
        size = off + len(self._stations)
        is_proved, keys = np.zeros(len(tails), bool), tails * size + heads
        while True:
            kept = np.isfinite(weights)
            edges = np.r_[tails[kept], more_tails], np.r_[heads[kept], more_heads]
            graph = csr_matrix((np.r_[weights[kept], more_weights] + 1e-9, edges), (size, size))
            chains = self._chains(graph, seams, ends)
            runs = [np.array(list(run)) for chain in chains for is_on, run in groupby(chain, off.__gt__) if is_on]
            chosen = [keys.searchsorted(run[:-1] * size + run[1:]) for run in runs]
            new = np.concatenate([np.zeros(0, int), *chosen])
            new = new[~is_proved[new]]
            is_proved[new] = self._clearance.passes(poses[tails[new]], moves[new])
            if is_proved[new].all():
                break
            weights[new[~is_proved[new]]] = np.inf
        by_first = {
            int(run[0]): _Run(poses[run], moves[edge]) for run, edge in zip(runs, chosen, strict=True) if len(edge)
        }
        by_last = {int(run[-1]): int(run[0]) for run in runs if len(run) > 1}
        for seam, end in zip(seams.tolist(), ends.tolist(), strict=True):
            if seam in by_first and by_last.get(end, seam) != seam:
                before, after = by_first[by_last[end]], by_first.pop(seam)
                by_first[by_last[end]] = _Run(
                    np.vstack([before.poses, after.poses[1:]]), np.vstack([before.moves, after.moves])
                )
        yield from by_first.values()

    def _chains(self, graph: csr_matrix, seams: Ints, ends: Ints) -> Iterator[list[int]]:
        """For each loop, the nodes of the cheaper of two paths: through its seam, or off the wall there."""
        off = self._fits.size
        through, around = (
            dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)[:2]
            for sources in (seams, off + self._firsts)
        )
        entry = price(self._body) * self._body.half_turn / 2
        for end, last in zip(ends.tolist(), (off + self._lasts).tolist(), strict=True):
            node, before = (end, through[1]) if through[0][end] + entry < around[0][last] else (last, around[1])
            chain = [node]
            while before[chain[-1]] >= 0:
                chain.append(int(before[chain[-1]]))
            yield chain[::-1]

    def _choices(self) -> tuple[Floats, Floats]:
        """How far from the line each of a station's poses lies, and how much it points away from the wall."""
        body = self._body
        offsets = np.array(_OFFSETS) * max(body.turning_room - body.width / 2, body.width / 2)
        # The nose or the tail then just stays on its side of the line.
        levers = (max(body.extent(1), body.width / 2), max(body.extent(-1), body.length / 3, body.turning_radius / 2))
        inwards, outwards = (np.minimum(0.85 * offsets / lever, _STEEPEST) for lever in levers)
        return np.r_[0, np.tile(offsets, 3)], np.r_[0, 0 * offsets, -inwards, outwards]

    def _try_curves(self, is_wanted: Mask) -> None:
        """Add the edges from the poses of these stations that seem clear. All are kept in order, with their moves."""
        stations = np.flatnonzero(is_wanted & ~self._is_tried)
        self._is_tried |= is_wanted
        poses, radius = self._poses.reshape(-1, 3), self._body.turning_radius
        found = [self._edges]
        for skip in _SKIPS:
            tails, heads, is_corner = self._pairs(stations, skip)
            moves, is_clear = self._clear(tails, heads, two_arcs(poses[tails], poses[heads]))
            # Round a corner that the gentlest curve does not clear, the body may have to turn as tightly as it can.
            for tighter in (
                partial(line_arc_line, radius=radius),
                partial(arc_line_arc, radius=radius, reverses=False),
            ):
                some = np.flatnonzero(is_corner & ~is_clear)
                curves = tighter(poses[tails[some]], poses[heads[some]])
                moves[some], is_clear[some] = self._clear(tails[some], heads[some], curves)
            found.append((tails[is_clear], heads[is_clear], moves[is_clear]))
        tails, heads, moves = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((heads, tails))
        self._edges = tails[order], heads[order], moves[order]

    def _pairs(self, stations: Ints, skip: int) -> tuple[Ints, Ints, Mask]:
        """The poses that fit, at these stations and so many further on, and whether a corner lies between."""
        here = stations[stations + skip <= self._last_of[stations]]
        bend = np.abs(wrapped(self._stations[here + skip, 2] - self._stations[here, 2]))
        bend = np.maximum(bend, np.abs(wrapped(self._stations[here + skip // 2, 2] - self._stations[here, 2])))
        here, bend = (values[(bend > _BEND) | (skip <= _STRAIGHT_SKIP)] for values in (here, bend))
        are_near = np.abs(self._offsets - self._offsets[:, None]) <= 0.35 * skip * self._offsets.max()
        index, first, last = np.nonzero(self._fits[here, :, None] & self._fits[here + skip, None, :] & are_near)
        each = len(self._offsets)
        return here[index] * each + first, (here[index] + skip) * each + last, (bend[index] > 2 * _BEND) & (skip > 1)

    def _clear(self, tails: Ints, heads: Ints, curves: Floats) -> tuple[Floats, Mask]:
        """The curve of each edge that turns least, and whether it can be driven forwards and seems clear."""
        turning = np.nan_to_num(np.abs(curves[..., 1]).sum(axis=-1), nan=np.inf)
        moves = curves[np.arange(len(curves)), turning.argmin(axis=1)]
        starts, ends = self._poses.reshape(-1, 3)[tails], self._poses.reshape(-1, 3)[heads]
        is_clear = turning.min(axis=1) < np.minimum(np.abs(wrapped(ends[:, 2] - starts[:, 2])) + 0.5, 3.3)
        is_clear &= moves[..., 0].sum(axis=1) < 1.7 * np.abs(position(ends) - position(starts))
        is_clear &= can_drive(replace(self._body, reverses=False), moves)
        is_clear[is_clear] = self._clearance.fits(advance(starts[is_clear], moves[is_clear, 0]))
        is_clear[is_clear] = self._clearance.passes(starts[is_clear], moves[is_clear], roughly=8)
        return moves, is_clear

    def _costs(self, tails: Ints, heads: Ints, moves: Floats, need: Floats) -> Floats:
        """The floor between each curve and the line, by the shoelace formula, and what its time is worth."""
        first, last = tails // self._choices_each, heads // self._choices_each
        line = self._line - self._line[0]
        points = position(joints(self._poses.reshape(-1, 3)[tails], moves)) - self._line[0]
        lengths, turns = moves[..., 0], np.where(np.abs(moves[..., 1]) < 1e-4, 1e-4, moves[..., 1])
        bulges = ((lengths / turns) ** 2 * (turns - np.sin(turns))).sum(axis=1)
        along_line = np.r_[0, _cross(line[:-1], line[1:]).cumsum()]
        along_curve = _cross(points[:, :-1], points[:, 1:]).sum(axis=1) + bulges
        across = _cross(line[last], points[:, -1]) - _cross(line[first], points[:, 0])
        between = self._side * (along_line[last] - along_line[first] + across - along_curve) / 2
        needed = np.r_[0, need.cumsum()]
        mean_need = (needed[last + 1] - needed[first]) / (last + 1 - first)
        bend = np.abs(wrapped(self._stations[last, 2] - self._stations[first, 2]))
        weaving = np.maximum(np.abs(moves[..., 1]).sum(axis=1) - bend, 0)
        steering = _WEAVING * self._body.half_turn * weaving / math.pi
        return np.maximum(between, 0) * mean_need + price(self._body) * (costs(self._body, moves) + steering)

    def _breaks(self, need: Floats) -> tuple[Ints, Ints, Floats]:
        """The edges that come to the wall, leave it, and stay off it. A break costs less where the body can turn."""
        body, off = self._body, self._fits.size
        nodes = np.flatnonzero(self._fits)
        poses, station = self._poses.reshape(-1, 3)[nodes], nodes // self._choices_each
        turn = moves_of(body.turning_radius * math.pi / 3, self._side * math.pi / 3)
        prices = []
        for gear in (-1, 1):
            moves = np.tile(turn * (gear, 1), (len(poses), 1, 1))
            can_turn = self._clearance.passes(poses, moves, roughly=8)
            on = advance(poses, np.array([gear * body.length, 0.0]))
            can_go_on = self._clearance.passes(on, moves, roughly=8)
            half_turns = np.where(can_turn, 0.7, np.where(can_go_on, 1.2, 2.0 if body.reverses else 4.0))
            prices.append(half_turns * body.half_turn * price(body))
        here = np.flatnonzero(np.arange(len(self._line)) < self._last_of)
        unpassed = _UNPASSED * body.tool_width * np.abs(np.diff(self._line))[here] * need[here]
        return (
            np.r_[off + station, nodes, off + here],
            np.r_[nodes, off + station, off + here + 1],
            np.concatenate([*prices, unpassed]),
        )


def _cross(a: Floats, b: Floats) -> Floats:
    return (a.conj() * b).imag


def _pieces(joiner: Joiner, runs: list[_Run], rooms_at: Callable[[Floats], Ints]) -> Iterator[Trajectory]:
    """The runs, ended and cut at poses that the body can get to and away from."""
    if not runs:
        return
    poses = np.vstack([run.poses for run in runs])
    bounds = np.cumsum([len(run.poses) for run in runs])[:-1]
    entries, exits = (np.split(test(poses), bounds) for test in (joiner.can_enter, joiner.can_leave))
    for run, can_enter, can_leave in zip(runs, entries, exits, strict=True):
        index = np.arange(len(run.poses))
        if run.is_closed and (can_enter & can_leave).any():
            index = (index + (can_enter & can_leave).argmax()) % len(run.moves)
        elif can_enter.any():
            index = index[can_enter.argmax() : len(index) - can_leave[::-1].argmax()] if can_leave.any() else index[:0]
        else:
            continue
        if len(index) < 2:
            continue
        metres = np.r_[0, run.moves[index[:-1], :, 0].sum(axis=1).cumsum()]
        longest = min(_PIECE * joiner.body.tool_width, metres[-1] / 3 if run.is_closed else math.inf)
        stops = np.flatnonzero((can_enter & can_leave)[index])
        rooms = rooms_at(placed(joiner.body.tool, run.poses[index]))
        cuts = []
        for first, last in pairwise(_doors(rooms, metres, stops, _BRIEF * joiner.body.tool_width)):
            cuts.append(first)
            for stop in stops.tolist():
                if metres[stop] - metres[cuts[-1]] >= longest and metres[last] - metres[stop] >= longest / 2:
                    cuts.append(stop)
        for first, stop in pairwise([*cuts, len(index) - 1]):
            yield Trajectory(run.poses[index[first]], merged(run.moves[index[first:stop]].reshape(-1, 2)))


def _doors(rooms: Ints, metres: Floats, stops: Ints, brief: float) -> list[int]:
    """The two ends of a run, and between them the `stops` nearest to where it goes on in another room."""
    firsts = np.r_[0, 1 + np.flatnonzero(np.diff(rooms))]
    firsts = firsts[np.diff(metres[firsts], append=metres[-1]) >= brief]
    doors = firsts[1:][np.diff(rooms[firsts]) != 0] if len(stops) else ()
    return sorted({0, len(rooms) - 1, *(int(stops[np.abs(stops - door + 0.25).argmin()]) for door in doors)})
