"""What rooms ask of the order and the division of strokes: each is finished in one stay, a pass after the other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from darp_ros.geometry.poses import Trajectory, as_pairs, placed
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.body import Body
from darp_ros.planning.space.sections import Sections

HALL, _HOME = -1, -2
# In half turns: what one more stay in a room counts for, going on from a hall to a room, and passes out of turn.
_STAY, _HALL_FIRST, _OUT_OF_TURN = 30.0, 2.0, 1000.0
_SAMPLES = 3  # to a tool width


def stay_numbers(sections: Sections) -> Ints:
    """As `Sections.stay`. A part of a hall that gets several passes is also finished before it is left."""
    own = sections.stay.max() + 1 + np.arange(len(sections))
    return np.where((sections.stay < 0) & (sections.passes > 1), own, sections.stay)


class Stays:
    """For each way of a JoinTable: its `stay`, whether that `is_whole` for one robot, and its pass's `number`."""

    def __init__(self, sections: Sections, body: Body, homes: int) -> None:
        self._sections, self._body = sections, body
        self.stay, self.number = np.full(homes, _HOME), np.zeros(homes, int)
        self.is_whole = np.zeros(homes, bool)

    def add(self, strokes: Sequence[Sequence[Trajectory]], numbers: Sequence[int]) -> None:
        """Take in more strokes, each with the number of its pass. One belongs where most of it lies."""
        counts = np.array([len(stroke) for stroke in strokes], int)
        sections = np.array([self._section_of(stroke[0]) for stroke in strokes], int).repeat(counts)
        self.stay = np.r_[self.stay, stay_numbers(self._sections)[sections]]
        self.is_whole = np.r_[self.is_whole, self._sections.is_whole[sections]]
        self.number = np.r_[self.number, np.array(numbers, int).repeat(counts)]

    def number_between(self, tail: int, head: int) -> int:
        """The pass that a join counts for: the earlier of its two strokes'."""
        return int(min((self.number[way] for way in (tail, head) if self.stay[way] != _HOME), default=0))

    def penalties(self) -> Floats:
        """The seconds more that each join counts for."""
        in_room = self.stay >= 0
        doors = (self.stay[:, None] != self.stay) * (in_room[:, None] / 2 + in_room / 2)
        hall_first = (self.stay == HALL)[:, None] & in_room
        return self._body.half_turn * (_STAY * doors + _HALL_FIRST * hall_first) + self.out_of_turn()

    def out_of_turn(self) -> Floats:
        """The part of the penalties that is for going back to an earlier pass."""
        goes_back = (self.stay[:, None] == self.stay) & (self.stay >= 0) & (self.number[:, None] > self.number)
        return _OUT_OF_TURN * self._body.half_turn * goes_back

    def units(self, ways: Ints) -> Ints:
        """A number from 0 for each of some ways, which is the same for those of a whole room."""
        keys = np.where(self.is_whole[ways], len(ways) + self.stay[ways], np.arange(len(ways)))
        return np.unique(keys, return_inverse=True)[1]

    def trespasses(self, join: Trajectory, tail: int, head: int) -> bool:
        """Whether a join leads through a room that neither of its ways belongs to."""
        stays = stay_numbers(self._sections)[self._sections_along(join)]
        return bool(((stays >= 0) & (stays != self.stay[tail]) & (stays != self.stay[head])).any())

    def _section_of(self, way: Trajectory) -> int:
        return int(np.bincount(self._sections_along(way)).argmax())

    def _sections_along(self, way: Trajectory) -> Ints:
        poses, _ = way.cut(np.abs(way.moves[:, 0]) * _SAMPLES / self._body.tool_width)
        return self._sections.at(as_pairs(placed(self._body.tool, poses)))
