"""The last pass: cut the corners that cost more time than the floor that only they sweep is worth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain, compress, pairwise
from typing import TypeVar

import numpy as np

from darp_ros.geometry.polylines import angle_between, corners, cross, norm
from darp_ros.geometry.swaths import swaths_of
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.sections import Sections
from darp_ros.planning.space.walls import CORNER_COST, TURN_COST

# A cut may give up this part of the strip that the time saved could sweep.
WORTH = 0.035
SAMPLES_PER_WIDTH = 6.3  # not whole, so that samples do not line up with the lanes
# How many corners at a time each round tries to cut.
SPANS = (1, 2, 1)
LANE = 3  # tool widths from which a segment is seen as a lane
SPIKE = 2.35  # radians from which a turn is seen as doubling back
_BATCH = 500  # segments whose samples are worked on at once, which bounds the memory
_NOTHING = np.zeros(0, int)
_Segments = TypeVar("_Segments", Floats, list[Ints])


class Trimmer:
    """The trimmer of one pass of a job. It counts how many segments sweep each sample of the `wanted` floor."""

    def __init__(self, space: Space, sections: Sections, wanted: Mask, tool_width: float) -> None:
        self._space, self._width, self._sections = space, tool_width, sections
        # A floor that is small or narrow beside the tool needs closer samples, down to the raster's own.
        scale = min(tool_width * space.thrift**0.5, (min(space.drivable.shape) - 1) * space.step)
        self._step = min(max(scale / SAMPLES_PER_WIDTH, space.step), tool_width / SAMPLES_PER_WIDTH)
        rows, columns = (
            np.minimum(
                (start + np.arange(self._step / 2, size * space.step, self._step)) / space.floor.resolution, most - 1
            )
            for start, size, most in zip(space.corner[::-1], space.drivable.shape, wanted.shape, strict=True)
        )
        self._wanted = wanted[np.ix_(rows.astype(int), columns.astype(int))]
        self._count = np.zeros(self._wanted.size, np.int16)

    def trim(self, paths: Sequence[Floats], lateness: Callable[[list[Floats]], Floats] | None = None) -> list[Floats]:
        """The local paths without their needless teeth and zig-zags. Each keeps its two ends.

        `lateness` is given for the final paths. It tells the time of each one's robot over the team's median: the
        slowest robot's time is the dearest, so it cuts more, and the quickest less.
        """
        paths = list(paths)
        if self._space.is_cell_map or not paths:
            return paths
        # All are worked on as one line, whose links from one path to the next sweep nothing.
        line, robot = np.vstack(paths), np.arange(len(paths)).repeat([len(path) for path in paths])
        is_driven = robot[:-1] == robot[1:]
        driven = iter(self._samples(line[:-1][is_driven], line[1:][is_driven]))
        swept = [next(driven) if drives else _NOTHING for drives in is_driven.tolist()]
        self._count[:] = 0
        for samples in swept:
            self._count[samples] += 1
        for span in SPANS:
            late = np.ones(len(paths)) if lateness is None else lateness(list(paths))
            worths = WORTH * self._space.thrift * np.clip(1 + 30 * (late - 1), 0.1, 2)
            kept = self._cut(line, robot, swept, span, worths)
            line, robot, swept = line[kept], robot[kept], list(compress(swept, kept.tolist()))
            paths = np.split(line, np.flatnonzero(np.diff(robot)) + 1)
        return [corners(path if lateness is None else self._without_spikes(path)) for path in paths]

    def _without_spikes(self, path: Floats) -> Floats:
        """Where a path doubles back and has room, it steps aside first, as between two lanes. A stub is cut off."""
        width = self._width
        for first, last, turn in _spikes(path, width)[::-1]:
            a, b, c, d = path[[first - 1, first, last, last + 1]]
            inwards = np.array([-0.5, 0.5]) * width * np.sign(turn)
            before, after = ((way / norm(way))[::-1] * inwards for way in (b - a, d - c))
            knee_in, knee_out = self._knee(b, a), self._knee(c, d)
            ways = [[b, b + before, *knee_out], [*knee_in, c + after, c]]
            # The leg that moves aside is the one that covers less floor of its own.
            alone = self._alone(self._samples(np.array([a, c]), np.array([b, d])))
            if alone[0] < alone[1]:
                ways.reverse()
            if min(norm(b - a), norm(d - c)) < width / 2 * self._space.thrift:
                ways.insert(0, [])
            around = slice(max(first - 4, 0), last + 6)
            spikes = len(_spikes(path[around], width))
            for inner in (*ways, [b, b - before, *knee_out], [*knee_in, c - after, c]):
                new = np.array([a, *inner, d])
                changed = np.vstack([path[:first], *inner, path[last + 1 :]])
                has_fewer = len(_spikes(changed[around], width)) < spikes
                if has_fewer and self._space.obstacles.clear(new[:-1], new[1:], self._space.clearance).all():
                    path = changed
                    break
        return path

    def _knee(self, corner: Floats, far: Floats) -> list[Floats]:
        """The point at which a lane begins to move aside for its corner, unless it may slant as a whole."""
        length = norm(far - corner)
        is_kept = self._sections.keeps_to_lanes and length > LANE * self._width
        return [corner + (far - corner) * 2 * self._width / length] if is_kept else []

    def _is_lane(self, ends: Floats, moves: Floats) -> Mask:
        angles = self._sections.angles[self._sections.at(ends - moves / 2)]
        turned = (moves[:, 0] + 1j * moves[:, 1]) * np.exp(-1j * angles)
        along = np.abs([turned.real, turned.imag])
        return (along.max(axis=0) > LANE * self._width) & (along.min(axis=0) < self._width / 100)

    def _alone(self, swept: list[Ints]) -> Ints:
        """How many of each segment's samples no other sweeps."""
        once = np.flatnonzero(self._count.take(np.concatenate(swept)) == 1)
        return np.diff(once.searchsorted(np.cumsum([0, *map(len, swept)])))

    def _samples(self, starts: Floats, ends: Floats) -> list[Ints]:
        """The wanted samples that each segment sweeps."""
        return list(chain.from_iterable(map(self._batch_of_samples, _batches(starts), _batches(ends))))

    def _batch_of_samples(self, starts: Floats, ends: Floats) -> list[Ints]:
        starts, ends = ((points - self._space.corner) / self._step for points in (starts, ends))
        swaths = swaths_of(starts, ends, self._width / 2 / self._step, self._wanted.shape)
        samples, counts = swaths.pixels(self._wanted.shape[1])
        stops = np.bincount(swaths.segment, counts, len(starts)).cumsum().astype(int)
        is_wanted = self._wanted.take(samples)
        stops -= np.flatnonzero(~is_wanted).searchsorted(stops)
        samples = samples[is_wanted]
        return [samples[first:stop] for first, stop in pairwise([0, *stops.tolist()])]

    def _replace(self, old: list[Ints], new: Ints, most_lost: float) -> bool:
        """Swap some segments for one, unless that leaves more than `most_lost` square metres unswept."""
        count = self._count
        before = count[new]
        count[new] = before + 1
        gained, lost = len(new) - np.count_nonzero(before), 0
        for samples in old:
            count[samples] = after = count[samples] - 1
            lost += len(after) - int(np.count_nonzero(after))
        if (lost - gained) * self._step**2 <= most_lost:
            return True
        count[new] -= 1
        for samples in old:
            count[samples] += 1
        return False

    def _cut(self, line: Floats, robot: Ints, swept: list[Ints], span: int, worths: Floats) -> Mask:
        """Go straight past `span` corners at a time, wherever that pays. Returns which points of the line stay.

        `swept` has the samples of the segment from each point, and is kept so.
        """
        kept = np.ones(len(line), bool)
        first = np.flatnonzero(robot[: -span - 1] == robot[span + 1 :])
        if not len(first):
            return kept
        last = first + span + 1
        moves = np.zeros((len(line) + 1, 2))  # the one to each point, and on from the last
        moves[1:-1] = np.diff(line, axis=0) * (robot[:-1] == robot[1:])[:, None]
        turning = np.concatenate([[0], angle_between(moves[:-1], moves[1:]).cumsum()])
        length = norm(moves).cumsum()
        chord = line[last] - line[first]
        turn_in, turn_out = angle_between(moves[first], chord), angle_between(chord, moves[last + 1])
        turning_saved = turning[last + 1] - turning[first] - turn_in - turn_out
        saved = (
            length[last] - length[first] - norm(chord) + self._width * (TURN_COST * turning_saved + CORNER_COST * span)
        )
        most_lost = worths[robot[first]] * self._width * saved

        # A cut that goes far from floor that nothing else sweeps cannot pay; this spares most of the exact counts.
        alone = np.cumsum(np.concatenate([[0], *map(self._alone, _batches(swept))])) * self._step**2
        aside = np.max(
            [np.abs(cross(chord, line[first + inner] - line[first])) for inner in range(1, span + 1)], axis=0
        )
        aside = np.minimum(aside / np.maximum(norm(chord), 1e-9) / self._width, 1)
        may_pay = ((alone[last] - alone[first]) * aside < 6 * most_lost) & (norm(chord) > 1e-6)
        # No cut slants a lane or makes a spike.
        lanes = self._is_lane(line, moves[:-1]).cumsum()
        slants = (lanes[last] > lanes[first]) & ~self._is_lane(line[last], chord)
        likely = np.flatnonzero(may_pay & ~slants & (np.maximum(turn_in, turn_out) < SPIKE))
        likely = likely[self._space.obstacles.clear(line[first[likely]], line[last[likely]], self._space.clearance)]
        likely = likely[np.argsort(-saved[likely], kind="stable")]

        touched: set[int] = set()
        chords = self._samples(line[first[likely]], line[last[likely]])
        for at, new, limit in zip(first[likely].tolist(), chords, most_lost[likely].tolist(), strict=True):
            stop = at + span + 1
            if touched.isdisjoint(range(at, stop + 1)) and self._replace(swept[at:stop], new, limit):
                swept[at], kept[at + 1 : stop] = new, False
                touched.update(range(at, stop + 1))
        return kept


def _batches(segments: _Segments) -> list[_Segments]:
    return [segments[first : first + _BATCH] for first in range(0, len(segments), _BATCH)]


def _spikes(path: Floats, width: float) -> list[tuple[int, int, float]]:
    """The first and last corner of each turn that doubles back, and its angle. Corners close together are one turn."""
    if len(path) < 3:
        return []
    moves = np.diff(path, axis=0)
    turns = np.arctan2(cross(moves[:-1], moves[1:]), (moves[:-1] * moves[1:]).sum(axis=1))
    firsts = np.flatnonzero(np.r_[True, norm(moves[1:-1]) > width / 4])
    lasts, totals = np.r_[firsts[1:], len(turns)], np.add.reduceat(turns, firsts)
    return [(firsts[one] + 1, lasts[one], totals[one]) for one in np.flatnonzero(np.abs(totals) > SPIKE)]
