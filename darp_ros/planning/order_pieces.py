"""Cutting finished tours into pieces that each work in one section of the floor."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.geometry.grids import swath
from darp_ros.geometry.polylines import alongs, angle_between, norm
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Settings
from darp_ros.planning.order_ways import Ways
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.rooms.timeline import Timeline

# In tool widths: a piece goes on over a rest of up to this length, and one with less work than the other is a scrap.
_LONGEST_REST, _SCRAP = 12, 4
_LEAST_GAIN = 0.4  # tool widths squared, for which a scrap is worth a visit of its own


class Piece(NamedTuple):
    """The stretch of a tour from one place to another. If it `goes_on`, it is the rest of the piece before."""

    first: int
    last: int
    section: int
    goes_on: bool = False


class Cutter:
    """The steps of some tours, from each place of their `ways` to the next.

    `passes` has the pass of each step, or -1 if the tool is off. `seconds` has the time at each place of its tour, and
    `metres` the way to it, as if each tour began far beyond the one before.
    """

    def __init__(self, ways: Ways, floor: Floor, team: Settings, wanted: Mask) -> None:
        assert floor.rooms is not None
        self._ways, self._floor, self._wanted = ways, floor, wanted
        self._width = ways.tours[0].robot.settings_in(team).tool_width
        self._orders = np.array([section.order for section in floor.rooms.sections])
        self.passes = np.full(len(ways.places), -1)
        self.seconds, self.metres = np.zeros((2, len(ways.places)))
        for tour, (first, last), (low, high) in zip(ways.tours, ways.ends.tolist(), ways.inner.tolist(), strict=True):
            settings, metres = tour.robot.settings_in(team), alongs(ways.places[first : last + 1, :2])
            timeline = Timeline(tour, settings, SafetyRules(floor, tour.robot.name, settings), 4 * self._width)
            self.seconds[first : last + 1] = np.interp(metres, timeline.metres, timeline.seconds)
            self.metres[first : last + 1] = metres + self.metres.max() + 2 * _LONGEST_REST * self._width
            bound = np.ravel(tour.spans).searchsorted((metres[:-1] + metres[1:]) / 2)
            passes = np.where(bound % 2 == 1, np.r_[tour.span_passes, 0][bound // 2], -1)
            self.passes[low:high] = passes[low - first : high - first]
        under = self._sections_under(ways.centres)
        # A step over a border belongs to the later side, so that no tool is ever there too early.
        after = np.roll(under, -1)
        self._sections = np.where(self._orders[after] > self._orders[under], after, under)
        self._tidy_scraps()

    def pieces(self, longest: float) -> Iterator[Piece]:
        """All the work in the tours' order. What takes more than `longest` seconds is cut at corners."""
        moves = np.diff(self._ways.places[:, :2], axis=0)
        bends = 1 + np.flatnonzero((angle_between(moves[:-1], moves[1:]) > 1e-3) | (norm(moves[1:]) < 1e-9))
        for first, last, section, _ in self._runs():
            inside = bends[bends.searchsorted(first, "right") : bends.searchsorted(last)]
            count = int((self.seconds[last] - self.seconds[first]) / longest) + 1 if len(inside) else 1
            aims = np.linspace(self.seconds[first], self.seconds[last], count + 1)[1:-1]
            cuts = np.unique(inside[self.seconds[inside].searchsorted(aims).clip(0, len(inside) - 1)]).tolist()
            yield from (Piece(*ends, section, ends[0] > first) for ends in pairwise([first, *cuts, last]))

    def _sections_under(self, centres: Floats) -> Ints:
        """The section of the wanted pixel nearest to each point."""
        floor, wanted = self._floor, self._wanted
        assert floor.rooms is not None
        local = floor.to_local(centres)
        pixels = floor.pixels(local)[:2]
        sections, beside = floor.rooms.labels[pixels].astype(int), ~wanted[pixels]
        if beside.any():
            rim = wanted & ~ndimage.minimum_filter(wanted, 3, mode="constant")
            sections[beside] = floor.rooms.labels[rim][cKDTree(floor.centres(rim)).query(local[beside])[1]]
        return sections

    def _runs(self) -> list[Piece]:
        steps = np.flatnonzero(self.passes >= 0)
        rests = self.metres[steps[1:]] - self.metres[steps[:-1] + 1]
        breaks = 1 + np.flatnonzero((np.diff(self._sections[steps]) != 0) | (rests > _LONGEST_REST * self._width))
        runs = np.split(steps, breaks) if len(steps) else []
        return [Piece(int(run[0]), int(run[-1]) + 1, int(self._sections[run[0]])) for run in runs]

    def _tidy_scraps(self) -> None:
        """A tour reaches through doors and over borders. Such a scrap goes with a piece beside it that is no earlier.

        Any other is left out, unless it sweeps floor that nothing else does.
        """
        runs = self._runs()
        lengths = np.array([self.metres[run.last] - self.metres[run.first] for run in runs])
        longest = np.zeros(len(self._orders))
        np.maximum.at(longest, np.array([run.section for run in runs], int), lengths)
        is_scrap = lengths < np.minimum(_SCRAP * self._width, longest[[run.section for run in runs]])
        alone = []
        for number in np.flatnonzero(is_scrap).tolist():
            scrap = runs[number]
            beside = (
                runs[other] for other in (number - 1, number + 1) if 0 <= other < len(runs) and not is_scrap[other]
            )
            if hosts := [run.section for run in beside if self._may_take(run, scrap)]:
                self._sections[scrap.first : scrap.last] = min(hosts, key=self._orders.__getitem__)
            else:
                alone.append(number)
        if not alone:
            return
        left = [self._wanted.copy() for _ in range(self.passes.max() + 1)]
        for number in set(range(len(runs))) - set(alone):
            self._sweep(runs[number], left)
        least = _LEAST_GAIN * (self._width / self._floor.resolution) ** 2
        for number in sorted(alone, key=lambda number: -lengths[number]):
            if self._sweep(runs[number], left) < least:
                self.passes[runs[number].first : runs[number].last] = -1

    def _may_take(self, run: Piece, scrap: Piece) -> bool:
        apart = self.metres[max(run.first, scrap.first)] - self.metres[min(run.last, scrap.last)]
        return bool(apart <= _LONGEST_REST * self._width and self._orders[run.section] >= self._orders[scrap.section])

    def _sweep(self, piece: Piece, left: list[Mask]) -> int:
        """Take what a piece sweeps out of what is `left` for each pass, and count those pixels."""
        centres, passes = self._ways.centres[piece.first : piece.last + 1], self.passes[piece.first : piece.last]
        moves = np.diff(centres, axis=0)
        is_corner = (angle_between(moves[:-1], moves[1:]) > 1e-6) | (np.diff(passes) != 0) | (norm(moves[1:]) < 1e-9)
        count = 0
        for first, last in pairwise([0, *(1 + np.flatnonzero(is_corner)).tolist(), len(moves)]):
            if passes[first] >= 0:
                window, swept = swath(self._floor, centres[first].tolist(), centres[last].tolist(), self._width / 2)
                count += int(np.count_nonzero(left[passes[first]][window] & swept))
                left[passes[first]][window] &= ~swept
        return count
