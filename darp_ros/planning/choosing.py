"""Which floor one kind of robot takes, and which it leaves to the smaller kinds. Rooms are taken whole."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.covering import Planner
from darp_ros.planning.space.sections import find_sections
from darp_ros.planning.space.walls import pass_level, trace_walls

# What a room's pixel counts for in its ease if only the smaller kinds can cover it, and if they cannot.
_NOT_OWN, _ONLY_OWN = -1.5, 2.0
_BANDS = 4  # rooms that have an order are shared out in up to so many bands, so that all kinds have work in each
_CRUMBS = 0.03  # of a room. No other kind comes in for less


class Chooser:
    """The `wanted` pixels of a floor. `weights` has the passes that each is to get."""

    def __init__(self, planners: Sequence[Planner], wanted: Mask) -> None:
        narrowest = min(planners, key=lambda planner: (planner.trouble is not None, planner.space.clearance))
        space, rooms = narrowest.space, narrowest.space.floor.rooms
        self._wanted = wanted & np.any([planner.coverable for planner in planners], axis=0)
        self.weights: Ints = np.ones(wanted.shape, np.int8)
        self._rooms = self._bands = np.zeros(wanted.shape, np.int16)  # whole rooms count from 1
        if rooms is None:
            return
        self.weights = (rooms.painted("passes") - (0 if rooms.passes_done is None else rooms.passes_done)).clip(0)
        walls, robots = trace_walls(space, narrowest.reachable, pass_level(space)), len(planners)
        sections = find_sections(space, walls, self._wanted, narrowest.settings, robots)
        self._rooms = np.where(sections.is_whole, sections.stay + 1, 0).astype(np.int16)[sections.labels]
        levels = np.unique([section.order for section in rooms.sections], return_inverse=True)[1]
        work = np.bincount(levels[rooms.labels[self._wanted]], self.weights[self._wanted], levels.max() + 1)
        middles = (work.cumsum() - work / 2) / max(work.sum(), 1)
        self._bands = (middles * _BANDS).astype(np.int16)[levels][rooms.labels]

    def chosen(self, left: Mask, own: Mask, others: Mask, ease: Floats, area: float) -> Mask:
        """Of the pixels that are `left`, about so many with the most ease, and all that no other kind can cover.

        This kind can cover its `own` pixels, and those after it the `others`.
        """
        chosen, either = left & ~others, left & others & own
        to_take = round(area) - int(self.weights[chosen & own].sum(dtype=int))
        to_choose = int(self.weights[either].sum(dtype=int))
        in_reach = left & (own | others)
        eases = np.where(own, np.where(others, ease, _ONLY_OWN), _NOT_OWN)[in_reach]
        room_eases = self._by_room(in_reach, eases) / self._by_room(in_reach).clip(1)
        shared = np.bincount(self._bands[either & (self._rooms == 0)], minlength=_BANDS + 1)
        # The bands with the most shared floor come last, and make up for what whole rooms have put out.
        for band in sorted(np.unique(self._bands[either]).tolist(), key=shared.__getitem__):
            pixels = either & (self._bands == band)
            size = int(self.weights[pixels].sum(dtype=int))
            chosen |= (taken := self._best(pixels, ease, room_eases, to_take * size / max(to_choose, 1)))
            to_take, to_choose = to_take - int(self.weights[taken].sum(dtype=int)), to_choose - size
        # A tool also reaches some pixels that are not sure to be in its reach.
        is_taken = self._by_room(chosen & either) > 0
        least = ease[chosen & either & (self._rooms == 0)].min(initial=np.inf)
        return chosen | (left & ~own & np.where(self._rooms > 0, is_taken[self._rooms], ease >= least))

    def without_crumbs(self, left: Mask) -> Mask:
        """What is left, but for the little in rooms that are as good as done."""
        is_done = self._by_room(left & self._wanted) < _CRUMBS * self._by_room(self._wanted)
        is_done[0] = False
        return left & ~is_done[self._rooms]

    def _best(self, pixels: Mask, ease: Floats, room_eases: Floats, area: float) -> Mask:
        """The rooms that come first by their ease, and as much of the other floor as makes up the area."""
        sizes, shared = self._by_room(pixels, self.weights[pixels]), pixels & (self._rooms == 0)
        best_first = np.argsort(-ease[shared], kind="stable")
        eases, sums = ease[shared][best_first], np.r_[0, self.weights[shared][best_first].cumsum(dtype=int)]
        is_taken = np.zeros(len(sizes), bool)
        for room in (1 + np.argsort(-room_eases[1:], kind="stable")).tolist():
            easier = sums[np.searchsorted(-eases, -room_eases[room])]
            if sizes[room] and sizes[room] / 2 < area - easier:
                is_taken[room], area = True, area - sizes[room]
        count = min(int(sums.searchsorted(area)), len(eases))
        return (pixels & is_taken[self._rooms]) | (shared & (ease >= (eases[count - 1] if count else np.inf)))

    def _by_room(self, pixels: Mask, weights: Floats | None = None) -> Floats:
        return np.bincount(self._rooms[pixels], weights, int(self._rooms.max()) + 1)
