"""The last pass: cut the corners that cost more time than the floor that only they sweep is worth."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from darp_ros.geometry.polylines import angle_between, corners, cross, norm, swaths
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.walls import CORNER_COST, TURN_COST

# A cut may give up this part of the strip that the time saved could sweep.
WORTH = 0.04
SAMPLES_PER_WIDTH = 6.3  # not whole, so that samples do not line up with the lanes
# How many corners at a time each round tries to cut.
SPANS = (1, 2, 1)


class Trimmer:
    """The trimmer of one job's tours. It counts how many segments sweep each sample of the `wanted` floor."""

    def __init__(self, space: Space, wanted: Mask, tool_width: float) -> None:
        self._space, self._width = space, tool_width
        # A floor that is small or narrow beside the tool needs closer samples, down to the raster's own.
        scale = min(tool_width * space.thrift**0.5, (min(space.depth.shape) - 1) * space.step)
        self._step = min(max(scale / SAMPLES_PER_WIDTH, space.step), tool_width / SAMPLES_PER_WIDTH)
        rows, columns = (
            np.minimum(
                (start + np.arange(self._step / 2, size * space.step, self._step)) / space.floor.resolution, most - 1
            )
            for start, size, most in zip(space.corner[::-1], space.depth.shape, wanted.shape, strict=True)
        )
        self._wanted = wanted[np.ix_(rows.astype(int), columns.astype(int))]
        self._number = np.arange(self._wanted.size, dtype=np.int32).reshape(self._wanted.shape)
        self._count = np.zeros(self._wanted.size, np.int16)
        # The search trims much the same tours again and again.
        self._under: dict[tuple[float, ...], Ints] = {}

    def trim(self, paths: Sequence[Floats], team: TeamArrays | None = None) -> list[Floats]:
        """The local paths without their needless teeth and zig-zags. Each keeps its two ends.

        Given a `team`, the slowest robot's time is the dearest, so it cuts more, and the quickest less.
        """
        paths = list(paths)
        if self._space.is_cell_map:
            return paths
        self._count[:] = 0
        swept = [[self._samples(a, b) for a, b in pairwise(path.tolist())] for path in paths]
        for samples in chain.from_iterable(swept):
            self._count[samples] += 1
        for span in SPANS:
            now = np.ones(len(paths)) if team is None else team.times(paths)
            worths = WORTH * self._space.thrift * np.clip(1 + 30 * (now / max(np.median(now), 1e-9) - 1), 0.1, 2)
            for robot, worth in enumerate(worths):
                paths[robot], swept[robot] = self._cut(paths[robot], swept[robot], span, worth)
        return [corners(path) for path in paths]

    def _samples(self, a: list[float], b: list[float]) -> Ints:
        """The samples that one segment sweeps."""
        key = (*min(a, b), *max(a, b))
        if key not in self._under:
            reach = self._width / 2 / self._step
            ends = (np.reshape(key, (2, 2)) - self._space.corner) / self._step
            pieces = [
                self._number[window][(squared <= reach**2) & self._wanted[window]]
                for window, squared in swaths(ends[:1], ends[1:], reach, self._wanted.shape)
            ]
            self._under[key] = (
                pieces[0] if len(pieces) == 1 else np.unique(np.concatenate([self._number[0, :0], *pieces]))
            )
        return self._under[key]

    def _replace(self, old: list[Ints], new: Ints, most_lost: float) -> bool:
        """Swap some segments for one, unless that leaves more than `most_lost` square metres unswept."""
        count = self._count
        gained = np.count_nonzero(count[new] == 0)
        count[new] += 1
        lost = 0
        for samples in old:
            count[samples] -= 1
            lost += int(np.count_nonzero(count[samples] == 0))
        if (lost - gained) * self._step**2 <= most_lost:
            return True
        count[new] -= 1
        for samples in old:
            count[samples] += 1
        return False

    def _cut(self, path: Floats, swept: list[Ints], span: int, worth: float) -> tuple[Floats, list[Ints]]:
        """Go straight past `span` corners at a time, wherever that pays."""
        first = np.arange(len(path) - span - 1)
        last = first + span + 1
        if not len(first):
            return path, swept
        moves = np.diff(np.vstack([path[0], path, path[-1]]), axis=0)
        turning = np.r_[0, angle_between(moves[:-1], moves[1:]).cumsum()]
        length = norm(moves).cumsum()
        chord = path[last] - path[first]
        turning_saved = (
            turning[last + 1]
            - turning[first]
            - angle_between(moves[first], chord)
            - angle_between(chord, moves[last + 1])
        )
        saved = (
            length[last] - length[first] - norm(chord) + self._width * (TURN_COST * turning_saved + CORNER_COST * span)
        )
        most_lost = worth * self._width * saved

        # A cut that goes far from floor that nothing else sweeps cannot pay; this spares most of the exact counts.
        once = np.flatnonzero(self._count.take(np.concatenate(swept)) == 1)
        alone = np.searchsorted(once, np.cumsum([0, *map(len, swept)])) * self._step**2
        aside = np.max(
            [np.abs(cross(chord, path[first + inner] - path[first])) for inner in range(1, span + 1)], axis=0
        )
        aside = np.minimum(aside / np.maximum(norm(chord), 1e-9) / self._width, 1)
        likely = first[((alone[last] - alone[first]) * aside < 6 * most_lost) & (norm(chord) > 1e-6)]
        likely = likely[self._space.obstacles.clear(path[likely], path[last[likely]], self._space.clearance)]

        kept, touched = np.ones(len(path), bool), np.zeros(len(path), bool)
        for at in likely[np.argsort(-saved[likely], kind="stable")].tolist():
            stop = at + span + 1
            if touched[at : stop + 1].any():
                continue
            new = self._samples(path[at].tolist(), path[stop].tolist())
            if self._replace(swept[at:stop], new, most_lost[at]):
                swept[at], kept[at + 1 : stop], touched[at : stop + 1] = new, False, True
        return path[kept], [samples for samples, stays in zip(swept, kept, strict=False) if stays]
