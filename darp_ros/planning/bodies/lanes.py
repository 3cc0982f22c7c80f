"""Straight strokes: each runs where the body fits and floor is left, and ends where the body can turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from darp_ros.geometry.polygons import counted
from darp_ros.geometry.poses import Trajectory, as_pairs, moves_of, posed
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.bodies.barrier import Barrier
from darp_ros.planning.bodies.strokes import Stroke, price
from darp_ros.planning.motion.joiner import Joiner

_ACROSS = np.linspace(-0.44, 0.44, 9)  # tool widths from a lane at which it is asked whether floor is left
_CAP = 0.39  # tool widths that a round tool sweeps beyond its centre, in the mean
_TRIES = 13  # places for each end of a lane, to either side of where the work ends
_DRAWN_BACK = np.array([0.08, 0.2, 0.4, 0.7, 1.2, 2.0])  # as parts of the room that a turn takes
# The turn at a lane's end sweeps some of what a shorter lane leaves, so only this part counts as lost.
_LOST = 0.6


class Lines(NamedTuple):
    """Lines for the tool's centre: their first points, yaws and lengths. `ways` is 1 or -1 for one that is one-way."""

    firsts: Floats
    yaws: Floats
    lengths: Floats
    ways: Ints


@dataclass(frozen=True, eq=False)
class Lane:
    """The part of a line from sample `first` to sample `last`, with the square metres that it would gain."""

    line: int
    first: int
    last: int
    gain: float


