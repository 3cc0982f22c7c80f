"""What it costs to go on from each way of driving a stroke to each other."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from darp_ros.geometry.poses import Trajectory, merged, position, wrapped
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.bodies.strokes import Stroke
from darp_ros.planning.motion.direct import costs, direct, in_the_open
from darp_ros.planning.motion.homes import Home
from darp_ros.planning.motion.joiner import Joiner

_NEAREST = 9  # joins from each way, and to each, whose curves are tried at once
_IN_MID_FIELD = 8  # times that a turn counts there
NO_WAY = 1e6  # the seconds that a join counts as if there is none


class JoinTable:
    """The joins between *ways*, which are numbered: first the robots' homes, and then each stroke in each direction.

    `cost` is an estimate in seconds until a join is settled. `twin` is the other way of the same stroke, or itself.
    `delay` tells what speed limits add to a trajectory. Slow floor is work all the same, so only times count that.
    """

    def __init__(
        self, joiner: Joiner, homes: Sequence[Home], delay: Callable[[Trajectory], float], headland: float
    ) -> None:
        self._delay, self._headland = cache(delay), headland
        self._joiner, self._body = joiner, joiner.body
        self.ways: list[Trajectory] = [Trajectory(home.out.end, np.zeros((0, 2))) for home in homes]
        self.twin = np.arange(len(homes))
        self.seconds = np.zeros(len(homes))
        self._entries = np.array([home.back.start for home in homes])
        self._exits = np.array([home.out.end for home in homes])
        self.cost = np.zeros((len(homes), len(homes)))
        self._joins: dict[tuple[int, int], Trajectory | None] = {}

    def add(self, strokes: Sequence[Stroke]) -> Ints:
        """Take in more strokes, and return the first way of each."""
        known = len(self.ways)
        firsts = known + np.cumsum([0, *map(len, strokes)])[:-1]
        ways = [way for stroke in strokes for way in stroke]
        if not ways:
            return firsts
        self.ways += ways
        twins = [first + np.arange(len(stroke))[::-1] for first, stroke in zip(firsts, strokes, strict=True)]
        self.twin = np.concatenate([self.twin, *twins])
        self.seconds = np.r_[self.seconds, [self._body.seconds(way.moves).sum() for way in ways]]
        self._entries = np.vstack([self._entries, [way.start for way in ways]])
        self._exits = np.vstack([self._exits, [way.end for way in ways]])
        every = np.arange(len(self.ways))
        estimates = self._estimates()
        old, self.cost = self.cost, 1.1 * estimates + 0.5 * self._body.half_turn
        self.cost[:known, :known] = old
        estimates[every, every] = estimates[every, self.twin] = np.inf
        self._try_nearest(estimates, known)
        return firsts

    def settle(self, tails: Ints, heads: Ints) -> bool:
        """Find these joins, and put in their true costs. Returns whether any was new."""
        pairs = [pair for pair in zip(tails.tolist(), heads.tolist(), strict=True) if pair not in self._joins]
        if pairs:
            tails, heads = np.array(pairs).T
            for pair, moves in zip(pairs, self._joiner.join(self._exits[tails], self._entries[heads]), strict=True):
                self._store(pair, moves)
        return bool(pairs)

    def join(self, tail: int, head: int) -> Trajectory | None:
        """A settled join, or None if there is no way."""
        return self._joins[tail, head]

    def chords(self) -> Floats:
        """The straight line of each join."""
        return position(self._entries) - position(self._exits)[:, None]

    def durations(self) -> Floats:
        """The seconds of each way, under the speed limits."""
        return self.seconds + [self._delay(way) for way in self.ways]

    def times(self) -> Floats:
        """As `cost`, but with the true time of each settled join, and with that of the way that it leads to."""
        seconds = 0.9 * self.cost
        for pair, join in self._joins.items():
            seconds[pair] = NO_WAY if join is None else self._body.seconds(join.moves).sum() + self._delay(join)
        return seconds + self.durations()

    def _store(self, pair: tuple[int, int], moves: Floats | None) -> None:
        self._joins[pair] = None if moves is None else Trajectory(self._exits[pair[0]], moves)
        self.cost[pair] = NO_WAY if moves is None else costs(self._body, moves) + self._turning_in_mid_field(pair)

    def _turning_in_mid_field(self, pair: tuple[int, int]) -> float:
        """The seconds more that a join counts for, as it turns on the stripes and not on the headland."""
        join = self._joins[pair]
        if join is None or math.isinf(self._headland) or not len(join.moves):
            return 0.0
        poses, _ = join.cut(np.abs(join.moves[:, 1]) / 0.3)
        is_inside = self._joiner.clearance.depth(position(poses[1:])) > self._headland
        return _IN_MID_FIELD * self._body.half_turn * float(np.abs(np.diff(poses[:, 2]))[is_inside].sum()) / math.pi

    def _estimates(self) -> Floats:
        """The way round the walls, and the turns into it and out of it."""
        body, exits, entries = self._body, self._exits, self._entries
        metres = self._joiner.districts.distances(exits, entries)
        chords = self.chords()
        bearings = np.where(np.abs(chords) < 1e-6, exits[:, 2:], np.angle(chords))
        turning = np.abs(wrapped(bearings - exits[:, 2:])) + np.abs(wrapped(entries[:, 2] - bearings))
        return metres / body.speed + 0.7 * body.half_turn * turning / np.pi

    def _try_nearest(self, estimates: Floats, known: int) -> None:
        """Put in the costs of the likeliest joins of the new ways, as far as a curve serves."""
        count = min(_NEAREST, len(estimates) - 1)
        new = np.arange(known, len(estimates)).repeat(count)
        onwards = np.argpartition(estimates[known:], count - 1, axis=1)[:, :count].ravel()
        before = np.argpartition(estimates.T[known:], count - 1, axis=1)[:, :count].ravel()
        tails, heads = np.divmod(np.unique(np.r_[new, before] * len(estimates) + np.r_[onwards, new]), len(estimates))
        starts, ends = self._exits[tails], self._entries[heads]
        least = in_the_open(self._body, starts, ends)
        blocked = np.maximum(1.4 * least + 0.4 * self._body.half_turn, self.cost[tails, heads])
        moves, found = direct(self._joiner.clearance, starts, ends, 1.3 * blocked)
        self.cost[tails, heads] = np.where(np.isfinite(found), found, 1.3 * blocked)
        for index in np.flatnonzero(found <= 1.2 * least + 1e-6).tolist():
            self._store((int(tails[index]), int(heads[index])), merged(moves[index]))
