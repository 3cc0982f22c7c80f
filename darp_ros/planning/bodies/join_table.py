"""What it costs to go on from each way of driving a stroke to each other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from darp_ros.geometry.poses import Trajectory, merged, position, wrapped
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.bodies.stripes import Stripes
from darp_ros.planning.bodies.strokes import Stroke
from darp_ros.planning.motion.direct import costs, direct, in_the_open
from darp_ros.planning.motion.homes import Home
from darp_ros.planning.motion.joiner import Joiner

_NEAREST = 9  # joins from each way, and to each, whose curves are tried at once
NO_WAY = 1e6  # the seconds that a join counts as if there is none


class JoinTable:
    """The joins between *ways*, which are numbered: first the robots' homes, and then each stroke in each direction.

    `cost` is an estimate in seconds until a join is settled. `twin` is the other way of the same stroke, or itself.
    `delay` tells what speed limits add to a trajectory. Slow floor is work all the same, so only times count that.
    On a field, `cost` also has the harm to the `stripes`.
    """

    def __init__(
        self, joiner: Joiner, homes: Sequence[Home], delay: Callable[[Trajectory], float], stripes: Stripes | None
    ) -> None:
        self._delay, self._stripes = cache(delay), stripes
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
        if moves is None:
            self._joins[pair], self.cost[pair] = None, NO_WAY
            return
        join = Trajectory(self._exits[pair[0]], moves)
        self._joins[pair] = join = self._stripes.spared(join) if self._stripes else join
        self.cost[pair] = costs(self._body, join.moves) + self._harm(join)

    def _harm(self, join: Trajectory) -> float:
        return self._stripes.harm(join) if self._stripes else 0.0

    def _estimates(self) -> Floats:
        """The way round the walls, and the turns into it and out of it."""
        body, exits, entries = self._body, self._exits, self._entries
        metres = (self._stripes or self._joiner.districts).distances(exits, entries)
        chords = position(entries) - position(exits)[:, None]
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
            pair, curve = (int(tails[index]), int(heads[index])), merged(moves[index])
            if harm := self._harm(Trajectory(starts[index], curve)):
                self.cost[pair] += harm  # the way round is searched for only if the join is to be driven
            else:
                self._store(pair, curve)
