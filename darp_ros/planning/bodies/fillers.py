"""Short strokes for the patches of floor that the tours leave."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from darp_ros.geometry.poses import Trajectory, advance, moves_of, placed
from darp_ros.model.arrays import Floats
from darp_ros.planning.bodies.lanes import Lane, LaneLayer, Lines
from darp_ros.planning.bodies.strokes import Stroke, Tally, price
from darp_ros.planning.motion.joiner import Joiner

_SHIFTS = np.array([0, 0.2, -0.2, 0.4, -0.4])  # tool widths from a patch's middle to a lane
_MOST_PATCHES = 400
_LANES, _POKES = 2, 12  # the lanes that each patch may get, and the poses that are tried for its poke
_LEADS = (1.0, 0.5, 0.15)  # lengths of the body for which a poke drives straight
_STRIP = (3.0, 0.8)  # tool widths that a strip is long at least, and wide at most
_JOINING = 0.7  # half turns that the joins of a filler take at least


class Fillers:
    """The fillers for what a tally has left. `worth` is the square metres that a second must gain.

    `angles_at` tells the angle of the lanes at local points.

    A patch gets a *lane* along or across it. In a niche where no such line fits, it gets a *poke*: a short way
    straight on, up to a pose of the graph that puts the tool on it.
    """

    def __init__(self, joiner: Joiner, tally: Tally, angles_at: Callable[[Floats], Floats], worth: float) -> None:
        self._joiner, self._body, self._tally = joiner, joiner.body, tally
        self._angles_at, self._worth = angles_at, worth

    def strokes(self) -> list[Stroke]:
        """Those that gain more than their time is worth, each after those before. The tally is left as it was."""
        found: list[Stroke] = []
        for lay in (self._lanes, self._pokes):
            if patches := self._patches():
                found += self._tally.counted(lay(patches), self._worth, _JOINING * self._body.half_turn)
        for stroke in found:
            self._tally.add(stroke[0], -1)
        return found

    def _patches(self) -> list[Floats]:
        """The points of each patch that is worth a half turn, the largest first."""
        tally, body = self._tally, self._body
        labels, _ = ndimage.label(tally.left)
        rows, columns = np.nonzero(labels)
        points = tally.points(rows, columns)
        # A patch that winds along the walls has no one direction, so it is cut into squares.
        side = 4 * max(body.length, body.tool_width)
        keys = np.column_stack([labels[rows, columns], points.real // side, points.imag // side])
        patch = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        areas = np.bincount(patch, tally.weights(points), minlength=1) * tally.pixel**2
        count = min(np.count_nonzero(areas > self._worth * body.half_turn), _MOST_PATCHES)
        return [points[patch == one] for one in np.argsort(-areas, kind="stable")[:count].tolist()]

    def _is_strip(self, points: Floats) -> bool:
        """Whether a patch is long and thin. Such a one is swept along its length or not at all, and never pecked at."""
        length, width = math.hypot(np.ptp(points.real), np.ptp(points.imag)), self._body.tool_width
        return length > _STRIP[0] * width and len(points) * self._tally.pixel**2 < _STRIP[1] * width * length

    def _lanes(self, patches: list[Floats]) -> list[Stroke]:
        options = [self._lines_through(points) for points in patches]
        patch_of = np.repeat(np.arange(len(options)), [len(lines.yaws) for lines in options])
        every = Lines(*map(np.concatenate, zip(*options, strict=True)))
        layer = LaneLayer(self._joiner, self._tally.barrier, every, self._tally.weights)
        taken, best = np.zeros(len(patches), int), []
        for lane in sorted(layer.lanes(), key=self._net_gain, reverse=True):
            taken[patch_of[lane.line]] += 1
            if taken[patch_of[lane.line]] <= _LANES:
                best.append(lane)
        return layer.strokes(best)

    def _net_gain(self, lane: Lane) -> float:
        seconds = (lane.last - lane.first) * self._joiner.clearance.stride / self._body.speed
        return lane.gain - price(self._body) * seconds

    def _lines_through(self, points: Floats) -> Lines:
        """Lines along the lattice and along the patch itself, through its middle and beside that."""
        middle = points.mean()
        own = float(np.angle(((points - middle) ** 2).sum())) / 2
        (angle,) = self._angles_at(points[[len(points) // 2]])
        directions = [own] if self._is_strip(points) else [angle, angle + math.pi / 2, own]
        yaws = np.repeat(directions, len(_SHIFTS))
        along = np.exp(1j * yaws)
        beyond = self._body.turning_room + self._body.turning_radius + self._body.tool_width
        spans = ((points[:: len(points) // 200 + 1, None] - middle) / along).real
        low, high = spans.min(axis=0) - beyond, spans.max(axis=0) + beyond
        firsts = middle + along * (low + 1j * np.tile(_SHIFTS, len(directions)) * self._body.tool_width)
        return Lines(firsts, yaws, high - low, np.zeros(len(yaws), int))

    def _pokes(self, patches: list[Floats]) -> list[Stroke]:
        joiner, body = self._joiner, self._body
        aims = [np.zeros((0, 3)), *self._aims([points for points in patches if not self._is_strip(points)])]
        ends, patch_of = np.vstack(aims), np.repeat(np.arange(len(aims)), [len(poses) for poses in aims])
        leads = np.zeros(len(ends))
        for lead in _LEADS:
            some = np.flatnonzero(leads == 0)
            back = np.tile([-lead * body.length, 0.0], (len(some), 1, 1))
            leads[some[self._tally.barrier.working.passes(ends[some], back)]] = lead * body.length
        starts = advance(ends, moves_of(-leads, 0.0))
        some = np.flatnonzero(leads)
        some = some[joiner.can_enter(starts[some]) & joiner.can_leave(ends[some])]
        pokes = {int(one): Trajectory(starts[one], moves_of(leads[[one]], 0.0)) for one in some}
        best: dict[int, Stroke] = {}
        for one in sorted(pokes, key=lambda one: -self._tally.area(pokes[one])):
            best.setdefault(int(patch_of[one]), (pokes[one],))
        return list(best.values())

    def _aims(self, patches: list[Floats]) -> Iterator[Floats]:
        """For each patch, the poses of the graph at which the tool lies on most of it."""
        body, joiner = self._body, self._joiner
        for points in patches:
            points = points[:: len(points) // 100 + 1]
            poses = joiner.poses_near(points, abs(body.tool) + body.tool_width / 2)
            poses = poses[self._tally.barrier.spare(poses) >= 0]
            is_under = np.abs(placed(body.tool, poses)[:, None] - points) <= body.tool_width / 2
            yield poses[np.argsort(-is_under.sum(axis=1), kind="stable")[:_POKES]]
