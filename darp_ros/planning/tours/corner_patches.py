"""For a wide tool: bend the tours towards the patches that its round edge leaves at their corners."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from darp_ros.geometry.polylines import corners, length_and_turning, norm, swaths
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.walls import CORNER_COST, TURN_COST

# A bend must gain this part of the strip that its time could sweep.
WORTH = 0.03
# It stops at this coverage, or after this many patches, the largest first.
GOAL, MOST_PATCHES = 0.995, 300
SAMPLES_PER_WIDTH = 20
NEAREST_SEGMENTS = 3

# The first and last corner of a part of a path, and the corners to put between them.
Bend = tuple[int, int, list[Floats]]


def cover_patches(
    space: Space, wanted: Mask, tool_width: float, paths: Sequence[Floats], team: TeamArrays
) -> list[Floats]:
    """The local paths, changed wherever that pays. Each keeps its ends. The slowest robot's time is dearest."""
    paths = list(paths)
    if not space.has_wide_tool or all(len(path) == 1 for path in paths):
        return paths
    tally = _Tally(wanted, space.floor.resolution, tool_width)
    for path in paths:
        tally.add(path, 1)
    for patch in tally.patches()[:MOST_PATCHES]:
        if tally.missed <= (1 - GOAL) * tally.total:
            break
        if len(points := tally.still_missed(patch)):
            times = team.times(paths)
            worths = WORTH * np.clip(1 + 30 * (times / times[times > 0].mean() - 1), 0.3, 3)
            _cover_patch(space, tally, paths, points, worths)
    return [corners(path) for path in paths]


class _Tally:
    """How many segments sweep each sample of the wanted floor."""

    def __init__(self, wanted: Mask, resolution: float, tool_width: float) -> None:
        stride = max(int(tool_width / SAMPLES_PER_WIDTH / resolution), 1)
        self.width, self.step = tool_width, stride * resolution
        self._corner = (resolution - self.step) / 2
        self._wanted = wanted[::stride, ::stride]
        self._count = np.zeros(self._wanted.shape, np.int16)
        self.total = self.missed = int(np.count_nonzero(self._wanted))

    def add(self, path: Floats, sign: int) -> None:
        """Count a path in, or with a sign of -1 out again."""
        reach, path = self.width / 2 / self.step, (path - self._corner) / self.step
        for window, squared in swaths(path[:-1], path[1:], reach, self._count.shape):
            under = (squared <= reach**2) & self._wanted[window]
            before = self._count[window][under]
            self._count[window][under] = before + sign
            self.missed += int(np.count_nonzero(before)) - int(np.count_nonzero(before + sign))

    def patches(self) -> list[Ints]:
        """The samples of each missed patch, the largest first."""
        labels = ndimage.label(self._wanted & (self._count == 0))[0].ravel()
        samples = np.flatnonzero(labels)
        samples = samples[np.argsort(labels[samples], kind="stable")]
        return sorted(np.split(samples, np.flatnonzero(np.diff(labels[samples])) + 1), key=len, reverse=True)

    def still_missed(self, samples: Ints) -> Floats:
        """Those of the samples that nothing sweeps, as local points."""
        rows, columns = np.unravel_index(samples[self._count.flat[samples] == 0], self._count.shape)
        return self._corner + (np.column_stack([columns, rows]) + 0.5) * self.step