class LaneLayer:
    """The samples along some lines. `is_left` says of local points whether lanes on these lines are to sweep them."""

    def __init__(self, joiner: Joiner, barrier: Barrier, lines: Lines, is_left: Callable[[Floats], Mask]) -> None:
        self._joiner, self._clearance, self._body = joiner, joiner.clearance, joiner.body
        # Poses that fit and stand no further apart than this prove the line between them.
        self._step = step = self._clearance.stride
        counts = (lines.lengths / step).astype(int) + 2
        self._line, number = counted(np.zeros_like(counts), counts)
        self._yaws = lines.yaws[self._line]
        along = np.exp(1j * self._yaws)
        self._points = lines.firsts[self._line] + number * step * along
        width, floor = self._body.tool_width, self._clearance.space.floor
        self._fill = np.mean([is_left(self._points + 1j * along * width * across) for across in _ACROSS], axis=0)
        self._gained = np.r_[0, self._fill.cumsum()] * step * width
        self._cap = round(_CAP * width / step)
        is_open = (number > 0) & (self._clearance.depth(self._points) > 0)
        self._fits = {way: is_open & (lines.ways[self._line] != -way) for way in (1, -1)}
        for way, fits in self._fits.items():
            fits[fits] = barrier.working.fits(self._poses(np.flatnonzero(fits), way))
        rows, columns, _ = floor.pixels(as_pairs(self._points))
        self._is_work = floor.work[rows, columns]

    def lanes(self) -> Iterator[Lane]:
        """The lanes that gain more than their time is worth."""
        body, step = self._body, self._step
        is_worth = ndimage.maximum_filter1d(
            self._fill * body.tool_width * body.speed > 1.5 * price(body), 2 * self._cap + 1
        )
        # A lane goes on over a gap in the work that it crosses in less time than a turn takes.
        gap = 2 * round(0.4 * body.half_turn * body.speed / step) + 1
        is_needed = ndimage.minimum_filter1d(ndimage.maximum_filter1d(is_worth, gap), gap)
        for first, stop in _runs(is_needed & self._is_work & (self._fits[1] | self._fits[-1])).tolist():
            inner = first + np.flatnonzero(is_worth[first:stop])
            if len(inner):
                first, last = int(inner[0]), int(inner[-1])
                gain = float(self._up_to(last + self._cap) - self._up_to(first - self._cap))
                if gain > price(body) * ((last - first) * step / body.speed + body.half_turn / 2):
                    yield Lane(int(self._line[first]), first, last, gain)

    def strokes(self, lanes: list[Lane]) -> list[Stroke]:
        """Each lane in the directions in which it can be driven. One that cannot be got to or left has none."""
        ways = [self._ways(lanes, way) for way in (1, -1)]
        return [tuple(way for way in both if way is not None) for both in zip(*ways, strict=True)]

    def _ways(self, lanes: list[Lane], way: int) -> list[Trajectory | None]:
        runs = _runs(self._fits[way])
        ways: list[Trajectory | None] = [None] * len(lanes)
        if not len(runs) or not lanes:
            return ways
        firsts, lasts = np.array([(lane.first, lane.last) for lane in lanes]).T
        # Of the stretches on which the body fits this way round, each lane takes that which it shares most with.
        candidates = (np.reshape(runs[:, 1].searchsorted(firsts, "right"), (-1, 1)) + np.arange(8)).clip(
            0, len(runs) - 1
        )
        shared = np.minimum(runs[candidates, 1] - 1, lasts[:, None]) - np.maximum(runs[candidates, 0], firsts[:, None])
        some = np.flatnonzero(shared.max(axis=1) >= 0)
        low, high = (runs[candidates[some, shared[some].argmax(axis=1)]] - (0, 1)).T
        firsts, lasts = np.maximum(firsts[some], low), np.minimum(lasts[some], high)
        middles = (firsts + lasts) // 2
        begins = self._ends(firsts, middles, low, -1, way)
        ends = self._ends(lasts, np.minimum(middles + 1, high), high, 1, way)
        for lane, begin, end in zip(some.tolist(), begins.tolist(), ends.tolist(), strict=True):
            if 0 <= begin < end:
                start = self._poses(np.array([begin if way > 0 else end]), way)[0]
                ways[lane] = Trajectory(start, np.array([[(end - begin) * self._step, 0.0]]))
        return ways

    def _ends(self, aims: Ints, inner: Ints, outer: Ints, outwards: int, way: int) -> Ints:
        """The best sample from `inner` to `outer` for one end of each lane, or -1 if none is linked to the floor."""
        body, step = self._body, self._step
        reach = (body.turning_room + body.turning_radius + body.tool_width) / step
        spread = np.linspace(-1, 1, 2 * _TRIES + 1)
        samples = aims[:, None] + np.rint(reach * spread * (0.3 + 0.7 * np.abs(spread))).astype(int)
        bounds = np.minimum(inner, outer)[:, None], np.maximum(inner, outer)[:, None]
        samples = samples.clip(*bounds)
        lost = outwards * (
            self._up_to(aims + outwards * self._cap)[:, None] - self._up_to(samples + outwards * self._cap)
        )
        seconds = outwards * samples * step / body.speed
        is_exit = outwards == way
        distinct, index = np.unique(samples, return_inverse=True)
        sides = self._turning_sides(self._poses(distinct, way), 1 if is_exit else -1)[index.reshape(samples.shape)]
        seconds += body.half_turn * np.array([2.0 if body.reverses else 4.0, 0.6, 0.0])[sides]
        order = np.argsort(_LOST * np.maximum(lost, 0) + price(body) * seconds, axis=1, kind="stable")
        best = np.take_along_axis(samples, order, axis=1)[:, [0, 5, 14]]
        # The grid's turns need more room than the tightest, so an end that has no link draws back until it has one.
        shorter = (best[:, :1] - np.rint(outwards * reach * _DRAWN_BACK).astype(int)).clip(*bounds)
        samples = np.column_stack([best[:, 0], shorter[:, :2], best[:, 1:], shorter[:, 2:], inner])
        is_linked = self._joiner.can_leave if is_exit else self._joiner.can_enter
        found = np.full(len(aims), -1)
        for tried in np.split(samples, [1, 3], axis=1):
            some = np.flatnonzero(found < 0)
            distinct, index = np.unique(tried[some], return_inverse=True)
            linked = is_linked(self._poses(distinct, way))[index.reshape(tried[some].shape)]
            found[some] = np.where(linked.any(axis=1), tried[some, linked.argmax(axis=1)], -1)
        return found

    def _turning_sides(self, poses: Floats, gear: int) -> Ints:
        """To how many sides the body can make a quarter turn from each pose, or with `gear` -1 into it."""
        radius = self._body.turning_radius or self._clearance.space.spacing / 4
        turns = (moves_of(gear * radius * math.pi / 2, side * math.pi / 2) for side in (1, -1))
        return np.sum(
            [self._clearance.passes(poses, np.tile(turn, (len(poses), 1, 1)), roughly=4) for turn in turns], axis=0
        )

    def _poses(self, samples: Ints, way: int) -> Floats:
        """The poses that put the tool's centre on these samples."""
        yaws = self._yaws[samples] + math.pi * (way < 0)
        return posed(self._points[samples] - self._body.tool * np.exp(1j * yaws), yaws)

    def _up_to(self, samples: Ints | int) -> Floats:
        """The square metres that are left beside all samples before these."""
        return self._gained[np.clip(samples, 0, len(self._fill))]


def _runs(values: Mask) -> Ints:
    """The first index of each run of true values, and the one after its last."""
    return np.flatnonzero(np.diff(values, prepend=False, append=False)).reshape(-1, 2)