def _cover_patch(space: Space, tally: _Tally, paths: list[Floats], patch: Floats, worths: Floats) -> None:
    """Make the best of the bends that the nearest segments offer, if any pays."""
    middle = patch[norm(patch - patch.mean(axis=0)).argmin()]
    nearby: list[tuple[float, int, int]] = []
    for robot, path in enumerate(paths):
        gaps = norm(_nearest(path[:-1], path[1:], middle) - middle)
        nearby += [(gaps[segment], robot, segment) for segment in np.argsort(gaps, kind="stable")[:NEAREST_SEGMENTS]]
    offers = [
        (robot, first, last, np.vstack([paths[robot][first], *inner, paths[robot][last]]))
        for _, robot, segment in sorted(nearby)[:NEAREST_SEGMENTS]
        for first, last, inner in _bends(paths[robot], segment, patch, middle, tally.width)
    ]
    starts, ends = (np.vstack([offer[3][part] for offer in offers]) for part in (np.s_[:-1], np.s_[1:]))
    firsts = np.cumsum([0, *(len(offer[3]) - 1 for offer in offers[:-1])])
    safe = np.logical_and.reduceat(space.obstacles.clear(starts, ends, space.clearance), firsts)

    best, best_profit, missed = None, 0.0, tally.missed
    for robot, first, last, new in (offer for offer, is_safe in zip(offers, safe, strict=True) if is_safe):
        path = paths[robot]
        old, before, after = path[first : last + 1], path[max(first - 1, 0) : first], path[last + 1 : last + 2]
        extra = _cost(np.vstack([before, new, after]), tally.width) - _cost(
            np.vstack([before, old, after]), tally.width
        )
        price = worths[robot] * tally.width * max(extra, 0)
        if len(patch) * tally.step**2 - price <= best_profit:
            continue
        _swap(tally, old, new)
        profit = (missed - tally.missed) * tally.step**2 - price
        _swap(tally, new, old)
        if profit > best_profit:
            best, best_profit = (robot, first, last, new), profit
    if best:
        robot, first, last, new = best
        _swap(tally, paths[robot][first : last + 1], new)
        paths[robot] = np.vstack([paths[robot][:first], new, paths[robot][last + 1 :]])


def _bends(path: Floats, at: int, patch: Floats, middle: Floats, width: float) -> Iterator[Bend]:
    """Wavefront to bring the segment from corner `at` within reach of a patch."""
    a, b = path[at], path[at + 1]
    foot = _nearest(a[None], b[None], middle)[0]
    towards = _unit(middle - foot)
    push = towards * min(float(((patch - foot) @ towards).max()) - 0.48 * width, width)
    yield at, at + 1, [foot + push]
    if min(norm(foot - a), norm(foot - b)) > 2 * width:
        yield at, at + 1, [foot + _unit(a - b) * width, foot + push, foot + _unit(b - a) * width]
    for corner in (at, at + 1):
        if 0 < corner < len(path) - 1 and norm(path[corner] - foot) < width:
            point, neighbours = path[corner], (path[corner - 1], path[corner + 1])
            yield corner - 1, corner + 1, [point + push]
            # Lanes stay where they are if the corner slides along one, or if only their last part turns.
            for neighbour in neighbours:
                yield corner - 1, corner + 1, [point + _unit(point - neighbour) * norm(push)]
            into, out_of = ([point + _unit(n - point) * width] * bool(norm(n - point) > 2 * width) for n in neighbours)
            if into or out_of:
                yield corner - 1, corner + 1, [*into, point + push, *out_of]
    if 0 < at < len(path) - 2:
        # The end of a U-turn moves outwards as a whole.
        lanes = (path[at - 1], a), (path[at + 2], b)
        yield at - 1, at + 2, [end + _unit(end - start) * norm(push) for start, end in lanes]


def _nearest(starts: Floats, ends: Floats, point: Floats) -> Floats:
    """The point of each segment that is nearest to `point`."""
    moves = ends - starts
    along = ((point - starts) * moves).sum(axis=1) / np.maximum(norm(moves) ** 2, 1e-18)
    return starts + np.clip(along, 0, 1)[:, None] * moves


def _unit(vector: Floats) -> Floats:
    return vector / max(float(norm(vector)), 1e-9)


def _cost(path: Floats, width: float) -> float:
    length, turning = length_and_turning(path)
    return length + width * (TURN_COST * turning + CORNER_COST * len(path))


def _swap(tally: _Tally, old: Floats, new: Floats) -> None:
    tally.add(new, 1)
    tally.add(old, -1)
